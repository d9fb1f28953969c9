#include "plex/syntax/report.hpp"

#include "support/words.hpp"

#include <algorithm>

namespace apz::plex {

using support::Diagnostics;
using support::Severity;

namespace {

bool precedes(Span a, Span b) { return a.source != b.source ? a.source < b.source : a.offset < b.offset; }

} // namespace

void Report::add(std::size_t& count, Message message) {
    last_kept_ = ++count <= Diagnostics::most_kept;
    if (last_kept_) messages_.push_back(std::move(message));
}

void Report::error(Span span, std::string message, std::string hint) {
    add(errors_, {Severity::error, span, std::move(message), std::move(hint)});
}

void Report::warning(Span span, std::string message, std::string hint) {
    add(warnings_, {Severity::warning, span, std::move(message), std::move(hint)});
}

void Report::note(Span span, std::string message) {
    if (!last_kept_) return;
    messages_.back().note_span = span;
    messages_.back().note = std::move(message);
}

void Report::twice(Span one, Span other, std::string message) {
    if (other.source == one.source && other.offset < one.offset) std::swap(one, other);
    error(other, std::move(message));
    note(one, "the first is here");
}

std::string Report::nearest_of(std::string_view word, std::vector<std::string> names) {
    // Ties must not depend on the order of a hash table.
    std::sort(names.begin(), names.end());
    return support::did_you_mean(word, names);
}

void Report::deliver(std::span<const support::Source> sources, Diagnostics& diagnostics) {
    std::vector<Message*> ordered;
    ordered.reserve(messages_.size());
    for (Message& message : messages_) ordered.push_back(&message);
    std::sort(ordered.begin(), ordered.end(), [](const Message* a, const Message* b) {
        return precedes(a->span, b->span) || (!precedes(b->span, a->span) && a < b);
    });
    const auto place = [&](Span span) -> support::Place {
        // Source::place counts the characters of the line again, which is slow for many places in a very long
        // one.
        constexpr Word far_column = 100'000;
        const support::Source& source = sources[span.source];
        if (span.column > far_column) return {source.name(), span.line, span.column};
        return source.place(span.offset, std::min(span.bytes, far_column));
    };
    for (Message* message : ordered) {
        diagnostics.add(
            {message->severity, place(message->span), std::move(message->text), std::move(message->hint)});
        if (!message->note.empty()) diagnostics.note(place(message->note_span), std::move(message->note));
    }
    // `diagnostics` is full by now, and only counts these.
    for (std::size_t n = Diagnostics::most_kept; n < errors_; ++n) diagnostics.error({}, {});
    for (std::size_t n = Diagnostics::most_kept; n < warnings_; ++n) diagnostics.warning({}, {});
}

} // namespace apz::plex
