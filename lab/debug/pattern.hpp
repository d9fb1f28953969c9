// What a script's `expect` looks for. The text of a pattern is read in these ways, and fits if one does:
//
//   - as words that stand in a line of output, where `*` stands for any characters within a word;
//   - as a signal that leaves the processor, with data by place or by name: `RING * CALLER="ALICE"`.
//
// The form `FROM -> TO SIGNAL [DATUM...]` stands for a signal between blocks, as the signal log shows them.
#pragma once

#include "lab/debug/signal_log.hpp"

namespace apz::lab {

class Pattern {
public:
    Pattern(std::string_view text, const cp::Stores& stores);

    /// With single spaces between its words.
    const std::string& text() const { return text_; }
    /// Why no signal or event can match it; empty if one can. It may still match a line that WRITE prints.
    const std::string& problem() const { return problem_; }
    /// Whether it looks like a signal, so that a problem is likely to be a mistake.
    bool means_signal() const { return means_signal_; }
    bool names_data() const { return names_data_; }
    /// For a signal between blocks, a filter that lets all through that may fit.
    const std::optional<SignalTap::Filter>& between_blocks() const { return between_blocks_; }

    bool fits(std::string_view line) const;
    bool fits(const cp::State& state, cp::SignalView signal) const;
    bool fits(const cp::State& state, const SignalEvent& event) const;
    /// Whether the line has the pattern's first word: a near miss, for a failure's message.
    bool resembles(std::string_view line) const;

private:
    /// The data as they would be printed, with `*` for those that do not matter.
    struct Form {
        cp::SignalDescription signal;
        std::vector<std::string> data;
    };

    void read_between_blocks(std::span<const std::string_view> words, std::string_view text,
                             const cp::Stores& stores);
    void read_signal(std::string_view text, const cp::Stores& stores, bool leaving);

    std::string text_, upper_text_;
    std::string from_, to_;
    std::vector<Form> forms_; ///< One for each description that the signal's name has had.
    bool any_signal_ = false;
    std::optional<SignalTap::Filter> between_blocks_;
    std::string problem_;
    bool means_signal_ = false;
    bool names_data_ = false;
};

} // namespace apz::lab
