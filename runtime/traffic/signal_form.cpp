#include "runtime/traffic/signal_form.hpp"

#include "runtime/system/arrival.hpp"
#include "runtime/traffic/distributions.hpp"
#include "support/diagnostics.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <utility>

namespace apz::runtime::traffic {
namespace {

using support::UsageError;

/// `LOW..HIGH`, `FIRST++` or `FIRST++LAST`; nothing for a fixed datum.
std::optional<VaryingDatum> parse_varying(std::string_view word, cp::Word index, const cp::Datum& datum) {
    const std::size_t mark = std::min(word.find(".."), word.find("++"));
    if (mark == std::string_view::npos || datum.kind == cp::DatumKind::string) return {};
    const bool random = word[mark] == '.';
    const auto bound = [&](std::string_view text) -> std::int64_t {
        const std::optional<cp::Word> value = parse_datum(text, datum);
        if (!value || datum.kind == cp::DatumKind::buffer)
            throw UsageError(fmt::format("in `{}`, each end must be {}", word, datum_range(datum)));
        return text.starts_with('-') ? std::int64_t{static_cast<std::int32_t>(*value)} : std::int64_t{*value};
    };
    const std::int64_t first = bound(word.substr(0, mark));
    const bool open = !random && mark + 2 == word.size();
    const std::int64_t steps = open ? cp::none : bound(word.substr(mark + 2)) - first;
    if (steps < 0) throw UsageError(fmt::format("the range `{}` is empty: the lower end comes first", word));
    if (steps > cp::none) throw UsageError(fmt::format("the range `{}` does not fit 32 bits", word));
    return VaryingDatum{index, static_cast<cp::Word>(first), static_cast<cp::Word>(steps), random};
}

/// Adds the datum to `form` if it changes from signal to signal.
bool take_changing(SignalForm& form, std::string_view word, cp::Word index, const cp::Datum& datum) {
    std::string range(word);
    if (is_distribution(word) && datum.kind <= cp::DatumKind::signed_word) {
        const bool is_signed = datum.kind == cp::DatumKind::signed_word;
        const std::size_t comma = word.find(',');
        // A distribution has no negative values, but a range has.
        if (!is_signed || !support::lower(word).starts_with("uniform(-") || !word.ends_with(')') ||
            comma == std::string_view::npos) {
            const cp::Word most = is_signed ? cp::none / 2 : cp::none;
            form.drawn.push_back({index, most, parse_datum_distribution(word, most)});
            return true;
        }
        const std::size_t open = word.find('(') + 1;
        range = fmt::format("{}..{}", support::trim(word.substr(open, comma - open)),
                            support::trim(word.substr(comma + 1, word.size() - comma - 2)));
    }
    const std::optional<VaryingDatum> varying = parse_varying(range, index, datum);
    if (varying) form.varying.push_back(*varying);
    return varying.has_value();
}

/// In lower case, if the word is `NAME=VALUE`.
std::optional<std::string> given_name(std::string_view word) {
    const std::size_t mark = word.find_first_of("=\"({");
    if (mark == std::string_view::npos || word[mark] != '=') return {};
    return support::lower(word.substr(0, mark));
}

cp::Word named_datum(const cp::SignalDescription& signal, const std::string& name,
                     std::initializer_list<std::string_view> settings) {
    try {
        return datum_index(signal, name);
    } catch (const UsageError& error) {
        throw UsageError(fmt::format("there is no setting `{}=`, only {}=; and {}", name,
                                     fmt::join(settings.begin(), settings.end(), "=, "), error.what()));
    }
}

} // namespace

SignalWords sort_words(const cp::Stores& stores, std::span<const std::string_view> words,
                       std::initializer_list<std::string_view> settings, std::string_view before) {
    const auto name_at = std::ranges::find_if(words, [](std::string_view word) { return !given_name(word); });
    if (name_at == words.end() || name_at->find_first_of("{0123456789.+-") == 0)
        throw UsageError(fmt::format("a signal's name must follow {}", before));
    SignalWords sorted{parse_arrival(stores, *name_at).route};
    const cp::SignalDescription& signal = signal_of(stores, sorted.route);
    sorted.data.resize(signal.data.size());
    cp::Word index = 0;
    for (auto at = words.begin(); at != words.end(); ++at) {
        if (at == name_at) continue;
        const std::optional<std::string> name = given_name(*at);
        const std::string_view value = at->substr(name ? name->size() + 1 : 0);
        if (name && std::ranges::count(settings, *name) > 0) {
            if (name != "where" &&
                std::ranges::any_of(sorted.settings, [&](const auto& given) { return given.first == name; }))
                throw UsageError(fmt::format("`{}=` is given twice", *name));
            sorted.settings.emplace_back(*name, value);
            continue;
        }
        if (!name && given_name(at[-1]) == "where")
            throw UsageError(
                fmt::format("`{}` follows a `where=`; put a text with blanks in double quotes", value));
        if (name) index = named_datum(signal, *name, settings);
        if (index == sorted.data.size())
            throw UsageError(fmt::format("too many data: {} has {}", signal.name, index));
        if (value.empty()) throw UsageError(fmt::format("`{}` has no value", *at));
        if (value != "+" && !std::exchange(sorted.data[index], value).empty())
            throw UsageError(fmt::format("{} is given twice", signal.data[index].name));
        ++index;
    }
    return sorted;
}

SignalForm parse_signal_form(const cp::Stores& stores, const SignalWords& words) {
    SignalForm form{words.route};
    const cp::SignalDescription& signal = signal_of(stores, form.route);
    std::string fixed;
    for (cp::Word index = 0; index < words.data.size(); ++index) {
        const std::string_view word = words.data[index];
        fixed.append(1, ' ').append(
            word.empty() || take_changing(form, word, index, signal.data[index]) ? "+" : word);
    }
    form.data = parse_data(signal, split_data(signal, fixed));
    return form;
}

const cp::SignalDescription& signal_of(const cp::Stores& stores, cp::Route route) {
    return stores.program->signals[number(stores.program->gsdt[number(route)].signal)];
}

std::string arrival_name(const cp::Stores& stores, cp::Route route) {
    const cp::SignalDescription& signal = signal_of(stores, route);
    if (!signal.multiple) return signal.name;
    return fmt::format("{}.{}", stores.unit(stores.program->gsdt[number(route)].block).name, signal.name);
}

std::vector<std::string_view> words_of(std::string_view text) {
    std::vector<std::string_view> words;
    for (text = support::trim(text); !text.empty();) {
        std::size_t length = 0;
        for (; length < text.size() && text[length] != ' ' && text[length] != '\t'; ++length) {
            const std::size_t opener = std::string_view("\"({").find(text[length]);
            if (opener == std::string_view::npos) continue;
            const std::size_t close = text.find("\")}"[opener], length + 1);
            length = close != std::string_view::npos ? close : opener == 0 ? text.size() - 1 : length;
        }
        words.push_back(text.substr(0, length));
        text = support::trim(text.substr(length));
    }
    return words;
}

std::string unquoted(std::string_view word) {
    if (word.size() < 2 || !word.starts_with('"') || !word.ends_with('"')) return std::string(word);
    std::string text;
    for (std::size_t at = 1; at + 1 < word.size(); at += word.substr(at).starts_with("\"\"") ? 2 : 1)
        text += word[at];
    return text;
}

std::vector<cp::Random> streams_of(std::span<const DrawnDatum> drawn, std::uint64_t seed,
                                   std::string_view name) {
    std::vector<cp::Random> streams;
    streams.reserve(drawn.size());
    for (const DrawnDatum& datum : drawn)
        streams.emplace_back(seed, fmt::format("{} datum {}", name, datum.index));
    return streams;
}

} // namespace apz::runtime::traffic
