#include "apz/state/stores.hpp"

#include <cstring>
#include <map>

namespace apz::cp {
namespace {

/// Gives each variable its address. With no `reference` to fill, it only measures.
std::uint64_t allot(const ProgramStore& program, const FileSizes& sizes, ReferenceStore* reference) {
    constexpr std::uint64_t far_too_large = std::uint64_t{1} << 62U;
    std::map<std::string_view, Word> parameters;
    std::uint64_t end = 0;
    for (std::size_t block = 0; block < program.segments.size(); ++block) {
        const Segment& segment = program.segments[block];
        Word bsa = 0;
        if (reference != nullptr) {
            Word highest = 0;
            for (const Variable& variable : segment.unit->variables)
                highest = std::max(highest, variable.ban);
            bsa = static_cast<Word>(reference->base_addresses.size());
            reference->table.push_back(
                {segment.address, bsa, static_cast<Word>(reference->file_sizes.size())});
            reference->base_addresses.resize(std::size_t{bsa} + highest + 1, none);
            reference->file_sizes.insert(reference->file_sizes.end(), sizes[block].begin(),
                                         sizes[block].end());
        }
        for (const Variable& variable : segment.unit->variables) {
            auto address = static_cast<Word>(end);
            bool fresh = true;
            if (variable.kind == VariableKind::parameter) {
                const auto [cell, added] = parameters.try_emplace(variable.name, address);
                address = cell->second;
                fresh = added;
            }
            const std::uint64_t records = variable.file == none ? 1 : sizes[block][variable.file];
            if (fresh) end += (records * variable.elements() * variable.element_bytes() + 3) / 4 * 4;
            if (end > far_too_large) return end;
            if (reference != nullptr) reference->base_addresses[bsa + variable.ban] = address;
        }
    }
    return end;
}

void apply(DataStore& data, const Location& place, const InitialValue& initial) {
    const Word first_record = initial.record == none ? 0 : initial.record;
    const Word end_record =
        initial.record == none ? place.records : std::min(place.records, initial.record + 1);
    const Word first_element = initial.element == none ? 0 : initial.element;
    const Word end_element = initial.element == none ? place.elements : initial.element + 1;
    for (Word record = first_record; record < end_record; ++record) {
        if (place.variable->kind == VariableKind::string) {
            data.set_text(place, record, initial.text);
            continue;
        }
        for (Word element = first_element; element < end_element; ++element)
            data.set(place, record, element, initial.value);
    }
}

/// For each symbol of `old`, its number in `now`. It is empty if there is nothing to translate.
std::vector<Word> renumbered_symbols(const FieldType& old, const FieldType& now) {
    if (now.symbols.empty() || old.symbols == now.symbols) return {};
    std::map<std::string_view, Word> by_name;
    for (Word value = 0; value < now.symbols.size(); ++value) by_name.emplace(now.symbols[value], value);
    std::vector<Word> numbers(old.symbols.size());
    for (Word value = 0; value < numbers.size(); ++value) {
        const auto found = by_name.find(old.symbols[value]);
        numbers[value] = found == by_name.end() ? value : found->second;
    }
    return numbers;
}

} // namespace

ProgramStore ProgramStore::empty() {
    ProgramStore program;
    for (const SignalDescription& signal : builtin_signals()) program.add_signal(signal);
    program.add_signal({"(READ)", SignalKind::command, false, Buffering::buffered, Level::c, {{"DEVICE"}}});
    return program;
}

GlobalSignalNumber ProgramStore::add_signal(SignalDescription description) {
    const auto gsn = static_cast<GlobalSignalNumber>(signals.size());
    signals.push_back(std::move(description));
    gsdt.push_back({gsn});
    return gsn;
}

std::string_view DataStore::text(const Location& place, Word record) const {
    const std::uint8_t* at = &bytes[place.at(record)];
    std::uint16_t count = 0;
    std::memcpy(&count, at, sizeof count);
    return {reinterpret_cast<const char*>(at) + sizeof count, std::min<Word>(count, place.element_bytes - 2)};
}

void DataStore::set_text(const Location& place, Word record, std::string_view text) {
    text = cut(text, place.variable->length);
    std::uint8_t* at = &bytes[place.at(record)];
    const auto count = static_cast<std::uint16_t>(text.size());
    const std::size_t before = this->text(place, record).size();
    std::memcpy(at, &count, sizeof count);
    if (count != 0) std::memmove(at + sizeof count, text.data(), count);
    // Equal strings must be equal bytes, for states to compare.
    if (before > count) std::memset(at + sizeof count + count, 0, before - count);
}

const Segment& Stores::segment(BlockNumber block) const {
    const Word psa = reference->table[number(block) - 1].psa;
    // Blocks with no code share an address, so the search starts at this block's own segment.
    return *std::partition_point(program->segments.begin() + (number(block) - 1), program->segments.end(),
                                 [&](const Segment& segment) { return segment.address < psa; });
}

Location Stores::locate(BlockNumber block, Word variable) const {
    const Variable& found = unit(block).variables[variable];
    return {&found, reference->base_addresses[reference->table[number(block) - 1].bsa + found.ban],
            found.file == none ? 1 : file_size(block, found.file), found.elements(), found.element_bytes()};
}

Word Stores::file_size(BlockNumber block, Word file) const {
    return reference->file_sizes[reference->table[number(block) - 1].fsa + file];
}

FileSizes Stores::file_sizes() const {
    FileSizes sizes = declared_sizes(*program);
    for (Word block = 0; block < sizes.size(); ++block)
        for (Word file = 0; file < sizes[block].size(); ++file)
            sizes[block][file] = file_size(BlockNumber{block + 1}, file);
    return sizes;
}

std::optional<BlockNumber> Stores::find_block(std::string_view name) const {
    for (Word block = 0; block < block_count(); ++block)
        if (program->segments[block].unit->name == name) return BlockNumber{block + 1};
    return {};
}

std::optional<Location> Stores::find_variable(BlockNumber block, std::string_view name) const {
    const std::vector<Variable>& variables = unit(block).variables;
    for (Word index = 0; index < variables.size(); ++index)
        if (variables[index].name == name) return locate(block, index);
    return {};
}

std::optional<Location> Stores::find_parameter(std::string_view name) const {
    for (Word block = 1; block <= block_count(); ++block) {
        const std::optional<Location> place = find_variable(BlockNumber{block}, name);
        if (place && place->variable->kind == VariableKind::parameter) return place;
    }
    return {};
}

FileSizes declared_sizes(const ProgramStore& program) {
    FileSizes sizes;
    for (const Segment& segment : program.segments) {
        sizes.emplace_back();
        for (const File& file : segment.unit->files) sizes.back().push_back(file.size);
    }
    return sizes;
}

std::uint64_t data_store_bytes(const ProgramStore& program, const FileSizes& sizes) {
    return allot(program, sizes, nullptr);
}

Stores lay_out(const Shared<ProgramStore>& program, const FileSizes& sizes) {
    ReferenceStore reference;
    const std::uint64_t bytes = allot(*program, sizes, &reference);
    Stores stores{program, Shared(std::move(reference)), {Array<std::uint8_t>(bytes)}};
    // Backwards, so that a parameter ends with the default of the first block that declares it.
    for (Word block = stores.block_count(); block > 0; --block)
        initialise(stores, BlockNumber{block}, [](const Variable&) { return true; });
    return stores;
}

void initialise(Stores& stores, BlockNumber block, bool (*chosen)(const Variable&)) {
    const ObjectUnit& unit = stores.unit(block);
    for (Word index = 0; index < unit.variables.size(); ++index) {
        if (!chosen(unit.variables[index])) continue;
        const Location place = stores.locate(block, index);
        std::fill_n(stores.data.bytes.data() + place.address, place.bytes(), 0);
    }
    for (const InitialValue& initial : unit.initial_values)
        if (chosen(unit.variables[initial.variable]))
            apply(stores.data, stores.locate(block, initial.variable), initial);
}

Stores dump_image(Stores stores) {
    for (Word block = 1; block <= stores.block_count(); ++block)
        initialise(stores, BlockNumber{block}, [](const Variable& variable) {
            return variable.retention == Retention::transient || variable.kind == VariableKind::buffer;
        });
    return stores;
}

void copy_variable(const DataStore& from, const Location& source, DataStore& to, const Location& target) {
    const Variable& old = *source.variable;
    const Variable& now = *target.variable;
    if (old.kind != now.kind) return;
    const Word records = std::min(source.records, target.records);
    const std::vector<Word> symbols = renumbered_symbols(old.type, now.type);
    const auto translated = [&](Word value) { return value < symbols.size() ? symbols[value] : value; };
    if (symbols.empty() && old.type.bits == now.type.bits && old.dimensions == now.dimensions &&
        old.length == now.length) {
        std::copy_n(from.bytes.data() + source.address, records * source.elements * source.element_bytes,
                    to.bytes.data() + target.address);
        return;
    }
    const auto columns = [](const Variable& v) { return v.dimensions.empty() ? 1 : v.dimensions.back(); };
    const Word rows = std::min(source.elements / columns(old), target.elements / columns(now));
    for (Word record = 0; record < records; ++record) {
        if (now.kind == VariableKind::string) {
            to.set_text(target, record, from.text(source, record));
            continue;
        }
        for (Word row = 0; row < rows; ++row)
            for (Word column = 0; column < std::min(columns(old), columns(now)); ++column)
                to.set(target, record, row * columns(now) + column,
                       translated(from.get(source, record, row * columns(old) + column)));
    }
}

void carry_over(const Stores& from, Stores& to, bool (*chosen)(const Segment&, const Variable&)) {
    std::map<std::pair<std::string_view, std::string_view>, Location> old;
    for (Word block = 1; block <= from.block_count(); ++block) {
        const ObjectUnit& unit = from.unit(BlockNumber{block});
        for (Word index = 0; index < unit.variables.size(); ++index)
            old[{unit.name, unit.variables[index].name}] = from.locate(BlockNumber{block}, index);
    }
    for (Word block = 1; block <= to.block_count(); ++block) {
        const Segment& segment = to.segment(BlockNumber{block});
        for (Word index = 0; index < segment.unit->variables.size(); ++index) {
            const Variable& variable = segment.unit->variables[index];
            const auto source = old.find({segment.unit->name, variable.name});
            if (source != old.end() && chosen(segment, variable))
                copy_variable(from.data, source->second, to.data, to.locate(BlockNumber{block}, index));
        }
    }
}

} // namespace apz::cp
