#include "runtime/operation/change.hpp"

#include "loader/function_change.hpp"
#include "runtime/inspect/evaluate.hpp"
#include "runtime/operation/losses.hpp"

#include <fmt/format.h>
#include <map>
#include <set>

namespace apz::runtime {
namespace {

using cp::Word;
using support::Diagnostics;

support::Place place_of(const support::Source& source, const plex::Span& span) {
    return source.place(span.offset, span.bytes);
}

std::string names_of(const std::vector<cp::Shared<cp::ObjectUnit>>& units) {
    std::string names;
    for (const cp::Shared<cp::ObjectUnit>& unit : units) names += (names.empty() ? "" : ",") + unit->name;
    return names;
}

std::string full_name(const cp::Segment& segment, const cp::Variable& variable) {
    return fmt::format("{}.{}", segment.unit->name, variable.name);
}

/// Whether the variable's old values count, and are not all replaced by a SET or a start value.
bool takes_old_values(const cp::ObjectUnit& unit, const cp::Variable& variable) {
    const auto sets_all = [&](const cp::InitialValue& set) {
        return &unit.variables[set.variable] == &variable && set.record == cp::none &&
               set.element == cp::none;
    };
    return variable.retention != cp::Retention::transient &&
           (variable.is_static || std::ranges::none_of(unit.initial_values, sets_all));
}

/// The descriptions that blocks use now, and the latest of each other name.
std::vector<cp::SignalDescription> known_signals(const cp::ProgramStore& program) {
    std::vector<cp::SignalDescription> known = loader::signals_in_use(program);
    std::set<std::string> names;
    for (const cp::SignalDescription& signal : known) names.insert(signal.name);
    for (std::size_t gsn = program.signals.size(); gsn-- > cp::builtin::count;) {
        const cp::SignalDescription& signal = program.signals[gsn];
        if (signal.kind != cp::SignalKind::command && names.insert(signal.name).second)
            known.push_back(signal);
    }
    return known;
}

/// An arrival to come is not yet a waiting signal, so it does not stop a change.
void warn_of_lost_arrivals(const cp::State& state, const cp::Stores& next, Diagnostics& diagnostics) {
    std::set<cp::Route> lost;
    const auto check = [&](cp::SignalView signal) {
        const Word row = number(signal.route());
        if (state.stores.program->gsdt[row].lsn != cp::none && next.program->gsdt[row].lsn == cp::none)
            lost.insert(signal.route());
    };
    for (const cp::SignalView signal : state.input.sent.signals()) check(signal);
    state.input.traffic.for_each(check);
    for (const cp::Route route : lost) {
        // The machine fits an arrival to a new description of its signal.
        const std::string& name = state.description(route).name;
        const auto takes_it = [&](const cp::GsdtRow& row) {
            return row.lsn != cp::none && next.program->signals[number(row.signal)].name == name;
        };
        if (std::ranges::none_of(next.program->gsdt, takes_it))
            diagnostics.warning({},
                                fmt::format("no block is left to take the {} arrivals still to come", name));
    }
}

/// Runs the CONVERSION documents of one change.
class Converter {
public:
    /// The variables that the rules name.
    struct Named {
        std::vector<std::string> targets; ///< As in Replaced::converted.
        std::set<const cp::Variable*> old;
    };

    Converter(const cp::Stores& old, cp::Stores& next, Diagnostics& diagnostics)
        : old_(old), next_(next), diagnostics_(diagnostics) {}

