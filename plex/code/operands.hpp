// Code for expressions, conditions and accesses to variables.
#pragma once

#include "apz/object/limits.hpp"
#include "plex/code/values.hpp"
#include "plex/names/program.hpp"

namespace apz::plex {

/// Datum i of a signal uses text register i. These two are for all other strings.
constexpr Word left_text = cp::limits::text_registers - 2;
constexpr Word right_text = cp::limits::text_registers - 1;

/// A variable, an element or a subvariable, with its record and index computed.
struct Address {
    Meaning variable;
    Span span;
    Word record = cp::none, element = cp::none; ///< Registers.
};

class Operands {
public:
    Operands(ResolvedProgram& program, CodeWriter& code, Values& values)
        : program_(program), unit_(program.unit), code_(code), values_(values) {}

    Type type_of(const Expression& expression) const;
    /// The index of the temporary that `expression` names with no subvariable.
    std::optional<Word> temporary(const Expression& expression) const;
    Word register_of(Word temporary) const { return unit_.kept_registers + temporary; }

    Value number(const Expression& expression);
    /// Loads the text register `target`.
    void text(const Expression& expression, Word target);
    void text(const std::string& literal, Word target);
    /// Jumps if the condition is `sense`.
    void branch(const Expression& condition, bool sense, Label target);

    Address address(const Expression& access);
    void check_pointer(const Address& address);
    void store(const Address& address, Value value);
    /// From a register, which for a string is a text register and for a buffer holds its handle.
    void store_register(const Address& address, Word reg);

private:
    // In operands.cpp.
    Value fold(std::span<const Expression> operands);
    std::pair<Value, Value> first_pair(std::span<const Expression> operands);
    Value named_number(const Expression& access);
    Value built_in(cp::Opcode op, std::span<const Expression> operands);
    void branch_on(std::span<const Expression> operands, bool sense, Label target);
    void branch_on_relation(std::span<const Expression> operands, bool sense, Label target);

    // In accesses.cpp.
    Word whole_bits(const Meaning& variable) const;
    bool is_buffer(const Meaning& variable) const;
    Value checked_index(const Expression& expression, Word count, const Address& address);
    Value load(const Address& address);
    Value load_whole(const Address& address, Code::Access access);

    const ResolvedProgram& program_;
    cp::ObjectUnit& unit_;
    CodeWriter& code_;
    Values& values_;
    std::unordered_map<std::string, Word> texts_, block_names_;
};

} // namespace apz::plex
