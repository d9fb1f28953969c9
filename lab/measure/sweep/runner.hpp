// Runs on all cores, and shards of a sweep on several machines.
#pragma once

#include "apz/object/archive.hpp"
#include "lab/measure/sweep/design.hpp"

#include <functional>
#include <span>

namespace apz::lab::sweep {

/// Every `count`th run, from run `index - 1`: so each shard has its share of the heavy loads.
struct Shard {
    cp::Word index = 1, count = 1;

    APZ_FIELDS(index, count)

    bool has(std::size_t run) const { return run % count == index - 1; }
};

/// `I/N`. Throws support::UsageError.
Shard parse_shard(std::string_view text);

struct Work {
    /// Makes one run; nothing if it was stopped, and then no more are begun. Threads call it at the same
    /// time.
    std::function<std::optional<Sample>(std::size_t point, std::uint64_t seed)> run;
    /// Called after each run, by one thread at a time.
    std::function<void(std::size_t done, std::size_t all)> progress;
    std::size_t threads = 0; ///< 0: one for each core that the process may use.
};

/// The result does not depend on the threads. An exception from a run ends the sweep, and is passed on.
Results run_shard(const Design& design, Shard shard, const Work& work);

/// The file of a shard, all of whose runs `results` has.
std::string shard_bytes(const Results& results, Shard shard);

/// Joins shards to the results of the whole sweep. Both throw support::InputError.
class Merger {
public:
    /// Refuses a damaged file, a shard of another sweep, and one that is there already.
    void add(const std::string& name, std::string_view bytes);
    /// Refuses if a shard is missing. At least one has been added.
    Results finish();

private:
    Results results_;
    std::string first_name_;
    std::vector<std::string> names_; ///< By shard index - 1; empty for one that has not come.
};

/// FNV-1a: it tells sweeps apart that differ by mistake, the same on every host.
class Fingerprint {
public:
    template <class... Values> void add(const Values&... values) {
        out_.bytes.clear();
        out_(values...);
        for (const char byte : out_.bytes)
            value_ = (value_ ^ static_cast<unsigned char>(byte)) * 0x100000001B3U;
    }
    std::uint64_t value() const { return value_; }

private:
    cp::Writer out_;
    std::uint64_t value_ = 0xCBF29CE484222325U;
};

} // namespace apz::lab::sweep
