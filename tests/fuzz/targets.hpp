// Every reader of users' input, as a function of bytes: for libFuzzer, and for the seeded mutations of the
// property tests. They run in the root of the project, and write no file.
#pragma once

#include <functional>
#include <string>
#include <string_view>
#include <vector>

namespace apz::fuzz {

using Seeds = std::vector<std::string>;

struct Target {
    std::string_view name;
    /// Reads the input, and uses what it accepts. False, or an error meant for users, if it is refused.
    std::function<bool(std::string_view)> read;
    /// Inputs to start from.
    std::function<Seeds()> seeds;

    /// Any exception from here is a finding.
    bool accepts(std::string_view input) const;
};

std::vector<Target> targets();

} // namespace apz::fuzz
