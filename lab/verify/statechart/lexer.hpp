// The words and signs of a statechart.
#pragma once

#include "lab/verify/statechart/chart.hpp"

namespace apz::lab::statechart {

struct Token {
    enum class Kind : std::uint8_t { word, number, sign, end };

    Kind kind = Kind::end;
    std::string_view text; ///< In the source.
    Span span;
};

/// The last token is the end. Nothing after an error.
std::optional<std::vector<Token>> tokenize(const support::Source& source, support::Diagnostics& diagnostics);

} // namespace apz::lab::statechart
