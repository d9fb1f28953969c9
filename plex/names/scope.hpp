// The names that a block declares. Making a scope checks the declarations and enters them in the object unit.
// Each lookup that can report an error also records the use in the index.
#pragma once

#include "plex/names/index.hpp"
#include "plex/syntax/report.hpp"
#include "plex/syntax/syntax.hpp"

#include <deque>
#include <unordered_map>

namespace apz::plex {

struct SymbolList {
    std::string variable;
    std::unordered_map<std::string, Word> numbers;
};

struct Symbol {
    /// A `broken` declaration has been reported, and its uses are not.
    enum class Kind : std::uint8_t { constant, temporary, stored, broken };
    Kind kind = Kind::broken;
    Word index = 0; ///< In the unit's constants, temporaries or variables.
    Span span;
    const SymbolList* list = nullptr; ///< Of a symbol variable.
    NameSpace space = NameSpace::variable;
};

/// The name, if `expression` is nothing but one.
const Name* bare_name(const Expression& expression);
/// The message for a variable with another number of indices than its `dimensions`.
std::string wrong_indices(const std::string& variable, std::size_t dimensions);
/// "1 bit", "8 bits".
std::string count_of_bits(Word bits);
/// A style warning if `value`, which `constant` gives, loses bits when it is stored in `variable`.
void check_fits(const Expression& constant, Word value, const std::string& variable, Word bits,
                Report& report);
/// The same for a string and a variable of `length` characters.
void check_fits(const Expression& constant, std::string_view text, const std::string& variable, Word length,
                Report& report);

class Scope {
public:
    /// `parameters` may be null. With `incomplete`, a missing parameter list is no new error.
    Scope(const syntax::Program& program, const syntax::ParameterList* parameters, bool incomplete,
          cp::ObjectUnit& unit, NameIndex& index, Report& report);
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;

    const Symbol* find(const std::string& name) const;
    /// Reports a name that is not declared, and gives null for that and for a broken one.
    const Symbol* require(const Name& name) const;
    /// Records the use of a name if it is declared, and reports nothing.
    void mention(const Name& name) const;
    bool is_symbol_value(const std::string& name) const { return symbol_values_.contains(name); }
    /// The index of a record's file. Reports a name that is none.
    std::optional<Word> file(const Name& record) const;
    /// The file that `MAXNUM OF name` counts.
    std::optional<Word> file_of(const Name& variable_or_record) const;
    const cp::FieldType& type(const Symbol& variable) const;

    /// The number that `name` stands for as a symbol value, in `list` if there is one. Reports a failure.
    std::optional<Word> symbol_value(const Name& name, const SymbolList* list) const;
    /// These report an expression that is not a constant of the kind.
    std::optional<Word> number(const Expression& expression, const SymbolList* list = nullptr) const;
    std::optional<std::string> text(const Expression& expression) const;
    /// Also reports a number outside `least` to `most`. `what` is the subject of that message.
    std::optional<Word> number_within(const Expression& expression, Word least, Word most,
                                      std::string_view what) const;

private:
    struct SymbolValue {
        Word number = 0;
        const SymbolList* list = nullptr;
        const SymbolList* other = nullptr; ///< A list that gives it another number.
    };

    Scope(cp::ObjectUnit& unit, NameIndex& index, Report& report)
        : unit_(unit), index_(index), report_(report) {}

    Symbol* declare(const Name& name, NameSpace space = NameSpace::variable);
    void declare_constants(const syntax::Program& program, const syntax::ParameterList* parameters,
                           bool incomplete);
    std::optional<Word> named_number(const Name& name, const SymbolList* list) const;
    const SymbolList* declare_list(const syntax::Variable& variable);
    void declare_constant(const syntax::Constant& constant);
    void declare_global(const syntax::Constant& global, const Scope* values, bool may_be_unread);
    void declare_variable(const syntax::Variable& variable, const SymbolList* list);
    bool read_shape(const syntax::Variable& declared, cp::Variable& variable) const;
    bool read_properties(const syntax::Variable& declared, cp::Variable& variable) const;
    void declare_pointer(const syntax::Pointer& pointer);
    void declare_structure(const syntax::Structure& structure);
    bool overlay(const syntax::Structure& structure, cp::FieldType& type) const;

    cp::ObjectUnit& unit_;
    NameIndex& index_;
    Report& report_;
    std::unordered_map<std::string, Symbol> symbols_;
    std::unordered_map<std::string, Word> files_;
    std::unordered_map<std::string, SymbolValue> symbol_values_;
    std::deque<SymbolList> lists_;
};

/// Checks the data sector, except its job table, and enters it in the unit. Gives every variable its base
/// address number.
void apply_data_sector(const syntax::Program& program, const Scope& scope, cp::ObjectUnit& unit,
                       Report& report);

} // namespace apz::plex
