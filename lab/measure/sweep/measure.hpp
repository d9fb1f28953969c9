// One run of a sweep, and the figures that it gives.
//
// The machine's counters are read at the end of the warm-up and at the end of the run, and the figures are
// made from what was added between. Two things would make them look better than they are. Work that is never
// served would be in no wait, so it counts with its age. And the idle time after the last arrival would thin
// out the load, so the figures end when the arrivals do.
#pragma once

#include "lab/measure/sweep/design.hpp"
#include "lab/measure/sweep/expression.hpp"
#include "runtime/operation/experiment.hpp"

namespace apz::lab::sweep {

/// What to measure in the runs of one program. Once it is set up, threads may share it.
class Measures {
public:
    struct Delay {
        std::string text, meaning;
    };
    struct Expression {
        std::string name, text;
        FigureExpression value;
    };
    /// The times that frame a run's figures.
    struct Frame {
        cp::Duration warm_up;
        cp::Duration until = cp::never;
        /// When the tables and generators run out: `never` if one does not, and nothing if there are none.
        std::optional<cp::Duration> traffic_end;
        const volatile std::sig_atomic_t* attention = nullptr;
        /// When the tables run out, if they do and there are generators too.
        std::optional<cp::Duration> tables_end;
    };

    /// Both throw support::UsageError. A delay is written as DelayMeter takes it.
    void add_delay(const cp::Stores& stores, const std::string& text);
    /// `[NAME=]EXPRESSION` over variables.
    void add_expression(const cp::Stores& stores, std::string_view text);

    /// The axes matter only because a figure cannot have the name of one.
    std::vector<Figure> figures(const std::vector<Axis>& axes) const;

    /// Runs the experiment to its end, after which it must not run again. Nothing if `attention` stopped it.
    std::optional<Sample> run(runtime::Experiment& experiment, const Frame& frame) const;

private:
    std::vector<Delay> delays_;
    std::vector<Expression> expressions_;
};

} // namespace apz::lab::sweep
