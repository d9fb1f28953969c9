#include "cli/console/commands.hpp"

#include "cli/terminal.hpp"
#include "runtime/operation/commands.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <array>
#include <fmt/format.h>

namespace apz::cli {
namespace {

void help(Session& session, Line& line);

void echo(Session&, Line& line) { out((line.done() ? "" : line.unquoted("a text")) + '\n'); }

void source(Session& session, Line& line) { session.execute_file(line.unquoted("a file")); }

void quit(Session& session, Line& line) {
    line.end();
    session.done = true;
}

using enum Command::Takes;

constexpr std::array<Command, 33> table{{
    {"run", "continue go cont c r", "\nfor TIME\nuntil TIME", "Run to a breakpoint, the end or a time",
     "With no time it ends as `apz run` does: at --until, or when only job-table ticks lie ahead.\n"
     "With a time the clock goes there, idle or not. Ctrl-C returns to the prompt.",
     action::run, keywords, "for until", true},
    {"step", "s", "[N]", "Run one statement, in whichever job", "", action::step, keywords, "", true},
    {"next", "n", "[N]\njob [N]", "Run one statement of this job, or to the next job",
     "It passes over combined signals and interrupts. `next job` stops before a job's first statement.",
     action::next, keywords, "job", true},
    {"finish", "", "", "Run until the combined signal returns or the job ends", "", action::finish},
    {"reverse-continue", "rc", "", "Run backwards to a breakpoint or the beginning",
     "A watchpoint stops it before the statement that made the change.", action::reverse_continue, keywords,
     "", true},
    {"reverse-step", "rs", "[N]", "Go back one statement", "", action::reverse_step, keywords, "", true},
    {"reverse-next", "rn", "[N]\njob [N]", "Go back one statement of this job, or to a job's start", "",
     action::reverse_next, keywords, "job", true},
    {"rewind", "", "[TIME]", "Go back to a time or the beginning, past breakpoints",
     "Going forward again repeats your inputs, and prints nothing twice. A new input in the past\n"
     "discards what followed.",
     action::rewind},
    {"break", "b catch",
     "[BLOCK:|FILE:]LINE [if CONDITION]\nsignal [BLOCK.]SIGNAL [if CONDITION]\nfault [CODE] [if CONDITION]",
     "Stop at a line, a signal or a fault",
     "A signal stops where it is received, or after its SEND if it leaves the processor, and the condition\n"
     "can name its data. A fault stops before recovery.",
     action::add_breakpoint, place, "signal fault if"},
    {"watch", "", "EXPRESSION [if CONDITION]", "Stop when a value changes",
     "It takes a stored variable, a whole array or file, a record, or an expression over them.",
     action::watch, expression},
    {"delete", "d nobreak", "[N...]", "Delete breakpoints, or all", "", action::remove},
    {"disable", "", "[N...]", "Switch breakpoints off, or all", "", action::disable},
    {"enable", "", "[N...]", "Switch breakpoints on, or all", "", action::enable},
    {"print", "p examine ex", "EXPRESSION", "Print a value, an array, a record or a file",
     "PLEX's own forms, with a block or a record's number where needed:\n"
     "  print DEVP:STATE      print TRUNK.3:DIGITS(0).LOW      print TRUNK.CBUSY + 1\n"
     "  print DEVP:DEVICE     print TRUNK.DEVICE               print TRUNK.STATE",
     action::print, expression},
    {"set", "deposit", "VARIABLE = EXPRESSION", "Assign to a variable, a temporary or a parameter",
     "With no record it sets every record, and with no index every element.", action::set, expression},
    {"list", "l", "[[BLOCK:|FILE:]LINE]\nBLOCK", "Print source lines", "", action::list, place, "", true},
    {"backtrace", "bt where", "", "Show the jobs in progress and their open combined signals", "",
     action::backtrace},
    {"show", "info i", "TOPIC [ROWS]\nforlopp FID\nlinks [BLOCK]", "Show a part of the machine (`help show`)",
     "  time          where the run stands           registers   each level's job and temporaries\n"
     "  locals        this job's temporaries         buffers     the job buffers\n"
     "  timers        the time queues                jobtable    the job table\n"
     "  forlopps      all that are alive             forlopp N   the records of its members\n"
     "  jobs          the latest jobs                fault       the fault that it stands at\n"
     "  blocks        the blocks and their files     links       the GSDT and the reference table\n"
     "  devices       those that are seized          input       arrivals and commands to come\n"
     "  breakpoints   and watchpoints                links BLOCK its SDT, SST, code and base addresses",
     action::show, keywords,
     "time registers locals buffers timers jobtable forlopps forlopp jobs fault blocks links devices input "
     "breakpoints"},
    {"trace", "", "[on|off]\n{block BLOCK | signal SIGNAL | forlopp FID}...",
     "Print each signal with its data",
     "A signal must fit one of each kind that is named. Each `trace` replaces the one before.", action::trace,
     place, "on off block signal forlopp"},
    {"chart", "mermaid", "[FID] [from N] [to FILE]", "Print a forlopp as a Mermaid sequence chart",
     "It shows the signals so far, by default of this job's forlopp, or else the latest.\n"
     "If they are too many for one chart, `from N` goes on with signal number N.",
     action::chart},
    {"worlds", "", "[INSTANCE]", "Show the states that the --model may be in",
     "For one value of its instance datum, or for all. The model stands at the furthest point reached.",
     action::worlds},
    {"send", "", "[[+]TIME] [BLOCK.]SIGNAL [[NAME=]DATUM...]", "Make a signal arrive, now or later",
     "It arrives when the machine next runs. A time after `+` counts from now.\n"
     "A direct or forward signal runs as a level B job, and its backward signal is a line of output.",
     action::send, signal},
    {"inject", "", "FAULT", "Order a fault, in the form of --inject", "", action::inject},
    {"load", "", "FILE", "Load further blocks into the running system",
     "Short for `LASUL:FILE=f;`. `FCSUI:FILE=f;` replaces blocks that are loaded.", action::load, path},
    {"assert", "", "CONDITION", "Fail unless a PLEX condition holds",
     "A failure ends a script with status 3.", action::check, expression},
    {"expect", "", "TEXT [at TIMES | after TIMES] [within TIME]",
     "Fail unless a line of output holds the words of TEXT",
     "It looks on from the line that it found last. If need be it runs, past breakpoints, to such a line:\n"
     "for the time given, else to --until, else for 10 minutes. A failure ends a script with status 3.\n"
     "  expect RING 17 *              any datum          expect RING LINE=17    data by name\n"
     "  expect CALL -> TRUNK SEIZE    between blocks     expect RING at 1s..2s  by the clock\n"
     "  expect RING after ..5ms       since the line that it found last",
     action::expect, signal},
    {"expect-no", "", "TEXT within TIME", "Fail if such a line has come, or comes in that time",
     "TEXT is as for `expect`, and it looks from the same place. Text that is no signal or event goes in "
     "quotes.",
     action::expect_no, signal},
    {"stub", "", "FORWARD BACKWARD [[NAME=]DATUM...]", "Answer a combined signal that no block receives",
     "A datum may name one of the forward signal's. The system must be loaded with --open.", action::stub,
     signal},
    {"system", "", "SOURCE... [OPTION...]", "As the first line of a test: what to load",
     "It is for `apz test`, and for `apz console --script FILE` with no SOURCE. Elsewhere it does nothing.",
     action::system},
    {"echo", "", "TEXT", "Print a line", "", echo},
    {"source", "do", "FILE", "Carry out the commands in a file", "", source, path},
    {"help", "h ?", "[COMMAND]", "List the commands, or explain one", "", help, topic},
    {"quit", "q exit bye", "", "Write the results of the run, and leave", "", quit},
}};

std::string explain(const Command& command) {
    std::string text;
    for (std::size_t at = 0; at <= command.form.size();) {
        const std::string_view form = command.form.substr(at, command.form.find('\n', at) - at);
        text += fmt::format("{}{}{}\n", command.name, form.empty() ? "" : " ", form);
        at += form.size() + 1;
    }
    text += fmt::format("\n{}.\n", command.purpose.substr(0, command.purpose.find(" (`")));
    if (!command.details.empty()) text += fmt::format("{}\n", command.details);
    return command.aliases.empty() ? text : fmt::format("{}Also: {}\n", text, command.aliases);
}

std::string overview(const cp::Stores& stores) {
    std::string text = "Commands, in any letter case; `help COMMAND` explains one:\n";
    for (const Command& command : table) text += fmt::format("  {:18}{}\n", command.name, command.purpose);
    text += "\nA line that ends in `;` is an operator's command, WORD[:NAME=VALUE,...];\n";
    std::string row = " ";
    for (const std::string& word : operator_words(stores)) {
        if (row.size() + word.size() >= 80) text += std::exchange(row, " ") + '\n';
        row += ' ' + word;
    }
    return text + row + '\n';
}

void help(Session& session, Line& line) {
    const cp::Stores& stores = session.state().stores;
    if (line.done()) return out(overview(stores));
    const std::string word = support::upper(line.word("a command"));
    if (const Command* command = find_command(word)) return out(explain(*command));
    for (const cp::Segment& segment : stores.program->segments)
        for (const cp::SignalDescription& entry : segment.unit->signals)
            if (entry.kind == cp::SignalKind::command && entry.name == word)
                return out(
                    fmt::format("{} is an operator's command of block {}.\n", word, segment.unit->name));
    for (const runtime::BuiltinCommand& command : runtime::builtin_commands())
        if (command.word == word) return out(fmt::format("{}\n\n{}\n", command.form, command.help));
    line.fail(fmt::format("there is no command `{}`", word), "`help` lists the commands");
}

} // namespace

std::span<const Command> commands() { return table; }

std::vector<std::string> split_words(std::string_view text) {
    std::vector<std::string> words;
    for (Line line(text); !line.done();) words.emplace_back(line.word("a word"));
    return words;
}

const Command* find_command(std::string_view word) {
    const std::string wanted = support::lower(word);
    // Every line of a script comes here, and few of them use an alias.
    if (const auto* const named = std::ranges::find(table, wanted, &Command::name); named != table.end())
        return named;
    for (const Command& command : table)
        if (command.aliases.find(wanted) != std::string_view::npos &&
            std::ranges::count(split_words(command.aliases), wanted) != 0)
            return &command;
    return nullptr;
}

std::vector<std::string> operator_words(const cp::Stores& stores) {
    std::vector<std::string> words;
    for (const runtime::BuiltinCommand& command : runtime::builtin_commands())
        words.emplace_back(command.word);
    for (const cp::Segment& segment : stores.program->segments)
        for (const cp::SignalDescription& entry : segment.unit->signals)
            if (entry.kind == cp::SignalKind::command) words.push_back(entry.name);
    return words;
}

} // namespace apz::cli
