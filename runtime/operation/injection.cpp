#include "runtime/operation/injection.hpp"

#include "runtime/system/arrival.hpp"
#include "runtime/system/format.hpp"
#include "support/diagnostics.hpp"
#include "support/quantity.hpp"
#include "support/words.hpp"

#include <charconv>
#include <fmt/format.h>
#include <map>

namespace apz::runtime {
namespace {

using cp::Word;
using support::UsageError;
using Kind = cp::Injection::Kind;

/// The `name=value` pairs of an order. Each is taken once, and what is left over is a mistake.
class Settings {
public:
    explicit Settings(std::string_view text) {
        const std::vector<std::string> known{"time", "signal", "line",    "rate", "flip",
                                             "n",    "record", "element", "bit",  "side"};
        while (!(text = text.substr(std::min(text.find_first_not_of(" \t,"), text.size()))).empty()) {
            const std::string name = support::lower(text.substr(0, text.find_first_of(" \t,=")));
            text = support::trim(text.substr(name.size()));
            if (std::ranges::find(known, name) == known.end() || !text.starts_with('=')) {
                const std::string hint = text.starts_with('=') ? support::did_you_mean(name, known) : "";
                throw UsageError(
                    fmt::format("`{}` is no setting; {}", name,
                                hint.empty() ? "expected " + std::string(injection_forms) : hint));
            }
            text = support::trim(text.substr(1));
            if (!values_.emplace(name, take_value(text)).second)
                throw UsageError(fmt::format("`{}` is given twice", name));
        }
    }

    std::optional<std::string> take(const std::string& name) {
        auto node = values_.extract(name);
        return node ? std::optional(std::move(node.mapped())) : std::nullopt;
    }
    std::uint64_t take_number(const std::string& name, std::uint64_t least, std::uint64_t most) {
        const std::optional<std::string> word = take(name);
        if (!word) return least;
        const std::optional<std::uint64_t> value = support::parse_unsigned(*word);
        if (!value || *value < least || *value > most)
            throw UsageError(fmt::format("`{}` must be a whole number from {} to {}", name, least, most));
        return *value;
    }
    void expect_no_more() const {
        if (!values_.empty())
            throw UsageError(fmt::format("`{}` does not go with the rest; expected {}",
                                         values_.begin()->first, injection_forms));
    }

private:
    static std::string take_value(std::string_view& text) {
        const bool quoted = text.starts_with('"');
        const std::size_t end =
            quoted ? text.find('"', 1) : std::min(text.find_first_of(" \t,"), text.size());
        if (end == std::string_view::npos) throw UsageError("a string has no closing quote");
        std::string value(quoted ? text.substr(1, end - 1) : text.substr(0, end));
        text.remove_prefix(quoted ? end + 1 : end);
        return value;
    }

