// The text registers of a job, laid out so that the engines can copy strings a word at a time.
#pragma once

#include "apz/object/limits.hpp"
#include "apz/object/values.hpp"

#include <string_view>

namespace apz::cp {

class Reader;
class Writer;

/// A register is one word with its length in bytes, and then the bytes, padded with zeros to a whole word.
/// Only the registers that the program uses have room; the others count as empty.
struct Texts {
    /// Words in a register: the length, and the longest string at four bytes for each character.
    static constexpr Word stride = 1 + limits::string_length;

    Array<Word> words;

    /// Makes room for the first `registers` registers.
    void fit(Word registers) {
        if (words.size() < std::size_t{registers} * stride) words.resize(std::size_t{registers} * stride);
    }
    Word* at(Word index) { return &words[std::size_t{index} * stride]; }
    std::string_view operator[](Word index) const {
        const Word* const text = &words[std::size_t{index} * stride];
        return {reinterpret_cast<const char*>(text + 1), text[0]};
    }
    /// Takes string datum `datum` of an entry's data (signal.hpp), which is padded in the same way.
    void set_from_datum(Word index, const Word* data, Word datum) {
        Word* const text = at(index);
        const Word* const from = data + (data[datum] >> 16U);
        text[0] = data[datum] & 0xFFFFU;
        for (Word word = 0, count = (text[0] + 3) / 4; word < count; ++word) text[1 + word] = from[word];
    }
    /// Cuts the text to the longest string.
    void set(Word index, std::string_view text);

    void save(Writer& out) const;
    void load(Reader& in);
};

} // namespace apz::cp
