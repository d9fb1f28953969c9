// The commands that move the machine, or give it input.
#include "cli/console/commands.hpp"
#include "runtime/operation/injection.hpp"
#include "runtime/system/arrival.hpp"
#include "support/quantity.hpp"
#include "support/words.hpp"

#include <fmt/format.h>

namespace apz::cli {
namespace {

using lab::Outcome;
using lab::StepMode;
using support::format_clock;

std::uint64_t take_count(Line& line, std::uint64_t most) {
    const std::uint64_t count = line.done() ? 1 : line.number("a count", 1, most);
    line.end();
    return count;
}

void forward(Session& session, StepMode mode, Line& line) {
    const std::uint64_t count = take_count(line, ~std::uint64_t{0});
    session.report(session.debugger.forward(mode, count, session.settings.until));
}

void backward(Session& session, StepMode mode, Line& line) {
    const Outcome outcome = session.debugger.backward(mode, take_count(line, lab::Debugger::most_steps_back));
    session.expectations.follow_rewind();
    session.report(outcome);
}

} // namespace

std::optional<cp::Duration> take_future_time(std::string_view& text, const cp::State& state) {
    const bool relative = text.starts_with('+');
    if (relative) text.remove_prefix(1);
    const std::optional<cp::Duration> time = runtime::take_time(text);
    if (relative && !time) throw support::UsageError("expected a time after `+`");
    if (relative) return after(state.clock, *time);
    if (time && *time < state.clock)
        throw support::UsageError(
            fmt::format("{} has passed, for the clock is at {}; a time after `+` counts from now",
                        format_clock(time->ns), format_clock(state.clock.ns)));
    return time;
}

namespace action {

void run(Session& session, Line& line) {
    if (line.done()) return forward(session, StepMode::all, line);
    const cp::Duration now = session.state().clock;
    const bool absolute = line.accept("until");
    if (!absolute && !line.accept("for")) line.expected("`for TIME` or `until TIME`");
    const cp::Duration time = absolute ? line.time() : after(now, line.time());
    line.end();
    // A time that has passed is no error, since a job may have run over it.
    Outcome outcome = session.debugger.forward(StepMode::all, 1, time);
    if (outcome.reason == Outcome::Reason::ended) outcome.reason = Outcome::Reason::arrived;
    session.report(outcome);
}

void step(Session& session, Line& line) { forward(session, StepMode::step, line); }

void next(Session& session, Line& line) {
    forward(session, line.accept("job") ? StepMode::job : StepMode::statement, line);
}

void finish(Session& session, Line& line) {
    line.end();
    forward(session, StepMode::out, line);
}

void reverse_continue(Session& session, Line& line) {
    line.end();
    backward(session, StepMode::all, line);
}

void reverse_step(Session& session, Line& line) { backward(session, StepMode::step, line); }

void reverse_next(Session& session, Line& line) {
    backward(session, line.accept("job") ? StepMode::job : StepMode::statement, line);
}

void rewind(Session& session, Line& line) {
    const cp::Duration time = line.done() ? cp::Duration{} : line.time();
    if (time > session.state().clock)
        line.fail(fmt::format("that lies ahead: the clock is at {}", format_clock(session.state().clock.ns)),
                  "`run until TIME` goes forward");
    line.end();
    session.debugger.rewind(time);
    session.expectations.follow_rewind();
    session.report({session.history.interrupted() ? Outcome::Reason::interrupted : Outcome::Reason::arrived});
}

void send(Session& session, Line& line) {
    const cp::State& state = session.state();
    const std::string given = line.unquoted("a signal");
    std::string_view text = given;
    const cp::Duration time = take_future_time(text, state).value_or(state.clock);
    session.give([arrival = runtime::parse_arrival(state.stores, text, time, runtime::Sendable::any)](
                     cp::Machine& machine) { machine.send(arrival.time, arrival.route, arrival.data); });
}

void inject(Session& session, Line& line) {
    const cp::State& state = session.state();
    const runtime::Injection order =
        runtime::parse_injection(state.stores, line.unquoted(runtime::injection_forms), state.clock);
    if (!std::holds_alternative<cp::Injection>(order))
        line.fail("a bit can be flipped only by the option --inject");
    session.give([fault = std::get<cp::Injection>(order)](cp::Machine& machine) { machine.inject(fault); });
}

void load(Session& session, Line& line) {
    if (session.reading()) line.fail("a READ waits for the operator's next line: answer it first");
    session.operate(fmt::format("LASUL:FILE={};", support::plex_string(line.unquoted("a file"))));
}

} // namespace action
} // namespace apz::cli
