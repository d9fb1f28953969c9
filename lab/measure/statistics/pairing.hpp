// Decides which request each answer belongs to, for `--delay`.
//
// Every signal carries the number of the job that sent it. So a request is passed down from the job that
// receives it to all the jobs that follow from that one, and an answer that any of them sends is that
// request's. This stays right in overload, when several requests with the same key wait at once. An answer
// that no request caused (one that a tick or a later arrival sends) goes by its key alone.
//
// One request may start a loop that goes on to serve others, which the program has stored. So a further
// answer from a request goes to a stored one if there is any, and is otherwise a repeat.
#pragma once

#include "apz/state/state.hpp"

#include <deque>
#include <functional>
#include <unordered_map>

namespace apz::lab {

class Pairing {
public:
    /// The value of the datum that pairs the signals, or nothing if they pair without one.
    using Key = std::optional<std::uint64_t>;

    /// More than any exchange has lines, in about 70 MB. Past it, all that wait are given up as unanswered.
    static constexpr std::size_t most_waiting = 1'000'000;

    /// Where a signal came from: the job that sent it (0 for none), and the time in its entry.
    struct Origin {
        cp::Word job = 0;
        cp::Duration time;
    };

    /// A request that waits in a job buffer until `arrival_started`.
    void request_arrived(cp::Duration time, Key key);
    /// A request that takes effect in `job` at once; with 0, one that leads to no job.
    void request_made(cp::Duration time, Key key, cp::Word job);
    /// Every central job, in order of starting. The latest may be given again.
    void job_started(cp::Word job, Origin origin) {
        if (job == latest_job_) return;
        // The numbers have wrapped around, or the console has gone back in time.
        if (job < std::exchange(latest_job_, job)) causes_.clear();
        if (origin.job != 0 && !causes_.empty()) inherit(job, origin);
    }
    /// After `job_started`, if the job's signal is an arrival of the requests' kind.
    void arrival_started(cp::Word job, cp::Duration arrived);
    /// The time of the request that this answers, if there is one.
    std::optional<cp::Duration> answer(const cp::State& state, cp::Duration time, Key key, Origin origin);
    /// Some other signal has left for the regional side, such as a busy tone.
    void other_reply(Origin origin);
    void restart();

    /// Forgets what can no longer matter, once enough has been added to pay for a look at all the queues.
    void tidy(const cp::State& state) {
        if (added_ >= tidy_after_) forget_finished(state);
    }

    /// Visits the time of each request whose answer may still be on its way.
    void for_each_waiting(const cp::State& state, const std::function<void(cp::Duration)>& visit) const;
    /// Answers from a request that had one already.
    std::uint64_t repeated_answers() const { return repeated_answers_; }
    /// Requests that were dropped at `most_waiting`.
    std::uint64_t given_up() const { return given_up_; }

private:
    using Id = std::uint64_t; ///< Requests are numbered from 1, in order.

    struct Request {
        Id id = 0;
        cp::Duration time;
        std::uint64_t key = 0;
        bool keyed = false;
        bool closed = false;
        bool had_other_reply = false;
    };

    /// From `since` on, `job` works for this request.
    struct Cause {
        cp::Word job = 0;
        bool finished = false; ///< No signal from the job was waiting at the last `tidy`.
        cp::Duration since;
        Id request = 0;
        std::uint64_t key = 0;
    };

    Id add(cp::Duration time, Key key);
    void add(const Cause& cause);
    void inherit(cp::Word job, Origin origin);
    const Cause* cause_of(Origin origin) const;
    /// Null if it is closed.
    Request* find(Id id);
    Request* find_by_key(Key key);
    /// As `find_by_key`, but with no key it passes over requests that were refused.
    Request* find_uncaused(const cp::State& state, Key key);
    /// The request that a further answer from `served` is for: a later one that has run, has had no reply,
    /// and has nothing under way. Null if there is none.
    Request* find_stored(const cp::State& state, Key key, Id served);
    bool has_work_ahead(const cp::State& state, Id id);
    Id first_queued() const { return queued_.empty() ? latest_request_ + 1 : queued_.front(); }
    bool is_latest_of_its_key(const Request& request) const;
    void close(Request& request);
    void give_up_all();
    void forget_finished(const cp::State& state);

    std::deque<Request> requests_; ///< In order of id. Closed ones stay for a while.
    std::size_t open_ = 0;
    std::unordered_map<std::uint64_t, Id> latest_by_key_;
    std::deque<Id> queued_;     ///< Arrivals whose jobs have not started.
    std::vector<Cause> causes_; ///< In order of job, and then of time.
    cp::Word latest_job_ = 0;
    Id latest_request_ = 0;
    Id oldest_open_ = 0;   ///< All before it are closed.
    Id oldest_stored_ = 0; ///< `find_stored` has passed over all before it.
    Id passed_ = 0;        ///< The latest request that has been answered, or that a restart came after.
    bool paired_by_cause_ = false, paired_by_key_ = false;
    std::uint64_t repeated_answers_ = 0, given_up_ = 0;
    bool had_work_ahead_ = false; ///< The latest result of `has_work_ahead`.
    std::size_t reuses_left_ = 0; ///< How many more calls may reuse that result.
    std::size_t added_ = 0, tidy_after_ = 0;
};

} // namespace apz::lab
