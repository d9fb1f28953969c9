#include "runtime/costs/costs.hpp"

#include "runtime/system/format.hpp"
#include "runtime/traffic/distributions.hpp"
#include "support/decode.hpp"
#include "support/option.hpp"
#include "support/quantity.hpp"
#include "support/table/named_table.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <filesystem>
#include <fmt/format.h>
#include <map>

namespace apz::runtime {
namespace {

using support::UsageError;

/// A block, which is empty for all that receive the signal, and the signal.
using CostName = std::pair<std::string, std::string>;

/// The signals and commands that can have a cost: those with an entry in a central block.
class CostTargets {
public:
    explicit CostTargets(const cp::Stores& stores) : stores_(stores) {
        for (const cp::Segment& segment : stores.program->segments)
            if (!segment.regional)
                for (const cp::Entry& entry : segment.unit->entries)
                    receivers_[segment.unit->signals[entry.signal].name].push_back(segment.unit->name);
    }

    /// `[BLOCK.]SIGNAL`, in any letter case. Throws UsageError.
    CostName find(std::string_view text) const {
        const std::size_t dot = text.find('.');
        const std::string signal = support::upper(support::trim(text.substr(dot + 1)));
        const auto found = receivers_.find(signal);
        if (found == receivers_.end()) refuse(signal);
        if (dot == std::string_view::npos) return {"", signal};
        const std::string& block = stores_.unit(find_block(stores_, support::trim(text.substr(0, dot)))).name;
        if (std::ranges::count(found->second, block) == 0)
            throw UsageError(fmt::format("block {} does not receive {}; block {} does", block, signal,
                                         found->second.front()));
        return {block, signal};
    }

private:
    [[noreturn]] void refuse(const std::string& name) const {
        if (name.empty()) throw UsageError("the signal's name is missing");
        const std::vector<cp::SignalDescription>& signals = stores_.program->signals;
        const auto known = std::ranges::find(signals, name, &cp::SignalDescription::name);
        if (known != signals.end() && known->kind == cp::SignalKind::backward)
            throw UsageError(
                fmt::format("{} is a backward signal; give the cost to its forward signal", name));
        if (known != signals.end())
            throw UsageError(fmt::format("no central block receives {}, so it can have no cost", name));
        std::vector<std::string> names;
        names.reserve(receivers_.size());
        for (const auto& [signal, blocks] : receivers_) names.push_back(signal);
        refuse_name(fmt::format("no block receives a signal or command `{}`", name), name, names);
    }

    const cp::Stores& stores_;
    std::map<std::string, std::vector<std::string>> receivers_;
};

using CostMap = std::map<CostName, cp::Distribution>;

/// Costs are microseconds or milliseconds, but a bare number means seconds, as everywhere. Empty if `written`
/// gives no cause for doubt.
std::string missing_unit_warning(std::string_view written, const cp::Distribution& time) {
    const std::string numbers = support::lower(written.substr(written.find('(') + 1));
    const bool has_unit =
        !traffic::empirical_path(written) && numbers.find_first_of("smhd") != std::string::npos;
    if (has_unit || time.mean() < 10e9) return {};
    return fmt::format("the cost `{}` is {} on average, since a number with no unit means seconds", written,
                       support::format_span(static_cast<std::uint64_t>(std::min(time.mean(), 1e19))));
}

void add_table(CostMap& costs, const CostTargets& targets, const std::string& path,
               support::Diagnostics& diagnostics) {
    enum Column : std::uint8_t { signal, time };
    support::NamedTable table(path, {"signal", "time"});
    const std::string folder = std::filesystem::path(path).parent_path().string();
    std::map<CostName, std::uint32_t> lines;
    bool has_rows = false;
    while (table.next()) {
        has_rows = true;
        Column column = signal;
        try {
            const CostName name = targets.find(table.text(signal));
            if (const auto [first, is_new] = lines.emplace(name, table.place(signal).line); !is_new)
                throw UsageError(fmt::format("{} has a cost on line {} already; for one block's own, write "
                                             "BLOCK.SIGNAL",
                                             name.second, first->second));
            column = time;
            const cp::Distribution& cost = costs[name] =
                traffic::parse_time_distribution(table.time_text(time), folder, table.unit_ns(time));
            const std::string warning = missing_unit_warning(table.text(time), cost);
            if (!warning.empty() && table.unit_ns(time) == cp::second.ns)
                diagnostics.warning(table.place(time), warning,
                                    "write the unit, or head the column `time_us`");
        } catch (const UsageError& error) {
            diagnostics.error(table.place(column), error.what());
        }
    }
    if (!has_rows) diagnostics.warning({path}, "the table has no costs");
}

void add_text(CostMap& costs, const CostTargets& targets, std::string_view text,
              support::Diagnostics& diagnostics) {
    const std::size_t blank = text.find_first_of(" \t");
    if (blank == std::string_view::npos)
        throw UsageError("expected [BLOCK.]SIGNAL TIME, as in \"OFFHOOK 150us\" or \"OFFHOOK exp(150us)\"");
    const CostName name = targets.find(text.substr(0, blank));
    const std::string_view time = support::trim(text.substr(blank));
    const cp::Distribution& cost = costs[name] = traffic::parse_time_distribution(time);
    if (std::string warning = missing_unit_warning(time, cost); !warning.empty())
        diagnostics.warning({}, std::move(warning));
}

} // namespace

std::vector<cp::Cost> read_costs(const cp::Stores& stores, const std::vector<std::string>& tables,
                                 const std::vector<std::string>& texts, support::Diagnostics& diagnostics) {
    const CostTargets targets(stores);
    CostMap by_name;
    for (const std::string& path : tables) add_table(by_name, targets, path, diagnostics);
    for (const std::string& text : texts)
        support::for_option("cost", text, [&] {
            add_text(by_name, targets, support::trim(support::to_utf8(text)), diagnostics);
        });
    std::vector<cp::Cost> costs;
    costs.reserve(by_name.size());
    for (auto& [name, time] : by_name) costs.push_back({name.first, name.second, std::move(time)});
    return costs;
}

} // namespace apz::runtime
