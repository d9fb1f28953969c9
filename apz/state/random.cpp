#include "apz/state/random.hpp"

#include <cmath>

namespace apz::cp {
namespace {

/// One round of SplitMix64.
std::uint64_t mix(std::uint64_t& counter) {
    std::uint64_t bits = counter += 0x9E3779B97F4A7C15U;
    bits = (bits ^ (bits >> 30U)) * 0xBF58476D1CE4E5B9U;
    bits = (bits ^ (bits >> 27U)) * 0x94D049BB133111EBU;
    return bits ^ (bits >> 31U);
}

} // namespace

double portable_log(double x) {
    // x = m * 2^exponent with m near 1, and ln m = 2 (s + s^3/3 + s^5/5 + ...) for s = (m - 1) / (m + 1).
    constexpr std::uint64_t root_half = 0x3FE6A09E667F3BCDU;
    constexpr double ln2 = 0.6931471805599453;
    const auto bits = std::bit_cast<std::uint64_t>(x);
    const std::int64_t exponent = static_cast<std::int64_t>(bits - root_half) >> 52U;
    const auto m = std::bit_cast<double>(bits - (static_cast<std::uint64_t>(exponent) << 52U));
    const double s = (m - 1) / (m + 1);
    const double z = s * s;
    const double z2 = z * z;
    const double z4 = z2 * z2;
    const double series =
        (1 + z * (1.0 / 3)) + z2 * (1.0 / 5 + z * (1.0 / 7)) +
        z4 * ((1.0 / 9 + z * (1.0 / 11)) + z2 * (1.0 / 13 + z * (1.0 / 15)) + z4 * (1.0 / 17));
    return static_cast<double>(exponent) * ln2 + 2 * s * series;
}

double portable_exp(double x) {
    // e^x = 2^k e^r with |r| <= ln 2 / 2, and e^r by its Taylor series. ln 2 is split so that k times its
    // first part is exact.
    constexpr double ln2_high = 0x1.62e42feep-1;
    constexpr double ln2_low = 0x1.a39ef35793c76p-33;
    const double k = std::floor(x / ln2_high + 0.5);
    const double r = (x - k * ln2_high) - k * ln2_low;
    double sum = 1;
    for (int term = 13; term > 0; --term) sum = 1 + sum * (r / term);
    return std::ldexp(sum, static_cast<int>(k));
}

Random::Random(std::uint64_t seed, std::string_view stream) {
    std::uint64_t counter = mix(seed);
    for (const char c : stream) {
        counter ^= static_cast<unsigned char>(c);
        counter = mix(counter);
    }
    for (std::uint64_t& word : state_) word = mix(counter);
}

Word Random::uniform(Word low, Word high) {
    __extension__ using Wide = unsigned __int128;
    const std::uint64_t count = high < low ? 1 : std::uint64_t{high} - low + 1;
    return low + static_cast<Word>((Wide{next()} * count) >> 64U);
}

std::uint64_t Random::up_to(std::uint64_t most) {
    __extension__ using Wide = unsigned __int128;
    return static_cast<std::uint64_t>((Wide{next()} * (Wide{most} + 1)) >> 64U);
}

double Random::fraction() { return static_cast<double>(static_cast<std::int64_t>(next() >> 11U)) * 0x1p-53; }

/// Marsaglia's polar method, which needs no sine. Its second value is dropped, to keep no state.
double Random::normal() {
    for (;;) {
        const double x = 2 * fraction() - 1;
        const double y = 2 * fraction() - 1;
        const double square = x * x + y * y;
        if (square > 0 && square < 1) return x * std::sqrt(-2 * portable_log(square) / square);
    }
}

double Random::exponential() {
    const auto steps = static_cast<std::int64_t>((next() >> 11U) + 1);
    return 0 - portable_log(static_cast<double>(steps) * 0x1p-53);
}

} // namespace apz::cp
