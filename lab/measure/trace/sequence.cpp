#include "lab/measure/trace/sequence.hpp"

#include "runtime/system/format.hpp"

#include <set>

namespace apz::lab {
namespace {

using Kind = Message::Kind;

/// A job is remembered while this many others start, which outlasts its signals' wait in a default job
/// buffer.
constexpr std::size_t recent_job_count = 8192;
/// How much of what led to a forlopp is shown: jobs, and signals of each.
constexpr std::size_t most_leading_jobs = 8, most_leading_signals = 16;
constexpr std::size_t most_chains = 64;
constexpr std::uint8_t most_chains_of_route = 4;

bool is_builtin(const cp::State& state, cp::Route route) {
    return number(state.stores.program->gsdt[number(route)].signal) < cp::builtin::count;
}

/// The kind of the signal that started `job`, if no job sent it.
Kind kind_of(const cp::State& state, const cp::Job& job) {
    const bool system = job.level == cp::Level::job_table || is_builtin(state, job.route) ||
                        state.description(job.route).kind == cp::SignalKind::command;
    return system ? Kind::system : Kind::arrival;
}

Kind kind_of(const cp::State& state, const cp::Sending& sending) {
    if (sending.receiver == cp::BlockNumber::outside || state.stores.segment(sending.receiver).regional)
        return is_builtin(state, sending.signal.route()) ? Kind::system : Kind::outgoing;
    constexpr Kind kinds[] = {Kind::buffered, Kind::delayed, Kind::direct, Kind::forward, Kind::backward};
    return kinds[number(sending.kind)];
}

cp::Duration time_of(const cp::Sending& sending) {
    return sending.kind == cp::Sending::Kind::delayed ? sending.signal.time() : sending.time;
}

Message make_message(const cp::State& state, Kind kind, cp::Duration time, cp::BlockNumber from,
                     cp::BlockNumber to, cp::SignalView signal) {
    const auto party = [&](cp::BlockNumber block) -> std::string {
        if (block != cp::BlockNumber::outside && !state.stores.segment(block).regional)
            return state.stores.unit(block).name;
        return kind == Kind::system ? Message::operating_system : Message::regional_side;
    };
    Message message{kind, time, party(from), party(to), {}};
    runtime::append_signal(message.text, state, signal, true);
    return message;
}

std::size_t kinds_of_signal(const Sequence& sequence) {
    std::set<std::string_view> names;
    for (const Message& message : sequence.messages)
        names.insert(std::string_view(message.text).substr(0, message.text.find(' ')));
    return names.size();
}

/// The report shows the sequence with the highest score.
auto score(const Sequence& sequence) {
    const auto& messages = sequence.messages;
    const bool arrives = std::ranges::find(messages, Kind::arrival, &Message::kind) != messages.end();
    return std::tuple(sequence.end == Sequence::End::stopped, arrives, sequence.left_out == 0,
                      kinds_of_signal(sequence));
}

void keep_if_better(std::optional<Sequence>& best, Sequence sequence) {
    if (sequence.messages.empty() || (best && score(sequence) <= score(*best))) return;
    std::ranges::stable_sort(sequence.messages, {}, &Message::time);
    best = std::move(sequence);
}

} // namespace

std::vector<std::string> Sequence::parties() const {
    std::vector<std::string> names;
    for (const Message& message : messages)
        for (const std::string* name : {&message.from, &message.to})
            if (std::ranges::find(names, *name) == names.end())
                names.insert(*name == Message::regional_side ? names.begin() : names.end(), *name);
    return names;
}

ForloppRecorder::ForloppRecorder(cp::ForloppId wanted, std::size_t most_messages)
    : wanted_(wanted), most_messages_(most_messages), recent_jobs_(recent_job_count) {}

std::optional<Sequence> ForloppRecorder::best() const {
    std::optional<Sequence> best;
    for (const auto& [id, recording] : recordings_) {
        Sequence sequence = recording.sequence;
        std::erase_if(sequence.messages, [last = recording.last_job](const Message& message) {
            return message.kind == Kind::delayed && message.time > last;
        });
        keep_if_better(best, std::move(sequence));
    }
    return best;
}

void ForloppRecorder::recovered(const cp::State&, const cp::RecoveryEvent& event) {
    if (event.kind == cp::RecoveryEvent::Kind::release) {
        if (Recording* recording = find(event.forlopp)) recording->sequence.end = Sequence::End::released;
    } else if (event.kind == cp::RecoveryEvent::Kind::restart) {
        // One that is cut short is kept, in case there are no others. The rest make room.
        bool kept = false;
        for (auto& [id, recording] : recordings_)
            if (recording.sequence.end == Sequence::End::open)
                recording.sequence.end = Sequence::End::restarted;
        std::erase_if(recordings_, [&](const auto& item) {
            return item.second.sequence.end == Sequence::End::restarted && std::exchange(kept, true);
        });
    }
}

void ForloppRecorder::job_started(const cp::State& state, const cp::Job& job, cp::SignalView signal) {
    if (job.level == cp::Level::r) return;
    cp::ForloppId owner = state.living(signal.forlopp());
    if (const RecentJob& sender = recent(signal.sender());
        owner == cp::no_forlopp && signal.sender() != 0 && sender.job == signal.sender() &&
        signal.time() <= sender.end && state.living(sender.owner) == cp::no_forlopp)
        owner = sender.owner;
    RecentJob& own = recent(job.number);
    own.job = job.number;
    own.sender = signal.sender();
    own.owner = owner;
    own.end = cp::never;
    own.pending.clear();
    if (signal.sender() == 0)
        own.pending.push_back({kind_of(state, job),
                               signal.time(),
                               cp::BlockNumber::outside,
                               job.block,
                               {signal.words(), signal.words() + signal.size()}});
}

void ForloppRecorder::job_ended(const cp::State& state, const cp::Job& job) {
    if (job.level == cp::Level::r) return;
    RecentJob& own = recent(job.number);
    if (own.job != job.number) return;
    own.end = state.clock;
    leave(state, own.owner);
}

void ForloppRecorder::signal_sent(const cp::State& state, const cp::Sending& sending) {
    if (sending.job.level == cp::Level::r) return;
    RecentJob& own = recent(sending.job.number);
    const bool known = own.job == sending.job.number;
    const cp::ForloppId owner = known ? own.owner : state.living(sending.job.forlopp);
    Recording* recording = find(owner);
    if (recording == nullptr &&
        (!known || owner != cp::no_forlopp || own.pending.size() == most_leading_signals))
        return;
    const cp::SignalView signal = sending.signal;
    RawMessage raw{kind_of(state, sending),
                   time_of(sending),
                   sending.job.block,
                   sending.receiver,
                   {signal.words(), signal.words() + signal.size()}};
    if (recording != nullptr)
        add(state, *recording, raw);
    else
        own.pending.push_back(std::move(raw));
}

void ForloppRecorder::before_step(const cp::State& state, const cp::Job& job, const cp::Instruction&) {
    if (job.forlopp != cp::no_forlopp && job.forlopp != recent(job.number).owner) join(state, job);
}

ForloppRecorder::Recording* ForloppRecorder::find(cp::ForloppId id) {
    if (recordings_.empty() || id == cp::no_forlopp || id > recordings_.rbegin()->first) return nullptr;
    const auto found = recordings_.find(id);
    return found == recordings_.end() ? nullptr : &found->second;
}

/// The job has started or resumed a forlopp. This adds to its recording the signals that led here.
void ForloppRecorder::join(const cp::State& state, const cp::Job& job) {
    if (state.living(job.forlopp) == cp::no_forlopp) return;
    RecentJob* link = &recent(job.number);
    if (link->job != job.number) *link = {.job = job.number, .end = cp::never};
    leave(state, link->owner);
    link->owner = job.forlopp;

    const bool is_new = number(job.forlopp) > newest_ && number(job.forlopp) == state.forlopps_started;
    newest_ = std::max(newest_, number(job.forlopp));
    if (job.forlopp == wanted_ || (wanted_ == cp::no_forlopp && is_new && recordings_.size() < most_forlopps))
        recordings_[job.forlopp].sequence.forlopp = job.forlopp;
    Recording* recording = find(job.forlopp);
    if (recording == nullptr) return link->pending.clear();

    std::vector<RecentJob*> leading{link};
    while (link->sender != 0 && leading.size() < most_leading_jobs) {
        RecentJob& sender = recent(link->sender);
        if (sender.job != link->sender || sender.owner != cp::no_forlopp) break;
        leading.insert(leading.begin(), link = &sender);
    }
    for (RecentJob* each : leading) {
        for (const RawMessage& raw : each->pending) add(state, *recording, raw);
        each->pending.clear();
    }
}

void ForloppRecorder::leave(const cp::State& state, cp::ForloppId id) {
    Recording* recording = find(id);
    if (recording == nullptr) return;
    recording->last_job = state.clock;
    if (recording->sequence.end == Sequence::End::open && state.living(id) == cp::no_forlopp) {
        recording->sequence.end = Sequence::End::stopped;
        ++stopped_;
    }
}

void ForloppRecorder::add(const cp::State& state, Recording& recording, const RawMessage& raw) const {
    Sequence& sequence = recording.sequence;
    const cp::SignalView signal(raw.entry.data());
    // A reload may have taken away the blocks or the signal that it names.
    if (std::max(number(raw.from), number(raw.to)) > state.stores.block_count() ||
        number(signal.route()) >= state.stores.program->gsdt.size())
        return;
    if (sequence.messages.size() == most_messages_)
        ++sequence.left_out;
    else
        sequence.messages.push_back(make_message(state, raw.kind, raw.time, raw.from, raw.to, signal));
}

std::optional<Sequence> ChainRecorder::best() const {
    std::optional<Sequence> best;
    for (const Sequence& chain : chains_) keep_if_better(best, chain);
    return best;
}

void ChainRecorder::job_started(const cp::State& state, const cp::Job& job, cp::SignalView signal) {
    if (job.level == cp::Level::r) return;
    if (signal.sender() != 0) {
        const auto found = chain_of_job_.find(signal.sender());
        if (found != chain_of_job_.end() && chains_[found->second].left_out == 0)
            chain_of_job_[job.number] = found->second;
        return;
    }
    if (chains_.size() == most_chains) return;
    chains_of_route_.resize(state.stores.program->gsdt.size());
    std::uint8_t& count = chains_of_route_[number(job.route)];
    if (count == (is_builtin(state, job.route) ? 1 : most_chains_of_route)) return;
    // A large system's start alone would use up all the chains.
    if (is_builtin(state, job.route) && chains_.size() >= most_chains / 4) return;
    ++count;
    chain_of_job_[job.number] = chains_.size();
    chains_.emplace_back().messages.push_back(
        make_message(state, kind_of(state, job), signal.time(), cp::BlockNumber::outside, job.block, signal));
}

void ChainRecorder::signal_sent(const cp::State& state, const cp::Sending& sending) {
    const auto found = chain_of_job_.find(sending.job.number);
    if (found == chain_of_job_.end() || sending.job.level == cp::Level::r) return;
    Sequence& chain = chains_[found->second];
    if (chain.messages.size() == most_messages_)
        ++chain.left_out;
    else
        chain.messages.push_back(make_message(state, kind_of(state, sending), time_of(sending),
                                              sending.job.block, sending.receiver, sending.signal));
}

} // namespace apz::lab
