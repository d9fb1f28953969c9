// The results of `--parallel`.
#pragma once

#include "lab/measure/parallel/names.hpp"
#include "lab/measure/parallel/schedule.hpp"

namespace apz::lab {

struct ParallelFigures {
    /// A block, variable or signal that jobs waited for.
    struct Bottleneck {
        parallel::Item item;
        double idle = 0; ///< The share of all the processors' time that they stood idle for it.
        std::vector<parallel::Line> lines; ///< Where the jobs used it, the costliest first.
    };

    struct Estimate {
        cp::Word processors = 0;
        parallel::Policy policy{};
        double speedup = 1;
        std::vector<Bottleneck> bottlenecks; ///< The costliest first.
    };

    std::vector<Estimate> estimates; ///< By number of processors, in the order given, and then by policy.
    /// How often an interrupted job was scheduled in parts, because too many later jobs waited for its end.
    std::uint64_t divided_jobs = 0;
};

} // namespace apz::lab
