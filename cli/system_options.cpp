#include "cli/system_options.hpp"

#include "cli/terminal.hpp"

namespace apz::cli {

runtime::Builder builder() { return runtime::Builder(err); }

runtime::Sources SystemOptions::compile(std::vector<std::string> sources) {
    paths = std::move(sources);
    return builder().compile(*this);
}

cp::Stores SystemOptions::load(std::vector<std::string> sources) {
    paths = std::move(sources);
    return builder().link(*this);
}

} // namespace apz::cli
