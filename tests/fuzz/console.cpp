// The operator's input.
#include "apz/state/verify.hpp"
#include "cli/console/commands.hpp"
#include "cli/console/test_script.hpp"
#include "runtime/inspect/evaluate.hpp"
#include "runtime/operation/commands.hpp"
#include "runtime/system/arrival.hpp"
#include "support/decode.hpp"
#include "support/words.hpp"
#include "tests/fuzz/rig.hpp"

#include <fcntl.h>
#include <unistd.h>

namespace apz::fuzz {
namespace {

bool read_arrival(const cp::Stores& stores, std::string_view input) {
    const runtime::Arrival arrival = runtime::parse_arrival(stores, support::to_utf8(input));
    runtime::Experiment experiment = start(stores);
    experiment.machine().send(arrival.time, arrival.route, arrival.data);
    cp::verify(experiment.state());
    run_briefly(experiment);
    return !runtime::format_arrival(stores, arrival).empty();
}

bool read_injection(const cp::Stores& stores, std::string_view input) {
    const runtime::Injection injection = runtime::parse_injection(stores, support::to_utf8(input));
    runtime::Experiment experiment = start(stores);
    experiment.operation().duplicate(cp::second);
    experiment.inject(injection);
    stimulate(experiment);
    run_briefly(experiment);
    return !runtime::format_injection(injection).empty();
}

bool read_expression(const cp::State& state, std::string_view input) {
    try {
        const runtime::Formula formula(Source("input", input), {state.stores});
        return !(formula.format(state) + formula.explain(state)).empty();
    } catch (const runtime::EvaluationError&) {
        return false;
    }
}

bool read_commands(const cp::Stores& stores, std::string_view input) {
    if (may_read_file(Source("input", input).text())) return false;
    runtime::Experiment experiment = busy_run(stores);
    experiment.operation().duplicate(cp::second);
    constexpr std::size_t most_lines = 8; // each may copy the whole data store
    const Seeds lines = lines_of(input);
    for (const std::string& line : std::span(lines).first(std::min(lines.size(), most_lines)))
        experiment.machine().command({}, line);
    const bool accepted = run_briefly(experiment).find("NOT ACCEPTED") == std::string::npos;
    cp::verify(experiment.state());
    return accepted;
}

/// Standard output goes nowhere while it lives.
class Silence {
public:
    Silence() {
        std::fflush(stdout);
        const int nowhere = open("/dev/null", O_WRONLY);
        dup2(nowhere, STDOUT_FILENO);
        close(nowhere);
    }
    Silence(const Silence&) = delete;
    Silence& operator=(const Silence&) = delete;
    ~Silence() {
        std::fflush(stdout);
        dup2(saved_, STDOUT_FILENO);
        close(saved_);
    }

private:
    int saved_ = dup(STDOUT_FILENO);
};

bool read_system_line(std::string_view input) {
    return !cli::split_arguments(support::to_utf8(input)).empty();
}

bool may_name_file(std::string_view text) {
    const cli::Command* const command = cli::find_command(cli::Line(text).peek());
    if (command == nullptr) return may_read_file(text);
    return may_read_file(text) || command->takes == cli::Command::Takes::path ||
           (command->name == "chart" && support::upper(text).find("TO") != std::string::npos);
}

bool read_console(const cp::Stores& stores, std::string_view input) {
    const Silence silence;
    volatile std::sig_atomic_t attention = 0;
    Budget budget([&] { attention = 1; });
    runtime::Experiment experiment = start(stores);
    experiment.machine().attach(budget);
    const auto run = [&](const cp::Limit& limit) { return experiment.run(limit); };
    lab::History history(experiment, run, attention);
    cli::Session session(history, {.quiet = true}, attention);
    bool accepted = true;
    for (const std::string& line : lines_of(input)) {
        try {
            if (session.done || may_name_file(line)) continue;
            cli::complete(session, line);
            session.execute(line);
        } catch (const support::InputError&) {
            accepted = false; // as at the prompt, it goes on
        }
    }
    return accepted;
}

} // namespace

Targets console_targets(const cp::Stores& system) {
    return {
        {"send", std::bind_front(read_arrival, system), written("send")},
        {"inject", std::bind_front(read_injection, system), written("inject")},
        {"expression", std::bind_front(read_expression, busy_run(system).state()), written("expression")},
        {"command", std::bind_front(read_commands, system), written("command")},
        {"console", std::bind_front(read_console, system), written("console")},
        {"system", read_system_line, written("system")},
    };
}

} // namespace apz::fuzz
