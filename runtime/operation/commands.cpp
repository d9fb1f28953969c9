#include "runtime/operation/commands.hpp"

#include "runtime/figures/figures.hpp"
#include "runtime/operation/alarms.hpp"
#include "runtime/operation/operation.hpp"
#include "runtime/operation/parameters.hpp"
#include "runtime/operation/printout.hpp"
#include "runtime/system/format.hpp"
#include "support/quantity.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <fmt/format.h>
#include <set>

namespace apz::runtime {
namespace {

using cp::Word;
using std::to_string;

constexpr std::string_view not_accepted = "NOT ACCEPTED", command_unknown = "COMMAND UNKNOWN";

/// A message for people as the cause of a refusal.
std::string as_cause(std::string_view message) {
    std::string cause = support::upper(message);
    std::erase(cause, '`');
    return cause;
}

void restart(const CommandArguments& arguments, Operation& operation) {
    const auto rank = static_cast<cp::Rank>(arguments.choice("RANK", {"SMALL", "LARGE", "RELOAD"}));
    operation.machine().print("EXECUTED");
    operation.machine().restart(rank);
}

void dump(const CommandArguments& arguments, Operation& operation) {
    if (arguments.has_value("FILE"))
        operation.host().write_dump(operation.next_file_use(), operation.machine().state().stores,
                                    arguments.text("FILE"));
    operation.machine().print("EXECUTED");
    operation.machine().take_dump();
}

void print_recovery_log(const CommandArguments&, Operation& operation) {
    const cp::State& state = operation.machine().state();
    const cp::Statistics& figures = state.statistics;
    std::uint64_t not_kept = figures.faults + figures.forlopp_releases + all_restarts(figures.restarts);
    Table table{{"TIME", "EVENT", "ORIGIN"}};
    for (const cp::RecoveryEvent& event : state.recovery.log) {
        table.push_back(
            {support::format_clock(event.time.ns), event.text(), event.ordered ? "OPERATOR" : ""});
        if (event.kind != cp::RecoveryEvent::Kind::restart_done && not_kept != 0) --not_kept;
    }
    constexpr std::string_view title = "SOFTWARE RECOVERY LOG";
    if (not_kept == 0) return print_out(operation.machine(), title, {table});
    print_out(operation.machine(), title,
              {table, {{"EARLIER EVENTS NO LONGER KEPT"}, {to_string(not_kept)}}});
}

void switch_forlopp_handling(const CommandArguments& arguments, Operation& operation) {
    const bool active = arguments.choice("FLSTATUS", {"ACTIVE", "PASSIVE"}) == 0;
    operation.machine().print("EXECUTED");
    operation.machine().set_forlopp_handling(active);
}

void print_forlopp_status(const CommandArguments&, Operation& operation) {
    const cp::State& state = operation.machine().state();
    const cp::Recovery& recovery = state.recovery;
    print_out(operation.machine(), "FORLOPP EXECUTION STATUS",
              {{{"FLSTATUS", "FORLOPPS", "STARTED", "RELEASED", "INTENSITY", "LIMIT"},
                {recovery.forlopp_handling ? "ACTIVE" : "PASSIVE", to_string(state.forlopps.size()),
                 to_string(state.forlopps_started), to_string(state.statistics.forlopp_releases),
                 to_string(state.intensity()), to_string(state.options.intensity_limit)}}});
}

void release_forlopp(const CommandArguments& arguments, Operation& operation) {
    const cp::ForloppId id{arguments.number("FID")};
    if (operation.machine().state().living(id) == cp::no_forlopp) throw Refusal("NO SUCH FORLOPP");
    operation.machine().print("EXECUTED");
    operation.machine().release(id);
}

/// The index of the file that SAE numbers.
Word file_of(const CommandArguments& arguments, const cp::ObjectUnit& unit) {
    const Word sae = arguments.number("SAE");
    if (sae == 0 || sae > unit.files.size())
        throw Refusal(fmt::format("BLOCK {} HAS NO FILE {}; IT HAS {}, COUNTED FROM 1", unit.name, sae,
                                  unit.files.size()));
    return sae - 1;
}

enum class Resize : std::uint8_t { grow, shrink };

void alter_size(const CommandArguments& arguments, Operation& operation, Resize direction) {
    const bool grow = direction == Resize::grow;
    const cp::Stores& stores = operation.machine().state().stores;
    const cp::BlockNumber block = find_block(stores, arguments.text("BLOCK"));
    const Word index = file_of(arguments, stores.unit(block));
    const cp::File& file = stores.unit(block).files[index];
    const Word size = stores.file_size(block, index);
    const Word wanted = arguments.number("NI");
    if (file.max_size == cp::none)
        throw Refusal(fmt::format("FILE {} HAS A FIXED SIZE; DECLARE IT WITH UPTO", file.name));
    if (wanted > file.max_size)
        throw Refusal(fmt::format("FILE {} CAN HAVE AT MOST {} RECORDS", file.name, file.max_size));
    if (grow ? wanted < size : wanted > size)
        throw Refusal(fmt::format("FILE {} HAS {} RECORDS; USE {}", file.name, size,
                                  grow ? "SAADI TO SHRINK IT" : "SAAII TO GROW IT"));
    cp::FileSizes sizes = stores.file_sizes();
    sizes[number(block) - 1][index] = wanted;
    if (cp::data_store_bytes(*stores.program, sizes) > cp::limits::data_store_bytes)
        throw Refusal(fmt::format("THE DATA STORE WOULD PASS ITS LIMIT OF {} MIB",
                                  cp::limits::data_store_bytes >> 20U));
    cp::Stores altered = cp::lay_out(stores.program, sizes);
    cp::carry_over(stores, altered, [](const cp::Segment&, const cp::Variable&) { return true; });
    operation.machine().print("EXECUTED");
    operation.machine().change_stores(std::move(altered));
}

void print_sizes(const CommandArguments& arguments, Operation& operation) {
    const cp::Stores& stores = operation.machine().state().stores;
    const bool all_files = !arguments.has("SAE") || support::upper(arguments.text("SAE")) == "ALL";
    const bool all_blocks = arguments.has("SAE") && !arguments.has("BLOCK");
    const Word only_block = all_blocks ? cp::none : number(find_block(stores, arguments.text("BLOCK")));
    const Word only_file = all_files    ? cp::none
                           : all_blocks ? arguments.number("SAE") - 1
                                        : file_of(arguments, stores.unit(cp::BlockNumber{only_block}));
    Table table{{"SAE", "BLOCK", "RECORD", "NI", "NIMAX"}};
    for (Word block = 1; block <= stores.block_count(); ++block) {
        const cp::ObjectUnit& unit = stores.unit(cp::BlockNumber{block});
        for (Word index = 0; index < unit.files.size(); ++index) {
            if ((!all_blocks && block != only_block) || (!all_files && index != only_file)) continue;
            const cp::File& file = unit.files[index];
            table.push_back({to_string(index + 1), unit.name, file.name,
                             to_string(stores.file_size(cp::BlockNumber{block}, index)),
                             file.max_size == cp::none ? "FIXED" : to_string(file.max_size)});
        }
    }
    print_out(operation.machine(), "SIZE ALTERATION OF DATA FILES", {table});
}

void print_load(const CommandArguments&, Operation& operation) {
    const cp::State& state = operation.machine().state();
    const cp::Statistics& figures = state.statistics;
    const double load = ratio(state.busy().ns, state.clock.ns);
    const Table totals{{"PLOAD", "JOBS", "STEPS", "OFFERED", "ADMITTED", "REJECTED"},
                       {fmt::format("{:.1f}%", 100 * load), to_string(figures.jobs), to_string(figures.steps),
                        to_string(figures.arrivals_admitted + figures.arrivals_rejected),
                        to_string(figures.arrivals_admitted), to_string(figures.arrivals_rejected)}};
    Table buffers{{"BUFFER", "JOBS", "WAITING", "PEAK"}};
    for (const cp::Level level : {cp::Level::a, cp::Level::b, cp::Level::c, cp::Level::d}) {
        const cp::BufferStatistics& buffer = figures.buffers[number(level)];
        buffers.push_back({name(level), to_string(buffer.waits.count()),
                           to_string(state.buffers[number(level)].count), to_string(buffer.peak)});
    }
    print_out(operation.machine(), "PROCESSOR LOAD DATA", {totals, buffers});
}

void print_calendar(const CommandArguments&, Operation& operation) {
    constexpr std::array days{"THURSDAY", "FRIDAY", "SATURDAY", "SUNDAY", "MONDAY", "TUESDAY", "WEDNESDAY"};
    constexpr std::int64_t day_minutes = 1440;
    constexpr std::int64_t week_minutes = 7 * day_minutes;
    const cp::State& state = operation.machine().state();
    const cp::Date date = cp::date_at(state.options.date, state.clock);
    const std::int64_t weekday = (date.minutes() % week_minutes + week_minutes) % week_minutes / day_minutes;
    print_out(
        operation.machine(), "CALENDAR",
        {{{"DATE", "TIME", "DAY"},
          {fmt::format("{:04}-{:02}-{:02}", date.year, date.month, date.day),
           fmt::format("{:02}:{:02}:{:02}", date.hour, date.minute, state.clock.ns / cp::second.ns % 60),
           days.at(static_cast<std::size_t>(weekday))}}});
}

void set_parameter(const CommandArguments& arguments, Operation& operation) {
    const std::string& name = arguments.text("NAME");
    const auto [place, value] =
        parse_parameter(operation.machine().state().stores, name, arguments.text("VALUE"));
    operation.machine().print("EXECUTED");
    operation.machine().data().set(place, 0, 0, value);
}

void print_parameters(const CommandArguments& arguments, Operation& operation) {
    const cp::Stores& stores = operation.machine().state().stores;
    const Word only =
        arguments.has("NAME") ? find_parameter(stores, arguments.text("NAME")).address : cp::none;
    Table table{{"NAME", "VALUE", "MAX"}};
    std::set<Word> listed;
    for (Word block = 1; block <= stores.block_count(); ++block) {
        const std::vector<cp::Variable>& variables = stores.unit(cp::BlockNumber{block}).variables;
        for (Word index = 0; index < variables.size(); ++index) {
            if (variables[index].kind != cp::VariableKind::parameter) continue;
            const cp::Location place = stores.locate(cp::BlockNumber{block}, index);
            if ((only == cp::none || place.address == only) && listed.insert(place.address).second)
                table.push_back({variables[index].name, to_string(stores.data.get(place)),
                                 to_string(cp::low_bits(variables[index].type.bits))});
        }
    }
    print_out(operation.machine(), "EXCHANGE PARAMETERS", {table});
}

Change read_files(const CommandArguments& arguments, Operation& operation) {
    const std::vector<std::string> paths = arguments.texts("FILE");
    return operation.host().read_change(operation.next_file_use(), operation.machine().state().stores, paths);
}

void load_blocks(const CommandArguments& arguments, Operation& operation) {
    Change change = read_files(arguments, operation);
    const cp::Stores& stores = operation.machine().state().stores;
    for (const cp::Shared<cp::ObjectUnit>& unit : change.units)
        if (const auto block = stores.find_block(unit->name); block && !is_removed(stores.unit(*block)))
            throw Refusal(fmt::format("BLOCK {} IS LOADED ALREADY; USE FCSUI TO REPLACE IT", unit->name));
    operation.order_change(std::move(change));
}

void print_blocks(const CommandArguments&, Operation& operation) {
    const cp::Stores& stores = operation.machine().state().stores;
    const Operation::State& state = operation.state();
    const bool changed = state.replaced && state.replaced->is_latest(stores);
    Table table{{"NUMBER", "BLOCK", "STATE", "SOURCE"}};
    for (Word block = 1; block <= stores.block_count(); ++block) {
        const cp::Segment& segment = stores.segment(cp::BlockNumber{block});
        const std::string& name = segment.unit->name;
        const char* status = segment.regional ? "REGIONAL" : is_removed(*segment.unit) ? "REMOVED" : "ACTIVE";
        if (changed && state.replaced->replaced_by(name))
            status = state.sides.on_trial() ? "TRIAL" : "CHANGED";
        table.push_back({to_string(block), name, status, segment.unit->source.file});
    }
    if (state.pending)
        for (const cp::Shared<cp::ObjectUnit>& unit : state.pending->units)
            table.push_back({"-", unit->name, "WAITING", unit->source.file});
    print_out(operation.machine(), "SOFTWARE UNITS", {table});
}

void print_sides(const CommandArguments&, Operation& operation) {
    const Sides& sides = operation.state().sides;
    const char* status = !sides.duplex ? "ABSENT" : sides.on_trial() ? "SEPARATED" : "PARALLEL";
    print_out(operation.machine(), "CP STATE",
              {{{"EX", "SB", "SBSTATE", "MISMATCHES", "SWITCHES", "TRIALEND"},
                {name(sides.executive), sides.duplex ? name(sides.standby()) : "-", status,
                 to_string(sides.mismatches), to_string(sides.switches),
                 sides.on_trial() ? support::format_clock(sides.trial_end.ns) : "-"}}});
}

void switch_sides(const CommandArguments&, Operation& operation) {
    const Sides& sides = operation.state().sides;
    if (!sides.duplex) throw Refusal("THERE IS NO STAND-BY SIDE WITHOUT --duplex");
    if (sides.on_trial()) throw Refusal("A FUNCTION CHANGE IS ON TRIAL; USE FCRBI TO SWITCH BACK");
    operation.machine().print("EXECUTED");
    operation.switch_sides();
}

void flip_bit(const CommandArguments& arguments, Operation& operation) {
    const cp::State& state = operation.machine().state();
    const auto number_or_0 = [&](std::string_view name) {
        return arguments.has(name) ? arguments.number(name) : 0;
    };
    const BitFlip flip{state.clock,
                       arguments.text("BLOCK"),
                       arguments.text("VAR"),
                       number_or_0("RECORD"),
                       number_or_0("ELEMENT"),
                       number_or_0("BIT"),
                       arguments.has("SIDE") ? parse_side(arguments.text("SIDE")) : Side::executive};
    flip.locate(state.stores);
    if (operation.state().sides.on_trial()) throw Refusal("THE SIDES ARE SEPARATED FOR A FUNCTION CHANGE");
    operation.order_flip(flip);
    operation.machine().print("EXECUTED");
}

struct CommandRow {
    std::string_view form;
    std::string_view help;
    void (*act)(const CommandArguments&, Operation&);

