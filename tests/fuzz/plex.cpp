// The front end, and the language server on top of it.
#include "cli/lsp/server.hpp"
#include "cli/lsp/transport.hpp"
#include "plex/editor/queries.hpp"
#include "tests/fuzz/rig.hpp"

#include <algorithm>

namespace apz::fuzz {
namespace {

namespace editor = plex::editor;

bool read_plex(const Source& signals, std::string_view input) {
    Diagnostics diagnostics;
    const std::optional<cp::Stores> stores = build(std::array{signals, Source("input", input)}, diagnostics);
    if (stores) exercise(*stores);
    return clean(diagnostics);
}

void check_outline(const std::vector<editor::OutlineItem>& items) {
    for (const editor::OutlineItem& item : items) {
        insist(!item.name.empty(), "an item of the outline has no name");
        insist(item.range.begin <= item.name_range.begin && item.name_range.end <= item.range.end,
               "an item of the outline does not hold its name");
        check_outline(item.children);
    }
}

void ask_everything(editor::System& system, const editor::Caret& caret) {
    editor::definition(system, caret);
    editor::hover(system, caret);
    editor::complete(system, caret);
    try {
        const std::vector<editor::Location> edits = editor::rename(system, caret, "ZZ9");
        insist(std::ranges::any_of(edits,
                                   [&](const editor::Location& edit) {
                                       return edit.path == caret.path &&
                                              edit.range.begin.line == caret.position.line;
                                   }),
               "a rename leaves out the name that it began at");
    } catch (const editor::RenameRefused&) {
        // It is no finding: most places hold no name.
    }
}

std::vector<editor::Problem> problems_of(editor::Folder& folder) {
    editor::System& system = *folder.system_of("input");
    while (system.analyse_next()) {
    }
    return system.problems();
}

/// Types the first half of the input and then the rest. What is kept from the half must not show in the
/// result.
bool edit_plex(const Source& signals, std::string_view input) {
    constexpr cp::Word places = 6;
    editor::Folder edited, fresh;
    for (editor::Folder* folder : {&edited, &fresh})
        folder->set_text("descriptions", editor::File::Use::central, signals.text());
    for (const std::string_view typed : {input.substr(0, input.size() / 2), input}) {
        const Source text("input", typed);
        edited.set_text("input", editor::File::Use::central, typed);
        editor::System& system = *edited.system_of("input");
        check_outline(editor::outline(*system.file("input")));
        for (cp::Word n = 1; n <= places; ++n) {
            const cp::Word line = (text.line_count() - 1) * n / places;
            const auto column = static_cast<cp::Word>(input.size() * n % (text.line(line + 1).size() + 1));
            ask_everything(system, {"input", {line, column}});
        }
    }
    fresh.set_text("input", editor::File::Use::central, input);
    const std::vector<editor::Problem> problems = problems_of(edited);
    insist(problems == problems_of(fresh), "an edited file has other problems than one that is read anew");
    return std::ranges::count(problems, support::Severity::error, &editor::Problem::severity) == 0;
}

/// Each line is a message, which gets its header here. A line that begins with `C` is taken as it is.
bool speak_protocol(std::string_view input) {
    namespace lsp = cli::language_server;
    // Other URIs name no file, so the server reads none.
    if (input.find("file") != std::string_view::npos || input.find("\\u") != std::string_view::npos)
        return false;
    bool refused = false;
    lsp::Server server([&](const std::string& sent) { refused = refused || sent.starts_with("{\"error\""); },
                       false);
    server.receive(R"({"id": 0, "method": "initialize"})");
    lsp::MessageReader reader;
    for (const std::string& line : lines_of(input)) {
        reader.append(line.starts_with('C') ? line + "\r\n" : lsp::with_header(line));
        while (const std::optional<std::string> content = reader.next()) server.receive(*content);
    }
    while (server.work()) {
    }
    return !refused;
}

} // namespace

Targets plex_targets(const cp::Stores&) {
    const Source signals = Source::read("tests/cases/signals.plex");
    return {{"plex", std::bind_front(read_plex, signals), plex_seeds},
            {"editor", std::bind_front(edit_plex, signals), plex_seeds},
            {"lsp", speak_protocol, written("lsp")}};
}

} // namespace apz::fuzz
