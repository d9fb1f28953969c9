#include "support/diagnostics.hpp"

#include <algorithm>
#include <fmt/format.h>

namespace apz::support {
namespace {

/// Control characters in users' text would be obeyed by the terminal.
std::string printable(std::string text) {
    for (char& c : text)
        if ((static_cast<unsigned char>(c) < ' ' && c != '\t') || c == '\x7F') c = ' ';
    return text;
}

/// The source line around the place, and the line with the caret.
std::string excerpt(const Place& place) {
    constexpr std::size_t width = 140;
    const std::size_t column = std::max<std::size_t>(place.column, 1);
    const std::size_t first = column > width - 20 ? column - width / 2 : 1;
    std::string text = first > 1 ? "..." : "";
    std::string marks(text.size(), ' ');
    std::size_t at = 0;
    for (const char c : printable(place.source_line)) {
        const bool starts = (static_cast<unsigned char>(c) & 0xC0U) != 0x80U;
        if (starts) ++at;
        if (at < first) continue;
        if (at >= first + width) {
            text += "...";
            break;
        }
        text += c;
        if (!starts) continue;
        if (at < column) marks += c == '\t' ? '\t' : ' ';
        if (at == column) marks += '^';
        if (at > column && at - column < place.length) marks += '~';
    }
    if (at < column) marks += '^';
    return text + '\n' + marks + '\n';
}

} // namespace

std::string render(const Diagnostic& diagnostic) {
    constexpr const char* severities[] = {"note", "warning", "error"};
    const Place& place = diagnostic.place;
    std::string text = place.file.empty() ? "apz" : printable(place.file);
    if (place.line != 0) text += fmt::format(":{}:{}", place.line, std::max(place.column, 1U));
    text += fmt::format(": {}: {}\n", severities[static_cast<int>(diagnostic.severity)],
                        printable(diagnostic.message));
    if (!place.source_line.empty()) text += excerpt(place);
    if (!diagnostic.hint.empty()) text += "  hint: " + printable(diagnostic.hint) + '\n';
    return text;
}

void Diagnostics::add(Diagnostic diagnostic) {
    if (diagnostic.severity == Severity::error) dropping_notes_ = ++errors_ > most_kept;
    if (diagnostic.severity == Severity::warning) dropping_notes_ = ++warnings_ > most_kept;
    if (!dropping_notes_) kept_.push_back(std::move(diagnostic));
}

void Diagnostics::error(Place place, std::string message, std::string hint) {
    add({Severity::error, std::move(place), std::move(message), std::move(hint)});
}

void Diagnostics::warning(Place place, std::string message, std::string hint) {
    add({Severity::warning, std::move(place), std::move(message), std::move(hint)});
}

void Diagnostics::note(Place place, std::string message) {
    add({Severity::note, std::move(place), std::move(message), {}});
}

std::string Diagnostics::render() const {
    std::string text;
    for (const Diagnostic& diagnostic : kept_) text += support::render(diagnostic);
    if (errors_ > most_kept) text += fmt::format("apz: only the first {} errors are shown\n", most_kept);
    if (warnings_ > most_kept) text += fmt::format("apz: only the first {} warnings are shown\n", most_kept);
    return text;
}

InputError::InputError(Place place, std::string message, std::string hint)
    : std::runtime_error(render({Severity::error, place, message, hint})), diagnostic_{Severity::error,
                                                                                       std::move(place),
                                                                                       std::move(message),
                                                                                       std::move(hint)} {}

} // namespace apz::support
