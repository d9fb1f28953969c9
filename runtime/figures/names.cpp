#include "runtime/figures/names.hpp"

namespace apz::runtime {
namespace {

void add_group(std::vector<NamedFigure>& list, const std::string& group,
               const std::vector<NamedFigure>& members) {
    for (const NamedFigure& member : members) list.push_back({group + '.' + member.name, member.value});
}

std::vector<NamedFigure> list_buffer(const BufferFigures& buffer) {
    std::vector<NamedFigure> list{{"jobs", buffer.wait.count}, {"peak", buffer.peak}};
    add_group(list, "wait_ns", list_figures(buffer.wait));
    list.insert(list.end(), {{"rejected", buffer.rejected},
                             {"held", buffer.held},
                             {"waiting", buffer.waiting.count},
                             {"oldest_waiting_ns", buffer.waiting.oldest_ns}});
    return list;
}

} // namespace

std::vector<NamedFigure> list_figures(const Spread& spread) {
    return {{"mean", spread.mean_ns},
            {"p50", spread.p50_ns},
            {"p95", spread.p95_ns},
            {"p99", spread.p99_ns},
            {"max", spread.max_ns}};
}

std::vector<NamedFigure> list_figures(const Figures& figures, const RecoveryFigures& recoveries) {
    std::vector<NamedFigure> list{{"virtual_time_ns", figures.virtual_time_ns},
                                  {"steps", figures.steps},
                                  {"jobs", figures.jobs},
                                  {"load", figures.load},
                                  {"busy_ns", figures.busy_ns},
                                  {"halted", figures.halted},
                                  {"dropped_ticks", figures.dropped_ticks}};
    add_group(list, "arrivals",
              {{"offered", figures.offered}, {"admitted", figures.admitted}, {"rejected", figures.rejected}});
    for (cp::Word level = 0; level < cp::level_count; ++level)
        add_group(list, std::string("buffers.") + name(static_cast<cp::Level>(level)),
                  list_buffer(figures.buffers[level]));
    add_group(list, "recovery",
              {{"faults", figures.faults},
               {"forlopp_releases", figures.forlopp_releases},
               {"restarts.small", figures.restarts[0]},
               {"restarts.large", figures.restarts[1]},
               {"restarts.reload", figures.restarts[2]}});
    add_group(list, "recovery_costs",
              {{"outage_ns", recoveries.outage.ns},
               {"lost_arrivals", recoveries.lost_arrivals},
               {"discarded_signals", figures.discarded},
               {"restarts_forgotten", recoveries.restarts_forgotten},
               {"availability", 1 - ratio(recoveries.outage.ns, figures.virtual_time_ns)}});
    return list;
}

std::map<std::string, double> named_figures(const Figures& figures, const RecoveryFigures& recoveries) {
    std::map<std::string, double> named;
    for (const NamedFigure& figure : list_figures(figures, recoveries))
        named[figure.name] = std::visit([](auto value) { return static_cast<double>(value); }, figure.value);
    return named;
}

} // namespace apz::runtime
