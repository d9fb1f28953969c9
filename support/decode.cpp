#include "support/decode.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <iconv.h>
#include <stdexcept>

namespace apz::support {
namespace {

using namespace std::string_view_literals;

struct Form {
    const char* iconv_name;
    std::size_t unit_bytes;
};

/// By Encoding. UTF-8 passes through, and needs a converter only for its stray bytes.
constexpr std::array<Form, 6> forms{{{"WINDOWS-1252", 1},
                                     {"UTF-16LE", 2},
                                     {"UTF-16BE", 2},
                                     {"UTF-32LE", 4},
                                     {"UTF-32BE", 4},
                                     {"WINDOWS-1252", 1}}};

/// The length of the UTF-8 character that `bytes` begins with, or 0 if it begins with none.
std::size_t character_bytes(std::string_view bytes) {
    const auto at = [&](std::size_t i) { return static_cast<unsigned char>(bytes[i]); };
    const unsigned lead = at(0);
    if (lead < 0x80) return 1;
    if (lead < 0xC2 || lead > 0xF4) return 0;
    const std::size_t length = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
    if (bytes.size() < length) return 0;
    for (std::size_t i = 1; i < length; ++i)
        if ((at(i) & 0xC0U) != 0x80) return 0;
    const bool overlong = (lead == 0xE0 && at(1) < 0xA0) || (lead == 0xF0 && at(1) < 0x90);
    const bool outside = (lead == 0xED && at(1) > 0x9F) || (lead == 0xF4 && at(1) > 0x8F);
    return overlong || outside ? 0 : length;
}

std::size_t utf8_prefix(std::string_view bytes) {
    std::size_t at = 0;
    while (at < bytes.size()) {
        std::array<std::uint64_t, 4> words{};
        if (bytes.size() - at >= sizeof words) {
            std::memcpy(words.data(), &bytes[at], sizeof words);
            if (((words[0] | words[1] | words[2] | words[3]) & 0x8080808080808080U) == 0) {
                at += sizeof words;
                continue;
            }
        }
        const std::size_t length = character_bytes(bytes.substr(at));
        if (length == 0) break;
        at += length;
    }
    return at;
}

} // namespace

Encoding detect_encoding(std::string_view& head) {
    constexpr std::array<std::pair<std::string_view, Encoding>, 5> marks{{
        {"\xEF\xBB\xBF"sv, Encoding::utf8},
        {"\xFF\xFE\0\0"sv, Encoding::utf32_le},
        {"\0\0\xFE\xFF"sv, Encoding::utf32_be},
        {"\xFF\xFE"sv, Encoding::utf16_le},
        {"\xFE\xFF"sv, Encoding::utf16_be},
    }};
    for (const auto& [mark, encoding] : marks) {
        if (!head.starts_with(mark)) continue;
        while (head.starts_with(mark)) head.remove_prefix(mark.size());
        return encoding;
    }
    const std::size_t pairs = std::min<std::size_t>(head.size() / 2, 256);
    std::array<std::size_t, 2> zeros{};
    for (std::size_t i = 0; i < pairs * 2; ++i) zeros[i % 2] += head[i] == '\0' ? 1 : 0;
    if (zeros[0] == 0 && zeros[1] * 2 > pairs) return Encoding::utf16_le;
    if (zeros[1] == 0 && zeros[0] * 2 > pairs) return Encoding::utf16_be;
    return Encoding::utf8;
}

bool is_utf8(std::string_view bytes) { return utf8_prefix(bytes) == bytes.size(); }

Decoder::Decoder(Encoding encoding) : encoding_(encoding) {}

Decoder::~Decoder() {
    if (converter_ != nullptr) iconv_close(converter_);
}

std::size_t Decoder::decode(std::string_view bytes, bool last, std::string& text) {
    if (encoding_ != Encoding::utf8) return convert(bytes, last, text);
    std::size_t used = 0;
    while (used < bytes.size()) {
        const std::size_t good = utf8_prefix(bytes.substr(used));
        text += bytes.substr(used, good);
        used += good;
        if (used == bytes.size() || (!last && bytes.size() - used < 4)) break;
        used += convert(bytes.substr(used, 1), true, text);
    }
    return used;
}

std::size_t Decoder::convert(std::string_view bytes, bool last, std::string& text) {
    const Form& form = forms[static_cast<std::size_t>(encoding_)];
    if (converter_ == nullptr) {
        iconv_t opened = iconv_open("UTF-8", form.iconv_name);
        if (reinterpret_cast<std::intptr_t>(opened) == -1)
            throw std::runtime_error(std::string("this host's iconv lacks ") + form.iconv_name);
        converter_ = opened;
    }
    char* in = const_cast<char*>(bytes.data());
    std::size_t in_left = bytes.size();
    while (in_left > 0) {
        std::array<char, 4096> piece;
        char* out = piece.data();
        std::size_t out_left = piece.size();
        const bool stopped =
            iconv(converter_, &in, &in_left, &out, &out_left) == static_cast<std::size_t>(-1);
        const int cause = errno;
        text.append(piece.data(), out);
        if (!stopped || cause == E2BIG) continue;
        if (cause == EINVAL && !last) break;
        const std::size_t skipped = std::min(form.unit_bytes, in_left);
        text += "\xEF\xBF\xBD";
        in += skipped;
        in_left -= skipped;
    }
    return bytes.size() - in_left;
}

std::string to_utf8(std::string_view bytes) {
    std::string text;
    Decoder(Encoding::utf8).decode(bytes, true, text);
    return text;
}

} // namespace apz::support
