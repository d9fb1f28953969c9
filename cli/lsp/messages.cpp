#include "cli/lsp/messages.hpp"

#include <algorithm>
#include <fmt/format.h>

namespace apz::cli::language_server {
namespace {

/// The protocol's SymbolKind and CompletionItemKind.
struct KindNumbers {
    int symbol, completion;
};

KindNumbers numbers_of(editor::ItemKind kind) {
    using enum editor::ItemKind;
    switch (kind) {
    case block: return {2, 9};            // Module
    case document: return {3, 9};         // Namespace, Module
    case signal: return {24, 23};         // Event
    case entry: return {6, 2};            // Method
    case statement_block: return {12, 3}; // Function
    case label: return {20, 18};          // Key, Reference
    case record: return {23, 22};         // Struct
    case variable: return {13, 6};        // Variable
    case constant: return {14, 21};       // Constant
    case symbol_value: return {22, 20};   // EnumMember
    case subvariable: return {8, 5};      // Field
    case keyword: break;
    }
    return {20, 14}; // Key, Keyword
}

// Objects are filled member by member: an initializer list copies each value, which takes several times as
// long.
Json position_json(editor::Position position) {
    Json result;
    result["line"] = position.line;
    result["character"] = position.column;
    return result;
}

Json location_json(const std::string& uri, editor::Range range) {
    Json result;
    result["uri"] = uri;
    result["range"] = range_json(range);
    return result;
}

/// Users' comments and names stay text.
std::string markdown_text(std::string_view text) {
    std::string result;
    for (const char c : text) {
        if (std::string_view("\\`*_[]<>#&|~").find(c) != std::string_view::npos) result += '\\';
        result += c;
    }
    return result;
}

} // namespace

editor::Position position_from(const Json& position) {
    const auto count = [&](const char* name) {
        return static_cast<cp::Word>(std::clamp(position.at(name).get<double>(), 0.0, double{cp::none}));
    };
    return {count("line"), count("character")};
}

editor::Range range_from(const Json& range) {
    return {position_from(range.at("start")), position_from(range.at("end"))};
}

Json range_json(editor::Range range) {
    Json result;
    result["start"] = position_json(range.begin);
    result["end"] = position_json(range.end);
    return result;
}

Json locations_json(const std::vector<editor::Location>& locations, const Workspace& workspace) {
    Json result = Json::array();
    std::string uri;
    for (std::size_t i = 0; i < locations.size(); ++i) {
        if (i == 0 || locations[i].path != locations[i - 1].path) uri = workspace.uri_of(locations[i].path);
        result.push_back(location_json(uri, locations[i].range));
    }
    return result;
}

Json diagnostics_json(const std::vector<editor::Problem>& problems, const Workspace& workspace) {
    Json result = Json::array();
    for (const editor::Problem& problem : problems) {
        Json& item = result.emplace_back();
        item["range"] = range_json(problem.location.range);
        item["severity"] = problem.severity == support::Severity::error ? 1 : 2;
        item["source"] = "apz";
        item["message"] = problem.hint.empty() ? problem.message
                                               : fmt::format("{}\nhint: {}", problem.message, problem.hint);
        if (problem.note.empty()) continue;
        Json& note = item["relatedInformation"].emplace_back();
        note["location"] =
            location_json(workspace.uri_of(problem.note_location.path), problem.note_location.range);
        note["message"] = problem.note;
    }
    return result;
}

Json hover_json(const editor::Hover& hover, bool markdown) {
    // The fence must be longer than any that a comment in the code holds.
    std::string fence = "```";
    while (hover.code.find(fence) != std::string::npos) fence += fence;
    std::string text = markdown ? fmt::format("{0}plex\n{1}\n{0}", fence, hover.code) : hover.code;
    for (const std::string& paragraph : hover.paragraphs)
        text.append("\n\n").append(markdown ? markdown_text(paragraph) : paragraph);
    return {{"contents", {{"kind", markdown ? "markdown" : "plaintext"}, {"value", text}}},
            {"range", range_json(hover.range)}};
}

Json completions_json(const std::vector<editor::Completion>& completions) {
    Json result = Json::array();
    for (const editor::Completion& completion : completions) {
        Json& item = result.emplace_back();
        item["label"] = completion.text;
        item["kind"] = numbers_of(completion.kind).completion;
        item["sortText"] = fmt::format("{:06}", result.size());
        if (!completion.detail.empty()) item["detail"] = completion.detail;
    }
    return result;
}

Json outline_json(const std::vector<editor::OutlineItem>& items) {
    Json result = Json::array();
    for (const editor::OutlineItem& item : items) {
        Json& symbol = result.emplace_back();
        symbol["name"] = item.name;
        symbol["kind"] = numbers_of(item.kind).symbol;
        symbol["range"] = range_json(item.range);
        symbol["selectionRange"] = range_json(item.name_range);
        if (!item.detail.empty()) symbol["detail"] = item.detail;
        if (!item.children.empty()) symbol["children"] = outline_json(item.children);
    }
    return result;
}

void append_symbols(const std::vector<editor::OutlineItem>& items, const std::string& uri,
                    const std::string& container, const std::string& part, Json& symbols) {
    for (const editor::OutlineItem& item : items) {
        if (item.name.find(part) != std::string::npos) {
            Json& symbol = symbols.emplace_back();
            symbol["name"] = item.name;
            symbol["kind"] = numbers_of(item.kind).symbol;
            symbol["location"] = location_json(uri, item.range);
            if (!container.empty()) symbol["containerName"] = container;
        }
        append_symbols(item.children, uri, item.name, part, symbols);
    }
}

} // namespace apz::cli::language_server
