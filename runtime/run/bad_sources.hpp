#pragma once

namespace apz::runtime {

/// Thrown when errors in the sources have been shown.
struct BadSources {};

} // namespace apz::runtime
