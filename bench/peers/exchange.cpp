// The busy hour of samples/exchange written straight in C++: the floor that an emulator can approach.
// Usage: exchange [SECONDS]
//
// It gives the same counts as `apz run` with the default options and seed. The order of the subscribers'
// random draws depends on when each signal reaches them, so it keeps the virtual clock: `spend(n)` stands for
// n steps of the PLEX source. It leaves out what a run with no faults does not need: bounds checks, forlopp
// members, limits on the job buffers, and the statistics of waits.
#include <array>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <string_view>

namespace {
using Word = std::uint32_t;
using Half = std::uint16_t;
using Byte = std::uint8_t;
using Time = std::uint64_t;
constexpr Time us = 1000, ms = 1000 * us, second = 1000 * ms, job_ns = us, step_ns = 100;
constexpr Word line_count = 20'000;

/// The emulator's generator, xoshiro256**, seeded in its way by SplitMix64.
class Random {
public:
    explicit Random(std::string_view stream) {
        Time counter = 1;
        counter = split(counter);
        for (const char c : stream) counter = split(counter ^= static_cast<Byte>(c));
        for (Time& word : s_) word = split(counter);
    }
    Word uniform(Word low, Word high) { return low + Word((__uint128_t{next()} * (high - low + 1)) >> 64); }
    Word exponential(Word mean) { return Word(0.5 - std::log(double((next() >> 11) + 1) * 0x1p-53) * mean); }

private:
    static Time split(Time& counter) {
        Time z = counter += 0x9E3779B97F4A7C15;
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9;
        z = (z ^ z >> 27) * 0x94D049BB133111EB;
        return z ^ z >> 31;
    }
    static Time rotate(Time x, int by) { return x << by | x >> (64 - by); }
    Time next() {
        const auto [a, b, c, d] = s_;
        s_ = {a ^ d ^ b, b ^ c ^ a, c ^ a ^ b << 17, rotate(d ^ b, 45)};
        return rotate(b * 5, 7) * 9;
    }
    std::array<Time, 4> s_{};
};

/// The first four are arrivals. Those from `newcall` on go to the subscribers.
enum class Kind : Byte {
    offhook,
    digit,
    answer,
    onhook,
    analyse,
    routed,
    answered,
    failed,
    noanswer,
    scan,
    newcall,
    timeup,
    dialtone,
    setup,
    speech,
    busytone,
    hooktest
};

struct Signal {
    Kind kind;
    Half line = 0, datum = 0;
    Word call = 0; ///< Its forlopp.
};

template <class Item, Word size> struct Ring {
    std::array<Item, size> items;
    Word in = 0, out = 0;

    bool empty() const { return in == out; }
    const Item& front() const { return items[out % size]; }
    void push(Item item) { items[in++ % size] = item; }
    Item pop() { return items[out++ % size]; }
};

/// Signals with exact times, first in first out at equal times: a calendar queue of sorted lists.
class Agenda {
public:
    Time due = ~Time{0};

