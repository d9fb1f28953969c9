#include "runtime/operation/explain.hpp"

#include "runtime/operation/losses.hpp"
#include "runtime/system/format.hpp"
#include "support/diagnostics.hpp"
#include "support/quantity.hpp"
#include "support/words.hpp"

#include <fmt/format.h>

namespace apz::runtime {
namespace {

using cp::Word;

// An explanation is read by a person, so each list ends after about a screen. The rest is counted.
constexpr std::size_t most_members = 20;
constexpr std::size_t most_record_variables = 40;
constexpr std::size_t most_dumped_variables = 100;
constexpr std::size_t most_values = 32;
constexpr Word most_value_characters = 300;
constexpr Word most_chained_jobs = 12;
constexpr Word latest_jobs = 5;

std::string value_of(const cp::State& state, const cp::Location& place, Word record, Word element) {
    if (place.variable->kind == cp::VariableKind::buffer) {
        const std::vector<Word>* buffer = state.pool.find(state.stores.data.get(place, record));
        if (buffer != nullptr && buffer->size() > most_values) {
            std::string text = "(";
            for (std::size_t at = 0; at < most_values; ++at) text += fmt::format("{} ", (*buffer)[at]);
            return text + fmt::format("... {} more)", buffer->size() - most_values);
        }
    }
    const std::string text = format_element(state, place, record, element);
    const std::string_view shown = cp::cut(text, most_value_characters);
    return shown.size() == text.size() ? text : std::string(shown) + "...";
}

/// The elements of `records` records from `first`, with spaces between.
std::string values_of(const cp::State& state, const cp::Location& place, Word first, Word records) {
    const std::uint64_t count = std::uint64_t{records} * place.elements;
    std::string text;
    for (Word at = 0; at < std::min<std::uint64_t>(count, most_values); ++at)
        text +=
            (at == 0 ? "" : " ") + value_of(state, place, first + at / place.elements, at % place.elements);
    if (count > most_values) text += fmt::format(" ... {} more", count - most_values);
    return text;
}

std::string member_line(const cp::State& state, const cp::Member& member) {
    const cp::ObjectUnit& unit = state.stores.unit(member.block);
    std::string text = fmt::format("    {}.{} {}:", unit.name, unit.files[member.file].name, member.record);
    if (member.record >= state.stores.file_size(member.block, member.file)) return text + " gone\n";
    std::size_t count = 0;
    for (Word index = 0; index < unit.variables.size(); ++index) {
        const cp::Variable& variable = unit.variables[index];
        if (variable.file != member.file || ++count > most_record_variables) continue;
        const std::string values =
            values_of(state, state.stores.locate(member.block, index), member.record, 1);
        text +=
            fmt::format(" {}={}", variable.name, variable.dimensions.empty() ? values : '(' + values + ')');
    }
    if (count > most_record_variables) text += fmt::format(" ... {} more", count - most_record_variables);
    return text + '\n';
}

/// `link.pr:12`, if the line has a comment that begins so.
std::string_view sdl_place_in(std::string_view line) {
    for (std::size_t mark = line.find("! "); mark != std::string_view::npos;
         mark = line.find("! ", mark + 1)) {
        const std::string_view rest = line.substr(mark + 2);
        const std::string_view word = rest.substr(0, rest.find_first_of(" ,"));
        const std::size_t colon = word.rfind(':');
        if (colon == std::string_view::npos || !support::parse_unsigned(word.substr(colon + 1))) continue;
        const std::string file = support::lower(word.substr(0, colon));
        if (file.ends_with(".pr") || file.ends_with(".sdl")) return word;
    }
    return {};
}

/// The SDL translator marks the PLEX of each SDL statement with a comment, on its first line or before it.
std::string sdl_origin(const cp::SourceText& source, Word line) {
    constexpr Word furthest_lines = 2000;
    for (Word at = line; at >= source.first_line && at != 0 && line - at < furthest_lines; --at) {
        const std::string_view text = support::trim(source.line(at));
        if (const std::string_view place = sdl_place_in(text); !place.empty())
            return fmt::format("{}: note: translated from this line of SDL\n", place);
        if (text.starts_with("BEGIN ") || text.starts_with("ENTER ") || text.starts_with("DOCUMENT ")) break;
    }
    return {};
}

std::string heading(const cp::State& state, const cp::Fault& fault) {
    support::Place place;
    std::string where, origin;
    if (fault.block != cp::BlockNumber::outside) {
        const cp::ObjectUnit& unit = state.stores.unit(fault.block);
        place = {unit.source.file, fault.line, fault.column, 1, std::string(unit.source.line(fault.line))};
        where = " in block " + unit.name;
        origin = sdl_origin(unit.source, fault.line);
    }
    const std::string message = fmt::format("{}{} at {} s: {}", name(fault.code), where,
                                            support::format_clock(fault.time.ns), fault.cause);
    // It has a diagnostic's form, for editors, but is no error in the source.
    constexpr std::string_view severity = ": note: ";
    std::string text = support::render({support::Severity::note, place, message});
    return text.replace(text.find(severity), severity.size(), ": fault: ") + origin;
}

std::string open_signals(const cp::State& state, const cp::Job& job) {
    if (job.depth == 0) return {};
    std::string text = "  open combined signals, the latest first:\n";
    for (Word depth = job.depth; depth > 0; --depth) {
        const cp::Frame& frame = job.frames[depth - 1];
        const cp::ObjectUnit& unit = state.stores.unit(frame.block);
        const cp::Instruction& call = unit.code[frame.address];
        text += fmt::format("    {} from block {} at {}:{}\n", unit.signals[call.a].name, unit.name,
                            unit.source.file, call.line);
    }
    return text;
}

std::string job_line(const cp::State& state, Word job_number, const cp::JobRecord& record) {
    // A roll-back or a reload may have taken the block away since.
    const cp::BlockNumber block = state.stores.program->gsdt[number(record.route)].block;
    const bool loaded = block != cp::BlockNumber::outside && number(block) <= state.stores.block_count();
    return fmt::format("    {} job {}: {}{}", support::format_clock(record.start.ns), job_number,
                       state.description(record.route).name,
                       loaded ? " to " + state.stores.unit(block).name : "");
}

std::string chain_of_jobs(const cp::State& state, const cp::Job& job) {
    if (job.level == cp::Level::r) return {}; // regional jobs are not recorded
    std::string text = fmt::format("  this level {} job, and the jobs that led to it:\n", name(job.level));
    Word job_number = job.number;
    for (Word shown = 0; job_number != 0; ++shown) {
        const cp::JobRecord* record = state.recall(job_number);
        if (record == nullptr || shown == most_chained_jobs)
            return text + fmt::format("    ... job {} and earlier\n", job_number);
        text += job_line(state, job_number, *record);
        job_number = record->sender;
        text += job_number == 0 ? ", sent by no job\n" : fmt::format(", sent by job {}\n", job_number);
    }
    return text;
}

std::string last_jobs(const cp::State& state, Word faulting_job) {
    std::vector<Word> chain;
    for (Word job_number = faulting_job; job_number != 0 && chain.size() < latest_jobs;) {
        chain.push_back(job_number);
        const cp::JobRecord* record = state.recall(job_number);
        job_number = record == nullptr ? 0 : record->sender;
    }
    std::string text;
    for (Word age = 0; age < std::min<std::uint64_t>(latest_jobs, state.statistics.jobs); ++age) {
        const Word job_number = static_cast<Word>(state.statistics.jobs) - age;
        if (const cp::JobRecord* record = state.recall(job_number);
            record != nullptr && std::ranges::count(chain, job_number) == 0)
            text += job_line(state, job_number, *record) + '\n';
    }
    return text.empty() ? text : "  other recent jobs, the latest first:\n" + text;
}

std::string action_of(const cp::Fault& fault) {
    switch (fault.action) {
    case cp::Action::release: return "forlopp release";
    case cp::Action::end_job: return "the job ends";
    case cp::Action::halt: return "halt";
    case cp::Action::restart: break;
    }
    return fault.rank == cp::Rank::small   ? "small restart"
           : fault.rank == cp::Rank::large ? "large restart"
                                           : "restart with reload";
}

std::string dumped_variables(const cp::State& state, const cp::RecoveryEvent& event) {
    std::string text;
    std::size_t count = 0;
    for (Word block = 1; block <= state.stores.block_count(); ++block) {
        const cp::ObjectUnit& unit = state.stores.unit(cp::BlockNumber{block});
        for (Word index = 0; index < unit.variables.size(); ++index) {
            if (!unit.variables[index].dump || ++count > most_dumped_variables) continue;
            const cp::Location place = state.stores.locate(cp::BlockNumber{block}, index);
            text += fmt::format("    {}.{} = {}\n", unit.name, place.variable->name,
                                values_of(state, place, 0, place.records));
        }
    }
    if (count == 0) return {};
    if (count > most_dumped_variables)
        text += fmt::format("    ... {} more\n", count - most_dumped_variables);
    return fmt::format("apz: DUMP variables at the restart at {} s:\n",
                       support::format_clock(event.time.ns)) +
           text;
}

/// A reload brings back the programs and file sizes of the dump, to which the variables that stay must fit.
std::string losses_by_reload(const cp::State& state) {
    const auto stays = [](const cp::Segment& segment, const cp::Variable& variable) {
        return segment.regional || variable.retention == cp::Retention::plain;
    };
    support::Diagnostics diagnostics;
    warn_of_losses(state.stores, *state.dump, {"the reload", stays}, diagnostics);
    return diagnostics.render();
}

} // namespace

std::string explain_members(const cp::State& state, cp::ForloppId forlopp) {
    const cp::Forlopp* found = state.forlopps.find(number(forlopp));
    if (found == nullptr || found->members.empty()) return "    none\n";
    std::string text;
    const std::size_t count = found->members.size();
    for (std::size_t at = 0; at < std::min(count, most_members); ++at)
        text += member_line(state, found->members[at]);
    if (count > most_members) text += fmt::format("    ... {} more\n", count - most_members);
    return text;
}

std::string explain_fault(const cp::State& state) {
    const cp::Fault& fault = state.recovery.fault.value();
    std::string text = heading(state, fault);
    Word faulting_job = 0;
    if (fault.code != cp::FaultCode::restart && state.running != cp::RegisterSet::idle) {
        const cp::Job& job = state.job(state.running);
        text += open_signals(state, job) + chain_of_jobs(state, job);
        faulting_job = job.number;
    }
    text += last_jobs(state, faulting_job);
    if (fault.forlopp != cp::no_forlopp)
        text += fmt::format("  members of forlopp {}:\n{}", number(fault.forlopp),
                            explain_members(state, fault.forlopp));
    return text + fmt::format("  recovery: {}: {}\n", action_of(fault), fault.reason);
}

std::string explain(const cp::State& state, const cp::RecoveryEvent& event) {
    using Kind = cp::RecoveryEvent::Kind;
    if (event.kind == Kind::fault) return explain_fault(state);
    if (event.kind == Kind::restart)
        return dumped_variables(state, event) +
               (event.rank == cp::Rank::reload ? losses_by_reload(state) : "");
    if (event.kind != Kind::release || !event.ordered) return {};
    return fmt::format("apz: members of forlopp {} at its release at {} s:\n{}", number(event.forlopp),
                       support::format_clock(event.time.ns), explain_members(state, event.forlopp));
}

} // namespace apz::runtime
