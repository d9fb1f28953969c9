// Injected faults, as `--inject` takes them. Every failure is a support::UsageError that says what to fix.
#pragma once

#include "apz/state/fault.hpp"
#include "apz/state/stores.hpp"

#include <variant>

namespace apz::runtime {

/// `executive` and `standby` are whichever side has that role when the time comes.
enum class Side : std::uint8_t { a, b, executive, standby };

constexpr const char* name(Side side) {
    constexpr const char* names[] = {"A", "B", "EX", "SB"};
    return names[cp::number(side)];
}

/// A fault of the hardware: one bit of one side's data store changes.
struct BitFlip {
    cp::Duration time;
    std::string block;
    std::string variable;
    cp::Word record = 0;
    cp::Word element = 0; ///< For two dimensions, row * columns + column.
    cp::Word bit = 0;
    Side side = Side::executive;

    APZ_FIELDS(time, block, variable, record, element, bit, side)

    /// Where the variable is. Throws support::UsageError if `stores` have no such bit.
    cp::Location locate(const cp::Stores& stores) const;
};

/// Experiment::inject takes either.
using Injection = std::variant<cp::Injection, BitFlip>;

/// The forms that parse_injection reads, for a help text.
constexpr const char* injection_forms =
    "TIME, or [TIME] and one of signal=[BLOCK.]SIGNAL [n=N], line=BLOCK:LINE or line=FILE:LINE [n=N], "
    "rate=PER_SECOND, flip=BLOCK.VARIABLE [record=N] [element=N] [bit=N] [side=A|B|EX|SB]";

/// The settings are separated by spaces or commas, and a value may be in double quotes.
Injection parse_injection(const cp::Stores& stores, std::string_view text, cp::Duration default_time = {});

/// The text that parse_injection reads as this injection.
std::string format_injection(const Injection& injection);

/// `A`, `B`, `EX` or `SB`, in any letter case.
Side parse_side(std::string_view word);

} // namespace apz::runtime
