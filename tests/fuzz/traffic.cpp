// Tables and generators.
#include "runtime/operation/parameters.hpp"
#include "runtime/traffic/preview.hpp"
#include "support/decode.hpp"
#include "support/table/column.hpp"
#include "support/words.hpp"
#include "tests/fuzz/rig.hpp"

namespace apz::fuzz {
namespace {

/// Such an input would have the host's files read.
bool names_a_file(std::string_view text) {
    const std::string lower = support::lower(text);
    return lower.find("empirical") != std::string::npos || lower.find("profile") != std::string::npos;
}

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

/// The first line has the texts of `--row`, separated by `&`. The rest is the table.
bool read_log(const cp::Stores& stores, std::string_view input) {
    runtime::traffic::TableForm form;
    std::string_view rules = input.substr(0, input.find('\n'));
    input.remove_prefix(rules.size());
    if (names_a_file(rules)) return false;
    while (!rules.empty()) {
        form.rules.emplace_back(rules.substr(0, rules.find('&')));
        rules.remove_prefix(std::min(form.rules.back().size() + 1, rules.size()));
    }
    if (input.size() % 2 == 0) form.zone = runtime::traffic::TimeZone::named("Europe/Stockholm");
    Diagnostics diagnostics;
    const runtime::traffic::Table table =
        runtime::traffic::read_table("input", support::bytes_of(input), stores, diagnostics, form);
    if (!clean(diagnostics)) return false;
    constexpr std::uint64_t most_counted = 10'000; // they are all made before the run
    if (table.facts.counted > most_counted) return true;
    runtime::preview_traffic({{table}}, stores, 1, cp::never);
    runtime::Experiment experiment = start(stores, {{table}});
    experiment.traffic().verify(stores);
    run_briefly(experiment);
    return true;
}

bool read_rate_profile(std::string_view input) {
    const runtime::traffic::Profile profile =
        runtime::traffic::read_profile("input", support::bytes_of(input));
    insist(profile.is_sound(), "a profile that was read would not load");
    insist(profile.time_ns(1) <= profile.time_ns(2), "a profile's time goes back");
    return true;
}

bool read_observed_values(std::string_view input) {
    insist(!support::read_time_column("input", support::bytes_of(input)).empty(), "a column has no values");
    return true;
}

bool read_generator(const cp::Stores& stores, std::string_view input) {
    if (names_a_file(input)) return false;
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
        {"rows", std::bind_front(read_log, system), written("rows")},
        {"profile", read_rate_profile, written("profile")},
        {"column", read_observed_values, written("column")},
        {"generator", std::bind_front(read_generator, system), written("generator")},
        {"parameters", std::bind_front(read_parameter_file, system), written("parameters")},
    };
}

} // namespace apz::fuzz
