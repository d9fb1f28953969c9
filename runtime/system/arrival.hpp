// Signals from outside, as users name them. Every failure is a support::UsageError that says what to fix.
#pragma once

#include "apz/state/stores.hpp"

namespace apz::runtime {

struct Arrival {
    cp::Duration time;
    cp::Route route{};
    std::vector<cp::Word> data; ///< As Machine::send takes them.
};

/// A datum that is no string, or nothing if `word` is not in its `datum_range`. Only a SIGNED one can be
/// negative.
std::optional<cp::Word> parse_datum(std::string_view word, const cp::Datum& datum);
const char* datum_range(const cp::Datum& datum);

/// The place of the datum with that name, or of `D1` to `D25`, from 0. Letter case does not matter.
cp::Word datum_index(const cp::SignalDescription& signal, std::string_view name);
/// Splits `[[NAME=]DATUM...]` into a word for each of the signal's data. A datum with no name is the one
/// after the datum before it. A string keeps its quotes, and the word is empty if the datum is left out or
/// `+`.
std::vector<std::string_view> split_data(const cp::SignalDescription& signal, std::string_view text);
/// Those words as the data of an entry.
std::vector<cp::Word> parse_data(const cp::SignalDescription& signal,
                                 std::span<const std::string_view> words);

/// Only a buffered signal can really arrive. A script may also send a direct or a forward one, to try a
/// block.
enum class Sendable : std::uint8_t { buffered, any };

/// The route of an arrival. `block` may be empty unless the signal is multiple. Letter case does not matter.
cp::Route arrival_route(const cp::Stores& stores, std::string_view block, std::string_view signal,
                        Sendable sendable = Sendable::buffered);

/// `[TIME] [BLOCK.]SIGNAL [[NAME=]DATUM...]`, as `--send` takes it.
Arrival parse_arrival(const cp::Stores& stores, std::string_view text, cp::Duration default_time = {},
                      Sendable sendable = Sendable::buffered);

/// The text that parse_arrival reads as this arrival.
std::string format_arrival(const cp::Stores& stores, const Arrival& arrival);

/// As support::parse_time_ns, but nothing for a time that the clock cannot reach.
std::optional<cp::Duration> parse_duration(std::string_view word);

/// Removes the `[TIME]` that `text` may begin with.
std::optional<cp::Duration> take_time(std::string_view& text);

} // namespace apz::runtime
