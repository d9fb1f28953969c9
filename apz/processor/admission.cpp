// Admission: signals that have fallen due enter the job buffers, in order of their due times. `dues_` caches
// each source's next due time (apz/state/due.hpp), and `next_due_` the earliest, so that a scheduling point
// at which nothing is due costs one comparison.
#include "apz/processor/processor.hpp"

namespace apz::cp {

Duration Processor::due(Word which) const {
    if (which == source::job_table) return ticks_.empty() ? never : ticks_.front().first;
    return cp::due(state_, which);
}

/// Notes a source's due time. If it is the new earliest, the running slice must not go past it.
void Processor::set_due(Word which, Duration when) {
    dues_[which] = when;
    if (which != source::traffic && which != source::regional_arrivals && which != source::regional_jobs)
        rare_due_ = std::min(rare_due_, when);
    if (when >= next_due_) return;
    next_due_ = when;
    slice_.horizon_ns = std::min(slice_.horizon_ns, when.ns);
    if (on_base_level()) yield_ = true;
}

void Processor::find_dues() {
    ticks_.clear();
    for (Word row = 0; row < state_.job_table.size(); ++row)
        ticks_.emplace_back(state_.job_table[row].due, row);
    std::ranges::make_heap(ticks_, std::greater{});
    held_count_ = 0;
    for (const SignalQueue& held : state_.held) held_count_ += held.count;
    next_due_ = rare_due_ = never;
    for (Word which = 0; which < source::count; ++which) update_due(which);
}

/// Makes the job table that the blocks declare. Rows that were there keep their ticks.
void Processor::set_job_table() {
    const std::vector<JobTableRow> old = std::exchange(state_.job_table, {});
    std::multimap<std::pair<Route, Duration>, Word> old_rows;
    for (Word row = 0; row < old.size(); ++row)
        old_rows.emplace(std::pair(old[row].route, old[row].period), row);
    std::vector<Word> moved_to(old.size(), none);
    for (Word block = 1; block <= links_.block_count(); ++block) {
        for (const JobTableEntry& declared : links_.block(BlockNumber{block}).unit->job_table) {
            const Duration last_multiple{state_.clock.ns - state_.clock.ns % declared.period.ns};
            JobTableRow row{links_.route_to_entry(BlockNumber{block}, declared.entry), declared.period,
                            after(last_multiple, declared.period)};
            if (const auto same = old_rows.find({row.route, row.period}); same != old_rows.end()) {
                row = old[same->second];
                moved_to[same->second] = static_cast<Word>(state_.job_table.size());
                old_rows.erase(same);
            }
            state_.job_table.push_back(row);
        }
    }
    std::exchange(buffer(Level::job_table), {}).for_each([&](SignalView tick) {
        const Word row = tick.data().back();
        Word* copy = buffer(Level::job_table).push(tick.size());
        copy_entry(tick, copy);
        copy[tick.size() - 1] = row < old.size() ? moved_to[row] : none;
    });
    find_dues();
}

std::optional<Stop> Processor::admit() {
    const Duration clock = state_.clock;
    while (!state_.recovery.fault) {
        // The regional side catches up first: what it sends may be due already.
        if (dues_[source::buffer_r] <= clock) hand_over_due();
        if (dues_[source::regional_jobs] <= clock) {
            run_regional_job();
        } else if (rare_due_ <= clock) {
            if (const std::optional<Stop> stop = admit_first()) return stop;
        } else if (dues_[source::traffic] <= std::min(clock, dues_[source::regional_arrivals])) {
            if (!admit_traffic()) return Stop::needs_traffic;
        } else if (dues_[source::regional_arrivals] <= clock) {
            admit_from(state_.regional.arrivals);
            dues_[source::regional_arrivals] = state_.regional.arrivals.due();
        } else {
            next_due_ = std::min(std::min(rare_due_, dues_[source::traffic]),
                                 std::min(dues_[source::regional_arrivals], dues_[source::regional_jobs]));
            break;
        }
    }
    return {};
}

/// Admits what is due first, if anything is.
std::optional<Stop> Processor::admit_first() {
    const auto first =
        static_cast<Word>(std::min_element(dues_.begin(), dues_.begin() + source::buffer_r) - dues_.begin());
    if (dues_[first] > state_.clock) {
        rare_due_ = std::min(*std::min_element(dues_.begin(), dues_.begin() + source::traffic),
                             std::min(dues_[source::commands], dues_[source::buffer_r]));
        return {};
    }
    switch (first) {
    case source::restart_procedure: restart_falls_due(); break;
    case source::job_table: admit_tick(); break;
    case source::sent_arrivals: admit_from(state_.input.sent); break;
    case source::regional_arrivals: admit_from(state_.regional.arrivals); break;
    case source::traffic:
        if (!admit_traffic()) return Stop::needs_traffic;
        break;
    case source::commands:
        if (!admit_command()) return Stop::command;
        break;
    default: admit_timers(first - source::time_queue);
    }
    dues_[first] = due(first);
    return {};
}

/// False if the next arrival has not been fed yet.
bool Processor::admit_traffic() {
    SignalQueue& traffic = state_.input.traffic;
    if (traffic.empty()) return false;
    admit_arrival(traffic.front());
    traffic.pop();
    dues_[source::traffic] = due(source::traffic);
    return true;
}

void Processor::admit_from(Agenda& agenda) {
    admit_arrival(agenda.front());
    agenda.pop();
}

void Processor::admit_held() {
    for (Word level = number(Level::a); level <= number(Level::d); ++level) {
        for (SignalQueue& held = state_.held[level];
             !held.empty() && state_.buffers[level].count < admission_limit_; held.pop()) {
            enqueue(held.front(), held.front().level());
            --held_count_;
            const auto owner = held_by_forlopp_.find(held.front().forlopp());
            if (owner != held_by_forlopp_.end() && --owner->second == 0) held_by_forlopp_.erase(owner);
        }
    }
}

void Processor::admit_tick() {
    std::ranges::pop_heap(ticks_, std::greater{});
    const Word index = ticks_.back().second;
    JobTableRow& row = state_.job_table[index];
    if (row.waiting) {
        // All that are due by now would be dropped in turn.
        const std::uint64_t more = (state_.clock - row.due).ns / row.period.ns;
        state_.statistics.dropped_ticks += more + 1;
        row.due = row.due + row.period * more;
    } else {
        // The word after the data says whose tick it is.
        data_.assign(links_.destination(row.route).data_count + 1, 0);
        data_.back() = index;
        enqueue(compose(row.route, row.due, data_), Level::job_table);
        row.waiting = true;
    }
    ticks_.back().first = row.due = after(row.due, row.period);
    std::ranges::push_heap(ticks_, std::greater{});
}

void Processor::admit_timers(Word queue) {
    Bucket bucket = state_.time_queues.take(queue);
    const Level level = SignalView(bucket.words.data()).level();
    if (level != Level::r && held_count_ == 0 && buffer(level).count + bucket.live <= admission_limit_ &&
        bucket.uniform()) {
        buffer(level).push_all(bucket.words, bucket.used, bucket.live);
        note_peak(level);
        bucket.used = 0;
    }
    bucket.for_each([&](SignalView signal) {
        if (signal.level() != Level::r) return admit_or_hold(signal);
        if (links_.destination(signal.route()).delivery == Delivery::start_answer)
            return take_start_answer(signal);
        if (state_.options.rp_time.ns == 0) return hand_over(signal, state_.clock);
        enqueue(signal, Level::r);
        update_due(source::buffer_r);
    });
    state_.time_queues.recycle(std::move(bucket));
}

void Processor::admit_or_hold(SignalView signal) {
    const Level level = signal.level();
    SignalQueue& held = state_.held[number(level)];
    if (buffer(level).count < admission_limit_ && held.empty()) return enqueue(signal, level);
    held.push(signal);
    ++held_count_;
    if (signal.forlopp() != no_forlopp) ++held_by_forlopp_[signal.forlopp()];
    ++state_.statistics.buffers[number(level)].held;
    note_full(level);
}

void Processor::admit_arrival(SignalView signal) {
    if (links_.destination(signal.route()).successor != none) signal = readdress(signal);
    const Destination& to = links_.destination(signal.route());
    if (to.delivery == Delivery::regional) return put_on_agenda(signal);
    Statistics& statistics = state_.statistics;
    const bool admitted =
        to.delivery == Delivery::job && !state_.recovery.restart && buffer(to.level).count < admission_limit_;
    if (admitted) {
        ++statistics.arrivals_admitted;
        enqueue(signal, to.level);
    } else {
        ++statistics.arrivals_rejected;
        ++statistics.buffers[number(to.signal->level)].rejected;
        if (to.delivery == Delivery::job && !state_.recovery.restart) note_full(to.level);
    }
    if (arrivals_heard_) show_arrival(signal, admitted);
}

/// An arrival whose signal a function change has moved or redefined. It keeps the data that still fit.
SignalView Processor::readdress(SignalView signal) {
    const Destination& old = links_.destination(signal.route());
    const Route route{old.successor};
    const std::vector<Datum>& wanted = links_.destination(route).signal->data;
    data_.assign(wanted.size(), 0);
    for (Word index = 0; index < std::min<std::size_t>(wanted.size(), old.data_count); ++index) {
        const bool was_text = old.signal->data[index].kind == DatumKind::string;
        if (wanted[index].kind == DatumKind::string && was_text)
            set_text_datum(data_, index, signal.text(index));
        if (wanted[index].kind <= DatumKind::signed_word && !was_text) data_[index] = signal.datum(index);
    }
    return compose(route, signal.time(), data_);
}

/// False if the command is for the machine's user to carry out.
bool Processor::admit_command() {
    const TimedCommand line = state_.input.commands.take_next();
    dues_[source::commands] = due(source::commands);
    Route route{number(builtin::read)};
    Word device = 0;
    if (!state_.readers.empty()) {
        device = state_.readers.front();
        state_.readers.erase(state_.readers.begin());
        command_.parameters = parse_answer(line.text);
    } else {
        command_ = parse_command(line.text);
        const std::optional<Route> entry = links_.command(command_.word);
        if (!entry) return false;
        route = *entry;
        device = command_.error.empty() ? seize() : 0;
        if (device == 0) {
            print("NOT ACCEPTED");
            print(command_.error.empty() ? "NO FREE DEVICE" : command_.error);
            return true;
        }
    }
    if (Device* const terminal = seized(device)) {
        terminal->parameters = std::move(command_.parameters);
        terminal->next_parameter = 0;
    }
    admit_or_hold(compose(route, line.due, std::array{device}));
    return true;
}

void Processor::enqueue(SignalView signal, Level level) {
    buffer(level).push(signal);
    note_peak(level);
}

void Processor::note_peak(Level level) {
    Word& peak = state_.statistics.buffers[number(level)].peak;
    peak = std::max(peak, buffer(level).count);
}

void Processor::note_full(Level level) {
    Duration& first = state_.statistics.buffers[number(level)].first_full;
    first = std::min(first, state_.clock);
}

} // namespace apz::cp
