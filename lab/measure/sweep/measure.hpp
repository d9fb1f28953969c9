// One run of a sweep, and the figures that it gives.
#pragma once

#include "lab/measure/sweep/design.hpp"
#include "runtime/inspect/evaluate.hpp"
#include "runtime/operation/experiment.hpp"

namespace apz::lab::sweep {

/// Once it is set up, threads may share it.
class Measures {
public:
    /// Both throw support::UsageError. A delay is written as DelayMeter takes it.
    void add_delay(const cp::Stores& stores, const std::string& text);
    /// `[NAME=]EXPRESSION` over variables. If its last operation is a division, that is made in fractions,
    /// and of what each side has grown by since the warm-up.
    void add_expression(const cp::Stores& stores, std::string_view text);

    std::vector<Figure> figures() const;

    /// Runs the experiment to its end, after which it must not run again. The figures leave out what came
    /// before `warm_up`. Nothing if the limit's attention has stopped it.
    std::optional<Sample> run(runtime::Experiment& experiment, cp::Duration warm_up,
                              const cp::Limit& limit) const;

private:
    struct Delay {
        std::string text, meaning;
    };
    struct Expression {
        std::string name, text;
        runtime::Formula value;
        std::optional<runtime::Formula> divisor;
    };
    struct Reading;

    Reading read(const cp::State& state) const;

    std::vector<Delay> delays_;
    std::vector<Expression> expressions_;
};

} // namespace apz::lab::sweep
