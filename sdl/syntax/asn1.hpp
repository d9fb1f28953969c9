// ASN.1 modules (ITU-T X.680) to syntax tree. Tags and encodings are skipped.
#pragma once

#include "sdl/syntax/syntax.hpp"

namespace apz::sdl {

/// The modules in a file. A type or value that cannot be read is kept with its error, which is reported only
/// if something uses it. Throws SourceError if the modules or their assignments cannot be told apart.
std::vector<Unit> parse_asn1(const support::Source& source, Report& report);

} // namespace apz::sdl
