#include "cli/options.hpp"

#include "support/diagnostics.hpp"
#include "support/quantity.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <boost/program_options/errors.hpp>
#include <boost/program_options/options_description.hpp>
#include <boost/program_options/parsers.hpp>
#include <filesystem>
#include <fmt/format.h>
#include <sys/stat.h>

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

/// Whether both paths lead to one regular file that exists.
bool same_file(const std::string& one, const std::string& other) {
    struct stat first {
    }, second{};
    return stat(one.c_str(), &first) == 0 && S_ISREG(first.st_mode) && stat(other.c_str(), &second) == 0 &&
           first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

/// One spelling for the names of a file that may not exist yet.
std::filesystem::path plain(const std::string& path) {
    std::error_code error;
    const auto found = std::filesystem::weakly_canonical(std::filesystem::absolute(path, error), error);
    return error ? std::filesystem::path(path) : found;
}

} // namespace

Options::Options(std::string usage, std::string purpose, std::string example)
    : usage_(std::move(usage)), purpose_(std::move(purpose)), example_(std::move(example)) {}

void Options::section(std::string title) { section_ = std::move(title); }

void Options::flag(std::string name, std::string help, bool& target) {
    repeated(std::move(name), "", std::move(help), [&target](const std::string&) { target = true; });
}

void Options::value(std::string name, std::string meta, std::string help, Take take) {
    const std::size_t comma = name.find(',');
    std::string letter = comma == std::string::npos ? "" : name.substr(comma + 1);
    name.resize(std::min(comma, name.size()));
    options_.push_back(
        {std::move(name), std::move(letter), std::move(meta), std::move(help), section_, std::move(take)});
}

void Options::repeated(std::string name, std::string meta, std::string help, Take take) {
    value(std::move(name), std::move(meta), std::move(help), std::move(take));
    options_.back().repeatable = true;
}

void Options::text(std::string name, std::string meta, std::string help, std::string& target) {
    value(std::move(name), std::move(meta), std::move(help), [&target](const std::string& word) {
        if (word.empty()) throw UsageError("the value is empty");
        target = word;
    });
}

void Options::texts(std::string name, std::string meta, std::string help, std::vector<std::string>& target) {
    repeated(std::move(name), std::move(meta), std::move(help),
             [&target](const std::string& word) { target.push_back(word); });
}

void Options::time(std::string name, std::string help, cp::Duration& target) {
    value(std::move(name), "TIME", std::move(help),
          [&target](const std::string& word) { target = parse_time(word); });
}

cp::Duration Options::parse_time(std::string_view word) {
    const std::optional<std::uint64_t> ns = support::parse_time_ns(word);
    if (!ns || *ns >= cp::end_of_time.ns)
        throw UsageError(
            "a time is a number with ns, us, ms, s, min, h or d, from 0 to the clock's limit of 570 years");
    return {*ns};
}

std::uint64_t Options::parse_count(std::string_view word, std::uint64_t least, std::uint64_t most) {
    const std::optional<std::uint64_t> count = support::parse_unsigned(word);
    if (!count || *count < least || *count > most)
        throw UsageError(fmt::format("expected a whole number from {} to {}", least, most));
    return *count;
}

std::vector<std::string> Options::parse(Arguments arguments) {
    po::options_description known;
    std::vector<std::string> names{"--help"};
    known.add_options()("help,h", "");
    for (const Option& option : options_) {
        const std::string name = option.letter.empty() ? option.name : option.name + ',' + option.letter;
        known.add_options()(name.c_str(), new po::untyped_value(option.meta.empty()), "");
        names.push_back("--" + option.name);
    }
    std::vector<po::option> found;
    try {
        found = split(arguments, known);
    } catch (const po::unknown_option& error) {
        const std::string name = error.get_option_name().substr(0, error.get_option_name().find('='));
        const std::string hint = support::did_you_mean(name, names);
        throw UsageError(fmt::format("unknown option `{}`{}{}", name, hint.empty() ? "" : "; ", hint));
    } catch (const po::error& error) {
        throw UsageError(error.what());
    }
    for (const po::option& word : found)
        if (word.string_key == "help") throw HelpWanted{help()};
    std::vector<std::string> others;
    for (const po::option& word : found) {
        const std::string value = word.value.empty() ? "" : word.value.front();
        const auto option = std::ranges::find(options_, word.string_key, &Option::name);
        if (option == options_.end()) {
            others.push_back(value);
            continue;
        }
        if (!option->values.empty() && !option->repeatable)
            throw UsageError(fmt::format("--{} is given twice", option->name));
        option->values.push_back(value);
        for_option(option->name, value, [&] { option->take(value); });
    }
    for (const Option& option : options_)
        if (option.written && !option.values.empty())
            for_option(option.name, option.values.front(), [&] {
                const std::string& path = option.values.front();
                if (option.files_within.empty()) guard_files(option, path, others);
                for (const std::string& file : option.files_within)
                    guard_files(option, fmt::format("{}/{}", path, file), others);
            });
    return others;
}

void Options::writes(std::string_view name, Spare spare) {
    std::ranges::find(options_, name, &Option::name)->written = spare;
}

void Options::writes_within(std::string_view name, std::vector<std::string> files) {
    writes(name);
    std::ranges::find(options_, name, &Option::name)->files_within = std::move(files);
}

void Options::guard_files(const Option& output, const std::string& path,
                          std::span<const std::string> sources) const {
    const auto is_it = [&](const std::string& other) {
        return same_file(path, other == "-" ? "/dev/stdin" : other);
    };
    // As in `--stats *.plex`, where the file's name has been forgotten.
    for (const std::string_view extension : {".plex", ".pr"})
        if (extension != output.written->extension && support::lower(path).ends_with(extension))
            throw UsageError(fmt::format("a {} file is a source; give the result another name", extension));
    if (std::ranges::any_of(sources, is_it)) throw UsageError("the result would replace a source");
    for (const Option& other : options_) {
        if (&other == &output || other.values.empty() || other.name == output.written->option) continue;
        if (other.written && path != "/dev/null" &&
            (plain(other.values.front()) == plain(path) || same_file(path, other.values.front())))
            throw UsageError(
                fmt::format("two results would go there; give --{} a file of its own", other.name));
        if (!other.written && (other.meta == "FILE" || other.meta == "SOURCE") &&
            std::ranges::any_of(other.values, is_it))
            throw UsageError(fmt::format("the result would replace the file of --{}", other.name));
    }
}

bool Options::given(std::string_view name) const {
    return std::ranges::any_of(
        options_, [&](const Option& option) { return !option.values.empty() && option.name == name; });
}

std::vector<std::string> Options::given_in(std::string_view title) const {
    std::vector<std::string> names;
    for (const Option& option : options_)
        if (!option.values.empty() && option.section == title) names.push_back(option.name);
    return names;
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

void for_option(std::string_view option, std::string_view value, const std::function<void()>& action) {
    try {
        action();
    } catch (const UsageError& error) {
        throw UsageError(fmt::format("--{} \"{}\": {}", option, value, error.what()));
    }
}

} // namespace apz::cli
