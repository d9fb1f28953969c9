// Text in the encodings that people save, as UTF-8.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace apz::support {

enum class Encoding : std::uint8_t { utf8, utf16_le, utf16_be, utf32_le, utf32_be, windows_1252 };

/// Finds the encoding from a byte-order mark, which it removes from `head`, or from where the zero bytes of
/// UTF-16 stand. Anything else is taken as UTF-8.
Encoding detect_encoding(std::string_view& head);

bool is_utf8(std::string_view bytes);

/// Converts a stream piece by piece. In UTF-8, a byte that fits no character is read as Windows-1252, so a
/// stream needs no second look. What no encoding explains becomes U+FFFD.
class Decoder {
public:
    explicit Decoder(Encoding encoding);
    Decoder(const Decoder&) = delete;
    Decoder& operator=(const Decoder&) = delete;
    ~Decoder();

    /// Appends the characters of `bytes` to `text`. Unless `last`, a character that is cut off at the end is
    /// left; the result is how many bytes were used.
    std::size_t decode(std::string_view bytes, bool last, std::string& text);

private:
    std::size_t convert(std::string_view bytes, bool last, std::string& text);

    Encoding encoding_;
    void* converter_ = nullptr; ///< An iconv_t, opened when first needed.
};

/// Text from the command line or a terminal, as valid UTF-8.
std::string to_utf8(std::string_view bytes);

} // namespace apz::support
