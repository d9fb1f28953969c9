#include "loader/link.hpp"

#include "apz/object/limits.hpp"
#include "apz/state/link_rules.hpp"
#include "support/words.hpp"

#include <fmt/format.h>
#include <unordered_map>

namespace apz::loader {
namespace {

using cp::BlockNumber;
using cp::GlobalSignalNumber;
using cp::none;
using cp::ObjectUnit;
using cp::SignalDescription;
using cp::Word;
using support::Diagnostics;
using support::Place;

template <class Located> Place place_of(const ObjectUnit& unit, const Located& item) {
    return place_in(unit, item.line, item.column);
}

/// Where the block first sends or receives its signal `index`.
Place first_use(const ObjectUnit& unit, Word index) {
    for (const cp::Instruction& instruction : unit.code)
        if (info(instruction.op).operands[0] == cp::Operand::signal && instruction.a == index)
            return place_of(unit, instruction);
    return place_of(unit, unit);
}

/// Commands have a name space of their own.
std::string key_of(const SignalDescription& signal) {
    return signal.kind == cp::SignalKind::command ? ':' + signal.name : signal.name;
}

/// An entry of a block.
struct Receiver {
    const ObjectUnit* unit = nullptr;
    Word lsn = 0;

    Place place() const { return place_of(*unit, unit->code[unit->entries[lsn].address]); }
};

/// Fills the program store. The hash tables are only searched, so no result depends on their order.
class Linker {
public:
    Linker(const cp::ProgramStore& earlier, Diagnostics& diagnostics)
        : program_{earlier.signals, earlier.gsdt, {}, earlier.open}, diagnostics_(diagnostics),
          errors_before_(diagnostics.errors()) {}

    std::optional<cp::ProgramStore> run(std::span<const Block> blocks) {
        number_blocks(blocks);
        // A block that is there twice would cause errors in every other check too.
        if (failed()) return {};
        number_signals();
        if (program_.signals.size() > cp::limits::signals + cp::builtin::count) return {};
        distribute();
        Word address = 0;
        for (cp::Segment& segment : program_.segments) {
            segment.address = std::exchange(address, address + segment.size());
            resolve_block_names(segment);
            check_code(segment);
            check_parameters(*segment.unit);
        }
        if (failed()) return {};
        return std::move(program_);
    }

private:
    /// What is known about one signal name.
    struct Name {
        std::vector<GlobalSignalNumber> versions; ///< Its descriptions, in this and earlier programs.
        const ObjectUnit* user = nullptr;         ///< The first block that has it.
        Word index = 0;                           ///< In that block's signals.
        GlobalSignalNumber gsn{};
    };

    struct Parameter {
        const ObjectUnit* unit;
        const cp::Variable* variable;
        Word value;
    };

    bool failed() const { return diagnostics_.errors() > errors_before_; }
    /// Finding an error's place takes a search, which is wasted on errors that are not shown.
    bool too_many_errors() const { return diagnostics_.errors() > Diagnostics::most_kept; }

    void number_blocks(std::span<const Block> blocks) {
        for (const Block& block : blocks) {
            const ObjectUnit& unit = *block.unit;
            if (program_.segments.size() == cp::limits::blocks)
                return diagnostics_.error(place_of(unit, unit),
                                          fmt::format("block {} is past the limit of {} blocks in a system",
                                                      unit.name, cp::limits::blocks));
            program_.segments.push_back({0, block.unit, {}, {}, block.regional});
            const auto [first, fresh] =
                blocks_.try_emplace(unit.name, static_cast<BlockNumber>(program_.segments.size()));
            if (fresh) continue;
            const ObjectUnit& other = *program_.segments[number(first->second) - 1].unit;
            diagnostics_.error(place_of(unit, unit), fmt::format("block {} is loaded twice", unit.name),
                               "rename one, or leave out one of the files");
            diagnostics_.note(place_of(other, other), fmt::format("the first block {} is here", unit.name));
        }
    }

