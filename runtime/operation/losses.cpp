#include "runtime/operation/losses.hpp"

#include "loader/link.hpp"
#include "runtime/system/format.hpp"

#include <algorithm>
#include <fmt/format.h>
#include <map>
#include <set>

namespace apz::runtime {
namespace {

using cp::Word;

/// Compares two versions of one block.
class LossFinder {
public:
    LossFinder(const cp::Stores& old, const cp::Stores& next, cp::BlockNumber block, const Handover& handover,
               support::Diagnostics& diagnostics)
        : old_(old), next_(next), block_(block), unit_(next.unit(block)), handover_(handover),
          diagnostics_(diagnostics) {
        for (Word index = 0; index < unit_.variables.size(); ++index)
            successors_[unit_.variables[index].name] = index;
    }

    void check_files() {
        const std::vector<cp::File>& files = old_.unit(block_).files;
        for (Word file = 0; file < files.size(); ++file) {
            const Word successor = successor_of_file(file);
            if (successor == cp::none) continue; // its variables are reported
            const Word before = old_.file_size(block_, file), after = next_.file_size(block_, successor);
            if (after < before)
                warn(unit_.files[successor],
                     fmt::format("drops {} of file {} in block {}, which shrinks from {} to {}",
                                 count_of(before - after, "record"), files[file].name, unit_.name, before,
                                 after));
        }
    }

    void check_variables() {
        const std::vector<cp::Variable>& variables = old_.unit(block_).variables;
        for (Word index = 0; index < variables.size(); ++index) {
            const cp::Variable& variable = variables[index];
            if (variable.kind == cp::VariableKind::buffer) continue;
            // An exchange parameter belongs to no one block, and always keeps its value.
            const bool parameter = variable.kind == cp::VariableKind::parameter;
            const cp::Location source = old_.locate(block_, index);
            const auto successor = successors_.find(variable.name);
            if (successor == successors_.end() || unit_.variables[successor->second].kind != variable.kind) {
                if (!parameter) check_dropped(source);
                continue;
            }
            const cp::Location target = next_.locate(block_, successor->second);
            if (!parameter && !handover_.inherits(next_.segment(block_), *target.variable)) continue;
            if (variable.file != cp::none && target.variable->file == cp::none && source.records > 1)
                warn(*target.variable, fmt::format("keeps only the first of {} of {}",
                                                   count_of(source.records, "record"), name_of(source)));
            if (variable.kind == cp::VariableKind::string)
                check_strings(source, target);
            else if (variable.type != target.variable->type ||
                     variable.dimensions != target.variable->dimensions)
                check_fields(source, target);
        }
    }

private:
    template <class Located>
    void warn(const Located& item, std::string_view what, const std::string& hint = {}) {
        diagnostics_.warning(loader::place_in(unit_, item.line, item.column),
                             fmt::format("{} {}", handover_.name, what), hint);
    }

    std::string name_of(const cp::Location& place) const { return unit_.name + '.' + place.variable->name; }

    /// The file of the same name, or else the one to which a variable of it has moved.
    Word successor_of_file(Word file) const {
        const cp::ObjectUnit& old = old_.unit(block_);
        const auto namesake = std::ranges::find(unit_.files, old.files[file].name, &cp::File::name);
        if (namesake != unit_.files.end()) return static_cast<Word>(namesake - unit_.files.begin());
        for (const cp::Variable& variable : old.variables)
            if (const auto found = successors_.find(variable.name);
                variable.file == file && found != successors_.end())
                return unit_.variables[found->second].file;
        return cp::none;
    }

    void check_dropped(const cp::Location& source) {
        if (!handover_.is_missed(old_.segment(block_), *source.variable)) return;
        const std::span bytes(old_.data.bytes.data() + source.address, source.bytes());
        if (std::ranges::all_of(bytes, [](std::uint8_t byte) { return byte == 0; })) return;
        const Word file = source.variable->file;
        warn(unit_,
             fmt::format("drops the data of {}{}: the new block has no variable of that name and kind",
                         name_of(source),
                         file == cp::none
                             ? ""
                             : fmt::format(" in {} of file {}", count_of(source.records, "record"),
                                           old_.unit(block_).files[file].name)),
             fmt::format("a CONVERSION can carry them over from `OLD {}`", source.variable->name));
    }

    void check_strings(const cp::Location& source, const cp::Location& target) {
        const Word length = target.variable->length;
        std::uint64_t cut = 0;
        for (Word record = 0; record < std::min(source.records, target.records); ++record) {
            const std::string_view text = old_.data.text(source, record);
            if (cp::cut(text, length) != text) ++cut;
        }
        if (cut != 0)
            warn(*target.variable, fmt::format("cuts {} of {} to {}", count_of(cut, "string"),
                                               name_of(source), count_of(length, "character")));
    }

    void check_fields(const cp::Location& source, const cp::Location& target) {
        const auto columns = [](const cp::Location& place) {
            return place.variable->dimensions.empty() ? 1 : place.variable->dimensions.back();
        };
        const cp::FieldType &from = source.variable->type, &to = target.variable->type;
        const std::set<std::string_view> names(to.symbols.begin(), to.symbols.end());
        std::uint64_t outside = 0, too_wide = 0;
        std::map<Word, std::uint64_t> unlisted;
        for (Word record = 0; record < std::min(source.records, target.records); ++record) {
            for (Word element = 0; element < source.elements; ++element) {
                const Word value = old_.data.get(source, record, element);
                if (element % columns(source) >= columns(target) ||
                    element / columns(source) >= target.elements / columns(target))
                    outside += value != 0 ? 1 : 0;
                else if (value > cp::low_bits(to.bits))
                    ++too_wide;
                else if (!names.empty() && value < from.symbols.size() &&
                         !names.contains(from.symbols[value]))
                    ++unlisted[value];
            }
        }
        if (outside != 0)
            warn(*target.variable, fmt::format("drops {} of {} that the smaller array has no place for",
                                               count_of(outside, "value"), name_of(source)));
        if (too_wide != 0)
            warn(*target.variable, fmt::format("cuts {} of {} to {}", count_of(too_wide, "value"),
                                               name_of(source), count_of(to.bits, "bit")));
        for (const auto& [value, count] : unlisted)
            warn(*target.variable,
                 fmt::format(
                     "finds {} in {} of {}, whose list now lacks that name: the number {} is kept, and "
                     "reads as {}",
                     from.symbols[value], count_of(count, "value"), name_of(source), value,
                     format_value(to, value)));
    }

    const cp::Stores& old_;
    const cp::Stores& next_;
    cp::BlockNumber block_;
    const cp::ObjectUnit& unit_; ///< The next version.
    const Handover& handover_;
    support::Diagnostics& diagnostics_;
    std::map<std::string_view, Word> successors_; ///< The index of each of its variables.
};

} // namespace

void warn_of_losses(const cp::Stores& old, const cp::Stores& next, const Handover& handover,
                    support::Diagnostics& diagnostics) {
    if (old.program.is(next.program) && old.reference.is(next.reference)) return;
    for (Word index = 1; index <= std::min(old.block_count(), next.block_count()); ++index) {
        const cp::BlockNumber block{index};
        if (old.unit(block).name != next.unit(block).name) continue;
        LossFinder finder(old, next, block, handover, diagnostics);
        finder.check_files();
        if (!old.segment(block).unit.is(next.segment(block).unit)) finder.check_variables();
    }
}

} // namespace apz::runtime
