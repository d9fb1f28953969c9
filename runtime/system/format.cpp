#include "runtime/system/format.hpp"

#include "support/diagnostics.hpp"
#include "support/words.hpp"

#include <charconv>
#include <fmt/format.h>

namespace apz::runtime {
namespace {

constexpr std::size_t longest_number = 20;

/// Writes the seconds with nine decimals and a space, and gives the end.
char* write_clock(char* at, cp::Duration time) {
    char* const point = std::to_chars(at, at + longest_number, time.ns / cp::second.ns).ptr;
    // Adding a second keeps the leading zeros of the fraction. The point then overwrites the extra 1.
    at = std::to_chars(point, point + longest_number,
                       static_cast<cp::Word>(cp::second.ns + time.ns % cp::second.ns))
             .ptr;
    *point = '.';
    *at = ' ';
    return at + 1;
}

template <class Integer> void append_number(std::string& text, Integer value) {
    std::array<char, longest_number> digits;
    text.append(digits.data(), std::to_chars(digits.begin(), digits.end(), value).ptr - digits.data());
}

std::string format_buffer(const cp::State& state, cp::Word handle) {
    const std::vector<cp::Word>* elements = state.pool.find(handle);
    if (elements == nullptr) return "NONE";
    std::string text = "(";
    for (const cp::Word element : *elements) {
        if (text.size() > 1) text += ' ';
        append_number(text, element);
    }
    return text + ')';
}

} // namespace

std::string upper_outside_strings(std::string_view text) {
    std::string result = support::upper(text);
    bool quoted = false;
    for (std::size_t at = 0; at < text.size(); ++at) {
        if (text[at] == '"') quoted = !quoted;
        if (quoted) result[at] = text[at];
    }
    return result;
}

std::string count_of(std::uint64_t count, std::string_view noun) {
    return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string format_value(const cp::FieldType& type, cp::Word value) {
    return value < type.symbols.size() ? type.symbols[value] : std::to_string(value);
}

std::string format_element(const cp::State& state, const cp::Location& place, cp::Word record,
                           cp::Word element) {
    const cp::DataStore& data = state.stores.data;
    switch (place.variable->kind) {
    case cp::VariableKind::string: return support::plex_string(data.text(place, record));
    case cp::VariableKind::buffer: return format_buffer(state, data.get(place, record));
    default: return format_value(place.variable->type, data.get(place, record, element));
    }
}

std::string format_variable(const cp::State& state, const cp::Location& place) {
    std::string text;
    for (cp::Word record = 0; record < place.records; ++record) {
        for (cp::Word element = 0; element < place.elements; ++element) {
            text += ' ';
            text += format_element(state, place, record, element);
        }
    }
    return text;
}

std::string_view shown_name(const cp::SignalDescription& description) {
    constexpr std::string_view way_out = "__OUT";
    std::string_view name = description.name;
    if (description.level == cp::Level::r && name.ends_with(way_out)) name.remove_suffix(way_out.size());
    return name;
}

void append_datum(std::string& text, const cp::State& state, cp::SignalView signal, cp::Word index) {
    const cp::Word datum = signal.datum(index);
    switch (state.description(signal.route()).data[index].kind) {
    case cp::DatumKind::word: append_number(text, datum); break;
    case cp::DatumKind::signed_word: append_number(text, static_cast<std::int32_t>(datum)); break;
    case cp::DatumKind::string: text += support::plex_string(signal.text(index)); break;
    case cp::DatumKind::buffer: text += format_buffer(state, datum); break;
    }
}

void append_signal(std::string& text, const cp::State& state, cp::SignalView signal, bool named) {
    const cp::SignalDescription& description = state.description(signal.route());
    text += shown_name(description);
    for (cp::Word index = 0; index < description.data.size(); ++index) {
        text += ' ';
        if (named) text += description.data[index].name + '=';
        append_datum(text, state, signal, index);
    }
}

void refuse_name(std::string message, std::string_view name, std::span<const std::string> known) {
    if (const std::string hint = support::did_you_mean(name, known); !hint.empty()) message += "; " + hint;
    throw support::UsageError(message);
}

std::vector<std::string> block_names(const cp::Stores& stores) {
    std::vector<std::string> names;
    names.reserve(stores.block_count());
    for (const cp::Segment& segment : stores.program->segments) names.push_back(segment.unit->name);
    return names;
}

cp::BlockNumber find_block(const cp::Stores& stores, std::string_view name) {
    const std::string wanted = support::upper(support::trim(name));
    if (const auto block = stores.find_block(wanted)) return *block;
    refuse_name(fmt::format("no block `{}` is loaded", wanted), wanted, block_names(stores));
}

NamedVariable find_variable(const cp::Stores& stores, std::string_view name) {
    const std::size_t dot = name.find('.');
    if (dot == std::string_view::npos)
        throw support::UsageError(fmt::format("`{}` is not BLOCK.VARIABLE", name));
    const cp::BlockNumber block = find_block(stores, name.substr(0, dot));
    const std::string wanted = support::upper(support::trim(name.substr(dot + 1)));
    if (const auto place = stores.find_variable(block, wanted)) return {block, *place};
    const cp::ObjectUnit& unit = stores.unit(block);
    for (const cp::Temporary& temporary : unit.temporaries)
        if (temporary.name == wanted)
            throw support::UsageError(fmt::format(
                "`{}.{}` is a temporary, which has no value between jobs; declare it DS", unit.name, wanted));
    std::vector<std::string> names;
    names.reserve(unit.variables.size());
    for (const cp::Variable& variable : unit.variables) names.push_back(variable.name);
    refuse_name(fmt::format("block {} has no variable `{}`", unit.name, wanted), wanted, names);
}

EventLines::EventLines(Style style, std::function<void(std::string_view)> write)
    : style_(style), write_(std::move(write)) {}

void EventLines::signal_left(const cp::State& state, cp::Duration time, cp::SignalView signal) {
    if (!style_.signals) return Observer::signal_left(state, time, signal);
    const cp::SignalDescription& description = state.description(signal.route());
    const std::string_view name = shown_name(description);
    const auto is_word = [](const cp::Datum& datum) { return datum.kind == cp::DatumKind::word; };
    std::array<char, 1024> text;
    if (name.size() > text.size() / 2 || !std::ranges::all_of(description.data, is_word)) {
        begin(time);
        append_signal(line_, state, signal);
        return end();
    }
    // A busy exchange prints millions of these, so they are not put together in a string.
    char* at =
        std::copy(name.begin(), name.end(), style_.time ? write_clock(text.data(), time) : text.data());
    for (cp::Word index = 0; index < description.data.size(); ++index) {
        *at++ = ' ';
        at = std::to_chars(at, at + longest_number, signal.datum(index)).ptr;
    }
    *at++ = '\n';
    write_({text.data(), at});
}

void EventLines::printed(const cp::State&, std::string_view line) {
    line_ = line;
    end();
}

void EventLines::announced(const cp::State& state, std::string_view text) {
    begin(state.clock);
    line_ += "** ";
    line_ += text;
    end();
}

void EventLines::recovered(const cp::State& state, const cp::RecoveryEvent& event) {
    announced(state, event.text());
}

void EventLines::begin(cp::Duration time) {
    line_.clear();
    if (!style_.time) return;
    std::array<char, 2 * longest_number> clock;
    line_.assign(clock.data(), write_clock(clock.data(), time));
}

void EventLines::end() {
    line_ += '\n';
    write_(line_);
}

} // namespace apz::runtime
