#include "lab/verify/exploration/explore.hpp"

#include "cli/interruption.hpp"
#include "cli/model_options.hpp"
#include "cli/subcommands.hpp"
#include "cli/system_options.hpp"
#include "cli/terminal.hpp"
#include "runtime/system/arrival.hpp"
#include "support/decode.hpp"
#include "support/quantity.hpp"
#include "support/shell.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <chrono>
#include <fmt/format.h>
#include <set>
#include <unistd.h>

namespace apz::cli {
namespace {

namespace search = lab::exploration;
using Kind = search::Stimulus::Kind;
using Bound = search::Verdict::Bound;
using support::UsageError;

/// Set by the signal handlers, which can only reach a global.
volatile std::sig_atomic_t search_interrupted = 0;

struct ExploreOptions {
    runtime::SystemDescription system;
    runtime::MachineDescription machine;
    ModelOptions model;
    std::vector<std::string> invariants;
    std::vector<std::string> restarts;
    std::set<std::size_t> followers; ///< Those of `machine.sends` that came as `--then`.
    std::size_t faults = 0;
    bool quiet = false;
    bool complete = false;
    search::Question bounds;

    void declare(Options& options);
    std::vector<search::Stimulus> stimuli(const cp::Stores& stores) const;
    search::Question question(const cp::Stores& stores) const;
    /// The option that gave a stimulus, for a message.
    std::string option_of(const search::Question& question, std::size_t stimulus) const;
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
    options.flag("complete", "Exit with 3 if a bound keeps the search from being complete", complete);
    options.flag("all-orders", "Also try the orders that cannot matter. It is slower, and finds the same",
                 bounds.all_orders);
    options.flag("quiet", "Leave out the progress, and the events that led to a finding", quiet);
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

/// As one word of a shell. Schedules are printed with double quotes wherever those are enough.
std::string quoted_value(std::string_view text) {
    std::string word = support::shell_word(text);
    const bool needs_single_quotes = text.find_first_of("\"\\$`!") != std::string_view::npos;
    return word == text || needs_single_quotes ? word : fmt::format("\"{}\"", text);
}

std::string ExploreOptions::option_of(const search::Question& question, std::size_t stimulus) const {
    if (stimulus < machine.sends.size())
        return fmt::format("--{} {}", followers.contains(stimulus) ? "then" : "send",
                           quoted_value(machine.sends[stimulus]));
    const search::Stimulus& given = question.stimuli[stimulus];
    return given.kind == Kind::command ? "--command " + quoted_value(given.text)
                                       : fmt::format("--faults {}", faults);
}

/// A line on the terminal, rewritten a few times a second, and erased at the end. A short search shows none.
class SearchProgress {
public:
    SearchProgress() = default;
    SearchProgress(const SearchProgress&) = delete;
    SearchProgress& operator=(const SearchProgress&) = delete;
    ~SearchProgress() {
        if (shown_) std::fputs(erase, stderr);
    }

    void update(const search::Verdict& so_far) {
        using namespace std::chrono_literals;
        const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - began_;
        if (spent < next_) return;
        next_ = spent + 200ms;
        shown_ = true;
        err(fmt::format("{}{} states ({:.0f} a second), {} still open{}", erase, so_far.states,
                        static_cast<double>(so_far.states) / spent.count(), so_far.open_states,
                        so_far.finding ? "; seeking a shorter failure" : ""));
    }

private:
    static constexpr const char* erase = "\r\x1b[K";

