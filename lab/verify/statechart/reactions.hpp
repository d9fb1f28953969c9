// A cache in front of the rules of world.hpp. The instances of a model go through the same few sets of worlds
// again and again, so a long run computes each reaction once and afterwards looks it up.
#pragma once

#include "lab/verify/statechart/model.hpp"

#include <boost/container/small_vector.hpp>
#include <memory>
#include <unordered_map>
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

    struct Cause {
        const Situation* from = nullptr;
        /// The occurrence's flags and events, and those of its data that the model looks at.
        boost::container::small_vector<Word, 4> words;

        bool operator==(const Cause&) const = default;
    };
    struct Entry {
        SharedSituation from; ///< Keeps the address in the key from being reused.
        Result result;
    };
    struct Hash {
        std::size_t operator()(const Cause& cause) const noexcept;
        std::size_t operator()(const SharedSituation& situation) const noexcept { return situation->hash; }
    };
    struct SameWorlds {
        bool operator()(const SharedSituation& a, const SharedSituation& b) const { return *a == *b; }
    };

    const Model& model_;
    std::unordered_map<Cause, Entry, Hash> reactions_;
    std::unordered_set<SharedSituation, Hash, SameWorlds> situations_;
    std::size_t cells_ = 0;
};

} // namespace apz::lab::statechart
