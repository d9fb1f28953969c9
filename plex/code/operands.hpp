// Code for expressions, conditions and accesses to variables, and the checks of their names and types.
// After an error the code is worthless, but checking goes on.
#pragma once

#include "apz/object/limits.hpp"
#include "plex/code/values.hpp"
#include "plex/names/scope.hpp"

namespace apz::plex {

/// Datum i of a signal has text register i. These two are for all else.
constexpr Word left_text = cp::limits::text_registers - 2;
constexpr Word right_text = cp::limits::text_registers - 1;

enum class Type : std::uint8_t { number, string, buffer, unknown };

/// A variable, an element or a subvariable, with its record and index computed.
struct Address {
    const Symbol* symbol = nullptr; ///< Null after an error.
    Span span;
    Word record = cp::none, element = cp::none; ///< Registers.
    Word shift = 0, bits = 0;
    bool is_part = false;
};

class Operands {
public:
    Operands(const Scope& scope, cp::ObjectUnit& unit, CodeWriter& code, Values& values, Report& report)
        : scope_(scope), unit_(unit), code_(code), values_(values), report_(report) {}

    // These four write no code and report nothing.
    Type type_of(const Expression& expression) const;
    /// The list of a symbol variable, or null.
    const SymbolList* list_of(const Expression& expression) const;
    /// The bits of a variable or subvariable, or 0.
    Word width_of(const Expression& access) const;
    /// The index of the temporary that `expression` is the whole of.
    std::optional<Word> temporary(const Expression& expression) const;

    /// A name is looked up first in `list`, that of the symbol variable that the value is for.
    Value number(const Expression& expression, const SymbolList* list = nullptr);
    void text(const Expression& expression, Word target);
    void text(const std::string& literal, Word target);
    /// Reports the errors in an expression whose use is unknown.
    void check(const Expression& expression);
    /// Jumps if the condition is `sense`.
    void branch(const Expression& condition, bool sense, Label target);

    /// The address of something of type `wanted`: a buffer is the whole of one.
    Address address(const Expression& access, Type wanted);
    /// The same, for something to assign to.
    Address target(const Expression& access, Type wanted);
    void check_pointer(const Address& address);
    void store(const Address& address, Value value);
    /// From a text register, or of a buffer's handle.
    void store(const Address& address, Type type, Word reg);
    Word register_of(Word temporary) const { return unit_.kept_registers + temporary; }

private:
    const Symbol* variable(const Expression& expression) const;
    const cp::Variable* stored(const Symbol& symbol) const;
    Value fold(std::span<const Expression> operands);
    std::pair<Value, Value> first_pair(std::span<const Expression> operands);
    bool is_text_relation(std::span<const Expression> operands) const;
    Value named_number(const Expression& access, const SymbolList* list);
    std::optional<Value> built_in(const Expression& access);
    Value block_reference(const Expression& expression);
    Value load(const Address& address);
    Value load_whole(const Address& address, Code::Access access);
    void branch_on(std::span<const Expression> operands, bool sense, Label target);
    void branch_on_relation(std::span<const Expression> operands, bool sense, Label target);
    void report_condition(const Expression& condition);
    bool check_type(const Expression& expression, Type wanted);
    bool select_record(const Expression& access, Address& address);
    bool select_element(const Expression& access, Type wanted, Address& address);
    Value index(const Expression& expression, Word count, const Address& address, bool check);
    bool select_part(const Expression& access, Address& address);

    const Scope& scope_;
    cp::ObjectUnit& unit_;
    CodeWriter& code_;
    Values& values_;
    Report& report_;
    std::unordered_map<std::string, Word> texts_, block_names_;
};

} // namespace apz::plex
