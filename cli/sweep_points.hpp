// The points of a sweep: the options of each, the program that they load, and the runs that they make.
#pragma once

#include "cli/setup.hpp"
#include "lab/measure/sweep/measure.hpp"
#include "runtime/traffic/plan.hpp"

#include <array>
#include <deque>
#include <map>

namespace apz::cli {

/// Whether the axis chooses among programs, as `design` does in `apz sweep {design} --vary design=old,new`.
bool chooses_program(const std::vector<Setting>& settings, const lab::sweep::Axis& axis);
/// What the loads stand for in these options, as the label of a chart.
std::string meaning_of_load(const std::vector<Setting>& settings);

/// Compiles each program once, and reads each table once for each program.
class SweepPoints {
public:
    struct Request {
        std::vector<Setting>
            settings; ///< The sources and the options of Setup, with each `{NAME}` still there.
        std::vector<std::string> delays, figures;
        std::vector<std::string> axis_folders; ///< By axis: where the paths among its values count from.
    };

    struct Program {
        std::vector<std::string> files; ///< What it is made from, which tells it from the others.
        runtime::SystemDescription system;
        cp::Stores stores;
        runtime::TableCache tables;
        lab::sweep::Measures measures;
        /// By the values of `--costs` and of `--cost`.
        std::map<std::array<std::vector<std::string>, 2>, std::vector<cp::Cost>> costs;
    };

    struct Point {
        Setup setup;
        runtime::TrafficPlan traffic;
        const Program* program = nullptr;
    };

    /// Checks every point of the design, which must outlive this.
    SweepPoints(Request request, const lab::sweep::Design& design);

    const Point& at(std::size_t point) const { return points_[point]; }
    /// A point with these values, one for each axis. It need not be in the design. Throws
    /// support::UsageError.
    Point prepare(const std::vector<std::string>& values);

    /// Threads may call it at the same time. Nothing if `attention` has stopped the run.
    std::optional<lab::sweep::Sample> run(const Point& point, std::uint64_t seed,
                                          const volatile std::sig_atomic_t& attention) const;
    /// A hash of everything that decides the runs. It leaves out what differs between hosts, such as paths or
    /// the engine.
    std::uint64_t fingerprint() const;

private:
    Point make_point(const std::vector<std::string>& values);
    Program& program_for(const std::vector<Setting>& settings);

    Request request_;
    const lab::sweep::Design& design_;
    Setup unused_;
    Options known_; ///< The options of `unused_`, to tell their names and kinds.
    std::deque<Program> programs_;
    std::vector<Point> points_;
};

} // namespace apz::cli
