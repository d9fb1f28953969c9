// Random numbers that are the same on every host and compiler.
#pragma once

#include "apz/object/types.hpp"

#include <array>
#include <bit>
#include <string_view>

namespace apz::cp {

/// The natural logarithm (x > 0) and e^x (|x| < 700) from IEEE arithmetic alone, since C libraries differ in
/// the last bit of theirs.
double portable_log(double x);
double portable_exp(double x);

/// One stream of the xoshiro256** generator. Native code has its own `uniform`.
class Random {
public:
    Random() : Random(0, {}) {}
    /// Streams of one seed with different names are independent, so adding a source disturbs no other.
    Random(std::uint64_t seed, std::string_view stream);

    std::uint64_t next() {
        const std::uint64_t result = std::rotl(state_[1] * 5, 7) * 9;
        const std::uint64_t shifted = state_[1] << 17U;
        state_[2] ^= state_[0];
        state_[3] ^= state_[1];
        state_[1] ^= state_[2];
        state_[0] ^= state_[3];
        state_[2] ^= shifted;
        state_[3] = std::rotl(state_[3], 45);
        return result;
    }

    /// From `low` to `high`, both included; `low` if the range is empty.
    Word uniform(Word low, Word high);
    /// From 0 to `most`, both included.
    std::uint64_t up_to(std::uint64_t most);
    /// At least 0, and less than 1.
    double fraction();
    /// Normally distributed, with mean 0 and standard deviation 1.
    double normal();
    /// Exponentially distributed, with mean 1.
    double exponential();

    APZ_FIELDS(state_)

private:
    std::array<std::uint64_t, 4> state_{};
};

} // namespace apz::cp
