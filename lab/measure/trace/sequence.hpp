// The signals of one call, in order: what a sequence chart shows.
//
// A call begins before its forlopp does: an arrival starts a job, which may send signals before it reaches
// FLSTART. So the signals of the latest jobs are kept, and go to a forlopp once their job turns out to lead
// to it.
#pragma once

#include "apz/observer.hpp"

#include <boost/container/small_vector.hpp>
#include <map>

namespace apz::lab {

struct Message {
    /// `system` is from or to the operating system: a tick, a command, STTOR. `outgoing` is to the regional
    /// side.
    enum class Kind : std::uint8_t {
        arrival,
        outgoing,
        buffered,
        delayed,
        direct,
        forward,
        backward,
        system
    };

    static constexpr const char* regional_side = "Regional side";
    static constexpr const char* operating_system = "APZ";

    Kind kind = Kind::buffered;
    cp::Duration time;    ///< When it was sent; of an arrival or a delayed signal, when it was due.
    std::string from, to; ///< A block's name, or one of the two above.
    std::string text;     ///< `SEIZE LINE=17`
};

struct Sequence {
    /// `unwatched` is for one that was still open when the recording ended, before the run did.
    enum class End : std::uint8_t { open, stopped, released, restarted, unwatched };

    cp::ForloppId forlopp = cp::no_forlopp; ///< None for a chain of jobs.
    End end = End::open;
    std::vector<Message> messages; ///< In order of time.
    std::uint64_t left_out = 0;    ///< Later messages, past the recorder's limit.

    /// All senders and receivers: the regional side first, the others as they appear.
    std::vector<std::string> parties() const;
};

/// Records forlopps: the signals that carry one, the arrivals and jobs that lead to its FLSTART or an
/// FLRESUME, and those that follow from the job that stops it.
class ForloppRecorder : public cp::Observer {
public:
    /// Enough of a run's first forlopps to hold a whole, ordinary call.
    static constexpr std::size_t most_forlopps = 200;

    /// Records only `wanted`, or with none, the first `most_forlopps` that no restart ends.
    explicit ForloppRecorder(cp::ForloppId wanted = cp::no_forlopp, std::size_t most_messages = 1000);

    /// `wanted`, or else the forlopp that shows most: one that stopped, with the most kinds of signal.
    /// Nothing if none was seen.
    std::optional<Sequence> best() const;
    /// How many of the recorded forlopps have run to FLSTOP.
    std::size_t stopped() const { return stopped_; }

    cp::Detail detail() const override { return cp::Detail::steps; }
    void recovered(const cp::State& state, const cp::RecoveryEvent& event) override;
    void job_started(const cp::State& state, const cp::Job& job, cp::SignalView signal) override;
    void job_ended(const cp::State& state, const cp::Job& job) override;
    void signal_sent(const cp::State& state, const cp::Sending& sending) override;
    void before_step(const cp::State& state, const cp::Job& job, const cp::Instruction& instruction) override;

private:
    /// A signal that is kept unformatted until it proves to belong to a forlopp.
    struct RawMessage { // NOLINT(bugprone-exception-escape): moving a small_vector does not allocate
        Message::Kind kind;
        cp::Duration time;
        cp::BlockNumber from, to;
        boost::container::small_vector<cp::Word, 12> entry;
    };

    struct RecentJob {
        cp::Word job = 0, sender = 0;
        cp::ForloppId owner = cp::no_forlopp;
        cp::Duration end;
        std::vector<RawMessage> pending; ///< Its signals, until it is known which forlopp it belongs to.
    };

    struct Recording {
        Sequence sequence;
        cp::Duration last_job;
    };

    RecentJob& recent(cp::Word job) { return recent_jobs_[job % recent_jobs_.size()]; }
    Recording* find(cp::ForloppId id);
    void join(const cp::State& state, const cp::Job& job);
    void leave(const cp::State& state, cp::ForloppId id);
    void add(const cp::State& state, Recording& recording, const RawMessage& raw) const;

    cp::ForloppId wanted_;
    std::size_t most_messages_;
    std::map<cp::ForloppId, Recording> recordings_;
    std::vector<RecentJob> recent_jobs_; ///< Of the latest jobs, by number.
    std::size_t stopped_ = 0;
    cp::Word newest_ = 0; ///< The highest identity seen.
};

/// For programs with no forlopps: records all that follows from each of the first few arrivals and ticks.
class ChainRecorder : public cp::Observer {
public:
    explicit ChainRecorder(std::size_t most_messages) : most_messages_(most_messages) {}

    /// The chain with the most kinds of signal.
    std::optional<Sequence> best() const;

    cp::Detail detail() const override { return cp::Detail::jobs; }
    void job_started(const cp::State& state, const cp::Job& job, cp::SignalView signal) override;
    void signal_sent(const cp::State& state, const cp::Sending& sending) override;

private:
    std::size_t most_messages_;
    std::vector<Sequence> chains_;
    std::map<cp::Word, std::size_t> chain_of_job_;
    std::vector<std::uint8_t> chains_of_route_;
};

} // namespace apz::lab
