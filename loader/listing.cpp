#include "loader/listing.hpp"

#include "loader/link.hpp"
#include "support/words.hpp"

#include <fmt/format.h>

namespace apz::loader {
namespace {

using cp::BlockNumber;
using cp::none;
using cp::ObjectUnit;
using cp::Operand;
using cp::Word;
using std::to_string;

/// Control characters in users' text would drive the terminal.
std::string printable(std::string_view text) {
    std::string shown(text);
    std::ranges::replace_if(
        shown, [](char c) { return (c >= 0 && c < ' ' && c != '\t') || c == '\x7F'; }, ' ');
    return shown;
}

void join(std::string& text, std::string_view item, std::string_view separator = ", ") {
    if (!text.empty() && !item.empty()) text += separator;
    text += item;
}

class Table {
public:
    Table(std::string title, std::vector<std::string> heads) : title_(std::move(title)) {
        add(std::move(heads));
    }

    void add(std::vector<std::string> cells) { rows_.push_back(std::move(cells)); }

    std::string text() const {
        if (rows_.size() == 1) return fmt::format("\n{}\n  none\n", title_);
        // One long name should not spread all the rows.
        constexpr std::size_t widest = 40;
        std::vector<std::size_t> widths(rows_.front().size());
        for (const std::vector<std::string>& row : rows_)
            for (std::size_t column = 0; column < row.size(); ++column)
                widths[column] = std::min(widest, std::max(widths[column], row[column].size()));
        std::string text = fmt::format("\n{}\n", title_);
        for (const std::vector<std::string>& row : rows_) {
            for (std::size_t column = 0; column < row.size(); ++column)
                text += fmt::format("  {:{}}", printable(row[column]), widths[column]);
            text.resize(text.find_last_not_of(' ') + 1);
            text += '\n';
        }
        return text;
    }

private:
    std::string title_;
    std::vector<std::vector<std::string>> rows_;
};

std::string register_name(const ObjectUnit& unit, Word index) {
    if (index < unit.kept_registers) return fmt::format("k{}", index);
    const Word temporary = index - unit.kept_registers;
    return temporary < unit.temporaries.size() ? unit.temporaries[temporary].name : fmt::format("r{}", index);
}

std::string mask_text(Word mask) { return mask == cp::low_bits(32) ? "" : fmt::format("&#{:X}", mask); }

std::string list_text(const ObjectUnit& unit, const cp::Instruction& at, Operand kind, Word index) {
    const std::vector<Word>& items = unit.lists[index];
    const std::size_t stride = kind == Operand::arguments ? 1 : 2;
    std::string text;
    for (std::size_t i = 0; i < items.size(); i += stride) {
        const Word first = items[i];
        if (kind == Operand::cases || kind == Operand::waits)
            join(text,
                 fmt::format("{} @{}", kind == Operand::cases ? to_string(first) : unit.signals[first].name,
                             items[i + 1]));
        else if (first == none)
            join(text, "+");
        else if (unit.signals[at.a].data[i / stride].kind == cp::DatumKind::string)
            join(text, fmt::format("s{}", first));
        else
            join(text, register_name(unit, first) + (stride == 2 ? mask_text(items[i + 1]) : ""));
    }
    return text.empty() ? "" : '(' + text + ')';
}

std::string operand_text(const ObjectUnit& unit, const cp::Instruction& at, Operand kind, Word value) {
    constexpr const char* units[] = {"MS", "S", "M", "UNTIL", "US"};
    switch (kind) {
    case Operand::unused: return {};
    case Operand::maybe:
    case Operand::in:
    case Operand::out:
    case Operand::in_out: return value == none ? "" : register_name(unit, value);
    case Operand::value: return value > 0xFF000000 ? fmt::format("#{:X}", value) : to_string(value);
    case Operand::mask: return mask_text(value);
    case Operand::target: return fmt::format("@{}", value);
    case Operand::field:
    case Operand::string:
    case Operand::buffer:
    case Operand::variable: return unit.variables[value].name;
    case Operand::file: return unit.files[value].name;
    case Operand::signal: return unit.signals[value].name;
    case Operand::block: return value == none ? unit.name : unit.block_names[value];
    case Operand::text_in:
    case Operand::text_out: return fmt::format("s{}", value);
    case Operand::text: return support::plex_string(unit.texts[value]);
    case Operand::arguments:
    case Operand::receivers:
    case Operand::cases:
    case Operand::waits: return list_text(unit, at, kind, value);
    case Operand::kept: return value == 0 ? "" : fmt::format("keep {}", value);
    case Operand::unit: return units[value];
    case Operand::values: return fmt::format("{} values", unit.lists[value].size());
    }
    return {};
}

std::string code_text(const ObjectUnit& unit) {
    std::string text = "\nCODE (* begins a step)\n";
    const auto show = [&](Word line) {
        text += fmt::format("{:7} | {}", line, printable(unit.source.line(line)));
        text.resize(text.find_last_not_of(" \t") + 1);
        text += '\n';
    };
    Word shown = unit.source.first_line - 1;
    Word current = 0;
    for (Word address = 0; address < unit.code.size(); ++address) {
        const cp::Instruction& instruction = unit.code[address];
        // The end of a loop belongs to the loop's first line, which needs no showing again.
        if (instruction.step && instruction.line != current && instruction.line <= shown)
            show(instruction.line);
        if (instruction.step || instruction.line > shown) current = instruction.line;
        while (shown < instruction.line) show(++shown);
        text += fmt::format("{:>18} {} {}\n", fmt::format("@{}", address), instruction.step ? '*' : ' ',
                            format_instruction(unit, instruction));
    }
    while (shown + 1 < unit.source.first_line + unit.source.lines.size()) show(++shown);
    return text;
}

std::string type_text(const cp::Variable& variable) {
    if (variable.kind == cp::VariableKind::string) return fmt::format("STRING {}", variable.length);
    std::string sizes;
    for (const Word dimension : variable.dimensions) join(sizes, to_string(dimension));
    if (variable.length > 0) join(sizes, to_string(variable.length));
    std::string text = sizes.empty() ? "" : '(' + sizes + ')';
    join(text, variable.type.symbols.empty() ? to_string(variable.type.bits) : "SYMBOL", " ");
    return text;
}

std::string properties_text(const cp::Variable& variable) {
    if (variable.kind == cp::VariableKind::parameter) return "PARAMETER";
    constexpr const char* retentions[] = {"DS", "DS CLEAR", "DS SEMICLEAR", "DS RELOAD", "DS TRANSIENT"};
    return fmt::format("{}{}{}",
                       variable.kind == cp::VariableKind::buffer ? "BUFFER"
                                                                 : retentions[number(variable.retention)],
                       variable.dump ? " DUMP" : "", variable.is_static ? " STATIC" : "");
}

std::string base_address_text(const cp::Stores& stores, BlockNumber block) {
    const ObjectUnit& unit = stores.unit(block);
    std::vector<cp::Location> places;
    for (Word index = 0; index < unit.variables.size(); ++index)
        places.push_back(stores.locate(block, index));
    std::ranges::sort(places, {}, [](const cp::Location& place) { return place.variable->ban; });
    Table table("BASE ADDRESS TABLE",
                {"BAN", "VARIABLE", "ADDRESS", "BYTES", "RECORD", "TYPE", "PROPERTIES"});
    for (const cp::Location& place : places) {
        const cp::Variable& variable = *place.variable;
        table.add({to_string(variable.ban), variable.name, to_string(place.address), to_string(place.bytes()),
                   variable.file == none ? "-" : unit.files[variable.file].name, type_text(variable),
                   properties_text(variable)});
    }
    return table.text();
}

std::string data_sector_text(const cp::Stores& stores, BlockNumber block) {
    const ObjectUnit& unit = stores.unit(block);
    Table files("FILES", {"NUMBER", "RECORD", "SIZE", "UPTO"});
    for (Word index = 0; index < unit.files.size(); ++index) {
        const cp::File& file = unit.files[index];
        files.add({to_string(index + 1), file.name, to_string(stores.file_size(block, index)),
                   file.max_size == none ? "-" : to_string(file.max_size)});
    }
    Table jobs("JOB TABLE", {"LSN", "SIGNAL", "EVERY"});
    for (const cp::JobTableEntry& job : unit.job_table)
        jobs.add({to_string(job.entry), unit.signals[unit.entries[job.entry].signal].name,
                  fmt::format("{} MS", job.period.ns / cp::millisecond.ns)});
    return (unit.files.empty() ? "" : files.text()) + (unit.job_table.empty() ? "" : jobs.text());
}

std::string gsdt_text(const cp::Stores& stores, const std::vector<bool>& chosen) {
    const cp::ProgramStore& program = *stores.program;
    std::vector<bool> used(program.signals.size());
    for (std::size_t block = 0; block < chosen.size(); ++block)
        if (chosen[block])
            for (const cp::GlobalSignalNumber gsn : program.segments[block].sst) used[number(gsn)] = true;
    std::vector<std::vector<cp::GsdtRow>> rows(program.signals.size());
    for (const cp::GsdtRow& row : program.gsdt)
        if (row.lsn != none) rows[number(row.signal)].push_back(row);
    Table table("GSDT (global signal distribution table)", {"GSN", "SIGNAL", "BN-R", "BLOCK", "LSN"});
    for (Word gsn = 0; gsn < program.signals.size(); ++gsn) {
        if (!used[gsn]) continue;
        const std::string& name = program.signals[gsn].name;
        if (rows[gsn].empty()) table.add({to_string(gsn), name, "-", "-", "-"});
        for (const cp::GsdtRow& row : rows[gsn])
            table.add({to_string(gsn), name, to_string(number(row.block)), stores.unit(row.block).name,
                       to_string(row.lsn)});
    }
    return table.text();
}

} // namespace

std::string format_instruction(const ObjectUnit& unit, const cp::Instruction& instruction) {
    const cp::OpcodeInfo& kind = info(instruction.op);
    const std::array<Word, 5> values = instruction.operands();
    std::string operands;
    for (std::size_t i = 0; i < values.size(); ++i)
        join(operands, operand_text(unit, instruction, kind.operands[i], values[i]));
    return operands.empty() ? kind.name : fmt::format("{:13} {}", kind.name, printable(operands));
}

std::string list_block(const cp::Stores& stores, BlockNumber block) {
    const cp::Segment& segment = stores.segment(block);
    const ObjectUnit& unit = *segment.unit;
    Table sdt("SDT (signal distribution table)", {"LSN", "SIGNAL", "ENTRY", "LINE"});
    for (Word lsn = 0; lsn < unit.entries.size(); ++lsn) {
        const auto [signal, address] = unit.entries[lsn];
        sdt.add({to_string(lsn), unit.signals[signal].name, fmt::format("@{}", address),
                 to_string(unit.code[address].line)});
    }
    Table sst("SST (signal-sending table)", {"ROW", "SIGNAL", "GSN", "DESCRIPTION"});
    for (Word row = 0; row < unit.signals.size(); ++row)
        sst.add({to_string(row), unit.signals[row].name, to_string(number(segment.sst[row])),
                 describe(unit.signals[row])});
    return fmt::format("BLOCK {} {}{}, from {}\n{}{}{}{}{}", number(block), unit.name,
                       segment.regional ? ", regional" : "", printable(unit.source.file), sdt.text(),
                       sst.text(), code_text(unit), base_address_text(stores, block),
                       data_sector_text(stores, block));
}

std::string list_tables(const cp::Stores& stores, const std::vector<bool>& chosen) {
    Table table("REFERENCE TABLE", {"BN", "BLOCK", "PSA", "BSA", "INSTRUCTIONS"});
    for (Word index = 0; index < chosen.size(); ++index) {
        if (!chosen[index]) continue;
        const cp::ReferenceRow& row = stores.reference->table[index];
        const ObjectUnit& unit = stores.unit(BlockNumber{index + 1});
        table.add({to_string(index + 1), unit.name, to_string(row.psa), to_string(row.bsa),
                   to_string(unit.code.size())});
    }
    return fmt::format("SYSTEM, with a data store of {} bytes\n{}{}", stores.data.bytes.size(),
                       gsdt_text(stores, chosen), table.text());
}

} // namespace apz::loader
