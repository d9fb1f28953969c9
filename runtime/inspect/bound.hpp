// An expression with its names resolved: what bind.cpp makes and evaluate.cpp runs.
#pragma once

#include "runtime/inspect/evaluate.hpp"

namespace apz::runtime::bound {

using cp::Word;

struct Node {
    enum class Kind : std::uint8_t {
        number,    ///< `value`.
        string,    ///< `text`.
        stored,    ///< `place`, with the record and then the indices in `operands`, where they are given.
        temporary, ///< Register `value`.
        datum,     ///< Datum `value` of the signal.
        fid,
        maxnum,    ///< Of the file with the name `text` and the index `value`.
        chain,     ///< As in plex::Expression.
        same_text, ///< 1 if the two operands are equal strings, else 0; the reverse if `value` is 1.
        inverse,   ///< The operand, with the bits of `mask` inverted.
    };

    Kind kind = Kind::number;
    plex::Operator joined_by = plex::Operator::add;
    bool is_text = false;
    bool is_signed = false;
    bool old = false;
    bool has_record = false;
    /// It uses the record or element that the assignment has reached.
    bool each_record = false, each_element = false;
    Word value = 0;
    Word shift = 0, mask = cp::none; ///< Of a subvariable.
    cp::BlockNumber block = cp::BlockNumber::outside;
    const cp::ObjectUnit* unit = nullptr;
    cp::Location place;
    const cp::FieldType* type = nullptr; ///< If it is a whole symbol variable.
    Word pointer_file = cp::none;
    std::string text;
    std::string written; ///< The source text of a name.
    std::vector<Node> operands;
};

/// The tables that the nodes point into.
struct Tables {
    cp::Shared<cp::ProgramStore> program;
    cp::Shared<cp::ReferenceStore> reference;

    bool are_those_of(const cp::Stores& stores) const {
        return program.is(stores.program) && reference.is(stores.reference);
    }
};

struct Tree {
    Tables tables, old_tables;
    Node value;
    Node target; ///< Of an assignment.
};

} // namespace apz::runtime::bound
