#include "lab/verify/exploration/answers.hpp"

namespace apz::lab::exploration {

void CommandAnswers::begin(const cp::State& state) {
    for (const cp::TimedCommand& command : state.input.commands) pending_.push_back({command.text});
}

void CommandAnswers::printed(const cp::State& state, std::string_view line) {
    // The line belongs to the command that was last taken from the queue.
    const std::size_t last_taken = state.input.commands.size();
    if (last_taken < pending_.size() && pending_[last_taken].answer.size() < 2)
        pending_[last_taken].answer.emplace_back(line);
}

void CommandAnswers::end(const cp::State& state) {
    for (std::size_t taken = state.input.commands.size(); taken < pending_.size(); ++taken)
        record(pending_[taken]);
    pending_.clear();
}

void CommandAnswers::record(const Pending& command) {
    const std::string first = command.answer.empty() ? "" : command.answer.front();
    const bool has_cause = first == "NOT ACCEPTED" && command.answer.size() > 1;
    const bool refused = first == "NOT ACCEPTED" || first == "COMMAND UNKNOWN";
    for (std::size_t index = 0; index < question_.stimuli.size(); ++index) {
        const Stimulus& stimulus = question_.stimuli[index];
        if (stimulus.kind != Stimulus::Kind::command || stimulus.text != command.text) continue;
        // A function change that has to wait may yet be refused. Another order will try it with no wait.
        if (!refused && first != "ORDERED") coverage_.came |= only(index);
        if (refused && coverage_.refusals[index].empty())
            coverage_.refusals[index] = has_cause ? first + ", " + command.answer.back() : first;
    }
}

} // namespace apz::lab::exploration
