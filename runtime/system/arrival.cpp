#include "runtime/system/arrival.hpp"

#include "apz/object/limits.hpp"
#include "apz/state/signal.hpp"
#include "runtime/system/format.hpp"
#include "support/diagnostics.hpp"
#include "support/quantity.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <fmt/format.h>

namespace apz::runtime {
namespace {

using support::UsageError;

std::string_view first_word(std::string_view text) { return text.substr(0, text.find_first_of(" \t")); }

std::string_view take_word(std::string_view& text) {
    const std::string_view word = first_word(text);
    text = support::trim(text.substr(word.size()));
    return word;
}

/// A word, or a string with its quotes.
std::string_view take_datum(std::string_view& text) {
    if (!text.starts_with('"')) return take_word(text);
    for (std::size_t at = 1; at < text.size(); ++at) {
        if (text[at] != '"' || text.substr(++at).starts_with('"')) continue;
        const std::string_view quoted = text.substr(0, at);
        text = support::trim(text.substr(at));
        return quoted;
    }
    throw UsageError("a string has no closing quote");
}

/// Removes the `NAME=` that `text` may begin with.
std::optional<std::string_view> take_datum_name(std::string_view& text) {
    const std::string_view name = text.substr(0, text.find_first_of(" \t=\""));
    const std::string_view rest = support::trim(text.substr(name.size()));
    if (name.empty() || !rest.starts_with('=')) return {};
    text = support::trim(rest.substr(1));
    if (text.empty()) throw UsageError(fmt::format("`{}=` has no value", name));
    return name;
}

std::string parse_string(std::string_view word, const cp::Datum& datum) {
    if (!word.starts_with('"'))
        throw UsageError(fmt::format("{} is a string: put it in double quotes", datum.name));
    std::string value;
    for (std::size_t at = 1; at + 1 < word.size(); at += word[at] == '"' ? 2 : 1) value += word[at];
    if (support::characters(value) > cp::limits::string_length)
        throw UsageError(
            fmt::format("{} has more than {} characters", datum.name, cp::limits::string_length));
    return value;
}

[[noreturn]] void refuse_unknown(const cp::ProgramStore& program, const std::string& name) {
    std::vector<std::string> names;
    for (const cp::GsdtRow& row : program.gsdt) {
        const cp::SignalDescription& signal = program.signals[number(row.signal)];
        if (signal.kind == cp::SignalKind::command) continue;
        if (signal.name == name && signal.level == cp::Level::r)
            throw UsageError(fmt::format("{} is of level R; only a signal of level A to D can arrive", name));
        if (row.lsn != cp::none) names.push_back(signal.name);
    }
    refuse_name(fmt::format("no block receives a signal `{}`", name), name, names);
}

} // namespace

std::optional<cp::Word> parse_datum(std::string_view word, const cp::Datum& datum) {
    const bool negative = word.starts_with('-');
    if (negative && datum.kind != cp::DatumKind::signed_word) return {};
    const std::optional<std::uint64_t> size = support::parse_unsigned(word.substr(negative ? 1 : 0));
    // A hexadecimal numeral gives the bits, the sign's too.
    const bool has_sign_bit =
        datum.kind == cp::DatumKind::signed_word && word.find_first_of("#xX") == std::string_view::npos;
    const std::uint64_t most = datum.kind == cp::DatumKind::buffer ? 0
                               : negative                          ? 0x80000000
                               : has_sign_bit                      ? 0x7FFFFFFF
                                                                   : 0xFFFFFFFF;
    if (!size || *size > most) return {};
    return static_cast<cp::Word>(negative ? 0 - *size : *size);
}

const char* datum_range(const cp::Datum& datum) {
    if (datum.kind == cp::DatumKind::buffer) return "0, since no buffer can come from outside";
    return datum.kind == cp::DatumKind::signed_word ? "a whole number from -2147483648 to 2147483647"
                                                    : "a whole number from 0 to 4294967295";
}

cp::Word datum_index(const cp::SignalDescription& signal, std::string_view name) {
    const std::string wanted = support::upper(name);
    const auto found = std::ranges::find(signal.data, wanted, &cp::Datum::name);
    if (found != signal.data.end()) return static_cast<cp::Word>(found - signal.data.begin());
    std::string names;
    for (cp::Word index = 0; index < signal.data.size(); ++index) {
        if (wanted == fmt::format("D{}", index + 1)) return index;
        names += fmt::format("{}{}", index == 0 ? "" : ", ", signal.data[index].name);
    }
    throw UsageError(
        fmt::format("{} has no datum `{}`; it has {}", signal.name, wanted, names.empty() ? "none" : names));
}

std::vector<std::string_view> split_data(const cp::SignalDescription& signal, std::string_view text) {
    std::vector<std::string_view> words(signal.data.size());
    text = support::trim(text);
    for (cp::Word index = 0; !text.empty(); ++index) {
        if (const std::optional<std::string_view> name = take_datum_name(text))
            index = datum_index(signal, *name);
        if (index == words.size())
            throw UsageError(fmt::format("too many data: {} has {}", signal.name, words.size()));
        const std::string_view word = take_datum(text);
        if (word == "+") continue;
        if (!words[index].empty())
            throw UsageError(fmt::format("{} is given twice", signal.data[index].name));
        words[index] = word;
    }
    return words;
}

std::vector<cp::Word> parse_data(const cp::SignalDescription& signal,
                                 std::span<const std::string_view> words) {
    std::vector<cp::Word> data(signal.data.size());
    for (cp::Word index = 0; index < words.size(); ++index) {
        const cp::Datum& datum = signal.data[index];
        const std::string_view word = words[index];
        if (word.empty()) continue;
        if (datum.kind == cp::DatumKind::string) {
            cp::set_text_datum(data, index, parse_string(word, datum));
        } else if (const std::optional<cp::Word> value = parse_datum(word, datum)) {
            data[index] = *value;
        } else {
            throw UsageError(fmt::format("{} must be {}, not `{}`", datum.name, datum_range(datum), word));
        }
    }
    return data;
}

cp::Route arrival_route(const cp::Stores& stores, std::string_view block, std::string_view signal,
                        Sendable sendable) {
    const cp::ProgramStore& program = *stores.program;
    const std::string name = support::upper(signal);
    const cp::BlockNumber wanted = block.empty() ? cp::BlockNumber::outside : find_block(stores, block);
    std::string receiver;
    for (cp::Word row = 0; row < program.gsdt.size(); ++row) {
        const auto [gsn, to, lsn] = program.gsdt[row];
        const cp::SignalDescription& description = program.signals[number(gsn)];
        if (lsn == cp::none || description.name != name || description.kind == cp::SignalKind::command)
            continue;
        if (description.buffering == cp::Buffering::direct &&
            (sendable == Sendable::buffered || stores.segment(to).regional))
            throw UsageError(
                fmt::format("{} is a direct signal; only a signal of level A to D can arrive", name));
        receiver = stores.unit(to).name;
        if (to == wanted || (block.empty() && !description.multiple)) return cp::Route{row};
        if (block.empty())
            throw UsageError(
                fmt::format("{0} is a multiple signal and needs its block, as in {1}.{0}", name, receiver));
    }
    if (receiver.empty()) refuse_unknown(program, name);
    throw UsageError(
        fmt::format("block {} does not receive {}; block {} does", stores.unit(wanted).name, name, receiver));
}

std::optional<cp::Duration> parse_duration(std::string_view word) {
    const std::optional<std::uint64_t> ns = support::parse_time_ns(word);
    if (!ns || *ns >= cp::end_of_time.ns) return {};
    return cp::Duration{*ns};
}

std::optional<cp::Duration> take_time(std::string_view& text) {
    text = support::trim(text);
    if (text.find_first_of("0123456789.+-") != 0) return {};
    const std::string_view word = take_word(text);
    const std::optional<cp::Duration> time = parse_duration(word);
    if (!time)
        throw UsageError(
            fmt::format("`{}` is not a time: a number with ns, us, ms, s, min, h or d, from 0 to the "
                        "clock's limit of 570 years",
                        word));
    return time;
}

Arrival parse_arrival(const cp::Stores& stores, std::string_view text, cp::Duration default_time,
                      Sendable sendable) {
    Arrival arrival{take_time(text).value_or(default_time)};
    const std::string_view name = take_word(text);
    if (name.empty()) throw UsageError("no signal is named");
    const std::size_t dot = name.find('.');
    arrival.route = dot == std::string_view::npos
                        ? arrival_route(stores, {}, name, sendable)
                        : arrival_route(stores, name.substr(0, dot), name.substr(dot + 1), sendable);
    const cp::SignalDescription& signal =
        stores.program->signals[number(stores.program->gsdt[number(arrival.route)].signal)];
    arrival.data = parse_data(signal, split_data(signal, text));
    return arrival;
}

std::string format_arrival(const cp::Stores& stores, const Arrival& arrival) {
    const cp::GsdtRow& row = stores.program->gsdt[number(arrival.route)];
    const cp::SignalDescription& signal = stores.program->signals[number(row.signal)];
    std::string text = support::format_clock(arrival.time.ns) + ' ';
    if (signal.multiple) text += stores.unit(row.block).name + '.';
    text += signal.name;
    for (cp::Word index = 0; index < signal.data.size(); ++index) {
        const cp::DatumKind kind = signal.data[index].kind;
        text += ' ';
        text += kind == cp::DatumKind::string
                    ? support::plex_string(cp::text_datum(arrival.data.data(), index))
                : kind == cp::DatumKind::signed_word
                    ? std::to_string(static_cast<std::int32_t>(arrival.data[index]))
                    : std::to_string(arrival.data[index]);
    }
    return text;
}

} // namespace apz::runtime
