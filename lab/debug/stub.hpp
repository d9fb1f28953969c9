// Stubs, which answer the combined signals of a block that is tested alone.
#pragma once

#include "apz/state/state.hpp"

namespace apz::lab {

/// `data` are those of the answer, as `send` takes them. One may also be the name of a datum of the forward
/// signal. Throws support::UsageError.
cp::Stub parse_stub(const cp::Stores& stores, std::string_view forward, std::string_view backward,
                    std::string_view data);

} // namespace apz::lab
