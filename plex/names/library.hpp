// The documents of a system, sorted by block. A source program's parameter list, survey and conversion may
// lie in any file, and so may the descriptions of its signals.
#pragma once

#include "plex/names/index.hpp"
#include "plex/names/signals.hpp"

namespace apz::plex {

struct BlockDocuments {
    Name name;
    const syntax::Program* program = nullptr;
    // Each of these may be null.
    const syntax::ParameterList* parameters = nullptr;
    const syntax::Survey* survey = nullptr;
    const Conversion* conversion = nullptr;
    bool is_duplicate = false; ///< An earlier block has the same name.
    bool is_fragment = false;  ///< The program is one of Documents::fragments.
};

/// The name of the block that a source program makes. `parameters` may be null.
Name block_name(const syntax::Program& program, const syntax::ParameterList* parameters);

class Library {
public:
    /// Reports documents that clash or that belong to no block. A signal that `parts` do not describe is
    /// looked up in `known`. It refers to the documents and to `known` from then on.
    Library(std::span<const syntax::Documents* const> parts, std::span<const cp::SignalDescription> known,
            Report& report);

    const SignalLibrary& signals() const { return signals_; }
    /// One for each source program, in the order read, and then one for each fragment.
    const std::vector<BlockDocuments>& blocks() const { return blocks_; }
    /// Whether an error that has been reported may hide a program's parameter list.
    bool may_lack_lists() const { return may_lack_lists_; }
    /// The names of signals, blocks and programs, where they stand outside the programs' sectors.
    const NameIndex& index() const { return index_; }

private:
    void index_documents(const syntax::Documents& documents);

    SignalLibrary signals_;
    std::vector<BlockDocuments> blocks_;
    bool may_lack_lists_ = false;
    NameIndex index_;
};

} // namespace apz::plex
