// One compiled block: all that the loader, the machine and the tools know about it. Names are in upper case.
#pragma once

#include "apz/object/instruction.hpp"
#include "apz/object/limits.hpp"

#include <span>
#include <string>
#include <vector>

namespace apz::cp {

/// A `SIGNED` datum is a word that prints in two's complement.
enum class DatumKind : std::uint8_t { word, signed_word, string, buffer };

struct Datum {
    std::string name;
    DatumKind kind = DatumKind::word;

    APZ_FIELDS(name, kind)
    bool operator==(const Datum&) const = default;
};

/// A COMMAND entry receives a signal of its own name space, named by the command word. It is of level C, and
/// its one datum is the device.
enum class SignalKind : std::uint8_t { single, forward, backward, command };

enum class Buffering : std::uint8_t { direct, buffered, buffered_unless_hurried };

struct SignalDescription {
    std::string name;
    SignalKind kind = SignalKind::single;
    bool multiple = false;
    Buffering buffering = Buffering::buffered_unless_hurried;
    Level level = Level::b; ///< Has no meaning for a direct signal. Level R is `buffered`.
    std::vector<Datum> data;

    APZ_FIELDS(name, kind, multiple, buffering, level, data)
    bool operator==(const SignalDescription&) const = default;
};

/// STTOR, STTORRY, FLRELEASE and PROGERROR, in that order.
std::span<const SignalDescription> builtin_signals();

/// A row of the signal distribution table. Its index is the local signal number, LSN.
struct Entry {
    Word signal = 0;  ///< Index in ObjectUnit::signals.
    Word address = 0; ///< Index in ObjectUnit::code, of an Enter.

    APZ_FIELDS(signal, address)
    bool operator==(const Entry&) const = default;
};

/// A part of a field variable, from a STRUCTURE.
struct Subvariable {
    std::string name;
    Word shift = 0;
    Word bits = 0;

    APZ_FIELDS(name, shift, bits)
    bool operator==(const Subvariable&) const = default;
};

/// How the bits of a number are read.
struct FieldType {
    Word bits = 16;
    std::vector<std::string> symbols; ///< Not empty for a symbol variable.
    std::vector<Subvariable> parts;

    APZ_FIELDS(bits, symbols, parts)
    bool operator==(const FieldType&) const = default;
};

enum class VariableKind : std::uint8_t { field, string, buffer, parameter };

/// What restarts do to a variable.
enum class Retention : std::uint8_t { plain, clear, semiclear, reload, transient };

/// A variable in the data store.
struct Variable {
    std::string name;
    VariableKind kind = VariableKind::field;
    FieldType type;               ///< Of the variable or its elements. Unused for a string.
    std::vector<Word> dimensions; ///< None, one or two; of a field variable only.
    Word length = 0;              ///< A string's most characters; a fixed buffer's elements; else 0.
    Word file = none;             ///< Index in ObjectUnit::files, for a record variable.
    Word ban = 0;                 ///< Base address number: from 1, and unique in the block.
    Retention retention = Retention::plain;
    bool dump = false;
    bool is_static = false;
    Word line = 0, column = 0;

    APZ_FIELDS(name, kind, type, dimensions, length, file, ban, retention, dump, is_static, line, column)
    bool operator==(const Variable&) const = default;

    /// Elements in each record.
    Word elements() const;
    /// Bytes of one element in the data store.
    Word element_bytes() const;
};

/// The file of a RECORD. Its number in FLRELEASE and size alteration is its index + 1.
struct File {
    std::string name;
    Word size = 0;
    Word max_size = none; ///< From UPTO; `none` if the size cannot be altered.
    Word line = 0, column = 0;

    APZ_FIELDS(name, size, max_size, line, column)
    bool operator==(const File&) const = default;

    /// Release 1 wrote a file with no SIZE OF as a fixed one of no records. It is alterable.
    void migrate(Release from) {
        if (from == Release::one && size == 0 && max_size == none) max_size = limits::file_records;
    }
};

/// A SET of the data sector, or a parameter's default. They apply in order.
struct InitialValue {
    Word variable = 0;
    Word record = none;  ///< `none`: every record.
    Word element = none; ///< `none`: every element.
    Word value = 0;
    std::string text;

    APZ_FIELDS(variable, record, element, value, text)
    bool operator==(const InitialValue&) const = default;
};

struct JobTableEntry {
    Word entry = 0; ///< The LSN.
    Duration period;
    Word line = 0, column = 0;

    APZ_FIELDS(entry, period, line, column)
    bool operator==(const JobTableEntry&) const = default;
};

/// A temporary variable or a pointer. Temporary i lives in register `kept_registers + i`.
struct Temporary {
    std::string name;
    FieldType type;
    Word file = none; ///< For a pointer.

    APZ_FIELDS(name, type, file)
    bool operator==(const Temporary&) const = default;
};

/// An NSYMB or STRING symbol, for the tools.
struct Constant {
    std::string name;
    bool is_string = false;
    Word value = 0;
    std::string text;

    APZ_FIELDS(name, is_string, value, text)
    bool operator==(const Constant&) const = default;
};

/// The lines of the source program, so that listings and faults need no source file.
struct SourceText {
    std::string file;
    Word first_line = 1;
    std::vector<std::string> lines;

    APZ_FIELDS(file, first_line, lines)
    bool operator==(const SourceText&) const = default;

    /// The text of a line of the file, or nothing if it is outside the document.
    std::string_view line(Word line_number) const;
};

/// All text is UTF-8, and the length of a string counts characters.
struct ObjectUnit {
    std::string name;
    Word line = 0, column = 0; ///< Of DOCUMENT.
    SourceText source;

    std::vector<SignalDescription> signals; ///< Those that it sends or receives, local ones aside.
    std::vector<Entry> entries;             ///< The SDT: ENTER, RECEIVE and COMMAND.
    std::vector<Instruction> code;
    std::vector<std::vector<Word>> lists;
    std::vector<std::string> texts;
    std::vector<std::string> block_names; ///< Of BLOCKREF OF.
    Word kept_registers = 0;
    Word registers = 0; ///< In all.

    std::vector<Variable> variables;
    std::vector<File> files;
    std::vector<InitialValue> initial_values;
    std::vector<JobTableEntry> job_table;
    std::vector<Temporary> temporaries;
    std::vector<Constant> constants;

    APZ_FIELDS(name, line, column, source, signals, entries, code, lists, texts, block_names, kept_registers,
               registers, variables, files, initial_values, job_table, temporaries, constants)
    bool operator==(const ObjectUnit&) const = default;
};

/// Where a Switch with these cases goes for `value`.
inline Word switch_target(std::span<const Word> cases, Word value, Word otherwise) {
    std::size_t low = 0;
    for (std::size_t count = cases.size() / 2; count > 1; count -= count / 2)
        if (cases[2 * (low + count / 2)] <= value) low += count / 2;
    return !cases.empty() && cases[2 * low] == value ? cases[2 * low + 1] : otherwise;
}

/// The longest beginning of UTF-8 `text` that has at most `characters` characters.
std::string_view cut(std::string_view text, Word characters);

} // namespace apz::cp
