// The `[BLOCK.]SIGNAL [DATUM...] [SETTING...]` that generators and `--row` share. Whatever is wrong in it is
// a support::UsageError.
#pragma once

#include "apz/state/distribution.hpp"
#include "apz/state/stores.hpp"

#include <span>

namespace apz::runtime::traffic {

/// A range such as `0..99`, or a counter such as `1++`.
struct VaryingDatum {
    cp::Word index = 0;
    cp::Word first = 0;
    cp::Word steps = 0; ///< The last value is `first + steps`, modulo 2^32.
    bool random = false;

    APZ_FIELDS(index, first, steps, random)
};

/// A distribution such as `exp(120)`.
struct DrawnDatum {
    cp::Word index = 0;
    cp::Word most = 0; ///< A larger value is held at this.
    cp::Distribution distribution;

    APZ_FIELDS(index, most, distribution)
};

struct SignalForm {
    cp::Route route{};
    std::vector<cp::Word> data; ///< With the fixed values.
    std::vector<VaryingDatum> varying;
    std::vector<DrawnDatum> drawn;
};

/// The words from a signal's name on, sorted by what they are.
struct SignalWords {
    cp::Route route{};
    std::vector<std::string_view> data; ///< One for each datum; empty if it is left out.
    std::vector<std::pair<std::string, std::string_view>> settings; ///< With their names in lower case.
};

/// `NAME=VALUE` is one of `settings`, or else names a datum. Only `where` may be given twice. `before` is
/// what the signal's name must follow, for a message.
SignalWords sort_words(const cp::Stores& stores, std::span<const std::string_view> words,
                       std::initializer_list<std::string_view> settings, std::string_view before);
/// It throws support::InputError for the file of an `empirical`.
SignalForm parse_signal_form(const cp::Stores& stores, const SignalWords& words);

const cp::SignalDescription& signal_of(const cp::Stores& stores, cp::Route route);
/// `SIGNAL`, or `BLOCK.SIGNAL` for a multiple one.
std::string arrival_name(const cp::Stores& stores, cp::Route route);

/// Splits at blanks outside double quotes, parentheses and braces.
std::vector<std::string_view> words_of(std::string_view text);
/// Without the double quotes that may be around it.
std::string unquoted(std::string_view word);

/// Sets the varying data of an arrival that has `made` others before it.
inline void vary(std::span<const VaryingDatum> varying, std::uint64_t made, cp::Random& random,
                 std::span<cp::Word> data) {
    for (const VaryingDatum& datum : varying) {
        const std::uint64_t step =
            datum.random ? random.uniform(0, datum.steps) : made % (std::uint64_t{datum.steps} + 1);
        data[datum.index] = datum.first + static_cast<cp::Word>(step);
    }
}

/// A random stream for each drawn datum, independent of the source's own stream `name`.
std::vector<cp::Random> streams_of(std::span<const DrawnDatum> drawn, std::uint64_t seed,
                                   std::string_view name);

inline void draw(std::span<const DrawnDatum> drawn, std::span<cp::Random> streams, std::span<cp::Word> data) {
    for (std::size_t at = 0; at < drawn.size(); ++at)
        data[drawn[at].index] =
            static_cast<cp::Word>(drawn[at].distribution.draw(streams[at], drawn[at].most));
}

} // namespace apz::runtime::traffic
