#include "runtime/traffic/table_builder.hpp"

namespace apz::runtime::traffic {

TableBuilder::TableBuilder(const std::string& name, support::ByteSource bytes, const cp::Stores& stores,
                           const TableForm& form)
    : reading_(name, std::move(bytes)), timeline_(reading_, form.zone, !form.rules.empty()),
      stores_(stores), table_{name} {}

void TableBuilder::skip_units() {
    rows_.keep_as_units();
    reading_.add({support::Severity::note, rows_.units().line, "this row of types or units is skipped"});
}

std::string TableBuilder::take_sample() {
    const std::string_view sample = rows_.csv().sample();
    constexpr std::size_t short_bytes = 16'384; // Such a sample is the whole file, and no row of it is cut.
    return std::string(sample.size() < short_bytes ? sample
                                                   : sample.substr(0, sample.find_last_of("\r\n") + 1));
}

Table TableBuilder::read(support::Diagnostics& diagnostics) {
    try {
        read_rows();
        timeline_.finish();
        if (!reading_.failed()) table_.rows = sorter_.take();
    } catch (const support::InputError& error) {
        reading_.add(error.diagnostic());
    }
    reading_.report(diagnostics, [&](std::size_t column, const Reading::Formats& formats) {
        return how_to_give(column, formats);
    });
    if (reading_.failed()) return {table_.name};
    table_.count = table_.rows.left();
    table_.kind = timeline_.kind();
    table_.first_place = timeline_.first_place();
    table_.earliest_ns = timeline_.earliest_ns();
    table_.latest_ns = std::max(table_.latest_ns, timeline_.latest_ns());
    table_.facts.separator = rows_.header().separator;
    table_.facts.header_line = rows_.header().columns.empty() ? 0 : rows_.header().line.line;
    table_.facts.skipped_lines += rows_.skipped_lines();
    return std::move(table_);
}

Table read_table(const std::string& name, support::ByteSource bytes, const cp::Stores& stores,
                 support::Diagnostics& diagnostics, const TableForm& form) {
    return (form.rules.empty() ? plain_builder : mapped_builder)(name, std::move(bytes), stores, form)
        ->read(diagnostics);
}

Table read_table(const std::string& path, const cp::Stores& stores, support::Diagnostics& diagnostics,
                 const TableForm& form) {
    try {
        return read_table(path == "-" ? "standard input" : path, support::open_bytes(path), stores,
                          diagnostics, form);
    } catch (const support::InputError& error) {
        diagnostics.add(error.diagnostic());
        return {path};
    }
}

} // namespace apz::runtime::traffic
