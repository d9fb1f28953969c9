#include "cli/sweep_points.hpp"

#include "lab/measure/sweep/runner.hpp"
#include "runtime/costs/costs.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <fmt/format.h>
#include <map>

namespace apz::cli {
namespace {

using lab::sweep::Axis;
using lab::sweep::Design;
using lab::sweep::Fingerprint;
using support::UsageError;

std::string placeholder(std::string_view axis) { return '{' + support::lower(axis) + '}'; }

bool mentions(const Setting& setting, std::string_view axis) {
    return support::lower(setting.value).find(placeholder(axis)) != std::string::npos;
}

bool is_filled_in(const std::vector<Setting>& settings, const Axis& axis) {
    return std::ranges::any_of(settings,
                               [&](const Setting& setting) { return mentions(setting, axis.name); });
}

void fill_in(std::vector<Setting>& settings, const Axis& axis, const std::string& value) {
    const std::string mark = placeholder(axis.name);
    for (Setting& setting : settings)
        for (std::size_t at = 0; (at = support::lower(setting.value).find(mark, at)) != std::string::npos;
             at += value.size())
            setting.value.replace(at, mark.size(), value);
}

bool names_program(std::string_view option) {
    return option == Setting::source || option == "regional" || option == "from-dump";
}

/// What an axis that has no `{NAME}` sets: an exchange parameter, or else an option.
Setting setting_of(const Axis& axis, const std::string& value, const std::string& folder,
                   const cp::Stores& stores) {
    const std::string name = support::upper(axis.name);
    // A name in capitals that is no parameter gets the message for parameters, with its hint.
    if (stores.find_parameter(name) || (axis.name == name && name.find('-') == std::string::npos))
        return {"param", name + '=' + value};
    return {support::lower(axis.name), value, folder};
}

Setup setup_of(const std::vector<Setting>& settings) {
    Setup setup;
    Options options("", "", "");
    setup.declare(options);
    std::vector<std::string> paths = options.take(settings);
    setup.complete(options, std::move(paths));
    return setup;
}

/// At time 0, and on the interpreter, which is the quicker to set up.
runtime::Experiment not_yet_run(const SweepPoints::Point& point) {
    Setup setup = point.setup;
    setup.machine.engine = cp::EngineKind::interpreter;
    return builder().start(setup, point.program->stores, point.traffic);
}

/// Puts the costs into the machine's options, so that no run reads their files again.
void resolve_costs(runtime::MachineDescription& machine, SweepPoints::Program& program) {
    const std::array key{machine.cost_tables, machine.costs};
    if (!program.costs.contains(key)) {
        support::Diagnostics diagnostics;
        program.costs.emplace(key, runtime::read_costs(program.stores, key[0], key[1], diagnostics));
        builder().judge(diagnostics);
    }
    machine.model.costs = program.costs[key];
    machine.cost_tables.clear();
    machine.costs.clear();
}

void scale_traffic(SweepPoints::Point& point, const std::string& load) {
    if (point.traffic.sources.empty())
        throw UsageError("--load has nothing to scale: add --traffic, --poisson or --periodic, or put "
                         "{load} into an option, as in --param RATE={load}");
    point.traffic.load_billionths = runtime::traffic::parse_billionths(load).value_or(0);
}

/// Nothing unless the plan has both tables and generators.
std::optional<cp::Duration> end_of_tables(runtime::TrafficPlan plan, std::uint64_t seed, cp::Duration until) {
    const auto is_generator = [](const auto& source) {
        return std::holds_alternative<runtime::traffic::Pattern>(source);
    };
    if (std::erase_if(plan.sources, is_generator) == 0) return {};
    return runtime::Traffic(plan, seed).dry_at(until);
}

std::uint64_t digest(runtime::traffic::Rows rows) {
    Fingerprint print;
    while (rows.next()) print.add(rows.row());
    return print.value();
}

void add_program(Fingerprint& print, const cp::Stores& stores) {
    print.add(stores.program->gsdt, stores.program->open, *stores.reference);
    for (const cp::Segment& segment : stores.program->segments) {
        cp::ObjectUnit unit = *segment.unit;
        unit.source = {};
        print.add(unit, segment.regional);
    }
}

} // namespace

bool chooses_program(const std::vector<Setting>& settings, const Axis& axis) {
    if (!is_filled_in(settings, axis)) return names_program(axis.name);
    return axis.name != Design::load_name && std::ranges::any_of(settings, [&](const Setting& setting) {
               return names_program(setting.name) && mentions(setting, axis.name);
           });
}

std::string meaning_of_load(const std::vector<Setting>& settings) {
    std::vector<const Setting*> uses;
    for (const Setting& setting : settings)
        if (mentions(setting, Design::load_name)) uses.push_back(&setting);
    if (uses.empty()) return "load, times the given traffic";
    if (uses.size() > 1) return {};
    const std::string& option = uses.front()->name;
    const std::string value = support::upper(support::trim(uses.front()->value));
    if (value == "{LOAD}") return "load: " + option;
    if (const std::size_t equals = value.find("={LOAD}"); equals != std::string::npos) {
        const std::size_t begin = value.find_last_of(" :,", equals) + 1;
        const std::string name = value.substr(begin, equals - begin);
        return option == "param" ? "load: " + name
                                 : fmt::format("load: {} of --{}", support::lower(name), option);
    }
    if ((option != "poisson" && option != "periodic") || !value.starts_with("{LOAD} ")) return {};
    const std::string_view rest = support::trim(std::string_view(value).substr(value.find(' ')));
    return fmt::format("load: {} a second", rest.substr(0, rest.find(' ')));
}

SweepPoints::SweepPoints(Request request, const Design& design)
    : request_(std::move(request)), design_(design), known_("", "", "") {
    unused_.declare(known_);
    points_.reserve(design.points());
    for (std::size_t point = 0; point < design.points(); ++point)
        points_.push_back(prepare(design.values_at(point)));
}

SweepPoints::Point SweepPoints::prepare(const std::vector<std::string>& values) {
    try {
        return make_point(values);
    } catch (const UsageError& error) {
        if (values.empty()) throw;
        std::string label;
        for (std::size_t axis = 0; axis < values.size(); ++axis)
            label += fmt::format(" {}={}", design_.axes[axis].name, values[axis]);
        throw UsageError(fmt::format("with{}: {}", label, error.what()));
    }
}

SweepPoints::Point SweepPoints::make_point(const std::vector<std::string>& values) {
    std::vector<Setting> settings = request_.settings;
    std::vector<std::size_t> other_axes;
    for (std::size_t at = 0; at < values.size(); ++at) {
        const Axis& axis = design_.axes[at];
        if (is_filled_in(request_.settings, axis))
            fill_in(settings, axis, values[at]);
        else if (names_program(axis.name))
            known_.overlay(settings, {axis.name, values[at], request_.axis_folders[at]});
        else if (axis.name != Design::load_name)
            other_axes.push_back(at);
    }
    // Only the program can tell a parameter's name from an option's.
    Program& program = program_for(settings);
    for (const std::size_t at : other_axes)
        known_.overlay(settings,
                       setting_of(design_.axes[at], values[at], request_.axis_folders[at], program.stores));
    Point point{setup_of(settings), {}, &program};
    runtime::MachineDescription& machine = point.setup.machine;
    const auto compiling = [](const runtime::SystemDescription& system) {
        return std::tie(system.paths, system.regional, system.open, system.sdl_bounds.instances,
                        system.sdl_bounds.port_size);
    };
    if (compiling(point.setup.system) != compiling(program.system) || !point.setup.restore_path.empty())
        throw UsageError("a sweep compiles once for each set of sources, so this option cannot vary");
    if (!points_.empty() && machine.model.seed != points_.front().setup.machine.model.seed)
        throw UsageError(
            "every point has the same seeds: give the first with --seed and their number with --seeds");
    if (design_.warm_up.ns > 0 && design_.warm_up >= machine.until)
        throw UsageError("--warm-up must end before --until, which counts from 0");
    resolve_costs(machine, program);
    point.traffic = builder().plan(point.setup, program.stores, program.tables);
    if (design_.has_load() && !is_filled_in(request_.settings, design_.axes.back()))
        scale_traffic(point, values.back());
    // This finds what is wrong with the rest before any run is made.
    not_yet_run(point);
    return point;
}

SweepPoints::Program& SweepPoints::program_for(const std::vector<Setting>& settings) {
    std::vector<std::string> files;
    for (const Setting& setting : settings)
        if (names_program(setting.name)) files.push_back(setting.resolved(true));
    if (const auto known = std::ranges::find(programs_, files, &Program::files); known != programs_.end())
        return *known;
    if (!programs_.empty() && std::ranges::any_of(settings, [](const Setting& setting) {
            return setting.name == "traffic" && setting.value == "-";
        }))
        throw UsageError("each design reads the traffic anew, so it cannot come from standard input");
    const Setup setup = setup_of(settings);
    Program program{std::move(files), setup.system, builder().load(setup)};
    for (const std::string& text : request_.delays)
        for_option("delay", text, [&] { program.measures.add_delay(program.stores, text); });
    for (const std::string& text : request_.figures)
        for_option("figure", text, [&] { program.measures.add_expression(program.stores, text); });
    return programs_.emplace_back(std::move(program));
}

std::optional<lab::sweep::Sample> SweepPoints::run(const Point& point, std::uint64_t seed,
                                                   const volatile std::sig_atomic_t& attention) const {
    if (attention != 0) return {};
    Setup setup = point.setup;
    setup.machine.model.seed = seed;
    lab::sweep::Measures::Frame frame{design_.warm_up, setup.machine.until, {}, &attention};
    runtime::Experiment experiment = builder().start(setup, point.program->stores, point.traffic);
    if (!point.traffic.sources.empty())
        frame.traffic_end = experiment.traffic().dry_at(frame.until).value_or(cp::never);
    frame.tables_end = end_of_tables(point.traffic, seed, frame.until);
    return point.program->measures.run(experiment, frame);
}

std::uint64_t SweepPoints::fingerprint() const {
    Fingerprint print;
    print.add(request_.delays);
    // By file, which a program may read under several sets of rules.
    std::map<std::pair<const Program*, std::string>, Fingerprint> digests;
    for (const Program& program : programs_) {
        add_program(print, program.stores);
        for (const auto& [path, table] : program.tables)
            digests[{&program, table->name}].add(digest(table->rows));
    }
    for (const Point& point : points_) {
        const Setup& setup = point.setup;
        print.add(not_yet_run(point).state().fingerprint(), setup.machine.until, setup.injections,
                  setup.duplex, setup.trial_time, point.traffic.speed_billionths,
                  point.traffic.load_billionths);
        for (const auto& source : point.traffic.sources) {
            if (const auto* table = std::get_if<runtime::traffic::Table>(&source))
                print.add(table->kind, table->identity, table->count,
                          digests[{point.program, table->name}].value());
            else
                print.add(std::get<runtime::traffic::Pattern>(source).identity);
        }
    }
    return print.value();
}

} // namespace apz::cli
