// Time zones with their summer time, from the host's zone database through the cctz library.
#pragma once

#include "runtime/traffic/times.hpp"

#include <array>
#include <memory>
#include <optional>
#include <string>

namespace cctz {
class time_zone;
}

namespace apz::runtime::traffic {

/// Times are a date's `ns` (times.hpp). It is cheap to copy, and each thread needs its own copy.
class TimeZone {
public:
    /// The moments at which the zone's clocks showed one time.
    struct Readings {
        std::uint64_t first_ns = 0;
        std::uint64_t second_ns = 0; ///< Later than the first only in the hour that autumn repeats.
        bool skipped = false;        ///< They never showed it. Both are as if they had not been put forward.
    };

    /// `Europe/Stockholm`, `UTC`, `PST` or `+01:00`. Nothing if there is no such zone.
    static std::optional<TimeZone> named(std::string_view name);

    Readings readings(std::uint64_t local_ns) {
        const Day& day = days_[local_ns / day_ns % days_.size()];
        if (day.number != local_ns / day_ns) return look_up(local_ns);
        return {local_ns - day.east_ns, local_ns - day.east_ns};
    }
    /// The moment, if the zone went by that abbreviation, such as `CST`, when its clocks showed `local_ns`.
    std::optional<std::uint64_t> abbreviated(std::uint64_t local_ns, std::string_view abbreviation);
    std::uint64_t local_ns(std::uint64_t moment_ns) const;
    const std::string& name() const { return name_; }

private:
    /// A day with one offset throughout. Remembering a few saves nearly all searches of the database.
    struct Day {
        std::uint64_t number = ~std::uint64_t{0};
        std::uint64_t east_ns = 0; ///< Modulo 2^64.
    };

    Readings look_up(std::uint64_t local_ns);

    std::string name_;
    std::shared_ptr<const cctz::time_zone> zone_;
    std::array<Day, 8> days_;
};

/// Minutes east of Greenwich, for `Z`, `CEST`, `+01:00`, `-0400` or `UTC+2`. Nothing for other text, nor for
/// an abbreviation that several zones have, such as `CST`.
std::optional<std::int64_t> fixed_offset_minutes(std::string_view text);

} // namespace apz::runtime::traffic
