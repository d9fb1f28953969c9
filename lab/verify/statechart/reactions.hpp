// A cache in front of the rules of world.hpp. The instances of a model go through the same few sets of worlds
// again and again, so a long run computes each reaction once and afterwards looks it up.
//
// A model with a variable may have many thousands of reactions, and then the time goes to the host's cache
// misses. So each set of worlds is known by a number, and the reactions lie in one open table, where a lookup
// follows no pointer.
#pragma once

#include "lab/verify/statechart/model.hpp"

#include <array>
#include <unordered_map>

namespace apz::lab::statechart {

/// The number of a set of worlds. Within one Reactions, equal sets have the same number.
enum class Situation : Word {};

class Reactions {
public:
    struct Result {
        Situation next{};
        /// False if no world is left, or a limit is passed; `react` tells which and why.
        bool goes_on = false;
        bool taken = false; ///< As in Outcome.
    };

    /// `cells_in_use` is how much it must hold from the start.
    explicit Reactions(const Model& model, std::size_t cells_in_use = 0)
        : model_(model), most_cells_(cells_in_use + most_new_cells) {}

    Result find(Situation from, const Occurrence& occurrence);
    Situation number_for(Worlds worlds);
    const Worlds& worlds(Situation situation) const { return *worlds_[cp::number(situation)]; }
    /// In all its worlds.
    std::size_t cells(Situation situation) const { return cells_[cp::number(situation)]; }
    /// It forgets nothing, so when it is full its user should move on to a new one.
    bool is_full() const { return reactions_ >= most_reactions || all_cells_ >= most_cells_; }

private:
    /// Either takes some tens of MB.
    static constexpr std::size_t most_reactions = 1U << 18U, most_new_cells = 1U << 22U;

    /// An occurrence's flags and events, and those of its data that the model looks at. The first word is
    /// never 0. The reaction to an occurrence that does not fit is computed each time.
    using Cause = std::array<Word, 5>;

    struct alignas(32) Entry {
        Cause cause{}; ///< All 0 in a vacant entry.
        Situation from{};
        Result result;
    };
    struct Hash {
        std::size_t operator()(const Worlds& worlds) const;
    };

    bool pack(const Occurrence& occurrence, Cause& cause) const;
    /// The entry for that reaction, or the vacant one where it belongs.
    Entry& entry_for(Situation from, const Cause& cause);
    Result compute(Situation from, const Occurrence& occurrence);

    const Model& model_;
    std::vector<Entry> entries_ = std::vector<Entry>(64); ///< A power of two, and at most half in use.
    std::size_t reactions_ = 0;
    std::unordered_map<Worlds, Situation, Hash> situations_;
    std::vector<const Worlds*> worlds_; ///< By Situation.
    std::vector<Word> cells_;           ///< By Situation.
    std::size_t all_cells_ = 0;
    std::size_t most_cells_;
};

} // namespace apz::lab::statechart
