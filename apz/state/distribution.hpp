// Random times and data: the values of `exp(MEAN)`, `lognormal(MEAN,SD)`, `uniform(A,B)` and
// `empirical(FILE)`.
#pragma once

#include "apz/object/values.hpp"
#include "apz/state/random.hpp"

#include <vector>

namespace apz::cp {

/// A distribution of whole numbers: nanoseconds for a time, or a datum's values. It holds no random stream,
/// so each use brings its own. It is cheap to copy, and all but `empirical` are cheap to make.
class Distribution {
public:
    /// Saved in files, so it only grows at its end.
    enum class Shape : std::uint8_t { constant, exponential, lognormal, uniform, empirical };

    /// Always 0.
    Distribution() = default;
    static Distribution constant(std::uint64_t value);
    static Distribution exponential(double mean);
    /// The mean and standard deviation of the values, not of their logarithm. A mean of 0 gives only 0.
    static Distribution lognormal(double mean, double deviation);
    /// Both ends are included. An empty range gives `low`.
    static Distribution uniform(std::uint64_t low, std::uint64_t high);
    /// Each of the values is equally likely. There must be at least one.
    static Distribution empirical(std::vector<std::uint64_t> values);

    /// Rounded to the nearest, and at most `most`. A constant takes no number from `random`.
    std::uint64_t draw(Random& random, std::uint64_t most = ~std::uint64_t{0}) const;

    Shape shape() const { return shape_; }
    /// Before rounding.
    double mean() const { return mean_; }
    /// After loading, and before `draw`: throws Malformed if none of the functions above could have made it.
    void verify() const;

    bool operator==(const Distribution&) const = default;
    APZ_FIELDS(shape_, mean_, sigma_, low_, high_, values_)

private:
    Shape shape_ = Shape::constant;
    double mean_ = 0;
    double sigma_ = 0;                 ///< Of a lognormal: the standard deviation of the logarithm.
    std::uint64_t low_ = 0, high_ = 0; ///< Of a uniform. A constant is `low_`.
    Shared<std::vector<std::uint64_t>> values_;
};

} // namespace apz::cp