    Named convert(const Change& change) {
        for (const Change::Text& text : change.conversions) {
            try {
                const support::Source source(text.file, text.text);
                // The blocks in the same file have had their diagnostics.
                Diagnostics ignored;
                for (const plex::Conversion& conversion :
                     plex::compile({&source, 1}, {}, ignored).conversions)
                    if (const auto block = next_.find_block(conversion.block.text))
                        for (const plex::ConversionRule& rule : conversion.rules)
                            follow(rule, source, *block);
            } catch (const support::InputError& error) {
                diagnostics_.add(error.diagnostic());
            }
        }
        return std::move(named_);
    }

private:
    void follow(const plex::ConversionRule& rule, const support::Source& source, cp::BlockNumber block) {
        try {
            const Assignment assignment(rule.target, rule.value, source,
                                        {.stores = next_, .block = block, .old = &old_});
            const cp::Variable* target = assignment.variable();
            const std::string& name = next_.unit(block).name;
            if (target == nullptr || assignment.block() != block ||
                target->kind == cp::VariableKind::parameter)
                throw support::InputError(place_of(source, rule.target.span),
                                          "a conversion sets only stored variables of its own block, " +
                                              name);
            if (target->is_static || target->retention == cp::Retention::transient)
                diagnostics_.warning(place_of(source, rule.target.span),
                                     fmt::format("{} is {}, so a conversion does not set it", target->name,
                                                 target->is_static ? "STATIC" : "TRANSIENT"));
            assignment.store({next_, &old_}, next_.data);
            named_.targets.push_back(full_name(next_.segment(block), *target));
            for (const cp::Variable* read : assignment.old_variables()) named_.old.insert(read);
        } catch (const support::InputError& error) {
            diagnostics_.add(error.diagnostic());
        } catch (const EvaluationError& error) {
            diagnostics_.error(place_of(source, rule.value.span),
                               fmt::format("the conversion fails: {}", error.what()));
        }
    }

    const cp::Stores& old_;
    cp::Stores& next_;
    Diagnostics& diagnostics_;
    Named named_;
};

/// The variables of one version of a block, by name, each with its SETs.
struct Version {
    struct Entry {
        Word index = 0;
        std::vector<cp::InitialValue> sets;
    };

    explicit Version(const cp::ObjectUnit& unit) {
        for (Word index = 0; index < unit.variables.size(); ++index)
            variables[unit.variables[index].name].index = index;
        for (cp::InitialValue set : unit.initial_values) {
            Entry& entry = variables[unit.variables[std::exchange(set.variable, 0)].name];
            entry.sets.push_back(std::move(set));
        }
    }