    void push(Time time, Kind kind, Word line, Word datum = 0) {
        const Half at = free_ != 0 ? free_ : ++used_;
        free_ = nodes_[at].next;
        const Time slot = (time >> slot_bits) % slots;
        filled_[slot / 64] |= Time{1} << slot % 64;
        Half* link = &heads_[slot];
        while (nodes_[*link].time <= time) link = &nodes_[*link].next;
        nodes_[at] = {time, *link, Half(line), Half(datum), kind};
        *link = at;
        if (time < due) due = time;
    }
    /// The next call is always waiting, so the caller pushes before it calls `find_due`.
    Signal pop() {
        const Time slot = (due >> slot_bits) % slots;
        Half& head = heads_[slot];
        const Half at = head;
        Node& node = nodes_[at];
        head = node.next;
        filled_[slot / 64] ^= Time{head == 0} << slot % 64;
        node.next = free_;
        free_ = at;
        return {node.kind, node.line, node.datum};
    }
    void find_due() {
        for (Time slot = due >> slot_bits;; ++slot) {
            const Time ahead = filled_[slot % slots / 64] >> slot % 64;
            slot = ahead == 0 ? slot | 63 : slot + __builtin_ctzll(ahead);
            if (due = nodes_[heads_[slot % slots]].time; due >> slot_bits == slot) return;
        }
    }

private:
    static constexpr Word slot_bits = 18, slots = 1 << 17;
    struct Node {
        Time time = ~Time{0};
        Half next = 0, line = 0, datum = 0;
        Kind kind{};
    };
    std::array<Node, 1 << 16> nodes_; ///< Node 0 ends each list.
    std::array<Half, slots> heads_{};
    std::array<Time, slots / 64> filled_{}; ///< A bit for each list that is not empty.
    Half free_ = 0, used_ = 0;
} agenda;

namespace subscribers {
enum State : Byte { idle, leaving, pausing, waiting, calling, talking };
struct Subscriber {
    State state;
    Half turn;
};
std::array<Subscriber, line_count> all;
Random draws("regional SUBSCRIBERS"), far_end("regional FAREND");
Word calls, redials, connected;

void wait(Time now, Word line, State state, Word delay_ms) {
    all[line].state = state;
    agenda.push(now + delay_ms * ms, Kind::timeup, line, ++all[line].turn);
}
void lift(Time now, Word line) {
    agenda.push(now, Kind::offhook, line);
    wait(now, line, waiting, 3000);
}
void fail(Time now, Word line) {
    agenda.push(now + draws.uniform(100'000, 900'000) * us, Kind::onhook, line);
    if (draws.uniform(1, 100) > 80) return wait(now, line, leaving, 1000);
    wait(now, line, pausing, 1000 + draws.exponential(2000));
}
void plan_call(Time now) { agenda.push(now + draws.exponential(5000) * us, Kind::newcall, 0); }
void new_call(Time now) {
    for (int tries = 0; tries < 20; ++tries) {
        const Word line = draws.uniform(0, line_count - 1);
        if (all[line].state != idle) continue;
        ++calls;
        lift(now, line);
        break;
    }
    plan_call(now);
}
void time_up(Time now, Word line) {
    const State state = all[line].state;
    if (state == waiting) return fail(now, line);
    if (state == pausing) return ++redials, lift(now, line);
    all[line].state = idle;
    if (state >= calling) agenda.push(now, Kind::onhook, line);
}
void dial(Time now, Word line) {
    Time time = now;
    for (int digit = 0; digit < 4; ++digit) {
        time += draws.uniform(200'000, 600'000) * us;
        agenda.push(time, Kind::digit, line, draws.uniform(1, 9));
    }
    wait(now, line, calling, 15'000);
}
void receive(Time now, Signal signal) {
    const Word line = signal.line;
    const auto [state, turn] = all[line];
    switch (signal.kind) {
    case Kind::newcall: return new_call(now);
    case Kind::timeup: return signal.datum == turn ? time_up(now, line) : void();
    case Kind::dialtone: return state == waiting ? dial(now, line) : void();
    case Kind::busytone: return state >= waiting ? fail(now, line) : void();
    case Kind::hooktest: return state < waiting ? agenda.push(now, Kind::onhook, line) : void();
    case Kind::speech:
        if (state == calling) ++connected, wait(now, line, talking, draws.exponential(20'000));
        return;
    default:
        if (far_end.uniform(1, 100) <= 90)
            agenda.push(now + far_end.uniform(1'000'000, 5'000'000) * us, Kind::answer, line, signal.datum);
    }
}
} // namespace subscribers

// The exchange's records.
enum State : Byte { idle, starting, dialling, connecting, ringing, talking };
struct Line {
    Word call;
    Half receiver, trunk, path;
    State state;
    Byte tariff;
    bool seen;
};
struct Receiver {
    Word call;
    Half line, number;
    bool busy;
    Byte count, silence;
};
struct Trunk {
    Word call;
    Half line;
    State state;
};
struct Path {
    Half line, trunk;
    bool busy;
};
struct Meter {
    Word since, pulses;
    Byte tariff;
    bool running;
};
struct Timer {
    Time due;
    Signal signal;
};
std::array<Line, line_count> lines;
std::array<Meter, line_count> meters;
std::array<Receiver, 1024> receivers;
std::array<Trunk, 8192> trunks;
std::array<Path, 8192> paths;
std::array<Word, 4> last_trunk;
Word last_receiver, last_path, next_scan, next_test, seconds, forlopps, answered, quota, taken;
bool limited, probe_waits, audit_runs;

// The processor. The start has taken two jobs and 17 steps.
Time jobs = 2, arrivals, idle_ns, now = 2 * job_ns + 17 * step_ns, next_tick = 100 * ms;
Ring<Signal, 4096> buffer_b;
Ring<Timer, 1 << 14> timers;
Ring<void (*)(), 4> job_table;
bool probe_sent, audit_sent;

void spend(Word steps) { now += steps * step_ns; }
void to_regional(Kind kind, Word line, Word datum = 0) { agenda.push(now, kind, line, datum); }
bool is_late(Signal signal) {
    return lines[signal.line].state == idle || lines[signal.line].call != signal.call;
}

void clear_call(Word at) {
    Line& line = lines[at];
    const State state = line.state;
    line.state = idle;
    spend(5);
    if (state == dialling) {
        Receiver& receiver = receivers[line.receiver];
        spend(5);
        if (receiver.line == at) receiver.busy = false, spend(1);
    }
    if (state == talking) {
        Meter& meter = meters[at];
        meter.pulses += 1 + (seconds - meter.since) / meter.tariff;
        meter.running = false;
        spend(6);
    }
    if (state >= ringing) paths[line.path].busy = false, spend(5);
    if (state >= connecting) trunks[line.trunk].state = idle, spend(5);
}

void give_up(Word line, Word steps_before) {
    spend(steps_before + 2);
    clear_call(line);
    to_regional(Kind::busytone, line);
    spend(1);
}

/// Moves `last` round a file of `size` records to a free one. It tries 32, at `steps` each.
template <class IsFree> bool hunt(Word& last, Word size, Word steps, IsFree is_free) {
    for (int tries = 0; tries < 32; ++tries) {
        spend(steps);
        if (is_free(last = (last + 1) & (size - 1))) return true;
    }
    return false;
}

void off_hook(Half at) {
    Line& line = lines[at];
    if (line.state != idle) spend(1), clear_call(at);
    spend(7);
    if (limited && taken >= quota) return give_up(at, 3);
    ++taken;
    line.call = ++forlopps;
    line.seen = false;
    line.state = starting;
    spend(11);
    if (!hunt(last_receiver, 1024, 3, [](Word n) { return !receivers[n].busy; })) return give_up(at, 2);
    receivers[last_receiver] = {line.call, at, 0, true, 0, 0};
    line.receiver = Half(last_receiver);
    line.state = dialling;
    spend(9);
    to_regional(Kind::dialtone, at);
    spend(1);
}

void store_digit(Signal signal) {
    const Line& line = lines[signal.line];
    if (line.state != dialling) return spend(4);
    Receiver& receiver = receivers[line.receiver];
    if (!receiver.busy || receiver.line != signal.line) return spend(8);
    receiver.number = Half(receiver.number * 10 + signal.datum);
    receiver.silence = 0;
    if (++receiver.count != 4) return spend(12);
    buffer_b.push({Kind::analyse, signal.line, receiver.number, line.call});
    receiver.busy = false;
    spend(15);
}

constexpr std::array<Byte, 10> routes{0, 0, 0, 1, 1, 2, 2, 3, 3, 3};
constexpr std::array<Byte, 10> tariffs{0, 10, 10, 10, 10, 10, 10, 10, 10, 2};

void analyse(Signal signal) {
    signal.kind = tariffs[signal.datum / 1000] == 0 ? Kind::failed : Kind::routed;
    buffer_b.push(signal);
    spend(6);
}

void seize_route(Signal signal) {
    if (is_late(signal)) return spend(3);
    Line& line = lines[signal.line];
    const Word route = routes[signal.datum / 1000];
    line.tariff = tariffs[signal.datum / 1000];
    spend(6);
    if (!hunt(last_trunk[route], 2048, 4, [&](Word n) { return trunks[route * 2048 + n].state == idle; }))
        return give_up(signal.line, 2);
    line.trunk = Half(route * 2048 + last_trunk[route]);
    trunks[line.trunk] = {signal.call, signal.line, ringing};
    spend(6);
    to_regional(Kind::setup, signal.line, line.trunk);
    line.state = connecting;
    spend(6);
    if (!hunt(last_path, 8192, 3, [](Word n) { return !paths[n].busy; })) return give_up(signal.line, 2);
    paths[last_path] = {signal.line, line.trunk, true};
    line.path = Half(last_path);
    line.state = ringing;
    spend(8);
    timers.push({(now / second + 30) * second, {Kind::noanswer, signal.line, 0, signal.call}});
    spend(1);
}

void hear_answer(Signal signal) {
    Trunk& trunk = trunks[signal.datum];
    if (trunk.state != ringing || trunk.line != signal.line) return spend(4);
    trunk.state = talking;
    buffer_b.push({Kind::answered, signal.line, 0, trunk.call});
    spend(7);
}

void connect(Signal signal) {
    if (is_late(signal)) return spend(3);
    Line& line = lines[signal.line];
    Meter& meter = meters[signal.line];
    meter = {seconds, meter.pulses, line.tariff, true};
    line.state = talking;
    ++answered;
    spend(13);
    to_regional(Kind::speech, signal.line);
    spend(1);
}

void scan_receivers() {
    Word busy = 0;
    for (Word at = next_scan + 128; at-- > next_scan;) {
        Receiver& receiver = receivers[at];
        busy += receiver.busy;
        receiver.silence = Byte(receiver.silence + receiver.busy);
        if (receiver.silence < 10 || !receiver.busy) continue;
        buffer_b.push({Kind::failed, receiver.line, 0, receiver.call});
        spend(3);
    }
    next_scan = (next_scan + 128) % 1024;
    spend(132 + 3 * busy);
}

void run_b(Signal signal) {
    const State state = lines[signal.line].state;
    switch (signal.kind) {
    case Kind::offhook: return off_hook(signal.line);
    case Kind::digit: return store_digit(signal);
    case Kind::answer: return hear_answer(signal);
    case Kind::onhook: return state == idle ? spend(4) : (spend(5), clear_call(signal.line));
    case Kind::analyse: return analyse(signal);
    case Kind::routed: return seize_route(signal);
    case Kind::answered: return connect(signal);
    case Kind::failed: return is_late(signal) ? spend(3) : give_up(signal.line, 2);
    case Kind::noanswer: return state != ringing || is_late(signal) ? spend(3) : give_up(signal.line, 2);
    default: return scan_receivers();
    }
}

void control_load() {
    if (!probe_waits) {
        if (quota < 10'000)
            quota += 1 + quota / 32;
        else
            limited = false;
        probe_waits = probe_sent = true;
    } else {
        if (!limited || taken < quota) quota = taken, spend(1);
        quota = quota * 3 / 4 + 2;
        limited = true;
    }
    taken = 0;
    spend(probe_sent ? 8 : 7);
}

/// The job table, and the time queue of seconds.
void tick() {
    if (next_tick % second == 0) job_table.push([] { ++seconds, spend(3); });
    job_table.push([] { buffer_b.push({Kind::scan}), spend(3); });
    job_table.push(control_load);
    job_table.push([] {
        spend(audit_runs ? 3 : 5);
        if (!audit_runs) audit_runs = audit_sent = true;
    });
    while (!timers.empty() && timers.front().due <= next_tick) buffer_b.push(timers.pop().signal);
    next_tick += 100 * ms;
}

Time next_due() { return agenda.due < next_tick ? agenda.due : next_tick; }
void start_job() { ++jobs, now += job_ns; }

/// Admits what is due and runs the jobs above level C, until there are none.
void run_traffic() {
    for (;;) {
        while (next_due() <= now) {
            if (next_tick <= agenda.due) {
                tick();
                continue;
            }
            const Signal signal = agenda.pop();
            if (signal.kind >= Kind::newcall)
                subscribers::receive(agenda.due, signal);
            else
                ++arrivals, buffer_b.push(signal);
            agenda.find_due();
        }
        if (job_table.empty() && buffer_b.empty()) return;
        start_job();
        job_table.empty() ? run_b(buffer_b.pop()) : job_table.pop()();
    }
}

/// Steps of level C or D, before each of which traffic can interrupt.
void spend_interruptibly(Word steps) {
    for (; steps > 0; --steps, spend(1))
        if (next_due() <= now) run_traffic();
}

void audit() {
    spend_interruptibly(4);
    for (Word at = next_test; at < next_test + 100; ++at) {
        spend_interruptibly(2);
        if (lines[at].state == idle) continue;
        spend_interruptibly(1);
        if (lines[at].seen) spend(2), to_regional(Kind::hooktest, at), spend(2);
        if (!lines[at].seen) spend(3);
        lines[at].seen = true;
    }
    next_test = (next_test + 100) % line_count;
    spend_interruptibly(next_test == 0 ? 8 : 7);
    audit_runs = false;
}
} // namespace

int main(int argc, char** argv) {
    const Time until = (argc > 1 ? std::strtoull(argv[1], nullptr, 10) : 3600) * second;
    subscribers::plan_call(0);
    while (now < until) {
        run_traffic();
        if (probe_sent) {
            probe_sent = false, start_job(), spend_interruptibly(3), probe_waits = false;
        } else if (audit_sent) {
            audit_sent = false, start_job(), audit();
        } else {
            idle_ns += next_due() - now;
            now = next_due();
        }
    }
    const Time steps = (now - idle_ns - jobs * job_ns) / step_ns;
    std::printf("jobs %ju\nsteps %ju\narrivals %ju\n", std::uintmax_t{jobs}, std::uintmax_t{steps},
                std::uintmax_t{arrivals});
    std::printf("SUBSCRIBERS.CCALLS = %u\nSUBSCRIBERS.CREDIALS = %u\nSUBSCRIBERS.CCONNECTED = %u\n",
                subscribers::calls, subscribers::redials, subscribers::connected);
}