    void number_signals() {
        std::unordered_map<std::string, Name> names;
        for (Word gsn = 0; gsn < program_.signals.size(); ++gsn)
            if (GlobalSignalNumber{gsn} != cp::builtin::read)
                names[key_of(program_.signals[gsn])].versions.push_back(GlobalSignalNumber{gsn});
        for (cp::Segment& segment : program_.segments) {
            const ObjectUnit& unit = *segment.unit;
            for (Word index = 0; index < unit.signals.size(); ++index) {
                const SignalDescription& signal = unit.signals[index];
                Name& name = names[key_of(signal)];
                if (name.user == nullptr) name = {{}, &unit, index, find_or_add(name.versions, signal)};
                segment.sst.push_back(name.gsn);
                if (signal != program_.signals[number(name.gsn)]) report_mismatch(unit, index, name);
                if (program_.signals.size() > cp::limits::signals + cp::builtin::count)
                    return diagnostics_.error(
                        first_use(unit, index),
                        fmt::format("signal {} of block {} is past the limit of {} signals in a system",
                                    signal.name, unit.name, cp::limits::signals));
            }
        }
    }

    GlobalSignalNumber find_or_add(std::span<const GlobalSignalNumber> versions,
                                   const SignalDescription& signal) {
        for (const GlobalSignalNumber gsn : versions)
            if (program_.signals[number(gsn)] == signal) return gsn;
        return program_.add_signal(signal);
    }

    void report_mismatch(const ObjectUnit& unit, Word index, const Name& name) {
        if (too_many_errors()) return;
        const SignalDescription& signal = unit.signals[index];
        diagnostics_.error(first_use(unit, index),
                           fmt::format("blocks {} and {} were compiled with different descriptions of signal "
                                       "{}; here it is `{}`",
                                       unit.name, name.user->name, signal.name, describe(signal)),
                           "compile both blocks with the same description");
        diagnostics_.note(
            first_use(*name.user, name.index),
            fmt::format("in block {} it is `{}`", name.user->name, describe(name.user->signals[name.index])));
    }

    /// The key by which a GSDT row is recognised after a function change, so that waiting signals keep their
    /// route. A unique signal keeps its row when another block becomes its receiver, unless that block is on
    /// the other side, where the waiting signals cannot go.
    std::uint64_t identity(GlobalSignalNumber gsn, BlockNumber block) const {
        const bool loaded = number(block) <= program_.segments.size();
        const Word receiver = program_.signals[number(gsn)].multiple || !loaded ? number(block) + 1
                              : program_.segments[number(block) - 1].regional   ? 1
                                                                                : 0;
        return std::uint64_t{number(gsn)} << 32U | receiver;
    }

    void distribute() {
        std::unordered_map<std::uint64_t, Word> rows;
        for (Word row = 0; row < program_.gsdt.size(); ++row) {
            cp::GsdtRow& old = program_.gsdt[row];
            if (old.block == BlockNumber::outside) continue;
            const auto [known, fresh] = rows.try_emplace(identity(old.signal, old.block), row);
            if (std::exchange(old.lsn, none) != none) known->second = row;
        }
        receivers_.resize(program_.signals.size());
        for (Word index = 0; index < program_.segments.size(); ++index) {
            const cp::Segment& segment = program_.segments[index];
            const BlockNumber block{index + 1};
            for (Word lsn = 0; lsn < segment.unit->entries.size(); ++lsn) {
                const GlobalSignalNumber gsn = segment.sst[segment.unit->entries[lsn].signal];
                if (!admit(gsn, {&*segment.unit, lsn}, segment.regional)) continue;
                const auto old = rows.find(identity(gsn, block));
                (old == rows.end() ? program_.gsdt.emplace_back() : program_.gsdt[old->second]) = {gsn, block,
                                                                                                   lsn};
            }
        }
    }

