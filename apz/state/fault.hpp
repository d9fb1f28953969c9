// Faults, and what the machine does about them.
#pragma once

#include "apz/state/options.hpp"
#include "apz/state/random.hpp"

namespace apz::cp {

enum class FaultCode : std::uint8_t {
    pointer,
    index,
    divide,
    receiver,
    bad_return,
    depth,
    time,
    congestion,
    date,
    buffer,
    device,
    progerror,
    restart,
    injected,
};

constexpr const char* name(FaultCode code) {
    constexpr const char* names[] = {"POINTER", "INDEX",     "DIVIDE",     "RECEIVER", "RETURN",
                                     "DEPTH",   "TIME",      "CONGESTION", "DATE",     "BUFFER",
                                     "DEVICE",  "PROGERROR", "RESTART",    "INJECTED"};
    return names[number(code)];
}

enum class Action : std::uint8_t { release, restart, end_job, halt };

struct Fault {
    FaultCode code = FaultCode::injected;
    Duration time;
    BlockNumber block = BlockNumber::outside;
    Word line = 0, column = 0;
    std::string cause; ///< With the offending values: "pointer 12 is outside the file DEVICE of 10 records".
    ForloppId forlopp = no_forlopp; ///< The job's, if it has not stopped.

    Action action = Action::restart;
    Rank rank = Rank::small; ///< Of a restart.
    std::string reason;      ///< Why this action, and this rank.

    APZ_FIELDS(code, time, block, line, column, cause, forlopp, action, rank, reason)
};

struct RecoveryEvent {
    enum class Kind : std::uint8_t { fault, release, restart, restart_done, halt };

    Kind kind = Kind::fault;
    Duration time;
    bool ordered = false;           ///< By the operator.
    Rank rank = Rank::small;        ///< Of a restart or its end.
    ForloppId forlopp = no_forlopp; ///< Of a release.
    FaultCode code = FaultCode::injected;
    std::string block; ///< Of a fault, like `code` and `line`.
    Word line = 0;
    std::uint64_t arrivals_rejected = 0; ///< In the whole run so far.

    APZ_FIELDS(kind, time, ordered, rank, forlopp, code, block, line, arrivals_rejected)

    /// As on an event line, after the `** `: "FORLOPP RELEASE fid=3".
    std::string text() const;
};

/// An order to make a step of the central processor fault with INJECTED. The step is charged and has no
/// effect.
struct Injection {
    enum class Kind : std::uint8_t {
        time,   ///< The first step that begins at or after `time`.
        signal, ///< The first step of the `count`th job of `signal` (in `block`, if given).
        line,   ///< The `count`th step on `line` of `block`.
        rate,   ///< Again and again, `mean_gap` apart on average, but never in a start or restart.
    };

    Kind kind = Kind::time;
    Duration time; ///< No kind fires or counts before this.
    std::string signal;
    std::string block;
    Word line = 0;
    std::uint64_t count = 1;
    Duration mean_gap;
    Random random; ///< The machine seeds it.

    APZ_FIELDS(kind, time, signal, block, line, count, mean_gap, random)
};

} // namespace apz::cp
