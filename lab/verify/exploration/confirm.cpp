#include "lab/verify/exploration/confirm.hpp"

#include "runtime/system/format.hpp"
#include "support/quantity.hpp"

#include <deque>
#include <fmt/format.h>

namespace apz::lab::exploration {
namespace {

using cp::Duration;
using cp::State;

/// The last jobs, interrupts and recovery events of a run.
class Story : public cp::Observer {
public:
    static constexpr std::size_t most_lines = 24;

    std::string text() const {
        std::string all = cut_ ? "  ...\n" : "";
        for (const std::string& line : lines_) all += line;
        return all;
    }

    cp::Detail detail() const override { return cp::Detail::jobs; }
    void job_started(const State& state, const cp::Job& job, cp::SignalView signal) override {
        if (job.level == cp::Level::r || state.description(signal.route()).name == "STTOR") return;
        std::string text;
        runtime::append_signal(text, state, signal);
        add(state, job, fmt::format("{} receives {}", state.stores.unit(job.block).name, text));
    }
    void job_interrupted(const State& state, const cp::Job& job) override {
        const cp::ObjectUnit& unit = state.stores.unit(job.block);
        add(state, job,
            fmt::format("{} is interrupted before line {}", unit.name, unit.code[job.address].line));
    }
    void job_resumed(const State& state, const cp::Job& job) override {
        add(state, job, state.stores.unit(job.block).name + " goes on");
    }
    void signal_left(const State& state, Duration time, cp::SignalView signal) override {
        std::string text;
        runtime::append_signal(text, state, signal);
        add(time, "R", text);
    }
    void arrived(const State& state, cp::SignalView signal, bool admitted) override {
        if (!admitted) add(state.clock, "", state.description(signal.route()).name + " is rejected");
    }
    void recovered(const State& state, const cp::RecoveryEvent& event) override {
        add(state.clock, "**", event.text());
    }

private:
    void add(const State& state, const cp::Job& job, const std::string& text) {
        add(state.clock, name(job.level), text);
    }
    void add(Duration time, const char* level, const std::string& text) {
        lines_.push_back(fmt::format("  {} {:2} {}\n", support::format_clock(time.ns), level, text));
        if (lines_.size() <= most_lines) return;
        lines_.pop_front();
        cut_ = true;
    }

    std::deque<std::string> lines_;
    bool cut_ = false;
};

void begin(Runner& runner, const Schedule& schedule) {
    runner.restore(runner.origin());
    for (const Choice& choice : schedule) runner.give(choice);
}

bool failed_as(const Runner& runner, const Failure& expected) {
    return runner.failure() && runner.failure()->report == expected.report;
}

/// True if `apz run` needs no `--until` to show the failure and end soon after it.
bool ends_by_itself(Runner& runner, const Schedule& schedule, const Failure& expected) {
    constexpr std::uint64_t most_steps_after = 100'000;
    constexpr Duration most_time_after = cp::minute * 10;
    begin(runner, schedule);
    const cp::Stop stop = runner.run({.time = expected.position.time + cp::nanosecond * 2});
    if (expected.at_rest && stop == cp::Stop::ended && !runner.failure()) runner.judge_at_rest();
    if (!failed_as(runner, expected)) return false;
    if (expected.kind != Failure::Kind::fault) return true;
    const State& state = runner.state();
    return runner.run({.time = after(state.clock, most_time_after),
                       .steps = state.statistics.steps + most_steps_after}) != cp::Stop::paused;
}

} // namespace

std::optional<Finding> confirm(Runner& runner, const Schedule& schedule, const Failure& expected) {
    const bool at_first_point = expected.at_rest && expected.position.skipped == 0;
    const Duration until = at_first_point ? expected.position.time : expected.position.time + cp::nanosecond;
    Story story;
    begin(runner, schedule);
    runner.attach(story);
    runner.run({.until = until});
    runner.detach(story);
    if (expected.at_rest && !runner.failure()) runner.judge_at_rest();
    if (!failed_as(runner, expected)) return {};
    const bool ends = !schedule.empty() && ends_by_itself(runner, schedule, expected);
    return Finding{schedule, ends ? cp::never : until, expected.kind == Failure::Kind::model, expected.report,
                   story.text()};
}

} // namespace apz::lab::exploration
