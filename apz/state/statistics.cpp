#include "apz/state/statistics.hpp"

#include <cmath>

namespace apz::cp {

void Waits::extend(Duration wait) {
    bound_ns = wait.ns + 1;
    const std::size_t bin = bin_of(wait.ns);
    if (bin >= bins.size()) bins.resize((bin / 64 + 1) * 64);
}

std::uint64_t Waits::count() const {
    std::uint64_t total = 0;
    for (const Bin& bin : bins) total += bin.count;
    return total;
}

double Waits::mean_ns() const {
    const std::uint64_t total = count();
    if (total == 0) return 0;
    return (static_cast<double>(sum_high) * 0x1p64 + static_cast<double>(sum_low)) /
           static_cast<double>(total);
}

Duration Waits::percentile(double fraction) const {
    const std::uint64_t total = count();
    const auto rank = static_cast<std::uint64_t>(std::ceil(fraction * static_cast<double>(total)));
    if (rank >= total) return longest();
    std::uint64_t seen = 0;
    for (const Bin& bin : bins) {
        seen += bin.count;
        if (bin.count > 0 && seen >= rank) return {bin.latest_ns};
    }
    return longest();
}

} // namespace apz::cp
