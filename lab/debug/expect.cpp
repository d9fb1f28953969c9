#include "lab/debug/expect.hpp"

#include "runtime/system/format.hpp"
#include "support/quantity.hpp"

#include <array>

namespace apz::lab {

/// Tries a pattern on the lines of output, or on the signals between blocks, and pauses at the first that
/// fits.
class Expectations::Scanner : public runtime::EventLines {
public:
    Scanner(History& history, const Pattern& pattern, Moment cursor)
        : EventLines({}, [this](std::string_view line) { try_line(line.substr(0, line.size() - 1)); }),
          history_(history), pattern_(pattern), cursor_(cursor) {
        if (pattern.between_blocks())
            tap_.emplace(*pattern.between_blocks(), [this](const cp::State& state, const Passage& passage) {
                try_passage(state, passage);
            });
    }

    cp::Observer& observer() { return tap_ ? *tap_ : static_cast<cp::Observer&>(*this); }
    /// Whether it has something to look at after `position`. Lines of output go by the count of events alone,
    /// since job buffer R shows its lines at whichever step comes next.
    bool is_new(Moment position) const {
        return tap_ ? position > cursor_ : position.events > cursor_.events;
    }
    Search result() const { return {found, near_.count != 0 ? near_ : all_}; }

    void signal_left(const cp::State& state, cp::Duration time, cp::SignalView signal) override {
        leaving_.emplace(signal, time);
        EventLines::signal_left(state, time, signal);
        leaving_.reset();
    }

    void recovered(const cp::State& state, const cp::RecoveryEvent& event) override {
        const bool searching = !found;
        EventLines::recovered(state, event);
        if (searching && found && event.kind == cp::RecoveryEvent::Kind::fault)
            fault = state.statistics.faults;
    }

    std::optional<Found> found;
    Moment found_at;
    std::uint64_t fault = 0; ///< Its number, if the line is a fault's.

private:
    Moment now() const { return history_.at(Moment::Phase::fault); }

    void try_line(std::string_view line) {
        if (found || !is_new(now())) return;
        const cp::State& state = history_.state();
        if (pattern_.fits(line) || (leaving_ && pattern_.fits(state, leaving_->first)))
            return accept(leaving_ ? leaving_->second : state.clock, std::string(line));
        const auto shown = [&] {
            if (!leaving_ || !pattern_.names_data()) return std::string(line);
            std::string named = support::format_clock(leaving_->second.ns) + ' ';
            runtime::append_signal(named, state, leaving_->first, true);
            return named;
        };
        pass(all_, shown);
        if (pattern_.resembles(line)) pass(near_, shown);
    }

    void try_passage(const cp::State& state, const Passage& passage) {
        if (found || !is_new(now())) return;
        const auto shown = [&] { return format_passage(state, passage, true); };
        if (pattern_.fits(state, passage))
            accept(passage.time, shown());
        else
            pass(all_, shown);
    }

    void accept(cp::Duration time, std::string line) {
        found = {time, std::move(line)};
        found_at = now();
        history_.pause();
    }

    template <class Make> static void pass(Lines& lines, const Make& make) {
        if (lines.count++ < Lines::most_kept) lines.first.push_back(make());
    }

    History& history_;
    const Pattern& pattern_;
    Moment cursor_;
    std::optional<SignalTap> tap_;
    std::optional<std::pair<cp::SignalView, cp::Duration>> leaving_; ///< The signal whose line is being made.
    Lines all_, near_;
};

void Expectations::scan(Scanner& scanner, cp::Duration until) {
    const std::array<cp::Observer*, 1> watchers{&scanner.observer()};
    // Replaying the lines that have passed costs less than keeping all lines of all runs.
    if (const Moment origin = history_.position(); scanner.is_new(origin)) {
        history_.rewind([&](Moment position) {
            position.phase = Moment::Phase::fault;
            return !scanner.is_new(position);
        });
        history_.replay(origin, watchers);
        history_.travel(origin);
    }
    if (!scanner.found) debugger_.run_watched(scanner.observer(), until);
}

Expectations::Search Expectations::look_for(const Pattern& pattern, cp::Duration until) {
    Scanner scanner(history_, pattern, cursor_);
    scan(scanner, until);
    return scanner.result();
}

Expectations::Search Expectations::take(const Pattern& pattern, cp::Duration until) {
    Scanner scanner(history_, pattern, cursor_);
    scan(scanner, until);
    if (scanner.found) {
        cursor_ = scanner.found_at;
        last_time_ = scanner.found->time;
        if (scanner.fault != 0) taken_faults_.insert(scanner.fault);
    }
    return scanner.result();
}

void Expectations::follow_rewind() {
    if (history_.position() >= cursor_) return;
    cursor_ = history_.position();
    last_time_ = cursor_.clock;
}

} // namespace apz::lab
