// Where control can go in a program sector. This pass finds the flow errors and the code that never runs. It
// also counts the kept registers: those for loop counters and the return points of DO, which must survive a
// combined signal or an I/O statement.
#pragma once

#include "plex/names/signals.hpp"

namespace apz::plex {

/// A loop keeps its counter and its limit. An I/O statement keeps the record and element that it stores in.
constexpr Word kept_by_a_loop = 2;

struct Flow {
    /// The subprograms together are routine 0, and each statement block is one more.
    struct Routine {
        Word calls = 0;
        /// Kept registers that its callers may have in use. If it has several, its return point comes next.
        Word base = 0;

        Word first_free() const { return base + (calls > 1 ? 1 : 0); }
    };
    struct Label {
        Word number = 0;
        Word routine = 0;
        const syntax::Receive* retrieve = nullptr; ///< What it labels, if that is a RETRIEVE.
    };
    struct Entrance {
        Word number = 0;
        const syntax::Receive* statement = nullptr;
    };

    std::vector<Routine> routines;
    std::unordered_map<std::string, Word> blocks; ///< Routines by name.
    std::unordered_map<std::string, Label> labels;
    std::unordered_map<std::string, Entrance> entrances;
    Word kept_registers = 0;
    bool forlopp_adapted = false;
};

/// Reports all that is wrong with labels, statement blocks and the places of receiving statements.
Flow analyse_flow(const syntax::Program& program, const SignalLibrary& signals, Report& report);

} // namespace apz::plex
