// What a program that drives a run does to it, in the public API's values. The library and `apz serve` share
// these. Each refusal is a support::UsageError or support::InputError, and changes nothing.
#pragma once

#include "apz/apz.hpp"
#include "runtime/operation/experiment.hpp"

namespace apz::runtime {

/// Refuses a time past the clock's limit.
cp::Duration checked_time(std::uint64_t ns);

/// A datum as `--send` takes it.
std::string datum_text(const Value& datum);
/// `signal` and `data` are as in `--send`.
void send_arrival(Experiment& experiment, cp::Duration time, std::string_view signal, std::string_view data);
/// `what` is as in `--inject`. The result is the whole value of that option.
std::string inject_fault(Experiment& experiment, cp::Duration time, std::string_view what);
/// Refuses a run with no end that a generator would keep going for ever.
void require_end(const Experiment& experiment, cp::Duration until);

/// As Machine::read and Machine::write of the public API.
std::vector<Value> read_values(const cp::State& state, std::string_view variable);
void write_values(cp::Machine& machine, std::string_view variable, const std::vector<Value>& values);

/// Turns what a machine shows into the public API's events.
class EventTap : public cp::Observer {
public:
    /// `signal` is null unless the event is one.
    using Take = std::function<void(Event event, const cp::SignalDescription* signal)>;

    /// Without `signals`, it leaves out those of level R.
    explicit EventTap(Take take, bool signals = true) : take_(std::move(take)), signals_(signals) {}

private:
    void signal_left(const cp::State& state, cp::Duration time, cp::SignalView signal) override;
    void printed(const cp::State& state, std::string_view line) override;
    void announced(const cp::State& state, std::string_view text) override;
    void recovered(const cp::State& state, const cp::RecoveryEvent& event) override;

    Take take_;
    bool signals_;
};

} // namespace apz::runtime
