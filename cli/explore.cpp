#include "lab/verify/exploration/explore.hpp"

#include "cli/model_options.hpp"
#include "cli/subcommands.hpp"
#include "cli/system_options.hpp"
#include "cli/terminal.hpp"
#include "runtime/system/arrival.hpp"
#include "support/decode.hpp"
#include "support/quantity.hpp"
#include "support/words.hpp"

#include <fmt/format.h>
#include <set>

namespace apz::cli {
namespace {

namespace search = lab::exploration;
using Kind = search::Stimulus::Kind;
using support::UsageError;

struct ExploreOptions {
    runtime::SystemDescription system;
    runtime::MachineDescription machine;
    ModelOptions model;
    std::vector<std::string> invariants;
    std::vector<std::string> restarts;
    std::set<std::size_t> followers; ///< Those of `machine.sends` that came as `--then`.
    std::size_t faults = 0;
    bool quiet = false;
    search::Question bounds;

    void declare(Options& options);
    std::vector<search::Stimulus> stimuli(const cp::Stores& stores) const;
    search::Question question(const cp::Stores& stores) const;
};

constexpr const char* search_section = "The search";

void ExploreOptions::declare(Options& options) {
    options.section(search_section);
    options.texts(
        "invariant", "\"CONDITION\"",
        "A PLEX condition over BLOCK.VARIABLE that must hold whenever the system is idle. Repeatable",
        invariants);
    options.repeated("then", "\"[BLOCK.]SIGNAL [DATUM...]\"",
                     "As --send, but it arrives only after the --send or --then before it. Repeatable",
                     [this](const std::string& text) {
                         if (machine.sends.empty()) throw UsageError("no --send comes before it");
                         followers.insert(machine.sends.size());
                         machine.sends.push_back(text);
                     });
    options.count("faults", "Also inject up to N faults, at any steps (0)", faults, 0,
                  search::Question::most_stimuli);
    options.repeated("restart", "small|large|reload", "Also order this restart, at any point. Repeatable",
                     [this](const std::string& word) {
                         const std::string rank = support::upper(word);
                         if (rank != "SMALL" && rank != "LARGE" && rank != "RELOAD")
                             throw UsageError("the ranks are `small`, `large` and `reload`");
                         restarts.push_back("SYREI:RANK=" + rank + ';');
                     });
    options.count("max-states", "Give up after this many states (1000000)", bounds.max_states, 1,
                  search::Question::most_states);
    options.count("max-depth", "Follow no run past this many scheduling points (1000000)", bounds.max_depth,
                  1);
    options.flag("quiet", "Leave out the events that led to a finding", quiet);
    model.declare(options);
    declare_machine(options, machine);
    declare_system(options, system);
}

std::vector<search::Stimulus> ExploreOptions::stimuli(const cp::Stores& stores) const {
    std::vector<search::Stimulus> all;
    for (const std::string& text : machine.sends) {
        const bool follows = followers.contains(all.size());
        for_option(follows ? "then" : "send", text, [&] {
            runtime::Arrival arrival = runtime::parse_arrival(stores, support::to_utf8(text));
            const cp::Word after = follows ? static_cast<cp::Word>(all.size() - 1) : cp::none;
            all.push_back({Kind::arrival, arrival.time, after, arrival.route, std::move(arrival.data)});
        });
    }
    for (const std::string& text : machine.commands)
        for_option("command", text, [&] {
            const cp::TimedCommand command = runtime::parse_timed_command(text);
            all.push_back({.kind = Kind::command, .earliest = command.due, .text = command.text});
        });
    for (const std::string& text : restarts) all.push_back({.kind = Kind::command, .text = text});
    all.insert(all.end(), faults, {Kind::fault});
    if (all.size() > search::Question::most_stimuli)
        throw UsageError(
            fmt::format("{} arrivals, commands, faults and restarts are given, and the limit is {}",
                        all.size(), search::Question::most_stimuli));
    return all;
}

search::Question ExploreOptions::question(const cp::Stores& stores) const {
    search::Question made = bounds;
    made.stimuli = stimuli(stores);
    made.until = machine.until;
    made.model = model.load(stores);
    for (const std::string& text : invariants) {
        const support::Source source("--invariant", text);
        made.invariants.push_back(
            {std::string(support::trim(source.text())), runtime::Formula::condition(source, {stores})});
    }
    return made;
}

/// As one word of a POSIX shell.
std::string shell_word(std::string_view word) {
    const auto plain = [](char c) {
        return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') ||
               std::string_view("-_./=:,+").find(c) != std::string_view::npos;
    };
    if (!word.empty() && std::ranges::all_of(word, plain)) return std::string(word);
    if (word.find_first_of("\"\\$`!") == std::string_view::npos) return fmt::format("\"{}\"", word);
    std::string text = "'";
    for (const char c : word) text += c == '\'' ? "'\\''" : std::string(1, c);
    return text + '\'';
}

/// The options of `arguments` as they were typed, each after a space, but for those that are `dropped`.
std::string options_less(Arguments arguments, std::span<const std::string> paths,
                         const std::vector<std::string>& dropped) {
    std::string text;
    bool keeping = false;
    for (; !arguments.empty() && arguments.front() != "--"; arguments = arguments.subspan(1)) {
        const std::string& word = arguments.front();
        if (!paths.empty() && word == paths.front() &&
            std::ranges::count(arguments, word) == std::ranges::count(paths, word)) {
            paths = paths.subspan(1);
            continue;
        }
        if (word.starts_with("--"))
            keeping = std::ranges::count(dropped, word.substr(2, word.find('=') - 2)) == 0;
        if (keeping) text += ' ' + shell_word(word);
    }
    return text;
}

/// Each option after a space.
std::string schedule_options(const search::Finding& finding, const search::Question& question,
                             const cp::Stores& stores) {
    std::string text;
    for (const auto& [index, time] : finding.schedule) {
        const search::Stimulus& stimulus = question.stimuli[index];
        const std::string clock = support::format_clock(time.ns);
        switch (stimulus.kind) {
        case Kind::arrival:
            text += " --send " +
                    shell_word(runtime::format_arrival(stores, {time, stimulus.route, stimulus.data}));
            break;
        case Kind::command: text += " --command " + shell_word(clock + ' ' + stimulus.text); break;
        case Kind::fault: text += " --inject " + clock; break;
        }
    }
    return finding.until == cp::never ? text : text + " --until " + support::format_clock(finding.until.ns);
}

std::string bound_text(const search::Verdict& verdict, const search::Question& question) {
    switch (verdict.bound) {
    case search::Verdict::Bound::states: return fmt::format("{} states (--max-states)", question.max_states);
    case search::Verdict::Bound::work:
        return fmt::format("the work allowed for {} states (--max-states)", question.max_states);
    default: return fmt::format("{} scheduling points in one run (--max-depth)", question.max_depth);
    }
}

void report_nothing(const search::Verdict& verdict, const search::Question& question) {
    if (verdict.idle_states == 0 && !question.invariants.empty())
        err("apz: warning: the system was never idle, so no invariant was checked\n");
    if (verdict.bound != search::Verdict::Bound::none)
        return out(fmt::format("No failure found, but the search hit the bound of {}.\n",
                               bound_text(verdict, question)));
    const std::string horizon = question.until == cp::never
                                    ? ""
                                    : " up to " + support::format_clock(question.until.ns) + " (--until)";
    out(fmt::format("No failure: the search is complete{}, with {} states.\n", horizon, verdict.states));
}

} // namespace

int explore(Arguments arguments) {
    Options options(
        "apz explore SOURCE... [--send ARRIVAL]... [--invariant CONDITION]... [OPTION...]",
        "Try every order of the arrivals and commands against each other, against timers and against each "
        "step "
        "of C and D jobs. A TIME in one is the earliest at which it may come. A broken invariant, a fault, "
        "or "
        "a signal that the model forbids gives status 3, and a shortest schedule on standard output, as "
        "options for `apz run` and `apz console`.",
        "apz explore samples/races/lost-update.plex --send BILL --send PULSE \\\n"
        "      --invariant \"METER.CPULSES + METER.CBILLED = METER.CSEEN\"");
    ExploreOptions given;
    given.declare(options);
    const std::vector<std::string> paths = options.parse(arguments);
    // The search gives the arrivals and commands itself.
    runtime::RunDescription run{given.system, given.machine};
    run.system.paths = paths;
    run.machine.sends.clear();
    run.machine.commands.clear();
    runtime::Experiment experiment = builder().build(run);
    const cp::Stores stores = experiment.state().stores;
    const search::Question question = given.question(stores);

    const search::Verdict verdict = search::explore(std::move(experiment.machine()), question);
    if (!verdict.finding && !verdict.unconfirmed) {
        report_nothing(verdict, question);
        return status::done;
    }
    const search::Finding& finding = verdict.finding ? *verdict.finding : *verdict.unconfirmed;
    std::vector<std::string> dropped = options.given_in(search_section);
    dropped.insert(dropped.end(), {"send", "command", "until"});
    if (!finding.by_model) dropped.insert(dropped.end(), {"model", "model-instance"});
    err(finding.report);
    if (!given.quiet && !finding.story.empty()) err("How it came about:\n" + finding.story);
    if (!verdict.finding)
        err("The search met this failure, but a replay did not show it again. Its schedule was:\n");
    else if (verdict.bound == search::Verdict::Bound::none)
        err("A shortest schedule, as options for `apz run` or `apz console`:\n");
    else
        err(fmt::format(
            "The search for a shorter schedule hit the bound of {}.\nThis one, as options for `apz "
            "run` or `apz console`:\n",
            bound_text(verdict, question)));
    const std::string line =
        schedule_options(finding, question, stores) + options_less(arguments, paths, dropped);
    out(line.substr(1) + '\n');
    return status::failed;
}

} // namespace apz::cli
