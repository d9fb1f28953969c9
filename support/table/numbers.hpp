// Numbers as spreadsheets write them: with either decimal mark, thousands separators and exponents.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace apz::support {

/// A way of writing that one cell may leave open, and another settle.
enum class Convention : std::uint8_t { decimal_mark, date_order };

/// Thrown for a cell that is wrong, or that has two readings.
struct BadCell {
    std::string cause; ///< Follows the cell's text in a sentence.
    std::string hint;
    std::optional<Convention> open; ///< What would decide between the readings.
    std::string format;             ///< A format that would read the cell, if the table's user can give one.
};

/// Reads the numbers of one table. `1,234` has two readings, so the decimal mark is learnt from the cells
/// that have only one, such as `0,5`. The functions that read throw BadCell while it is still unknown.
class NumberReader {
public:
    static constexpr std::uint64_t billion = 1'000'000'000;

    /// From now on `1.234` has a decimal point, unless the table shows decimal commas.
    void presume_point() { presumes_point_ = true; }

    /// With a decimal point and no thousands separators. What is no number comes back as it is.
    std::string plain(std::string_view text);
    /// A number that is not negative, times `unit`, rounded to the nearest.
    std::optional<std::uint64_t> scaled(std::string_view text, std::uint64_t unit);
    /// `17`, `17.0`, `1.7E+01`, `#11` or `0x11`.
    std::optional<std::uint64_t> whole(std::string_view text);

    /// For callers that read plain digits themselves: whether a point among them is a decimal point.
    bool accept_point(bool has_two_readings) {
        if (saw_comma_ || (has_two_readings && !saw_point_ && !presumes_point_)) return false;
        if (has_two_readings)
            relied_on_ = '.';
        else
            saw_point_ = true;
        return true;
    }

    /// Notes only what the text shows of the decimal mark.
    void learn(std::string_view text);
    bool settled() const { return saw_point_ || saw_comma_; }

private:
    void note_decimal_mark(char mark);

    bool saw_point_ = false, saw_comma_ = false, presumes_point_ = false;
    char relied_on_ = 0; ///< The decimal mark by which a cell with two readings was read.
};

} // namespace apz::support
