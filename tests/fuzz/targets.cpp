#include "tests/fuzz/rig.hpp"

namespace apz::fuzz {

bool clean(const Diagnostics& diagnostics) {
    insist(diagnostics.render().empty() == diagnostics.all().empty(), "a message is lost");
    return diagnostics.errors() == 0;
}

Seeds lines_of(std::string_view bytes) {
    const Source source("input", bytes);
    Seeds lines;
    for (cp::Word line = 1; line <= source.line_count(); ++line)
        if (!source.line(line).empty()) lines.emplace_back(source.line(line));
    return lines;
}

Seeds plex_seeds() {
    Seeds seeds = files_in("tests/cases", ".plex");
    for (std::string& sample : files_in("samples", ".plex")) seeds.push_back(std::move(sample));
    return seeds;
}

std::string framed(FileKind kind, std::string_view payload) {
    return loader::pack(kind, [&](cp::Writer& out) { out.raw(payload.data(), payload.size()); });
}

std::string payload_of(FileKind kind, const std::string& file) {
    return file.substr(framed(kind, {}).size());
}

std::function<Seeds()> written(const std::string& name) {
    return [name] {
        const Source file = Source::read("tests/fuzz/seeds/" + name + ".txt");
        Seeds seeds;
        for (std::string_view rest = file.text(); !rest.empty();) {
            const std::size_t end = std::min(rest.find("\n\n"), rest.size() - 1);
            seeds.emplace_back(rest.substr(0, end));
            rest.remove_prefix(std::min(end + 2, rest.size()));
        }
        return seeds;
    };
}

bool Target::accepts(std::string_view input) const {
    try {
        return read(input);
    } catch (const support::InputError&) {
        return false;
    } catch (const support::UsageError&) {
        return false;
    }
}

std::vector<Target> targets() {
    const cp::Stores system = sample_system();
    Targets all;
    for (const auto make : {plex_targets, sdl_targets, statechart_targets, traffic_targets, delay_targets,
                            sweep_targets, console_targets, serve_targets, file_targets})
        for (Target& target : make(system)) all.push_back(std::move(target));
    return all;
}

} // namespace apz::fuzz
