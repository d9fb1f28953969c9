// One PLEX block while it is being written.
#pragma once

#include "sdl/code/plex_text.hpp"
#include "sdl/code/statements.hpp"
#include "sdl/model/sort.hpp"

#include <fmt/format.h>

namespace apz::sdl {

/// The named faults. Each is sent with PROGERROR, as an NSYMB.
enum class Fault : std::uint8_t {
    integer_overflow,
    division_by_zero,
    out_of_range,
    index_out_of_range,
    no_answer,
    no_state,
    port_overflow,
    instance_overflow,
    timer_overflow,
    array_overflow,
    pid_overflow,
    no_device,
    fault_repeats,
    field_not_present,
    recursion_too_deep,
    payload_overflow,
};

std::string_view fault_name(Fault fault);

/// The statement for a fault, with its SDL line in a comment: the machine shows just that line.
std::string fault_statement(Fault fault, const Where& where);

/// What all the blocks of a system have taken so far.
struct Totals {
    std::size_t text_bytes = 0;
    std::int64_t stored_bytes = 0;
};

class Block {
public:
    /// `records` is the size of the file of instances, or 0 for none. Limits are reported at `where`.
    Block(Report& report, Totals& totals, const Where& where, std::int64_t records);

    /// Declares a name, a line each, if the code turns out to use it. The name is the line's second word.
    void declare_if_used(std::string_view declarations);
    /// Likewise in the record of an instance.
    void declare_in_record_if_used(std::string_view declarations);
    /// Likewise in the parameter sector.
    void declare_parameter_if_used(std::string_view declaration);
    /// Declares `name` by `text`, which has a name that `claim` gave.
    void declare(const std::string& name, std::string text);
    /// Declares a symbol variable of each instance, and gives it as an operand.
    std::string state_variable(std::string_view wanted, std::span<const std::string> states);
    std::string claim(std::string_view wanted);
    /// A variable of each instance. `source` is its SDL name, if it has one.
    Place instance_variable(std::string_view wanted, const Sort& sort, const Where& source);
    /// Room that all instances share, for a value within one action.
    Place work_variable(std::int64_t words);
    /// Adds to the stored bytes of the system.
    void count_storage(std::int64_t bytes);
    /// A temporary that is free until `free_temporaries`.
    std::string temporary();
    void free_temporaries() { temporaries_in_use_ = 0; }

    /// A new label, which begins with a prefix that the run-time code does not use.
    std::string label(std::string_view wanted);
    std::string label() { return label(fmt::format("L{}", labels_.size() + 1)); }

    /// A statement that names no label or routine, and after which control goes on.
    template <class... Args> void emit(fmt::format_string<Args...> statement, Args&&... args) {
        branch(fmt::format(statement, std::forward<Args>(args)...), {});
    }
    /// A statement that may jump to, or run, `targets`, and may go on.
    void branch(const std::string& statement, std::vector<std::string> targets);
    void jump(const std::string& label);
    void jump_if(std::string_view condition, const std::string& label);
    void run(const std::string& routine);
    /// A statement after which control never goes on, such as EXIT.
    void stop(const std::string& statement);
    void place(const std::string& label);
    void entry(std::string statement);
    void begin_routine(const std::string& name);
    void end_routine(const std::string& name);
    /// Adds a fixed piece of run-time code; see read_pattern.
    void add_pattern(std::string_view text);
    /// An empty line, and then a comment if there is a text.
    void paragraph(std::string_view text = {});

    /// A comment with the SDL text, and with `keyword` in front if that lacks it.
    void comment(const Where& where, std::string_view keyword = {});
    /// A comment with the SDL text that opens a paragraph.
    void heading(const Where& where);
    void fault(Fault fault, const Where& where);
    void fault_if(std::string_view condition, Fault fault, const Where& where);
    /// Takes the code written so far, and goes on with `other`.
    Code swap_code(Code other = {});
    /// The code that `job` writes, which is not added to the block.
    template <class Job> Code capture(const Job& job) {
        Code earlier = swap_code();
        try {
            job();
        } catch (...) {
            swap_code(std::move(earlier));
            throw;
        }
        return swap_code(std::move(earlier));
    }
    void append(Code code);

    /// The whole source program. `states` are the values of STATE.
    std::string document(std::string_view name, std::span<const std::string> states, std::string_view data);

private:
    enum class Sector : std::uint8_t { common, record, parameter };
    struct Declaration {
        std::string name;
        std::string text;
        Sector sector = Sector::common;
        bool always = false;
    };

    void declare_if_used(std::string_view declarations, Sector sector);
    void add(Statement statement);
    void require_room(const Names& names, std::string_view what) const;

    Report& report_;
    Totals& totals_;
    Where where_;
    std::int64_t records_;
    Names names_;
    Names labels_;
    std::vector<Declaration> declarations_;
    std::vector<std::string> temporaries_;
    std::size_t temporaries_in_use_ = 0;
    Code code_;
};

} // namespace apz::sdl
