// Tables and generators.
#include "runtime/operation/parameters.hpp"
#include "support/decode.hpp"
#include "tests/fuzz/rig.hpp"

namespace apz::fuzz {
namespace {

bool read_traffic(const cp::Stores& stores, std::string_view input) {
    Diagnostics diagnostics;
    const auto in_pieces = [&](std::span<char> buffer) {
        constexpr std::size_t piece_bytes = 61; // so that short inputs are cut within rows and characters
        const std::size_t count = input.copy(buffer.data(), std::min(buffer.size(), piece_bytes));
        input.remove_prefix(count);
        return count;
    };
    const runtime::traffic::Table table =
        runtime::traffic::read_table("input", in_pieces, stores, diagnostics);
    if (!clean(diagnostics)) return false;
    runtime::Experiment experiment = start(stores, {{table}});
    experiment.traffic().verify(stores);
    run_briefly(experiment);
    return true;
}

bool read_generator(const cp::Stores& stores, std::string_view input) {
    for (const auto spacing : {runtime::traffic::Spacing::poisson, runtime::traffic::Spacing::periodic}) {
        const auto pattern = runtime::traffic::parse_pattern(stores, spacing, support::to_utf8(input));
        constexpr cp::Word most_batch = 1'000; // a batch cannot be paused
        if (pattern.batch > most_batch) continue;
        runtime::Experiment experiment = start(stores, {{pattern}});
        experiment.traffic().verify(stores);
        run_briefly(experiment);
    }
    return true;
}

bool read_parameter_file(const cp::Stores& stores, std::string_view input) {
    Diagnostics diagnostics;
    cp::DataStore data = stores.data;
    for (const auto& [place, value] : runtime::read_parameters(stores, {"input", input}, diagnostics)) {
        data.set(place, 0, 0, value);
        insist(data.get(place) == value, "a parameter's value does not fit");
    }
    return clean(diagnostics);
}

} // namespace

Targets traffic_targets(const cp::Stores& system) {
    return {
        {"traffic", std::bind_front(read_traffic, system), written("traffic")},
        {"generator", std::bind_front(read_generator, system), written("generator")},
        {"parameters", std::bind_front(read_parameter_file, system), written("parameters")},
    };
}

} // namespace apz::fuzz
