// Where the central processor's time goes: by block, by signal and by source line.
#pragma once

#include "apz/machine.hpp"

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
        std::uint64_t cost_ns = 0; ///< The part of the time that comes from `--cost`.
    };

    std::uint64_t time_ns = 0; ///< In all.
    std::vector<Row> blocks;   ///< The jobs that began in it, and the steps and costs of its own code.
    std::vector<Row> signals;  ///< The jobs that it started in a block, whole, wherever they led.
    std::vector<Row> lines;
};

/// Has the machine count its steps, which the engines do at full speed, and adds the counts up by name so
/// that they outlast a function change.
class Profiler {
public:
    /// The machine must outlive it.
    explicit Profiler(cp::Machine& machine);

    /// Between runs.
    ProfileFigures figures();

private:
    struct Count {
        std::uint64_t jobs = 0, steps = 0;
        cp::Duration cost;
    };

    void add(const cp::Counts& counts, const cp::Options& options);

    cp::Machine& machine_;
    std::map<std::string, Count> blocks_;
    std::map<std::pair<std::string, std::string>, Count> signals_; ///< Block, signal.
    std::map<std::tuple<std::string, std::string, cp::Word, std::string>, Count>
        lines_; ///< Block, place, text.
};

/// A line of the block's source, trimmed, and cut if it is very long.
std::string source_line(const cp::ObjectUnit& unit, cp::Word line);
/// The name of the row's block, or `APZ` if it has none, like the job that goes on after a READ.
std::string receiving_block(const cp::ProgramStore& program, const cp::GsdtRow& row);

} // namespace apz::lab
