// The program, reference and data stores. The loader fills them, and they are the truth about what is where.
#pragma once

#include "apz/object/limits.hpp"
#include "apz/object/object_unit.hpp"
#include "apz/object/values.hpp"

#include <cstring>
#include <optional>

namespace apz::cp {

/// A row of the global signal distribution table.
///
/// Each signal has one row to the outside, used when no block receives it, and one for each receiver. Waiting
/// signals and the input to come are addressed by row, so a function change keeps every row and GSN in place:
/// it edits rows, retires them and appends. A changed description is a new signal.
struct GsdtRow {
    GlobalSignalNumber signal{};
    BlockNumber block = BlockNumber::outside;
    Word lsn = none; ///< `none` for the outside, and in a retired row.

    APZ_FIELDS(signal, block, lsn)
    bool operator==(const GsdtRow&) const = default;
};

/// The built-in signals have the first GSNs, and their rows to the outside have the same numbers. `read` is
/// the operator's line that a READ waits for.
namespace builtin {
constexpr GlobalSignalNumber sttor{0}, sttorry{1}, flrelease{2}, progerror{3}, read{4};
constexpr Word count = limits::builtin_signals;
} // namespace builtin

/// A block in the program store: its SDT, SST and code, in that order, one address for each row or
/// instruction.
struct Segment {
    Word address = 0;
    Shared<ObjectUnit> unit;
    std::vector<GlobalSignalNumber> sst;       ///< For each of the unit's signals.
    std::vector<BlockNumber> block_references; ///< For each of the unit's block names.
    bool regional = false;

    APZ_FIELDS(address, unit, sst, block_references, regional)
    bool operator==(const Segment&) const = default;

    Word size() const { return static_cast<Word>(unit->entries.size() + sst.size() + unit->code.size()); }
};

struct ProgramStore {
    std::vector<SignalDescription> signals; ///< By GSN.
    std::vector<GsdtRow> gsdt;
    std::vector<Segment> segments; ///< In block order, each at the end of the one before.
    bool open = false;             ///< Signals that no block receives leave like level R signals.

    APZ_FIELDS(signals, gsdt, segments, open)
    bool operator==(const ProgramStore&) const = default;

    /// With the built-in signals and no blocks.
    static ProgramStore empty();
    /// Gives the signal the next GSN, and its row to the outside.
    GlobalSignalNumber add_signal(SignalDescription description);
};

/// A block's row in the reference table.
struct ReferenceRow {
    Word psa = 0; ///< Program start address.
    Word bsa = 0; ///< Base start address: the variable with a BAN is at base_addresses[bsa + ban].
    Word fsa = 0; ///< File start address: the size of file i is file_sizes[fsa + i].

    APZ_FIELDS(psa, bsa, fsa)
    bool operator==(const ReferenceRow&) const = default;
};

struct ReferenceStore {
    std::vector<ReferenceRow> table;  ///< By block number - 1.
    std::vector<Word> base_addresses; ///< Byte addresses in the data store; `none` for an unused BAN.
    std::vector<Word> file_sizes;

    APZ_FIELDS(table, base_addresses, file_sizes)
    bool operator==(const ReferenceStore&) const = default;
};

/// Where a variable lies. It holds all its records, each with all its elements.
struct Location {
    const Variable* variable = nullptr;
    Word address = 0;
    Word records = 0; ///< 1 outside a record.
    Word elements = 0;
    Word element_bytes = 0;

    Word at(Word record, Word element = 0) const {
        return address + (record * elements + element) * element_bytes;
    }
    Word bytes() const { return records * elements * element_bytes; }
};

/// The data store. Records and elements must be in range.
struct DataStore {
    Array<std::uint8_t> bytes;

    APZ_FIELDS(bytes)

    Word get(const Location& place, Word record = 0, Word element = 0) const;
    /// Keeps the variable's low bits.
    void set(const Location& place, Word record, Word element, Word value);
    std::string_view text(const Location& place, Word record = 0) const;
    /// Cuts the text to the variable's length.
    void set_text(const Location& place, Word record, std::string_view text);
};

inline Word DataStore::get(const Location& place, Word record, Word element) const {
    const std::uint8_t* at = &bytes[place.at(record, element)];
    if (place.element_bytes == 1) return *at;
    Word value = 0;
    if (place.element_bytes == 2)
        std::memcpy(&value, at, 2);
    else
        std::memcpy(&value, at, 4);
    return value;
}

inline void DataStore::set(const Location& place, Word record, Word element, Word value) {
    // A buffer variable holds a handle; its width is that of the buffer's elements.
    if (place.variable->kind != VariableKind::buffer) value &= low_bits(place.variable->type.bits);
    std::uint8_t* at = &bytes[place.at(record, element)];
    if (place.element_bytes == 1)
        *at = static_cast<std::uint8_t>(value);
    else if (place.element_bytes == 2)
        std::memcpy(at, &value, 2);
    else
        std::memcpy(at, &value, 4);
}

/// Records in each file of each block.
using FileSizes = std::vector<std::vector<Word>>;

struct Stores {
    Shared<ProgramStore> program;
    Shared<ReferenceStore> reference;
    DataStore data;

    APZ_FIELDS(program, reference, data)

    Word block_count() const { return static_cast<Word>(reference->table.size()); }
    /// Found through the block's PSA.
    const Segment& segment(BlockNumber block) const;
    const ObjectUnit& unit(BlockNumber block) const { return *segment(block).unit; }
    /// Found through BSA + BAN. All blocks find an exchange parameter at the same address.
    Location locate(BlockNumber block, Word variable) const;
    Word file_size(BlockNumber block, Word file) const;
    FileSizes file_sizes() const;

    /// By name, in upper case.
    std::optional<BlockNumber> find_block(std::string_view name) const;
    std::optional<Location> find_variable(BlockNumber block, std::string_view name) const;
    std::optional<Location> find_parameter(std::string_view name) const;
};

FileSizes declared_sizes(const ProgramStore& program);

/// The size of the data store that lay_out would make, which must not pass limits::data_store_bytes.
std::uint64_t data_store_bytes(const ProgramStore& program, const FileSizes& sizes);

/// Makes the reference store, and a data store with every variable as at start.
Stores lay_out(const Shared<ProgramStore>& program, const FileSizes& sizes);

/// Gives the block's variables that `chosen` accepts the values of the data sector, else 0.
void initialise(Stores& stores, BlockNumber block, bool (*chosen)(const Variable&));

/// The stores as a dump holds them: TRANSIENT variables are as at start, and buffer variables are empty.
Stores dump_image(Stores stores);

/// Copies the records and elements that both variables have, if they are of one kind. A symbol keeps its name
/// if the target's list has it, and else its number.
void copy_variable(const DataStore& from, const Location& source, DataStore& to, const Location& target);

/// Copies each variable of `to` that `chosen` accepts from its namesake in `from`, where there is one.
void carry_over(const Stores& from, Stores& to, bool (*chosen)(const Segment&, const Variable&));

} // namespace apz::cp
