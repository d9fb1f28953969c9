// A cache in front of the rules of world.hpp. The instances of a model go through the same few sets of worlds
// again and again, so a long run computes each reaction once and afterwards looks it up.
#pragma once

#include "lab/verify/statechart/model.hpp"

#include <array>
#include <memory>
#include <unordered_set>

namespace apz::lab::statechart {

/// The worlds of an instance. It is immutable, and instances that are in the same worlds mostly share one.
struct Situation {
    explicit Situation(Worlds all);

    Worlds worlds;
    std::size_t cells = 0; ///< In all the worlds.
    std::size_t hash = 0;

    bool operator==(const Situation& other) const {
        return this == &other || (hash == other.hash && worlds == other.worlds);
    }
};

using SharedSituation = std::shared_ptr<const Situation>;

class Reactions {
public:
    struct Result {
        SharedSituation
            next;           ///< Null if no world is left, or a limit is passed; `react` tells which and why.
        bool taken = false; ///< As in Outcome.
    };

    explicit Reactions(const Model& model) : model_(model) {}

    /// The result is good until the next call.
    const Result& find(const SharedSituation& from, const Occurrence& occurrence);
    SharedSituation share(Worlds worlds);

private:
    /// The cache is emptied when it has this many reactions or cells: some tens of MB.
    static constexpr std::size_t most_reactions = 1U << 18U, most_cells = 1U << 22U;

    /// An occurrence's flags and events, and those of its data that the model looks at.
    using Cause = std::array<Word, 6>;

    /// A model may have many thousands of reactions, so the time goes to the host's cache misses. In an open
    /// table of entries that fill one cache line, a lookup takes one miss; in std::unordered_map, three.
    struct alignas(64) Entry {
        SharedSituation from; ///< Null in a vacant entry.
        Cause cause{};
        Result result;
    };
    struct Hash {
        std::size_t operator()(const SharedSituation& situation) const noexcept { return situation->hash; }
    };
    struct SameWorlds {
        bool operator()(const SharedSituation& a, const SharedSituation& b) const { return *a == *b; }
    };

    bool pack(const Occurrence& occurrence, Cause& cause) const;
    /// The entry for that reaction, or the vacant one where it belongs.
    Entry& entry_for(const Situation* from, const Cause& cause);
    void make_room();
    Result compute(const Situation& from, const Occurrence& occurrence);

    const Model& model_;
    std::vector<Entry> entries_ = std::vector<Entry>(64); ///< A power of two, and at most half in use.
    std::size_t reactions_ = 0;
    Result latest_; ///< For an occurrence that does not fit a Cause, and so is computed each time.
    std::unordered_set<SharedSituation, Hash, SameWorlds> situations_;
    std::size_t cells_ = 0;
};

} // namespace apz::lab::statechart
