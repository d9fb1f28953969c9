// The commands that show and set what the machine holds.
#include "cli/console/commands.hpp"
#include "cli/terminal.hpp"
#include "lab/debug/mermaid.hpp"
#include "loader/listing.hpp"
#include "runtime/inspect/values.hpp"
#include "runtime/inspect/views.hpp"
#include "runtime/operation/explain.hpp"
#include "runtime/system/format.hpp"
#include "support/files.hpp"
#include "support/words.hpp"

#include <fmt/format.h>

namespace apz::cli {
namespace {

/// Values of a variable, or records of a file: a few screens. `--print` has no limit.
constexpr std::size_t most_printed = 1000;
constexpr std::size_t default_rows = 50;
constexpr cp::Word listed_lines = 10;
constexpr std::size_t most_charted = 1000;
/// The signals before the first that is shown are recorded too, at some 150 bytes each.
constexpr std::size_t last_chart_start = 1'000'000;

/// The job as expressions see it.
std::optional<cp::Job> job_here(const cp::State& state) {
    const cp::Job* const job = runtime::current_job(state);
    if (job == nullptr) return {};
    return runtime::with_dead_temporaries_zeroed(state.stores, *job);
}

/// What `print` and `assert` see: the data of a signal that is about to be received too.
struct ExpressionContext {
    explicit ExpressionContext(const Session& session)
        : scope(session.scope()), job(job_here(session.state())),
          context(session.state(), job ? &*job : nullptr) {
        if (!job || scope.stores.unit(job->block).code[job->address].op != cp::Opcode::Enter) return;
        const cp::ObjectUnit& unit = scope.stores.unit(job->block);
        scope.signal = &unit.signals[unit.code[job->address].a];
        context.signal_data = job->data.data();
    }

