// Signals that wait for exact times: arrivals to come, and the jobs of regional blocks.
#pragma once

#include "apz/signal.hpp"

namespace apz::cp {

class Reader;
class Writer;

/// In order of the entries' times, and of adding at equal times.
class Agenda {
public:
    bool empty() const { return heap_.empty(); }
    std::size_t size() const { return heap_.size(); }
    Duration due() const { return empty() ? never : heap_.front().due; }
    SignalView front() const { return view(heap_.front()); }

    void push(SignalView signal);
    void pop();

    /// In order.
    std::vector<SignalView> signals() const;

    void save(Writer& out) const;
    void load(Reader& in);

private:
    struct Item {
        Duration due;
        std::uint64_t order = 0;
        Word slot = 0;

        bool operator>(const Item& other) const {
            return std::tie(due, order) > std::tie(other.due, other.order);
        }
    };

    SignalView view(const Item& item) const { return SignalView(slots_[item.slot].data()); }

    std::vector<Item> heap_;
    std::vector<std::vector<Word>> slots_;
    std::vector<Word> free_slots_;
    std::uint64_t added_ = 0;
};

} // namespace apz::cp