    bool admit(GlobalSignalNumber gsn, Receiver receiver, bool regional) {
        const SignalDescription& signal = program_.signals[number(gsn)];
        std::array<Receiver, 2>& sides = receivers_[number(gsn)];
        const Receiver& first = sides[sides[0].unit != nullptr ? 0 : 1];
        if (cp::goes_to_system(gsn)) {
            diagnostics_.error(receiver.place(),
                               fmt::format("block {} cannot receive {}, which goes to the operating system",
                                           receiver.unit->name, signal.name));
            return false;
        }
        if (first.unit != nullptr && !signal.multiple) {
            report_second_receiver(signal, first, receiver);
            return false;
        }
        if (sides[regional].unit == nullptr) sides[regional] = receiver;
        return true;
    }

    void report_second_receiver(const SignalDescription& signal, Receiver first, Receiver second) {
        if (too_many_errors()) return;
        const bool command = signal.kind == cp::SignalKind::command;
        diagnostics_.error(second.place(),
                           fmt::format("{} {} is received by both block {} and block {}",
                                       command ? "the command" : "the unique signal", signal.name,
                                       first.unit->name, second.unit->name),
                           command ? "give one of them another command word"
                                   : "remove one entry, or describe the signal as MULTIPLE and send it with "
                                     "a REFERENCE");
        diagnostics_.note(first.place(), fmt::format("block {} receives it here", first.unit->name));
    }

    void resolve_block_names(cp::Segment& segment) const {
        for (const std::string& name : segment.unit->block_names) {
            const auto found = blocks_.find(name);
            segment.block_references.push_back(found == blocks_.end() ? BlockNumber::outside : found->second);
        }
    }

    void check_code(const cp::Segment& segment) {
        const ObjectUnit& unit = *segment.unit;
        const cp::Instruction* reported = nullptr;
        for (const cp::Instruction& instruction : unit.code) {
            if (too_many_errors()) return;
            // One statement can be several instructions with the same fault.
            if (reported != nullptr && reported->line == instruction.line &&
                reported->column == instruction.column)
                continue;
            const std::size_t errors = diagnostics_.errors();
            if (const char* what = cp::foreign_to_side(unit, instruction, segment.regional))
                report_side(segment, place_of(unit, instruction), what);
            else if (cp::is_routed(instruction.op))
                check_sending(segment, instruction);
            else if (instruction.op == cp::Opcode::BlockRef && instruction.b != none)
                check_block_name(segment, instruction);
            if (diagnostics_.errors() > errors) reported = &instruction;
        }
        if (!segment.regional) return;
        for (const cp::JobTableEntry& job : unit.job_table)
            report_side(segment, place_of(unit, job), "a job table");
    }

    void report_side(const cp::Segment& segment, Place place, const char* what) {
        const std::string& name = segment.unit->name;
        if (segment.regional)
            return diagnostics_.error(std::move(place),
                                      fmt::format("block {} is regional, and cannot have {}", name, what),
                                      "that is for blocks of the central processor");
        diagnostics_.error(
            std::move(place),
            fmt::format("block {} is in the central processor, and cannot have {}", name, what),
            "that is for regional blocks: load its file with --regional");
    }

    void check_sending(const cp::Segment& segment, const cp::Instruction& send) {
        const ObjectUnit& unit = *segment.unit;
        const GlobalSignalNumber gsn = segment.sst[send.a];
        const SignalDescription& signal = unit.signals[send.a];
        const Receiver& near = receivers_[number(gsn)][segment.regional];
        const Receiver& far = receivers_[number(gsn)][!segment.regional];
        if (near.unit == nullptr && far.unit == nullptr && !program_.open && cp::needs_receiver(gsn, signal))
            return diagnostics_.error(
                place_of(unit, send),
                fmt::format("block {} sends {}, but no block receives it", unit.name, signal.name),
                fmt::format("load the block that has `{} {}`, or try this one alone with --open",
                            send.op == cp::Opcode::Call ? "RECEIVE" : "ENTER", signal.name));
        // With receivers on both sides, a multiple signal's REFERENCE decides, and the machine checks it.
        if (near.unit != nullptr || far.unit == nullptr || cp::may_cross(send.op, signal, segment.regional))
            return;
        // An entry for a level R signal in the central processor has an error of its own.
        if (cp::is_level_r(signal)) return;
        diagnostics_.error(place_of(unit, send),
                           fmt::format("{} block {} cannot send {} to {} block {} in this way",
                                       segment.regional ? "regional" : "central", unit.name, signal.name,
                                       segment.regional ? "central" : "regional", far.unit->name),
                           segment.regional ? "the regional side reaches the central processor only by "
                                              "buffered signals of level A to D"
                                            : "the central processor reaches the regional side only by "
                                              "signals of LEVEL R");
        diagnostics_.note(far.place(), fmt::format("block {} receives it here", far.unit->name));
    }

