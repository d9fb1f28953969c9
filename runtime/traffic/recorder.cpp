#include "runtime/traffic/recorder.hpp"

#include "runtime/traffic/cells.hpp"
#include "support/quantity.hpp"
#include "support/words.hpp"

#include <fmt/format.h>

namespace apz::runtime::traffic {
namespace {

std::uint64_t offered(const cp::State& state) {
    return state.statistics.arrivals_admitted + state.statistics.arrivals_rejected;
}

std::string cell_of(const Row& row, const cp::Datum& datum, cp::Word index) {
    switch (datum.kind) {
    case cp::DatumKind::string:
        return support::plex_string(guard_formula(cp::text_datum(row.data.data(), index)));
    case cp::DatumKind::signed_word: return std::to_string(static_cast<std::int32_t>(row.data[index]));
    case cp::DatumKind::buffer: return "0";
    default: return std::to_string(row.data[index]);
    }
}

} // namespace

void Recorder::arrived(const cp::State& state, cp::SignalView signal, bool) {
    if (offered(state) != last_ + 1) {
        cut(offered(state) - 1);
        first_ = offered(state);
    }
    last_ = offered(state);
    if (instant_answer_ == 0 && signal.time() == last_sent_) {
        instant_answer_ = last_;
        instant_answer_time_ = last_sent_;
    }
    writer_.add(signal.time().ns, signal.route(), signal.data());
    if (signals_.contains(signal.route())) return;
    const cp::SignalDescription& description = state.description(signal.route());
    const cp::GsdtRow& row = state.stores.program->gsdt[number(signal.route())];
    const bool has_block = description.multiple && row.lsn != cp::none;
    signals_[signal.route()] = {has_block ? state.stores.unit(row.block).name : "", description};
}

void Recorder::signal_left(const cp::State& state, cp::Duration time, cp::SignalView signal) {
    if (state.options.step_time.ns != 0) return Observer::signal_left(state, time, signal);
    if (state.stores.program->gsdt[number(signal.route())].lsn != cp::none) last_sent_ = time;
}

std::optional<cp::Duration> Recorder::first_instant_answer() const {
    return instant_answer_ == 0 ? std::nullopt : std::optional(instant_answer_time_);
}

void Recorder::cut(std::uint64_t last) {
    if (instant_answer_ > last) instant_answer_ = 0;
    segments_.push_back({writer_.take(), first_, last_});
    while (!segments_.empty() && segments_.back().first > last) segments_.pop_back();
    if (!segments_.empty()) segments_.back().last = std::min(segments_.back().last, last);
    first_ = last + 1;
    last_ = last;
}

void Recorder::write(const cp::State& state, const std::function<void(std::string_view)>& put) {
    cut(offered(state));
    bool has_blocks = false;
    std::size_t width = 0;
    for (const auto& [route, signal] : signals_) {
        has_blocks |= !signal.block.empty();
        width = std::max(width, signal.description.data.size());
    }
    std::string line = has_blocks ? "time,signal,block" : "time,signal";
    for (std::size_t index = 1; index <= width; ++index) line += fmt::format(",d{}", index);
    put(line + '\n');
    for (Segment segment : segments_) {
        for (; segment.first <= segment.last && segment.rows.next(); ++segment.first) {
            const Row& row = segment.rows.row();
            const auto& [block, description] = signals_.at(row.route);
            line.assign(support::format_clock(row.time_ns)).append(1, ',').append(description.name);
            if (has_blocks) line.append(1, ',').append(block);
            for (cp::Word index = 0; index < width; ++index) {
                line += ',';
                if (index < description.data.size()) line += cell_of(row, description.data[index], index);
            }
            put(line += '\n');
        }
    }
}

} // namespace apz::runtime::traffic
