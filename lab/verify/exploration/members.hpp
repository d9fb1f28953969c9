// Helpers for code that goes through a struct's APZ_FIELDS and treats a few members specially. Such code
// names the exceptions, and never the rest, so a member that is added to the struct is handled without being
// mentioned.
#pragma once

#include "apz/object/types.hpp"

#include <type_traits>

namespace apz::lab::exploration {

template <class Member> Member& unwrapped(Member& member) { return member; }
template <class Member> Member& unwrapped(const cp::Since<Member>& since) { return since.member; }
template <class Member> Member& unwrapped(cp::Since<Member>& since) { return since.member; }

/// Stands for a value of any type in an initializer that is never evaluated.
struct AnyMember {
    template <class T> operator T() const; // NOLINT(google-explicit-constructor)
};

template <class> using AnyFor = AnyMember;

/// True if the struct has more members than the `Listed` ones, since it then takes one more initializer.
template <class Struct, class... Listed>
constexpr bool has_unlisted_member = std::is_aggregate_v<Struct>&& requires {
    Struct{AnyFor<Listed>{}..., AnyMember{}};
};

/// True if `member` is the very same object as one of `others`. The compiler works this out.
template <class Member, class... Others> bool is_among(const Member& member, const Others&... others) {
    return ((std::is_same_v<Member, Others> && static_cast<const void*>(&member) == &others) || ...);
}

} // namespace apz::lab::exploration
