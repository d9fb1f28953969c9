#include "cli/lsp/messages.hpp"

#include <algorithm>
#include <fmt/format.h>
#include <fmt/ranges.h>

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

JsonText string_json(const std::string& text) {
    const bool plain =
        std::ranges::all_of(text, [](char c) { return c >= ' ' && c <= '~' && c != '"' && c != '\\'; });
    return plain ? '"' + text + '"' : json_text(text);
}

/// `,"name":"text"`, or nothing for an empty text.
std::string optional_member(std::string_view name, const std::string& text) {
    return text.empty() ? "" : fmt::format(R"(,"{}":{})", name, string_json(text));
}

template <class Item, class Write> JsonText array_json(std::span<const Item> items, Write write) {
    JsonText text = "[";
    for (const Item& item : items) text.append(&item == items.data() ? "" : ",").append(write(item));
    return text + ']';
}

JsonText location_json(const std::string& uri, editor::Range range) {
    return fmt::format(R"({{"uri":{},"range":{}}})", string_json(uri), range_json(range));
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

JsonText json_text(const Json& value) {
    // A file's name need not be UTF-8.
    return value.dump(-1, ' ', false, Json::error_handler_t::replace);
}

JsonText range_json(editor::Range range) {
    return fmt::format(R"({{"start":{{"line":{},"character":{}}},"end":{{"line":{},"character":{}}}}})",
                       range.begin.line, range.begin.column, range.end.line, range.end.column);
}

JsonText locations_json(std::span<const editor::Location> locations, const Workspace& workspace) {
    std::string path, uri;
    return array_json(locations, [&](const editor::Location& location) {
        if (location.path != path) uri = workspace.uri_of(path = location.path);
        return location_json(uri, location.range);
    });
}

JsonText highlights_json(std::span<const editor::Reference> references) {
    return array_json(references, [](const editor::Reference& reference) {
        constexpr int text = 1, read = 2, write = 3;
        const int kind = reference.role == plex::Role::writes ? write
                         : reference.role == plex::Role::uses ? read
                                                              : text;
        return fmt::format(R"({{"range":{},"kind":{}}})", range_json(reference.location.range), kind);
    });
}

JsonText edits_json(std::span<const editor::Location> locations, const std::string& text,
                    const Workspace& workspace) {
    const auto edit = [&](const editor::Location& location) {
        return fmt::format(R"({{"range":{},"newText":{}}})", range_json(location.range), string_json(text));
    };
    std::vector<JsonText> files;
    while (!locations.empty()) {
        const std::string& path = locations.front().path;
        const auto next_file = std::ranges::upper_bound(locations, path, {}, &editor::Location::path);
        const auto count = static_cast<std::size_t>(next_file - locations.begin());
        files.push_back(fmt::format("{}:{}", string_json(workspace.uri_of(path)),
                                    array_json(locations.first(count), edit)));
        locations = locations.subspan(count);
    }
    return fmt::format(R"({{"changes":{{{}}}}})", fmt::join(files, ","));
}

JsonText diagnostics_json(std::span<const editor::Problem> problems, const Workspace& workspace) {
    return array_json(problems, [&](const editor::Problem& problem) {
        const std::string message = problem.hint.empty()
                                        ? problem.message
                                        : fmt::format("{}\nhint: {}", problem.message, problem.hint);
        std::string note;
        if (const editor::Location& place = problem.note_location; !problem.note.empty())
            note = fmt::format(R"(,"relatedInformation":[{{"location":{},"message":{}}}])",
                               location_json(workspace.uri_of(place.path), place.range),
                               string_json(problem.note));
        return fmt::format(R"({{"range":{},"severity":{},"source":"apz","message":{}{}}})",
                           range_json(problem.location.range),
                           problem.severity == support::Severity::error ? 1 : 2, string_json(message), note);
    });
}

JsonText hover_json(const editor::Hover& hover, bool markdown) {
    // The fence must be longer than any that a comment in the code holds.
    std::string fence = "```";
    while (hover.code.find(fence) != std::string::npos) fence += fence;
    std::string text = markdown ? fmt::format("{0}plex\n{1}\n{0}", fence, hover.code) : hover.code;
    for (const std::string& paragraph : hover.paragraphs)
        text.append("\n\n").append(markdown ? markdown_text(paragraph) : paragraph);
    return fmt::format(R"({{"contents":{{"kind":"{}","value":{}}},"range":{}}})",
                       markdown ? "markdown" : "plaintext", string_json(text), range_json(hover.range));
}

JsonText completions_json(std::span<const editor::Completion> completions) {
    return array_json(completions, [&](const editor::Completion& completion) {
        return fmt::format(R"({{"label":{},"kind":{},"sortText":"{:06}"{}}})", string_json(completion.text),
                           numbers_of(completion.kind).completion, &completion - completions.data(),
                           optional_member("detail", completion.detail));
    });
}

JsonText outline_json(std::span<const editor::OutlineItem> items) {
    return array_json(items, [](const editor::OutlineItem& item) {
        return fmt::format(R"({{"name":{},"kind":{},"range":{},"selectionRange":{}{}{}}})",
                           string_json(item.name), numbers_of(item.kind).symbol, range_json(item.range),
                           range_json(item.name_range), optional_member("detail", item.detail),
                           item.children.empty() ? "" : R"(,"children":)" + outline_json(item.children));
    });
}

void SymbolList::add(std::span<const editor::OutlineItem> items, const std::string& uri,
                     const std::string& part, const std::string& container) {
    for (const editor::OutlineItem& item : items) {
        if (item.name.find(part) != std::string::npos)
            items_.push_back(fmt::format(R"({{"name":{},"kind":{},"location":{}{}}})", string_json(item.name),
                                         numbers_of(item.kind).symbol, location_json(uri, item.range),
                                         optional_member("containerName", container)));
        add(item.children, uri, part, item.name);
    }
}

JsonText SymbolList::json() const { return fmt::format("[{}]", fmt::join(items_, ",")); }

} // namespace apz::cli::language_server
