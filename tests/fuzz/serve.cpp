// The requests of `apz serve`.
#include "apz/state/verify.hpp"
#include "cli/serve/server.hpp"
#include "tests/fuzz/rig.hpp"

#include <nlohmann/json.hpp>

namespace apz::fuzz {
namespace {

/// Each line gets one reply, all output is JSON, and a refused request changes nothing.
bool read_requests(const cp::Stores& stores, std::string_view input) {
    // No file is to be read or written, and an escape could spell any name.
    if (may_read_file(input) || input.find("\"file\"") != std::string_view::npos ||
        input.find("\\u") != std::string_view::npos)
        return false;
    volatile std::sig_atomic_t attention = 0;
    Budget budget([&] { attention = 1; });
    runtime::Experiment experiment = start(stores);
    experiment.machine().attach(budget);
    std::vector<nlohmann::json> replies;
    cli::Server server(experiment, {.until = cp::second * 5, .attention = &attention},
                       [&](std::string_view line) {
                           nlohmann::json parsed = nlohmann::json::parse(line);
                           if (parsed.contains("ok")) replies.push_back(std::move(parsed));
                       });
    bool accepted = true;
    for (const std::string& line : lines_of(input)) {
        if (attention != 0) break;
        const std::string before = experiment.state().fingerprint();
        replies.clear();
        server.take(line);
        insist(replies.size() == 1, "a request has no reply, or several");
        if (replies.front()["ok"] == true || attention != 0) continue;
        accepted = false;
        insist(experiment.state().fingerprint() == before, "a refused request has changed the machine");
    }
    cp::verify(experiment.state());
    return accepted;
}

} // namespace

Targets serve_targets(const cp::Stores& system) {
    return {{"serve", std::bind_front(read_requests, system), written("serve")}};
}

} // namespace apz::fuzz
