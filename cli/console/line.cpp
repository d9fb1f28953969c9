#include "cli/console/line.hpp"

#include "runtime/system/arrival.hpp"
#include "support/quantity.hpp"
#include "support/words.hpp"

#include <fmt/format.h>

namespace apz::cli {
namespace {

constexpr std::string_view blanks = " \t";

/// Unlike an empty string_view, the result points into `text` even if nothing is left.
std::string_view strip(std::string_view text) {
    text.remove_prefix(std::min(text.find_first_not_of(blanks), text.size()));
    return text.substr(0, text.find_last_not_of(blanks) + 1);
}

/// Calls `visit(at, depth)` for each character outside strings, with the number of open brackets.
template <class Visit> void scan(std::string_view text, Visit visit) {
    bool quoted = false;
    int depth = 0;
    for (std::size_t at = 0; at < text.size(); ++at) {
        if (text[at] == '"') quoted = !quoted;
        if (quoted) continue;
        depth += text[at] == '(' ? 1 : text[at] == ')' ? -1 : 0;
        visit(at, depth);
    }
}

} // namespace

Line::Line(std::string_view text) : text_(text), rest_(text), last_(text.substr(0, 0)) {}

std::string_view Line::rest() const { return strip(rest_); }

std::string_view Line::peek() const { return rest().substr(0, rest().find_first_of(blanks)); }

std::string_view Line::word(std::string_view what) {
    if (done()) expected(what);
    last_ = peek();
    rest_ = rest().substr(last_.size());
    return last_;
}

bool Line::accept(std::string_view keyword) {
    if (support::lower(peek()) != keyword) return false;
    word(keyword);
    return true;
}

bool Line::at_number() const { return !done() && rest()[0] >= '0' && rest()[0] <= '9'; }

std::uint64_t Line::number(std::string_view what, std::uint64_t least, std::uint64_t most) {
    const std::optional<std::uint64_t> value = support::parse_unsigned(peek());
    if (!value) expected(what);
    word(what);
    if (*value < least || *value > most) fail(fmt::format("{} must be from {} to {}", what, least, most));
    return *value;
}

cp::Duration Line::time() {
    std::string text = support::lower(word("a time, such as 10ms"));
    if (!done() && !at_number() && support::parse_time_ns(text + support::lower(peek())))
        text += support::lower(word("a unit"));
    const std::optional<cp::Duration> time = runtime::parse_duration(text);
    if (!time)
        fail(fmt::format("`{}` is not a time", text),
             "a number with ns, us, ms, s, min, h or d, up to 570 years");
    return *time;
}

std::string_view Line::text(std::string_view what) {
    if (done()) expected(what);
    last_ = rest();
    rest_ = last_.substr(last_.size());
    return last_;
}

std::string Line::unquoted(std::string_view what) {
    const std::string_view whole = text(what);
    std::string inner;
    for (std::size_t at = 1; at + 1 < whole.size(); at += whole[at] == '"' ? 2 : 1) inner += whole[at];
    return support::plex_string(inner) == whole ? inner : std::string(whole);
}

void Line::end() const {
    if (!done()) fail_at(rest(), fmt::format("unexpected `{}`", peek()));
}

Line Line::split(std::size_t at, std::size_t bytes) {
    Line after = *this;
    after.rest_ = rest_.substr(at + bytes);
    rest_ = rest_.substr(0, at);
    return after;
}

std::optional<Line> Line::split_at_word(std::string_view keyword) {
    std::optional<std::size_t> found;
    const auto is_boundary = [&](std::size_t at) {
        return at >= rest_.size() || rest_[at] == ' ' || rest_[at] == '\t';
    };
    scan(rest_, [&](std::size_t at, int) {
        if (at > 0 && is_boundary(at - 1) && is_boundary(at + keyword.size()) &&
            support::lower(rest_.substr(at, keyword.size())) == keyword)
            found = at;
    });
    if (!found) return {};
    return split(*found, keyword.size());
}

std::optional<Line> Line::split_at_equals() {
    std::optional<std::size_t> found;
    scan(rest_, [&](std::size_t at, int depth) {
        if (!found && depth == 0 && rest_[at] == '=') found = at;
    });
    if (!found) return {};
    return split(*found, 1);
}

std::optional<Line> Line::split_last_word() {
    rest_ = rest();
    std::optional<std::size_t> found;
    scan(rest_, [&](std::size_t at, int depth) {
        if (depth == 0 && blanks.find(rest_[at]) != std::string_view::npos) found = at;
    });
    if (!found) return {};
    return split(*found, 1);
}

void Line::drop_semicolon() {
    if (rest().ends_with(';')) rest_ = rest_.substr(0, rest_.rfind(';'));
}

support::Source Line::source(std::string_view what) {
    const std::string_view part = text(what);
    return {here, std::string(offset(part), ' ') + std::string(part)};
}

void Line::fail(std::string message, std::string hint) const {
    fail_at(last_, std::move(message), std::move(hint));
}

void Line::expected(std::string_view what) const {
    fail_at(peek(),
            done() ? fmt::format("expected {}", what) : fmt::format("expected {}, not `{}`", what, peek()));
}

void Line::fail_at(std::string_view part, std::string message, std::string hint) const {
    const auto count = [](std::string_view text) {
        return static_cast<std::uint32_t>(support::characters(text));
    };
    throw support::InputError({here, 1, count(text_.substr(0, offset(part))) + 1, count(part)},
                              std::move(message), std::move(hint));
}

} // namespace apz::cli
