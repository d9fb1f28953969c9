#include "lab/debug/mermaid.hpp"

#include "support/quantity.hpp"

#include <algorithm>
#include <array>
#include <fmt/format.h>

namespace apz::lab {
namespace {

/// What Mermaid would read as syntax or markup becomes a character reference. So does a colon: in a line that
/// looks like `style ...:#...;`, Mermaid removes the last semicolon, which here ends a reference.
std::string escaped(std::string_view text) {
    constexpr std::string_view special = "#;:<>&%$`\\";
    // Mermaid's own placeholders for references begin with these.
    constexpr std::array<std::pair<std::string_view, int>, 2> placeholders{
        {{"\uFB02", 0xFB02}, {"\u00B6", 0xB6}}};
    std::string result;
    while (!text.empty()) {
        const auto* const mark =
            std::ranges::find_if(placeholders, [&](const auto& one) { return text.starts_with(one.first); });
        if (mark != placeholders.end())
            result += fmt::format("#{};", mark->second);
        else if (static_cast<unsigned char>(text[0]) < ' ' || special.find(text[0]) != std::string_view::npos)
            result += fmt::format("#{};", int{text[0]});
        else
            result += text[0];
        text.remove_prefix(mark != placeholders.end() ? mark->first.size() : 1);
    }
    return result;
}

/// An open head for a signal that waits in a queue, and a dotted line for one that is delayed or comes back.
const char* arrow(Message::Kind kind) {
    switch (kind) {
    case Message::Kind::direct:
    case Message::Kind::forward: return "->>";
    case Message::Kind::backward: return "-->>";
    case Message::Kind::delayed: return "--)";
    default: return "-)";
    }
}

struct Diagram {
    std::string text;
    bool fits = true;
};

Diagram draw(const Sequence& sequence, bool with_time, std::size_t first, std::string_view indent) {
    // A block may be named like a keyword of Mermaid's, so the parties go by number.
    const std::vector<std::string> parties = sequence.parties();
    const auto id = [&](const std::string& party) {
        return std::ranges::find(parties, party) - parties.begin() + 1;
    };
    std::string text = fmt::format("sequenceDiagram\n{}title Forlopp {}\n", indent, number(sequence.forlopp));
    for (const std::string& party : parties)
        text += fmt::format("{}participant P{} as {}\n", indent, id(party), escaped(party));
    const auto note = [&](std::string_view words) {
        if (!parties.empty()) text += fmt::format("{}Note over P1,P{}: {}\n", indent, parties.size(), words);
    };
    constexpr std::size_t room_for_notes = 200;
    std::size_t shown = std::min(first - 1, sequence.messages.size());
    if (shown != 0) note(fmt::format("{} earlier signals", shown));
    for (; shown < sequence.messages.size(); ++shown) {
        const Message& message = sequence.messages[shown];
        const std::string line =
            fmt::format("{}P{}{}P{}: {}{}\n", indent, id(message.from), arrow(message.kind), id(message.to),
                        with_time ? support::format_clock(message.time.ns) + ' ' : "", escaped(message.text));
        if (text.size() + line.size() + room_for_notes > most_mermaid_characters) break;
        text += line;
    }
    if (const std::uint64_t rest = sequence.messages.size() - shown + sequence.left_out; rest != 0)
        note(fmt::format("{} more signals (chart {} from {})", rest, number(sequence.forlopp), shown + 1));
    if (sequence.end == Sequence::End::released) note("released");
    if (sequence.end == Sequence::End::restarted) note("ended by a restart");
    return {std::move(text), shown == sequence.messages.size()};
}

} // namespace

std::string mermaid(const Sequence& sequence, bool with_time, std::size_t first) {
    const Diagram indented = draw(sequence, with_time, first, "    ");
    return indented.fits ? indented.text : draw(sequence, with_time, first, "").text;
}

} // namespace apz::lab
