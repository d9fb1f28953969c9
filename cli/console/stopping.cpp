// The commands for breakpoints, watchpoints and the trace.
#include "cli/console/commands.hpp"
#include "cli/terminal.hpp"
#include "runtime/inspect/values.hpp"
#include "runtime/system/format.hpp"
#include "support/quantity.hpp"
#include "support/words.hpp"

#include <fmt/format.h>

namespace apz::cli {
namespace {

using Kind = lab::Breakpoint::Kind;

/// The block whose program in that file has the line, or is the next after it.
std::optional<cp::BlockNumber> block_in_file(const cp::Stores& stores, std::string_view file, cp::Word line) {
    std::optional<cp::BlockNumber> best;
    const auto end = [&](cp::BlockNumber block) {
        return stores.unit(block).source.first_line + stores.unit(block).source.lines.size();
    };
    for (cp::Word at = 1; at <= stores.block_count(); ++at) {
        const cp::BlockNumber block{at};
        const std::string& path = stores.unit(block).source.file;
        if (path != file && !path.ends_with('/' + std::string(file))) continue;
        if (!best || (line < end(block) && (line >= end(*best) || end(block) < end(*best)))) best = block;
    }
    return best;
}

void take_condition(lab::Breakpoint& point, Line& line) {
    if (std::optional<Line> condition = line.split_at_word("if"))
        point.condition = condition->source("a condition");
}

void take_fault(lab::Breakpoint& point, Line& line) {
    point.kind = Kind::fault;
    if (line.done()) return;
    point.name = support::upper(line.word("a fault code"));
    std::string codes;
    for (cp::Word code = 0; code <= cp::number(cp::FaultCode::injected); ++code) {
        const char* const known = name(static_cast<cp::FaultCode>(code));
        if (point.name == known) return;
        codes += fmt::format(" {}", known);
    }
    line.fail(fmt::format("there is no fault `{}`", point.name), "the codes are" + codes);
}

void take_signal(lab::Breakpoint& point, Line& line) {
    const std::string word = support::upper(line.word("a line, `signal SIGNAL` or `fault`"));
    const std::size_t dot = word.find('.');
    point.kind = Kind::signal;
    point.name = word.substr(dot + 1);
    if (dot != std::string::npos) point.block = word.substr(0, dot);
}

void take_line(lab::Breakpoint& point, const Session& session, Line& line) {
    const SourcePlace place = take_place(session, line);
    const cp::ObjectUnit& unit = session.state().stores.unit(place.block);
    const std::optional<cp::Word> address = lab::first_step_from(unit, place.line);
    if (!address)
        line.fail(fmt::format("block {} has no statement at or after line {}", unit.name, place.line));
    point.block = unit.name;
    point.line = unit.code[*address].line;
}

void add(Session& session, lab::Breakpoint point) {
    const lab::Breakpoint& added = session.debugger.add(std::move(point));
    out(fmt::format("{} {}: {}\n", added.kind == Kind::change ? "Watchpoint" : "Breakpoint", added.number,
                    added.describe()));
}

/// If a record number or an index needs the current job, as a pointer does, this replaces it by its present
/// value, so that the watchpoint outlives the job.
void pin(plex::Expression& part, const support::Source& source, const Session& session, std::string& text) {
    runtime::Scope scope = session.scope();
    const cp::Job* const job = runtime::current_job(session.state());
    if (job == nullptr) return;
    const runtime::Formula formula(part, source, scope);
    const cp::Job seen = runtime::with_dead_temporaries_zeroed(scope.stores, *job);
    try {
        scope.job = false;
        [[maybe_unused]] const runtime::Formula lasting(part, source, scope);
    } catch (const support::InputError&) {
        part = {.value = formula.value({session.state(), &seen}), .span = part.span};
        text.replace(part.span.offset, part.span.bytes, fmt::format("{}", part.value));
    }
}

/// Applies `change` to the breakpoints that the line numbers, or to all.
template <class Change> void for_numbered(Session& session, Line& line, Change change) {
    std::list<lab::Breakpoint>& all = session.debugger.breakpoints();
    std::vector<cp::Word> numbers;
    while (!line.done()) {
        numbers.push_back(static_cast<cp::Word>(line.number("a breakpoint's number", 1, cp::none)));
        if (std::ranges::count(all, numbers.back(), &lab::Breakpoint::number) == 0)
            line.fail(fmt::format("there is no breakpoint {}", numbers.back()),
                      "`show breakpoints` lists them");
    }
    for (auto point = all.begin(); point != all.end();) {
        const auto chosen = point++;
        if (numbers.empty() || std::ranges::count(numbers, chosen->number) != 0) change(chosen);
    }
}

} // namespace

SourcePlace take_place(const Session& session, Line& line) {
    const cp::Stores& stores = session.state().stores;
    const std::string_view word = line.word("a line");
    const std::size_t colon = word.rfind(':');
    const std::optional<std::uint64_t> number = support::parse_unsigned(word.substr(colon + 1));
    if (!number || *number == 0 || *number >= cp::none) line.fail("expected LINE, BLOCK:LINE or FILE:LINE");
    SourcePlace place{session.block(), static_cast<cp::Word>(*number)};
    if (colon != std::string_view::npos) {
        const std::string_view name = word.substr(0, colon);
        const std::optional<cp::BlockNumber> by_file = block_in_file(stores, name, place.line);
        if (!by_file && name.find_first_of("./") != std::string_view::npos)
            line.fail(fmt::format("no loaded block comes from a file `{}`", name),
                      "`show blocks` lists them");
        place.block = by_file ? *by_file : runtime::find_block(stores, name);
        return place;
    }
    // A bare number is a line of the current block's file, or of the only file.
    const std::vector<cp::Segment>& segments = stores.program->segments;
    const auto elsewhere = [&](const cp::Segment& other) {
        return other.unit->source.file != segments[0].unit->source.file;
    };
    if (place.block == cp::BlockNumber::outside &&
        (segments.empty() || std::ranges::any_of(segments, elsewhere)))
        line.fail("say in which block", fmt::format("as in BLOCK:{}", place.line));
    const cp::ObjectUnit& unit =
        place.block == cp::BlockNumber::outside ? *segments[0].unit : stores.unit(place.block);
    place.block = block_in_file(stores, unit.source.file, place.line).value_or(place.block);
    return place;
}

namespace action {

void add_breakpoint(Session& session, Line& line) {
    lab::Breakpoint point;
    take_condition(point, line);
    if (line.accept("fault"))
        take_fault(point, line);
    else if (line.accept("line") || line.at_number() || line.peek().find(':') != std::string_view::npos)
        take_line(point, session, line);
    else {
        line.accept("signal");
        take_signal(point, line);
    }
    line.end();
    add(session, std::move(point));
}

void watch(Session& session, Line& line) {
    lab::Breakpoint point{.kind = Kind::change};
    take_condition(point, line);
    const support::Source& source = point.watched_source.emplace(line.source("a variable to watch"));
    point.watched = runtime::parse_or_throw(source);
    std::string text(source.text());
    if (point.watched.kind == plex::Expression::Kind::access) {
        // From the right, so that the offsets in `text` hold.
        std::for_each(point.watched.operands.rbegin(), point.watched.operands.rend(),
                      [&](plex::Expression& index) { pin(index, source, session, text); });
        for (plex::Expression& record : point.watched.record) pin(record, source, session, text);
    }
    point.name = runtime::upper_outside_strings(support::trim(text));
    if (session.block() != cp::BlockNumber::outside)
        point.block = session.state().stores.unit(session.block()).name;
    add(session, std::move(point));
}

void remove(Session& session, Line& line) {
    for_numbered(session, line, [&](auto point) { session.debugger.breakpoints().erase(point); });
}

void enable(Session& session, Line& line) {
    for_numbered(session, line, [](auto point) { point->enabled = true; });
}

void disable(Session& session, Line& line) {
    for_numbered(session, line, [](auto point) { point->enabled = false; });
}

void show_breakpoints(Session& session, Line& line) {
    line.end();
    if (session.debugger.breakpoints().empty()) out("No breakpoint is set.\n");
    for (const lab::Breakpoint& point : session.debugger.breakpoints())
        out(fmt::format(
            "{} {} {}, hit {}{}{}\n", point.number, point.kind == Kind::change ? "watch" : "break",
            point.describe(), runtime::count_of(point.hits, "time"), point.enabled ? "" : ", disabled",
            lab::BoundBreakpoint::try_bind(point, session.state()) ? ""
                                                                   : ", does not fit the loaded blocks"));
}

void trace(Session& session, Line& line) {
    const cp::Stores& stores = session.state().stores;
    std::optional<lab::SignalLog::Filter> filter;
    if (!line.accept("off")) filter.emplace();
    if (filter && !line.accept("on")) line.accept("all");
    while (filter && !line.done()) {
        if (line.accept("forlopp"))
            filter->forlopps.push_back(
                static_cast<cp::ForloppId>(line.number("a forlopp's identity", 1, cp::none)));
        else if (line.accept("block") || stores.find_block(support::upper(line.peek())))
            filter->blocks.push_back(support::upper(line.word("a block")));
        else {
            line.accept("signal");
            filter->signals.push_back(support::upper(line.word("a signal")));
        }
    }
    line.end();
    if (filter) filter->check(stores);
    session.debugger.trace(std::move(filter), session.settings.with_time, out);
}

} // namespace action
} // namespace apz::cli
