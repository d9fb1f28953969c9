#include "support/source.hpp"

#include "support/decode.hpp"
#include "support/files.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <fmt/format.h>

namespace apz::support {
namespace {

std::string decode_whole(std::string_view bytes) {
    std::string_view body = bytes;
    Encoding encoding = detect_encoding(body);
    const bool marked = body.size() != bytes.size();
    if (encoding == Encoding::utf8 && !marked && !is_utf8(body)) encoding = Encoding::windows_1252;
    std::string text;
    Decoder(encoding).decode(body, true, text);
    return text;
}

void unify_line_ends(std::string& text) {
    // DOS editors end a file with Ctrl-Z, and tapes pad it with zeros.
    const std::size_t last = text.find_last_not_of(std::string_view("\x1A\0", 2));
    if (last != std::string::npos) text.resize(last + 1);
    if (text.find('\r') == std::string::npos) return;
    std::size_t kept = 0;
    for (std::size_t at = 0; at < text.size(); ++at) {
        if (text[at] == '\r' && text[at + 1] == '\n') continue;
        text[kept++] = text[at] == '\r' ? '\n' : text[at];
    }
    text.resize(kept);
}

} // namespace

Source::Source(std::string name, std::string_view bytes) : name_(std::move(name)) {
    if (bytes.size() > most_bytes)
        throw InputError({name_, 1, 1}, fmt::format("the text is larger than {} MiB", most_bytes >> 20U));
    text_ = decode_whole(bytes);
    unify_line_ends(text_);
    line_starts_.push_back(0);
    for (std::size_t at = text_.find('\n'); at != std::string::npos; at = text_.find('\n', at + 1))
        line_starts_.push_back(static_cast<std::uint32_t>(at + 1));
    if (const std::size_t zero = text_.find('\0'); zero != std::string::npos) {
        Place where = place(zero);
        where.source_line.clear();
        throw InputError(where, "this is a binary file, not text: it holds a zero byte",
                         "save it as plain text in UTF-8, UTF-16 or Windows-1252");
    }
}

Source Source::read(const std::string& path) { return {path, read_file(path, most_bytes)}; }

std::string_view Source::line(std::uint32_t number) const {
    if (number == 0 || number > line_starts_.size()) return {};
    const std::size_t end = number == line_starts_.size() ? text_.size() : line_starts_[number] - 1;
    return text().substr(line_starts_[number - 1], end - line_starts_[number - 1]);
}

Place Source::place(std::size_t offset, std::size_t bytes) const {
    // No terminal shows more of a line than this, and a thousand copies of an endless one would fill memory.
    constexpr std::size_t longest_shown = 16'384;
    offset = std::min(offset, text_.size());
    const auto next = std::upper_bound(line_starts_.begin(), line_starts_.end(), offset);
    const auto number = static_cast<std::uint32_t>(next - line_starts_.begin());
    const std::string_view whole = line(number);
    const std::size_t start = offset - next[-1];
    return {name_, number, static_cast<std::uint32_t>(characters(whole.substr(0, start)) + 1),
            static_cast<std::uint32_t>(std::max<std::size_t>(1, characters(whole.substr(start, bytes)))),
            std::string(whole.size() <= longest_shown ? whole : std::string_view{})};
}

} // namespace apz::support
