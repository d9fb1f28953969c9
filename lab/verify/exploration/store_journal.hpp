// Hashes and undoes the data store at a cost that grows with what has changed, and not with its size.
//
// The journal keeps a copy of the store as it last saw it. After a run it compares the words that were
// written, and logs the old value of each that differs. The digest is the exclusive or of a hash of each
// word's place and value, so one changed word takes two hashes to update.
#pragma once

#include "apz/state/stores.hpp"
#include "lab/verify/exploration/digest.hpp"

namespace apz::lab::exploration {

class StoreJournal {
public:
    /// A place in the log. Going back to one invalidates all later ones.
    struct Mark {
        std::size_t changes = 0;
        std::size_t store_bytes = 0;
        Digest digest;
    };

    explicit StoreJournal(const cp::DataStore& store);

    const Digest& digest() const { return digest_; }
    Mark mark() const { return {log_.size(), store_bytes_, digest_}; }

    void note_write(cp::Word address, cp::Word bytes);
    /// Anything may have been written, so the next `update` compares the whole store.
    void note_unknown_writes() { compare_all_ = true; }
    /// Takes in the writes that were noted. The result is the number of words compared.
    std::size_t update(const cp::DataStore& store);
    /// The journal must be up to date with `store`.
    void undo(const Mark& mark, cp::DataStore& store);

private:
    struct Change {
        cp::Word index, old_value;
    };

    void update_word(const cp::DataStore& store, std::size_t index);
    void update_all(const cp::DataStore& store);

    std::vector<cp::Word> words_; ///< The copy. Past the end of a store that has shrunk, it holds zeros.
    std::size_t store_bytes_ = 0;
    Digest digest_;
    std::vector<Change> log_;
    std::vector<cp::Word> written_; ///< Indices in `words_`.
    bool compare_all_ = false;
};

} // namespace apz::lab::exploration
