#include "cli/options.hpp"

#include "cli/subcommands.hpp"
#include "support/diagnostics.hpp"
#include "support/shell.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <array>
#include <boost/program_options/errors.hpp>
#include <boost/program_options/options_description.hpp>
#include <boost/program_options/parsers.hpp>
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <list>
#include <set>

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

/// The options of all subcommands, which each gives when it is asked for its help.
std::vector<std::string> every_option_name() {
    std::vector<std::string> names{std::string(Setting::source), std::string(Setting::scenario)};
    for (const Subcommand& subcommand : subcommands()) {
        try {
            subcommand.action(std::array<std::string, 1>{"--help"});
        } catch (const HelpWanted& help) {
            names.insert(names.end(), help.names.begin(), help.names.end());
        } catch (const UsageError&) { // NOLINT(bugprone-empty-catch): it has no options
        }
    }
    return names;
}

/// `known` is filled when it is first needed.
void require_some_option(const Setting& setting, std::vector<std::string>& known) {
    if (known.empty()) known = every_option_name();
    if (std::ranges::count(known, setting.name) > 0) return;
    const std::string hint = support::did_you_mean(setting.name, known);
    throw support::InputError(setting.place, fmt::format("no subcommand has an option `{}`", setting.name),
                              !hint.empty() ? hint : "an exchange parameter is set by `param = NAME=VALUE`");
}

std::string help_of(std::string head, std::string_view help) {
    constexpr std::size_t column = 30;
    if (head.size() >= column) head += fmt::format("\n{:{}}", "", column);
    return fmt::format("{:{}}{}", head, column, filled(help, column));
}

} // namespace

Options::Options(std::string usage, std::string purpose, std::string example)
    : usage_(std::move(usage)), purpose_(std::move(purpose)), example_(std::move(example)) {}

const Options::Option* Options::find(std::string_view name) const {
    const auto option = std::ranges::find(options_, name, &Option::name);
    return option == options_.end() ? nullptr : &*option;
}

std::string Options::section_of(std::string_view name) const {
    const Option* option = find(name);
    return option == nullptr ? "" : option->section;
}

std::string Options::resolved(const Setting& setting) const {
    constexpr std::array<std::string_view, 4> paths{"FILE", "FOLDER", "PATH", "SOURCE"};
    const Option* option = find(setting.name);
    return setting.resolved(option == nullptr || std::ranges::count(paths, option->meta) > 0);
}

std::vector<Setting> Options::split_arguments(Arguments arguments, const std::string& folder) const {
    po::options_description known;
    known.add_options()("help,h", "")("scenario", new po::untyped_value(false), "");
    HelpWanted wanted;
    for (const Option& option : options_) {
        const std::string name = option.letter.empty() ? option.name : option.name + ',' + option.letter;
        known.add_options()(name.c_str(), new po::untyped_value(option.meta.empty()), "");
        wanted.names.push_back(option.name);
    }
    std::vector<po::option> found;
    try {
        found = split(arguments, known);
    } catch (const po::unknown_option& error) {
        refuse_unknown(error.get_option_name().substr(0, error.get_option_name().find('=')),
                       {"--help", "--scenario"});
    } catch (const po::error& error) {
        throw UsageError(error.what());
    }
    if (std::ranges::count(found, "help", &po::option::string_key) > 0)
        throw HelpWanted{help(), wanted.names};
    std::vector<Setting> settings;
    settings.reserve(found.size());
    for (const po::option& word : found) {
        const bool named = !word.string_key.empty();
        const std::string value = word.value.empty() ? "" : word.value.front();
        settings.push_back({named ? word.string_key : std::string(Setting::source), value, folder});
    }
    return settings;
}

std::vector<Setting> Options::read(Arguments arguments, const std::string& folder) {
    return with_scenarios(split_arguments(arguments, folder), 0);
}

/// The scenarios that `own` names come first, wherever it names them.
std::vector<Setting> Options::with_scenarios(std::vector<Setting> own, std::size_t depth) {
    std::vector<Setting> settings;
    for (const Setting& naming : own)
        if (naming.name == Setting::scenario)
            for (Setting& setting : read_scenario(naming, depth)) overlay(settings, std::move(setting));
    std::set<std::string> seen;
    for (Setting& setting : own) {
        if (setting.name == Setting::scenario) continue;
        const Option* option = find(setting.name);
        const bool once =
            option != nullptr && (!option->repeatable || (option->meta.empty() && setting.in_scenario()));
        if (once && !seen.insert(setting.name).second) {
            if (!setting.in_scenario()) throw UsageError(fmt::format("--{} is given twice", setting.name));
            throw support::InputError(setting.place, fmt::format("`{}` is given twice", setting.name));
        }
        overlay(settings, std::move(setting));
    }
    return settings;
}

