// Says what a name stands for: its declaration, and in words what that means.
#include "plex/editor/lookup.hpp"
#include "plex/names/scope.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <fmt/ranges.h>
#include <set>

namespace apz::plex::editor {
namespace {

using cp::VariableKind;

struct RetentionText {
    const char* property;
    const char *small, *large, *reload;
};

/// In the order of cp::Retention. It is the table under "Start and restart" in docs/machine.md.
constexpr RetentionText retentions[] = {
    {"", "kept", "kept", "kept"},
    {" CLEAR", "cleared to 0", "cleared to 0", "cleared to 0"},
    {" SEMICLEAR", "kept", "cleared to 0", "cleared to 0"},
    {" RELOAD", "kept", "kept", "reloaded from the last dump, else as at the start"},
    {" TRANSIENT", "kept", "kept", "as at the start, since no dump holds it"},
};

template <class Item> const Item* named(const std::vector<Item>& items, const std::string& name) {
    const auto found = std::ranges::find(items, name, &Item::name);
    return found == items.end() ? nullptr : &*found;
}

/// The first few of `names`, so that a long list does not fill the screen.
template <class Names> std::string some_of(const Names& names) {
    constexpr std::size_t most_shown = 16;
    if (names.size() <= most_shown) return fmt::format("{}", fmt::join(names, ", "));
    return fmt::format("{} and {} more", fmt::join(names.begin(), std::next(names.begin(), most_shown), ", "),
                       names.size() - most_shown);
}

std::string field_text(const std::string& name, const cp::FieldType& type, const std::string& dimensions) {
    if (type.symbols.empty()) return fmt::format("VARIABLE {}{} {}", name, dimensions, type.bits);
    return fmt::format("SYMBOL VARIABLE {}{} = ({})", name, dimensions, some_of(type.symbols));
}

std::string width_text(Word bits) {
    return fmt::format("{} (0 to {})", count_of_bits(bits), cp::low_bits(bits));
}

void describe_variable(const cp::Variable& variable, const cp::ObjectUnit& unit, Hover& hover) {
    hover.code = declaration_text(variable) + ';';
    const std::string place =
        variable.file != cp::none ? ", in each record of " + unit.files[variable.file].name : "";
    const std::string width = width_text(variable.type.bits);
    std::vector<std::string>& text = hover.paragraphs;
    if (variable.kind == VariableKind::parameter) {
        text = {fmt::format("An exchange parameter of {}, which only the operator sets.", width),
                "Every restart keeps it."};
        return;
    }
    if (variable.kind == VariableKind::buffer) {
        text = {fmt::format("A buffer with elements of {}{}.", width, place), "Every restart frees it."};
    } else {
        const std::string what = variable.kind == VariableKind::string
                                     ? fmt::format("A string of at most {} characters", variable.length)
                                 : variable.dimensions.empty() ? "A variable of " + width
                                                               : fmt::format("An array of {} elements of {}",
                                                                             variable.elements(), width);
        const RetentionText& retention = retentions[cp::number(variable.retention)];
        text = {fmt::format("{}, stored{}.", what, place),
                fmt::format("Small restart: {}. Large restart: {}. Reload restart: {}.", retention.small,
                            retention.large, retention.reload)};
    }
    if (variable.dump) text.emplace_back("A restart first dumps its value.");
    if (variable.is_static) text.emplace_back("A function change keeps its value.");
}

void describe_in_unit(const std::string& name, const cp::ObjectUnit& unit, Hover& hover) {
    if (const cp::Variable* variable = named(unit.variables, name))
        return describe_variable(*variable, unit, hover);
    if (const cp::Constant* constant = named(unit.constants, name)) {
        hover.code = declaration_text(*constant) + ';';
    } else if (const cp::Temporary* temporary = named(unit.temporaries, name)) {
        hover.code = declaration_text(*temporary, unit) + ';';
        hover.paragraphs = {
            temporary->file != cp::none ? fmt::format("A pointer of 32 bits: the number of a record of {}.",
                                                      unit.files[temporary->file].name)
                                        : fmt::format("A temporary of {}.", width_text(temporary->type.bits)),
            "It loses its value at EXIT, at a direct or combined signal and at I/O, so no restart keeps it."};
    }
}

const cp::FieldType* type_named(const cp::ObjectUnit& unit, const std::string& name) {
    if (const cp::Variable* variable = named(unit.variables, name)) return &variable->type;
    const cp::Temporary* temporary = named(unit.temporaries, name);
    return temporary != nullptr ? &temporary->type : nullptr;
}

/// A symbol value or a subvariable.
void describe_member(const Entity& entity, const cp::ObjectUnit& unit, Hover& hover) {
    const cp::FieldType* type = type_named(unit, entity.owner);
    if (type == nullptr) return;
    if (entity.space == NameSpace::symbol_value) {
        hover.code = entity.name;
        hover.paragraphs = {fmt::format("Value {} of the symbol variable {}.",
                                        std::ranges::find(type->symbols, entity.name) - type->symbols.begin(),
                                        entity.owner)};
    } else if (const cp::Subvariable* part = named(type->parts, entity.name)) {
        describe_in_unit(entity.owner, unit, hover);
        hover.paragraphs.at(0) =
            fmt::format("{} is a subvariable of {}: bits {} to {} of {}.", entity.name,
                        width_text(part->bits), part->shift, part->shift + part->bits - 1, entity.owner);
    }
}

void describe_record(const cp::File& file, const cp::ObjectUnit& unit, Hover& hover) {
    hover.code = fmt::format("RECORD {};\n", file.name);
    for (const cp::Variable& variable : unit.variables)
        if (variable.file != cp::none && &unit.files[variable.file] == &file)
            hover.code += fmt::format("  {};\n", declaration_text(variable));
    hover.code += "END RECORD;";
    hover.paragraphs = {fmt::format("Records in its file: {}.{}", file.size,
                                    file.max_size == cp::none ? "" : " The operator may alter that.")};
}

std::string delivery_text(const cp::SignalDescription& signal) {
    if (signal.kind != cp::SignalKind::single || signal.buffering == cp::Buffering::direct)
        return "It is direct: the job goes on in the receiver.";
    if (signal.level == cp::Level::r) return "It leaves for the regional side, through job buffer R.";
    return fmt::format("It waits in job buffer {}{}.", cp::name(signal.level),
                       signal.buffering == cp::Buffering::buffered ? "" : ", unless it is sent with HURRY");
}

const char* built_in_text(const std::string& name) {
    if (name == "STTOR")
        return "Built in: the operating system sends it at a start or restart, and waits for STTORRY. Its "
               "data are "
               "the case (0 small, 1 large, 2 reload, 3 start), the phase, three zeros, the case again, and "
               "a key.";
    if (name == "STTORRY")
        return "Built in: the answer to STTOR. Its data are the key, a category, a version, the later phases "
               "that "
               "the block wants, and 255.";
    if (name == "FLRELEASE")
        return "Built in: a forlopp release sends it for each member. Its data are the record's number, the "
               "forlopp's identity and the file's number.";
    return "Built in: it ends the job with a fault.";
}

void describe_signal(const System& system, const Target& target, Hover& hover) {
    const std::string& name = target.entity.name;
    const SignalLibrary::Signal* signal = system.library().signals().find(name);
    if (signal == nullptr) {
        hover.code = name;
        hover.paragraphs.emplace_back("A signal with no description.");
    } else if (signal->source == nullptr) {
        hover.code = name;
        hover.paragraphs.emplace_back(built_in_text(name));
    } else {
        const Span whole = signal->source->whole;
        hover.code = system.section(whole.source).text().substr(whole.offset, whole.bytes);
        const cp::SignalDescription& described = signal->source->description;
        hover.paragraphs.push_back(
            signal->local() ? "A local signal: a jump with data, within a block."
                            : fmt::format("This is {}{}. {}", describe(described.kind),
                                          described.multiple ? ", whose REFERENCE names the receiver" : "",
                                          delivery_text(described)));
    }
    std::set<std::string_view> senders, receivers;
    for (const auto& [occurrence, block] : uses_of(system, target)) {
        if (occurrence.role == Role::sends) senders.insert(block->documents->name.text);
        if (occurrence.role == Role::receives) receivers.insert(block->documents->name.text);
    }
    if (!senders.empty()) hover.paragraphs.push_back(fmt::format("Sent by {}.", some_of(senders)));
    if (!receivers.empty()) hover.paragraphs.push_back(fmt::format("Received by {}.", some_of(receivers)));
}

void describe_block(const System& system, const std::string& name, Hover& hover) {
    for (const System::Block& block : system.blocks()) {
        if (block.documents->name.text != name && block.documents->program->name.text != name) continue;
        std::vector<std::string_view> received;
        const NameIndex& index = block.analysis->index;
        for (const Occurrence& occurrence : index.occurrences())
            if (const Entity& entity = index.entities()[occurrence.entity];
                occurrence.role == Role::receives && entity.space == NameSpace::signal)
                received.emplace_back(entity.name);
        hover.code = fmt::format("DOCUMENT {};", block.documents->program->name.text);
        hover.paragraphs = {fmt::format("The source program of block {}.", block.documents->name.text)};
        if (!received.empty()) hover.paragraphs.push_back(fmt::format("It receives {}.", some_of(received)));
        return;
    }
}

void describe_entity(const System& system, const Target& target, Hover& hover) {
    const auto& [space, name, owner] = target.entity;
    if (space == NameSpace::signal) return describe_signal(system, target, hover);
    if (space == NameSpace::block || space == NameSpace::program) return describe_block(system, name, hover);
    const cp::ObjectUnit& unit = *target.block->analysis->unit;
    if (space == NameSpace::symbol_value || space == NameSpace::subvariable)
        return describe_member(target.entity, unit, hover);
    if ((space == NameSpace::variable && owner.empty()) || space == NameSpace::parameter)
        return describe_in_unit(name, unit, hover);
    if (const cp::File* file = space == NameSpace::record ? named(unit.files, name) : nullptr)
        return describe_record(*file, unit, hover);
    if (space == NameSpace::label) hover.code = name + ')';
    if (space == NameSpace::statement_block) hover.code = fmt::format("BEGIN {0}; ... END {0};", name);
    if (space == NameSpace::local_signal) hover.code = fmt::format("ENTRANCE {};", name);
    if (space == NameSpace::command) hover.code = fmt::format("COMMAND {};", name);
}

/// The comment that follows the next `;` after `offset`, if both are on that line.
std::string_view comment_after(const Section& section, Word offset) {
    std::string_view rest = section.text().substr(offset);
    rest = rest.substr(0, rest.find('\n'));
    if (rest.find(';') == std::string_view::npos) return {};
    rest = support::trim(rest.substr(rest.find(';') + 1));
    const std::size_t close = rest.starts_with('!') ? rest.find('!', 1) : std::string_view::npos;
    return close == std::string_view::npos ? "" : support::trim(rest.substr(1, close - 1));
}

/// The comment beside the target's declaration, or nothing.
std::string_view comment_of(const System& system, const Target& target) {
    const NameSpace space = target.entity.space;
    if (space == NameSpace::label || space == NameSpace::symbol_value) return {};
    if (space == NameSpace::signal) {
        const SignalLibrary::Signal* signal = system.library().signals().find(target.entity.name);
        if (signal == nullptr || signal->source == nullptr) return {};
        const Span whole = signal->source->whole;
        return comment_after(system.section(whole.source), whole.offset + whole.bytes - 1);
    }
    for (const Use& use : uses_of(system, target))
        if (const Span span = use.occurrence.span; use.occurrence.role == Role::declares)
            return comment_after(system.section(span.source), span.offset);
    return {};
}

} // namespace

std::string declaration_text(const cp::Variable& variable) {
    const bool is_buffer = variable.kind == VariableKind::buffer;
    const std::vector<Word> sizes =
        is_buffer && variable.length != 0 ? std::vector{variable.length} : variable.dimensions;
    std::string text = variable.kind == VariableKind::string
                           ? fmt::format("STRING VARIABLE {} {}", variable.name, variable.length)
                           : field_text(variable.name, variable.type,
                                        sizes.empty() ? "" : fmt::format(" ({})", fmt::join(sizes, ", ")));
    if (variable.kind == VariableKind::parameter) return text;
    text += !is_buffer ? " DS" : sizes.empty() ? " BUFFER" : " COMMUNICATION BUFFER";
    text += retentions[cp::number(variable.retention)].property;
    return text + (variable.dump ? " DUMP" : variable.is_static ? " STATIC" : "");
}

std::string declaration_text(const cp::Temporary& temporary, const cp::ObjectUnit& unit) {
    if (temporary.file == cp::none) return field_text(temporary.name, temporary.type, "");
    return fmt::format("POINTER {} ({})", temporary.name, unit.files[temporary.file].name);
}

std::string declaration_text(const cp::Constant& constant) {
    if (constant.is_string)
        return fmt::format("STRING {} = {}", constant.name, support::plex_string(constant.text));
    return fmt::format("NSYMB {} = {}", constant.name, constant.value);
}

std::string data_text(const cp::SignalDescription& signal) {
    constexpr const char* kinds[] = {"", " SIGNED", " STRING", " BUFFER"};
    std::string text;
    for (const cp::Datum& datum : signal.data)
        text.append(text.empty() ? "" : ", ").append(datum.name).append(kinds[cp::number(datum.kind)]);
    return text;
}

std::optional<Hover> hover(System& system, const Caret& cursor) {
    const auto target = target_at(system, cursor);
    if (!target) return std::nullopt;
    Hover result{system.location(target->occurrence.span).range};
    describe_entity(system, *target, result);
    if (result.code.empty()) return std::nullopt;
    if (const std::string_view comment = comment_of(system, *target); !comment.empty())
        result.paragraphs.emplace(result.paragraphs.begin(), comment);
    return result;
}

} // namespace apz::plex::editor
