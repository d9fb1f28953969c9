// Costs: the further work that a job does at an entry, before the entry's step.
//
// The cost is drawn once, when the entry is reached, and Job::cost_left keeps what remains of it. A job that
// can be interrupted works only until the next thing falls due, so each nanosecond of its cost is a
// scheduling point.
#include "apz/processor/processor.hpp"

namespace apz::cp {

void Processor::seed_costs() {
    const Options& options = state_.options;
    if (state_.cost_streams.size() == options.costs.size()) return;
    state_.cost_streams = Array<Random>(options.costs.size());
    for (std::size_t index = 0; index < options.costs.size(); ++index) {
        std::string name = "cost " + options.costs[index].block;
        name += '.';
        name += options.costs[index].signal;
        state_.cost_streams[index] = Random(options.seed, name);
    }
}

Duration Processor::draw_cost(Word place) {
    const Word index = probes_.at(place).cost;
    return {state_.options.costs[index].time.draw(state_.cost_streams[index], end_of_time.ns)};
}

void Processor::count_cost(Word place, Duration done) {
    state_.statistics.cost_time = state_.statistics.cost_time + done;
    if (probes_.counting()) probes_.cost_time[place] = probes_.cost_time[place] + done;
}

void Processor::work_on_cost(Job& job) {
    const Word place = place_of(job);
    const Duration left = job.cost_left ? *job.cost_left : draw_cost(place);
    const Duration bound = interruptible() ? std::min(next_due_, stop_) : end_of_time;
    const Duration done = std::min(left, bound - std::min(bound, state_.clock));
    state_.clock = state_.clock + done;
    count_cost(place, done);
    job.cost_left = interruptible() ? left - done : Duration{};
    moved_ = true;
}

/// The engine may go on if the rest of its budget, moved by the cost, still ends before anything can happen.
bool Processor::pay_cost(Processor& self, Job& job, Word place) noexcept {
    if (!job.cost_left) {
        const Duration cost = self.draw_cost(place);
        Duration bound = std::min(self.injection_near_, end_of_time);
        if (job.level > Level::b) bound = std::min({bound, self.next_due_, self.stop_});
        if (after(Duration{self.slice_.end_ns}, cost) >= bound) {
            job.cost_left = cost;
            return false;
        }
        self.slice_.end_ns += cost.ns;
        self.count_cost(place, cost);
    } else if (job.cost_left->ns != 0) {
        return false;
    }
    job.cost_left.reset();
    return true;
}

} // namespace apz::cp
