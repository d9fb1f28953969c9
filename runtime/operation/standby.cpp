#include "runtime/operation/standby.hpp"

#include "apz/object/archive.hpp"

#include <fmt/format.h>

namespace apz::runtime {
namespace {

std::string control_of(const cp::State& state) {
    cp::Writer out(false);
    out(state.clock, state.statistics, state.buffers, state.held, state.time_queues, state.job_table,
        state.forlopps, state.pool, state.recovery, state.regional);
    return std::move(out.bytes);
}

std::string variable_at(const cp::Stores& stores, cp::Word address) {
    for (cp::Word block = 1; block <= stores.block_count(); ++block) {
        const cp::ObjectUnit& unit = stores.unit(cp::BlockNumber{block});
        for (cp::Word index = 0; index < unit.variables.size(); ++index) {
            const cp::Location place = stores.locate(cp::BlockNumber{block}, index);
            if (address < place.address || address - place.address >= place.bytes()) continue;
            const cp::Word element = (address - place.address) / place.element_bytes;
            std::string text = fmt::format("variable={}.{}", unit.name, place.variable->name);
            if (place.variable->file != cp::none) text += fmt::format(" record={}", element / place.elements);
            if (!place.variable->dimensions.empty())
                text += fmt::format(" element={}", element % place.elements);
            return text;
        }
    }
    return fmt::format("address={}", address);
}

} // namespace

cp::Machine& Standby::synchronised_with(const cp::State& executive) {
    if (!machine_)
        machine_.emplace(executive, engine_);
    else if (!parallel_)
        machine_->restore(executive);
    parallel_ = true;
    return *machine_;
}

void Standby::share_traffic(const cp::State& executive) {
    if (!parallel_ || !machine_) return;
    executive.input.traffic.for_each(
        [&](cp::SignalView signal) { machine_->feed(signal.time(), signal.route(), signal.data()); });
    machine_->expect_traffic(executive.input.more_traffic);
}

void Standby::adjust_slice(const cp::State& state, std::uint64_t steps) {
    constexpr std::uint64_t least_steps = 200'000;
    constexpr std::uint64_t steps_for_an_entry = 100;
    constexpr cp::Duration longest = cp::minute * 1'000'000;
    const std::uint64_t entries = state.time_queues.count + state.forlopps.size() + state.regional.jobs.count;
    const std::uint64_t wanted = least_steps + state.stores.data.bytes.size() + steps_for_an_entry * entries;
    if (steps < wanted) slice_ = std::min(slice_ * 2, longest);
    if (steps > 4 * wanted) slice_ = std::max(cp::Duration{slice_.ns / 2}, cp::microsecond);
}

std::string mismatch(const cp::State& one, const cp::State& other) {
    const auto& bytes = one.stores.data.bytes;
    if (!std::ranges::equal(bytes, other.stores.data.bytes)) {
        const auto* first = std::ranges::mismatch(bytes, other.stores.data.bytes).in1;
        return variable_at(one.stores, static_cast<cp::Word>(first - bytes.begin()));
    }
    return control_of(one) == control_of(other) ? "" : "queues";
}

bool parity(const cp::DataStore& store) {
    unsigned sum = 0;
    for (const std::uint8_t byte : store.bytes) sum ^= byte;
    return std::popcount(sum) % 2 != 0;
}

} // namespace apz::runtime
