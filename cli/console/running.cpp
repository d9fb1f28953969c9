// The commands that move the machine, or give it input.
#include "cli/console/commands.hpp"
#include "runtime/operation/injection.hpp"
#include "runtime/system/arrival.hpp"
#include "runtime/system/format.hpp"
#include "support/quantity.hpp"
#include "support/words.hpp"

#include <fmt/format.h>

namespace apz::cli {
namespace {

using lab::Outcome;
using lab::Stride;
using support::format_clock;

/// Longer than the supervision timers of a call, and short enough that a script which waits in vain ends
/// soon.
constexpr cp::Duration expect_patience = cp::minute * 10;

std::uint64_t take_count(Line& line, std::uint64_t most) {
    const std::uint64_t count = line.done() ? 1 : line.number("a count", 1, most);
    line.end();
    return count;
}

void forward(Session& session, Stride stride, Line& line) {
    const std::uint64_t count = take_count(line, ~std::uint64_t{0});
    session.report(session.debugger.forward(stride, count, session.settings.until));
}

void backward(Session& session, Stride stride, Line& line) {
    session.report(session.debugger.backward(stride, take_count(line, lab::Debugger::most_strides_back)));
}

std::string spaced(std::string_view text) {
    std::string result;
    for (const std::string& word : split_words(text)) result += (result.empty() ? "" : " ") + word;
    return result;
}

/// Whether `words` stand in `text`, and not as the part of a longer name or number.
bool has_words(std::string_view text, std::string_view words) {
    const auto joins = [&](std::size_t at) {
        const auto is_name = [&](std::size_t place) {
            const auto c = static_cast<unsigned char>(text[place]);
            return c >= 0x80 || c == '_' || (c >= '0' && c <= '9') ||
                   ((c | 0x20) >= 'a' && (c | 0x20) <= 'z');
        };
        return at > 0 && at < text.size() && is_name(at - 1) && is_name(at);
    };
    for (std::size_t at = text.find(words); at != std::string_view::npos; at = text.find(words, at + 1))
        if (!joins(at) && !joins(at + words.size())) return true;
    return false;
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
    if (line.done()) return forward(session, Stride::all, line);
    const cp::Duration now = session.state().clock;
    const bool absolute = line.accept("until");
    if (!absolute && !line.accept("for")) line.expected("`for TIME` or `until TIME`");
    const cp::Duration time = absolute ? line.time() : after(now, line.time());
    line.end();
    // A time that has passed is no error, since a job may have run over it.
    Outcome outcome = session.debugger.forward(Stride::all, 1, time);
    if (outcome.reason == Outcome::Reason::ended) outcome.reason = Outcome::Reason::arrived;
    session.report(outcome);
}

void step(Session& session, Line& line) { forward(session, Stride::step, line); }

void next(Session& session, Line& line) {
    forward(session, line.accept("job") ? Stride::job : Stride::statement, line);
}

void finish(Session& session, Line& line) {
    line.end();
    forward(session, Stride::out, line);
}

void reverse_continue(Session& session, Line& line) {
    line.end();
    backward(session, Stride::all, line);
}

void reverse_step(Session& session, Line& line) { backward(session, Stride::step, line); }

void reverse_next(Session& session, Line& line) {
    backward(session, line.accept("job") ? Stride::job : Stride::statement, line);
}

void rewind(Session& session, Line& line) {
    const cp::Duration time = line.done() ? cp::Duration{} : line.time();
    if (time > session.state().clock)
        line.fail(fmt::format("that lies ahead: the clock is at {}", format_clock(session.state().clock.ns)),
                  "`run until TIME` goes forward");
    line.end();
    session.debugger.rewind(time);
    session.report({session.history.interrupted() ? Outcome::Reason::interrupted : Outcome::Reason::arrived});
}

void send(Session& session, Line& line) {
    const cp::State& state = session.state();
    const std::string given = line.unquoted("a signal");
    std::string_view text = given;
    const cp::Duration time = take_future_time(text, state).value_or(state.clock);
    session.give([arrival = runtime::parse_arrival(state.stores, text, time)](cp::Machine& machine) {
        machine.send(arrival.time, arrival.route, arrival.data);
    });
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

void expect(Session& session, Line& line) {
    const cp::Duration now = session.state().clock;
    cp::Duration until =
        session.settings.until != cp::never ? session.settings.until : after(now, expect_patience);
    const Line whole = line;
    if (std::optional<Line> bound = line.split_at_word("within"); bound && bound->at_number()) {
        until = after(now, bound->time());
        bound->end();
    } else {
        line = whole;
    }
    const std::string words = spaced(line.unquoted("the text to expect"));
    if (words.empty()) line.fail("the text is empty");
    const std::string as_printed = runtime::upper_outside_strings(words);
    std::string latest;
    const auto wanted = [&](std::string_view text) {
        latest = text;
        const bool padded =
            text.find("  ") != std::string_view::npos || text.find('\t') != std::string_view::npos;
        const std::string plain = padded ? spaced(text) : latest;
        return has_words(plain, words) || has_words(plain, as_printed);
    };
    const bool found = session.debugger.expect(wanted, until);
    session.listed_to = 0;
    if (session.history.interrupted()) return session.report({Outcome::Reason::interrupted});
    session.tell_failure();
    if (found) return;
    throw CheckFailed({Line::here},
                      fmt::format("expected `{}`, but no such line came {} {}", words,
                                  session.state().recovery.halted ? "before the halt at" : "by",
                                  format_clock(session.state().clock.ns)),
                      latest.empty() ? "" : fmt::format("the last line was `{}`", latest));
}

} // namespace action
} // namespace apz::cli
