// The messages of one compilation. The passes find them out of order; users get them by file and position.
#pragma once

#include "plex/syntax/expression.hpp"

#include <fmt/format.h>
#include <span>

namespace apz::plex {

class Report {
public:
    struct Message {
        support::Severity severity;
        Span span;
        std::string text, hint;
        Span note_span;
        std::string note; ///< Empty if there is none.
    };

    explicit Report(bool with_style = false) : with_style_(with_style) {}

    void error(Span span, std::string message, std::string hint = {});
    void warning(Span span, std::string message, std::string hint = {});
    /// A warning that is given only on request (CompileOptions::style_warnings).
    void style(Span span, std::string message, std::string hint = {}) {
        if (with_style_) warning(span, std::move(message), std::move(hint));
    }
    /// Explains the last error or warning.
    void note(Span span, std::string message);
    /// An error at the later of two places that clash, and a note at the earlier. Of two in different
    /// sources, `one` counts as the earlier.
    void twice(Span one, Span other, std::string message);
    /// Counts a failure that follows from an error reported elsewhere, and so needs no message.
    void follow_on() { ++follow_ons_; }

    std::size_t errors() const { return errors_; }
    std::size_t failures() const { return errors_ + follow_ons_; }
    /// In the order in which they were found.
    const std::vector<Message>& messages() const { return messages_; }

    /// A hint that names the key of `table` nearest to `word`, if any is near.
    template <class Table> std::string nearest(std::string_view word, const Table& table) const {
        if (errors_ >= most_spelling_hints) return {};
        std::vector<std::string> names;
        names.reserve(table.size());
        for (const auto& entry : table) names.emplace_back(entry.first);
        return nearest_of(word, std::move(names));
    }

    /// Moves the messages to `diagnostics`, in the order of the text. The spans refer to `sources`.
    void deliver(std::span<const support::Source> sources, support::Diagnostics& diagnostics);

private:
    /// Each hint takes a pass over all names.
    static constexpr std::size_t most_spelling_hints = 30;

    static std::string nearest_of(std::string_view word, std::vector<std::string> names);
    void add(std::size_t& count, Message message);

    bool with_style_;
    std::vector<Message> messages_;
    std::size_t errors_ = 0, warnings_ = 0, follow_ons_ = 0;
    bool last_kept_ = false;
};

} // namespace apz::plex
