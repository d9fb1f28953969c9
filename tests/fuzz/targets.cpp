#include "tests/fuzz/targets.hpp"

#include "apz/verify.hpp"
#include "cli/console/commands.hpp"
#include "lab/inspect/evaluate.hpp"
#include "lab/operation/commands.hpp"
#include "lab/operation/parameters.hpp"
#include "lab/operation/saving.hpp"
#include "lab/statechart/monitor.hpp"
#include "lab/statistics/delay.hpp"
#include "lab/sweep/output.hpp"
#include "lab/sweep/runner.hpp"
#include "lab/system/arrival.hpp"
#include "loader/files.hpp"
#include "loader/listing.hpp"
#include "sdl/translate.hpp"
#include "support/decode.hpp"
#include "support/words.hpp"
#include "tests/fuzz/rig.hpp"

#include <fcntl.h>
#include <unistd.h>

namespace apz::fuzz {
namespace {

using loader::FileKind;
using support::Diagnostics;
using support::Source;
namespace sweep = lab::sweep;

/// Writing the messages is part of the reader.
bool clean(const Diagnostics& diagnostics) {
    insist(diagnostics.render().empty() == diagnostics.all().empty(), "a message is lost");
    return diagnostics.errors() == 0;
}

Seeds lines_of(std::string_view bytes) {
    const Source source("input", bytes);
    Seeds lines;
    for (cp::Word line = 1; line <= source.line_count(); ++line)
        if (!source.line(line).empty()) lines.emplace_back(source.line(line));
    return lines;
}

// Programs and models

bool read_plex(const Source& signals, std::string_view input) {
    Diagnostics diagnostics;
    const std::optional<cp::Stores> stores = build(std::array{signals, Source("input", input)}, diagnostics);
    if (stores) exercise(*stores);
    return clean(diagnostics);
}

Seeds plex_seeds() {
    Seeds seeds = files_in("tests/cases", ".plex");
    for (std::string& sample : files_in("samples", ".plex")) seeds.push_back(std::move(sample));
    return seeds;
}

bool read_sdl(std::string_view input) {
    Diagnostics diagnostics;
    const std::optional<std::string> text =
        sdl::translate(std::array{Source("input", input)}, {.instances = 4, .port_size = 4}, diagnostics);
    insist(clean(diagnostics) == text.has_value(), "the result and the errors disagree");
    if (!text) return false;
    const std::optional<cp::Stores> stores = build(std::array{Source("translation", *text)}, diagnostics);
    insist(diagnostics.errors() == 0, "the translation does not compile:\n" + diagnostics.render());
    if (stores) exercise(*stores);
    return true;
}

Seeds sdl_seeds() {
    Seeds seeds = files_in("samples", ".pr");
    for (std::string& file : files_in("tests", ".pr")) seeds.push_back(std::move(file));
    return seeds;
}

bool read_statechart(const cp::Stores& stores, std::string_view input) {
    Diagnostics diagnostics;
    const auto model = lab::statechart::make_model({"input", input}, stores, {}, diagnostics);
    insist(clean(diagnostics) == (model != nullptr), "the result and the errors disagree");
    if (!model) return false;
    lab::Experiment experiment = start(stores);
    lab::statechart::Monitor monitor(model, experiment.machine());
    stimulate(experiment);
    run_briefly(experiment);
    if (!monitor.failed()) monitor.judge_at_rest(experiment.state());
    insist(monitor.failed() != monitor.report().empty(), "a violation has no report");
    return true;
}

// Tables and options

bool read_traffic(const cp::Stores& stores, std::string_view input) {
    Diagnostics diagnostics;
    const auto in_pieces = [&](std::span<char> buffer) {
        constexpr std::size_t piece_bytes = 61; // so that short inputs are cut within rows and characters
        const std::size_t count = input.copy(buffer.data(), std::min(buffer.size(), piece_bytes));
        input.remove_prefix(count);
        return count;
    };
    const lab::traffic::Table table = lab::traffic::read_table("input", in_pieces, stores, diagnostics);
    if (!clean(diagnostics)) return false;
    lab::Experiment experiment = start(stores, {{table}});
    experiment.traffic().verify(stores);
    run_briefly(experiment);
    return true;
}

bool read_generator(const cp::Stores& stores, std::string_view input) {
    for (const auto spacing : {lab::traffic::Spacing::poisson, lab::traffic::Spacing::periodic}) {
        const auto pattern = lab::traffic::parse_pattern(stores, spacing, support::to_utf8(input));
        constexpr cp::Word most_batch = 1'000; // a batch cannot be paused
        if (pattern.batch > most_batch) continue;
        lab::Experiment experiment = start(stores, {{pattern}});
        experiment.traffic().verify(stores);
        run_briefly(experiment);
    }
    return true;
}

bool read_arrival(const cp::Stores& stores, std::string_view input) {
    const lab::Arrival arrival = lab::parse_arrival(stores, support::to_utf8(input));
    lab::Experiment experiment = start(stores);
    experiment.machine().send(arrival.time, arrival.route, arrival.data);
    cp::verify(experiment.state());
    run_briefly(experiment);
    return !lab::format_arrival(stores, arrival).empty();
}

bool read_injection(const cp::Stores& stores, std::string_view input) {
    const lab::Injection injection = lab::parse_injection(stores, support::to_utf8(input));
    lab::Experiment experiment = start(stores);
    experiment.operation().duplicate(cp::second);
    experiment.inject(injection);
    stimulate(experiment);
    run_briefly(experiment);
    return !lab::format_injection(injection).empty();
}

bool read_delay(const cp::Stores& stores, std::string_view input) {
    lab::DelayMeter meter(stores, support::to_utf8(input));
    lab::Experiment experiment = start(stores);
    experiment.machine().attach(meter);
    stimulate(experiment);
    run_briefly(experiment);
    insist(meter.figures().unanswered <= meter.figures().started, "more are unanswered than were started");
    return true;
}

bool read_parameter_file(const cp::Stores& stores, std::string_view input) {
    Diagnostics diagnostics;
    cp::DataStore data = stores.data;
    for (const auto& [place, value] : lab::read_parameters(stores, {"input", input}, diagnostics)) {
        data.set(place, 0, 0, value);
        insist(data.get(place) == value, "a parameter's value does not fit");
    }
    return clean(diagnostics);
}

std::vector<sweep::Figure> sample_figures() {
    using enum sweep::Figure::Unit;
    constexpr auto shown = sweep::Figure::Shown::always;
    return {{"jobs", plain, shown}, {"lost", share, shown}, {"wait", span_ns, shown}};
}

/// The first character chooses the option.
bool read_sweep_option(std::string_view input) {
    if (input.empty()) return false;
    const std::string text = support::to_utf8(input.substr(1));
    switch (input.front()) {
    case 'v': return !sweep::parse_values(text).empty();
    case 'l': return !sweep::parse_loads(text).empty();
    case 'b': return sweep::parse_bound(sample_figures(), text).most >= 0;
    case 'c': return sweep::parse_confidence(text) > 0;
    default: return sweep::parse_shard(text).count > 0;
    }
}

// The operator's input

bool read_expression(const cp::State& state, std::string_view input) {
    try {
        const lab::Formula formula(Source("input", input), {state.stores});
        return !(formula.format(state) + formula.explain(state)).empty();
    } catch (const lab::EvaluationError&) {
        return false;
    }
}

bool read_commands(const cp::Stores& stores, std::string_view input) {
    if (may_read_file(Source("input", input).text())) return false;
    lab::Experiment experiment = busy_run(stores);
    experiment.operation().duplicate(cp::second);
    constexpr std::size_t most_lines = 8; // each may copy the whole data store
    const Seeds lines = lines_of(input);
    for (const std::string& line : std::span(lines).first(std::min(lines.size(), most_lines)))
        experiment.machine().command({}, line);
    const bool accepted = run_briefly(experiment).find("NOT ACCEPTED") == std::string::npos;
    cp::verify(experiment.state());
    return accepted;
}

/// Standard output goes nowhere while it lives.
class Silence {
public:
    Silence() {
        std::fflush(stdout);
        const int nowhere = open("/dev/null", O_WRONLY);
        dup2(nowhere, STDOUT_FILENO);
        close(nowhere);
    }
    Silence(const Silence&) = delete;
    Silence& operator=(const Silence&) = delete;
    ~Silence() {
        std::fflush(stdout);
        dup2(saved_, STDOUT_FILENO);
        close(saved_);
    }

private:
    int saved_ = dup(STDOUT_FILENO);
};

bool may_name_file(std::string_view text) {
    const cli::Command* const command = cli::find_command(cli::Line(text).peek());
    if (command == nullptr) return may_read_file(text);
    return may_read_file(text) || command->takes == cli::Command::Takes::path ||
           (command->name == "chart" && support::upper(text).find("TO") != std::string::npos);
}

bool read_console(const cp::Stores& stores, std::string_view input) {
    const Silence silence;
    volatile std::sig_atomic_t attention = 0;
    Budget budget([&] { attention = 1; });
    lab::Experiment experiment = start(stores);
    experiment.machine().attach(budget);
    const auto run = [&](const cp::Limit& limit) { return experiment.run(limit); };
    lab::History history(experiment, run, attention);
    cli::Session session(history, {.quiet = true}, attention);
    bool accepted = true;
    for (const std::string& line : lines_of(input)) {
        try {
            if (session.done || may_name_file(line)) continue;
            cli::complete(session, line);
            session.execute(line);
        } catch (const support::InputError&) {
            accepted = false; // as at the prompt, it goes on
        }
    }
    return accepted;
}

// Binary files. The input is the payload, so that the checksums hold.

std::string framed(FileKind kind, std::string_view payload) {
    return loader::pack(kind, [&](cp::Writer& out) { out.raw(payload.data(), payload.size()); });
}

std::string payload_of(FileKind kind, const std::string& file) {
    return file.substr(framed(kind, {}).size());
}

bool list_and_exercise(const cp::Stores& stores) {
    std::string listing = loader::list_tables(stores, std::vector(stores.block_count(), true));
    for (cp::Word block = 1; block <= stores.block_count(); ++block)
        listing += loader::list_block(stores, cp::BlockNumber{block});
    exercise(stores, Code::forged);
    return !listing.empty();
}

bool read_object(std::string_view input) {
    const loader::Block block{cp::Shared(loader::parse_object("input", framed(FileKind::object, input)))};
    Diagnostics diagnostics;
    const std::optional<cp::Stores> stores = loader::link({&block, 1}, true, diagnostics);
    return clean(diagnostics) && stores && list_and_exercise(*stores);
}

Seeds object_seeds(const Source& signals) {
    Seeds seeds;
    for (const std::string& text : plex_seeds()) {
        Diagnostics diagnostics;
        for (const auto& block :
             plex::compile(std::array{signals, Source("seed", text)}, {}, diagnostics).blocks)
            seeds.push_back(payload_of(FileKind::object, loader::object_bytes(block.unit)));
    }
    return seeds;
}

bool read_dump(std::string_view input) {
    return list_and_exercise(loader::parse_dump("input", framed(FileKind::dump, input)));
}

bool read_saved_run(std::string_view input) {
    const lab::Experiment::Snapshot saved = lab::parse_saved_run("input", framed(FileKind::saved_run, input));
    if (may_read_file(input)) return false;
    for (const cp::EngineKind engine : {cp::EngineKind::interpreter, cp::fastest_engine()}) {
        lab::Experiment experiment = lab::Experiment(saved, engine).replica();
        run_briefly(experiment);
    }
    return true;
}

/// Between jobs, within them, in a restart, and with a function change on trial.
Seeds saved_run_seeds(const cp::Stores& stores) {
    Seeds seeds;
    const auto keep = [&](const lab::Experiment& experiment) {
        seeds.push_back(payload_of(FileKind::saved_run, lab::saved_run_bytes(experiment.snapshot())));
    };
    lab::Experiment plain = busy_run(stores);
    for (const std::uint64_t steps : {0, 3, 20, 9, 40, 60}) {
        plain.run({.time = cp::second * 6, .steps = plain.state().statistics.steps + steps});
        keep(plain);
    }
    lab::Experiment changed = busy_run(stores);
    changed.operation().duplicate(cp::second * 3);
    changed.inject(lab::parse_injection(stores, "7 flip=CHARGE.PULSES bit=3"));
    changed.machine().command({}, "FCSUI:FILE=samples/recovery/cents;");
    changed.run({.time = cp::millisecond * 2'500});
    insist(changed.operation().state().sides.on_trial(), "the function change was not made");
    keep(changed);
    changed.machine().command({}, "FCRBI;");
    keep(changed);
    return seeds;
}

bool read_shard(std::string_view input) {
    sweep::Merger merger;
    merger.add("input", framed(FileKind::shard, input));
    const sweep::Results results = merger.finish();
    const sweep::Summary summary = sweep::summarise(results);
    for (const auto write : {sweep::as_text, sweep::as_html, sweep::as_csv, sweep::as_json})
        insist(!write(results, summary).empty(), "a result is empty");
    return true;
}

Seeds shard_seeds() {
    sweep::Results results{{.title = "calls",
                            .axes = {{"job-time", {"1us", "2us"}}, {"load", {"0.5", "1"}}},
                            .seeds = 2,
                            .figures = sample_figures(),
                            .bounds = {{1, 0.05}}}};
    for (std::size_t run = 0; run < results.design.runs(); ++run) {
        const auto size = static_cast<double>(run);
        results.samples.emplace_back(sweep::Sample{false, {size, size / 50, size * 1000}});
    }
    return {payload_of(FileKind::shard, sweep::shard_bytes(results, {}))};
}

/// Each paragraph of tests/fuzz/seeds/NAME.txt.
std::function<Seeds()> written(const std::string& name) {
    return [name] {
        const Source file = Source::read("tests/fuzz/seeds/" + name + ".txt");
        Seeds seeds;
        for (std::string_view rest = file.text(); !rest.empty();) {
            const std::size_t end = std::min(rest.find("\n\n"), rest.size() - 1);
            seeds.emplace_back(rest.substr(0, end));
            rest.remove_prefix(std::min(end + 2, rest.size()));
        }
        return seeds;
    };
}

} // namespace

bool Target::accepts(std::string_view input) const {
    try {
        return read(input);
    } catch (const support::InputError&) {
        return false;
    } catch (const support::UsageError&) {
        return false;
    }
}

std::vector<Target> targets() {
    using std::bind_front;
    const Source signals = Source::read("tests/cases/signals.plex");
    const cp::Stores system = sample_system();
    Diagnostics diagnostics;
    const cp::Stores crossing =
        build(std::array{Source::read("samples/races/crossing.plex")}, diagnostics).value();
    const auto charts = [] {
        Seeds seeds = written("statechart")();
        for (std::string& sample : files_in("samples", ".scs")) seeds.push_back(std::move(sample));
        return seeds;
    };
    return {
        {"plex", bind_front(read_plex, signals), plex_seeds},
        {"sdl", read_sdl, sdl_seeds},
        {"statechart", bind_front(read_statechart, crossing), charts},
        {"traffic", bind_front(read_traffic, system), written("traffic")},
        {"generator", bind_front(read_generator, system), written("generator")},
        {"send", bind_front(read_arrival, system), written("send")},
        {"inject", bind_front(read_injection, system), written("inject")},
        {"delay", bind_front(read_delay, system), written("delay")},
        {"parameters", bind_front(read_parameter_file, system), written("parameters")},
        {"sweep", read_sweep_option, written("sweep")},
        {"expression", bind_front(read_expression, busy_run(system).state()), written("expression")},
        {"command", bind_front(read_commands, system), written("command")},
        {"console", bind_front(read_console, system), written("console")},
        {"object", read_object, bind_front(object_seeds, signals)},
        {"dump", read_dump,
         [system] { return Seeds{payload_of(FileKind::dump, loader::dump_bytes(system))}; }},
        {"saved-run", read_saved_run, bind_front(saved_run_seeds, system)},
        {"shard", read_shard, shard_seeds},
    };
}

} // namespace apz::fuzz
