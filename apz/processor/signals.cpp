// Sending and receiving. Unless a comment says otherwise, a function that returns a bool returns false after
// a fault.
#include "apz/processor/processor.hpp"

#include <fmt/format.h>

namespace apz::cp {
namespace {

/// The address at which a Call goes on with that backward signal, or `none` if it does not wait for it.
Word retrieve_for(const LinkedBlock& caller, const Instruction& call, GlobalSignalNumber answer) {
    const std::vector<Word>& waits = caller.unit->lists[call.d];
    for (std::size_t at = 0; at < waits.size(); at += 2)
        if (caller.segment->sst[waits[at]] == answer) return waits[at + 1];
    return none;
}

std::string not_awaited(const LinkedBlock& caller, const Instruction& call, const std::string& answer) {
    return fmt::format("block {} does not wait for {} as the answer to {}", caller.unit->name, answer,
                       caller.unit->signals[call.a].name);
}

} // namespace

const Destination* Processor::find_receiver(Job& job, const LinkedBlock& block,
                                            const Instruction& instruction) {
    const Word reference = instruction.c == none ? 0 : job.registers[instruction.c];
    const Destination* const to = links_.receiver(block, instruction.a, reference);
    // No job crosses from the regional side into the central processor.
    const bool continues_job = instruction.op == Opcode::SendDirect || instruction.op == Opcode::Call;
    if (to != nullptr && !(continues_job && block.segment->regional && to->delivery == Delivery::job))
        return to;
    no_receiver(job, block, instruction);
    return nullptr;
}

void Processor::no_receiver(Job& job, const LinkedBlock& block, const Instruction& instruction) {
    const Word reference = instruction.c == none ? 0 : job.registers[instruction.c];
    const std::string& signal = block.unit->signals[instruction.a].name;
    raise(job, FaultCode::receiver,
          reference - 1 < links_.block_count()
              ? fmt::format("{} is sent to block {} ({}), which has no entry for it on this side", signal,
                            reference, links_.block(BlockNumber{reference}).unit->name)
              : fmt::format("{} is sent to block {}, and the blocks are 1 to {}", signal, reference,
                            links_.block_count()));
}

SignalView Processor::compose(Route route, Duration time, std::span<const Word> data) {
    if (composed_.size() < entry::data + data.size()) composed_.resize(entry::data + data.size());
    write_entry(composed_.data(), route, links_.destination(route).level, no_forlopp, 0, time, data);
    return SignalView(composed_.data());
}

/// The entry of a signal whose data are all words.
void Processor::write_words(Word* place, const Job& job, const Destination& to, Duration time,
                            std::span<const Word> arguments) {
    write_entry(place, to.route, to.level, job.forlopp, job.number, time, {});
    place[entry::shape] += to.data_count;
    const Word* const registers = job.registers.data();
    for (Word index = 0, count = to.data_count; index < count; ++index)
        place[entry::data + index] =
            index < arguments.size() && arguments[index] != none ? registers[arguments[index]] : 0;
}

SignalView Processor::compose(const Job& job, const Destination& to, std::span<const Word> arguments) {
    if (!to.plain) return compose_with_texts(job, to, arguments);
    write_words(composed_.data(), job, to, now(job), arguments);
    return SignalView(composed_.data());
}

SignalView Processor::compose_with_texts(const Job& job, const Destination& to,
                                         std::span<const Word> arguments) {
    const std::size_t longest = entry::data + std::size_t{to.data_count} * Texts::stride;
    if (composed_.size() < longest) composed_.resize(longest);
    write_words(composed_.data(), job, to, now(job), {});
    Word* const data = composed_.data() + entry::data;
    Word end = to.data_count;
    for (Word index = 0; index < arguments.size(); ++index) {
        if (arguments[index] == none) continue;
        if (to.signal->data[index].kind != DatumKind::string) {
            data[index] = job.registers[arguments[index]];
        } else if (const std::string_view text = job.texts[arguments[index]]; !text.empty()) {
            const auto words = static_cast<Word>((text.size() + 3) / 4);
            data[index] = end << 16U | static_cast<Word>(text.size());
            std::memcpy(data + end, text.data(), words * sizeof(Word));
            end += words;
        }
    }
    composed_[entry::shape] += end - to.data_count;
    return SignalView(composed_.data());
}

bool Processor::send(Job& job, const LinkedBlock& block, const Instruction& instruction) {
    const Destination* const found = find_receiver(job, block, instruction);
    if (found == nullptr) return false;
    const SignalView signal = compose(job, *found, block.unit->lists[instruction.b]);
    return instruction.op == Opcode::SendDelayed ? delay(job, instruction, signal) : deliver(job, signal);
}

/// What `send` comes to for a level R signal of words, to one receiver or none, when `--rp-time` is 0.
bool Processor::send_past_buffer_r(Job& job, const LinkedBlock& block, const Instruction& instruction) {
    const Destination& to = *block.usual[instruction.a];
    const std::vector<Word>& arguments = block.unit->lists[instruction.b];
    if (departures_heard_) {
        catch_up(job);
        hand_over(compose(job, to, arguments), state_.clock);
        return true;
    }
    state_.statistics.buffers[number(Level::r)].waits.add({});
    const Duration time{slice_.end_ns - static_cast<std::uint64_t>(slice_.budget) * slice_.step_ns};
    if (to.delivery == Delivery::regional)
        write_words(put_on_agenda(to, time, entry::data + to.data_count), job, to, time, arguments);
    return true;
}

bool Processor::delay(Job& job, const Instruction& instruction, SignalView signal) {
    const Word queue = instruction.e;
    const Word amount = job.registers[instruction.d];
    const std::optional<std::uint64_t> tick =
        DelayUnit{queue} == DelayUnit::until ? next_matching_minute(state_.options.date, state_.clock, amount)
                                             : TimeQueues::tick_after(queue, state_.clock, amount);
    if (!tick)
        return raise(job, FaultCode::date, fmt::format("{:08} is no date MMDDhhmm in any year", amount));
    TimeQueues& queues = state_.time_queues;
    if (queues.count >= state_.options.time_queue_size)
        return raise(
            job, FaultCode::congestion,
            fmt::format("the time queues are full with {} signals (--time-queue-size)", queues.count));
    const TimerPlace place = queues.add(queue, *tick, signal);
    set_due(source::time_queue + queue, queues.due(queue));
    if (shows_signal(signal.route()))
        show_sending(Sending::Kind::delayed, job, SignalView(queues.find(place)));
    return true;
}

bool Processor::deliver(Job& job, SignalView signal) {
    const Destination& to = links_.destination(signal.route());
    if (to.delivery == Delivery::start_answer) {
        show_sending(Sending::Kind::buffered, job, signal);
        take_start_answer(signal);
        return true;
    }
    if (to.level == Level::r) return send_to_r(job, signal);
    if (buffer(to.level).count >= state_.options.buffer_size) return buffer_is_full(job, to.level);
    enqueue(signal, to.level);
    set_gate(to.level);
    if (on_base_level() && to.level < job.level) yield_ = true;
    show_sending(Sending::Kind::buffered, job, signal);
    return true;
}

bool Processor::buffer_is_full(Job& job, Level level) {
    note_full(level);
    return raise(job, FaultCode::congestion,
                 fmt::format("job buffer {} is full with {} signals (--buffer-size)", name(level),
                             buffer(level).count));
}

bool Processor::send_to_r(Job& job, SignalView signal) {
    hand_over_due();
    if (buffer(Level::r).count >= state_.options.buffer_size) return buffer_is_full(job, Level::r);
    show_sending(Sending::Kind::buffered, job, signal);
    if (state_.options.rp_time.ns == 0) {
        hand_over(signal, state_.clock);
    } else {
        enqueue(signal, Level::r);
        update_due(source::buffer_r);
    }
    return true;
}

void Processor::hand_over(SignalView signal, Duration time) {
    state_.statistics.buffers[number(Level::r)].waits.add(time - signal.time());
    if (departures_heard_) show_departure(time, signal);
    const Destination& to = links_.destination(signal.route());
    if (!to.plain) free_buffers(signal);
    if (to.delivery != Delivery::regional) return;
    Word* const place = put_on_agenda(to, time, signal.size());
    copy_entry(signal, place);
    entry::set_time(place, time);
}

/// Job buffer R works beside the jobs, so it catches up before anything else is shown.
void Processor::hand_over_due(Duration by) {
    for (SignalQueue& queue = buffer(Level::r); dues_[source::buffer_r] <= by;
         dues_[source::buffer_r] = due(source::buffer_r)) {
        const SignalView signal = queue.front();
        queue.pop();
        state_.r_handed = dues_[source::buffer_r];
        hand_over(signal, state_.r_handed);
    }
}

void Processor::free_buffers(SignalView signal) {
    const std::vector<Datum>& data = links_.destination(signal.route()).signal->data;
    for (Word index = 0; index < data.size(); ++index)
        if (data[index].kind == DatumKind::buffer) state_.pool.free(signal.datum(index));
}

void Processor::pass_data(Job& job, SignalView signal) {
    const std::span<const Word> data = signal.data();
    if (job.data.size() < data.size()) job.data.resize(data.size());
    Word* const to = job.data.data();
    if (data.size() - 1 < 3) {
        // The usual sizes, with no branch between them.
        to[0] = data[0];
        to[data.size() / 2] = data[data.size() / 2];
        to[data.size() - 1] = data.back();
    } else {
        std::ranges::copy(data, to);
    }
}

/// A direct or a combined forward signal.
void Processor::transfer(Job& job, const LinkedBlock& block, const Instruction& instruction) {
    const Destination* const found = find_receiver(job, block, instruction);
    if (found == nullptr) return;
    const std::vector<Word>& arguments = block.unit->lists[instruction.b];
    const SignalView signal = compose(job, *found, arguments);
    const Destination& to = *found;
    if (to.delivery == Delivery::program_error) {
        std::string cause = "the program sent PROGERROR";
        for (Word index = 0; index < arguments.size(); ++index)
            cause += fmt::format("{}{}", index == 0 ? " with " : ", ", signal.datum(index));
        raise(job, FaultCode::progerror, std::move(cause));
        return;
    }
    if (to.delivery == Delivery::outside) {
        if (instruction.op == Opcode::Call && !is_regional(job) &&
            answer_by_stub(job, block, instruction, signal))
            return;
        // Nobody goes on with the job, or answers.
        if (is_regional(job)) show_departure(state_.clock, signal);
        if (is_regional(job) || send_to_r(job, signal)) end_job(job);
        return;
    }
    const bool combined = instruction.op == Opcode::Call;
    if (combined && job.depth == limits::open_combined_signals) {
        raise(job, FaultCode::depth,
              fmt::format("{} would be open combined signal number {}", to.signal->name, job.depth + 1));
        return;
    }
    show_sending(combined ? Sending::Kind::forward : Sending::Kind::direct, job, signal);
    if (combined) {
        std::copy_n(job.registers.data(), instruction.e, job.kept.data() + job.depth * job.kept_share());
        job.frames[job.depth++] = {job.block, job.address};
    }
    pass_data(job, signal);
    job.block = to.block;
    job.address = to.address;
}

/// False if there is no stub for the signal.
bool Processor::answer_by_stub(Job& job, const LinkedBlock& block, const Instruction& call,
                               SignalView question) {
    const SignalDescription& asked = *links_.destination(question.route()).signal;
    const auto stub = std::ranges::find(state_.input.stubs, asked.name, &Stub::forward);
    if (stub == state_.input.stubs.end()) return false;
    const Destination& back = links_.destination(links_.receivers(stub->backward).outside);
    const Word retrieve = retrieve_for(block, call, stub->backward);
    if (retrieve == none) {
        raise(job, FaultCode::bad_return, not_awaited(block, call, back.signal->name));
        return true;
    }
    std::vector<Word> data = stub->data;
    for (Word index = 0; index < stub->copied.size(); ++index) {
        const Word from = stub->copied[index];
        if (from >= asked.data.size()) continue;
        const bool is_text = back.signal->data[index].kind == DatumKind::string;
        if (is_text != (asked.data[from].kind == DatumKind::string)) continue;
        if (is_text)
            set_text_datum(data, index, question.text(from));
        else
            data[index] = question.datum(from);
    }
    hand_over_due();
    show_sending(Sending::Kind::forward, job, question);
    show_departure(state_.clock, question);
    pass_data(job, compose(back.route, now(job), data));
    job.address = retrieve;
    return true;
}

void Processor::send_back(Job& job, const LinkedBlock& block, const Instruction& instruction) {
    const GlobalSignalNumber gsn = block.segment->sst[instruction.a];
    const Destination& back = links_.destination(links_.receivers(gsn).outside);
    const SignalView signal = compose(job, back, block.unit->lists[instruction.b]);
    if (job.depth == 0) {
        // A job that a forward signal started has its caller outside.
        if (is_regional(job) || links_.destination(job.route).signal->kind != SignalKind::forward)
            raise(job, FaultCode::bad_return,
                  fmt::format("RETURN {} has no open combined signal to answer", back.signal->name));
        else if (send_to_r(job, signal))
            end_job(job);
        return;
    }
    const Frame frame = job.frames[job.depth - 1];
    const LinkedBlock& caller = links_.block(frame.block);
    const Instruction& call = caller.unit->code[frame.address];
    const Word retrieve = retrieve_for(caller, call, gsn);
    if (retrieve == none) {
        raise(job, FaultCode::bad_return, not_awaited(caller, call, back.signal->name));
        return;
    }
    show_sending(Sending::Kind::backward, job, signal);
    pass_data(job, signal);
    --job.depth;
    std::copy_n(job.kept.data() + job.depth * job.kept_share(), call.e, job.registers.data());
    job.block = frame.block;
    job.address = retrieve;
}

void Processor::receive(Job& job, const LinkedBlock& block, const Instruction& instruction) {
    const std::vector<Word>& receivers = block.unit->lists[instruction.b];
    const std::vector<Datum>& data = block.unit->signals[instruction.a].data;
    for (std::size_t index = 0; index < data.size(); ++index) {
        const Word target = 2 * index < receivers.size() ? receivers[2 * index] : none;
        if (target == none) {
            if (data[index].kind == DatumKind::buffer) state_.pool.free(job.data[index]);
        } else if (data[index].kind == DatumKind::string) {
            job.texts.set_from_datum(target, job.data.data(), static_cast<Word>(index));
        } else {
            job.registers[target] = job.data[index] & receivers[2 * index + 1];
        }
    }
}

void Processor::exit(Job& job) {
    if (job.depth == 0) return end_job(job);
    const Frame& frame = job.frames[job.depth - 1];
    const ObjectUnit& caller = *links_.block(frame.block).unit;
    raise(job, FaultCode::bad_return,
          fmt::format("EXIT while block {} waits for the answer to {}", caller.name,
                      caller.signals[caller.code[frame.address].a].name));
}

} // namespace apz::cp
