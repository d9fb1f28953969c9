#include "apz/object/object_unit.hpp"

#include "apz/object/limits.hpp"

namespace apz::cp {
namespace {

std::vector<Datum> words(std::initializer_list<const char*> names, Word count) {
    std::vector<Datum> data;
    for (const char* name : names) data.push_back({name});
    while (data.size() < count) data.push_back({"D" + std::to_string(data.size() + 1)});
    return data;
}

} // namespace

std::span<const SignalDescription> builtin_signals() {
    constexpr SignalKind single = SignalKind::single;
    static const std::array<SignalDescription, 4> signals{{
        {"STTOR", single, true, Buffering::buffered, Level::a,
         words({"CASE", "PHASE", "D3", "D4", "D5", "D6", "KEY"}, 7)},
        {"STTORRY", single, false, Buffering::buffered, Level::a,
         words({"KEY", "CATEGORY", "VERSION"}, limits::signal_data)},
        {"FLRELEASE", single, true, Buffering::buffered, Level::a, words({"RECORD", "FID", "FILE"}, 3)},
        {"PROGERROR", single, false, Buffering::direct, Level::b, words({}, limits::signal_data)},
    }};
    return signals;
}

Word Variable::elements() const {
    Word count = 1;
    for (const Word dimension : dimensions) count *= dimension;
    return count;
}

Word Variable::element_bytes() const {
    // A string is a 16-bit count of bytes, then room for the longest UTF-8 of its length.
    if (kind == VariableKind::string) return 2 + 4 * length;
    if (kind != VariableKind::field) return 4;
    return type.bits <= 8 ? 1 : type.bits / 8;
}

std::string_view SourceText::line(Word line_number) const {
    if (line_number < first_line || line_number - first_line >= lines.size()) return {};
    return lines[line_number - first_line];
}

std::string_view cut(std::string_view text, Word characters) {
    if (text.size() <= characters) return text;
    // No character is longer than 4 bytes, which also bounds text that is not UTF-8.
    text = text.substr(0, std::size_t{characters} * 4);
    for (std::size_t at = 0; at < text.size(); ++at) {
        const bool continuation = (static_cast<unsigned char>(text[at]) & 0xC0U) == 0x80U;
        if (!continuation && characters-- == 0) return text.substr(0, at);
    }
    return text;
}

} // namespace apz::cp
