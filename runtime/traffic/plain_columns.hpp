// The header of a plain traffic table: which columns hold the time, the signal and each signal's data.
#pragma once

#include "apz/state/stores.hpp"
#include "runtime/traffic/reading.hpp"

namespace apz::runtime::traffic {

class PlainColumns {
public:
    static constexpr std::size_t absent = ~std::size_t{0};

    /// Where one signal's data are in a row.
    struct Layout {
        struct Source {
            std::size_t column = 0;
            cp::Word index = 0;
        };

        const cp::SignalDescription* signal =
            nullptr; ///< Null if the name is wrong, which has been reported.
        cp::Route route{};
        std::vector<Source> sources;
        std::vector<std::size_t> spare; ///< The columns of other signals' data, and those with no heading.
    };

    PlainColumns(Reading& reading, const cp::Stores& stores) : reading_(reading), stores_(stores) {}

    /// Reads up to and including the header. Throws support::InputError; `sample` is then used for its hint.
    void read_header(std::string_view sample);

    std::size_t time = absent, signal = absent, block = absent;
    std::size_t date = absent; ///< Set by the reader, if it takes dates from one of `unknown()`.
    std::uint64_t unit_ns = second_ns;

    /// The columns whose heading is neither of those nor any signal's datum.
    std::vector<std::size_t> unknown() const;
    Layout layout_of(cp::Route route);
    /// Notes a value in a spare column of the current row.
    void note_stray(std::size_t column, const cp::SignalDescription& of_row);
    /// After the last row: warns of the columns and values that were ignored.
    void warn_of_unused();

private:
    struct Use {
        cp::Word numbered = cp::none;        ///< The index that `d1` to `d25` stand for.
        bool taken = false;                  ///< By a signal of the table.
        std::optional<support::Place> stray; ///< The first value on a row whose signal has no such datum.
        std::string stray_signal;
    };

    const support::Header& header() const { return reading_.table.header(); }
    bool is_data(std::size_t column) const {
        return column != time && column != signal && column != block && column != date;
    }
    [[noreturn]] void refuse_header(std::string_view sample) const;
    void take_role(std::size_t& role, std::size_t column) const;
    cp::Word datum_in(std::size_t column, const cp::SignalDescription& description) const;

    Reading& reading_;
    const cp::Stores& stores_;
    std::map<std::string, std::string> datum_names_; ///< Of all signals that can arrive, by column_key.
    std::vector<Use> uses_;
};

} // namespace apz::runtime::traffic
