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

/// The route of an arrival. `block` may be empty unless the signal is multiple. Letter case does not matter.
cp::Route arrival_route(const cp::Stores& stores, std::string_view block, std::string_view signal);

/// `[TIME] [BLOCK.]SIGNAL [DATUM...]`, as `--send` takes it.
Arrival parse_arrival(const cp::Stores& stores, std::string_view text, cp::Duration default_time = {});

/// The text that parse_arrival reads as this arrival.
std::string format_arrival(const cp::Stores& stores, const Arrival& arrival);

/// Removes the `[TIME]` that `text` may begin with.
std::optional<cp::Duration> take_time(std::string_view& text);

} // namespace apz::runtime
