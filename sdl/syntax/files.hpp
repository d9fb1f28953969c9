// Reads the files of a specification: those that the user names, and those that lie beside them and that they
// need.
#pragma once

#include "sdl/syntax/syntax.hpp"

#include <deque>
#include <span>

namespace apz::sdl {

/// Parses `sources`, which are SDL or ASN.1. The further files that it reads are kept in `found`, since the
/// syntax tree refers to their text.
Specification read_specification(std::span<const support::Source> sources, std::deque<support::Source>& found,
                                 Report& report);

} // namespace apz::sdl
