#include "lab/verify/statechart/reactions.hpp"

#include <bit>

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

std::size_t Reactions::Hash::operator()(const Cause& cause) const noexcept {
    std::size_t hash = cause.from->hash;
    for (const Word word : cause.words) hash = hash_in(hash, word);
    return hash;
}

SharedSituation Reactions::share(Worlds worlds) {
    const auto [found, is_new] = situations_.insert(std::make_shared<const Situation>(std::move(worlds)));
    if (is_new) cells_ += (*found)->cells;
    return *found;
}

const Reactions::Result& Reactions::find(const SharedSituation& from, const Occurrence& occurrence) {
    Cause cause{from.get()};
    const auto count = static_cast<Word>(occurrence.events.size());
    cause.words.push_back(4 * count + (occurrence.optional ? 2 : 0) + (occurrence.cancels_owed ? 1 : 0));
    Word used = 0;
    for (const Word event : occurrence.events) {
        cause.words.push_back(event);
        used |= model_.bindings[event].used_data;
    }
    for (; used != 0; used &= used - 1)
        cause.words.push_back(static_cast<Word>(occurrence.data[std::countr_zero(used)]));
    if (const auto found = reactions_.find(cause); found != reactions_.end()) return found->second.result;

    if (reactions_.size() >= most_reactions || cells_ >= most_cells) {
        reactions_.clear();
        situations_.clear();
        cells_ = 0;
    }
    Outcome outcome = react(model_.chart, model_.bindings, from->worlds, occurrence);
    const bool goes_on = outcome.limit.empty() && !outcome.worlds.empty();
    Entry entry{from, {goes_on ? share(std::move(outcome.worlds)) : nullptr, outcome.taken}};
    return reactions_.emplace(std::move(cause), std::move(entry)).first->second.result;
}

} // namespace apz::lab::statechart
