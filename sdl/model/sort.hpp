// Sorts, and the values of expressions as PLEX sees them: every value is a row of 32-bit words.
//
// A scalar is one word. A struct is its fields in order, an OPTIONAL one after a word that tells whether it
// is present. An array is its elements. A list (a SEQUENCE OF or a string) is its length, unless that is
// fixed, and then room for as many items as it can have. A choice is the number of its alternative, and then
// room for the longest. Words that a value does not use are zero.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace apz::sdl {

constexpr std::int64_t least_integer = -2'147'483'648;
constexpr std::int64_t largest_integer = 2'147'483'647;
constexpr std::int64_t largest_unsigned = 4'294'967'295;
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

/// A word that an assignment to a part of a variable must set: that an OPTIONAL field is present, or which
/// alternative a choice has.
struct Tag {
    Place place;
    std::int64_t number = 0;
    std::int64_t words_to_clear = 0; ///< Those after it, if it had another number.
};

struct Sort;

/// A scalar has `text`. Any other value has `place` or `parts`.
struct Value {
    const Sort* sort = nullptr;
    std::string text;      ///< A PLEX operand: in brackets unless it is a name or a number.
    bool is_truth = false; ///< The text is a PLEX condition, not a Boolean held as 0 or 1.
    /// For a result of the wide Integer sort, the 33rd bit: a temporary that is 1 if the value is negative.
    std::string sign;
    std::optional<std::int64_t> number;
    std::optional<Place> place;
    /// The fields of a struct, the items of a list, the value of a choice, or the elements of an array, where
    /// a single one stands for all.
    std::shared_ptr<const std::vector<Value>> parts;
    std::size_t alternative = 0; ///< Of a choice that has `parts`.
    bool is_blank = false;       ///< All its words are zero. For an OPTIONAL field, it is absent.
    bool is_new_list = false;    ///< An operator has made it, so its words past its length mean nothing.
    std::vector<Tag> tags;       ///< For a variable to be assigned, the outermost first.

    static Value known(const Sort& sort, std::int64_t number);
    static Value computed(const Sort& sort, std::string text);
    static Value stored(const Sort& sort, Place place);
    static Value of_parts(const Sort& sort, std::vector<Value> parts);
    static Value blank(const Sort& sort);

    bool is_constant() const;
    /// Whether it may lie outside what a signed word holds.
    bool exceeds_signed() const;
    bool may_be_negative() const;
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
        array,
        list,
        choice
    };
    /// A field or an alternative.
    struct Field {
        std::string key;
        const Sort* sort = nullptr;
        std::int64_t offset = 0;
        bool optional = false;
        std::optional<Value> default_value;
    };
    Kind kind = Kind::integer;
    std::string name;
    /// Itself, or for a syntype the sort that it restricts, which alone has the fields and literals.
    const Sort* base = nullptr;
    /// The values of a scalar: in order, not adjacent, and at least one.
    std::vector<Interval> values{Interval{}};
    std::optional<Value> initial;
    std::int64_t words = 1;
    std::uint32_t depth = 0;
    const Sort* index = nullptr;
    const Sort* item = nullptr;
    Interval lengths;             ///< Of a list or an array.
    std::int64_t first_index = 0; ///< Of a list.
    /// The named numbers of an INTEGER, or the named bits of a BIT STRING.
    std::shared_ptr<const std::map<std::string, std::int64_t>> named;
    /// An array with too many indices to give each a place. It is stored as a count, the item that all
    /// elements begin with, and a pair of index and item for each element that has been assigned.
    bool is_sparse = false;
    bool holds_sparse = false;
    bool holds_unsigned = false;
    /// Each word is a scalar that the environment sees as it is stored, or in seconds. That excludes lists,
    /// choices, OPTIONAL fields, and literals with numbers of their own.
    bool is_plain = true;

    // Only a base has these.
    std::vector<std::string> literals;
    std::vector<std::int64_t> literal_numbers; ///< Empty if they are the positions.
    std::vector<Field> fields;
    const Sort* selector = nullptr; ///< The literals that name the alternatives of a choice.
    bool is_selector = false;

    bool is_scalar() const { return kind < Kind::structure; }
    bool is_time() const { return kind == Kind::time || kind == Kind::duration; }
    /// An Integer with values past the signed range. A stored one has no negative values.
    bool is_unsigned() const { return kind == Kind::integer && range().high > largest_integer; }
    bool is_signed() const {
        return (kind == Kind::integer && !is_unsigned()) || kind == Kind::pid || is_time();
    }
    bool is_list_of(Kind item_kind) const { return kind == Kind::list && item->kind == item_kind; }
    /// The words before the items of a list.
    std::int64_t length_words() const { return kind == Kind::list && lengths.low != lengths.high ? 1 : 0; }
    Interval range() const { return {values.front().low, values.back().high}; }
    bool allows(const Interval& interval) const;
    std::optional<std::int64_t> literal(const std::string& key) const;
    /// Whether the environment sees that word of a value as signed.
    bool is_signed_at(std::int64_t word) const;
    /// The sort of each word of a plain sort.
    void flatten(std::vector<const Sort*>& scalars) const;
};

/// A number as a PLEX operand.
std::string numeral(std::int64_t number);

} // namespace apz::sdl
