// The public API, on the builder and its Experiment.
#include "apz/apz.hpp"

#include "runtime/api/access.hpp"
#include "runtime/figures/names.hpp"
#include "runtime/figures/recoveries.hpp"
#include "runtime/operation/saving.hpp"
#include "runtime/run/builder.hpp"
#include "runtime/run/options.hpp"
#include "runtime/traffic/plan.hpp"
#include "support/decode.hpp"

#include <deque>

namespace apz {
namespace {

/// Runs `action`, and turns the errors of the layers below into the one that is public. `shown` is where the
/// builder has put its diagnostics.
template <class Action> auto guarded(Action action, const std::string& shown = {}) {
    try {
        return action();
    } catch (const runtime::BadSources&) {
        throw Error(shown);
    } catch (const support::InputError& error) {
        throw Error(error.what());
    } catch (const support::UsageError& error) {
        throw Error(error.what());
    }
}

/// A program that never asks for the warnings must not fill its memory with them.
runtime::Builder::Show appending_to(std::string& warnings) {
    return [&warnings](std::string_view text) {
        constexpr std::size_t most_bytes = 1U << 20U;
        if (warnings.size() >= most_bytes) return;
        warnings += text;
        if (warnings.size() >= most_bytes) warnings += "Later warnings are left out.\n";
    };
}

cp::Duration checked(Time time) {
    return guarded([&] { return runtime::checked_time(time.count()); });
}

runtime::RunDescription describe(const runtime::SystemDescription& system, const Settings& settings) {
    runtime::RunDescription run{system};
    run.traffic.allow_endless = true;
    cp::Options& model = run.machine.model;
    model.job_time = {settings.job_time.count()};
    model.step_time = {settings.step_time.count()};
    model.job_limit = settings.job_limit;
    model.buffer_size = settings.buffer_size;
    model.seed = settings.seed;
    runtime::OptionTable table;
    declare_run(table, run);
    for (const auto& [name, value] : settings.options) table.give(name, value);
    check_run_options(table, run);
    return run;
}

} // namespace

struct System::Parts {
    explicit Parts(runtime::SystemDescription given) : description(std::move(given)) {
        stores =
            guarded([&] { return runtime::Builder(appending_to(warnings)).link(description); }, warnings);
        description.texts.clear();
    }

    runtime::SystemDescription description;
    cp::Stores stores;
    std::string warnings;
};

System::System(std::shared_ptr<const Parts> parts) : parts_(std::move(parts)) {}

System System::compile(std::string_view text, const std::string& name) {
    runtime::SystemDescription description;
    guarded([&] { description.texts.emplace_back(name, text); });
    return System(std::make_shared<Parts>(std::move(description)));
}

System System::load(const std::vector<std::string>& paths, const std::vector<std::string>& regional,
                    const Options& options) {
    runtime::SystemDescription description{paths, regional};
    runtime::OptionTable table;
    declare_system(table, description);
    for (const auto& option : options) guarded([&] { table.give(option.first, option.second); });
    return System(std::make_shared<Parts>(std::move(description)));
}

const std::string& System::warnings() const { return parts_->warnings; }

/// The machine may not be changed from inside a run, so each event pauses it, and the user's observer is
/// called in the pause.
class Machine::Parts {
public:
    /// `make` gets a builder that keeps the warnings.
    template <class Make>
    Parts(cp::Duration until_option, const Make& make)
        : until(until_option),
          experiment(guarded([&] { return make(runtime::Builder(appending_to(warnings))); }, warnings)),
          ledger(experiment.state()) {
        connect();
    }

    Parts(const Parts& other)
        : warnings(other.warnings), until(other.until), experiment(other.experiment.copy()),
          ledger(other.ledger) {
        connect();
    }

    void observe(std::function<void(const Event&)> observer) {
        if (observer_) experiment.machine().detach(tap_);
        observer_ = std::move(observer);
        if (observer_) experiment.machine().attach(tap_);
    }