    std::map<std::string, std::string> values_;
};

const cp::ObjectUnit& central_unit(const cp::Stores& stores, cp::BlockNumber block) {
    const cp::Segment& segment = stores.segment(block);
    if (segment.regional)
        throw UsageError(fmt::format("block {} is regional; faults are injected in the central processor",
                                     segment.unit->name));
    return *segment.unit;
}

void aim_at_signal(const cp::Stores& stores, std::string_view text, cp::Injection& injection) {
    const std::size_t dot = text.find('.');
    injection.kind = Kind::signal;
    injection.signal = support::upper(dot == std::string_view::npos ? text : text.substr(dot + 1));
    if (dot != std::string_view::npos)
        injection.block = central_unit(stores, find_block(stores, text.substr(0, dot))).name;
    std::vector<std::string> names;
    for (const cp::Segment& segment : stores.program->segments) {
        const cp::ObjectUnit& unit = *segment.unit;
        if (segment.regional || (!injection.block.empty() && unit.name != injection.block)) continue;
        for (const cp::Entry& entry : unit.entries) {
            const cp::SignalDescription& signal = unit.signals[entry.signal];
            names.push_back(signal.name);
            if (signal.name != injection.signal) continue;
            const bool ticks = std::ranges::any_of(unit.job_table, [&](const cp::JobTableEntry& row) {
                return unit.entries[row.entry].signal == entry.signal;
            });
            if (signal.buffering != cp::Buffering::direct || ticks) return;
            throw UsageError(
                fmt::format("{} is a direct signal and starts no job; use line={}:{} for its entry",
                            signal.name, unit.name, unit.code[entry.address].line));
        }
    }
    refuse_name(fmt::format("{} a signal `{}`",
                            injection.block.empty() ? "no central block receives"
                                                    : "block " + injection.block + " does not receive",
                            injection.signal),
                injection.signal, names);
}

/// The blocks that `name` stands for: one by its name, or those of a source file by the end of its path.
std::vector<const cp::ObjectUnit*> units_named(const cp::Stores& stores, const std::string& name) {
    if (const auto block = stores.find_block(support::upper(name))) return {&central_unit(stores, *block)};
    std::vector<const cp::ObjectUnit*> units;
    std::vector<std::string> names;
    for (const cp::Segment& segment : stores.program->segments) {
        if (segment.regional) continue;
        const std::string& file = segment.unit->source.file;
        if (file == name || file.ends_with('/' + name) || name.ends_with('/' + file))
            units.push_back(&*segment.unit);
        names.push_back(segment.unit->name);
        names.push_back(file.substr(file.rfind('/') + 1));
    }
    if (!units.empty()) return units;
    refuse_name(fmt::format("`{}` is neither a central block nor the source file of one", name), name, names);
}

void aim_at_line(const cp::Stores& stores, const std::string& text, cp::Injection& injection) {
    const std::size_t colon = text.rfind(':');
    const auto line =
        colon == std::string::npos ? std::nullopt : support::parse_unsigned(text.substr(colon + 1));
    if (!line) throw UsageError("expected line=BLOCK:LINE or line=FILE:LINE");
    const auto distance = [&](std::uint64_t other) {
        return std::max(other, *line) - std::min(other, *line);
    };
    injection.kind = Kind::line;
    std::optional<Word> nearest;
    for (const cp::ObjectUnit* unit : units_named(stores, text.substr(0, colon))) {
        for (const cp::Instruction& instruction : unit->code) {
            if (!instruction.step) continue;
            if (!nearest || distance(instruction.line) < distance(*nearest)) nearest = instruction.line;
            if (instruction.line != *line || injection.block == unit->name) continue;
            if (!injection.block.empty())
                throw UsageError(fmt::format("blocks {} and {} both have that line; name the block",
                                             injection.block, unit->name));
            injection.block = unit->name;
            injection.line = instruction.line;
        }
    }
    if (injection.block.empty())
        throw UsageError(fmt::format("no statement begins on line {} of {}{}", *line, text.substr(0, colon),
                                     nearest ? fmt::format("; the nearest is on line {}", *nearest) : ""));
}

cp::Duration mean_gap(std::string_view rate) {
    if (rate.ends_with("/s")) rate.remove_suffix(2);
    double per_second = 0;
    const auto [end, error] = std::from_chars(rate.data(), rate.data() + rate.size(), per_second);
    // From one in 30 years to one in each nanosecond of the clock.
    if (error != std::errc{} || end != rate.data() + rate.size() ||
        !(per_second >= 1e-9 && per_second <= 1e9))
        throw UsageError("a rate is the mean number of faults in a second, from 1e-9 to 1e9");
    return {static_cast<std::uint64_t>(__builtin_round(1e9 / per_second))};
}

BitFlip parse_flip(const cp::Stores& stores, const std::string& variable, Settings& settings) {
    const auto [block, place] = find_variable(stores, variable);
    BitFlip flip{{}, stores.unit(block).name, place.variable->name};
    flip.record = static_cast<Word>(settings.take_number("record", 0, cp::none));
    flip.element = static_cast<Word>(settings.take_number("element", 0, cp::none));
    flip.bit = static_cast<Word>(settings.take_number("bit", 0, cp::none));
    if (const auto side = settings.take("side")) flip.side = parse_side(*side);
    flip.locate(stores);
    return flip;
}

} // namespace

cp::Location BitFlip::locate(const cp::Stores& stores) const {
    const auto [owner, place] = find_variable(stores, block + '.' + variable);
    central_unit(stores, owner);
    const cp::VariableKind kind = place.variable->kind;
    if (kind == cp::VariableKind::string || kind == cp::VariableKind::buffer)
        throw UsageError(fmt::format("{} is no field or symbol variable", variable));
    const auto check = [&](const char* what, Word wanted, Word count) {
        if (wanted >= count)
            throw UsageError(
                fmt::format("{} has no {} {}: it has {}, counted from 0", variable, what, wanted, count));
    };
    check("record", record, place.records);
    check("element", element, place.elements);
    check("bit", bit, place.variable->type.bits);
    return place;
}

Side parse_side(std::string_view word) {
    for (const Side side : {Side::a, Side::b, Side::executive, Side::standby})
        if (support::upper(word) == name(side)) return side;
    throw UsageError("a side is A, B, EX (executive) or SB (stand-by)");
}

Injection parse_injection(const cp::Stores& stores, std::string_view text, cp::Duration default_time) {
    if (support::trim(text).empty()) throw UsageError(fmt::format("expected {}", injection_forms));
    std::string_view first = support::trim(text);
    const std::string_view all = first;
    first = first.substr(0, first.find_first_of(" \t,"));
    const std::size_t first_size = first.size();
    std::optional<cp::Duration> time = take_time(first);
    Settings settings(time ? all.substr(first_size) : all);
    if (const auto named = time ? std::nullopt : settings.take("time")) {
        std::string_view word = *named;
        time = take_time(word);
        if (!time || !word.empty()) throw UsageError(fmt::format("`{}` is not a time", *named));
    }
    if (const auto variable = settings.take("flip")) {
        BitFlip flip = parse_flip(stores, *variable, settings);
        settings.expect_no_more();
        flip.time = time.value_or(default_time);
        return flip;
    }
    cp::Injection injection;
    injection.time = time.value_or(default_time);
    if (const auto signal = settings.take("signal")) {
        aim_at_signal(stores, *signal, injection);
    } else if (const auto line = settings.take("line")) {
        aim_at_line(stores, *line, injection);
    } else if (const auto rate = settings.take("rate")) {
        injection.kind = Kind::rate;
        injection.mean_gap = mean_gap(*rate);
    }
    if (injection.kind == Kind::signal || injection.kind == Kind::line)
        injection.count = settings.take_number("n", 1, ~std::uint64_t{0});
    settings.expect_no_more();
    return injection;
}

std::string format_injection(const Injection& injection) {
    if (const auto* flip = std::get_if<BitFlip>(&injection))
        return fmt::format("{} flip={}.{} record={} element={} bit={} side={}",
                           support::format_clock(flip->time.ns), flip->block, flip->variable, flip->record,
                           flip->element, flip->bit, name(flip->side));
    const auto& order = std::get<cp::Injection>(injection);
    std::string time = support::format_clock(order.time.ns);
    switch (order.kind) {
    case Kind::signal:
        return fmt::format("{} signal={}{}{} n={}", time, order.block, order.block.empty() ? "" : ".",
                           order.signal, order.count);
    case Kind::line: return fmt::format("{} line={}:{} n={}", time, order.block, order.line, order.count);
    case Kind::rate: return fmt::format("{} rate={}", time, 1e9 / static_cast<double>(order.mean_gap.ns));
    case Kind::time: break;
    }
    return time;
}

} // namespace apz::runtime
