#include "cli/driver.hpp"

#include "cli/interruption.hpp"
#include "cli/terminal.hpp"
#include "lab/measure/statistics/figures.hpp"
#include "lab/measure/statistics/table.hpp"

#include <cstdio>
#include <ctime>
#include <fmt/format.h>
#include <sys/ioctl.h>
#include <sys/time.h>
#include <unistd.h>

namespace apz::cli {
namespace {

/// A shorter run shows no progress.
constexpr cp::Duration progress_after = cp::millisecond * 600;
constexpr cp::Duration tick_period = cp::millisecond * 200;
/// How late an event may come out under --realtime.
constexpr cp::Duration pace_period = cp::millisecond * 4;

// Set by the signal handlers, which can only reach a global.
volatile std::sig_atomic_t attention = 0;

cp::Duration wall_clock() {
    timespec now{};
    clock_gettime(CLOCK_MONOTONIC, &now);
    return cp::second * static_cast<std::uint64_t>(now.tv_sec) +
           cp::Duration{static_cast<std::uint64_t>(now.tv_nsec)};
}

void on_tick(int) { attention = 1; }

/// While it exists, `attention` is set a few times a second.
class Ticker {
public:
    Ticker() { set(tick_period); }
    Ticker(const Ticker&) = delete;
    Ticker& operator=(const Ticker&) = delete;
    ~Ticker() { set({}); }

private:
    static void set(cp::Duration period) {
        const timeval value{0, static_cast<suseconds_t>(period.ns / cp::microsecond.ns)};
        const itimerval timer{value, value};
        setitimer(ITIMER_REAL, &timer, nullptr);
    }

    SignalHandler handler_{SIGALRM, on_tick};
};

/// One line on the terminal, rewritten in place. The code that erases it waits in the buffers of standard
/// output and standard error, so it goes out just before whatever is printed next.
class ProgressLine {
public:
    ProgressLine(const cp::State& state, cp::Duration end) : first_(state.clock), end_(end) {}
    ProgressLine(const ProgressLine&) = delete;
    ProgressLine& operator=(const ProgressLine&) = delete;

    ~ProgressLine() {
        if (!shown_) return;
        flush();
        std::setvbuf(stderr, nullptr, _IONBF, 0);
    }

    void update(const cp::State& state) {
        const cp::Duration spent = wall_clock() - began_;
        if (spent < progress_after) return;
        flush();
        if (!std::exchange(shown_, true)) std::setvbuf(stderr, buffer_.data(), _IOLBF, buffer_.size());
        winsize size{};
        const bool sized = ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0;
        std::fputs(text(state, spent).substr(0, sized ? size.ws_col - 1 : 79).c_str(), stderr);
        std::fflush(stderr);
        std::fputs(erase, stderr);
        if (shares_terminal_) std::fputs(erase, stdout);
    }

private:
    static constexpr const char* erase = "\r\x1b[K";

    void flush() const {
        if (shares_terminal_) std::fflush(stdout);
        std::fflush(stderr);
    }

    std::string text(const cp::State& state, cp::Duration spent) const {
        const double done = lab::ratio((state.clock - first_).ns, (end_ - first_).ns);
        std::string line = fmt::format("{:.1f} s", lab::ratio(state.clock.ns, cp::second.ns));
        if (end_ != cp::never) line += fmt::format(" ({:.0f} %)", done * 100);
        line += fmt::format(", {} jobs, {:.1f} x real time", lab::format_count(state.statistics.jobs),
                            lab::ratio((state.clock - first_).ns, spent.ns));
        if (end_ != cp::never && done > 0.001 && done < 1)
            line += fmt::format(", {:.0f} s left", lab::ratio(spent.ns, cp::second.ns) * (1 - done) / done);
        return line;
    }

    cp::Duration began_ = wall_clock();
    cp::Duration first_, end_;
    bool shares_terminal_ = isatty(STDOUT_FILENO) != 0;
    bool shown_ = false;
    std::array<char, 4096> buffer_{};
};

/// Keeps the virtual clock from passing the wall clock.
class Pace {
public:
    explicit Pace(const cp::State& state) : first_(state.clock) {}

    /// Cuts `limit` down to what is due by now.
    cp::Limit slice(const cp::State& state, cp::Limit limit) const {
        const cp::Duration due = now();
        limit.time = std::min(limit.time, due);
        // A job of level A or B has no scheduling point to stop at, which shows if its steps are slow.
        const cp::Duration step = state.options.step_time;
        if (step >= cp::microsecond)
            limit.steps = std::min(limit.steps, state.statistics.steps +
                                                    (due - std::min(due, state.clock)).ns / step.ns + 1);
        return limit;
    }

    bool is_ahead(const cp::State& state) const { return state.clock > now(); }

    /// Sleeps for a short while, unless the machine has fallen behind.
    void rest(const cp::State& state) const {
        flush_out();
        if (after(state.clock, pace_period) < now()) return;
        const timespec span{0, static_cast<long>(pace_period.ns)};
        nanosleep(&span, nullptr);
    }

private:
    cp::Duration now() const { return after(first_, wall_clock() - began_); }

    cp::Duration began_ = wall_clock();
    cp::Duration first_;
};

/// Whether the machine's pause is one that the caller asked for, and not the end of a slice or a tick.
bool ends_run(const cp::Machine& machine, const cp::Limit& limit) {
    switch (machine.pause_reason()) {
    case cp::Pause::attention: return false;
    case cp::Pause::time: return machine.state().clock >= limit.time;
    case cp::Pause::steps: return machine.state().statistics.steps >= limit.steps;
    default: return true;
    }
}

} // namespace

void Driver::declare(Options& options) {
    options.section("Input");
    options.flag("realtime", "Let the virtual clock go no faster than the wall clock", realtime);
}

Driver::Result Driver::run(runtime::Experiment& experiment, cp::Limit limit) const {
    attention = 0;
    limit.attention = &attention;
    cp::Stop stop{};
    {
        const Interruption interruption(attention);
        stop = drive(experiment, limit);
    }
    return {stop, Interruption::happened()};
}

cp::Stop Driver::drive(runtime::Experiment& experiment, const cp::Limit& limit) const {
    // These two count from where a run begins, so it cannot be cut in slices.
    if (limit.next_point || limit.no_job) return experiment.run(limit);

    const cp::State& state = experiment.state();
    std::optional<ProgressLine> line;
    if (progress && isatty(STDERR_FILENO) != 0) line.emplace(state, std::min(limit.until, limit.time));
    std::optional<Ticker> ticker;
    if (line || realtime) ticker.emplace();
    const Pace pace(state);

    cp::Stop stop = cp::Stop::paused;
    for (bool done = false; !Interruption::happened();) {
        if (!realtime || !pace.is_ahead(state)) {
            if (done) break;
            const cp::Limit slice = realtime ? pace.slice(state, limit) : limit;
            stop = experiment.run(slice);
            done = stop != cp::Stop::paused || ends_run(experiment.machine(), limit);
        }
        if (attention != 0) {
            attention = 0;
            if (line) line->update(state);
        }
        if (realtime) pace.rest(state);
    }
    return stop;
}

} // namespace apz::cli
