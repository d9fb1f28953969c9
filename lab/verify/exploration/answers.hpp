// Finds out which of the operator's commands are ever accepted, from what the machine prints when it takes
// them.
#pragma once

#include "lab/verify/exploration/explore.hpp"

namespace apz::lab::exploration {

class CommandAnswers {
public:
    /// It writes to the coverage's `came` and `refusals`.
    CommandAnswers(const Question& question, Coverage& coverage) : question_(question), coverage_(coverage) {}

    /// Around a run from one scheduling point to the next. `printed` does nothing at other times.
    void begin(const cp::State& state);
    void printed(const cp::State& state, std::string_view line);
    void end(const cp::State& state);

private:
    struct Pending {
        std::string text;
        std::vector<std::string> answer; ///< Its first two lines.
    };

    void record(const Pending& command);

    const Question& question_;
    Coverage& coverage_;
    std::vector<Pending> pending_; ///< As in the machine's queue, with the next one last.
};

} // namespace apz::lab::exploration