    std::map<std::string_view, Entry> variables;
};

/// Fills the variables of `block` in `next`, where it is the earlier version again. Adds those that keep
/// their present values to `kept`.
void carry_back(const Replaced& replaced, const cp::Stores& now, cp::Stores& next, cp::BlockNumber block,
                std::set<const cp::Variable*>& kept) {
    const Version earlier(next.unit(block));
    const Version later(now.unit(block));
    const std::set<std::string_view> converted(replaced.converted.begin(), replaced.converted.end());
    for (const auto& [name, entry] : earlier.variables) {
        const cp::Location target = next.locate(block, entry.index);
        // The buffer that an old handle stood for is gone.
        if (target.variable->kind != cp::VariableKind::buffer)
            cp::copy_variable(replaced.stores.data, replaced.stores.locate(block, entry.index), next.data,
                              target);
        const auto namesake = later.variables.find(name);
        if (namesake == later.variables.end() || namesake->second.sets != entry.sets ||
            converted.contains(full_name(next.segment(block), *target.variable)))
            continue;
        const cp::Location source = now.locate(block, namesake->second.index);
        if (source.variable->type.symbols.empty() != target.variable->type.symbols.empty()) continue;
        cp::copy_variable(now.data, source, next.data, target);
        kept.insert(target.variable);
    }
}

} // namespace

bool Replaced::is_latest(const cp::Stores& now) const {
    if (now.block_count() < stores.block_count()) return false;
    for (Word block = 1; block <= now.block_count(); ++block) {
        const cp::Shared<cp::ObjectUnit>& unit = now.segment(cp::BlockNumber{block}).unit;
        const bool was_there = block <= stores.block_count();
        if (was_there && unit == stores.segment(cp::BlockNumber{block}).unit) continue;
        if (was_there && unit->name != stores.unit(cp::BlockNumber{block}).name) return false;
        if (std::ranges::find(successors, unit) == successors.end()) return false;
    }
    return std::ranges::all_of(successors, [&](const cp::Shared<cp::ObjectUnit>& unit) {
        const std::optional<cp::BlockNumber> block = now.find_block(unit->name);
        return block && now.segment(*block).unit == unit;
    });
}

bool Replaced::replaced_by(std::string_view block) const {
    return std::ranges::any_of(successors, [&](const auto& unit) { return unit->name == block; });
}

void keep_descriptions(cp::Stores& stores, std::span<const cp::SignalDescription> described) {
    std::set<std::string_view> names;
    for (const cp::SignalDescription& signal : stores.program->signals)
        if (signal.kind != cp::SignalKind::command) names.insert(signal.name);
    cp::ProgramStore program = *stores.program;
    for (const cp::SignalDescription& signal : described)
        if (!names.contains(signal.name) && program.signals.size() < cp::limits::signals)
            program.add_signal(signal);
    stores.program = cp::Shared(std::move(program));
}

std::optional<Change> read_change(const cp::Stores& stores, const std::vector<std::string>& paths,
                                  const Translator& translate_sdl, Diagnostics& diagnostics) {
    const Sources sources =
        read_sources({paths, {}, translate_sdl}, known_signals(*stores.program), diagnostics);
    if (diagnostics.errors() > 0) return {};
    Change change;
    std::set<std::string_view> names;
    for (const loader::Block& block : sources.blocks) {
        change.units.push_back(block.unit);
        names.insert(block.unit->name);
    }
    std::set<std::size_t> with_conversions;
    for (const plex::Conversion& conversion : sources.rest.conversions) {
        const support::Source& source = sources.texts[conversion.source];
        if (!names.contains(conversion.block.text))
            diagnostics.error(place_of(source, conversion.block.span),
                              fmt::format("the change has no block {} to convert", conversion.block.text));
        if (with_conversions.insert(conversion.source).second)
            change.conversions.push_back({source.name(), std::string(source.text())});
    }
    if (diagnostics.errors() > 0) return {};
    return change;
}

std::optional<Relinked> apply_change(const cp::State& state, const Change& change, Diagnostics& diagnostics) {
    std::vector<loader::Block> blocks;
    for (const cp::Shared<cp::ObjectUnit>& unit : change.units) {
        const std::optional<cp::BlockNumber> namesake = state.stores.find_block(unit->name);
        blocks.push_back({unit, namesake && state.stores.segment(*namesake).regional});
    }
    Converter::Named converted;
    const auto convert = [&](const cp::Stores& old, cp::Stores& next) {
        converted = Converter(old, next, diagnostics).convert(change);
    };
    std::optional<cp::Stores> stores = loader::change_functions(state, blocks, convert, diagnostics);
    if (!stores) return {};
    warn_of_lost_arrivals(state, *stores, diagnostics);
    const auto inherits = [&](const cp::Segment& segment, const cp::Variable& variable) {
        return takes_old_values(*segment.unit, variable) &&
               (variable.is_static ||
                std::ranges::count(converted.targets, full_name(segment, variable)) == 0);
    };
    const auto is_missed = [&](const cp::Segment&, const cp::Variable& variable) {
        return variable.retention != cp::Retention::transient && !converted.old.contains(&variable);
    };
    warn_of_losses(state.stores, *stores, {"the function change", inherits, is_missed}, diagnostics);
    return Relinked{std::move(*stores), names_of(change.units),
                    cp::Shared(Replaced{state.stores, change.units, std::move(converted.targets)})};
}

std::optional<Relinked> roll_back(const cp::State& state, const Replaced& replaced,
                                  Diagnostics& diagnostics) {
    if (state.recovery.restart && state.recovery.restart->phase == 0) {
        // During the outage, before the first phase, no block takes part in the restart yet, so any can be
        // replaced.
        cp::State quiet = state;
        quiet.recovery.restart.reset();
        return roll_back(quiet, replaced, diagnostics);
    }
    std::vector<loader::Block> blocks =
        loader::blocks_to_undo(*state.stores.program, *replaced.stores.program);
    std::set<const cp::Variable*> kept;
    const auto convert = [&](const cp::Stores& now, cp::Stores& next) {
        for (const loader::Block& undone : blocks)
            if (const auto block = replaced.stores.find_block(undone.unit->name))
                carry_back(replaced, now, next, *block, kept);
    };
    std::optional<cp::Stores> stores = loader::change_functions(state, blocks, convert, diagnostics);
    if (!stores) return {};
    warn_of_lost_arrivals(state, *stores, diagnostics);
    const auto inherits = [&](const cp::Segment&, const cp::Variable& variable) {
        return variable.is_static ||
               (kept.contains(&variable) && variable.retention != cp::Retention::transient);
    };
    warn_of_losses(state.stores, *stores, {"the roll-back", inherits}, diagnostics);
    return Relinked{std::move(*stores), names_of(replaced.successors), {}};
}

std::string first_error(const Diagnostics& diagnostics) {
    const auto found =
        std::ranges::find(diagnostics.all(), support::Severity::error, &support::Diagnostic::severity);
    if (found == diagnostics.all().end()) return {};
    std::string text = support::render(*found);
    return text.erase(text.find('\n'));
}

} // namespace apz::runtime
