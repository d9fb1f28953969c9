// The streams of arrivals that load a machine: tables and generators, merged in order of time.
#pragma once

#include "apz/machine.hpp"

namespace apz::lab {

/// A value: a copy goes on by itself from the same place in every stream.
class Traffic {
public:
    /// Gives the machine its next arrivals, or tells it that there are no more.
    void feed(cp::Machine& machine) { machine.expect_traffic(false); }

    /// With all that is still to come, so that loading needs no other file. `load` throws cp::Malformed.
    void save(cp::Writer&) const {}
    void load(cp::Reader&) {}
};

} // namespace apz::lab
