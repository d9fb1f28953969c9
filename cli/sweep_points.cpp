#include "cli/sweep_points.hpp"

#include "lab/measure/sweep/runner.hpp"
#include "support/words.hpp"

#include <fmt/format.h>
#include <map>

namespace apz::cli {
namespace {

using lab::sweep::Axis;
using lab::sweep::Design;
using lab::sweep::Fingerprint;
using support::UsageError;

std::string placeholder(const Axis& axis) { return '{' + support::lower(axis.name) + '}'; }

bool is_filled_in(Arguments arguments, const Axis& axis) {
    return std::ranges::any_of(arguments, [&](const std::string& word) {
        return support::lower(word).find(placeholder(axis)) != std::string::npos;
    });
}

Options options_for(Setup& setup) {
    Options options("", "", "");
    setup.declare(options);
    return options;
}

std::uint64_t digest(runtime::traffic::Rows rows) {
    Fingerprint print;
    while (rows.next()) print.add(rows.row());
    return print.value();
}

} // namespace

std::vector<std::string> fill_in(Arguments arguments, const Design& design, std::size_t point) {
    const std::vector<std::string> values = design.values_at(point);
    std::vector<std::string> words(arguments.begin(), arguments.end());
    for (std::size_t axis = 0; axis < values.size(); ++axis) {
        const std::string mark = placeholder(design.axes[axis]);
        for (std::string& word : words)
            for (std::size_t at = 0; (at = support::lower(word).find(mark, at)) != std::string::npos;
                 at += values[axis].size())
                word.replace(at, mark.size(), values[axis]);
    }
    return words;
}

SweepPoints::SweepPoints(Arguments arguments, const Design& design) {
    Options options = options_for(first_);
    paths_ = options.parse(fill_in(arguments, design, 0));
    first_.complete(options, paths_);
    stores_ = builder().load(first_);
    for (std::size_t point = 0; point < design.points(); ++point) {
        try {
            points_.push_back(make_point(arguments, design, point));
            unrun(points_.back());
        } catch (const UsageError& error) {
            if (design.axes.empty()) throw;
            throw UsageError(
                fmt::format("with {}: {}", design.label(point, design.axes.size()), error.what()));
        }
    }
}

std::vector<std::string> SweepPoints::options_of(const Axis& axis, const std::string& value) const {
    const std::string name = support::upper(axis.name);
    const std::string option = "--" + support::lower(axis.name);
    // A name in capitals that is no parameter gets the message for parameters, with its hint.
    if (stores_.find_parameter(name) || (axis.name == name && name.find('-') == std::string::npos))
        return {"--param", name + '=' + value};
    if (value == "on") return {option};
    if (value == "off") return {};
    return {option + '=' + value};
}

SweepPoints::Point SweepPoints::make_point(Arguments arguments, const Design& design, std::size_t point) {
    std::vector<std::string> words = fill_in(arguments, design, point);
    const std::vector<std::string> values = design.values_at(point);
    for (std::size_t axis = 0; axis < values.size() - (design.has_load() ? 1 : 0); ++axis) {
        if (is_filled_in(arguments, design.axes[axis])) continue;
        const std::vector<std::string> more = options_of(design.axes[axis], values[axis]);
        words.insert(std::ranges::find(words, "--"), more.begin(), more.end());
    }
    Point made;
    const std::vector<std::string> paths = options_for(made.setup).parse(words);
    const auto program_of = [](const Setup& setup) {
        return std::tie(setup.system.regional, setup.system.open, setup.system.sdl_bounds.instances,
                        setup.system.sdl_bounds.port_size, setup.dump_path, setup.restore_path);
    };
    if (paths != paths_ || program_of(made.setup) != program_of(first_))
        throw UsageError("a sweep compiles once, so its sources cannot vary; vary an exchange parameter");
    if (made.setup.machine.model.seed != first_.machine.model.seed)
        throw UsageError(
            "every point has the same seeds: give the first with --seed and their number with --seeds");
    if (design.warm_up.ns > 0 && design.warm_up >= made.setup.machine.until)
        throw UsageError("--warm-up must end before --until, which counts from 0");
    made.traffic = builder().plan(made.setup, stores_, tables_);
    if (design.has_load() && !is_filled_in(arguments, design.axes.back())) {
        if (made.traffic.sources.empty())
            throw UsageError("--load has nothing to scale: add --traffic, --poisson or --periodic, or put "
                             "{load} into an option, as in --param RATE={load}");
        made.traffic.load_billionths = runtime::traffic::parse_billionths(values.back()).value_or(0);
    }
    return made;
}

/// On the interpreter, which is the quicker to set up.
runtime::Experiment SweepPoints::unrun(const Point& point) const {
    Setup setup = point.setup;
    setup.machine.engine = cp::EngineKind::interpreter;
    return builder().start(setup, stores_, point.traffic);
}

runtime::Experiment SweepPoints::make(std::size_t point, std::uint64_t seed) const {
    Setup setup = points_[point].setup;
    setup.machine.model.seed = seed;
    return builder().start(setup, stores_, points_[point].traffic);
}

std::uint64_t SweepPoints::fingerprint() const {
    Fingerprint print;
    print.add(stores_.program->gsdt, stores_.program->open, *stores_.reference);
    for (const cp::Segment& segment : stores_.program->segments) {
        cp::ObjectUnit unit = *segment.unit;
        unit.source = {};
        print.add(unit, segment.regional);
    }
    std::map<std::string, std::uint64_t> digests;
    for (const auto& [path, table] : tables_) digests[table->name] = digest(table->rows);
    for (const Point& point : points_) {
        const Setup& setup = point.setup;
        print.add(unrun(point).state().fingerprint(), setup.machine.until, setup.injections, setup.duplex,
                  setup.trial_time, point.traffic.speed_billionths, point.traffic.load_billionths);
        for (const auto& source : point.traffic.sources) {
            if (const auto* table = std::get_if<runtime::traffic::Table>(&source))
                print.add(table->kind, digests[table->name]);
            else
                print.add(std::get<runtime::traffic::Pattern>(source).identity);
        }
    }
    return print.value();
}

} // namespace apz::cli
