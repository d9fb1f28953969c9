#include "cli/options.hpp"

#include "support/diagnostics.hpp"

#include <algorithm>
#include <boost/program_options/errors.hpp>
#include <boost/program_options/options_description.hpp>
#include <boost/program_options/parsers.hpp>
#include <fmt/format.h>
#include <list>

namespace apz::cli {
namespace {

namespace po = boost::program_options;
using support::UsageError;

/// `text` filled to the width of a terminal, from column `indent`.
std::string filled(std::string_view text, std::size_t indent) {
    constexpr std::size_t width = 100;
    std::string result;
    while (indent + text.size() > width) {
        const std::size_t space = text.rfind(' ', width - indent);
        if (space == std::string_view::npos) break;
        result += fmt::format("{}\n{:{}}", text.substr(0, space), "", indent);
        text.remove_prefix(space + 1);
    }
    return result + std::string(text) + '\n';
}

std::vector<po::option> split(Arguments arguments, const po::options_description& known) {
    constexpr int style = po::command_line_style::default_style & ~po::command_line_style::allow_guessing;
    // The parser takes time in the square of the arguments, so it gets one option at a time.
    std::vector<po::option> found;
    for (std::size_t at = 0; at < arguments.size();) {
        const std::string& word = arguments[at];
        std::size_t count = word == "--" ? arguments.size() - at : 1;
        if (word.size() > 1 && word[0] == '-' && word != "--") {
            const auto* option = known.find_nothrow(word[1] == '-' ? word.substr(2) : word, false);
            if (option != nullptr && option->semantic()->max_tokens() > 0) count = 2;
            if (count == 2 && (at + 1 == arguments.size() || arguments[at + 1].starts_with("--")))
                throw UsageError(fmt::format("{} needs a value", word));
        }
        const Arguments taken = arguments.subspan(at, count);
        const po::parsed_options parsed =
            po::command_line_parser({taken.begin(), taken.end()}).options(known).style(style).run();
        found.insert(found.end(), parsed.options.begin(), parsed.options.end());
        at += count;
    }
    return found;
}

} // namespace

Options::Options(std::string usage, std::string purpose, std::string example)
    : usage_(std::move(usage)), purpose_(std::move(purpose)), example_(std::move(example)) {}

std::vector<std::string> Options::parse(Arguments arguments) {
    po::options_description known;
    known.add_options()("help,h", "");
    for (const Option& option : options_) {
        const std::string name = option.letter.empty() ? option.name : option.name + ',' + option.letter;
        known.add_options()(name.c_str(), new po::untyped_value(option.meta.empty()), "");
    }
    std::vector<po::option> found;
    try {
        found = split(arguments, known);
    } catch (const po::unknown_option& error) {
        refuse_unknown(error.get_option_name().substr(0, error.get_option_name().find('=')), {"--help"});
    } catch (const po::error& error) {
        throw UsageError(error.what());
    }
    for (const po::option& word : found)
        if (word.string_key == "help") throw HelpWanted{help()};
    std::vector<std::string> others;
    for (const po::option& word : found) {
        const std::string value = word.value.empty() ? "" : word.value.front();
        if (word.string_key.empty())
            others.push_back(value);
        else
            give(word.string_key, value);
    }
    guard_files(others);
    return others;
}

void Options::writes(std::string_view name, support::Exempt exempt) {
    std::ranges::find(options_, name, &Option::name)->written = exempt;
}

void Options::writes_within(std::string_view name, std::vector<std::string> files) {
    writes(name);
    std::ranges::find(options_, name, &Option::name)->files_within = std::move(files);
}

/// Finds before any work what the guard would refuse later.
void Options::guard_files(std::span<const std::string> sources) const {
    for (const std::string& path : sources) support::protect_input(path, "a source");
    for (const Option& option : options_)
        if (!option.written && (option.meta == "FILE" || option.meta == "SOURCE"))
            for (const std::string& path : option.values)
                support::protect_input(path, "the file of --" + option.name);
    std::list<support::Claim> claims;
    for (const Option& option : options_) {
        if (!option.written || option.values.empty()) continue;
        const std::string& path = option.values.front();
        for_option(option.name, path, [&] {
            claims.emplace_back(path, *option.written, "--" + option.name);
            for (const std::string& file : option.files_within)
                claims.emplace_back(fmt::format("{}/{}", path, file), *option.written, "--" + option.name);
        });
    }
}

std::string Options::help() const {
    constexpr std::size_t column = 30;
    std::string text = fmt::format("Usage: {}\n\n{}", usage_, filled(purpose_, 0));
    std::vector<std::string> sections;
    for (const Option& option : options_)
        if (std::ranges::find(sections, option.section) == sections.end()) sections.push_back(option.section);
    for (const std::string& title : sections) {
        text += fmt::format("\n{}:\n", title);
        for (const Option& option : options_) {
            if (option.section != title) continue;
            std::string head =
                fmt::format("  {}--{} {}", option.letter.empty() ? "" : '-' + option.letter + ", ",
                            option.name, option.meta);
            if (head.size() >= column) {
                text += head + '\n';
                head.clear();
            }
            text += fmt::format("{:{}}{}", head, column, filled(option.help, column));
        }
    }
    return text + fmt::format("\nExample:\n  {}\n", example_);
}

} // namespace apz::cli
