// The verifier of object units.
#include "apz/object/verify.hpp"

#include "apz/object/limits.hpp"

#include <fmt/format.h>
#include <set>

namespace apz::cp {
namespace {

/// A source has fewer bytes than this, so tools may keep a table by line.
constexpr std::uint64_t most_lines = 1U << 26U;
/// Instructions may share a list, so without this a small file could stand for a vast flow graph.
constexpr std::size_t most_edges = 1U << 25U;

bool is_name(std::string_view name) {
    return !name.empty() && std::ranges::all_of(name, [](char c) {
        return (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '_';
    });
}

void verify_name(std::string_view name) { require(is_name(name), "a name has characters that no name has"); }

template <class Named> void verify_names(const std::vector<Named>& items) {
    std::set<std::string_view> seen;
    for (const Named& item : items) {
        verify_name(item.name);
        require(seen.insert(item.name).second, "a name is declared twice");
    }
}

void verify_type(const FieldType& type) {
    require(type.bits <= 32 && std::has_single_bit(type.bits), "a variable has an impossible width");
    require(type.symbols.size() <= limits::symbol_values, "a symbol list is too long");
    for (const std::string& symbol : type.symbols) verify_name(symbol);
    for (const Subvariable& part : type.parts) {
        verify_name(part.name);
        require(part.bits > 0 && part.bits <= type.bits && part.shift <= type.bits - part.bits,
                "a subvariable lies outside its variable");
    }
}

void verify_variable(const ObjectUnit& unit, const Variable& variable) {
    require(at_most(variable.kind, VariableKind::parameter) &&
                at_most(variable.retention, Retention::transient),
            "a variable has an unknown kind or property");
    if (variable.kind != VariableKind::string) verify_type(variable.type);
    require(variable.dimensions.size() <= (variable.kind == VariableKind::field ? 2 : 0),
            "a variable has too many dimensions");
    std::uint64_t elements = 1;
    for (const Word dimension : variable.dimensions) elements *= dimension;
    require(elements > 0 && elements <= limits::array_elements, "an array has an impossible size");
    const Word longest = variable.kind == VariableKind::string   ? limits::string_length
                         : variable.kind == VariableKind::buffer ? limits::array_elements
                                                                 : 0;
    require(variable.length <= longest, "a variable has an impossible length");
    require(variable.file == none ||
                (variable.file < unit.files.size() && variable.kind != VariableKind::parameter),
            "a variable is in a record that it cannot be in");
}

void verify_declarations(const ObjectUnit& unit) {
    require(unit.files.size() <= limits::variables, "there are too many records");
    verify_names(unit.files);
    for (const File& file : unit.files)
        require(file.size <= limits::file_records &&
                    (file.max_size == none ||
                     (file.max_size >= file.size && file.max_size <= limits::file_records)),
                "a file has an impossible size");
    verify_names(unit.variables);
    std::set<Word> bans;
    for (const Variable& variable : unit.variables) {
        verify_variable(unit, variable);
        require(variable.ban > 0 && variable.ban <= limits::variables && bans.insert(variable.ban).second,
                "a base address number is out of range or used twice");
    }
    require(unit.registers <= limits::registers && unit.kept_registers <= limits::kept_registers &&
                unit.kept_registers + unit.temporaries.size() <= unit.registers,
            "the number of registers is impossible");
    verify_names(unit.temporaries);
    for (const Temporary& temporary : unit.temporaries) {
        verify_type(temporary.type);
        require(temporary.file == none || temporary.file < unit.files.size(), "a pointer has no record");
    }
    verify_names(unit.constants);
    for (const std::string& name : unit.block_names) verify_name(name);
}

void verify_data_sector(const ObjectUnit& unit) {
    for (const InitialValue& initial : unit.initial_values) {
        require(initial.variable < unit.variables.size(), "an initial value has no variable");
        const Variable& variable = unit.variables[initial.variable];
        require(variable.kind != VariableKind::buffer && (initial.record == none || variable.file != none) &&
                    (initial.element == none || initial.element < variable.elements()),
                "an initial value does not fit its variable");
    }
    for (const JobTableEntry& job : unit.job_table) {
        require(job.entry < unit.entries.size() &&
                    unit.signals[unit.entries[job.entry].signal].kind == SignalKind::single,
                "the job table names no entry of a single signal");
        require(job.period.ns > 0 && job.period.ns % (millisecond * 10).ns == 0 &&
                    job.period <= millisecond * none,
                "the job table has an impossible period");
    }
}

void verify_signals(const ObjectUnit& unit) {
    require(unit.signals.size() <= limits::signals + limits::builtin_signals, "there are too many signals");
    std::set<std::pair<bool, std::string_view>> names;
    for (const SignalDescription& signal : unit.signals) {
        verify(signal);
        require(names.emplace(signal.kind == SignalKind::command, signal.name).second,
                "a signal is described twice");
    }
    std::vector<Word> entry_of(unit.signals.size(), none);
    for (const Entry& entry : unit.entries) {
        require(entry.signal < unit.signals.size() && entry.address < unit.code.size() &&
                    unit.code[entry.address].op == Opcode::Enter &&
                    unit.code[entry.address].a == entry.signal &&
                    unit.signals[entry.signal].kind != SignalKind::backward,
                "a row of the SDT leads to no entry of its signal");
        require(std::exchange(entry_of[entry.signal], entry.address) == none, "a signal has two entries");
    }
    for (Word address = 0; address < unit.code.size(); ++address) {
        const Instruction& instruction = unit.code[address];
        if (instruction.op != Opcode::Enter || instruction.a >= unit.signals.size()) continue;
        require(unit.signals[instruction.a].kind == SignalKind::backward ||
                    entry_of[instruction.a] == address,
                "an entry is not in the SDT");
    }
}

class CodeVerifier {
public:
    explicit CodeVerifier(const ObjectUnit& unit) : unit_(unit) {}

    void run() {
        for (Word address = 0; address < unit_.code.size(); ++address) {
            first_edge_.push_back(edges_.size());
            try {
                instruction(address);
            } catch (const Malformed& problem) {
                throw Malformed(fmt::format("instruction {}: {}", address, problem.what()));
            }
        }
        first_edge_.push_back(edges_.size());
        cycles();
    }

private:
    void instruction(Word address) {
        const Instruction& at = unit_.code[address];
        require(number(at.op) < opcodes.size(), "the operation is unknown");
        require(at.line - unit_.source.first_line < unit_.source.lines.size(),
                "its line is not in the source");
        const OpcodeInfo& kind = info(at.op);
        const std::array<Word, 5> values = at.operands();
        for (std::size_t i = 0; i < values.size(); ++i) operand(at, kind.operands[i], values[i]);
        if (kind.flow == Flow::next || kind.flow == Flow::branch) edge(address + 1);
        if (kind.operands[0] == Operand::signal) signal_use(at);
        variable_use(at);
        require(at.op != Opcode::DivI || at.c > 0, "it divides by the constant 0");
        require((at.op != Opcode::ShlI && at.op != Opcode::ShrI) || at.c < 32, "it shifts too far");
        require(at.op != Opcode::Interrupts || at.a <= 1, "it neither enables nor disables");
    }

    void operand(const Instruction& at, Operand kind, Word value) {
        const auto below = [&](std::size_t count) { require(value < count, "an operand is out of range"); };
        switch (kind) {
        case Operand::unused: return below(1);
        case Operand::maybe:
            if (value == none) return;
            [[fallthrough]];
        case Operand::in:
        case Operand::out:
        case Operand::in_out: return below(unit_.registers);
        case Operand::value:
        case Operand::mask: return;
        case Operand::target: return edge(value);
        case Operand::field:
        case Operand::string:
        case Operand::buffer:
        case Operand::variable:
            below(unit_.variables.size());
            return require(fits(kind, unit_.variables[value].kind), "its variable is of another kind");
        case Operand::file: return below(unit_.files.size());
        case Operand::signal: return below(unit_.signals.size());
        case Operand::block: return value == none ? void() : below(unit_.block_names.size());
        case Operand::text_in:
        case Operand::text_out: return below(limits::text_registers);
        case Operand::text: return below(unit_.texts.size());
        case Operand::arguments: return data(at, list(value, 1), 1);
        case Operand::receivers: return data(at, list(value, 2), 2);
        case Operand::cases: return cases(list(value, 2));
        case Operand::waits: return waits(list(value, 2));
        case Operand::values: return require(!list(value, 1).empty(), "its list is empty");
        case Operand::kept: return below(unit_.kept_registers + 1);
        case Operand::unit: return below(number(DelayUnit::microseconds) + 1);
        }
    }

    static bool fits(Operand wanted, VariableKind kind) {
        if (wanted == Operand::field) return kind == VariableKind::field || kind == VariableKind::parameter;
        if (wanted == Operand::string) return kind == VariableKind::string;
        return wanted != Operand::buffer || kind == VariableKind::buffer;
    }

    std::span<const Word> list(Word index, std::size_t stride) {
        require(index < unit_.lists.size() && unit_.lists[index].size() % stride == 0,
                "its list is missing or cut short");
        return unit_.lists[index];
    }

    void data(const Instruction& at, std::span<const Word> items, std::size_t stride) {
        const std::vector<Datum>& described = unit_.signals[at.a].data;
        require(items.size() <= described.size() * stride, "it has more data than its signal");
        for (std::size_t i = 0; i < items.size(); i += stride) {
            const bool is_text = described[i / stride].kind == DatumKind::string;
            if (items[i] != none) operand(at, is_text ? Operand::text_in : Operand::in, items[i]);
        }
    }

    void cases(std::span<const Word> pairs) {
        for (std::size_t i = 0; i < pairs.size(); i += 2) {
            require(i == 0 || pairs[i - 2] < pairs[i], "its cases are out of order");
            edge(pairs[i + 1]);
        }
    }

    void waits(std::span<const Word> pairs) {
        require(!pairs.empty(), "it waits for nothing");
        for (std::size_t i = 0; i < pairs.size(); i += 2) {
            count_edge();
            const Word signal = pairs[i];
            const Word target = pairs[i + 1];
            require(signal < unit_.signals.size() && unit_.signals[signal].kind == SignalKind::backward &&
                        target < unit_.code.size() && unit_.code[target].op == Opcode::Enter &&
                        unit_.code[target].a == signal,
                    "it waits where no backward signal is retrieved");
        }
    }

    void count_edge() { require(++edge_count_ <= most_edges, "the code has too many jumps"); }

    void edge(Word target) {
        count_edge();
        require(target < unit_.code.size(), "control runs off the end of the code");
        require(unit_.code[target].op != Opcode::Enter, "control runs on into an entry");
        if (!unit_.code[target].step) edges_.push_back(target);
    }

    void signal_use(const Instruction& at) const {
        const SignalDescription& signal = unit_.signals[at.a];
        if (at.op == Opcode::Enter) return require(at.step, "an entry is no step");
        const bool single = signal.kind == SignalKind::single;
        const bool buffered = single && signal.buffering != Buffering::direct;
        require(at.op == Opcode::Send          ? buffered
                : at.op == Opcode::SendDelayed ? buffered && signal.level != Level::r
                : at.op == Opcode::SendDirect  ? single && signal.buffering != Buffering::buffered
                : at.op == Opcode::Call        ? signal.kind == SignalKind::forward
                                               : signal.kind == SignalKind::backward,
                "its signal cannot be sent that way");
        require(at.op == Opcode::Return || (at.c != none) == signal.multiple,
                "it must have a reference if and only if its signal is multiple");
    }

    void variable_use(const Instruction& at) const {
        const Operand kind = info(at.op).operands[1];
        if (kind != Operand::field && kind != Operand::string && kind != Operand::buffer &&
            kind != Operand::variable)
            return;
        const Variable& variable = unit_.variables[at.b];
        const bool is_array = !variable.dimensions.empty();
        if (at.op == Opcode::CheckIndex) return require(is_array, "it checks the index of no array");
        const Word record = at.op == Opcode::BufferNew ? at.d : at.c;
        require((record != none) == (variable.file != none), "its pointer does not fit its variable");
        if (kind != Operand::field) return;
        require((at.d != none) == is_array, "its index does not fit its variable");
        require(at.op == Opcode::Load || variable.kind != VariableKind::parameter, "it sets a parameter");
    }

    /// Peels off the instructions that only steps and peeled ones lead to. Any that remain are on or behind a
    /// cycle that no job limit would end.
    void cycles() const {
        std::vector<Word> leading_in(unit_.code.size());
        for (const Word target : edges_) ++leading_in[target];
        std::vector<Word> peeled;
        for (Word address = 0; address < unit_.code.size(); ++address)
            if (leading_in[address] == 0) peeled.push_back(address);
        for (std::size_t next = 0; next < peeled.size(); ++next) {
            const Word address = peeled[next];
            for (std::size_t i = first_edge_[address]; i < first_edge_[address + 1]; ++i)
                if (--leading_in[edges_[i]] == 0) peeled.push_back(edges_[i]);
        }
        require(peeled.size() == unit_.code.size(), "the code has a cycle with no step");
    }

    const ObjectUnit& unit_;
    std::vector<Word> edges_;             ///< The targets that are no steps, by instruction.
    std::vector<std::size_t> first_edge_; ///< Where each instruction's begin.
    std::size_t edge_count_ = 0;
};

} // namespace

void verify(const SignalDescription& signal) {
    require(at_most(signal.kind, SignalKind::command) &&
                at_most(signal.buffering, Buffering::buffered_unless_hurried) &&
                at_most(signal.level, Level::r) && signal.level != Level::job_table,
            "a signal has an unknown type or level");
    require(signal.data.size() <= limits::signal_data, "a signal has too many data");
    for (const Datum& datum : signal.data) {
        verify_name(datum.name);
        require(at_most(datum.kind, DatumKind::buffer), "a datum is of an unknown kind");
    }
    if (signal.kind == SignalKind::command)
        return require(!signal.multiple && signal.buffering != Buffering::direct &&
                           signal.level == Level::c && signal.data.size() == 1 &&
                           signal.data[0].kind == DatumKind::word,
                       "a command is not described as one");
    verify_name(signal.name);
    require((signal.kind == SignalKind::single || signal.buffering == Buffering::direct) &&
                (signal.kind != SignalKind::backward || !signal.multiple) &&
                (signal.level != Level::r || signal.buffering == Buffering::buffered),
            "a signal's type and level do not go together");
    for (const SignalDescription& fixed : builtin_signals())
        require(signal.name != fixed.name || signal == fixed, "a built-in signal has another description");
}

void verify(const ObjectUnit& unit) {
    verify_name(unit.name);
    try {
        require(unit.source.first_line > 0 && unit.source.first_line + unit.source.lines.size() <= most_lines,
                "the source has impossible line numbers");
        verify_declarations(unit);
        verify_signals(unit);
        verify_data_sector(unit);
        CodeVerifier(unit).run();
    } catch (const Malformed& problem) {
        throw Malformed(fmt::format("block {}: {}", unit.name, problem.what()));
    }
}

} // namespace apz::cp
