// The front end.
#include "tests/fuzz/rig.hpp"

namespace apz::fuzz {
namespace {

bool read_plex(const Source& signals, std::string_view input) {
    Diagnostics diagnostics;
    const std::optional<cp::Stores> stores = build(std::array{signals, Source("input", input)}, diagnostics);
    if (stores) exercise(*stores);
    return clean(diagnostics);
}

} // namespace

Targets plex_targets(const cp::Stores&) {
    const Source signals = Source::read("tests/cases/signals.plex");
    return {{"plex", std::bind_front(read_plex, signals), plex_seeds}};
}

} // namespace apz::fuzz
