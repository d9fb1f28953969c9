// From the paths that a user names to object units.
#pragma once

#include "loader/link.hpp"
#include "plex/compile.hpp"

#include <functional>

namespace apz::runtime {

/// Turns all the `.pr` files among the paths into one PLEX source, or gives nothing after errors.
using Translator =
    std::function<std::optional<support::Source>(std::span<const support::Source>, support::Diagnostics&)>;

struct SourcePaths {
    /// Source files, object files, and folders, which stand for their `*.plex` files in name order.
    std::vector<std::string> central;
    /// The same, for the regional side. The two sides share their signal descriptions.
    std::vector<std::string> regional;
    Translator translate_sdl;
    /// PLEX that is in no file, for the central side.
    std::span<const support::Source> texts;
    bool style_warnings = false;
};

struct Sources {
    std::vector<loader::Block> blocks;  ///< In the order read, the central ones first.
    plex::Compilation rest;             ///< What the sources hold beside blocks.
    std::vector<support::Source> texts; ///< What the indices and spans in `rest` refer to.
};

/// Reads and compiles. `known` is as for plex::compile. Every problem goes to `diagnostics`.
Sources read_sources(const SourcePaths& paths, std::span<const cp::SignalDescription> known,
                     support::Diagnostics& diagnostics);

} // namespace apz::runtime