    constexpr std::string_view word() const { return form.substr(0, form.find_first_of(":[;")); }
};

constexpr CommandRow rows[] = {
    {"SYREI:RANK=SMALL|LARGE|RELOAD;", "Restart, without counting towards escalation", restart},
    {"SYBUP[:FILE[=f]];", "Dump: take the image for the next reload, and write it to f", dump},
    {"SYRIP[:SURVEY];", "Print the recovery log", print_recovery_log},
    {"ALLIP;", "Print the alarm list",
     [](const CommandArguments&, Operation& operation) { print_alarm_list(operation); }},
    {"SYFSC:FLSTATUS=ACTIVE|PASSIVE;", "Switch forlopp handling", switch_forlopp_handling},
    {"SYFSP;", "Print the status of forlopp handling", print_forlopp_status},
    {"SYFRI:FID=n;", "Release a forlopp", release_forlopp},
    {"SAAII:BLOCK=b,SAE=n,NI=size;", "Grow file n of a block",
     [](const CommandArguments& arguments, Operation& operation) {
         alter_size(arguments, operation, Resize::grow);
     }},
    {"SAADI:BLOCK=b,SAE=n,NI=size;", "Shrink file n of a block",
     [](const CommandArguments& arguments, Operation& operation) {
         alter_size(arguments, operation, Resize::shrink);
     }},
    {"SAAEP:[BLOCK=b][,SAE=n|ALL];", "Print the sizes of files, in one block or in all", print_sizes},
    {"PLLDP;", "Print the processor load", print_load},
    {"CACLP;", "Print the calendar", print_calendar},
    {"SYPAC:NAME=p,VALUE=v;", "Set an exchange parameter", set_parameter},
    {"SYPAP[:NAME=p];", "Print the exchange parameters", print_parameters},
    {"FCSUI:FILE=f[,FILE=g...];", "Function change: replace or add the blocks in these sources",
     [](const CommandArguments& arguments, Operation& operation) {
         operation.order_change(read_files(arguments, operation));
     }},
    {"LASUL:FILE=f[,FILE=g...];", "Load new blocks, and replace none", load_blocks},
    {"FCRBI;", "Roll the latest function change back",
     [](const CommandArguments&, Operation& operation) { operation.order_change({}); }},
    {"FCSUP;", "Print the loaded blocks", print_blocks},
    {"DPWSP;", "Print the state of the two sides", print_sides},
    {"DPSWI;", "Switch the executive and stand-by sides", switch_sides},
    {"DPBFI:BLOCK=b,VAR=v[,RECORD=n][,ELEMENT=n][,BIT=n][,SIDE=A|B|EX|SB];", "Flip a bit in one side's store",
     flip_bit},
};

} // namespace

std::vector<BuiltinCommand> builtin_commands() {
    std::vector<BuiltinCommand> commands;
    for (const CommandRow& row : rows) commands.push_back({row.word(), row.form, row.help});
    return commands;
}

bool will_load_blocks(const cp::State& state) {
    return std::ranges::any_of(state.input.commands, [](const cp::TimedCommand& command) {
        return loads_blocks(cp::parse_command(command.text));
    });
}

bool is_refusal(std::string_view line) { return line == not_accepted || line == command_unknown; }

void carry_out(const cp::Command& command, Operation& operation) {
    const auto refuse = [&](std::string_view cause) {
        operation.machine().print(not_accepted);
        operation.machine().print(cause);
    };
    const CommandRow* row = std::ranges::find(rows, command.word, &CommandRow::word);
    if (row == std::end(rows)) return operation.machine().print(command_unknown);
    try {
        row->act(CommandArguments(command, row->form), operation);
    } catch (const Refusal& refusal) {
        refuse(refusal.what());
    } catch (const support::UsageError& error) {
        refuse(as_cause(error.what()));
    }
}

} // namespace apz::runtime
