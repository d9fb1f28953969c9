// A text file as the compilers see it.
#pragma once

#include "support/diagnostics.hpp"

namespace apz::support {

/// UTF-8 with `\n` line ends and no byte-order mark, whatever the bytes were.
class Source {
public:
    /// A hundred times the largest real block, and small enough to compile in a few seconds.
    static constexpr std::size_t most_bytes = 64U << 20U;

    /// Decodes UTF-8, UTF-16 or Windows-1252. Throws InputError if the bytes are not text, or too many.
    Source(std::string name, std::string_view bytes);
    /// Throws InputError.
    static Source read(const std::string& path);

    const std::string& name() const { return name_; }
    std::string_view text() const { return text_; }
    std::uint32_t line_count() const { return static_cast<std::uint32_t>(line_starts_.size()); }
    /// A line, counted from 1, without its end.
    std::string_view line(std::uint32_t number) const;
    /// The place of `bytes` bytes at `offset` in text().
    Place place(std::size_t offset, std::size_t bytes = 1) const;

private:
    std::string name_;
    std::string text_;
    std::vector<std::uint32_t> line_starts_;
};

} // namespace apz::support
