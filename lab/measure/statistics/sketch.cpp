#include "lab/measure/statistics/sketch.hpp"

#include <algorithm>

namespace apz::lab {

void Sketch::add(cp::Duration value) {
    add({bin_of(value), 1, value.ns});
    sum_ns_ += static_cast<double>(value.ns);
}

void Sketch::add(const Bin& bin) {
    const auto place = std::ranges::lower_bound(bins_, bin.number, {}, &Bin::number);
    if (place == bins_.end() || place->number != bin.number) {
        bins_.insert(place, bin);
        return;
    }
    place->count += bin.count;
    place->longest_ns = std::max(place->longest_ns, bin.longest_ns);
}

void Sketch::merge(const Sketch& other) {
    for (const Bin& bin : other.bins_) add(bin);
    sum_ns_ += other.sum_ns_;
}

Spread Sketch::spread() const {
    if (bins_.empty()) return {};
    std::uint64_t count = 0;
    for (const Bin& bin : bins_) count += bin.count;
    const auto percentile = [&](std::uint64_t percent) {
        std::uint64_t seen = 0;
        for (const Bin& bin : bins_) {
            seen += bin.count;
            if (seen * 100 >= count * percent) return bin.longest_ns;
        }
        return bins_.back().longest_ns;
    };
    return {count,          sum_ns_ / static_cast<double>(count),
            percentile(50), percentile(95),
            percentile(99), bins_.back().longest_ns};
}

void DenseSketch::add_to(Sketch& sketch) const {
    for (const std::size_t number : std::span(in_use_).first(in_use_count_))
        sketch.add({number, bins_[number].count, bins_[number].longest_ns});
    sketch.sum_ns_ += static_cast<double>(sum_ns_);
}

void DenseSketch::clear() {
    for (const std::size_t number : std::span(in_use_).first(in_use_count_)) bins_[number] = {};
    sum_ns_ = in_use_count_ = 0;
}

} // namespace apz::lab
