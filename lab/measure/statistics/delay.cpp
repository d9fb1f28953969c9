#include "lab/measure/statistics/delay.hpp"

#include "runtime/system/arrival.hpp"
#include "runtime/system/format.hpp"
#include "support/diagnostics.hpp"
#include "support/words.hpp"

#include <fmt/format.h>

namespace apz::lab {
namespace {

using support::UsageError;

std::vector<std::string> split(std::string_view text) {
    constexpr std::string_view separators = " \t,";
    std::vector<std::string> words;
    for (std::size_t at = text.find_first_not_of(separators); at != std::string_view::npos;) {
        const std::size_t end = text.find_first_of(separators, at);
        words.push_back(support::upper(text.substr(at, end - at)));
        at = text.find_first_not_of(separators, end);
    }
    return words;
}

cp::GlobalSignalNumber find_signal(const cp::ProgramStore& program, const std::string& name) {
    std::vector<std::string> names;
    // From the end, where a function change puts a changed description.
    for (auto gsn = static_cast<cp::Word>(program.signals.size()); gsn-- > 0;) {
        if (program.signals[gsn].kind == cp::SignalKind::command) continue;
        if (program.signals[gsn].name == name) return cp::GlobalSignalNumber{gsn};
        names.push_back(program.signals[gsn].name);
    }
    runtime::refuse_name(fmt::format("no loaded block sends or receives `{}`", name), name, names);
}

std::pair<cp::Word, cp::Word> choose_data(const cp::SignalDescription& from, const cp::SignalDescription& to,
                                          std::span<const std::string> names) {
    if (names.size() == 1 && names.front() == "-") return {cp::none, cp::none};
    if (!names.empty())
        return {runtime::datum_index(from, names.front()), runtime::datum_index(to, names.back())};
    if (from.data.empty() || to.data.empty()) return {cp::none, cp::none};
    for (cp::Word first = 0; first < from.data.size(); ++first)
        for (cp::Word second = 0; second < to.data.size(); ++second)
            if (from.data[first].name == to.data[second].name) return {first, second};
    return {0, 0};
}

/// Whether the signal can reach a central block other than as an arrival.
bool is_internal(const cp::ProgramStore& program, cp::GlobalSignalNumber gsn) {
    const cp::SignalDescription& description = program.signals[number(gsn)];
    if (description.buffering != cp::Buffering::direct && description.level == cp::Level::r) return false;
    if (number(gsn) < cp::builtin::count) return true;
    for (const cp::Segment& segment : program.segments) {
        if (segment.regional) continue;
        const cp::ObjectUnit& unit = *segment.unit;
        for (const cp::JobTableEntry& row : unit.job_table)
            if (segment.sst[unit.entries[row.entry].signal] == gsn) return true;
        for (const cp::Instruction& instruction : unit.code)
            if (instruction.op != cp::Opcode::Enter &&
                info(instruction.op).operands[0] == cp::Operand::signal && segment.sst[instruction.a] == gsn)
                return true;
    }
    return false;
}

bool is_arrival(cp::GlobalSignalNumber gsn, cp::Word sender, cp::Level level) {
    return sender == 0 && level != cp::Level::job_table && number(gsn) >= cp::builtin::count;
}

} // namespace

DelayMeter::DelayMeter(const cp::Stores& stores, std::string_view text)
    : words_(split(text)), program_(stores.program) {
    if (words_.size() < 2 || words_.size() > 4)
        throw UsageError("expected two signals, and perhaps the datum that pairs them, as in \"OFFHOOK "
                         "DIALTONE LINE\"");
    bind();
}

void DelayMeter::bind() {
    End first{find_signal(*program_, words_[0])};
    End second{find_signal(*program_, words_[1])};
    const cp::SignalDescription& from = program_->signals[number(first.signal)];
    const cp::SignalDescription& to = program_->signals[number(second.signal)];
    std::tie(first.datum, second.datum) = choose_data(from, to, std::span(words_).subspan(2));
    const bool keyed = first.datum != cp::none;
    first.is_text = keyed && from.data[first.datum].kind == cp::DatumKind::string;
    second.is_text = keyed && to.data[second.datum].kind == cp::DatumKind::string;
    if (first.is_text != second.is_text)
        throw UsageError(fmt::format("{} of {} and {} of {} cannot pair, as only one is a string; name the "
                                     "data, or add `-` to pair in order",
                                     from.data[first.datum].name, from.name, to.data[second.datum].name,
                                     to.name));
    from_ = first;
    to_ = second;
    paired_by_ = keyed ? from.data[first.datum].name : "";
}

void DelayMeter::follow_change(const cp::Stores& stores) {
    program_ = stores.program;
    try {
        bind();
    } catch (const UsageError&) {
        from_ = to_ = End{cp::GlobalSignalNumber{cp::none}}; // they no longer pair, and the run must go on
        lost_signals_ = true;
    }
}

DelayFigures DelayMeter::figures() const {
    return {.from = words_[0],
            .to = words_[1],
            .paired_by = paired_by_,
            .started = started_,
            .unanswered = started_ - delays_.count(),
            .delay = spread_of(delays_),
            .rejected = rejected_,
            .given_up = pairing_.given_up(),
            .repeated_answers = pairing_.repeated_answers(),
            .lost_signals = lost_signals_};
}

DelayFigures DelayMeter::figures(const cp::State& state) const {
    DelayFigures result = figures();
    for_each_waiting(state, [&](cp::Duration start) { result.waiting.add(start, state.clock); });
    return result;
}

void DelayMeter::focus(const cp::State& state, cp::Focus& focus) const {
    if (!focused_.is(state.stores.program)) {
        focused_ = state.stores.program;
        focus_ = {};
        for (cp::Word index = 0; index < focused_->signals.size(); ++index) {
            const cp::SignalDescription& signal = focused_->signals[index];
            const cp::GlobalSignalNumber gsn{index};
            if (signal.name != words_[0] && signal.name != words_[1]) continue;
            if (is_internal(*focused_, gsn)) focus_.signals.push_back(gsn);
            // A level R signal causes no job of the central processor.
            if (signal.name == words_[0] && (signal.level != cp::Level::r || is_internal(*focused_, gsn)))
                focus_.job_log = true;
        }
    }
    focus.signals.insert(focus.signals.end(), focus_.signals.begin(), focus_.signals.end());
    if (focus_.job_log) focus.job_log = focus.job_log_in_order = true;
}

void DelayMeter::jobs_ran(const cp::State& state, const cp::JobBatch& batch) {
    for (const cp::JobSpan& span : batch.spans) {
        if (span.resumed) continue;
        pairing_.job_started(span.number, {span.sender, span.sent});
        if (span.sender != 0) continue;
        const cp::GlobalSignalNumber gsn = identify(state, span.route);
        if (gsn == from_.signal && is_arrival(gsn, span.sender, span.level))
            pairing_.arrival_started(span.number, span.sent);
    }
    pairing_.tidy(state);
}

void DelayMeter::signal_left(const cp::State& state, cp::Duration time, cp::SignalView signal) {
    if (identify(state, signal.route()) != to_.signal) pairing_.other_reply({signal.sender(), signal.time()});
    see(state, time, signal, 0);
}

void DelayMeter::arrived(const cp::State& state, cp::SignalView signal, bool admitted) {
    const cp::GlobalSignalNumber gsn = identify(state, signal.route());
    if (gsn == to_.signal) answer(state, signal.time(), signal);
    if (gsn != from_.signal) return;
    count_start(signal.time());
    if (admitted)
        pairing_.request_arrived(signal.time(), from_.key(signal));
    else
        ++rejected_;
}

void DelayMeter::recovered(const cp::State&, const cp::RecoveryEvent& event) {
    if (event.kind == cp::RecoveryEvent::Kind::restart) pairing_.restart();
}

void DelayMeter::job_started(const cp::State& state, const cp::Job& job, cp::SignalView signal) {
    if (job.level == cp::Level::r || is_arrival(identify(state, signal.route()), signal.sender(), job.level))
        return;
    pairing_.job_started(job.number, {signal.sender(), signal.time()});
    see(state, state.clock, signal, job.number);
}

void DelayMeter::signal_sent(const cp::State& state, const cp::Sending& sending) {
    using Kind = cp::Sending::Kind;
    if (sending.job.level == cp::Level::r) return;
    const bool to_system = number(identify(state, sending.signal.route())) < cp::builtin::count &&
                           sending.receiver == cp::BlockNumber::outside;
    const bool at_once = sending.kind != Kind::buffered && sending.kind != Kind::delayed &&
                         sending.receiver != cp::BlockNumber::outside;
    if (to_system || at_once) see(state, sending.time, sending.signal, at_once ? sending.job.number : 0);
}

Pairing::Key DelayMeter::End::key(cp::SignalView view) const {
    if (datum == cp::none) return {};
    return is_text ? std::hash<std::string_view>{}(view.text(datum)) : view.datum(datum);
}

cp::GlobalSignalNumber DelayMeter::identify(const cp::State& state, cp::Route route) {
    if (!program_.is(state.stores.program)) follow_change(state.stores);
    return program_->gsdt[number(route)].signal;
}

void DelayMeter::see(const cp::State& state, cp::Duration time, cp::SignalView signal, cp::Word job) {
    const cp::GlobalSignalNumber gsn = identify(state, signal.route());
    if (gsn == to_.signal) answer(state, time, signal);
    if (gsn != from_.signal) return;
    count_start(time);
    pairing_.request_made(time, from_.key(signal), job);
    if (!focus_.job_log) pairing_.tidy(state);
}

void DelayMeter::answer(const cp::State& state, cp::Duration time, cp::SignalView signal) {
    const std::optional<cp::Duration> start =
        pairing_.answer(state, time, to_.key(signal), {signal.sender(), signal.time()});
    if (!start) return;
    delays_.add(time - *start);
    if (on_pair) on_pair(time, time - *start);
}

void DelayMeter::count_start(cp::Duration time) {
    ++started_;
    if (on_start) on_start(time);
}

} // namespace apz::lab
