// The SDL translator, and its reader of ASN.1.
#include "sdl/translate.hpp"
#include "tests/fuzz/rig.hpp"

namespace apz::fuzz {
namespace {

bool translate(std::span<const Source> sources) {
    Diagnostics diagnostics;
    const std::optional<std::string> text =
        sdl::translate(sources, {.instances = 4, .port_size = 4}, diagnostics);
    insist(clean(diagnostics) == text.has_value(), "the result and the errors disagree");
    if (!text) return false;
    const std::optional<cp::Stores> stores = build(std::array{Source("translation", *text)}, diagnostics);
    insist(diagnostics.errors() == 0, "the translation does not compile:\n" + diagnostics.render());
    if (stores) exercise(*stores);
    return true;
}

bool read_sdl(std::string_view input) { return translate(std::array{Source("input", input)}); }

constexpr std::string_view between_files = "\n=====\n";

/// An ASN.1 file, and then a model that uses it.
bool read_asn1(std::string_view input) {
    const std::size_t end = input.find(between_files);
    const std::string_view model =
        end == std::string_view::npos ? "" : input.substr(end + between_files.size());
    return translate(std::array{Source("input", model), Source("data.asn", input.substr(0, end))});
}

/// Each of these folders has one model, whose types are in data.asn.
Seeds asn1_seeds() {
    Seeds seeds;
    for (const char* folder : {"samples/sdl/lift", "tests/sdl/forms"})
        seeds.push_back(
            files_in(folder, ".asn").at(0).append(between_files).append(files_in(folder, ".pr").at(0)));
    return seeds;
}

Seeds sdl_seeds() {
    Seeds seeds = files_in("samples", ".pr");
    for (std::string& file : files_in("tests", ".pr")) seeds.push_back(std::move(file));
    std::erase_if(seeds, [](const std::string& each) { return each.find("data.asn") != std::string::npos; });
    return seeds;
}

} // namespace

Targets sdl_targets(const cp::Stores&) {
    return {{"sdl", read_sdl, sdl_seeds}, {"asn1", read_asn1, asn1_seeds}};
}

} // namespace apz::fuzz
