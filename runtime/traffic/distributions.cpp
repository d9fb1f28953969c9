#include "runtime/traffic/distributions.hpp"

#include "support/diagnostics.hpp"
#include "support/quantity.hpp"
#include "support/table/column.hpp"
#include "support/table/scanner.hpp"
#include "support/words.hpp"

#include <fmt/format.h>
#include <functional>

namespace apz::runtime::traffic {
namespace {

using support::UsageError;

constexpr const char* distribution_forms = "exp(MEAN), lognormal(MEAN,SD), uniform(A,B) or empirical(FILE)";

/// What differs between distributions of times and of data.
struct Quantity {
    std::function<double(std::string_view)> real;
    std::function<std::uint64_t(std::string_view)> whole;
    std::function<std::vector<std::uint64_t>(const std::string& path)> observed;
};

std::string distribution_name(std::string_view text) {
    return support::lower(support::trim(text.substr(0, text.find('('))));
}

cp::Distribution parse_distribution(std::string_view text, const Quantity& quantity,
                                    const std::string& folder) {
    if (const std::optional<std::string> path = empirical_path(text)) {
        if (path->empty() || *path == "-") throw UsageError("`empirical` takes the name of a file");
        const bool as_given = folder.empty() || path->starts_with('/');
        return cp::Distribution::empirical(
            quantity.observed(as_given ? *path : fmt::format("{}/{}", folder, *path)));
    }
    const std::string name = distribution_name(text);
    const std::size_t open = text.find('(');
    const std::string_view inside = text.substr(open + 1, text.size() - open - 2);
    const std::size_t comma = inside.find(',');
    const std::size_t arguments = text.ends_with(')') ? std::ranges::count(inside, ',') + 1 : 0;
    const std::string_view first = support::trim(inside.substr(0, comma));
    const std::string_view second = support::trim(inside.substr(comma + 1));
    if (name == "exp" && arguments == 1) return cp::Distribution::exponential(quantity.real(first));
    if (name == "lognormal" && arguments == 2) {
        const double mean = quantity.real(first);
        if (mean == 0) throw UsageError(fmt::format("in `{}`, the mean must be above 0", text));
        return cp::Distribution::lognormal(mean, quantity.real(second));
    }
    if (name != "uniform" || arguments != 2)
        throw UsageError(fmt::format("`{}` is not a distribution: write {}", text, distribution_forms));
    const std::uint64_t low = quantity.whole(first);
    const std::uint64_t high = quantity.whole(second);
    if (high < low) throw UsageError(fmt::format("`{}` is empty: the lower end comes first", text));
    return cp::Distribution::uniform(low, high);
}

} // namespace

bool is_distribution(std::string_view text) {
    const std::string name = distribution_name(text);
    return text.find('(') != std::string_view::npos && !name.empty() &&
           std::ranges::all_of(name, support::Scanner::is_letter);
}

std::optional<std::string> empirical_path(std::string_view text) {
    text = support::trim(text);
    if (!is_distribution(text) || distribution_name(text) != "empirical" || !text.ends_with(')')) return {};
    text.remove_suffix(1);
    text = support::trim(text.substr(text.find('(') + 1));
    const bool quoted = text.size() > 1 && text.starts_with('"') && text.ends_with('"');
    return std::string(quoted ? text.substr(1, text.size() - 2) : text);
}

cp::Distribution parse_time_distribution(std::string_view text, const std::string& folder,
                                         std::uint64_t bare_unit_ns) {
    text = support::trim(text);
    const auto time_ns = [&](std::string_view word) {
        const std::optional<std::uint64_t> ns = support::parse_time_ns(word, bare_unit_ns);
        if (ns && *ns < cp::end_of_time.ns) return *ns;
        throw UsageError(fmt::format("`{}` is not a time: write a number with ns, us, ms, s, min, h or d{}",
                                     word, word == text ? fmt::format(", or {}", distribution_forms) : ""));
    };
    if (!is_distribution(text)) return cp::Distribution::constant(time_ns(text));
    const Quantity times{[&](std::string_view word) { return static_cast<double>(time_ns(word)); }, time_ns,
                         [&](const std::string& path) {
                             return support::read_time_column(path, support::open_bytes(path), bare_unit_ns);
                         }};
    return parse_distribution(text, times, folder);
}

cp::Distribution parse_datum_distribution(std::string_view text, cp::Word most, const std::string& folder) {
    text = support::trim(text);
    const auto real = [&](std::string_view word) {
        const bool has_unit = word.empty() || support::Scanner::is_letter(word.back());
        const std::optional<std::uint64_t> billionths =
            has_unit ? std::nullopt : support::parse_time_ns(word);
        if (billionths && *billionths <= most * cp::second.ns) return static_cast<double>(*billionths) / 1e9;
        throw UsageError(
            fmt::format("in `{}`, `{}` must be a number from 0 to {}, with no unit", text, word, most));
    };
    const auto whole = [&](std::string_view word) {
        const std::optional<std::uint64_t> value = support::parse_unsigned(word);
        if (value && *value <= most) return *value;
        throw UsageError(fmt::format("in `{}`, each end must be a whole number from 0 to {}", text, most));
    };
    const auto observed = [&](const std::string& path) { return support::read_number_column(path, most); };
    return parse_distribution(text, {real, whole, observed}, folder);
}

} // namespace apz::runtime::traffic
