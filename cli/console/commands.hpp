// The console's commands. commands.cpp lists them, and docs/console.md is their reference.
#pragma once

#include "cli/console/prompt.hpp"
#include "cli/console/session.hpp"

namespace apz::cli {

struct Command {
    /// What Tab offers after the command's name.
    enum class Takes : std::uint8_t { keywords, expression, signal, place, path, topic };

    std::string_view name;
    std::string_view aliases; ///< Separated by spaces, like the keywords.
    std::string_view form;    ///< A line for each, without the name.
    std::string_view purpose; ///< One line.
    std::string_view details;
    void (*action)(Session&, Line&);
    Takes takes = Takes::keywords;
    std::string_view keywords = {};
    bool repeats = false; ///< By an empty line at the prompt.
};

std::span<const Command> commands();
/// By its name or an alias, in any letter case; null if there is none.
const Command* find_command(std::string_view word);
/// The words of the operator's commands: the built-in ones and the blocks'.
std::vector<std::string> operator_words(const cp::Stores& stores);
std::vector<std::string> split_words(std::string_view text);

Completion complete(const Session& session, std::string_view before_cursor);

/// Removes the time that `text` may begin with: since the start, or after `+` from now.
std::optional<cp::Duration> take_future_time(std::string_view& text, const cp::State& state);

struct SourcePlace {
    cp::BlockNumber block = cp::BlockNumber::outside;
    cp::Word line = 0;
};

/// `LINE`, `BLOCK:LINE` or `FILE:LINE`.
SourcePlace take_place(const Session& session, Line& line);

namespace action {

// running.cpp
void run(Session&, Line&);
void step(Session&, Line&);
void next(Session&, Line&);
void finish(Session&, Line&);
void reverse_continue(Session&, Line&);
void reverse_step(Session&, Line&);
void reverse_next(Session&, Line&);
void rewind(Session&, Line&);
void send(Session&, Line&);
void inject(Session&, Line&);
void load(Session&, Line&);

// checking.cpp
void expect(Session&, Line&);
void expect_no(Session&, Line&);
void stub(Session&, Line&);
void system(Session&, Line&);

// stopping.cpp
void add_breakpoint(Session&, Line&);
void watch(Session&, Line&);
void remove(Session&, Line&);
void enable(Session&, Line&);
void disable(Session&, Line&);
void show_breakpoints(Session&, Line&);
void trace(Session&, Line&);

// inspecting.cpp
void print(Session&, Line&);
void set(Session&, Line&);
void check(Session&, Line&);
void list(Session&, Line&);
void backtrace(Session&, Line&);
void show(Session&, Line&);
void chart(Session&, Line&);
void worlds(Session&, Line&);

} // namespace action
} // namespace apz::cli
