#include "plex/names/program.hpp"

#include "plex/names/resolver.hpp"

namespace apz::plex {
namespace {

/// A conversion is checked at the function change, when the old program is known. Here its names only go into
/// the index, except those after OLD, which are the old program's.
void index_conversion(const Expression& expression, const Scope& scope) {
    if (expression.kind == Expression::Kind::access && !expression.old) scope.mention(expression.names[0]);
    for (const Expression& operand : expression.operands) index_conversion(operand, scope);
}

} // namespace

ResolvedProgram resolve(const BlockDocuments& block, const Library& library, const Origin& origin,
                        Report& report) {
    const syntax::Program& source = *block.program;
    const std::size_t failures = report.failures();
    ResolvedProgram program{{block.name.text, source.first.line, source.first.column}};
    program.regional = origin.regional;

    const Scope scope(source, block.parameters, library.may_lack_lists(), program.unit, program.index,
                      report);
    apply_data_sector(source, scope, program.unit, report);
    program.flow = analyse_flow(source, library.signals(), report);
    BlockSignals signals(library.signals(), block.survey, program.unit, report);
    StatementResolver(source, scope, origin, signals, program, report).run();
    if (block.conversion != nullptr)
        for (const ConversionRule& rule : block.conversion->rules) {
            index_conversion(rule.target, scope);
            index_conversion(rule.value, scope);
        }
    program.index.finish();
    program.failed = block.is_fragment || source.has_errors || report.failures() != failures;
    return program;
}

} // namespace apz::plex
