// Resolves the names in expressions, and checks their types. After an error it goes on with the other
// operands.
#pragma once

#include "plex/names/program.hpp"
#include "plex/names/scope.hpp"

namespace apz::plex {

class ExpressionResolver {
public:
    /// The value of an expression, if it is a constant.
    using Folded = std::optional<Word>;

    ExpressionResolver(const Scope& scope, const Origin& origin, ResolvedProgram& program, Report& report)
        : scope_(scope), origin_(origin), program_(program), unit_(program.unit), report_(report) {}

    // These four record nothing and report nothing.
    Type type_of(const Expression& expression) const;
    /// The list of a symbol variable, or null.
    const SymbolList* list_of(const Expression& expression) const;
    /// The bits of a variable or subvariable, or 0.
    Word width_of(const Expression& access) const;
    /// The file that `expression` points to, if it is nothing but a pointer.
    std::optional<Word> file_pointed_to(const Expression& expression) const;

    /// A name is looked up first in `list`, that of the symbol variable that the value is for.
    Folded number(const Expression& expression, const SymbolList* list = nullptr);
    void text(const Expression& expression);
    void condition(const Expression& expression);
    /// An expression of whatever type it has, where an error hides what it is for.
    void any(const Expression& expression);
    /// A variable of type `wanted`: a buffer is the whole of one. Null after an error.
    const Symbol* variable(const Expression& access, Type wanted);
    /// The same, for a variable that is assigned to.
    const Symbol* target(const Expression& access, Type wanted);
    /// A style warning if `access` is a variable that can never equal `constant`, whose value is `value`.
    void check_can_equal(const Expression& access, const Expression& constant, Folded value) const;

private:
    const Symbol* find_variable(const Expression& expression) const;
    const cp::Variable* stored(const Symbol& symbol) const;
    bool check_type(const Expression& expression, Type wanted);

    // In expressions.cpp.
    Folded chain(std::span<const Expression> operands);
    std::pair<Folded, Folded> first_pair(const Expression& left, const Expression& right);
    Folded named_number(const Expression& access, const SymbolList* list);
    bool built_in(const Expression& access);
    void observations(const Expression& access);
    void record_count(const Expression& maxnum);

    // In variables.cpp.
    bool select_record(const Expression& access, const Symbol& symbol, Meaning& meaning);
    bool select_element(const Expression& access, const Symbol& symbol, Type wanted);
    bool select_part(const Expression& access, const Symbol& symbol, Meaning& meaning);

    const Scope& scope_;
    const Origin& origin_;
    ResolvedProgram& program_;
    const cp::ObjectUnit& unit_;
    Report& report_;
    std::unordered_map<std::string, Word> observation_files_;
};

} // namespace apz::plex