    std::chrono::steady_clock::time_point began_ = std::chrono::steady_clock::now();
    std::chrono::duration<double> next_{0.6};
    bool shown_ = false;
};

search::Verdict run_search(runtime::Experiment experiment, search::Question question, bool quiet) {
    SearchProgress progress;
    if (!quiet && isatty(STDERR_FILENO) != 0)
        question.on_progress = [&](const search::Verdict& so_far) { progress.update(so_far); };
    const Interruption interruption(search_interrupted);
    question.attention = &search_interrupted;
    return search::explore(std::move(experiment), question);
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
                    quoted_value(runtime::format_arrival(stores, {time, stimulus.route, stimulus.data}));
            break;
        case Kind::command: text += " --command " + quoted_value(clock + ' ' + stimulus.text); break;
        case Kind::fault: text += " --inject " + clock; break;
        }
    }
    return finding.until == cp::never ? text : text + " --until " + support::format_clock(finding.until.ns);
}

/// The options that a replay needs beside its schedule, each after a space.
std::string replay_options(const Options& options, std::vector<Setting> settings, bool with_model) {
    std::erase_if(settings, [&](const Setting& setting) {
        const std::string& name = setting.name;
        const std::string section = options.section_of(name);
        return section.empty() || section == search_section || name == "send" || name == "command" ||
               name == "until" || (!with_model && name.starts_with("model"));
    });
    return options.option_words(settings);
}

/// How a search that is not complete ended, to follow "the search".
std::string ending(const search::Verdict& verdict, const search::Question& question) {
    switch (verdict.bound) {
    case Bound::interrupted:
        return fmt::format(
            "was interrupted after {} states, of which {} were still open, in runs of up to {} s",
            verdict.states, verdict.open_states, support::format_clock(verdict.latest.ns));
    case Bound::states: return fmt::format("hit the bound of {} states (--max-states)", question.max_states);
    case Bound::work:
        return fmt::format("hit the bound of the work allowed for {} states (--max-states)",
                           question.max_states);
    default:
        return fmt::format("hit the bound of {} scheduling points in one run (--max-depth)",
                           question.max_depth);
    }
}

void warn(std::string_view text) { err(fmt::format("apz: warning: {}\n", text)); }

/// Says which inputs the search did not really test. Throws UsageError for a command that no order lets
/// through.
void report_inputs(const search::Verdict& verdict, const search::Question& question,
                   const ExploreOptions& given) {
    const search::Coverage& coverage = verdict.coverage;
    const bool complete = verdict.bound == Bound::none;
    for (std::size_t index = 0; index < question.stimuli.size(); ++index) {
        const std::string option = given.option_of(question, index);
        const std::string& refusal = coverage.refusals[index];
        const bool came = (coverage.came & search::only(index)) != 0;
        const bool is_fault = question.stimuli[index].kind == Kind::fault;
        if (!came && !refusal.empty()) {
            if (complete)
                throw UsageError(fmt::format("{}: the command is never accepted: {}", option, refusal));
            warn(fmt::format("{} was accepted in no order that was tried: {}", option, refusal));
        } else if (!complete) {
            continue;
        } else if (!came && is_fault) {
            return warn(fmt::format("{}: no run has steps for that many faults to strike", option));
        } else if (!came) {
            warn(fmt::format("{} comes in no run{}, so it was not tested", option,
                             question.until == cp::never ? "" : " before --until"));
        } else if (!question.invariants.empty() && coverage.idle_states > 0 &&
                   (coverage.judged & search::only(index)) == 0) {
            warn(fmt::format("the system was never idle after {}, so no invariant was checked then", option));
        }
    }
}

/// Says which checks had nothing to judge, and which runs the search does not try.
void report_gaps(const search::Coverage& coverage, const search::Question& question,
                 const ExploreOptions& given) {
    if (coverage.idle_states == 0 && !question.invariants.empty())
        warn("the system was never idle, so no invariant was checked");
    if (question.model) given.model.warn_of_gaps(coverage.model_events, coverage.unseen_signals);
    if (coverage.model_owed && !coverage.came_to_rest)
        warn("a job table or timer keeps the system from coming to rest, so the search did not check "
             "that each signal that the model fires is sent");
    if (coverage.draws_random_numbers)
        warn(fmt::format("the system draws random numbers, and only those of --seed {} were followed",
                         given.machine.model.seed));
    if (question.stimuli.empty()) return;
    if (coverage.uses_exact_times)
        warn("a regional block uses DELAY or NOW, and the inputs were not tried at every exact time");
    if (coverage.long_work)
        warn("long work runs into a tick or timer, which was not tried at each of its steps in every order");
    if (given.faults > 1 && given.machine.model.escalation_window.ns != 0)
        warn("the faults were not tried further apart than --escalation-window; set it to 0 for those runs");
    if (coverage.reads_calendar)
        warn("a block uses DELAY UNTIL, and the inputs were tried only near --date, not at every date");
}

/// The verdict of a search with no finding, and all that it leaves out. The result is the exit status.
int report_no_failure(const search::Verdict& verdict, const search::Question& question,
                      const ExploreOptions& given) {
    report_inputs(verdict, question, given);
    report_gaps(verdict.coverage, question, given);
    if (verdict.bound == Bound::none) {
        const std::string horizon = question.until == cp::never
                                        ? ""
                                        : " up to " + support::format_clock(question.until.ns) + " (--until)";
        out(fmt::format("No failure: the search is complete{}, with {} states.\n", horizon, verdict.states));
        return status::done;
    }
    if (verdict.bound != Bound::interrupted)
        warn(
            "the search is not complete, so a failure may have been missed; raise the bound, or give --until "
            "or fewer inputs");
    out(fmt::format("No failure found, but the search {}.\n", ending(verdict, question)));
    return verdict.bound == Bound::interrupted ? status::interrupted
           : given.complete                    ? status::failed
                                               : status::done;
}

void introduce_schedule(const search::Verdict& verdict, const search::Question& question) {
    if (!verdict.finding)
        err("The search met this failure, but a replay did not show it again. Its schedule was:\n");
    else if (verdict.bound == Bound::none)
        err("A shortest schedule, as options for `apz run` or `apz console`:\n");
    else
        err(fmt::format(
            "The search for a shorter schedule {}.\nThis one, as options for `apz run` or `apz console`:\n",
            ending(verdict, question)));
}

} // namespace

