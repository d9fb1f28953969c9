// A forlopp as a sequence diagram in Mermaid's text form.
#pragma once

#include "lab/measure/trace/sequence.hpp"

namespace apz::lab {

/// Mermaid refuses to draw a longer text, and a diagram cannot raise that limit itself.
constexpr std::size_t most_mermaid_characters = 50'000;

/// Shows the messages from number `first`, counted from 1, as far as they fit. A note counts the rest.
std::string mermaid(const Sequence& sequence, bool with_time, std::size_t first = 1);

} // namespace apz::lab
