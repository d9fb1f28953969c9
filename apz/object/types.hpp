// The numbers that the machine counts in, each with a type of its own.
#pragma once

#include <compare>
#include <cstdint>
#include <tuple>

/// Lists a struct's members once, for saving, loading and hashing (archive.hpp). The order is the file
/// format, so a member that is added later is listed as `cp::since(release, member)`.
#define APZ_FIELDS(...)                                                                                      \
    template <class Visit> void fields(Visit& visit) { visit(__VA_ARGS__); }                                 \
    template <class Visit> void fields(Visit& visit) const { visit(__VA_ARGS__); }

namespace apz::cp {

using Word = std::uint32_t;

/// The releases that changed what files hold. Each kind of file numbers its own versions, and
/// loader/container.cpp says which release each version belongs to.
enum class Release : std::uint8_t { one = 1, two, latest = two };

/// A member in APZ_FIELDS that files of earlier releases lack. Reading one leaves the member as it was made.
template <class Member> struct Since {
    Release release;
    Member& member;

    template <class Visit> void fields(Visit& visit) const {
        if constexpr (requires { visit.has(release); })
            if (!visit.has(release)) return;
        visit(member);
    }
};

template <class Member> Since<Member> since(Release release, Member& member) { return {release, member}; }

/// An absent index: no register, no file, no particular record.
constexpr Word none = 0xFFFFFFFF;

/// From 1, in loading order. 0 is the outside: the operating system, or the regional side.
enum class BlockNumber : Word { outside = 0 };
enum class GlobalSignalNumber : Word {};
/// A row of the GSDT: one signal to one receiver. Waiting signals are addressed by it.
enum class Route : Word {};
enum class ForloppId : Word {};
constexpr ForloppId no_forlopp{0};

template <class Number> constexpr Word number(Number value) { return static_cast<Word>(value); }

/// The mask that keeps the low `bits` bits.
constexpr Word low_bits(Word bits) { return bits >= 32 ? 0xFFFFFFFF : (Word{1} << bits) - 1; }

/// A span of virtual time, or a time counted from the start of the run.
struct Duration {
    std::uint64_t ns = 0;

    APZ_FIELDS(ns)
    constexpr auto operator<=>(const Duration&) const = default;
    friend constexpr Duration operator+(Duration a, Duration b) { return {a.ns + b.ns}; }
    friend constexpr Duration operator-(Duration a, Duration b) { return {a.ns - b.ns}; }
    friend constexpr Duration operator*(Duration a, std::uint64_t n) { return {a.ns * n}; }
};

constexpr Duration nanosecond{1};
constexpr Duration microsecond{1'000};
constexpr Duration millisecond{1'000'000};
constexpr Duration second{1'000'000'000};
constexpr Duration minute = second * 60;
constexpr Duration never{~std::uint64_t{0}};

/// The clock stops here, after 570 years. What is left of 64 bits holds the longest job (Options::problem).
constexpr Duration end_of_time{18'000'000'000'000'000'000U};

/// `start + span`, held at the end of time.
constexpr Duration after(Duration start, Duration span) {
    return start >= end_of_time || span >= end_of_time - start ? end_of_time : start + span;
}

/// The queues in order of priority, then job buffer R.
enum class Level : std::uint8_t { job_table, a, b, c, d, r };
constexpr Word level_count = 6;

constexpr const char* name(Level level) {
    constexpr const char* names[] = {"JT", "A", "B", "C", "D", "R"};
    return names[number(level)];
}

} // namespace apz::cp
