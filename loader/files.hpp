// Object files and dumps. The parsers take what read_packed gives, verify it, and throw support::InputError
// about the file `name`.
#pragma once

#include "apz/state/stores.hpp"
#include "loader/container.hpp"

namespace apz::loader {

constexpr std::string_view object_extension = ".apzo";

/// The source file is named without its folder, so the bytes do not depend on where the source lay.
std::string object_bytes(cp::ObjectUnit unit);
cp::ObjectUnit parse_object(const std::string& name, std::string_view bytes);

/// `stores` must have their data store.
std::string dump_bytes(const cp::Stores& stores);
cp::Stores parse_dump(const std::string& name, std::string_view bytes);

} // namespace apz::loader