    runtime::Scope scope;
    std::optional<cp::Job> job;
    runtime::Context context;
};

void set_temporary(Session& session, const runtime::Assignment& assignment, const cp::Job& job,
                   const Line& target) {
    const cp::State& state = session.state();
    const auto [index, value] = assignment.register_value({state, &job});
    if (!runtime::live_temporaries(state.stores, job)[index - state.stores.unit(job.block).kept_registers])
        target.fail("it is dead here: the program has not given it a value yet",
                    "step past its assignment first");
    const cp::RegisterSet set = job.level == cp::Level::r ? cp::RegisterSet::regional : state.running;
    session.give(
        [set, at = index, word = value](cp::Machine& machine) { machine.set_register(set, at, word); });
}

cp::ForloppId take_forlopp(const cp::State& state, Line& line) {
    if (!line.at_number()) {
        const cp::Job* const job = runtime::current_job(state);
        if (state.forlopps_started == 0) line.fail("no forlopp has started");
        return job != nullptr && job->forlopp != cp::no_forlopp ? job->forlopp
                                                                : cp::ForloppId{state.forlopps_started};
    }
    const auto id = static_cast<cp::Word>(line.number("a forlopp's identity", 1, cp::none));
    if (id > state.forlopps_started) line.fail(fmt::format("forlopp {} has not started", id));
    return cp::ForloppId{id};
}

std::string view_forlopp(const cp::State& state, Line& line) {
    const cp::ForloppId id = take_forlopp(state, line);
    if (state.living(id) == cp::no_forlopp) return fmt::format("Forlopp {} has ended.\n", number(id));
    return fmt::format("Members of forlopp {}:\n{}", number(id), runtime::explain_members(state, id));
}

std::string view_links(const cp::Stores& stores, Line& line) {
    if (line.done()) return loader::list_tables(stores, std::vector<bool>(stores.block_count(), true));
    return loader::list_block(stores, runtime::find_block(stores, line.word("a block")));
}

std::string view(const Session& session, const std::string& topic, Line& line) {
    using View = std::string (*)(const cp::State&, std::size_t);
    constexpr std::array<std::pair<std::string_view, View>, 9> lists{{
        {"buffers", runtime::view_buffers},
        {"timers", runtime::view_time_queues},
        {"queue", runtime::view_time_queues},
        {"jobtable", runtime::view_job_table},
        {"forlopps", runtime::view_forlopps},
        {"jobs", runtime::view_jobs},
        {"blocks", runtime::view_blocks},
        {"devices", runtime::view_devices},
        {"input", runtime::view_input},
    }};
    const cp::State& state = session.state();
    for (const auto& [name, make] : lists)
        if (name == topic)
            return make(state, line.done() ? default_rows : line.number("a number of rows", 1, cp::none));
    if (topic == "time")
        return session.where() +
               fmt::format("{} jobs and {} steps so far\n", state.statistics.jobs, state.statistics.steps);
    if (topic == "registers") return runtime::view_registers(state);
    if (topic == "forlopp") return view_forlopp(state, line);
    if (topic == "links") return view_links(state.stores, line);
    if (topic == "fault")
        return state.recovery.fault ? runtime::explain_fault(state)
                                    : "The run does not stand at a fault; see `help break`.\n";
    if (topic == "locals") {
        const cp::Job* const job = runtime::current_job(state);
        return job != nullptr ? runtime::view_temporaries(state, *job) : "No job is in progress.\n";
    }
    const std::string hint = support::did_you_mean(topic, split_words(find_command("show")->keywords));
    line.fail(fmt::format("there is no topic `{}`", topic), hint.empty() ? "`help show` lists them" : hint);
}

} // namespace

namespace action {

void print(Session& session, Line& line) {
    const support::Source source = line.source("an expression");
    const ExpressionContext here(session);
    out(runtime::format_expression(source, here.scope, here.context, most_printed));
}

void set(Session& session, Line& line) {
    // gdb's `set var X = 1`
    if (Line after = line; (after.accept("var") || after.accept("variable")) && after.rest().find('=') > 0 &&
                           after.rest().find('=') != std::string_view::npos && !after.rest().starts_with('('))
        line = after;
    const support::Source source = Line(line).source("VARIABLE = EXPRESSION");
    std::optional<Line> right = line.split_at_equals();
    if (!right) right = line.split_last_word();
    if (!right) line.expected("VARIABLE = EXPRESSION");
    const plex::Expression target = runtime::parse_or_throw(line.source("a variable"));
    const plex::Expression value = runtime::parse_or_throw(right->source("a value"));
    const runtime::Assignment assignment(target, value, source, session.scope());
    const std::optional<cp::Job> job = job_here(session.state());
    if (assignment.variable() == nullptr) return set_temporary(session, assignment, *job, line);
    // It keeps the job, since what a dead register holds may differ in a replay.
    session.give([assignment, job](cp::Machine& machine) {
        assignment.store({machine.state(), job ? &*job : nullptr}, machine.data());
    });
}

void check(Session& session, Line& line) {
    const support::Source source = line.source("a condition");
    const ExpressionContext here(session);
    const runtime::Formula condition = runtime::Formula::condition(source, here.scope);
    std::string cause;
    try {
        if (condition.holds(here.context)) return;
        cause = condition.explain(here.context);
    } catch (const runtime::EvaluationError& error) {
        cause = error.what();
    }
    throw CheckFailed({Line::here}, fmt::format("assertion failed: {}", support::trim(source.text())), cause);
}

void list(Session& session, Line& line) {
    const cp::State& state = session.state();
    const cp::Job* const job = runtime::current_job(state);
    SourcePlace place{session.block()};
    if (line.at_number() || line.peek().find(':') != std::string_view::npos) {
        place = take_place(session, line);
    } else if (!line.done()) {
        place.block = runtime::find_block(state.stores, line.word("a block"));
    } else if (const auto listed = state.stores.find_block(session.listed_block);
               listed && session.listed_to != 0) {
        place = {*listed, session.listed_to + listed_lines / 2};
    } else if (job != nullptr) {
        place.line = runtime::line_of(state, *job);
    }
    line.end();
    if (place.block == cp::BlockNumber::outside) line.expected("a block, or BLOCK:LINE");
    const cp::ObjectUnit& unit = state.stores.unit(place.block);
    const cp::Word first =
        std::max(place.line - std::min(place.line, listed_lines / 2), unit.source.first_line);
    const cp::Word marked = job != nullptr && job->block == place.block ? runtime::line_of(state, *job) : 0;
    const std::string text = runtime::view_source(unit, first, first + listed_lines - 1, marked);
    out(text.empty() ? fmt::format("The source of {} ends before line {}.\n", unit.name, first) : text);
    session.listed_block = unit.name;
    session.listed_to = first + listed_lines;
}

void backtrace(Session& session, Line& line) {
    line.end();
    out(runtime::view_backtrace(session.state()));
}

void show(Session& session, Line& line) {
    if (line.accept("breakpoints") || line.accept("break") || line.accept("b") || line.accept("watchpoints"))
        return show_breakpoints(session, line);
    std::string topic = support::lower(line.word("a topic, which `help show` lists"));
    // The usual APZ terms are accepted too.
    if (topic == "job" && line.accept("table")) topic = "jobtable";
    if (topic == "job" && line.accept("buffers")) topic = "buffers";
    if (topic == "time" && line.accept("queues")) topic = "timers";
    const std::string text = view(session, topic, line);
    line.end();
    out(text);
}

void chart(Session& session, Line& line) {
    line.accept("forlopp");
    const cp::ForloppId id = take_forlopp(session.state(), line);
    const std::size_t first = line.accept("from") ? line.number("a signal's number", 1, last_chart_start) : 1;
    const std::string path = line.accept("to") ? line.unquoted("a file") : "";
    line.end();
    lab::ForloppRecorder recorder(id, first - 1 + most_charted);
    session.debugger.review(id, recorder);
    if (session.history.interrupted()) return session.report({lab::Outcome::Reason::interrupted});
    const std::optional<lab::Sequence> sequence = recorder.best();
    if (!sequence)
        line.fail(fmt::format("forlopp {} has had no signals since the console began", number(id)));
    const std::string text = lab::mermaid(*sequence, session.settings.with_time, first);
    if (path.empty()) return out(text);
    support::write_file(path, text);
}

void worlds(Session& session, Line& line) {
    std::optional<cp::Word> instance;
    if (!line.done()) instance = static_cast<cp::Word>(line.number("an instance's number", 0, cp::none));
    line.end();
    if (!session.settings.worlds) line.fail("there is no model", "start the console with --model FILE");
    if (session.history.in_past()) out("At the furthest point reached, since a model cannot go back:\n");
    out(session.settings.worlds(instance));
}

} // namespace action
} // namespace apz::cli
