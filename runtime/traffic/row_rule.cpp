#include "runtime/traffic/row_rule.hpp"

#include "runtime/traffic/distributions.hpp"
#include "runtime/traffic/generator.hpp"
#include "support/quantity.hpp"

#include <fmt/format.h>

namespace apz::runtime::traffic {
namespace {

using support::UsageError;

struct BracedCell {
    CellName cell;
    std::optional<TimeFormat> format;
    bool is_indexed = false;
};

bool is_braced(std::string_view word) { return word.starts_with('{'); }

/// Takes `{...}` from the front of `text`. A heading may have colons too, as in `Time (hh:mm)`.
BracedCell take_cell(std::string_view& text) {
    const std::size_t close = text.find('}');
    if (close == std::string_view::npos) throw UsageError(fmt::format("`{}` has no closing brace", text));
    std::string_view name = text.substr(1, close - 1);
    text.remove_prefix(close + 1);
    BracedCell found;
    const std::size_t percent = name.find('%', name.find(':'));
    if (const std::size_t colon = name.rfind(':', percent); colon != std::string_view::npos) {
        found.is_indexed = support::lower(support::trim(name.substr(colon + 1))) == "index";
        found.format = TimeFormat::named(name.substr(colon + 1));
        if (found.is_indexed || found.format) name = name.substr(0, colon);
    }
    name = support::trim(name);
    if (name.find_first_not_of("0123456789") != std::string_view::npos) {
        found.cell.heading = name;
        return found;
    }
    const std::uint64_t place = support::parse_unsigned(name).value_or(0);
    if (place == 0 || place > support::Header::most_columns)
        throw UsageError(fmt::format("a cell is named by its heading, or by its place from 1 to {}",
                                     support::Header::most_columns));
    found.cell.column = place - 1;
    return found;
}

BracedCell whole_cell(std::string_view word) {
    std::string_view rest = word;
    BracedCell found = take_cell(rest);
    if (!rest.empty()) throw UsageError(fmt::format("`{}` must be one cell, with nothing after it", word));
    return found;
}

RowRule::Term time_term(const BracedCell& found, bool subtracted) {
    if (found.is_indexed) throw UsageError("`index` is for a datum, not for a time");
    return {found.cell, found.format.value_or(TimeFormat()), subtracted};
}

CellName bare_cell(const BracedCell& found, std::string_view setting) {
    if (found.format || found.is_indexed)
        throw UsageError(fmt::format("the cell of `{}=` takes no format", setting));
    return found.cell;
}

/// Takes a term that is no cell: up to the next sign that is not in parentheses or in an exponent.
void take_length(RowRule& rule, std::string_view& sum, bool subtracted) {
    std::size_t end = std::min(sum.find_first_of("+-("), sum.size());
    if (end > 1 && end < sum.size() && sum[end] != '(' && (sum[end - 1] | ' ') == 'e')
        end = sum.find_first_of("+-", end + 1);
    if (end < sum.size() && sum[end] == '(') end = sum.find_first_of("+-", sum.find(')'));
    const std::string_view term = sum.substr(0, end);
    sum.remove_prefix(term.size());
    if (is_distribution(term)) {
        if (rule.delay || subtracted) throw UsageError("a time may have one random term, which is added");
        rule.delay = parse_time_distribution(term);
    } else {
        const std::optional<std::uint64_t> length_ns = support::parse_time_ns(term);
        if (!length_ns)
            throw UsageError(
                fmt::format("in the time, `{}` is neither a cell nor a length such as 30s", term));
        const Timeline::Length ns = *length_ns;
        rule.fixed_ns += subtracted ? -ns : ns;
    }
}

void take_time_sum(RowRule& rule, std::string_view sum) {
    if (!is_braced(sum))
        throw UsageError(
            "it must begin with the cell that holds the time, as in \"{start} OFFHOOK {caller:index}\"");
    for (bool subtracted = false;; sum.remove_prefix(1)) {
        if (is_braced(sum))
            rule.terms.push_back(time_term(take_cell(sum), subtracted));
        else
            take_length(rule, sum, subtracted);
        if (sum.empty()) return;
        subtracted = sum.starts_with('-');
        if (!subtracted && !sum.starts_with('+'))
            throw UsageError("the cells of a time are joined by + or -, as in {Date}+{Time}");
    }
}

RowRule::Filter parse_filter(std::string_view text) {
    const char* form =
        "`where=` takes {COLUMN}=TEXT for a cell that is the text, or {COLUMN}~TEXT for one that holds "
        "it; != and !~ are their opposites";
    if (!is_braced(text)) throw UsageError(form);
    RowRule::Filter filter{bare_cell(take_cell(text), "where")};
    support::Scanner in{text};
    filter.is_negated = in.take('!');
    filter.is_part = in.take('~');
    if (!filter.is_part && !in.take('=')) throw UsageError(form);
    filter.text = unquoted(in.rest);
    return filter;
}

void take_row_setting(RowRule& rule, const std::string& name, std::string_view value) {
    if (name == "where") {
        rule.filters.push_back(parse_filter(value));
    } else if (name == "count" && is_braced(value)) {
        rule.count_cell = bare_cell(whole_cell(value), name);
    } else if (name == "count") {
        const std::optional<std::uint64_t> billionths = parse_billionths(value);
        if (!billionths) throw UsageError("`count=` takes a cell or a number");
        rule.count_billionths = *billionths;
    } else if (is_braced(value)) {
        rule.over_cell = time_term(whole_cell(value), false);
    } else {
        rule.over_ns = support::parse_time_ns(value).value_or(cp::never.ns);
        if (rule.over_ns >= cp::end_of_time.ns)
            throw UsageError("`over=` takes a cell or a time, such as 30min");
    }
}

void take_row_signal(RowRule& rule, const cp::Stores& stores, SignalWords words) {
    for (cp::Word index = 0; index < words.data.size(); ++index) {
        std::string_view& word = words.data[index];
        if (word.starts_with("\"{") && word.ends_with("}\"")) word = word.substr(1, word.size() - 2);
        if (!is_braced(word)) continue;
        const BracedCell found = whole_cell(word);
        if (found.format)
            throw UsageError(fmt::format("`{}` is a datum, whose only format is `index`", word));
        rule.cell_data.push_back({found.cell, index, found.is_indexed});
        word = {};
    }
    rule.signal = parse_signal_form(stores, words);
    for (const RowRule::CellDatum& given : rule.cell_data) {
        const cp::Datum& datum = signal_of(stores, rule.signal.route).data[given.index];
        if (given.is_indexed && datum.kind > cp::DatumKind::signed_word)
            throw UsageError(fmt::format("`index` gives a number, which {} is not", datum.name));
    }
}

} // namespace

std::vector<CellName*> RowRule::cells() {
    std::vector<CellName*> found;
    found.reserve(terms.size() + cell_data.size() + filters.size() + 2);
    for (Term& term : terms) found.push_back(&term.cell);
    for (CellDatum& datum : cell_data) found.push_back(&datum.cell);
    for (Filter& filter : filters) found.push_back(&filter.cell);
    if (count_cell) found.push_back(&*count_cell);
    if (over_cell) found.push_back(&over_cell->cell);
    return found;
}

RowRule parse_row_rule(const cp::Stores& stores, std::string_view text) {
    const std::vector<std::string_view> words = words_of(text);
    RowRule rule{std::string(support::trim(text))};
    take_time_sum(rule, words.empty() ? "" : words.front());
    SignalWords signal = sort_words(stores, std::span(words).subspan(1), {"where", "count", "over"},
                                    "the time, which has no blanks outside its braces");
    for (const auto& [name, value] : signal.settings) take_row_setting(rule, name, value);
    take_row_signal(rule, stores, std::move(signal));
    return rule;
}

} // namespace apz::runtime::traffic
