// The verifiers of the stores and of a whole state, under the contract of apz/object/verify.hpp.
#pragma once

#include "apz/object/verify.hpp"
#include "apz/state/stores.hpp"

namespace apz::cp {

struct State;

/// Every unit, the link tables, and the layout that lay_out gives.
void verify(const Stores& stores);
/// The stores, the dump, and all that waits or runs.
void verify(const State& state);

/// All of the stores but the data store.
void verify_tables(const Stores& stores);
/// The data of an entry (signal.hpp), with the texts behind them.
void verify_data(const SignalDescription& signal, std::span<const Word> data);

} // namespace apz::cp
