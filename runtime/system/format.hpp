// Signals, variables and events as the lines that users read.
#pragma once

#include "apz/observer.hpp"

#include <functional>

namespace apz::runtime {

/// Names as they are printed, and strings as they were written.
std::string upper_outside_strings(std::string_view text);

/// `1 record`, `2 records`.
std::string count_of(std::uint64_t count, std::string_view noun);

/// A number, or its symbol's name.
std::string format_value(const cp::FieldType& type, cp::Word value);
/// One element: a number, a symbol, a string as in source, or a buffer's elements in brackets.
std::string format_element(const cp::State& state, const cp::Location& place, cp::Word record,
                           cp::Word element);
/// All elements of a variable, record by record, each after a space.
std::string format_variable(const cp::State& state, const cp::Location& place);

/// The name under which a signal is shown. One description cannot both arrive and leave, so a signal `X` that
/// does both leaves as a level R signal `X__OUT`, which is shown as `X`.
std::string_view shown_name(const cp::SignalDescription& description);
void append_datum(std::string& text, const cp::State& state, cp::SignalView signal, cp::Word index);
/// Appends `RING 17 "ALICE"`, or with `named`, `RING LINE=17 CALLER="ALICE"`.
void append_signal(std::string& text, const cp::State& state, cp::SignalView signal, bool named = false);

/// Throws a support::UsageError for an unknown `name`. It has the `message`, and suggests the nearest of
/// `known` if one is near.
[[noreturn]] void refuse_name(std::string message, std::string_view name, std::span<const std::string> known);

/// The names of the loaded blocks, in the order of their numbers.
std::vector<std::string> block_names(const cp::Stores& stores);

struct NamedVariable {
    cp::BlockNumber block;
    cp::Location place;
};

/// Finds a stored `BLOCK.VARIABLE`, in any letter case. Throws support::UsageError.
NamedVariable find_variable(const cp::Stores& stores, std::string_view name);
/// Finds a block, in any letter case. Throws support::UsageError.
cp::BlockNumber find_block(const cp::Stores& stores, std::string_view name);

/// Makes the lines of a run's standard output.
class EventLines : public cp::Observer {
public:
    struct Style {
        bool time = true;
        bool signals = true;
    };

    /// `write` gets one whole line at a time, with its end.
    EventLines(Style style, std::function<void(std::string_view)> write);

    void signal_left(const cp::State& state, cp::Duration time, cp::SignalView signal) override;
    void printed(const cp::State& state, std::string_view line) override;
    void announced(const cp::State& state, std::string_view text) override;
    void recovered(const cp::State& state, const cp::RecoveryEvent& event) override;

private:
    void begin(cp::Duration time);
    void end();

    Style style_;
    std::function<void(std::string_view)> write_;
    std::string line_;
};

} // namespace apz::runtime
