// The protocol's forms of positions and results.
#pragma once

#include "cli/lsp/workspace.hpp"
#include "plex/editor/queries.hpp"

#include <nlohmann/json.hpp>

namespace apz::cli::language_server {

using Json = nlohmann::json;

// These throw Json::exception for a value of another form.
editor::Position position_from(const Json& position);
editor::Range range_from(const Json& range);

Json range_json(editor::Range range);
Json locations_json(const std::vector<editor::Location>& locations, const Workspace& workspace);
Json diagnostics_json(const std::vector<editor::Problem>& problems, const Workspace& workspace);
Json hover_json(const editor::Hover& hover, bool markdown);
Json completions_json(const std::vector<editor::Completion>& completions);
Json outline_json(const std::vector<editor::OutlineItem>& items);
/// Appends the items, and those within them, whose names hold `part`, as a flat list of symbols.
void append_symbols(const std::vector<editor::OutlineItem>& items, const std::string& uri,
                    const std::string& container, const std::string& part, Json& symbols);

} // namespace apz::cli::language_server