std::vector<Setting> Options::read_scenario(const Setting& naming, std::size_t depth) {
    constexpr std::size_t deepest = 8, most_scenarios = 100;
    if (naming.value.empty()) throw UsageError("--scenario needs a file");
    if (depth == deepest || scenarios_.size() == most_scenarios)
        throw support::InputError(
            naming.place,
            fmt::format("more than {} scenarios, or {} within each other", most_scenarios, deepest),
            "a scenario cannot name itself");
    const std::string path = scenarios_.emplace_back(resolved(naming));
    support::protect_input(path, "a scenario");
    std::vector<Setting> own;
    std::vector<std::string> known;
    for (Setting& setting : parse_scenario(support::Source::read(path))) {
        const Option* option = find(setting.name);
        if (option == nullptr && setting.name != Setting::source && setting.name != Setting::scenario) {
            require_some_option(setting, known);
            continue;
        }
        if (setting.value.empty() && (option == nullptr || !option->meta.empty()))
            throw support::InputError(setting.place, fmt::format("`{}` needs a value", setting.name));
        own.push_back(std::move(setting));
    }
    return with_scenarios(std::move(own), depth + 1);
}

void Options::overlay(std::vector<Setting>& settings, Setting later) const {
    const Option* option = find(later.name);
    if (option == nullptr && later.name != Setting::source) refuse_unknown("--" + later.name);
    if (option != nullptr && (!option->repeatable || option->meta.empty()))
        std::erase_if(settings, [&](const Setting& earlier) { return earlier.name == later.name; });
    settings.push_back(std::move(later));
}

std::vector<std::string> Options::take(const std::vector<Setting>& settings) {
    std::vector<std::string> sources;
    for (const Setting& setting : settings) {
        const std::string value = resolved(setting);
        const Option* option = find(setting.name);
        if (option == nullptr) {
            sources.push_back(value);
            continue;
        }
        if (setting.in_scenario()) remember_scenario_line(setting, value);
        if (!option->meta.empty())
            give(setting.name, value);
        else if (is_switched_on(setting))
            give(setting.name, "");
    }
    taken_.insert(taken_.end(), settings.begin(), settings.end());
    guard_files(sources);
    return sources;
}

std::string Options::option_words(const std::vector<Setting>& settings) const {
    std::string words;
    for (const Setting& setting : settings) {
        const Option* option = find(setting.name);
        if (option == nullptr) continue;
        if (!option->meta.empty())
            words += fmt::format(" --{} {}", setting.name, support::shell_word(resolved(setting)));
        else if (is_switched_on(setting))
            words += " --" + setting.name;
    }
    return words;
}

std::string Options::origin_of(const std::vector<Setting>& settings) const {
    constexpr std::array<std::string_view, 4> no_effect{"engine", "jobs", "quiet", "shard"};
    std::string sources;
    std::vector<Setting> deciding;
    for (const Setting& setting : settings) {
        const Option* option = find(setting.name);
        if (option == nullptr)
            sources += ' ' + support::shell_word(resolved(setting));
        else if (!option->written && std::ranges::count(no_effect, setting.name) == 0)
            deciding.push_back(setting);
    }
    const std::string scenarios =
        scenarios_.empty() ? ""
                           : fmt::format(", with the scenario{} {}", scenarios_.size() == 1 ? "" : "s",
                                         fmt::join(scenarios_, ", "));
    const std::string subcommand = usage_.substr(0, usage_.find(' ', usage_.find(' ') + 1));
    return fmt::format("Made by apz {}{}\n{}{}{}", APZ_VERSION, scenarios, subcommand, sources,
                       option_words(deciding));
}

void Options::writes(std::string_view name, support::Exempt exempt) {
    std::ranges::find(options_, name, &Option::name)->written = exempt;
}

void Options::writes_within(std::string_view name, std::vector<std::string> files) {
    writes(name);
    std::ranges::find(options_, name, &Option::name)->files_within = std::move(files);
}

/// Refuses, before any work is done, a result file that would overwrite an input or another result.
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
    std::string text = fmt::format("Usage: {}\n\n{}", usage_, filled(purpose_, 0));
    std::vector<std::string> sections;
    for (const Option& option : options_)
        if (std::ranges::find(sections, option.section) == sections.end()) sections.push_back(option.section);
    for (const std::string& title : sections) {
        text += fmt::format("\n{}:\n", title);
        for (const Option& option : options_) {
            if (option.section != title) continue;
            const std::string letter = option.letter.empty() ? "" : fmt::format("-{}, ", option.letter);
            text += help_of(fmt::format("  {}--{} {}", letter, option.name, option.meta), option.help);
        }
    }
    text +=
        "\nFrom a file:\n" + help_of("  --scenario FILE",
                                     "Options as `name = value` lines, and sources as `source = PATH`. The "
                                     "command line overrides them, or adds to them. Repeatable");
    return text + fmt::format("\nExample:\n  {}\n", example_);
}

} // namespace apz::cli
