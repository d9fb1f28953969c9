// Exchange parameters, as the operator sets them.
#pragma once

#include "apz/state/stores.hpp"
#include "support/source.hpp"

namespace apz::runtime {

struct ParameterValue {
    cp::Location place;
    cp::Word value = 0;
};

/// In any letter case. Both throw support::UsageError.
cp::Location find_parameter(const cp::Stores& stores, std::string_view name);
ParameterValue parse_parameter(const cp::Stores& stores, std::string_view name, std::string_view value);

/// A file with a name and a value on each line, separated by `=`, `:`, a comma, a semicolon or blanks. Or it
/// is a table with the columns `name` and `value`. Either may have comments. What is wrong goes to
/// `diagnostics`.
std::vector<ParameterValue> read_parameters(const cp::Stores& stores, const support::Source& source,
                                            support::Diagnostics& diagnostics);

} // namespace apz::runtime
