// The verifier of linked stores.
#include "apz/object/limits.hpp"
#include "apz/state/link_rules.hpp"
#include "apz/state/verify.hpp"

#include <map>
#include <set>

namespace apz::cp {
namespace {

void verify_signal_table(const ProgramStore& program) {
    const ProgramStore empty = ProgramStore::empty();
    require(program.signals.size() >= builtin::count && program.gsdt.size() >= builtin::count &&
                std::equal(empty.signals.begin(), empty.signals.end(), program.signals.begin()) &&
                std::equal(empty.gsdt.begin(), empty.gsdt.end(), program.gsdt.begin()),
            "the built-in signals are not in their places");
    require(program.signals.size() <= limits::signals + builtin::count, "there are too many signals");
    for (const SignalDescription& signal : program.signals) verify(signal);
}

void verify_segments(const ProgramStore& program) {
    require(!program.segments.empty() && program.segments.size() <= limits::blocks,
            "the number of blocks is impossible");
    std::set<std::string_view> names;
    std::map<std::pair<bool, std::string_view>, GlobalSignalNumber> in_use;
    for (Word gsn = 0; gsn < builtin_signals().size(); ++gsn)
        in_use.emplace(std::pair(false, std::string_view(program.signals[gsn].name)),
                       GlobalSignalNumber{gsn});
    std::uint64_t address = 0;
    for (const Segment& segment : program.segments) {
        require(static_cast<bool>(segment.unit), "a block has no code");
        const ObjectUnit& unit = *segment.unit;
        verify(unit);
        require(names.insert(unit.name).second, "two blocks have one name");
        require(segment.address == address && segment.sst.size() == unit.signals.size() &&
                    segment.block_references.size() == unit.block_names.size(),
                "a block's address or tables do not fit the program store");
        address += segment.size();
        for (std::size_t index = 0; index < unit.signals.size(); ++index) {
            const GlobalSignalNumber gsn = segment.sst[index];
            const SignalDescription& signal = unit.signals[index];
            const std::pair<bool, std::string_view> key(signal.kind == SignalKind::command, signal.name);
            require(number(gsn) < program.signals.size() && gsn != builtin::read &&
                        program.signals[number(gsn)] == signal &&
                        in_use.emplace(key, gsn).first->second == gsn,
                    "a row of an SST leads to another signal");
        }
        for (const BlockNumber block : segment.block_references)
            require(number(block) <= program.segments.size(), "a block reference is out of range");
    }
}

/// How many blocks receive a signal.
struct Receivers {
    Word central = 0;
    Word regional = 0;
};

std::vector<Receivers> verify_gsdt(const ProgramStore& program) {
    std::vector<Receivers> receivers(program.signals.size());
    std::vector<Word> outside_rows(program.signals.size());
    std::set<std::pair<BlockNumber, Word>> entries;
    for (const GsdtRow& row : program.gsdt) {
        const Word gsn = number(row.signal);
        // A reload can take away the block of a retired row.
        const std::size_t last_block = row.lsn == none ? limits::blocks : program.segments.size();
        require(gsn < program.signals.size() && number(row.block) <= last_block,
                "a row of the GSDT is out of range");
        if (row.block == BlockNumber::outside) ++outside_rows[gsn];
        if (row.lsn == none) continue;
        require(row.block != BlockNumber::outside && !goes_to_system(row.signal),
                "a row of the GSDT has an impossible receiver");
        const Segment& segment = program.segments[number(row.block) - 1];
        require(row.lsn < segment.unit->entries.size() &&
                    segment.sst[segment.unit->entries[row.lsn].signal] == row.signal &&
                    entries.emplace(row.block, row.lsn).second,
                "a row of the GSDT does not fit the SDT");
        ++(segment.regional ? receivers[gsn].regional : receivers[gsn].central);
        require(program.signals[gsn].multiple || receivers[gsn].central + receivers[gsn].regional == 1,
                "a unique signal has two receivers");
    }
    require(std::ranges::all_of(outside_rows, [](Word rows) { return rows == 1; }),
            "a signal has not exactly one row to the outside");
    std::size_t entry_count = 0;
    for (const Segment& segment : program.segments) entry_count += segment.unit->entries.size();
    require(entries.size() == entry_count, "an entry has no row in the GSDT");
    return receivers;
}

void verify_sending(const ProgramStore& program, const Segment& segment, std::span<const Receivers> all) {
    const ObjectUnit& unit = *segment.unit;
    require(!segment.regional || unit.job_table.empty(), "a regional block has a job table");
    for (const Instruction& instruction : unit.code) {
        require(foreign_to_side(unit, instruction, segment.regional) == nullptr,
                "a block has an instruction of the other side");
        if (!is_routed(instruction.op)) continue;
        const GlobalSignalNumber gsn = segment.sst[instruction.a];
        const SignalDescription& signal = unit.signals[instruction.a];
        const auto [central, regional] = all[number(gsn)];
        require(program.open || central + regional > 0 || !needs_receiver(gsn, signal),
                "a signal that is sent has no receiver");
        const auto [near, far] =
            segment.regional ? std::pair(regional, central) : std::pair(central, regional);
        require(near > 0 || far == 0 || may_cross(instruction.op, signal, segment.regional),
                "a signal cannot pass between the central and the regional side");
    }
}

void verify_parameters(const ProgramStore& program) {
    std::map<std::string_view, Word> widths;
    for (const Segment& segment : program.segments)
        for (const Variable& variable : segment.unit->variables)
            require(variable.kind != VariableKind::parameter ||
                        widths.emplace(variable.name, variable.type.bits).first->second == variable.type.bits,
                    "a parameter has two widths");
}

/// The sizes that the reference store gives, read without trusting its table.
FileSizes verify_file_sizes(const Stores& stores) {
    FileSizes sizes;
    std::span<const Word> left = stores.reference->file_sizes;
    std::uint64_t base_addresses = 0;
    for (const Segment& segment : stores.program->segments) {
        base_addresses += base_address_rows(*segment.unit);
        sizes.emplace_back();
        for (const File& file : segment.unit->files) {
            require(!left.empty() &&
                        (file.max_size == none ? left[0] == file.size : left[0] <= file.max_size),
                    "a file has a size that its block does not allow");
            sizes.back().push_back(left[0]);
            left = left.subspan(1);
        }
    }
    require(base_addresses == stores.reference->base_addresses.size() &&
                base_addresses <= most_base_addresses,
            "the base address tables have the wrong size");
    return sizes;
}

void verify_layout(const Stores& stores, bool with_data) {
    require(stores.program && stores.reference, "a store is missing");
    const ProgramStore& program = *stores.program;
    verify_signal_table(program);
    verify_segments(program);
    const std::vector<Receivers> receivers = verify_gsdt(program);
    for (const Segment& segment : program.segments) verify_sending(program, segment, receivers);
    verify_parameters(program);
    const FileSizes sizes = verify_file_sizes(stores);
    const std::uint64_t bytes = data_store_bytes(program, sizes);
    require(bytes <= limits::data_store_bytes && (!with_data || bytes == stores.data.bytes.size()),
            "the data store has the wrong size");
    require(lay_out(stores.program, sizes).reference == stores.reference,
            "the reference store does not fit the blocks");
}

} // namespace

void verify_tables(const Stores& stores) { verify_layout(stores, false); }

void verify(const Stores& stores) { verify_layout(stores, true); }

} // namespace apz::cp