int explore(Arguments arguments) {
    Options options(
        "apz explore SOURCE... [--send ARRIVAL]... [--invariant CONDITION]... [OPTION...]",
        "Try every order of the arrivals and commands against each other, against timers and against each "
        "step of C and D jobs. A TIME in one is the earliest at which it may come. A broken invariant, a "
        "fault, or a signal that the model forbids gives status 3, and a shortest schedule on standard "
        "output, as options for `apz run` and `apz console`.",
        "apz explore samples/races/lost-update.plex --send BILL --send PULSE \\\n"
        "      --invariant \"METER.CPULSES + METER.CBILLED = METER.CSEEN\"");
    ExploreOptions given;
    given.declare(options);
    const std::vector<Setting> settings = options.read(arguments);
    const std::vector<std::string> paths = options.take(settings);
    // The search gives the arrivals and commands itself.
    runtime::RunDescription run{given.system, given.machine};
    run.system.paths = paths;
    run.machine.sends.clear();
    run.machine.commands.clear();
    run.machine.engine = cp::EngineKind::interpreter; // native code gains nothing on runs of a few steps
    runtime::Experiment experiment = builder().build(run);
    const cp::Stores stores = experiment.state().stores;
    const search::Question question = given.question(stores);

    const search::Verdict verdict = run_search(std::move(experiment), question, given.quiet);
    if (!verdict.finding && !verdict.unconfirmed) return report_no_failure(verdict, question, given);
    const search::Finding& finding = verdict.finding ? *verdict.finding : verdict.unconfirmed.value();
    err(finding.report);
    if (!given.quiet && !finding.story.empty()) err("How it came about:\n" + finding.story);
    introduce_schedule(verdict, question);
    const std::string line =
        schedule_options(finding, question, stores) + replay_options(options, settings, finding.by_model);
    out(line.substr(1) + '\n');
    return status::failed;
}

} // namespace apz::cli
