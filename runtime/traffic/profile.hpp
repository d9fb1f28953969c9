// A rate that follows a table: the `profile=FILE` of a generator.
#pragma once

#include "apz/object/types.hpp"
#include "support/table/csv.hpp"

#include <string>
#include <vector>

namespace apz::runtime::traffic {

/// A factor of the rate that is constant between its steps.
struct Profile {
    /// A week by the second is 600,000.
    static constexpr std::size_t most_rows = 1'000'000;

    struct Step {
        std::uint64_t begin_ns = 0;
        double factor = 0;
        double before_s = 0; ///< The integral of the factor up to `begin_ns`, in seconds.

        APZ_FIELDS(begin_ns, factor, before_s)
    };

    /// None if there is no profile. Otherwise the last only marks the end, after which it starts again.
    std::vector<Step> steps;

    APZ_FIELDS(steps)

    cp::Duration length() const { return {steps.back().begin_ns}; }
    /// The time at which the integral of the factor passes `integral_s`; negative if it never does.
    double time_ns(double integral_s) const;
    /// For one that was loaded: whether `time_ns` is safe, and never goes back.
    bool is_sound() const;
};

/// A table of times and factors. Throws support::InputError.
Profile read_profile(const std::string& path, support::ByteSource bytes);

} // namespace apz::runtime::traffic
