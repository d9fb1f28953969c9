// Holds a running machine against a model, and pauses it when no world is left.
#pragma once

#include "apz/machine.hpp"
#include "apz/object/archive.hpp"
#include "lab/verify/statechart/model.hpp"

namespace apz::lab::statechart {

class Monitor : public cp::Observer {
public:
    using Instances = boost::container::small_vector<Word, 2>;

    /// All that it knows, as a value.
    struct Memory {
        Worlds fresh;                     ///< Of every instance that is not listed.
        std::map<Word, Worlds> instances; ///< Those that differ from `fresh`.
        std::size_t cells = 0;
        std::map<cp::ForloppId, Instances> by_forlopp; ///< Some of these forlopps may have stopped.
        std::array<Instances, 3> by_job;               ///< Those that each register set's job has moved.
    };

    /// It attaches itself to the machine.
    Monitor(std::shared_ptr<const Model> model, cp::Machine& machine);

    const Memory& memory() const { return memory_; }
    /// It also forgets a failure.
    void restore(Memory memory);
    /// Adds what of the memory can matter to the rest of the run.
    void put_key(const cp::State& state, cp::Writer& out) const;

    /// Fails if an instance is owed a signal, and the machine will do nothing more by itself.
    void judge_at_rest(const cp::State& state);
    bool failed() const { return !report_.empty() || limit_.has_value(); }
    /// The violation, as rendered diagnostics. Throws support::InputError if a limit was passed instead.
    const std::string& report() const;
    std::uint64_t events() const { return events_; }

    cp::Detail detail() const override { return cp::Detail::jobs; }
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
    bool move(Worlds& worlds, std::optional<Word> instance, const Occurrence& occurrence,
              const Origin& origin);
    void deliver(Word instance, const Occurrence& occurrence, const Origin& origin);
    void broadcast(Occurrence occurrence, const Origin& origin);
    void associate(const cp::State& state, cp::ForloppId forlopp, Word instance);
    std::string subject(std::optional<Word> instance) const;
    void refuse(const Worlds& worlds, std::optional<Word> instance, const Outcome& outcome,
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
