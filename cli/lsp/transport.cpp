#include "cli/lsp/transport.hpp"

#include "support/diagnostics.hpp"
#include "support/quantity.hpp"
#include "support/words.hpp"

#include <fmt/format.h>

namespace apz::cli::language_server {
namespace {

[[noreturn]] void refuse_header(const std::string& cause) {
    throw support::InputError({"standard input"}, cause,
                              "`apz lsp` is started by an editor, and speaks the Language Server Protocol");
}

} // namespace

void MessageReader::append(std::string_view bytes) {
    buffer_.erase(0, used_);
    used_ = 0;
    buffer_.append(bytes);
}

std::optional<std::string> MessageReader::next() {
    const std::string_view waiting = std::string_view(buffer_).substr(used_);
    const std::string_view header = waiting.substr(0, most_header_bytes);
    std::optional<std::uint64_t> length;
    std::size_t at = 0;
    for (bool ended = false; !ended;) {
        const std::size_t end = header.find('\n', at);
        if (end == std::string_view::npos && header.size() < most_header_bytes) return std::nullopt;
        if (end == std::string_view::npos)
            refuse_header(fmt::format("a message's header has more than {} bytes", most_header_bytes));
        const std::string_view line = support::trim(header.substr(at, end - at));
        const std::size_t colon = line.find(':');
        at = end + 1;
        ended = line.empty();
        if (!ended && colon == std::string_view::npos) refuse_header("expected a `Content-Length:` header");
        if (support::lower(line.substr(0, colon)) == "content-length")
            length = support::parse_unsigned(support::trim(line.substr(colon + 1)));
    }
    if (!length) refuse_header("a message has no `Content-Length:` with a number");
    if (*length > most_content_bytes)
        refuse_header(fmt::format("a message has more than {} MiB", most_content_bytes >> 20U));
    if (waiting.size() - at < *length) return std::nullopt;
    used_ += at + *length;
    return std::string(waiting.substr(at, *length));
}

std::string with_header(std::string_view content) {
    return fmt::format("Content-Length: {}\r\n\r\n{}", content.size(), content);
}

} // namespace apz::cli::language_server
