#include "sdl/code/block.hpp"

#include "sdl/limits.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <array>
#include <iterator>
#include <utility>

namespace apz::sdl {
namespace {

constexpr std::array<std::string_view, 16> fault_names{
    "INTEGER_OVERFLOW", "DIVISION_BY_ZERO",  "OUT_OF_RANGE",       "INDEX_OUT_OF_RANGE",
    "NO_ANSWER",        "NO_STATE",          "PORT_OVERFLOW",      "INSTANCE_OVERFLOW",
    "TIMER_OVERFLOW",   "ARRAY_OVERFLOW",    "PID_OVERFLOW",       "NO_DEVICE",
    "FAULT_REPEATS",    "FIELD_NOT_PRESENT", "RECURSION_TOO_DEEP", "PAYLOAD_OVERFLOW"};

constexpr std::int64_t word_bytes = 4;

/// PLEX has no empty array, so a sort with no words gets one.
std::string stored_array(const std::string& name, std::int64_t words) {
    return fmt::format("VARIABLE {} ({}) 32 DS CLEAR;", name, std::max<std::int64_t>(words, 1));
}

std::string stored(const std::string& name, const Sort& sort) {
    return sort.is_scalar() ? fmt::format("VARIABLE {} 32 DS CLEAR;", name) : stored_array(name, sort.words);
}

std::string symbol_variable(std::string_view name, std::span<const std::string> values) {
    return fmt::format("SYMBOL VARIABLE {} = ({}) DS CLEAR;", name, join(values));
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

void Block::declare_if_used(std::string_view declarations, Sector sector) {
    while (!declarations.empty()) {
        const std::string_view line = declarations.substr(0, declarations.find('\n'));
        if (!line.empty()) declarations_.push_back({claim(plex_words(line)[1]), std::string(line), sector});
        declarations.remove_prefix(std::min(line.size() + 1, declarations.size()));
    }
}

void Block::declare_if_used(std::string_view declarations) { declare_if_used(declarations, Sector::common); }
void Block::declare_in_record_if_used(std::string_view declarations) {
    declare_if_used(declarations, Sector::record);
}
void Block::declare_parameter_if_used(std::string_view declaration) {
    declare_if_used(declaration, Sector::parameter);
}

void Block::declare(const std::string& name, std::string text) {
    declarations_.push_back({name, std::move(text)});
}

std::string Block::state_variable(std::string_view wanted, std::span<const std::string> states) {
    const std::string name = claim(wanted);
    count_storage(records_ * word_bytes);
    declarations_.push_back({name, symbol_variable(name, states), Sector::record, true});
    return "THIS:" + name;
}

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
    declarations_.push_back({name,
                             fmt::format("{}  ! {} {} !", stored(name, sort), origin(source), sort.name),
                             Sector::record, true});
    return {"THIS:" + name, !sort.is_scalar(), 0, {}};
}

Place Block::work_variable(std::int64_t words) {
    const std::string name = claim("C_WORK");
    count_storage(words * word_bytes);
    declare(name, stored_array(name, words));
    return {name, true, 0, {}};
}

std::string Block::temporary() {
    if (temporaries_in_use_ == temporaries_.size()) {
        temporaries_.push_back(claim(fmt::format("T_{}", temporaries_.size() + 1)));
        declarations_.push_back({temporaries_.back(), fmt::format("VARIABLE {} 32;", temporaries_.back())});
    }
    return temporaries_[temporaries_in_use_++];
}

void Block::add(Statement statement) {
    totals_.text_bytes += statement.text.size() + 1;
    if (totals_.text_bytes > limits::plex_bytes)
        report_.abandon({where_, fmt::format("with `{}`, the PLEX is longer than {} MB", where_.text(),
                                             limits::plex_bytes >> 20U)});
    code_.push_back(std::move(statement));
}

void Block::branch(const std::string& statement, std::vector<std::string> targets) {
    add({Statement::Kind::plain, "    " + statement, {}, std::move(targets)});
}

void Block::jump(const std::string& label) {
    add({Statement::Kind::jump, fmt::format("    GOTO {};", label), {}, {label}});
}

void Block::jump_if(std::string_view condition, const std::string& label) {
    branch(fmt::format("IF {} GOTO {};", condition, label), {label});
}

void Block::run(const std::string& routine) { branch(fmt::format("DO {};", routine), {routine}); }

void Block::stop(const std::string& statement) { add({Statement::Kind::stop, "    " + statement, {}, {}}); }

void Block::place(const std::string& label) { add({Statement::Kind::label, label + ")", label, {}}); }

void Block::entry(std::string statement) { add({Statement::Kind::entry, std::move(statement), {}, {}}); }

void Block::begin_routine(const std::string& name) {
    add({Statement::Kind::routine, fmt::format("BEGIN {};", name), name, {}});
}

void Block::end_routine(const std::string& name) {
    add({Statement::Kind::stop, fmt::format("END {};", name), {}, {}});
}

void Block::add_pattern(std::string_view text) {
    for (Statement& each : read_pattern(text)) add(std::move(each));
}

void Block::append(Code code) { std::ranges::move(code, std::back_inserter(code_)); }

void Block::paragraph(std::string_view text) {
    add({Statement::Kind::comment, {}, {}, {}});
    if (!text.empty()) add({Statement::Kind::comment, fmt::format("! {} !", text), {}, {}});
}

void Block::comment(const Where& where, std::string_view keyword) {
    const std::string text = excerpt(where);
    const std::string capitals = support::upper(text);
    const std::vector<std::string_view> words = plex_words(capitals);
    const bool has_keyword = keyword.empty() || (!words.empty() && words.front() == keyword);
    add({Statement::Kind::comment,
         fmt::format("    ! {}  {}{} !", origin(where), has_keyword ? "" : fmt::format("{} ", keyword), text),
         {},
         {}});
}

void Block::heading(const Where& where) { paragraph(fmt::format("{}  {}", origin(where), excerpt(where))); }

void Block::fault(Fault fault, const Where& where) { stop(fault_statement(fault, where)); }

void Block::fault_if(std::string_view condition, Fault fault, const Where& where) {
    emit("IF {} THEN\n        {}\n    FI;", condition, fault_statement(fault, where));
}

Code Block::swap_code(Code other) { return std::exchange(code_, std::move(other)); }

std::string Block::document(std::string_view name, std::span<const std::string> states,
                            std::string_view data) {
    const std::string program = render(without_dead_code(swap_code()));
    const std::vector<std::string_view> words = plex_words(program);
    const std::set<std::string_view> used(words.begin(), words.end());
    std::map<Sector, std::string> sectors;
    for (const Declaration& each : declarations_)
        if (each.always || used.contains(each.name))
            sectors[each.sector] +=
                fmt::format("{}{}\n", each.sector == Sector::record ? "        " : "    ", each.text);
    std::string text = fmt::format("DOCUMENT {}PROGRAM;\nDECLARE;\n{}", name, sectors[Sector::common]);
    if (records_ > 0)
        text +=
            fmt::format("    RECORD INSTANCE;\n        {}\n{}    END RECORD;\n    POINTER THIS (INSTANCE);\n",
                        symbol_variable("STATE", states), sectors[Sector::record]);
    text += "END DECLARE;\n";
    if (sectors.contains(Sector::parameter))
        text += fmt::format("\nPARAMETER;\n{}END PARAMETER;\n", sectors[Sector::parameter]);
    text += fmt::format("\nPROGRAM; PLEX;\n{}END PROGRAM;\n", program);

    if (records_ > 0)
        text += fmt::format("\nDATA;\n    SIZE OF INSTANCE = {};\n{}END DATA;\n", records_, data);
    return text + "END DOCUMENT;\n";
}

} // namespace apz::sdl
