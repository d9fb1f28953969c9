// The streams of arrivals that load a machine: tables and generators, merged in order of time.
#pragma once

#include "apz/machine.hpp"

#include <functional>

namespace apz::runtime {

struct TrafficPlan;

/// A value: a copy goes on by itself from the same place in every stream. Copying costs a few words for each
/// stream, however long it is.
class Traffic {
public:
    /// No arrivals.
    Traffic();
    /// Throws support::UsageError if the speed or load takes a stream past its limits.
    Traffic(const TrafficPlan& plan, std::uint64_t seed);
    Traffic(const Traffic& other);
    Traffic(Traffic&& other) noexcept;
    Traffic& operator=(const Traffic& other);
    Traffic& operator=(Traffic&& other) noexcept;
    ~Traffic();

    /// Gives the machine its next arrivals, or tells it that there are no more.
    void feed(cp::Machine& machine);

    using Visitor = std::function<void(cp::Duration, cp::Route, const std::vector<cp::Word>& data)>;
    /// In place of feeding: uses up the arrivals before `until`. The result is how many the tables have left.
    std::uint64_t visit(cp::Duration until, const Visitor& visitor);

    /// True if a generator never stops, so that only `--until` or the user can end the run.
    bool endless() const;
    /// When the last source runs dry: at a table's last row, or a generator's end. Nothing if there are no
    /// arrivals, or if a source goes on to `until`.
    std::optional<cp::Duration> dry_at(cp::Duration until = cp::never) const;
    /// How many arrivals from tables have not reached `state`, the machine that this has fed.
    std::uint64_t rows_not_played(const cp::State& state) const;
    /// The routes of the arrivals that are not yet fed, each once. It reads the rest of every table.
    std::vector<cp::Route> routes() const;

    /// With all that is still to come, so that loading needs no other file. `load` throws cp::Malformed.
    void save(cp::Writer& out) const;
    void load(cp::Reader& in);
    /// After `load`, and before `feed`: throws cp::Malformed unless every arrival fits these verified stores.
    void verify(const cp::Stores& stores) const;

private:
    struct Stream;

    template <class Take> void take_batch(Take take);
    std::uint64_t rows_left() const;

    std::vector<Stream> streams_; ///< Those with arrivals left, in the order given.
    /// For each arrival of the latest `feed`, 1 if it is from a table. The machine may still hold the last
    /// ones.
    std::vector<std::uint8_t> fed_from_table_;
    std::optional<cp::Duration> dry_at_; ///< The latest end of the streams that have no arrivals left.
};

} // namespace apz::runtime
