// What each recovery cost: its outage, and the arrivals that were rejected meanwhile.
#pragma once

#include "apz/observer.hpp"

namespace apz::runtime {

struct RecoveryCost {
    /// `job_ended` is all that a fault does at once under selective restart.
    enum class Kind : std::uint8_t { job_ended, release, small, large, reload, halt };

    Kind kind = Kind::job_ended;
    cp::Duration time;
    /// "POINTER in TRUNK, line 41", "ordered", or "delayed" for a selective restart's.
    std::string cause;
    cp::Duration outage; ///< Until the restart was done, another began, or the run ended.
    std::uint64_t lost_arrivals = 0;
    bool finished = true; ///< False for a restart that was not done by then.

    /// It affected one job or forlopp only.
    bool is_minor() const { return kind == Kind::job_ended || kind == Kind::release; }
    bool is_restart() const { return kind == Kind::small || kind == Kind::large || kind == Kind::reload; }
};

/// "forlopp release", "small restart" …
const char* name(RecoveryCost::Kind kind);

struct RecoveryFigures {
    cp::Duration outage; ///< This and `lost_arrivals` are totals over all recoveries.
    std::uint64_t lost_arrivals = 0;
    std::vector<RecoveryCost> costs; ///< In order of time.
    std::uint64_t left_out = 0;      ///< Recoveries that are in the totals but not in `costs`.
    /// Restarts that are in no figure here. A run that release 1 saved has only those of its log.
    std::uint64_t restarts_forgotten = 0;
};

class RecoveryLedger : public cp::Observer {
public:
    /// Restarts, and other recoveries, past this many are only counted, so that memory stays flat.
    static constexpr std::size_t most_kept = 1000;

    /// Begins with the state's own log, so that a resumed run has the recoveries before the cut.
    explicit RecoveryLedger(const cp::State& state);
    /// The copy is attached to no machine.
    RecoveryLedger(const RecoveryLedger& other) : Observer(), tally_(other.tally_), events_(other.events_) {}

    RecoveryFigures figures(const cp::State& state) const;

    void recovered(const cp::State& state, const cp::RecoveryEvent& event) override;

private:
    struct Tally {
        RecoveryFigures closed;
        std::array<std::size_t, 2> kept{}; ///< By whether it is a restart.
        std::optional<RecoveryCost> fault; ///< A fault whose recovery is not known yet.
        std::optional<RecoveryCost> restart;
        std::uint64_t rejected_before_restart = 0;

        void take(const cp::RecoveryEvent& event);
        void close(const RecoveryCost& cost);
        void end_restart(cp::Duration time, std::uint64_t rejected, bool finished);
    };

    Tally tally_;
    std::uint64_t events_; ///< Faults, releases and restarts.
};

} // namespace apz::runtime
