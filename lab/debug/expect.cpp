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
        : EventLines({.signals = !pattern.between_blocks()},
                     [this](std::string_view text) { take_text(text); }),
          history_(history), pattern_(pattern), cursor_(cursor) {
        if (pattern.between_blocks())
            tap_.emplace(*pattern.between_blocks(), [this](const cp::State& state, const SignalEvent& event) {
                try_signal(state, event);
            });
    }

    std::vector<cp::Observer*> observers() {
        if (tap_) return {this, &*tap_};
        return {this};
    }
    /// Whether anything up to `position` is still to be searched. For lines of output only the count of
    /// events is compared, since a signal from job buffer R is printed at whichever step comes next.
    bool is_new(Moment position) const {
        return tap_ ? position > cursor_ : position.events > cursor_.events;
    }
    Search result() const { return {found, near_.count != 0 ? near_ : all_}; }

    void try_line(const OutputLine& line) {
        if (!is_new(line.position)) return;
        if (tap_) return try_as_text(line);
        cursor_ = line.position;
        if (found) return unread.push_back(line);
        const cp::State& state = history_.state();
        const cp::SignalView signal(line.signal.data());
        if (pattern_.fits(line.text) || (!line.signal.empty() && pattern_.fits(state, signal))) {
            fault = line.fault;
            return accept(line.position, {line.time, line.text});
        }
        const auto shown = [&] {
            if (line.signal.empty() || !pattern_.names_data()) return line.text;
            std::string named = support::format_clock(line.time.ns) + ' ';
            runtime::append_signal(named, state, signal, true);
            return named;
        };
        pass(all_, shown);
        if (pattern_.resembles(line.text)) pass(near_, shown);
    }

    void signal_left(const cp::State& state, cp::Duration time, cp::SignalView signal) override {
        if (tap_) return EventLines::signal_left(state, time, signal);
        next_.time = time;
        next_.signal.assign(signal.words(), signal.words() + signal.size());
        EventLines::signal_left(state, time, signal);
    }

    void recovered(const cp::State& state, const cp::RecoveryEvent& event) override {
        if (event.kind == cp::RecoveryEvent::Kind::fault) next_.fault = state.statistics.faults;
        EventLines::recovered(state, event);
    }

    std::optional<Found> found;
    Moment found_at;
    std::uint64_t fault = 0;
    std::deque<OutputLine> unread;

private:
    Moment now() const { return history_.at(Moment::Phase::fault); }

    void take_text(std::string_view text) {
        next_.position = now();
        next_.text = text.substr(0, text.size() - 1);
        if (next_.signal.empty()) next_.time = next_.position.clock;
        try_line(next_);
        if (found) history_.pause();
        next_.signal.clear();
        next_.fault = 0;
    }

    /// A program may print a line that reads like a signal between blocks.
    void try_as_text(const OutputLine& line) {
        if (!found && line.position.events > cursor_.events && pattern_.fits(line.text))
            accept(line.position, {line.time, line.text});
    }

    void try_signal(const cp::State& state, const SignalEvent& event) {
        if (found || !is_new(now())) return;
        const auto shown = [&] { return format_signal_event(state, event, true); };
        if (!pattern_.fits(state, event)) return pass(all_, shown);
        accept(now(), {event.time, shown()});
        history_.pause();
    }

    void accept(Moment position, Found line) {
        found = std::move(line);
        found_at = position;
    }

    template <class Make> static void pass(Lines& lines, const Make& make) {
        if (lines.count++ < Lines::most_kept) lines.first.push_back(make());
    }

    History& history_;
    const Pattern& pattern_;
    Moment cursor_; ///< What lies up to here has been looked at.
    std::optional<SignalTap> tap_;
    OutputLine next_; ///< The line that is being put together.
    Lines all_, near_;
};

void Expectations::scan(Scanner& scanner, cp::Duration until) {
    for (const OutputLine& line : unread_) scanner.try_line(line);
    if (scanner.found) return;
    const std::vector<cp::Observer*> watchers = scanner.observers();
    // Replaying the lines that have passed costs less than keeping all lines of all runs.
    if (const Moment origin = history_.position(); scanner.is_new(origin)) {
        history_.rewind([&](Moment position) {
            position.phase = Moment::Phase::fault;
            return !scanner.is_new(position);
        });
        history_.replay(origin, watchers);
        history_.travel(origin);
    }
    if (!scanner.found) debugger_.run_watched(watchers, until);
}

Expectations::Search Expectations::look_for(const Pattern& pattern, cp::Duration until) {
    Moment& searched = absent_until_.try_emplace(pattern.text(), cursor_).first->second;
    Scanner scanner(history_, pattern, std::max(cursor_, searched));
    scan(scanner, until);
    if (!scanner.found && !history_.interrupted()) {
        searched = history_.position();
        // Signals between blocks are not counted as lines are, so this instant may have more of them.
        if (pattern.between_blocks()) searched = {.clock = searched.clock, .phase = Moment::Phase::fault};
    }
    return scanner.result();
}

Expectations::Search Expectations::take(const Pattern& pattern, cp::Duration until) {
    Scanner scanner(history_, pattern, cursor_);
    scan(scanner, until);
    if (scanner.found) {
        cursor_ = scanner.found_at;
        last_time_ = scanner.found->time;
        unread_ = std::move(scanner.unread);
        if (scanner.fault != 0) taken_faults_.insert(scanner.fault);
    }
    return scanner.result();
}

void Expectations::follow_rewind() {
    unread_.clear();
    absent_until_.clear();
    if (history_.position() >= cursor_) return;
    cursor_ = history_.position();
    last_time_ = cursor_.clock;
}

} // namespace apz::lab
