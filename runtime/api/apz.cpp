// The public API, on the laboratory's Experiment.
#include "apz/apz.hpp"

#include "runtime/operation/experiment.hpp"
#include "runtime/system/arrival.hpp"
#include "runtime/system/format.hpp"
#include "runtime/system/sources.hpp"
#include "support/decode.hpp"
#include "support/words.hpp"

#include <deque>

namespace apz {

struct System::Parts {
    cp::Stores stores;
    std::string warnings;
};

namespace {

/// Runs `action`, and turns the errors of the layers below into the one that is public.
template <class Action> auto guarded(Action action) {
    try {
        return action();
    } catch (const support::InputError& error) {
        throw Error(error.what());
    } catch (const support::UsageError& error) {
        throw Error(error.what());
    }
}

cp::Stores link(std::span<const loader::Block> blocks, support::Diagnostics& diagnostics) {
    std::optional<cp::Stores> stores;
    if (diagnostics.errors() == 0) stores = loader::link(blocks, false, diagnostics);
    if (!stores) throw Error(diagnostics.render());
    return std::move(*stores);
}

cp::Duration checked(Time time) {
    if (time.count() >= cp::end_of_time.ns)
        throw Error("a time must be from 0 to the clock's limit of 570 years");
    return {time.count()};
}

cp::Options options_of(const Settings& settings) {
    cp::Options options;
    options.job_time = {settings.job_time.count()};
    options.step_time = {settings.step_time.count()};
    options.job_limit = settings.job_limit;
    options.buffer_size = settings.buffer_size;
    options.seed = settings.seed;
    if (const std::string problem = options.problem(); !problem.empty()) throw Error(problem);
    return options;
}

} // namespace

System::System(std::shared_ptr<const Parts> parts) : parts_(std::move(parts)) {}

System System::compile(std::string_view text, const std::string& name) {
    return guarded([&] {
        support::Diagnostics diagnostics;
        const std::array sources{support::Source(name, text)};
        std::vector<loader::Block> blocks;
        for (plex::CompiledBlock& block : plex::compile(sources, {}, diagnostics).blocks)
            blocks.push_back({cp::Shared(std::move(block.unit))});
        cp::Stores stores = link(blocks, diagnostics);
        return System(std::make_shared<Parts>(Parts{std::move(stores), diagnostics.render()}));
    });
}

System System::load(const std::vector<std::string>& paths, const std::vector<std::string>& regional) {
    return guarded([&] {
        support::Diagnostics diagnostics;
        cp::Stores stores =
            link(runtime::read_sources({paths, regional}, {}, diagnostics).blocks, diagnostics);
        return System(std::make_shared<Parts>(Parts{std::move(stores), diagnostics.render()}));
    });
}

const std::string& System::warnings() const { return parts_->warnings; }

/// The machine may not be changed from inside a run, so each event pauses it, and the user's observer is
/// called in the pause.
class Machine::Parts : cp::Observer {
public:
    Parts(const cp::Stores& stores, const Settings& settings)
        : experiment(cp::Machine(stores, options_of(settings)), {}) {
        experiment.machine().attach(*this);
    }

    void run(cp::Duration until) {
        for (cp::Stop stop = cp::Stop::paused;; stop = experiment.run({.until = until})) {
            const bool told = !events_.empty();
            while (!events_.empty()) {
                const Event event = std::move(events_.front());
                events_.pop_front();
                if (observer) observer(event);
            }
            if (stop == cp::Stop::out_of_time) throw Error("the clock has reached its limit of 570 years");
            if (stop != cp::Stop::paused && !told) return;
        }
    }

    runtime::Experiment experiment;
    std::function<void(const Event&)> observer;

private:
    void signal_left(const cp::State& state, cp::Duration time, cp::SignalView signal) override {
        if (!observer) return;
        const cp::SignalDescription& description = state.description(signal.route());
        std::vector<Value> data;
        for (cp::Word index = 0; index < description.data.size(); ++index) {
            const cp::DatumKind kind = description.data[index].kind;
            if (kind == cp::DatumKind::string)
                data.emplace_back(std::string(signal.text(index)));
            else
                data.emplace_back(kind == cp::DatumKind::buffer ? 0 : signal.datum(index));
        }
        note({Event::Kind::signal, Time(time.ns), std::string(runtime::shown_name(description)),
              std::move(data)});
    }
    void printed(const cp::State& state, std::string_view line) override {
        note({Event::Kind::printout, Time(state.clock.ns), std::string(line)});
    }
    void announced(const cp::State& state, std::string_view text) override {
        note({Event::Kind::system, Time(state.clock.ns), std::string(text)});
    }
    void recovered(const cp::State& state, const cp::RecoveryEvent& event) override {
        announced(state, event.text());
    }

    void note(Event event) {
        if (!observer) return;
        events_.push_back(std::move(event));
        experiment.machine().pause();
    }

    std::deque<Event> events_;
};

Machine::Machine(const System& system, const Settings& settings)
    : parts_(std::make_unique<Parts>(system.parts_->stores, settings)) {}
Machine::Machine(Machine&&) noexcept = default;
Machine& Machine::operator=(Machine&&) noexcept = default;
Machine::~Machine() = default;

void Machine::send(Time time, std::string_view signal, const std::vector<Value>& data) {
    std::string text(signal);
    for (const Value& datum : data) {
        const std::string* string = std::get_if<std::string>(&datum);
        text += ' ' + (string != nullptr ? support::plex_string(*string)
                                         : std::to_string(std::get<cp::Word>(datum)));
    }
    const runtime::Arrival arrival = guarded([&] {
        return runtime::parse_arrival(parts_->experiment.state().stores, "0 " + support::to_utf8(text));
    });
    parts_->experiment.machine().send(checked(time), arrival.route, arrival.data);
}

void Machine::command(Time time, std::string_view text) {
    parts_->experiment.machine().command(checked(time), support::to_utf8(text));
}

void Machine::observe(std::function<void(const Event&)> observer) { parts_->observer = std::move(observer); }
void Machine::run() { parts_->run(cp::never); }
void Machine::run_until(Time time) { parts_->run(checked(time)); }
Time Machine::now() const { return Time(parts_->experiment.state().clock.ns); }
bool Machine::halted() const { return parts_->experiment.state().recovery.halted; }

std::vector<Value> Machine::read(std::string_view variable) const {
    const cp::Stores& stores = parts_->experiment.state().stores;
    const cp::Location place = guarded([&] { return runtime::find_variable(stores, variable).place; });
    const cp::VariableKind kind = place.variable->kind;
    std::vector<Value> values;
    for (cp::Word record = 0; record < place.records; ++record) {
        for (cp::Word element = 0; element < place.elements; ++element) {
            if (kind == cp::VariableKind::string)
                values.emplace_back(std::string(stores.data.text(place, record)));
            else
                values.emplace_back(
                    kind == cp::VariableKind::buffer ? 0 : stores.data.get(place, record, element));
        }
    }
    return values;
}

} // namespace apz
