#include "cli/serve/server.hpp"

#include "cli/serve/request.hpp"
#include "lab/measure/statistics/results.hpp"
#include "runtime/figures/names.hpp"
#include "runtime/operation/saving.hpp"
#include "support/quantity.hpp"
#include "support/shell.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <fmt/format.h>

namespace apz::cli {
namespace {

using lab::json_string;
using support::UsageError;

/// Each copy holds a whole data store.
constexpr std::size_t most_copies = 100;

/// `signal` tells which numbers are signed, and may be null.
std::string json_array(const std::vector<Value>& values, const cp::SignalDescription* signal = nullptr) {
    std::string text = "[";
    for (std::size_t index = 0; index < values.size(); ++index) {
        if (index > 0) text += ", ";
        if (const auto* string = std::get_if<std::string>(&values[index]))
            text += json_string(*string);
        else if (signal != nullptr && signal->data[index].kind == cp::DatumKind::signed_word)
            text += std::to_string(static_cast<std::int32_t>(std::get<cp::Word>(values[index])));
        else
            text += std::to_string(std::get<cp::Word>(values[index]));
    }
    return text + ']';
}

std::string id_member(std::string_view id) { return id.empty() ? "" : fmt::format(R"(, "id": {})", id); }

std::string one_line(const support::Diagnostic& problem) {
    std::string text = problem.message;
    if (problem.place.line == 0 && !problem.place.file.empty()) text.insert(0, problem.place.file + ": ");
    return problem.hint.empty() ? text : text + "; " + problem.hint;
}

} // namespace

Server::Server(runtime::Experiment& experiment, Settings settings,
               std::function<void(std::string_view)> write)
    : experiment_(experiment), settings_(std::move(settings)), write_(std::move(write)),
      tap_([this](const Event& event, const cp::SignalDescription* signal) { tell(event, signal); },
           settings_.signals),
      ledger_(std::in_place, experiment.state()) {
    experiment_.machine().attach(tap_);
    experiment_.machine().attach(*ledger_);
}

Server::~Server() {
    experiment_.machine().detach(*ledger_);
    experiment_.machine().detach(tap_);
}

void Server::take(std::string_view line) {
    std::string id;
    try {
        const Request request(line);
        id = request.id();
        if (const Members members = carry_out(request)) reply(id, *members);
    } catch (const UsageError& error) {
        refuse(id, error.what());
    } catch (const support::InputError& error) {
        refuse(id, one_line(error.diagnostic())); // if it was about standard output, the next write fails too
    }
}

Server::Members Server::carry_out(const Request& request) {
    static constexpr std::pair<std::string_view, Members (Server::*)(const Request&)> operations[]{
        {"send", &Server::send},       {"run", &Server::run},       {"read", &Server::read},
        {"command", &Server::command}, {"inject", &Server::inject}, {"write", &Server::write},
        {"figures", &Server::figures}, {"save", &Server::save},     {"copy", &Server::copy},
        {"restore", &Server::restore}};
    const std::string& op = request.text("op");
    for (const auto& [name, action] : operations)
        if (name == op) return (this->*action)(request);
    std::string names;
    for (const auto& [name, action] : operations)
        names += fmt::format("{}{}", names.empty() ? "" : ", ", name);
    throw UsageError(fmt::format("there is no op `{}`; the ops are {}", op, names));
}

cp::Duration Server::time_of(const Request& request) const {
    return std::max(runtime::checked_time(request.count("time_ns").value_or(0)), experiment_.state().clock);
}

Server::Members Server::send(const Request& request) {
    request.allow({"signal", "data", "time_ns"});
    const std::string& signal = request.text("signal");
    if (signal.empty() || signal.find_first_of(" \t\r") != std::string::npos)
        throw UsageError("`signal` is [BLOCK.]SIGNAL, and its data go in `data`");
    runtime::send_arrival(experiment_, time_of(request), signal, request.data());
    return "";
}

Server::Members Server::command(const Request& request) {
    request.allow({"text", "time_ns"});
    const cp::Duration time = time_of(request);
    const std::string text(support::trim(request.text("text")));
    experiment_.machine().command(time, text);
    note_unrecorded("command", fmt::format("{} {}", support::format_clock(time.ns), text));
    return "";
}

Server::Members Server::inject(const Request& request) {
    request.allow({"what", "time_ns"});
    const std::string what = request.has("what") ? request.text("what") : "";
    note_unrecorded("inject", runtime::inject_fault(experiment_, time_of(request), what));
    return "";
}

Server::Members Server::run(const Request& request) {
    request.allow({"until_ns"});
    const std::optional<std::uint64_t> asked = request.count("until_ns");
    const cp::Duration until = asked ? runtime::checked_time(*asked) : settings_.until;
    if (until > settings_.until) throw UsageError("`until_ns` is past --until");
    if (settings_.realtime) {
        if (until == cp::never)
            throw UsageError("under --realtime the run never falls idle; give `until_ns`");
        waiting_.emplace(until, request.id());
        advance(experiment_.state().clock);
        return {};
    }
    runtime::require_end(experiment_, until);
    advance(until);
    if (stop_ == cp::Stop::out_of_time) throw UsageError("the clock has reached its limit of 570 years");
    if (stop_ == cp::Stop::paused) throw UsageError("a signal to the server has cut the run short");
    return "";
}

void Server::advance(cp::Duration time) {
    const cp::State& state = experiment_.state();
    for (;;) {
        const bool answers = run_waits() && waiting_.begin()->first <= time;
        stop_ = experiment_.run(
            {.until = answers ? waiting_.begin()->first : time, .attention = settings_.attention});
        if (!run_waits() || !(state.recovery.halted || waiting_.begin()->first <= state.clock)) return;
        reply(waiting_.extract(waiting_.begin()).mapped(), "");
    }
}

Server::Members Server::read(const Request& request) {
    request.allow({"variable"});
    return R"(, "values": )" +
           json_array(runtime::read_values(experiment_.state(), request.text("variable")));
}

Server::Members Server::write(const Request& request) {
    request.allow({"variable", "values"});
    runtime::write_values(experiment_.machine(), request.text("variable"), request.values());
    wrote_variable_ = true;
    return "";
}

Server::Members Server::figures(const Request& request) {
    request.allow({});
    const cp::State& state = experiment_.state();
    std::string members;
    for (const auto& [name, value] :
         runtime::named_figures(runtime::figures_of(state), ledger_->figures(state)))
        members += fmt::format("{}{}: {}", members.empty() ? "" : ", ", json_string(name), value);
    return R"(, "figures": {)" + members + '}';
}

Server::Members Server::save(const Request& request) {
    request.allow({"file"});
    runtime::write_saved_run(request.text("file"), experiment_.snapshot());
    return "";
}

Server::Members Server::copy(const Request& request) {
    request.allow({"name"});
    const std::string& name = request.text("name");
    if (copies_.size() == most_copies && !copies_.contains(name))
        throw UsageError(
            fmt::format("there are {} copies already, which is the limit; use a name again", most_copies));
    copies_.erase(name);
    copies_.emplace(name, Copy{experiment_.snapshot(), *ledger_});
    return "";
}

Server::Members Server::restore(const Request& request) {
    request.allow({"file", "name"});
    if (request.has("file") == request.has("name")) throw UsageError("give either `file` or `name`");
    if (!settings_.recording_option.empty())
        throw UsageError(fmt::format("--{} needs one unbroken run", settings_.recording_option));
    if (run_waits()) throw UsageError("a `run` request is still waiting for its time");
    if (request.has("file")) {
        experiment_.restore(runtime::read_saved_run(request.text("file")));
        ledger_.emplace(experiment_.state());
    } else {
        const auto copy = copies_.find(request.text("name"));
        if (copy == copies_.end())
            throw UsageError(fmt::format("there is no copy `{}`", request.text("name")));
        experiment_.restore(copy->second.snapshot);
        ledger_.emplace(copy->second.ledger);
    }
    ++restores_;
    stop_ = experiment_.state().recovery.halted ? cp::Stop::halted : cp::Stop::ended;
    return "";
}

void Server::reply(std::string_view id, std::string_view members) {
    const cp::State& state = experiment_.state();
    write_(fmt::format("{{\"ok\": true, \"time_ns\": {}{}{}{}}}\n", state.clock.ns, members,
                       state.recovery.halted ? R"(, "halted": true)" : "", id_member(id)));
}

void Server::refuse(std::string_view id, std::string_view error) {
    write_(fmt::format("{{\"ok\": false, \"error\": {}{}}}\n", json_string(error), id_member(id)));
}

void Server::tell(const Event& event, const cp::SignalDescription* signal) {
    if (signal != nullptr)
        return write_(
            fmt::format("{{\"event\": \"signal\", \"time_ns\": {}, \"signal\": {}, \"data\": {}}}\n",
                        event.time.count(), json_string(event.text), json_array(event.data, signal)));
    write_(fmt::format("{{\"event\": \"{}\", \"time_ns\": {}, \"text\": {}}}\n",
                       event.kind == Event::Kind::printout ? "printout" : "system", event.time.count(),
                       json_string(event.text)));
}

void Server::note_unrecorded(std::string_view option, std::string_view value) {
    if (settings_.recording_option == "record")
        unrecorded_options_ += fmt::format(" --{} {}", option, support::shell_word(value));
}

std::string Server::unrecorded() const {
    if (settings_.recording_option != "record") return {};
    std::string text;
    const auto warn = [&](const std::string& message) {
        text += support::render({support::Severity::warning, {}, message});
    };
    if (!unrecorded_options_.empty())
        warn("the table holds only arrivals; to replay this run, add" + unrecorded_options_);
    if (wrote_variable_) warn("the table does not hold what `write` requests did, so its replay may differ");
    return text;
}

} // namespace apz::cli
