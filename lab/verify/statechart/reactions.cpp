#include "lab/verify/statechart/reactions.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace apz::lab::statechart {
namespace {

std::size_t hash_in(std::size_t hash, std::uint64_t value) {
    return std::rotl(hash ^ value, 27) * 0x9E3779B97F4A7C15;
}

} // namespace

Situation::Situation(Worlds all) : worlds(std::move(all)) {
    for (const World& world : worlds) {
        cells += world.cells.size();
        for (const Number cell : world.cells) hash = hash_in(hash + 1, cell);
    }
}

SharedSituation Reactions::share(Worlds worlds) {
    const auto [found, is_new] = situations_.insert(std::make_shared<const Situation>(std::move(worlds)));
    if (is_new) cells_ += (*found)->cells;
    return *found;
}

/// False if it does not fit.
bool Reactions::pack(const Occurrence& occurrence, Cause& cause) const {
    const auto count = static_cast<Word>(occurrence.events.size());
    if (count >= cause.size()) return false;
    cause[0] = 4 * count + (occurrence.optional ? 2 : 0) + (occurrence.cancels_owed ? 1 : 0);
    std::size_t size = 1;
    Word used = 0;
    for (const Word event : occurrence.events) {
        cause[size++] = event;
        used |= model_.bindings[event].used_data;
    }
    for (; used != 0 && size < cause.size(); used &= used - 1)
        cause[size++] = static_cast<Word>(occurrence.data[std::countr_zero(used)]);
    return used == 0;
}

Reactions::Entry& Reactions::entry_for(const Situation* from, const Cause& cause) {
    std::uint64_t of_cause = 0;
    for (const Word word : cause) of_cause = of_cause * 1031 + word;
    const std::size_t hash = hash_in(hash_in(0, of_cause), reinterpret_cast<std::uintptr_t>(from));
    for (std::size_t slot = hash >> 32U;; ++slot) {
        Entry& entry = entries_[slot & (entries_.size() - 1)];
        if (!entry.from || (entry.from.get() == from &&
                            std::equal(cause.begin(), cause.end(), entry.cause.begin(), std::equal_to{})))
            return entry;
    }
}

void Reactions::make_room() {
    if (reactions_ >= most_reactions || cells_ >= most_cells) {
        std::ranges::fill(entries_, Entry{});
        situations_.clear();
        reactions_ = cells_ = 0;
    }
    if (2 * reactions_ < entries_.size()) return;
    for (Entry& old : std::exchange(entries_, std::vector<Entry>(2 * entries_.size())))
        if (old.from) entry_for(old.from.get(), old.cause) = std::move(old);
}

Reactions::Result Reactions::compute(const Situation& from, const Occurrence& occurrence) {
    make_room();
    Outcome outcome = react(model_.chart, model_.bindings, from.worlds, occurrence);
    const bool goes_on = outcome.limit.empty() && !outcome.worlds.empty();
    return {goes_on ? share(std::move(outcome.worlds)) : nullptr, outcome.taken};
}

const Reactions::Result& Reactions::find(const SharedSituation& from, const Occurrence& occurrence) {
    Cause cause{};
    if (!pack(occurrence, cause)) return latest_ = compute(*from, occurrence);
    if (const Entry& known = entry_for(from.get(), cause); known.from) return known.result;
    Entry added{from, cause, compute(*from, occurrence)};
    ++reactions_;
    return (entry_for(from.get(), cause) = std::move(added)).result;
}

} // namespace apz::lab::statechart