    void check_block_name(const cp::Segment& segment, const cp::Instruction& instruction) {
        if (program_.open || segment.block_references[instruction.b] != BlockNumber::outside) return;
        const ObjectUnit& unit = *segment.unit;
        const std::string& name = unit.block_names[instruction.b];
        // A hint compares the name with every block's.
        constexpr std::size_t most_hints = 20;
        std::vector<std::string> names;
        if (diagnostics_.errors() < most_hints)
            for (const cp::Segment& other : program_.segments) names.push_back(other.unit->name);
        const std::string hint = support::did_you_mean(name, names);
        diagnostics_.error(
            place_of(unit, instruction),
            fmt::format("block {} has BLOCKREF OF {}, but no such block is loaded", unit.name, name),
            hint.empty() ? "load that block, or try this one alone with --open" : hint);
    }

    void check_parameters(const ObjectUnit& unit) {
        std::vector<Word> values(unit.variables.size());
        for (const cp::InitialValue& initial : unit.initial_values) values[initial.variable] = initial.value;
        for (Word index = 0; index < unit.variables.size(); ++index) {
            const cp::Variable& variable = unit.variables[index];
            if (variable.kind != cp::VariableKind::parameter) continue;
            const Parameter own{&unit, &variable, values[index] & cp::low_bits(variable.type.bits)};
            const Parameter& first = parameters_.try_emplace(variable.name, own).first->second;
            if (first.variable->type.bits == variable.type.bits && first.value == own.value) continue;
            diagnostics_.error(place_of(unit, variable),
                               fmt::format("parameter {} has {} bits and the default {} in block {}, but {} "
                                           "bits and the default {} in block {}",
                                           variable.name, variable.type.bits, own.value, unit.name,
                                           first.variable->type.bits, first.value, first.unit->name),
                               "all blocks share an exchange parameter, so declare it alike in each");
            diagnostics_.note(place_of(*first.unit, *first.variable),
                              fmt::format("block {} declares it here", first.unit->name));
        }
    }

