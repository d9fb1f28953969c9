// Places in the SDL text, and the errors and warnings about them.
#pragma once

#include "support/source.hpp"

#include <set>
#include <stdexcept>
#include <string>

namespace apz::sdl {

struct Where {
    const support::Source* source = nullptr;
    std::uint32_t offset = 0;
    std::uint32_t bytes = 0;
    std::uint32_t line = 0;

    std::string_view text() const { return source->text().substr(offset, bytes); }
    /// From the start of this to the end of `last`.
    Where through(const Where& last) const {
        return {source, offset, last.offset + last.bytes - offset, line};
    }
};

/// An error that ends the definition or action that it is in.
class SourceError : public std::runtime_error {
public:
    SourceError(const Where& at, const std::string& message, std::string advice = {})
        : std::runtime_error(message), where(at), hint(std::move(advice)) {}

    Where where;
    std::string hint;
};

/// Ends the translation. The cause has been reported.
class Abandoned : public std::exception {};

/// The error for SDL that is outside the subset.
SourceError unsupported(const Where& where, std::string_view what, std::string hint = {});

/// The error for ASN.1 in an SDL file.
SourceError inline_asn1(const Where& where);

/// Counts one level of recursion while it lives, and refuses one too many.
class Nested {
public:
    Nested(std::uint32_t& depth, const Where& where);
    Nested(const Nested&) = delete;
    Nested& operator=(const Nested&) = delete;
    ~Nested() { --depth_; }

private:
    std::uint32_t& depth_;
};

/// Reports each thing once, although a procedure may be translated several times.
class Report {
public:
    explicit Report(support::Diagnostics& diagnostics) : diagnostics_(diagnostics) {}

    void error(const SourceError& problem);
    void warning(const Where& where, const std::string& message, const std::string& hint = {});
    [[noreturn]] void abandon(const SourceError& problem);
    /// Counts steps against limits::work.
    void charge(std::size_t steps, const Where& where);
    bool failed() const { return errors_ > 0; }

    /// Runs `job`, and reports its SourceError so that the translation can go on.
    template <class Job> void attempt(const Job& job) {
        try {
            job();
        } catch (const SourceError& problem) {
            error(problem);
        }
    }

private:
    bool is_new(const Where& where, const std::string& message);

    support::Diagnostics& diagnostics_;
    std::set<std::string> reported_;
    std::size_t errors_ = 0;
    std::size_t warnings_ = 0;
    std::size_t work_ = 0;
};

} // namespace apz::sdl
