#include "sdl/block.hpp"

#include "sdl/limits.hpp"
#include "support/words.hpp"

#include <array>
#include <utility>

namespace apz::sdl {
namespace {

constexpr std::array<std::string_view, 13> fault_names{
    "INTEGER_OVERFLOW", "DIVISION_BY_ZERO", "OUT_OF_RANGE",      "INDEX_OUT_OF_RANGE", "NO_ANSWER",
    "NO_STATE",         "PORT_OVERFLOW",    "INSTANCE_OVERFLOW", "TIMER_OVERFLOW",     "ARRAY_OVERFLOW",
    "PID_OVERFLOW",     "NO_DEVICE",        "FAULT_REPEATS"};

constexpr std::int64_t word_bytes = 4;

std::string stored(const std::string& name, const Sort& sort) {
    return fmt::format("VARIABLE {}{} 32 DS CLEAR;", name,
                       sort.is_scalar() ? "" : fmt::format(" ({})", sort.words));
}

} // namespace

std::string_view fault_name(Fault fault) { return fault_names[static_cast<std::size_t>(fault)]; }

std::string fault_statement(Fault fault, const Where& where) {
    std::string_view advice;
    if (fault == Fault::port_overflow || fault == Fault::timer_overflow) advice = ", see --sdl-port-size";
    if (fault == Fault::instance_overflow) advice = ", see --sdl-instances";
    return fmt::format("SEND PROGERROR WITH {};  ! {}{} !", fault_name(fault), origin(where), advice);
}

Block::Block(Report& report, Totals& totals, const Where& where, std::int64_t records)
    : report_(report), totals_(totals), where_(where), records_(records) {
    if (records == 0) return;
    // Words that PLEX would read as something else where a state's name stands, and our own.
    for (const char* word : {"MAXNUM", "BLOCKREF", "FID", "NOT", "DO", "INSTANCE", "THIS", "STATE"})
        claim(word);
}

void Block::require_room(const Names& names, std::string_view what) const {
    if (names.size() > limits::plex_names)
        report_.abandon({where_, fmt::format("`{}` is too large: it needs more than {} {} in PLEX",
                                             where_.text(), limits::plex_names, what)});
}

std::string Block::claim(std::string_view wanted) {
    std::string name = names_.claim(wanted);
    require_room(names_, "variables and states");
    return name;
}

std::string Block::label(std::string_view wanted) {
    std::string name = labels_.claim(wanted);
    require_room(labels_, "labels");
    return name;
}

void Block::offer(std::string_view declarations, bool in_record) {
    while (!declarations.empty()) {
        const std::string_view line = declarations.substr(0, declarations.find('\n'));
        if (!line.empty())
            declarations_.push_back({claim(plex_words(line)[1]), std::string(line), in_record});
        declarations.remove_prefix(std::min(line.size() + 1, declarations.size()));
    }
}

void Block::offer(std::string_view declarations) { offer(declarations, false); }
void Block::offer_in_record(std::string_view declarations) { offer(declarations, true); }

void Block::count_storage(std::int64_t bytes) {
    totals_.stored_bytes += bytes;
    if (totals_.stored_bytes > limits::stored_bytes)
        report_.abandon({where_,
                         fmt::format("with `{}`, the instances and their ports need more than {} MB",
                                     where_.text(), limits::stored_bytes >> 20U),
                         "lower its maximum number of instances, --sdl-instances or --sdl-port-size"});
}

Place Block::instance_variable(std::string_view wanted, const Sort& sort, const Where& source) {
    const std::string name = claim(wanted);
    count_storage(records_ * sort.words * word_bytes);
    declarations_.push_back(
        {name, fmt::format("{}  ! {} {} !", stored(name, sort), origin(source), sort.name), true, true});
    return {"THIS:" + name, !sort.is_scalar(), 0, {}};
}

Place Block::work_variable(const Sort& sort) {
    const std::string name = claim("C_WORK");
    count_storage(sort.words * word_bytes);
    declarations_.push_back({name, stored(name, sort)});
    return {name, true, 0, {}};
}

std::string Block::temporary() {
    if (temporaries_in_use_ == temporaries_.size()) {
        temporaries_.push_back(claim(fmt::format("T_{}", temporaries_.size() + 1)));
        declarations_.push_back({temporaries_.back(), fmt::format("VARIABLE {} 32;", temporaries_.back())});
    }
    return temporaries_[temporaries_in_use_++];
}

void Block::write(std::string_view text) {
    totals_.text_bytes += text.size();
    if (totals_.text_bytes > limits::plex_bytes)
        report_.abandon({where_, fmt::format("with `{}`, the PLEX is longer than {} MB", where_.text(),
                                             limits::plex_bytes >> 20U)});
    code_ += text;
}

void Block::remark(const Where& where, std::string_view keyword) {
    const std::string text = excerpt(where);
    const std::string capitals = support::upper(text);
    const std::vector<std::string_view> words = plex_words(capitals);
    const bool has_keyword = keyword.empty() || (!words.empty() && words.front() == keyword);
    say("! {}  {}{} !", origin(where), has_keyword ? "" : fmt::format("{} ", keyword), text);
}

void Block::heading(const Where& where) {
    write(fmt::format("\n! {}  {} !\n", origin(where), excerpt(where)));
}

void Block::fault(Fault fault, const Where& where) { say("{}", fault_statement(fault, where)); }

void Block::fault_if(std::string_view condition, Fault fault, const Where& where) {
    say("IF {} THEN\n        {}\n    FI;", condition, fault_statement(fault, where));
}

std::string Block::swap_code(std::string other) { return std::exchange(code_, std::move(other)); }

std::string Block::document(std::string_view name, std::span<const std::string> states,
                            std::string_view data) {
    // The second pass takes the labels whose jumps the first one left out.
    const std::string program = without_dead_code(without_dead_code(code_));
    const std::vector<std::string_view> words = plex_words(program);
    const std::set<std::string_view> used(words.begin(), words.end());
    std::string common;
    std::string record;
    for (const Declaration& each : declarations_) {
        if (!each.always && !used.contains(each.name)) continue;
        (each.in_record ? record : common) +=
            fmt::format("{}{}\n", each.in_record ? "        " : "    ", each.text);
    }
    std::string text = fmt::format("DOCUMENT {}PROGRAM;\nDECLARE;\n{}", name, common);
    if (records_ > 0)
        text += fmt::format("    RECORD INSTANCE;\n        SYMBOL VARIABLE STATE = ({}) DS CLEAR;\n{}"
                            "    END RECORD;\n    POINTER THIS (INSTANCE);\n",
                            join(states), record);
    text += fmt::format("END DECLARE;\n\nPROGRAM; PLEX;\n{}END PROGRAM;\n", program);
    if (records_ > 0)
        text += fmt::format("\nDATA;\n    SIZE OF INSTANCE = {};\n{}END DATA;\n", records_, data);
    return text + "END DOCUMENT;\n";
}

} // namespace apz::sdl