    cp::ProgramStore program_;
    Diagnostics& diagnostics_;
    std::size_t errors_before_;
    std::unordered_map<std::string_view, BlockNumber> blocks_;
    std::vector<std::array<Receiver, 2>>
        receivers_; ///< By GSN: the first central and the first regional one.
    std::unordered_map<std::string_view, Parameter> parameters_;
};

bool base_addresses_fit(const cp::ProgramStore& program, Diagnostics& diagnostics) {
    std::uint64_t rows = 0;
    for (const cp::Segment& segment : program.segments) {
        const ObjectUnit& unit = *segment.unit;
        rows += cp::base_address_rows(unit);
        if (rows <= cp::most_base_addresses) continue;
        diagnostics.error(place_of(unit, unit),
                          fmt::format("with block {}, the base address tables pass the limit of {} rows",
                                      unit.name, cp::most_base_addresses),
                          "use lower numbers in ALLOCATE ... AT BASE ADDRESS");
        return false;
    }
    return true;
}

/// A file with all its variables, or a variable outside the files.
struct Allocation {
    double bytes = 0; ///< Sums can pass 64 bits.
    const ObjectUnit* unit = nullptr;
    const cp::File* file = nullptr;
    const cp::Variable* variable = nullptr;
};

Allocation largest_allocation(const cp::ProgramStore& program, const cp::FileSizes& sizes) {
    Allocation largest;
    for (std::size_t block = 0; block < sizes.size(); ++block) {
        const ObjectUnit& unit = *program.segments[block].unit;
        std::vector<double> file_bytes(unit.files.size());
        for (const cp::Variable& variable : unit.variables) {
            const double bytes = static_cast<double>(variable.elements()) * variable.element_bytes();
            Allocation allocation{bytes, &unit, nullptr, &variable};
            if (const Word file = variable.file; file != none)
                allocation = {file_bytes[file] += bytes * sizes[block][file], &unit, &unit.files[file],
                              nullptr};
            if (allocation.bytes > largest.bytes) largest = allocation;
        }
    }
    return largest;
}

bool data_fit(const cp::ProgramStore& program, const cp::FileSizes& sizes, Diagnostics& diagnostics) {
    if (cp::data_store_bytes(program, sizes) <= cp::limits::data_store_bytes) return true;
    const auto [bytes, unit, file, variable] = largest_allocation(program, sizes);
    diagnostics.error(file != nullptr ? place_of(*unit, *file) : place_of(*unit, *variable),
                      fmt::format("the data store would pass the limit of {} MiB; its largest part is the {} "
                                  "{} of block {}, with {:.1f} MiB",
                                  cp::limits::data_store_bytes >> 20U, file != nullptr ? "file" : "variable",
                                  file != nullptr ? file->name : variable->name, unit->name, bytes / 0x1p20),
                      "use fewer records or elements, or narrower variables");
    return false;
}

} // namespace

Place place_in(const ObjectUnit& unit, Word line, Word column) {
    // As in Source::place: a thousand copies of an endless line would fill memory.
    constexpr std::size_t longest_shown = 16'384;
    const std::string_view text = unit.source.line(line);
    return {unit.source.file, line, column, 1, std::string(text.size() <= longest_shown ? text : "")};
}

std::string describe(const SignalDescription& signal) {
    if (signal.kind == cp::SignalKind::command) return "COMMAND;";
    std::string text =
        fmt::format("TYPE IS {}{}; ", number(signal.kind) + 1, signal.multiple ? " MULTIPLE" : "");
    const bool always = signal.buffering == cp::Buffering::buffered && signal.level != cp::Level::r;
    text += signal.buffering == cp::Buffering::direct
                ? "NO BUFFER;"
                : fmt::format("LEVEL {}{};", name(signal.level), always ? " BUFFER" : "");
    constexpr const char* kinds[] = {"", " SIGNED", " STRING", " BUFFER"};
    for (const cp::Datum& datum : signal.data)
        text += fmt::format("{} {}{}{}", &datum == &signal.data.front() ? " DATA" : "", datum.name,
                            kinds[number(datum.kind)], &datum == &signal.data.back() ? ';' : ',');
    return text;
}

std::optional<cp::Stores> relink(const cp::ProgramStore& earlier, std::span<const Block> blocks,
                                 const cp::FileSizes& sizes, Diagnostics& diagnostics) {
    std::optional<cp::ProgramStore> program = Linker(earlier, diagnostics).run(blocks);
    if (!program || !base_addresses_fit(*program, diagnostics) || !data_fit(*program, sizes, diagnostics))
        return {};
    return cp::lay_out(cp::Shared(std::move(*program)), sizes);
}

std::optional<cp::Stores> link(std::span<const Block> blocks, bool open, Diagnostics& diagnostics) {
    cp::ProgramStore start = cp::ProgramStore::empty();
    start.open = open;
    cp::FileSizes sizes;
    for (const Block& block : blocks) {
        sizes.emplace_back();
        for (const cp::File& file : block.unit->files) sizes.back().push_back(file.size);
    }
    return relink(start, blocks, sizes, diagnostics);
}

} // namespace apz::loader
