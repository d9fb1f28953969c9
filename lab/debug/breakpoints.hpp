// Breakpoints and watchpoints: what they are, and whether one fires.
#pragma once

#include "apz/observer.hpp"
#include "runtime/inspect/evaluate.hpp"

namespace apz::lab {

/// It names blocks, lines and variables as the user did, and finds them again after a function change.
struct Breakpoint {
    enum class Kind : std::uint8_t {
        line,   ///< Before the first step of the line.
        signal, ///< Before the statement that receives it, or after the SEND if it leaves the processor or
                ///< `block`.
        fault,  ///< Before recovery.
        change, ///< When the value of `watched` has changed.
    };

    Kind kind = Kind::line;
    /// For a line, the block that has it. For a signal, its receiver or sender, or empty for any. Otherwise,
    /// the block whose names need no `BLOCK.` prefix.
    std::string block;
    cp::Word line = 0;
    /// The signal, the fault code (empty for any), or the watched expression as it is shown.
    std::string name;
    std::optional<support::Source> watched_source;
    plex::Expression watched;
    std::optional<support::Source> condition;

    cp::Word number = 0;
    bool enabled = true;
    std::uint64_t hits = 0;

    /// `TRUNK line 41 if DEVP = 3`
    std::string describe() const;
};

/// The address of the first step on `line`, or on the next line that has one.
std::optional<cp::Word> first_step_from(const cp::ObjectUnit& unit, cp::Word line);

/// A breakpoint whose names have been looked up in the loaded program. It must be made again when the program
/// or the size of a file changes. Each `at_` function gives the message for the user, or nothing if the
/// breakpoint does not fire. A condition that cannot be evaluated fires.
class BoundBreakpoint {
public:
    using Report = std::optional<std::string>;

    /// Throws support::InputError or support::UsageError if it names something that the program lacks.
    BoundBreakpoint(const Breakpoint& breakpoint, const cp::State& state);
    /// The same, but it gives nothing where the constructor throws.
    static std::optional<BoundBreakpoint> try_bind(const Breakpoint& breakpoint, const cp::State& state);

    const Breakpoint& breakpoint() const { return *breakpoint_; }

    /// Adds the steps, signals or variables at which it can fire.
    void add_to(cp::Focus& focus, const cp::Stores& stores) const;
    /// Whether its condition may read temporaries at any step. Only single-stepping stores them all.
    bool needs_every_step() const;

    Report at_step(const cp::State& state, const cp::Job& job, const cp::Instruction& instruction) const;
    Report at_sending(const cp::State& state, const cp::Sending& sending) const;
    Report at_fault(const cp::State& state) const;
    /// Compares the watched value with that of the previous call. `line` of `block` is the one step made
    /// since then, or 0 if more has happened.
    Report at_change(const cp::State& state, cp::BlockNumber block, cp::Word line);
    /// Takes over the values that `older`, an earlier binding of the same breakpoint, saw last.
    void inherit(BoundBreakpoint& older);

private:
    /// The last seen value of a watched variable, or of one record of it.
    struct Copy {
        cp::Location place;
        cp::DataStore data; ///< From address 0.
        cp::Word records = 0;
    };

    void bind_signal(const cp::Stores& stores, runtime::Scope& scope);
    void bind_watched(const cp::State& state, const runtime::Scope& scope);
    Report fire(const runtime::Context& context, std::string detail) const;
    std::string current_text(const cp::State& state) const;
    std::optional<cp::Word> current_number(const cp::State& state) const;
    std::string compare(const cp::State& state, Copy& copy) const;

    const Breakpoint* breakpoint_;
    cp::BlockNumber block_ = cp::BlockNumber::outside;
    std::optional<runtime::Formula> condition_;
    cp::Word address_ = cp::none;
    cp::GlobalSignalNumber signal_{cp::none};
    bool only_sends_ = false; ///< `block_` sends the signal, and does not receive it.

    std::optional<runtime::Formula> value_;
    std::string seen_;
    std::optional<cp::Word> seen_number_; ///< The same, which is quicker to compare.
    std::vector<cp::Focus::Stored> variables_;
    std::vector<Copy> copies_;
    cp::Word record_ = cp::none;
    std::vector<cp::Word> storing_lines_; ///< The lines that may change the copies' variables, sorted.
};

} // namespace apz::lab
