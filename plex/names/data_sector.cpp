// File sizes, initial values and base addresses.
#include "apz/object/limits.hpp"
#include "plex/names/scope.hpp"

#include <algorithm>
#include <map>
#include <set>

namespace apz::plex {
namespace {

class DataSector {
public:
    DataSector(const Scope& scope, cp::ObjectUnit& unit, Report& report)
        : scope_(scope), unit_(unit), report_(report) {}

    void size(const syntax::FileSize& statement);
    void set(const syntax::InitialValue& statement);
    void allocate(const syntax::NameAndNumber& statement);
    void number_the_rest();

    /// Off once a size is unknown, so that its records are not reported as missing.
    bool check_records = true;

private:
    const Symbol* stored(const Name& name) const;
    bool select(const Expression& target, const cp::Variable& variable, cp::InitialValue& initial) const;
    bool refuse(Span span, std::string message, std::string hint = {}) const {
        report_.error(span, std::move(message), std::move(hint));
        return false;
    }

    const Scope& scope_;
    cp::ObjectUnit& unit_;
    Report& report_;
    std::map<Word, Span> sized_, placed_, base_addresses_;
};

void DataSector::size(const syntax::FileSize& statement) {
    constexpr Word most_records = cp::limits::file_records;
    const auto index = scope_.file(statement.record);
    const auto size = scope_.number_within(statement.size, 0, most_records, "a file's size");
    if (!index || !size) {
        check_records = false;
        return;
    }
    if (const auto [earlier, is_new] = sized_.emplace(*index, statement.record.span); !is_new)
        return report_.twice(earlier->second, statement.record.span,
                             fmt::format("the size of `{}` is given twice", statement.record.text));
    cp::File& file = unit_.files[*index];
    file.size = *size;
    file.max_size =
        statement.most
            ? scope_.number_within(*statement.most, *size, most_records, "the largest size").value_or(*size)
            : cp::none;
}

const Symbol* DataSector::stored(const Name& name) const {
    const Symbol* symbol = scope_.require(name);
    if (symbol == nullptr || symbol->kind == Symbol::Kind::stored) return symbol;
    report_.error(name.span, fmt::format("`{}` is not a stored variable", name.text));
    return nullptr;
}

/// Reads the record and the element that `target` names.
bool DataSector::select(const Expression& target, const cp::Variable& variable,
                        cp::InitialValue& initial) const {
    if (target.names.size() > 1)
        return refuse(target.span, "the data sector sets whole variables, not subvariables");
    if (!target.record.empty()) {
        if (variable.file == cp::none)
            return refuse(target.span, fmt::format("`{}` is not a variable of a record", variable.name));
        const auto record = scope_.number(target.record[0]);
        if (!record) return false;
        const cp::File& file = unit_.files[variable.file];
        if (*record >= file.size && check_records)
            return refuse(
                target.record[0].span,
                fmt::format("there is no record {}: the size of `{}` is {}", *record, file.name, file.size),
                file.size == 0 ? fmt::format("add `SIZE OF {} = ...;`", file.name) : "records count from 0");
        initial.record = *record;
    }
    if (target.operands.empty()) return true;
    if (target.operands.size() != variable.dimensions.size())
        return refuse(target.span, wrong_indices(variable.name, variable.dimensions.size()));
    initial.element = 0;
    for (std::size_t i = 0; i < variable.dimensions.size(); ++i) {
        const auto index =
            scope_.number_within(target.operands[i], 0, variable.dimensions[i] - 1, "the index");
        if (!index) return false;
        initial.element = initial.element * variable.dimensions[i] + *index;
    }
    return true;
}

void DataSector::set(const syntax::InitialValue& statement) {
    const Name& name = statement.target.names[0];
    const Symbol* symbol = stored(name);
    if (symbol == nullptr) return;
    const cp::Variable& variable = unit_.variables[symbol->index];
    if (variable.kind == cp::VariableKind::buffer || variable.kind == cp::VariableKind::parameter)
        return report_.error(name.span,
                             fmt::format("`{}` is a {}, which the data sector cannot set", name.text,
                                         variable.kind == cp::VariableKind::buffer ? "buffer" : "parameter"));
    if (variable.retention == cp::Retention::clear || variable.retention == cp::Retention::semiclear)
        return report_.error(
            name.span,
            fmt::format("`{}` is cleared at the start, so it can have no initial value", name.text),
            "declare it without `CLEAR` or `SEMICLEAR`");
    cp::InitialValue initial{symbol->index};
    if (!select(statement.target, variable, initial)) return;
    if (variable.kind == cp::VariableKind::string) {
        const std::string text = scope_.text(statement.value).value_or("");
        check_fits(statement.value, text, name.text, variable.length, report_);
        initial.text = cp::cut(text, variable.length);
    } else {
        const Word value = scope_.number(statement.value, symbol->list).value_or(0);
        check_fits(statement.value, value, name.text, variable.type.bits, report_);
        initial.value = value & cp::low_bits(variable.type.bits);
    }
    unit_.initial_values.push_back(std::move(initial));
}

void DataSector::allocate(const syntax::NameAndNumber& statement) {
    const Symbol* symbol = stored(statement.name);
    const auto ban =
        scope_.number_within(statement.number, 1, cp::limits::variables, "a base address number");
    if (symbol == nullptr || !ban) return;
    if (const auto [earlier, is_new] = placed_.emplace(symbol->index, statement.name.span); !is_new)
        return report_.twice(earlier->second, statement.name.span,
                             fmt::format("`{}` is allocated twice", statement.name.text));
    if (const auto [earlier, is_new] = base_addresses_.emplace(*ban, statement.number.span); !is_new)
        return report_.twice(earlier->second, statement.number.span,
                             fmt::format("base address {} is used twice", *ban));
    unit_.variables[symbol->index].ban = *ban;
}

void DataSector::number_the_rest() {
    Word next = 1;
    for (cp::Variable& variable : unit_.variables) {
        if (variable.ban != 0) continue;
        while (base_addresses_.contains(next)) ++next;
        variable.ban = next++;
    }
}

/// One SET can fill millions of elements, so only the last for each target is carried out.
void drop_overwritten(std::vector<cp::InitialValue>& values) {
    std::set<std::tuple<Word, Word, Word>> targets;
    std::vector<cp::InitialValue> kept;
    for (auto value = values.rbegin(); value != values.rend(); ++value)
        if (targets.emplace(value->variable, value->record, value->element).second)
            kept.push_back(std::move(*value));
    std::ranges::reverse(kept);
    values = std::move(kept);
}

} // namespace

void apply_data_sector(const syntax::Program& program, const Scope& scope, cp::ObjectUnit& unit,
                       Report& report) {
    DataSector sector(scope, unit, report);
    sector.check_records = !program.has_errors;
    // A file with no SIZE OF starts empty, and the operator may give it any size.
    for (cp::File& file : unit.files) file.max_size = cp::limits::file_records;
    for (const syntax::FileSize& size : program.sizes) sector.size(size);
    for (const syntax::InitialValue& value : program.initial_values) sector.set(value);
    drop_overwritten(unit.initial_values);
    for (const syntax::NameAndNumber& address : program.base_addresses) sector.allocate(address);
    sector.number_the_rest();
}

} // namespace apz::plex
