// Control flow and live registers within one block's code.
#pragma once

#include "apz/object/object_unit.hpp"

#include <boost/container/small_vector.hpp>

namespace apz::lab::analysis {

using Addresses = boost::container::small_vector<cp::Word, 2>;

/// Where the block's code can go on after the instruction at `address`. A Call goes on at its waits.
Addresses successors(const cp::ObjectUnit& unit, cp::Word address);

/// For each address, those that it is a successor of.
std::vector<Addresses> predecessors(const cp::ObjectUnit& unit);

/// True if the instruction writes that register.
bool defines(const cp::ObjectUnit& unit, const cp::Instruction& instruction, cp::Word index);

/// Which registers may still be read before they are written.
class Liveness {
public:
    /// One bit for each instruction and register. A block that needs more has all its registers live.
    static constexpr std::uint64_t most_bits = std::uint64_t{1} << 30U;

    explicit Liveness(const cp::ObjectUnit& unit);

    cp::Word registers() const { return registers_; }
    /// Before the instruction at `address`.
    bool live(cp::Word address, cp::Word index) const {
        return bits_.empty() || bits_[std::size_t{address} * registers_ + index];
    }

private:
    cp::Word registers_;
    std::vector<bool> bits_;
};

} // namespace apz::lab::analysis
