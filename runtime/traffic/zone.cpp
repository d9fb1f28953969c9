#include "runtime/traffic/zone.hpp"

#include "support/table/scanner.hpp"
#include "support/words.hpp"

#include <cctz/time_zone.h>

namespace apz::runtime::traffic {
namespace {

constexpr auto unix_epoch_s = static_cast<std::int64_t>(unix_epoch_ns / second_ns);

std::int64_t unix_seconds(std::uint64_t ns) {
    return static_cast<std::int64_t>(ns / second_ns) - unix_epoch_s;
}

cctz::time_point<cctz::seconds> moment_of(std::uint64_t ns) {
    return cctz::time_point<cctz::seconds>(cctz::seconds(unix_seconds(ns)));
}

/// The library would open any path, so only what looks like a name in the database is tried.
bool is_zone_name(std::string_view name) {
    return !name.empty() && support::Scanner::is_letter(name.front()) && name != "localtime" &&
           name.find_first_of(".: ") == std::string_view::npos;
}

/// `europe/stockholm` as the database spells most names.
std::string capitalised(std::string_view name) {
    std::string text = support::lower(name);
    for (std::size_t at = 0; at < text.size(); ++at)
        if (at == 0 || text[at - 1] == '/' || text[at - 1] == '_')
            text[at] = support::upper(text.substr(at, 1))[0];
    return text;
}

} // namespace

std::optional<TimeZone> TimeZone::named(std::string_view name) {
    cctz::time_zone found;
    const auto load = [&](const std::string& spelt) { return cctz::load_time_zone(spelt, &found); };
    if (!is_zone_name(name) ||
        !(load(std::string(name)) || load(support::upper(name)) || load(capitalised(name)))) {
        const std::optional<std::int64_t> east = fixed_offset_minutes(name);
        if (!east) return {};
        found = cctz::fixed_time_zone(cctz::seconds(*east * 60));
    }
    TimeZone made;
    made.name_ = name;
    made.zone_ = std::make_shared<const cctz::time_zone>(found);
    return made;
}

TimeZone::Readings TimeZone::look_up(std::uint64_t local_ns) {
    const auto lookup = [&](std::uint64_t ns) {
        return zone_->lookup(cctz::civil_second() + unix_seconds(ns));
    };
    const auto east_ns = [](std::uint64_t ns, cctz::time_point<cctz::seconds> moment) {
        return static_cast<std::uint64_t>(unix_seconds(ns) - moment.time_since_epoch().count()) * second_ns;
    };
    const std::uint64_t number = local_ns / day_ns;
    const std::uint64_t begin_ns = number * day_ns;
    const std::uint64_t last_ns = begin_ns + day_ns - second_ns;
    if (const std::uint64_t east = east_ns(begin_ns, lookup(begin_ns).pre);
        east == east_ns(last_ns, lookup(last_ns).post))
        days_[number % days_.size()] = {number, east};
    const cctz::time_zone::civil_lookup found = lookup(local_ns);
    const bool skipped = found.kind == cctz::time_zone::civil_lookup::SKIPPED;
    return {local_ns - east_ns(local_ns, found.pre),
            local_ns - east_ns(local_ns, skipped ? found.pre : found.post), skipped};
}

std::optional<std::uint64_t> TimeZone::abbreviated(std::uint64_t local_ns, std::string_view abbreviation) {
    const Readings both = readings(local_ns);
    for (const std::uint64_t ns : {both.first_ns, both.second_ns})
        if (support::upper(zone_->lookup(moment_of(ns)).abbr) == support::upper(abbreviation)) return ns;
    return {};
}

std::uint64_t TimeZone::local_ns(std::uint64_t moment_ns) const {
    return moment_ns +
           static_cast<std::uint64_t>(std::int64_t{zone_->lookup(moment_of(moment_ns)).offset}) * second_ns;
}

std::optional<std::int64_t> fixed_offset_minutes(std::string_view text) {
    static constexpr std::array<std::pair<std::string_view, std::int64_t>, 22> hours_east{
        {{"z", 0},    {"utc", 0},   {"gmt", 0},   {"cet", 1},  {"cest", 2}, {"wet", 0},
         {"west", 1}, {"bst", 1},   {"eet", 2},   {"eest", 3}, {"msk", 3},  {"jst", 9},
         {"kst", 9},  {"aest", 10}, {"aedt", 11}, {"est", -5}, {"edt", -4}, {"cdt", -5},
         {"mst", -7}, {"mdt", -6},  {"pst", -8},  {"pdt", -7}}};
    for (const auto& [name, hours] : hours_east)
        if (text.size() == name.size() && support::Scanner{text}.take_word(name)) return hours * 60;
    support::Scanner in{text};
    if (!in.take_word("utc") && !in.take_word("gmt")) in.take_word("z");
    const bool west = in.take('-');
    if (!west && !in.take('+')) return {};
    const support::Scanner::Digits hours = in.digits(2);
    in.take(':');
    const support::Scanner::Digits minutes = in.digits(2);
    // Go and JavaScript name the zone after the offset.
    const bool ends = in.rest.empty() || (in.take(' ') && !support::Scanner::is_digit(in.front()));
    if (hours.count == 0 || hours.value > 23 || minutes.count == 1 || minutes.value > 59 || !ends) return {};
    const auto east = static_cast<std::int64_t>(hours.value * 60 + minutes.value);
    return west ? -east : east;
}

} // namespace apz::runtime::traffic
