// A sequence chart as inline SVG, for a page of page.hpp.
#pragma once

#include "lab/measure/trace/sequence.hpp"

namespace apz::lab {

/// A `<figure>` with a lifeline for each party and an arrow for each message.
std::string html_sequence(const Sequence& sequence);

} // namespace apz::lab
