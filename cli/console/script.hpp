// The lines of a script, from a file or a pipe, as they come.
#pragma once

#include "support/decode.hpp"

#include <csignal>
#include <optional>

namespace apz::cli {

/// It reads any encoding and line ends. Every failure is a support::InputError.
class Script {
public:
    /// Far more than a command needs, and a bound on what a file that is no script can cost.
    static constexpr std::size_t most_line_bytes = 65'536;

    /// `-` is standard input. Waiting for it ends when `attention` is set.
    Script(const std::string& path, const volatile std::sig_atomic_t& attention);
    Script(const Script&) = delete;
    Script& operator=(const Script&) = delete;
    ~Script();

    const std::string& name() const { return name_; }
    /// Of the line that `next` gave last.
    std::uint32_t line_number() const { return line_number_; }
    /// Nothing at the end.
    std::optional<std::string> next();

private:
    void read_more();
    [[noreturn]] void fail(std::string message) const;

    std::string name_;
    const volatile std::sig_atomic_t& attention_;
    int descriptor_ = 0;
    bool ended_ = false;
    bool after_return_ = false; ///< A line feed that comes next belongs to the last line's end.
    std::optional<support::Decoder> decoder_;
    std::string bytes_, text_;
    std::size_t taken_ = 0; ///< Of `text_`.
    std::uint32_t line_number_ = 0;
};

} // namespace apz::cli
