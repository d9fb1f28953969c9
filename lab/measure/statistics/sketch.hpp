// Histograms of waits and delays for the intervals of a timeline.
#pragma once

#include "lab/measure/statistics/figures.hpp"

namespace apz::lab {

/// A small histogram that can be merged: 16 bins for each doubling, and only those in use.
class Sketch {
public:
    void add(cp::Duration value);
    void merge(const Sketch& other);
    /// The percentiles are values that occurred, within 6.3 % of those at their ranks.
    Spread spread() const;

private:
    friend class DenseSketch;

    struct Bin {
        std::size_t number;
        std::uint64_t count, longest_ns;
    };

    static std::size_t bin_of(cp::Duration value) { return cp::Waits::bin_of(value.ns) / 4; }
    void add(const Bin& bin);

    std::vector<Bin> bins_; ///< In order of number.
    double sum_ns_ = 0;
};

/// The same with room for all bins, so that adding a value needs no search.
class DenseSketch {
public:
    void add(cp::Duration value) {
        const std::size_t number = Sketch::bin_of(value);
        Bin& bin = bins_[number];
        if (bin.count++ == 0) in_use_[in_use_count_++] = static_cast<std::uint16_t>(number);
        bin.longest_ns = std::max(bin.longest_ns, value.ns);
        sum_ns_ += value.ns;
    }

    std::uint64_t sum_ns() const { return sum_ns_; }
    void add_to(Sketch& sketch) const;
    void clear();

private:
    static constexpr std::size_t bin_count = 1024;

    struct Bin {
        std::uint64_t count = 0, longest_ns = 0;
    };

    std::uint64_t sum_ns_ = 0;
    std::size_t in_use_count_ = 0;
    std::array<std::uint16_t, bin_count> in_use_{};
    std::array<Bin, bin_count> bins_;
};

} // namespace apz::lab
