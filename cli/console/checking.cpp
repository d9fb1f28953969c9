// The commands with which a script checks what a run puts out, and stands in for missing blocks.
#include "cli/console/commands.hpp"
#include "lab/debug/stub.hpp"
#include "runtime/system/arrival.hpp"
#include "support/quantity.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <fmt/format.h>

namespace apz::cli {
namespace {

using Search = lab::Expectations::Search;

/// Longer than the supervision timers of a call, and short enough that a script which waits in vain ends
/// soon.
constexpr cp::Duration expect_timeout = cp::minute * 10;

/// When a line must come. Both ends are included.
struct Window {
    cp::Duration first, last;
    std::string written;
};

/// Takes a final `within TIME`, and gives its end.
std::optional<cp::Duration> take_deadline(Line& line, cp::Duration now) {
    Line head = line;
    std::optional<Line> bound = head.split_at_word("within");
    if (!bound || !bound->at_number()) return {};
    const cp::Duration deadline = after(now, bound->time());
    bound->end();
    line = head;
    return deadline;
}

/// `FIRST..LAST`, of which one may be left out, or one time with its unit. A bare number is more likely to be
/// a part of the text.
std::optional<Window> parse_window(std::string_view written, cp::Duration origin) {
    std::string text = support::lower(written);
    std::erase(text, ' ');
    const std::size_t dots = text.find("..");
    if (text == ".." ||
        (dots == std::string::npos && text.find_first_not_of("0123456789.") == std::string::npos))
        return {};
    const auto end = [&](const std::string& word, cp::Duration open) -> std::optional<cp::Duration> {
        if (word.empty()) return open;
        const std::optional<cp::Duration> time = runtime::parse_duration(word);
        if (!time) return {};
        return after(origin, *time);
    };
    const auto first = end(text.substr(0, dots), {});
    const auto last = dots == std::string::npos ? first : end(text.substr(dots + 2), cp::never);
    if (!first || !last) return {};
    return Window{*first, *last};
}

/// Takes a final `at TIMES`, by the clock, or `after TIMES`, since the line that was found last.
std::optional<Window> take_window(Line& line, cp::Duration last_found) {
    for (const auto& [word, origin] : {std::pair("at", cp::Duration{}), {"after", last_found}}) {
        Line head = line;
        std::optional<Line> times = head.split_at_word(word);
        std::optional<Window> window = times ? parse_window(times->rest(), origin) : std::nullopt;
        if (!window) continue;
        window->written = fmt::format("{} {}", word, times->text("times"));
        if (window->first > window->last) times->fail("the range is empty: the earlier time comes first");
        line = head;
        return window;
    }
    return {};
}

lab::Pattern take_pattern(const Session& session, Line& line) {
    lab::Pattern pattern(line.unquoted("the text to expect"), session.state().stores);
    if (pattern.text().empty()) line.fail("the text is empty");
    return pattern;
}

void conclude_search(Session& session) {
    session.listed_to = 0;
    if (session.history.interrupted())
        session.report({lab::Outcome::Reason::interrupted});
    else
        session.tell_failure();
}

[[noreturn]] void fail_as_missing(const Session& session, const lab::Pattern& pattern, const Search& search) {
    std::string came = search.passed.count == 0 ? "  nothing came instead\n" : "  what came instead:\n";
    for (const std::string& line : search.passed.first) came += fmt::format("    {}\n", line);
    if (const std::uint64_t more = search.passed.count - search.passed.first.size(); more != 0)
        came += fmt::format("    ... and {} more\n", more);
    const bool mistaken =
        pattern.means_signal() || pattern.problem().find("did you mean") != std::string::npos;
    throw CheckFailed({Line::here},
                      fmt::format("expected `{}`, but no such line came {} {}", pattern.text(),
                                  session.state().recovery.halted ? "before the halt at" : "by",
                                  support::format_clock(session.state().clock.ns)),
                      mistaken ? pattern.problem() : "", came);
}

} // namespace

namespace action {

void expect(Session& session, Line& line) {
    const cp::Duration now = session.state().clock;
    const cp::Duration last_found = session.expectations.last_time();
    const std::optional<cp::Duration> deadline = take_deadline(line, now);
    const std::string whole(line.rest());
    const std::optional<Window> window = take_window(line, last_found);
    const lab::Pattern pattern = take_pattern(session, line);
    cp::Duration until = session.settings.until;
    if (until == cp::never) {
        const cp::Duration latest = !window ? now : window->last != cp::never ? window->last : window->first;
        until = after(std::max(now, latest), expect_timeout);
    }

    const Search search = session.expectations.take(pattern, deadline.value_or(until));
    conclude_search(session);
    if (session.history.interrupted()) return;
    if (!search.found) fail_as_missing(session, pattern, search);
    const cp::Duration time = search.found->time;
    if (!window || (time >= window->first && time <= window->last)) return;
    // A line may itself say `TIMEOUT AFTER 10S`.
    if (lab::Pattern(whole, session.state().stores).fits(search.found->line)) return;
    const std::string gap = fmt::format(", {} s after the line before",
                                        support::format_clock((time - std::min(time, last_found)).ns));
    throw CheckFailed({Line::here},
                      fmt::format("expected `{}` {}, but it came at {}{}", pattern.text(), window->written,
                                  support::format_clock(time.ns),
                                  window->written.starts_with("after") ? gap : ""),
                      {}, fmt::format("  what came:\n    {}\n", search.found->line));
}

void expect_no(Session& session, Line& line) {
    const std::optional<cp::Duration> deadline = take_deadline(line, session.state().clock);
    const bool quoted = line.rest().starts_with('"');
    const lab::Pattern pattern = take_pattern(session, line);
    if (!deadline) line.fail("say for how long", "add `within TIME`; `within 0` looks only at what has come");
    // A misspelt name never comes, and the check would pass.
    if (!quoted && !pattern.problem().empty())
        line.fail(pattern.problem(), "text that is no signal or event goes in double quotes");

    const Search search = session.expectations.look_for(pattern, *deadline);
    conclude_search(session);
    if (session.history.interrupted() || !search.found) return;
    throw CheckFailed({Line::here},
                      fmt::format("expected no `{}`, but one came at {}", pattern.text(),
                                  support::format_clock(search.found->time.ns)),
                      {}, fmt::format("  what came:\n    {}\n", search.found->line));
}

void stub(Session& session, Line& line) {
    const std::string_view forward = line.word("a combined forward signal");
    const std::string_view backward = line.word("the backward signal that answers it");
    session.give([made = lab::parse_stub(session.state().stores, forward, backward, line.rest())](
                     cp::Machine& machine) { machine.stub(made); });
}

void system(Session& session, Line& line) {
    // The system is loaded by now, so at the console a test's script can be carried out as it is.
    if (session.in_test) line.fail("`system` can only be the first command of a test");
}

} // namespace action
} // namespace apz::cli
