// The points of a sweep: the command line of each, and the experiment that it makes.
#pragma once

#include "cli/setup.hpp"
#include "lab/measure/sweep/design.hpp"
#include "runtime/traffic/plan.hpp"

namespace apz::cli {

/// `arguments`, with each `{NAME}` of an axis replaced by its value at the point.
std::vector<std::string> fill_in(Arguments arguments, const lab::sweep::Design& design, std::size_t point);

class SweepPoints {
public:
    /// Compiles once, reads each table once, and checks every point. `arguments` are the sources and the
    /// options of Setup.
    SweepPoints(Arguments arguments, const lab::sweep::Design& design);

    const cp::Stores& stores() const { return stores_; }
    const std::vector<std::string>& paths() const { return paths_; }
    const Setup& setup(std::size_t point) const { return points_[point].setup; }

    /// Threads may call it at the same time.
    runtime::Experiment make(std::size_t point, std::uint64_t seed) const;
    /// Of all that decides the runs, and of nothing that differs between hosts, such as paths or the engine.
    std::uint64_t fingerprint() const;

private:
    struct Point {
        Setup setup;
        runtime::TrafficPlan traffic;
    };

    Point make_point(Arguments arguments, const lab::sweep::Design& design, std::size_t point);
    std::vector<std::string> options_of(const lab::sweep::Axis& axis, const std::string& value) const;
    runtime::Experiment unrun(const Point& point) const;

    Setup first_;
    std::vector<std::string> paths_;
    cp::Stores stores_;
    runtime::TableCache tables_;
    std::vector<Point> points_;
};

} // namespace apz::cli
