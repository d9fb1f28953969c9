// Sorts, and the values of expressions as PLEX sees them: every value is a row of 32-bit words.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace apz::sdl {

constexpr std::int64_t least_integer = -2'147'483'648;
constexpr std::int64_t largest_integer = 2'147'483'647;
/// Time and Duration are held in milliseconds.
constexpr std::int64_t second_ms = 1000;

/// Where the words of a value are stored.
struct Place {
    std::string variable;
    bool is_array = false;
    std::int64_t offset = 0;
    std::string computed_offset; ///< A PLEX expression to add to `offset`, or nothing.

    /// The first word, as a PLEX operand.
    std::string word() const;
    Place plus(std::int64_t words) const;
    Place plus(const std::string& words) const;
};

struct Sort;

/// A scalar has `text`. A struct or an array has `place` or `parts`.
struct Value {
    const Sort* sort = nullptr;
    std::string text;      ///< A PLEX operand: in brackets unless it is a name or a number.
    bool is_truth = false; ///< The text is a PLEX condition, not a Boolean held as 0 or 1.
    std::optional<std::int64_t> number;
    std::optional<Place> place;
    /// The fields of a struct, or the one item that fills an array.
    std::shared_ptr<const std::vector<Value>> parts;

    static Value known(const Sort& sort, std::int64_t number);
    static Value computed(const Sort& sort, std::string text);
    static Value stored(const Sort& sort, Place place);

    bool is_constant() const;
    /// A Boolean as a PLEX truth value, with no brackets around it.
    std::string condition() const;
};

struct Interval {
    std::int64_t low = least_integer;
    std::int64_t high = largest_integer;

    bool operator==(const Interval&) const = default;
};

struct Sort {
    enum class Kind : std::uint8_t {
        boolean,
        integer,
        character,
        pid,
        time,
        duration,
        literals,
        structure,
        array
    };
    struct Field {
        std::string key;
        const Sort* sort = nullptr;
        std::int64_t offset = 0;
    };
    Kind kind = Kind::integer;
    std::string name;
    /// Itself, or for a syntype the sort that it restricts, which alone has the fields and literals.
    const Sort* base = nullptr;
    /// The values of a scalar: in order, apart, and at least one.
    std::vector<Interval> values{Interval{}};
    std::optional<Value> initial;
    std::int64_t words = 1;
    std::uint32_t depth = 0;
    std::vector<std::string> literals;
    std::vector<Field> fields;
    const Sort* index = nullptr;
    const Sort* item = nullptr;
    /// An array with too many indices to give each a place. It is stored as a count, the item that all
    /// elements begin with, and a pair of index and item for each element that has been assigned.
    bool is_sparse = false;
    bool holds_sparse = false;

    bool is_scalar() const { return kind != Kind::structure && kind != Kind::array; }
    bool is_timely() const { return kind == Kind::time || kind == Kind::duration; }
    bool is_signed() const { return kind == Kind::integer || kind == Kind::pid || is_timely(); }
    Interval hull() const { return {values.front().low, values.back().high}; }
    bool allows(const Interval& interval) const;
    /// The sort of each word. For small sorts with no sparse array.
    void flatten(std::vector<const Sort*>& scalars) const;
};

/// A number as a PLEX operand.
std::string numeral(std::int64_t number);

} // namespace apz::sdl
