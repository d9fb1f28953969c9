#include "lab/measure/parallel/names.hpp"

#include "lab/measure/statistics/profile.hpp"

#include <fmt/format.h>

namespace apz::lab::parallel {

void Names::load(const cp::Shared<cp::ProgramStore>& program) {
    program_ = program;
    blocks_.clear();
    for (const cp::Segment& segment : program->segments) {
        const cp::ObjectUnit& unit = *segment.unit;
        Block& block = blocks_.emplace_back(Block{items_.add({Item::Kind::block, unit.name})});
        for (const cp::Variable& variable : unit.variables)
            block.variables.push_back(
                items_.add({Item::Kind::variable, fmt::format("{}.{}", unit.name, variable.name)}));
        for (const cp::Instruction& instruction : unit.code)
            block.lines.push_back(lines_.add(
                {unit.name, unit.source.file, instruction.line, source_line(unit, instruction.line)}));
    }
    signals_.clear();
    for (const cp::GsdtRow& row : program->gsdt)
        signals_.push_back(
            items_.add({Item::Kind::signal, fmt::format("{}.{}", receiving_block(*program, row),
                                                        program->signals[number(row.signal)].name)}));
}

} // namespace apz::lab::parallel
