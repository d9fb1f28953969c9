#include "apz/state/distribution.hpp"

#include "apz/object/verify.hpp"

#include <algorithm>
#include <cmath>

namespace apz::cp {
namespace {

std::uint64_t rounded_draw(double value) {
    const double plus_half = value + 0.5;
    return value < 0x1p64 ? static_cast<std::uint64_t>(plus_half) : ~std::uint64_t{0};
}

} // namespace

Distribution Distribution::constant(std::uint64_t value) {
    Distribution made;
    made.mean_ = static_cast<double>(value);
    made.low_ = value;
    return made;
}

Distribution Distribution::exponential(double mean) {
    Distribution made;
    made.shape_ = Shape::exponential;
    made.mean_ = mean;
    return made;
}

Distribution Distribution::lognormal(double mean, double deviation) {
    Distribution made;
    made.shape_ = Shape::lognormal;
    made.mean_ = mean;
    const double variation = mean > 0 ? deviation / mean : 0;
    made.sigma_ = std::sqrt(portable_log(1 + variation * variation));
    return made;
}

Distribution Distribution::uniform(std::uint64_t low, std::uint64_t high) {
    Distribution made;
    made.shape_ = Shape::uniform;
    made.low_ = low;
    made.high_ = std::max(low, high);
    made.mean_ = (static_cast<double>(made.low_) + static_cast<double>(made.high_)) / 2;
    return made;
}

Distribution Distribution::empirical(std::vector<std::uint64_t> values) {
    Distribution made;
    made.shape_ = Shape::empirical;
    for (const std::uint64_t value : values) made.mean_ += static_cast<double>(value);
    made.mean_ /= static_cast<double>(values.size());
    made.values_ = Shared(std::move(values));
    return made;
}

std::uint64_t Distribution::draw(Random& random, std::uint64_t most) const {
    std::uint64_t value = low_;
    switch (shape_) {
    case Shape::constant: break;
    case Shape::exponential: value = rounded_draw(mean_ * random.exponential()); break;
    case Shape::lognormal:
        // The mean of e^(sigma Z) is e^(sigma^2 / 2), which the second term takes out.
        value = rounded_draw(mean_ * portable_exp(sigma_ * (random.normal() - sigma_ / 2)));
        break;
    case Shape::uniform: value += random.up_to(high_ - low_); break;
    case Shape::empirical: value = (*values_)[random.up_to(values_->size() - 1)]; break;
    }
    return std::min(value, most);
}

void Distribution::verify() const {
    // A deviation of 2^64 about a mean of 2^-64 gives a sigma of 13.4.
    constexpr double most_sigma = 14;
    require(shape_ <= Shape::empirical && mean_ >= 0 && mean_ <= 0x1p65 && sigma_ >= 0 &&
                sigma_ <= most_sigma && (shape_ != Shape::uniform || low_ <= high_) &&
                (shape_ != Shape::empirical || (values_ && !values_->empty())),
            "a distribution has impossible parameters");
}

} // namespace apz::cp
