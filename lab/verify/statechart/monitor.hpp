// Checks a running machine against a model, and pauses it when an instance has no world left.
//
// The monitor is an observer that asks only for the model's signals. It turns each into an Occurrence, finds
// the instances that it is for, and moves their worlds on. It also notes which instances each forlopp has had
// events for, since a release of that forlopp is an event for just those.
#pragma once

#include "apz/machine.hpp"
#include "apz/object/archive.hpp"
#include "lab/verify/statechart/reactions.hpp"

#include <boost/container/small_vector.hpp>
#include <memory>

namespace apz::lab::statechart {

/// True if the machine will do nothing more by itself.
bool is_at_rest(const cp::State& state);

class Monitor : public cp::Observer {
public:
    using Instances = boost::container::small_vector<Word, 2>;

    /// All that it knows, as a value.
    struct Memory {
        std::shared_ptr<Reactions> reactions; ///< Gives the situations their meaning. It only grows.
        Situation untouched{};                ///< Of every instance that is not listed.
        cp::Wheel<Situation> instances;       ///< Those that differ from `untouched`.
        std::size_t cells = 0;                ///< In `instances`.
        cp::Wheel<Instances> by_forlopp;      ///< Some of these forlopps may have stopped.
        std::array<Instances, 3> by_job;      ///< Those that each register set's job has had events for.
    };

    /// It attaches itself to the machine.
    Monitor(std::shared_ptr<const Model> model, cp::Machine& machine);

    const Memory& memory() const { return memory_; }
    /// It also forgets a failure.
    void restore(const Memory& memory);
    /// Writes the part of the memory that can matter to the rest of the run.
    void put_key(const cp::State& state, cp::Writer& out) const;

    /// Fails if an instance is owed a signal, and the machine is at rest.
    void judge_at_rest(const cp::State& state);
    bool failed() const { return !report_.empty() || limit_.has_value(); }
    /// The violation, as rendered diagnostics. Throws support::InputError if a limit was passed instead.
    const std::string& report() const;
    const Model& model() const { return *model_; }
    /// How many signals and recovery events it has checked.
    std::uint64_t events() const { return events_; }
    /// How many instances are owed a signal in every world.
    std::size_t owed_instances() const;
    /// A line for each world of one instance, or else of all.
    std::string worlds_text(std::optional<Word> instance) const;

    void focus(const cp::State& state, cp::Focus& focus) const override;
    void job_started(const cp::State& state, const cp::Job& job, cp::SignalView signal) override;
    void job_ended(const cp::State& state, const cp::Job& job) override;
    void signal_sent(const cp::State& state, const cp::Sending& sending) override;
    void recovered(const cp::State& state, const cp::RecoveryEvent& event) override;

private:
    /// Where an occurrence comes from: a signal with its job, or a recovery event.
    struct Origin {
        const cp::State& state;
        const cp::Job* job = nullptr;
        const cp::SignalView* signal = nullptr;
        const cp::RecoveryEvent* recovery = nullptr;
    };

    const Model::Watch* watch(const cp::State& state, cp::SignalView signal) const;
    void observe(const Origin& origin, const Model::Watch& watch, std::span<const Word> events);
    const Worlds& worlds(Situation situation) const { return memory_.reactions->worlds(situation); }
    void renew_reactions();
    Reactions::Result react_to(Situation situation, std::optional<Word> instance,
                               const Occurrence& occurrence, const Origin& origin);
    bool deliver(Word instance, const Occurrence& occurrence, const Origin& origin);
    void broadcast(Occurrence occurrence, const Origin& origin);
    void associate(const cp::State& state, cp::ForloppId forlopp, Word instance);
    std::string subject(std::optional<Word> instance) const;
    bool is_owed(Situation situation) const;
    void refuse(const Worlds& before, std::optional<Word> instance, const Outcome& outcome,
                const Origin& origin);
    void pass_limit(const cp::State& state, const std::string& limit);

    std::shared_ptr<const Model> model_;
    cp::Machine& machine_;
    Memory memory_;
    std::string report_;
    std::optional<support::Diagnostic> limit_;
    std::uint64_t events_ = 0;
};

} // namespace apz::lab::statechart
