// The key of a state: a digest of all that decides how the run goes on. States with one key are searched
// once.
//
// The key follows from the APZ_FIELDS lists of the machine's state and the operation's. Every member enters
// it in full, unless state_key.cpp names it as an exception and says why. A member that its list lacks does
// not compile. So a new member is in the key from the start. At worst that keeps equal states apart, which
// costs time and hides no failure.
#pragma once

#include "apz/object/archive.hpp"
#include "lab/verify/analysis/flow.hpp"
#include "lab/verify/exploration/digest.hpp"
#include "lab/verify/exploration/outlook.hpp"
#include "lab/verify/exploration/per_block.hpp"
#include "runtime/operation/operation.hpp"

namespace apz::lab::exploration {

class KeyMaker {
public:
    explicit KeyMaker(const ClockUse& clock_use) : clock_use_(clock_use) {}
    KeyMaker(const KeyMaker&) = delete;
    KeyMaker& operator=(const KeyMaker&) = delete;

    /// Adds numbers of the caller's own to the next key.
    template <class... Scalars> void add(Scalars... values) {
        char* next = room_for((sizeof values + ...));
        ((std::memcpy(next, &values, sizeof values), next += sizeof values), ...);
        next_ = next;
    }
    void add_bytes(std::string_view bytes) {
        add(static_cast<cp::Word>(bytes.size()));
        next_ = std::copy(bytes.begin(), bytes.end(), room_for(bytes.size()));
    }

    /// `data` is the digest of the data store. Escalation is left out unless `more_faults` can be injected,
    /// since any other fault ends the run as a failure.
    Digest make(const cp::State& state, const runtime::Operation::State& operation, const Digest& data,
                bool more_faults);
    /// The bytes that all keys so far were made of.
    std::uint64_t total_bytes() const { return total_bytes_; }

private:
    /// An immutable part of the state, such as the programs, whose digest is computed only once.
    struct SharedPart {
        std::shared_ptr<const void> owner; ///< Keeps `address` from being reused.
        const void* address = nullptr;
        Digest digest;
    };

    char* room_for(std::size_t count) {
        if (static_cast<std::size_t>(end_ - next_) < count) [[unlikely]]
            grow(count);
        return next_;
    }
    [[gnu::noinline]] void grow(std::size_t count);

    template <class Struct, class... Skipped> void put_except(const Struct& value, const Skipped&... skipped);
    template <class T> void put(const T& value);
    template <class T> void put(const std::optional<T>& value);
    template <class T> void put(const cp::Shared<T>& value);
    template <class T> void put(const cp::Wheel<T>& wheel);
    template <class T> [[gnu::noinline]] void put_as_saved(const T& value);
    template <class T> [[gnu::noinline]] Digest remember(const cp::Shared<T>& value);

    void put_time(cp::Duration time);
    void put(cp::SignalView signal);
    void put(const cp::SignalQueue& queue);
    void put(const cp::TimeQueues& queues);
    void put(const cp::Agenda& agenda);
    void put(const cp::CommandQueue& commands);
    void put(const cp::Injection& injection);
    void put(const cp::JobTableRow& row);
    void put(const cp::Restart& restart);
    void put(const cp::Recovery& recovery);
    void put(const cp::RegionalSide& side);
    void put(const cp::Job& job);
    [[gnu::noinline]] void put_active(const cp::Job& job);
    void put_registers(cp::Frame at, std::span<const cp::Word> registers);
    void put_clock();

    const ClockUse& clock_use_;
    const cp::State* state_ = nullptr; ///< During `make`, as is `more_faults_`.
    bool more_faults_ = false;
    std::vector<char> bytes_;
    char *next_ = nullptr, *end_ = nullptr; ///< The part of `bytes_` that is free.
    std::uint64_t total_bytes_ = 0;
    PerBlock<analysis::Liveness> liveness_;
    std::vector<SharedPart> shared_parts_;
};

} // namespace apz::lab::exploration
