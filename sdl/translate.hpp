// SDL (textual form), with its ASN.1 types, to PLEX text. The folders are the steps:
//
//   syntax/   reads the files into one syntax tree;
//   model/    resolves names, lays out sorts as rows of words, and finds where signals can go;
//   process/  writes a PLEX block for each process, and one for the system's boundary;
//   values/   checks expressions, and writes the code that computes them;
//   code/     holds a block's statements and declarations, and leaves out those that are not needed.

#pragma once

#include "support/source.hpp"

#include <optional>
#include <span>

namespace apz::sdl {

/// SDL leaves these unbounded, and a PLEX file has a size. Passing either at run time is a named fault.
struct Bounds {
    /// Past these, starting a process or searching a port would not fit in one job.
    static constexpr std::uint32_t most_instances = 65'535;
    static constexpr std::uint32_t most_port_size = 4'096;

    /// Live instances of a process whose definition gives no maximum.
    std::uint32_t instances = 256;
    /// Signals that can wait in the input port of one instance.
    std::uint32_t port_size = 256;
};

/// Translates the one system in `sources`, which may also hold its `REFERENCED` definitions and ASN.1
/// modules, to a PLEX file that runs by itself. ASN.1 files that a USE clause names are read from beside its
/// file. Nothing if there were errors. Throws UsageError if a bound is 0 or past its limit, and InputError.
std::optional<std::string> translate(std::span<const support::Source> sources, const Bounds& bounds,
                                     support::Diagnostics& diagnostics);

} // namespace apz::sdl
