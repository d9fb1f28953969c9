// The figures that every run keeps, which the laboratory's own are built on.
#pragma once

#include "runtime/figures/figures.hpp"
#include "runtime/figures/recoveries.hpp"

namespace apz::lab {

using runtime::all_restarts, runtime::figures_of, runtime::for_each_waiting, runtime::ratio,
    runtime::spread_of;
using runtime::Backlog, runtime::BufferFigures, runtime::Figures, runtime::Spread;
using runtime::RecoveryCost, runtime::RecoveryFigures, runtime::RecoveryLedger;

} // namespace apz::lab
