// The SDL translator.
#include "sdl/translate.hpp"
#include "tests/fuzz/rig.hpp"

namespace apz::fuzz {
namespace {

bool read_sdl(std::string_view input) {
    Diagnostics diagnostics;
    const std::optional<std::string> text =
        sdl::translate(std::array{Source("input", input)}, {.instances = 4, .port_size = 4}, diagnostics);
    insist(clean(diagnostics) == text.has_value(), "the result and the errors disagree");
    if (!text) return false;
    const std::optional<cp::Stores> stores = build(std::array{Source("translation", *text)}, diagnostics);
    insist(diagnostics.errors() == 0, "the translation does not compile:\n" + diagnostics.render());
    if (stores) exercise(*stores);
    return true;
}

Seeds sdl_seeds() {
    Seeds seeds = files_in("samples", ".pr");
    for (std::string& file : files_in("tests", ".pr")) seeds.push_back(std::move(file));
    return seeds;
}

} // namespace

Targets sdl_targets(const cp::Stores&) { return {{"sdl", read_sdl, sdl_seeds}}; }

} // namespace apz::fuzz
