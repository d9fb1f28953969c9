// The alarm list, which is worked out from the recovery log and the figures that a run keeps anyway.
#pragma once

namespace apz::runtime {

class Operation;

/// The printout of ALLIP.
void print_alarm_list(Operation& operation);

} // namespace apz::runtime
