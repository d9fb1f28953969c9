// Sending and receiving. Functions that give a bool give false after a fault.
#include "apz/processor/processor.hpp"

#include <fmt/format.h>

namespace apz::cp {

const Destination* Processor::find_receiver(Job& job, const LinkedBlock& block,
                                            const Instruction& instruction) {
    const Word reference = instruction.c == none ? 0 : job.registers[instruction.c];
    const Destination* const to = links_.receiver(block, block.segment->sst[instruction.a], reference);
    // No job crosses from the regional side into the central processor.
    const bool goes_along = instruction.op == Opcode::SendDirect || instruction.op == Opcode::Call;
    if (to != nullptr && !(goes_along && block.segment->regional && to->delivery == Delivery::job)) return to;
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
    if (to.plain) {
        write_words(composed_.data(), job, to, now(job), arguments);
        return SignalView(composed_.data());
    }
    data_.assign(to.data_count, 0);
    for (Word index = 0; index < arguments.size(); ++index) {
        if (arguments[index] == none) continue;
        if (to.signal->data[index].kind == DatumKind::string)
            set_text_datum(data_, index, job.texts[arguments[index]]);
        else
            data_[index] = job.registers[arguments[index]];
    }
    const SignalView signal = compose(to.route, now(job), data_);
    composed_[entry::forlopp] = number(job.forlopp);
    composed_[entry::sender] = job.number;
    return signal;
}

void Processor::show_sending(Sending::Kind kind, const Job& job, SignalView signal) {
    if (!watching_jobs()) return;
    const BlockNumber receiver = kind == Sending::Kind::backward ? job.frames[job.depth - 1].block
                                                                 : links_.destination(signal.route()).block;
    notify(&Observer::signal_sent, Sending{kind, signal, receiver, now(job), job});
}

bool Processor::send(Job& job, const LinkedBlock& block, const Instruction& instruction) {
    const Destination* const found = find_receiver(job, block, instruction);
    if (found == nullptr) return false;
    const SignalView signal = compose(job, *found, block.unit->lists[instruction.b]);
    return instruction.op == Opcode::SendDelayed ? delay(job, instruction, signal) : deliver(job, signal);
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
    if (job.forlopp != no_forlopp) note_timer(job.forlopp, place);
    set_due(time_queue + queue, queues.due(queue));
    if (watching_jobs()) show_sending(Sending::Kind::delayed, job, SignalView(queues.find(place)));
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
    const Word count = buffer(to.level).count;
    if (count >= state_.options.buffer_size)
        return raise(
            job, FaultCode::congestion,
            fmt::format("job buffer {} is full with {} signals (--buffer-size)", name(to.level), count));
    enqueue(signal, to.level);
    Word& gate = slice_.gates[number(to.level)];
    if (on_base_level() && to.level < job.level)
        yield_ = true;
    else
        gate = std::min(state_.statistics.buffers[number(to.level)].peak, state_.options.buffer_size);
    show_sending(Sending::Kind::buffered, job, signal);
    return true;
}

bool Processor::send_to_r(Job& job, SignalView signal) {
    hand_over_due();
    const Word count = buffer(Level::r).count;
    if (count >= state_.options.buffer_size)
        return raise(job, FaultCode::congestion,
                     fmt::format("job buffer R is full with {} signals (--buffer-size)", count));
    show_sending(Sending::Kind::buffered, job, signal);
    if (state_.options.rp_time.ns == 0) {
        hand_over(signal, state_.clock);
    } else {
        enqueue(signal, Level::r);
        set_due(buffer_r, due(buffer_r));
    }
    return true;
}

void Processor::hand_over(SignalView signal, Duration time) {
    state_.statistics.buffers[number(Level::r)].waits.add(time - signal.time());
    notify(&Observer::signal_left, time, signal);
    const Destination& to = links_.destination(signal.route());
    if (!to.plain) free_buffers(signal);
    if (to.delivery != Delivery::regional) return;
    Word* const place = put_on_agenda(to, time, signal.size());
    copy_entry(signal, place);
    entry::set_time(place, time);
}

/// Job buffer R works beside the jobs, so it catches up before anything else is shown.
void Processor::hand_over_due(Duration by) {
    for (SignalQueue& queue = buffer(Level::r); dues_[buffer_r] <= by; dues_[buffer_r] = due(buffer_r)) {
        const SignalView signal = queue.front();
        queue.pop();
        state_.r_handed = dues_[buffer_r];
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
        // Nobody goes on with the job, or answers.
        if (is_regional(job)) notify(&Observer::signal_left, state_.clock, signal);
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

void Processor::send_back(Job& job, const LinkedBlock& block, const Instruction& instruction) {
    const std::string& name = block.unit->signals[instruction.a].name;
    if (job.depth == 0) {
        raise(job, FaultCode::bad_return,
              fmt::format("RETURN {} has no open combined signal to answer", name));
        return;
    }
    const GlobalSignalNumber gsn = block.segment->sst[instruction.a];
    const Frame frame = job.frames[job.depth - 1];
    const LinkedBlock& caller = links_.block(frame.block);
    const Instruction& call = caller.unit->code[frame.address];
    const std::vector<Word>& waits = caller.unit->lists[call.d];
    for (std::size_t at = 0; at < waits.size(); at += 2) {
        if (caller.segment->sst[waits[at]] != gsn) continue;
        const SignalView signal =
            compose(job, links_.destination(links_.receivers(gsn).outside), block.unit->lists[instruction.b]);
        show_sending(Sending::Kind::backward, job, signal);
        pass_data(job, signal);
        --job.depth;
        std::copy_n(job.kept.data() + job.depth * job.kept_share(), call.e, job.registers.data());
        job.block = frame.block;
        job.address = waits[at + 1];
        return;
    }
    raise(job, FaultCode::bad_return,
          fmt::format("block {} does not wait for {} as the answer to {}", caller.unit->name, name,
                      caller.unit->signals[call.a].name));
}

void Processor::receive(Job& job, const LinkedBlock& block, const Instruction& instruction) {
    const std::vector<Word>& receivers = block.unit->lists[instruction.b];
    const std::vector<Datum>& data = block.unit->signals[instruction.a].data;
    for (std::size_t index = 0; index < data.size(); ++index) {
        const Word target = 2 * index < receivers.size() ? receivers[2 * index] : none;
        if (target == none) {
            if (data[index].kind == DatumKind::buffer) state_.pool.free(job.data[index]);
        } else if (data[index].kind == DatumKind::string) {
            job.texts[target] = text_datum(job.data.data(), static_cast<Word>(index));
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
