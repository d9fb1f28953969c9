#include "cli/driver.hpp"

namespace apz::cli {

void Driver::declare(Options&) {}

Driver::Result Driver::run(lab::Experiment& experiment, cp::Limit limit) const {
    return {experiment.run(limit), false};
}

} // namespace apz::cli
