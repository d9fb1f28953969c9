#include "lab/measure/statistics/pairing.hpp"

#include <algorithm>

namespace apz::lab {
namespace {

/// Several batches of events, so that all that was on its way at one tidying has been seen by the next.
constexpr std::size_t least_added_between_tidyings = 8192;

/// Visits the origin of all work that lies ahead, and whether it is a delayed signal that is not yet due.
template <class Visit> void for_each_unfinished(const cp::State& state, Visit visit) {
    for (const auto* queues : {&state.buffers, &state.held})
        for (const cp::SignalQueue& queue : *queues)
            queue.for_each([&](cp::SignalView signal) { visit({signal.sender(), signal.time()}, false); });
    state.time_queues.for_each([&](cp::SignalView signal) { visit({signal.sender(), signal.time()}, true); });
    for (const cp::Job& job : state.jobs)
        if (job.active) visit({job.number, cp::never}, false);
}

} // namespace

void Pairing::request_arrived(cp::Duration time, Key key) {
    const Id id = add(time, key);
    queued_.push_back(id);
}

void Pairing::request_made(cp::Duration time, Key key, cp::Word job) {
    const Id id = add(time, key);
    if (job != 0) add({.job = job, .since = time, .request = id, .key = key.value_or(0)});
}

void Pairing::arrival_started(cp::Word job, cp::Duration arrived) {
    // The buffer is first in, first out. The times differ only for an arrival from before a restored run.
    for (; !queued_.empty(); queued_.pop_front()) {
        const auto request = std::ranges::lower_bound(requests_, queued_.front(), {}, &Request::id);
        if (request == requests_.end() || request->id != queued_.front() || request->time < arrived) continue;
        if (request->time > arrived) return;
        add({.job = job, .request = request->id, .key = request->key});
        return queued_.pop_front();
    }
}

std::optional<cp::Duration> Pairing::answer(const cp::State& state, cp::Duration time, Key key,
                                            Origin origin) {
    const Cause* const cause = cause_of(origin);
    // A job for one line may well send the answer for another.
    const bool caused = cause != nullptr && (!key || *key == cause->key);
    Request* const own = caused ? find(cause->request) : nullptr;
    Request* const request = own != nullptr ? own
                             : caused       ? find_stored(state, key, cause->request)
                                            : find_uncaused(state, key);
    if (caused && request == nullptr) ++repeated_answers_;
    if (request == nullptr || request->time > time) return {};
    (own != nullptr ? paired_by_cause_ : paired_by_key_) = true;
    passed_ = std::max(passed_, request->id);
    const cp::Duration start = request->time;
    close(*request);
    return start;
}

void Pairing::other_reply(Origin origin) {
    if (const Cause* const cause = cause_of(origin))
        if (Request* const request = find(cause->request)) request->had_other_reply = true;
}

void Pairing::restart() {
    causes_.clear();
    queued_.clear();
    passed_ = latest_request_;
    // The restart loses their answers, and with no key every later pair would be shifted.
    if (!requests_.empty() && !requests_.front().keyed) give_up_all();
}

void Pairing::for_each_waiting(const cp::State& state, const std::function<void(cp::Duration)>& visit) const {
    std::vector<Id> at_work(queued_.begin(), queued_.end());
    std::vector<Id> timed;
    for_each_unfinished(state, [&](Origin origin, bool delayed) {
        if (const Cause* const cause = cause_of(origin))
            (delayed ? timed : at_work).push_back(cause->request);
    });
    std::ranges::sort(at_work);
    std::ranges::sort(timed);
    // A program may keep requests in a queue of its own, where no signal shows them.
    const bool may_store = paired_by_key_ || !paired_by_cause_;
    for (const Request& request : requests_) {
        if (request.closed) continue;
        const bool stored = may_store && request.id > passed_ && is_latest_of_its_key(request);
        if (std::ranges::binary_search(at_work, request.id) ||
            (!request.had_other_reply && (stored || std::ranges::binary_search(timed, request.id))))
            visit(request.time);
    }
}

Pairing::Id Pairing::add(cp::Duration time, Key key) {
    if (open_ >= most_waiting) {
        given_up_ += open_;
        give_up_all();
    }
    requests_.push_back({++latest_request_, time, key.value_or(0), key.has_value()});
    if (key) latest_by_key_[*key] = latest_request_;
    ++open_;
    ++added_;
    return latest_request_;
}

void Pairing::add(const Cause& cause) {
    const bool last = causes_.empty() || causes_.back().job <= cause.job;
    causes_.insert(last ? causes_.end() : std::ranges::upper_bound(causes_, cause.job, {}, &Cause::job),
                   cause);
    ++added_;
}

void Pairing::inherit(cp::Word job, Origin origin) {
    if (const Cause* const cause = cause_of(origin))
        add({.job = job, .request = cause->request, .key = cause->key});
}

const Pairing::Cause* Pairing::cause_of(Origin origin) const {
    if (origin.job == 0 || causes_.empty() || origin.job > causes_.back().job) return nullptr;
    const auto is_earlier = [&](const Cause& cause) {
        return std::tie(cause.job, cause.since) <= std::tie(origin.job, origin.time);
    };
    const auto end =
        is_earlier(causes_.back()) ? causes_.end() : std::ranges::partition_point(causes_, is_earlier);
    return end != causes_.begin() && end[-1].job == origin.job ? &end[-1] : nullptr;
}

Pairing::Request* Pairing::find(Id id) {
    const auto found = std::ranges::lower_bound(requests_, id, {}, &Request::id);
    return found != requests_.end() && found->id == id && !found->closed ? &*found : nullptr;
}

Pairing::Request* Pairing::find_by_key(Key key) {
    if (key) {
        const auto found = latest_by_key_.find(*key);
        return found == latest_by_key_.end() ? nullptr : find(found->second);
    }
    const auto first = std::ranges::lower_bound(requests_, oldest_open_, {}, &Request::id);
    const auto oldest = std::ranges::find(first, requests_.end(), false, &Request::closed);
    oldest_open_ = oldest == requests_.end() ? latest_request_ + 1 : oldest->id;
    return oldest == requests_.end() ? nullptr : &*oldest;
}

/// A request that has had some other reply was either refused or only acknowledged. If a later request has
/// been stored with no reply, it was refused. It is then closed, since it would otherwise shift every later
/// pair.
Pairing::Request* Pairing::find_uncaused(const cp::State& state, Key key) {
    Request* request = find_by_key(key);
    if (key || request == nullptr || !request->had_other_reply) return request;
    if (find_stored(state, key, request->id) == nullptr) return request;
    for (; request != nullptr && request->had_other_reply; request = find_by_key(key)) close(*request);
    return request;
}

Pairing::Request* Pairing::find_stored(const cp::State& state, Key key, Id served) {
    const auto is_silent = [](const Request& request) { return !request.closed && !request.had_other_reply; };
    Request* request = key ? find_by_key(key) : nullptr;
    if (!key) {
        const auto first =
            std::ranges::lower_bound(requests_, std::max(oldest_stored_, served), {}, &Request::id);
        const auto oldest = std::find_if(first, requests_.end(), is_silent);
        request = oldest == requests_.end() ? nullptr : &*oldest;
        oldest_stored_ = request == nullptr ? latest_request_ + 1 : request->id;
    }
    const bool stored = request != nullptr && is_silent(*request) && request->id > served &&
                        request->id < first_queued() && !has_work_ahead(state, request->id);
    return stored ? request : nullptr;
}

/// This looks at every waiting signal, which is slow if the queues are long. A program either stores its
/// requests or does not, so one result is then reused for several calls.
bool Pairing::has_work_ahead(const cp::State& state, Id id) {
    constexpr std::size_t signals_for_each_call = 256;
    if (reuses_left_ > 0) {
        --reuses_left_;
        return had_work_ahead_;
    }
    std::size_t seen = 0;
    had_work_ahead_ = false;
    for_each_unfinished(state, [&](Origin origin, bool) {
        const Cause* const cause = cause_of(origin);
        if (cause != nullptr && cause->request == id) had_work_ahead_ = true;
        ++seen;
    });
    reuses_left_ = seen / signals_for_each_call;
    return had_work_ahead_;
}

bool Pairing::is_latest_of_its_key(const Request& request) const {
    if (!request.keyed) return true;
    const auto found = latest_by_key_.find(request.key);
    return found != latest_by_key_.end() && found->second == request.id;
}

void Pairing::close(Request& request) {
    if (request.keyed && is_latest_of_its_key(request)) latest_by_key_.erase(request.key);
    request.closed = true;
    --open_;
    while (!requests_.empty() && requests_.front().closed && requests_.front().id < first_queued())
        requests_.pop_front();
}

void Pairing::give_up_all() {
    for (Request& request : requests_) request.closed = true;
    if (queued_.empty()) requests_.clear();
    latest_by_key_.clear();
    open_ = 0;
}

/// The state may be ahead of the events that have been shown, so a job is forgotten only the second time that
/// nothing is left of it.
void Pairing::forget_finished(const cp::State& state) {
    std::vector<cp::Word> jobs;
    for_each_unfinished(state, [&](Origin origin, bool) { jobs.push_back(origin.job); });
    std::ranges::sort(jobs);
    const auto is_over = [&](const Cause& cause) { return !std::ranges::binary_search(jobs, cause.job); };
    std::erase_if(causes_, [&](const Cause& cause) { return cause.finished && is_over(cause); });
    std::vector<Id> in_use;
    in_use.reserve(causes_.size());
    std::size_t unfinished = 0;
    for (Cause& cause : causes_) {
        cause.finished = is_over(cause);
        unfinished += cause.finished ? 0 : 1;
        in_use.push_back(cause.request);
    }
    std::ranges::sort(in_use);

    std::erase_if(requests_, [&](const Request& request) {
        return request.id < first_queued() &&
               (request.closed ||
                !(is_latest_of_its_key(request) || std::ranges::binary_search(in_use, request.id)));
    });
    open_ = static_cast<std::size_t>(std::ranges::count(requests_, false, &Request::closed));
    added_ = 0;
    tidy_after_ = least_added_between_tidyings + jobs.size() + unfinished + open_ / 2;
}

} // namespace apz::lab
