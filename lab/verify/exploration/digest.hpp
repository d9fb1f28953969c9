// The hash by which the search tells states apart. Boost and the standard library stop at 64 bits, which is
// too few.
#pragma once

#include "apz/object/types.hpp"

#include <cstring>
#include <string_view>

namespace apz::lab::exploration {

/// 128 bits: among 10^9 states, two share a digest with a probability below 10^-20.
struct Digest {
    std::uint64_t low = 0, high = 0;

    APZ_FIELDS(low, high)
    bool operator==(const Digest&) const = default;

    /// Two independent chains of multiplications, each of which folds its 128-bit product in half.
    void add(std::uint64_t word) {
        low = fold(low ^ word ^ 0x243F6A8885A308D3, 0x9E3779B97F4A7C15);
        high = fold(high + word + 0x13198A2E03707344, 0xD1342543DE82EF95);
    }

    static Digest of(std::string_view bytes) {
        Digest digest;
        digest.add(bytes.size());
        std::uint64_t word = 0;
        for (; bytes.size() >= sizeof word; bytes.remove_prefix(sizeof word)) {
            std::memcpy(&word, bytes.data(), sizeof word);
            digest.add(word);
        }
        word = 0;
        for (const char byte : bytes) word = word << 8U | static_cast<std::uint8_t>(byte);
        digest.add(word);
        return digest;
    }

private:
    static std::uint64_t fold(std::uint64_t a, std::uint64_t b) {
        const auto product = static_cast<__uint128_t>(a) * b;
        return static_cast<std::uint64_t>(product) ^ static_cast<std::uint64_t>(product >> 64U);
    }
};

} // namespace apz::lab::exploration
