#include "apz/state/signal.hpp"

#include "apz/object/archive.hpp"
#include "apz/object/limits.hpp"

namespace apz::cp {

void set_text_datum(std::vector<Word>& data, Word index, std::string_view text) {
    text = cut(text, limits::string_length);
    data[index] = 0;
    if (text.empty()) return;
    const std::size_t start = data.size();
    data[index] = static_cast<Word>(start << 16U | text.size());
    data.resize(start + (text.size() + 3) / 4);
    std::memcpy(&data[start], text.data(), text.size());
}

Word count_entries(std::span<const Word> words) {
    Word count = 0;
    for (; !words.empty(); ++count) {
        const Word size = words.size() < entry::data ? 0 : SignalView(words.data()).size();
        if (size < entry::data || size > words.size() || words[entry::shape] >> 16U >= level_count)
            throw Malformed("a waiting signal has an impossible size or level");
        words = words.subspan(size);
    }
    return count;
}

} // namespace apz::cp
