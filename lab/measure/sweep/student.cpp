#include "lab/measure/sweep/student.hpp"

#include <boost/math/distributions/students_t.hpp>

namespace apz::lab::sweep {

double student_t(double confidence, std::size_t degrees_of_freedom) {
    using Plain = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
    const boost::math::students_t_distribution<double, Plain> distribution(
        static_cast<double>(degrees_of_freedom));
    // Six decimals are plenty, and hide the last bits, in which hosts' mathematical libraries differ.
    return std::round(boost::math::quantile(distribution, (1 + confidence) / 2) * 1e6) / 1e6;
}

} // namespace apz::lab::sweep
