// The protocol's forms of positions and results.
//
// A result can be a list of many thousand items, and building a tree of JSON values for it would take longer
// than all the rest of the answer. So results are written straight as text.
#pragma once

#include "cli/lsp/workspace.hpp"
#include "plex/editor/queries.hpp"

#include <nlohmann/json.hpp>

namespace apz::cli::language_server {

using Json = nlohmann::json;
/// A JSON value, written out.
using JsonText = std::string;

// These throw Json::exception for a value of another form.
editor::Position position_from(const Json& position);
editor::Range range_from(const Json& range);

JsonText json_text(const Json& value);
JsonText range_json(editor::Range range);
JsonText locations_json(std::span<const editor::Location> locations, const Workspace& workspace);
JsonText highlights_json(std::span<const editor::Reference> references);
/// `locations` are sorted by file.
JsonText edits_json(std::span<const editor::Location> locations, const std::string& text,
                    const Workspace& workspace);
JsonText diagnostics_json(std::span<const editor::Problem> problems, const Workspace& workspace);
JsonText hover_json(const editor::Hover& hover, bool markdown);
JsonText completions_json(std::span<const editor::Completion> completions);
JsonText outline_json(std::span<const editor::OutlineItem> items);

/// Outlines as one flat list.
class SymbolList {
public:
    /// Adds the items, and those within them, whose names hold `part`.
    void add(std::span<const editor::OutlineItem> items, const std::string& uri, const std::string& part,
             const std::string& container = {});
    std::size_t size() const { return items_.size(); }
    JsonText json() const;

private:
    std::vector<JsonText> items_;
};

} // namespace apz::cli::language_server
