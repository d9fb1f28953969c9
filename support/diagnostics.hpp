// Messages about users' files: place, cause, source line, caret and hint.
#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace apz::support {

enum class Severity : std::uint8_t { note, warning, error };

struct Place {
    std::string file;
    std::uint32_t line = 0;   ///< From 1; 0 for the file as a whole.
    std::uint32_t column = 0; ///< In characters, from 1.
    std::uint32_t length = 1; ///< Characters to underline.
    std::string source_line;  ///< Shown above the caret, if not empty.
};

/// A note explains the warning or error before it.
struct Diagnostic {
    Severity severity = Severity::error;
    Place place;
    std::string message;
    std::string hint;
};

/// `FILE:LINE:COLUMN: error: text`, the source line (a window of it, if long), a caret and the hint.
std::string render(const Diagnostic& diagnostic);

/// Collects the diagnostics of one run.
class Diagnostics {
public:
    /// Errors, and likewise warnings, past this many are counted but not kept.
    static constexpr std::size_t most_kept = 1000;

    void add(Diagnostic diagnostic);
    void error(Place place, std::string message, std::string hint = {});
    void warning(Place place, std::string message, std::string hint = {});
    void note(Place place, std::string message);

    std::size_t errors() const { return errors_; }
    std::size_t warnings() const { return warnings_; }
    const std::vector<Diagnostic>& all() const { return kept_; }
    /// All that are kept, in the order of adding, and a line for those that are not.
    std::string render() const;

private:
    std::vector<Diagnostic> kept_;
    std::size_t errors_ = 0;
    std::size_t warnings_ = 0;
    bool dropping_notes_ = false;
};

/// A file that cannot be read, understood or written. `what()` is the rendered diagnostic. Exit status 1.
class InputError : public std::runtime_error {
public:
    InputError(Place place, std::string message, std::string hint = {});
    const Diagnostic& diagnostic() const { return diagnostic_; }

private:
    Diagnostic diagnostic_;
};

/// A wrong option or argument. `what()` says what to fix. Exit status 2.
class UsageError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

} // namespace apz::support
