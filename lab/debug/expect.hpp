// Finds the lines and signals that a script expects.
//
// Each `expect` searches from just after the line that the previous one found. The output is not kept: the
// part of the run that has already happened is replayed from the history, and if the line is not there, the
// machine runs on until it comes.
#pragma once

#include "lab/debug/debugger.hpp"
#include "lab/debug/pattern.hpp"

#include <deque>
#include <map>
#include <set>

namespace apz::lab {

class Expectations {
public:
    struct Found {
        cp::Duration time;
        std::string line;
    };

    /// A number of lines, of which only the first few are kept.
    struct Lines {
        static constexpr std::size_t most_kept = 8;

        std::vector<std::string> first;
        std::uint64_t count = 0;
    };

    struct Search {
        std::optional<Found> found;
        Lines passed; ///< The lines that nearly matched, or all lines if none did.
    };

    Expectations(History& history, Debugger& debugger) : history_(history), debugger_(debugger) {}

    /// Looks for the first line that fits, from after the one that `take` found last. If that has not come
    /// yet, it runs on to it, at most to `until` and past any breakpoint.
    Search look_for(const Pattern& pattern, cp::Duration until);
    /// The same, but the next search begins after the line that it finds.
    Search take(const Pattern& pattern, cp::Duration until);

    /// When the line came that was taken last; 0 if there is none.
    cp::Duration last_time() const { return last_time_; }
    /// Whether the line of the run's fault with that number, counted from 1, has been taken.
    bool has_taken_fault(std::uint64_t fault) const { return taken_faults_.contains(fault); }
    /// Call it after going backwards, so that the lines which now lie ahead can be found again.
    void follow_rewind();

private:
    class Scanner;

    struct OutputLine {
        Moment position;
        cp::Duration time;
        std::string text;
        std::vector<cp::Word> signal; ///< Its entry, if the line is a signal's.
        std::uint64_t fault = 0;      ///< Its number, if the line is a fault's.
    };

    void scan(Scanner& scanner, cp::Duration until);

    History& history_;
    Debugger& debugger_;
    Moment cursor_{.phase = Moment::Phase::fault}; ///< Of the line that was taken last.
    cp::Duration last_time_;
    /// The lines that came after that one before the machine could stop, such as the rest of a printout. With
    /// these at hand, the next search goes on from where this one stopped, and not from a snapshot.
    std::deque<OutputLine> unread_;
    /// For each pattern of `look_for`, how far it has been searched for without a match.
    std::map<std::string, Moment> absent_until_;
    std::set<std::uint64_t> taken_faults_;
};

} // namespace apz::lab
