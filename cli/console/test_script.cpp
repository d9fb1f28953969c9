#include "cli/console/test_script.hpp"

#include "cli/console/line.hpp"
#include "cli/console/script.hpp"
#include "support/words.hpp"

#include <optional>
#include <utility>

namespace apz::cli {

TestScript::TestScript(std::string file, const volatile std::sig_atomic_t& attention)
    : path(std::move(file)) {
    Script script(path == "-" ? "./-" : path, attention);
    bool first = true;
    while (std::optional<std::string> text = script.next()) {
        Line line(lines.emplace_back(std::move(*text)));
        if (line.is_blank_or_comment()) continue;
        has_stubs = has_stubs || support::lower(line.peek()) == "stub";
        if (!std::exchange(first, false) || !line.accept("system")) continue;
        system_line = lines.size();
        try {
            arguments = split_arguments(line.rest());
        } catch (const support::UsageError& error) {
            throw support::InputError(place(system_line), error.what());
        }
    }
}

support::Place TestScript::place(std::size_t line) const {
    const std::string& text = lines[line - 1];
    const std::string_view command = support::trim(text);
    const std::size_t indent = command.empty() ? 0 : text.find(command);
    return {path, static_cast<std::uint32_t>(line), static_cast<std::uint32_t>(indent + 1),
            static_cast<std::uint32_t>(support::characters(command)), text};
}

// Boost's split_unix takes both kinds of quote for one, and so cannot read `--send 'GREET "WORLD"'`.
std::vector<std::string> split_arguments(std::string_view text) {
    std::vector<std::string> words;
    bool in_word = false;
    char quote = 0;
    for (std::size_t at = 0; at < text.size(); ++at) {
        const char c = text[at];
        if (quote == 0 && (c == ' ' || c == '\t')) {
            in_word = false;
            continue;
        }
        if (quote == 0 && !in_word && c == '#') break;
        if (!std::exchange(in_word, true)) words.emplace_back();
        const std::string_view escapable = quote == 0 ? "\"'\\ #" : quote == '"' ? "\"\\" : "";
        if (c == '\\' && at + 1 < text.size() && escapable.find(text[at + 1]) != std::string_view::npos)
            words.back() += text[++at];
        else if (c == quote)
            quote = 0;
        else if (quote == 0 && (c == '"' || c == '\''))
            quote = c;
        else
            words.back() += c;
    }
    if (quote != 0) throw support::UsageError("a quote is not closed");
    return words;
}

InFolderOf::InFolderOf(const std::string& script) {
    std::error_code error;
    std::filesystem::current_path(std::filesystem::absolute(script).parent_path(), error);
    if (error) throw support::InputError({script}, "cannot enter the script's folder: " + error.message());
}

InFolderOf::~InFolderOf() {
    std::error_code gone;
    std::filesystem::current_path(earlier_, gone);
}

} // namespace apz::cli
