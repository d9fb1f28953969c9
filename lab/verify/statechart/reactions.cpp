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

std::size_t Reactions::Hash::operator()(const Worlds& worlds) const {
    std::size_t hash = 0;
    for (const World& world : worlds)
        for (const Number cell : world.cells) hash = hash_in(hash + 1, cell);
    return hash;
}

Situation Reactions::number_for(Worlds worlds) {
    const auto [found, is_new] =
        situations_.emplace(std::move(worlds), static_cast<Situation>(worlds_.size()));
    if (!is_new) return found->second;
    worlds_.push_back(&found->first);
    Word& cells = cells_.emplace_back();
    for (const World& world : found->first) cells += static_cast<Word>(world.cells.size());
    all_cells_ += cells;
    return found->second;
}

/// False if it does not fit.
bool Reactions::pack(const Occurrence& occurrence, Cause& cause) const {
    const auto count = static_cast<Word>(occurrence.events.size());
    if (count >= cause.size()) return false;
    cause[0] = 4 * (count + 1) + (occurrence.optional ? 2 : 0) + (occurrence.cancels_owed ? 1 : 0);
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

Reactions::Entry& Reactions::entry_for(Situation from, const Cause& cause) {
    std::uint64_t of_cause = 0;
    for (const Word word : cause) of_cause = of_cause * 1031 + word;
    for (std::size_t slot = hash_in(hash_in(0, of_cause), cp::number(from)) >> 32U;; ++slot) {
        Entry& entry = entries_[slot & (entries_.size() - 1)];
        // Word by word: they have just been written so, and a wider load would wait for that.
        if (entry.cause[0] == 0 ||
            (entry.from == from && std::ranges::mismatch(cause, entry.cause).in1 == cause.end()))
            return entry;
    }
}

Reactions::Result Reactions::compute(Situation from, const Occurrence& occurrence) {
    Outcome outcome = react(model_.chart, model_.bindings, worlds(from), occurrence);
    if (!outcome.limit.empty() || outcome.worlds.empty()) return {};
    return {number_for(std::move(outcome.worlds)), true, outcome.taken};
}

Reactions::Result Reactions::find(Situation from, const Occurrence& occurrence) {
    Cause cause{};
    if (!pack(occurrence, cause)) return compute(from, occurrence);
    Entry& entry = entry_for(from, cause);
    if (entry.cause[0] != 0) return entry.result;
    const Result result = compute(from, occurrence);
    entry = {cause, from, result};
    if (2 * ++reactions_ > entries_.size())
        for (const Entry& old : std::exchange(entries_, std::vector<Entry>(2 * entries_.size())))
            if (old.cause[0] != 0) entry_for(old.from, old.cause) = old;
    return result;
}

} // namespace apz::lab::statechart
