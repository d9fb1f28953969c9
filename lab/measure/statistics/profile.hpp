// Where the central processor's time goes: by block, by signal and by source line.
#pragma once

#include "apz/observer.hpp"

#include <map>

namespace apz::lab {

/// Each list is in order of time, the greatest first.
struct ProfileFigures {
    struct Row {
        std::string block;
        std::string signal;     ///< Of a signal's row.
        std::string file, text; ///< Of a line's row, like `line`.
        cp::Word line = 0;
        std::uint64_t jobs = 0, steps = 0, time_ns = 0;
    };

    std::uint64_t time_ns = 0; ///< In all.
    std::vector<Row> blocks;   ///< The jobs that began in it, and the steps of its own code.
    std::vector<Row>
        signals; ///< The jobs that it started in a block, with all their steps wherever they led.
    std::vector<Row> lines;
};

class Profiler : public cp::Observer {
public:
    ProfileFigures figures(const cp::Options& options) const;

    cp::Detail detail() const override { return cp::Detail::steps; }
    void job_started(const cp::State& state, const cp::Job& job, cp::SignalView signal) override;
    void before_step(const cp::State& state, const cp::Job& job, const cp::Instruction& instruction) override;

private:
    struct Count {
        std::uint64_t jobs = 0, steps = 0;
    };

    /// By name, so that they outlast a function change.
    struct Totals {
        std::map<std::string, Count> blocks;
        std::map<std::pair<std::string, std::string>, Count> signals; ///< Block, signal.
        std::map<std::tuple<std::string, std::string, cp::Word, std::string>, Count>
            lines; ///< Block, place, text.
    };

    void change_program(const cp::State& state);
    void add_counts(Totals& totals) const;

    cp::Shared<cp::ProgramStore> program_; ///< What the next two count in.
    std::vector<Count> by_route_;
    std::vector<std::vector<std::uint64_t>> steps_by_address_; ///< By block number - 1.
    Totals earlier_;
};

} // namespace apz::lab
