#include "runtime/traffic/reading.hpp"

#include "apz/object/limits.hpp"
#include "apz/state/signal.hpp"

#include <algorithm>
#include <fmt/format.h>
#include <utility>

namespace apz::runtime::traffic {
namespace {

using support::Severity;

/// Western text has few letters beyond ASCII. Russian or Japanese that is read as Windows-1252 has little
/// else.
bool looks_garbled(std::string_view text) {
    const std::size_t beyond = std::ranges::count_if(text, [](unsigned char c) { return c >= 0xC0; });
    return beyond >= 3 && 5 * beyond >= 2 * support::characters(text);
}

} // namespace

void Reading::add(support::Diagnostic diagnostic) {
    if (diagnostic.severity == Severity::error) ++errors_;
    held_.push_back({std::move(diagnostic)});
}

void Reading::error(std::size_t column, std::string message, std::string hint) {
    add({Severity::error, table.place(column), std::move(message), std::move(hint)});
}

void Reading::warning(support::Place place, std::string message, std::string hint) {
    add({Severity::warning, std::move(place), std::move(message), std::move(hint)});
}

void Reading::advise(support::Diagnostic diagnostic, std::size_t column, const std::string& format) {
    add(std::move(diagnostic));
    held_.back().advised_column = column;
    formats_.emplace(column, format);
}

void Reading::report(support::Diagnostics& diagnostics,
                     const std::function<std::string(std::size_t, const Formats&)>& how_to_give) {
    for (Held& held : held_) {
        std::string& hint = held.diagnostic.hint;
        if (held.advised_column)
            hint.append(hint.empty() ? "" : ", ").append(how_to_give(*held.advised_column, formats_));
        diagnostics.add(std::move(held.diagnostic));
    }
    held_.clear();
    if (errors_ >= most_errors)
        diagnostics.note({table.csv().name()}, fmt::format("the check ends after {} errors", errors_));
}

/// True if the cell is worth another try. Otherwise it has been reported.
bool Reading::settle(std::size_t column, const support::BadCell& bad) {
    if (bad.open && !std::exchange(looked_ahead_[cp::number(*bad.open)], true)) {
        table.look_ahead([&] {
            learn();
            return cells.settled(*bad.open) || errors_ >= most_errors;
        });
        return true;
    }
    const std::string message = fmt::format("{} {}", table.describe(column), bad.cause);
    const bool has_point = table.cell(column).find('.') < table.cell(column).find(',');
    if (bad.open == support::Convention::decimal_mark && has_point && !cells.settled(*bad.open)) {
        warning(table.place(column), message + "; it is read as a decimal point", bad.hint);
        cells.numbers().presume_point();
        return true;
    }
    if (bad.format.empty())
        error(column, message, bad.hint);
    else
        advise({Severity::error, table.place(column), message, bad.hint}, column, bad.format);
    return false;
}

void Reading::read_string(std::size_t column, cp::Word index, std::vector<cp::Word>& data) {
    const std::string written = table.text(column);
    const std::string_view text = unguard_formula(written);
    if (text.size() > cp::limits::string_length && support::characters(text) > cp::limits::string_length)
        error(column, fmt::format("{} is longer than the limit of {} characters", table.describe(column),
                                  cp::limits::string_length));
    if (table.csv().guessed_encoding() && looks_garbled(text) && !std::exchange(warned_of_encoding_, true))
        warning(table.place(column),
                "the table is not UTF-8 and is read as Windows-1252, which this string does not look like",
                "save the table as UTF-8");
    cp::set_text_datum(data, index, text);
}

std::string cell_reference(const support::Header& header, std::size_t column, std::string_view format) {
    std::string name = std::to_string(column + 1);
    if (column < header.columns.size()) {
        const support::Column& heading = header.columns[column];
        // It must also pass through a shell's double quotes.
        const bool usable = !heading.key.empty() && !support::Scanner::is_digit(heading.title.front()) &&
                            heading.title.find_first_of("{}:%\"$`\\!\r\n") == std::string::npos &&
                            std::ranges::count(header.columns, heading.key, &support::Column::key) == 1;
        if (usable) name = heading.title;
    }
    return fmt::format("{{{}{}{}}}", name, format.empty() ? "" : ":", format);
}

bool looks_like_value(std::string_view text) {
    const auto digit_at = [&](std::size_t at) {
        return at < text.size() && support::Scanner::is_digit(text[at]);
    };
    const std::size_t colon = text.find(':');
    const std::size_t comma = text.find(',');
    return digit_at(text.find_first_not_of("+-.[")) ||
           (colon != std::string_view::npos && digit_at(colon - 1) && digit_at(colon + 1)) ||
           (comma != std::string_view::npos && digit_at(comma - 1) && digit_at(comma + 2));
}

} // namespace apz::runtime::traffic
