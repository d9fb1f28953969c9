// The framing of the Language Server Protocol: header lines, an empty line, and as many bytes of JSON as the
// Content-Length header says.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace apz::cli::language_server {

class MessageReader {
public:
    /// The largest source, with room for JSON's escapes.
    static constexpr std::size_t most_content_bytes = 256U << 20U;
    static constexpr std::size_t most_header_bytes = 4'096;

    void append(std::string_view bytes);
    /// The content of the next message, if all of it has come. Throws support::InputError for a header that
    /// cannot be read, since nothing then tells where the next message begins.
    std::optional<std::string> next();
    /// Whether a part of a message has come.
    bool in_message() const { return used_ < buffer_.size(); }

private:
    std::string buffer_;
    std::size_t used_ = 0;
};

std::string with_header(std::string_view content);

} // namespace apz::cli::language_server
