// A signal on its way: the entry that job buffers and time queues hold.
#pragma once

#include "apz/object/object_unit.hpp"

#include <cstring>

namespace apz::cp {

/// The words of an entry. The data are as many words as the description has. A string datum holds the place
/// of its text, which follows the data; a buffer datum holds a handle.
namespace entry {
constexpr Word route = 0;
constexpr Word shape = 1; ///< The entry's size in words, and above 16 bits its Level.
constexpr Word forlopp = 2;
constexpr Word sender = 3; ///< The low bits of the sending job's number; 0 for the outside.
constexpr Word time = 4;   ///< Two words: when it was sent, or is due.
constexpr Word data = 6;

constexpr Word shape_of(Word size, Level level) { return size | number(level) << 16U; }
inline void set_time(Word* words, Duration when) { std::memcpy(words + time, &when.ns, sizeof when.ns); }
} // namespace entry

/// Datum `index` as a string, in the data of an entry.
inline std::string_view text_datum(const Word* data, Word index) {
    return {reinterpret_cast<const char*>(data + (data[index] >> 16U)), data[index] & 0xFFFFU};
}

/// Makes datum `index` a string. `data` has a word for each datum already.
void set_text_datum(std::vector<Word>& data, Word index, std::string_view text);

/// Reads an entry in place, so it is good only while its queue does not change.
class SignalView {
public:
    explicit SignalView(const Word* words) : words_(words) {}

    Route route() const { return Route{words_[entry::route]}; }
    Word size() const { return words_[entry::shape] & 0xFFFFU; }
    Level level() const { return static_cast<Level>(words_[entry::shape] >> 16U); }
    /// It may have stopped since.
    ForloppId forlopp() const { return ForloppId{words_[entry::forlopp]}; }
    Word sender() const { return words_[entry::sender]; }
    Duration time() const {
        Duration when;
        std::memcpy(&when.ns, words_ + entry::time, sizeof when.ns);
        return when;
    }
    Word datum(Word index) const { return words_[entry::data + index]; }
    std::string_view text(Word index) const { return text_datum(words_ + entry::data, index); }
    /// The data, with the texts behind them.
    std::span<const Word> data() const { return {words_ + entry::data, size() - entry::data}; }
    const Word* words() const { return words_; }

private:
    const Word* words_;
};

/// Writes an entry of `entry::data + data.size()` words.
inline void write_entry(Word* words, Route route, Level level, ForloppId forlopp, Word sender, Duration time,
                        std::span<const Word> data) {
    words[entry::route] = number(route);
    words[entry::shape] = entry::shape_of(entry::data + static_cast<Word>(data.size()), level);
    words[entry::forlopp] = number(forlopp);
    words[entry::sender] = sender;
    entry::set_time(words, time);
    for (std::size_t i = 0; i < data.size(); ++i) words[entry::data + i] = data[i];
}

/// Copies an entry. Most are a few words, for which this beats a call of memcpy.
inline void copy_entry(SignalView from, Word* to) {
    const Word* words = from.words();
    const Word size = from.size();
    if (size > 12) {
        std::memcpy(to, words, size * sizeof(Word));
        return;
    }
    // Field by field: the entry may just have been written so, and a wider load would wait for that.
#pragma GCC unroll 6
    for (std::size_t back = 6; back > 0; --back) to[size - back] = words[size - back];
#pragma GCC unroll 4
    for (Word index = 0; index < entry::time; ++index) to[index] = words[index];
    entry::set_time(to, from.time());
}

/// Throws Malformed unless `words` is a run of whole entries. The result is their number.
Word count_entries(std::span<const Word> words);

} // namespace apz::cp
