#include "lab/debug/mermaid.hpp"

#include "support/quantity.hpp"

#include <fmt/format.h>

namespace apz::lab {
namespace {

/// What Mermaid would read as syntax or markup becomes a character reference.
std::string escaped(std::string_view text) {
    std::string result;
    for (const char c : text) {
        const bool plain = static_cast<unsigned char>(c) >= ' ' &&
                           std::string_view("#;<>&%$`\\").find(c) == std::string_view::npos;
        result += plain ? std::string(1, c) : fmt::format("#{};", int{c});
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

} // namespace

std::string mermaid(const Sequence& sequence, bool with_time) {
    // A block may be named like a keyword of Mermaid's, so the parties go by number.
    const std::vector<std::string> parties = sequence.parties();
    const auto id = [&](const std::string& party) {
        return std::ranges::find(parties, party) - parties.begin() + 1;
    };
    std::string text = fmt::format("sequenceDiagram\n    title Forlopp {}\n", number(sequence.forlopp));
    for (const std::string& party : parties)
        text += fmt::format("    participant P{} as {}\n", id(party), escaped(party));
    for (const Message& message : sequence.messages)
        text +=
            fmt::format("    P{}{}P{}: {}{}\n", id(message.from), arrow(message.kind), id(message.to),
                        with_time ? support::format_clock(message.time.ns) + ' ' : "", escaped(message.text));
    const auto note = [&](std::string_view words) {
        if (!parties.empty()) text += fmt::format("    Note over P1,P{}: {}\n", parties.size(), words);
    };
    if (sequence.left_out != 0) note(fmt::format("{} more signals", sequence.left_out));
    if (sequence.end == Sequence::End::released) note("released");
    if (sequence.end == Sequence::End::restarted) note("ended by a restart");
    return text;
}

} // namespace apz::lab
