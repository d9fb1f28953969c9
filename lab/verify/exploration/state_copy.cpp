#include "lab/verify/exploration/state_copy.hpp"

#include "lab/verify/exploration/members.hpp"

#include <algorithm>

namespace apz::lab::exploration {
namespace {

/// Any type is copied by assignment, unless an overload here knows a quicker way.
struct Copier {
    /// Copies all the members but the `skipped` ones of `from`.
    template <class Struct, class... Skipped>
    static void copy_except(Struct& to, const Struct& from, const Skipped&... skipped) {
        const auto copy_member = [&](auto& target, const auto& source) {
            if (!is_among(source, skipped...)) copy(target, source);
        };
        auto with_targets = [&](auto&&... targets) {
            auto with_sources = [&](const auto&... sources) {
                (copy_member(unwrapped(targets), unwrapped(sources)), ...);
            };
            from.fields(with_sources);
        };
        to.fields(with_targets);
    }

    template <class T> static void copy(T& to, const T& from) {
        if constexpr (requires { to.empty(); })
            if (to.empty() && from.empty()) return;
        to = from;
    }
    template <class T, std::size_t count>
    requires(!std::is_trivially_copyable_v<T>) static void copy(std::array<T, count>& to,
                                                                const std::array<T, count>& from) {
        for (std::size_t index = 0; index < count; ++index) copy(to[index], from[index]);
    }
    template <class T> static void copy(cp::Array<T>& to, const cp::Array<T>& from) {
        to.resize(from.size());
        std::copy(from.begin(), from.end(), to.begin());
    }
    template <class T> static void copy(cp::Wheel<T>& to, const cp::Wheel<T>& from) {
        if (to.size() != 0 || from.size() != 0) to = from;
    }
    static void copy(cp::TimeQueues& to, const cp::TimeQueues& from) {
        if (to.count != 0 || from.count != 0) to = from;
    }
    static void copy(cp::SignalQueue& to, const cp::SignalQueue& from) {
        if (to.empty() && from.empty()) return;
        to.clear();
        from.for_each([&](cp::SignalView signal) { to.push(signal); });
    }

    /// Text registers are dead between steps.
    static void copy(cp::Job& to, const cp::Job& from) {
        to.active = from.active;
        if (!from.active) return;
        copy_except(to, from, from.texts, from.frames, from.kept);
        if (from.depth == 0) return;
        to.frames = from.frames;
        copy(to.kept, from.kept);
    }
    static void copy(cp::BufferPool& to, const cp::BufferPool& from) { copy_except(to, from); }
    static void copy(cp::Input& to, const cp::Input& from) { copy_except(to, from); }
    static void copy(cp::RegionalSide& to, const cp::RegionalSide& from) { copy_except(to, from); }
    static void copy(cp::Stores& to, const cp::Stores& from) { copy_except(to, from, from.data); }
    static void copy(cp::Recovery& to, const cp::Recovery& from) { copy_except(to, from, from.log); }
    static void copy(cp::Statistics& to, const cp::Statistics& from) { copy_except(to, from, from.buffers); }
};

} // namespace

[[gnu::flatten]] void copy_state(cp::State& to, const cp::State& from) {
    Copier::copy_except(to, from, from.options, from.history);
}

} // namespace apz::lab::exploration
