#include "sdl/report.hpp"

#include "sdl/limits.hpp"

#include <fmt/format.h>

namespace apz::sdl {
namespace {

support::Place place(const Where& where) {
    const std::string_view text = where.text();
    return where.source->place(where.offset, text.substr(0, text.find('\n')).size());
}

} // namespace

Mistake unsupported(const Where& where, std::string_view what, std::string hint) {
    return {where, fmt::format("not supported: {}", what), std::move(hint)};
}

Nested::Nested(std::uint32_t& depth, const Where& where) : depth_(depth) {
    if (depth_ == limits::nesting)
        throw Mistake(where, fmt::format("nested more than {} deep", limits::nesting));
    ++depth_;
}

bool Report::is_new(const Where& where, const std::string& message) {
    return said_.insert(fmt::format("{}:{}:{}", where.source->name(), where.offset, message)).second;
}

void Report::error(const Mistake& mistake) {
    if (is_new(mistake.where, mistake.what()))
        diagnostics_.error(place(mistake.where), mistake.what(), mistake.hint);
    if (++errors_ == limits::errors) {
        diagnostics_.note(place(mistake.where), "too many errors; the rest is not checked");
        throw Abandoned();
    }
}

void Report::warning(const Where& where, const std::string& message, const std::string& hint) {
    if (warnings_ < support::Diagnostics::most_kept && is_new(where, message)) {
        ++warnings_;
        diagnostics_.warning(place(where), message, hint);
    }
}

void Report::abandon(const Mistake& mistake) {
    error(mistake);
    throw Abandoned();
}

void Report::charge(std::size_t steps, const Where& where) {
    work_ += steps;
    if (work_ > limits::work)
        abandon({where, fmt::format("the system is too large: its signal lists, paths and states expand to "
                                    "more than {} items",
                                    limits::work)});
}

} // namespace apz::sdl
