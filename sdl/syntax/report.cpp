#include "sdl/syntax/report.hpp"

#include "sdl/limits.hpp"

#include <fmt/format.h>

namespace apz::sdl {
namespace {

support::Place place(const Where& where) {
    const std::string_view text = where.text();
    return where.source->place(where.offset, text.substr(0, text.find('\n')).size());
}

} // namespace

SourceError unsupported(const Where& where, std::string_view what, std::string hint) {
    return {where, fmt::format("not supported: {}", what), std::move(hint)};
}

SourceError inline_asn1(const Where& where) {
    return unsupported(where, "ASN.1 inside SDL text",
                       "put the type in an ASN.1 file, and write `USE name COMMENT 'file.asn';`");
}

Nested::Nested(std::uint32_t& depth, const Where& where) : depth_(depth) {
    if (depth_ == limits::nesting)
        throw SourceError(where, fmt::format("nested more than {} deep", limits::nesting));
    ++depth_;
}

bool Report::is_new(const Where& where, const std::string& message) {
    return reported_.insert(fmt::format("{}:{}:{}", where.source->name(), where.offset, message)).second;
}

void Report::error(const SourceError& problem) {
    if (is_new(problem.where, problem.what()))
        diagnostics_.error(place(problem.where), problem.what(), problem.hint);
    if (++errors_ == limits::errors) {
        diagnostics_.note(place(problem.where), "too many errors; the rest is not checked");
        throw Abandoned();
    }
}

void Report::warning(const Where& where, const std::string& message, const std::string& hint) {
    if (warnings_ < support::Diagnostics::most_kept && is_new(where, message)) {
        ++warnings_;
        diagnostics_.warning(place(where), message, hint);
    }
}

void Report::abandon(const SourceError& problem) {
    error(problem);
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