    void run(cp::Duration end) {
        for (cp::Stop stop = cp::Stop::paused;;
             stop = guarded([&] { return experiment.run({.until = end}); })) {
            const bool told = !events_.empty();
            while (!events_.empty()) {
                const Event event = std::move(events_.front());
                events_.pop_front();
                if (observer_) observer_(event);
            }
            if (stop == cp::Stop::out_of_time) throw Error("the clock has reached its limit of 570 years");
            if (stop != cp::Stop::paused && !told) return;
        }
    }

    std::string warnings;
    cp::Duration until;
    runtime::Experiment experiment;
    runtime::RecoveryLedger ledger;

private:
    void connect() {
        experiment.operation().host().show = appending_to(warnings);
        experiment.machine().attach(ledger);
    }

    std::function<void(const Event&)> observer_;
    std::deque<Event> events_;
    runtime::EventTap tap_{[this](Event event, const cp::SignalDescription*) {
        events_.push_back(std::move(event));
        experiment.machine().pause();
    }};
};

Machine::Machine(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}

Machine::Machine(const System& system, const Settings& settings) {
    const runtime::RunDescription run =
        guarded([&] { return describe(system.parts_->description, settings); });
    const cp::Stores& stores = system.parts_->stores;
    parts_ = std::make_unique<Parts>(run.machine.until, [&](const runtime::Builder& builder) {
        runtime::TableCache tables;
        return builder.start(run, stores, builder.plan(run, stores, tables));
    });
}

Machine Machine::restore(const std::string& path) {
    if (path.empty()) throw Error("the name of the saved run is empty");
    runtime::RunDescription run;
    run.restore_path = path;
    run.traffic.allow_endless = true;
    return Machine(std::make_unique<Parts>(
        cp::never, [&](const runtime::Builder& builder) { return builder.build(run); }));
}

Machine::Machine(const Machine& other) : parts_(std::make_unique<Parts>(*other.parts_)) {}

Machine& Machine::operator=(const Machine& other) {
    if (this != &other) parts_ = std::make_unique<Parts>(*other.parts_);
    return *this;
}

Machine::Machine(Machine&&) noexcept = default;
Machine& Machine::operator=(Machine&&) noexcept = default;
Machine::~Machine() = default;

void Machine::send(Time time, std::string_view signal, const std::vector<Value>& data) {
    std::string text;
    for (const Value& datum : data) text.append(runtime::datum_text(datum)).append(1, ' ');
    guarded([&] { runtime::send_arrival(parts_->experiment, checked(time), signal, text); });
}

void Machine::command(Time time, std::string_view text) {
    guarded([&] { parts_->experiment.machine().command(checked(time), support::to_utf8(text)); });
}

void Machine::inject(Time time, std::string_view what) {
    guarded([&] { runtime::inject_fault(parts_->experiment, checked(time), what); });
}

void Machine::observe(std::function<void(const Event&)> observer) { parts_->observe(std::move(observer)); }

void Machine::run() {
    guarded([&] { runtime::require_end(parts_->experiment, parts_->until); });
    parts_->run(parts_->until);
}

void Machine::run_until(Time time) { parts_->run(checked(time)); }
Time Machine::now() const { return Time(parts_->experiment.state().clock.ns); }
bool Machine::halted() const { return parts_->experiment.state().recovery.halted; }

std::vector<Value> Machine::read(std::string_view variable) const {
    return guarded([&] { return runtime::read_values(parts_->experiment.state(), variable); });
}

void Machine::write(std::string_view variable, const std::vector<Value>& values) {
    guarded([&] { runtime::write_values(parts_->experiment.machine(), variable, values); });
}

std::map<std::string, double> Machine::figures() const {
    const cp::State& state = parts_->experiment.state();
    return runtime::named_figures(runtime::figures_of(state), parts_->ledger.figures(state));
}

const std::string& Machine::warnings() const { return parts_->warnings; }

void Machine::save(const std::string& path) const {
    guarded([&] { runtime::write_saved_run(path, parts_->experiment.snapshot()); });
}

} // namespace apz
