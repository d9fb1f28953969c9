// One PLEX block while it is being written.
#pragma once

#include "sdl/plex_text.hpp"
#include "sdl/sort.hpp"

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
    void offer(std::string_view declarations);
    /// Likewise in the record of an instance.
    void offer_in_record(std::string_view declarations);
    std::string claim(std::string_view wanted);
    /// A variable of each instance. `source` is its SDL name, if it has one.
    Place instance_variable(std::string_view wanted, const Sort& sort, const Where& source);
    /// Room for a struct or an array within one action.
    Place work_variable(const Sort& sort);
    /// Adds to the stored bytes of the system.
    void count_storage(std::int64_t bytes);
    /// A temporary that is free until `free_temporaries`.
    std::string temporary();
    void free_temporaries() { temporaries_in_use_ = 0; }

    /// A new label, which begins with a prefix that the run-time code does not use.
    std::string label(std::string_view wanted);
    std::string label() { return label(fmt::format("L{}", labels_.size() + 1)); }

    void write(std::string_view text);
    template <class... Args> void say(fmt::format_string<Args...> statement, Args&&... args) {
        write("    " + fmt::format(statement, std::forward<Args>(args)...) + "\n");
    }
    void mark(const std::string& name) { write(name + ")\n"); }
    /// A comment with the SDL text, and with `keyword` in front if that lacks it.
    void remark(const Where& where, std::string_view keyword = {});
    /// A remark that opens a paragraph.
    void heading(const Where& where);
    void fault(Fault fault, const Where& where);
    void fault_if(std::string_view condition, Fault fault, const Where& where);
    /// Takes the code written so far, and goes on with `other`.
    std::string swap_code(std::string other = {});

    /// The whole source program. `states` are the values of STATE.
    std::string document(std::string_view name, std::span<const std::string> states, std::string_view data);

private:
    struct Declaration {
        std::string name;
        std::string text;
        bool in_record = false;
        bool always = false;
    };

    void offer(std::string_view declarations, bool in_record);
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
    std::string code_;
};

} // namespace apz::sdl
