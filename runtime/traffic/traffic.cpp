#include "runtime/traffic/traffic.hpp"

#include "apz/state/verify.hpp"
#include "runtime/traffic/deferred.hpp"
#include "runtime/traffic/plan.hpp"

#include <fmt/format.h>
#include <map>
#include <set>

namespace apz::runtime {
namespace {

using traffic::Pattern;
using traffic::Row;
using traffic::Table;
using traffic::TimeKind;

__extension__ using Wide = unsigned __int128;

constexpr std::uint64_t unit = TrafficPlan::unit_billionths;

/// Enough to make the machine's stop for more cheap, and few enough to keep its state small.
constexpr std::size_t batch_arrivals = 256;

/// `a * b / c` to the nearest, held at the end of time.
std::uint64_t scaled(std::uint64_t a, std::uint64_t b, std::uint64_t c) {
    return static_cast<std::uint64_t>(std::min<Wide>((Wide{a} * b + c / 2) / c, cp::end_of_time.ns));
}

Pattern loaded(Pattern pattern, std::uint64_t load_billionths) {
    const double load = static_cast<double>(load_billionths) / unit;
    pattern.first_rate_per_s *= load;
    pattern.rate_per_s *= load;
    if (const std::string problem = pattern.problem(); !problem.empty()) throw support::UsageError(problem);
    return pattern;
}

} // namespace

std::uint64_t TrafficPlan::origin_ns(TimeKind kind) const {
    if (kind == TimeKind::span) return 0;
    std::uint64_t earliest_ns = cp::never.ns;
    for (const auto& source : sources)
        if (const auto* table = std::get_if<Table>(&source); table != nullptr && table->kind == kind)
            earliest_ns = std::min(earliest_ns, table->earliest_ns);
    return earliest_ns;
}

struct Traffic::Stream {
    std::optional<traffic::Generator> generator; ///< Without one, it is a table.
    traffic::Rows rows;
    std::uint64_t origin_ns = 0;
    std::uint64_t speed_billionths = unit;
    cp::Duration due; ///< Of `row()`; `never` after the last.

    const Row& row() const { return generator ? generator->row() : rows.row(); }

    void find_due() {
        due.ns = row().time_ns - origin_ns;
        if (speed_billionths != unit) due.ns = scaled(due.ns, unit, speed_billionths);
        if (due >= cp::end_of_time) due = cp::never;
    }

    void advance() {
        if (generator ? generator->next() : rows.next())
            find_due();
        else
            due = cp::never;
    }

    /// When it runs dry, if it has fed up to `last`; or any time from `until` on, if that is later.
    cp::Duration end(cp::Duration last, cp::Duration until) const {
        if (generator && generator->pattern().count == Pattern::uncounted) {
            const cp::Duration to = generator->pattern().end();
            return to == cp::never ? to : cp::Duration{scaled(to.ns, unit, speed_billionths)};
        }
        for (Stream rest = *this; rest.due != cp::never && last < until; rest.advance()) last = rest.due;
        return last;
    }

    /// Visits the rows that are left of a table, or a generator's next.
    template <class Visit> void for_each_row(Visit visit) const {
        visit(row());
        for (traffic::Rows rest = rows; rest.next();) visit(rest.row());
    }

    void save(cp::Writer& out) const {
        out(origin_ns, speed_billionths, generator);
        if (generator) return;
        for_each_row([&](const Row& left) { out(true, left); });
        out(false);
    }

    void load(cp::Reader& in) {
        in(origin_ns, speed_billionths, generator);
        if (!generator) load_rows(in);
        if (speed_billionths == 0 || row().time_ns < origin_ns)
            throw cp::Malformed("a stream of arrivals has an impossible speed or origin");
        find_due();
        if (due == cp::never) throw cp::Malformed("an arrival to come is past the end of time");
    }

    void load_rows(cp::Reader& in) {
        traffic::RowWriter writer;
        Row next;
        for (bool more = false; in(more), more;) {
            const std::uint64_t previous_ns = next.time_ns;
            in(next);
            if (next.data.size() > 0xFFFF) throw cp::Malformed("an arrival to come has too many data");
            if (next.time_ns < previous_ns) throw cp::Malformed("the arrivals to come are out of order");
            writer.add(next);
        }
        rows = writer.take();
        if (!rows.next()) throw cp::Malformed("a table of arrivals has no rows");
    }
};

Traffic::Traffic() = default;
Traffic::Traffic(const Traffic& other) = default;
Traffic::Traffic(Traffic&& other) noexcept = default;
Traffic& Traffic::operator=(const Traffic& other) = default;
Traffic& Traffic::operator=(Traffic&& other) noexcept = default;
Traffic::~Traffic() = default;

Traffic::Traffic(const TrafficPlan& plan, std::uint64_t seed) {
    if (plan.load_billionths == 0) return;
    // A random stream is named by what its source says, so no other source disturbs it. Equal ones are
    // numbered.
    std::map<std::string, std::size_t> uses;
    const auto stream_name = [&](const std::string& identity) {
        return identity + std::to_string(uses[identity]++);
    };
    for (const auto& source : plan.sources) {
        Stream stream{.speed_billionths = plan.speed_billionths};
        if (const auto* pattern = std::get_if<Pattern>(&source)) {
            stream.generator.emplace(loaded(*pattern, plan.load_billionths), seed,
                                     stream_name(pattern->identity));
        } else {
            const auto& table = std::get<Table>(source);
            stream.rows = traffic::make_arrivals(table, seed, stream_name);
            stream.origin_ns = plan.origin_ns(table.kind);
            stream.speed_billionths = scaled(plan.speed_billionths, plan.load_billionths, unit);
            if (stream.speed_billionths == 0 || scaled(table.latest_ns - stream.origin_ns, unit,
                                                       stream.speed_billionths) == cp::end_of_time.ns)
                throw support::UsageError(
                    fmt::format("at this speed, {} ends past the clock's limit of 570 years", table.name));
        }
        stream.advance();
        if (stream.due != cp::never) streams_.push_back(std::move(stream));
    }
}

/// Merges the streams by a heap of their next times, and gives `take` the next few hundred arrivals.
template <class Take> void Traffic::take_batch(Take take) {
    using Head = std::pair<cp::Duration, std::size_t>;
    std::vector<Head> heads;
    heads.reserve(streams_.size());
    for (std::size_t index = 0; index < streams_.size(); ++index)
        heads.emplace_back(streams_[index].due, index);
    std::ranges::make_heap(heads, std::greater{});
    fed_from_table_.clear();
    for (std::size_t left = batch_arrivals + streams_.size(); left > 0 && !heads.empty();) {
        std::ranges::pop_heap(heads, std::greater{});
        Head head = heads.back();
        heads.pop_back();
        const Head rival = heads.empty() ? Head{cp::never, 0} : heads.front();
        Stream& stream = streams_[head.second];
        const std::size_t left_before = left;
        cp::Duration last;
        do {
            last = stream.due;
            take(stream);
            stream.advance();
            head.first = stream.due;
        } while (--left > 0 && head < rival);
        fed_from_table_.insert(fed_from_table_.end(), left_before - left, stream.generator ? 0 : 1);
        if (stream.due == cp::never) {
            dry_at_ = std::max(dry_at_, std::optional(stream.end(last, cp::never)));
            continue;
        }
        heads.push_back(head);
        std::ranges::push_heap(heads, std::greater{});
    }
    std::erase_if(streams_, [](const Stream& stream) { return stream.due == cp::never; });
}

void Traffic::feed(cp::Machine& machine) {
    take_batch(
        [&](const Stream& stream) { machine.feed(stream.due, stream.row().route, stream.row().data); });
    machine.expect_traffic(!streams_.empty());
}

std::uint64_t Traffic::visit(cp::Duration until, const Visitor& visitor) {
    std::uint64_t late_rows = 0;
    for (bool ended = false; !ended && !streams_.empty();)
        take_batch([&](const Stream& stream) {
            ended = stream.due >= until;
            if (!ended) visitor(stream.due, stream.row().route, stream.row().data);
            late_rows += ended && !stream.generator ? 1 : 0;
        });
    return late_rows + rows_left();
}

std::uint64_t Traffic::rows_left() const {
    std::uint64_t rows = 0;
    for (const Stream& stream : streams_)
        if (!stream.generator) rows += 1 + stream.rows.left();
    return rows;
}

bool Traffic::endless() const {
    return std::ranges::any_of(streams_, [](const Stream& stream) {
        return stream.generator && stream.generator->pattern().endless();
    });
}

std::optional<cp::Duration> Traffic::dry_at(cp::Duration until) const {
    std::optional<cp::Duration> last = dry_at_;
    for (const Stream& stream : streams_) last = std::max(last, std::optional(stream.end({}, until)));
    return last < until ? last : std::nullopt;
}

std::uint64_t Traffic::rows_not_played(const cp::State& state) const {
    const std::size_t waiting = std::min<std::size_t>(state.input.traffic.count, fed_from_table_.size());
    return std::ranges::count(std::span(fed_from_table_).last(waiting), 1) + rows_left();
}

std::vector<cp::Route> Traffic::routes() const {
    std::set<cp::Route> found;
    for (const Stream& stream : streams_)
        stream.for_each_row([&](const Row& row) { found.insert(row.route); });
    return {found.begin(), found.end()};
}

void Traffic::save(cp::Writer& out) const {
    out(streams_, cp::since(cp::Release::two, fed_from_table_), cp::since(cp::Release::two, dry_at_));
}

void Traffic::load(cp::Reader& in) {
    std::vector<Stream> streams;
    in(streams, cp::since(cp::Release::two, fed_from_table_), cp::since(cp::Release::two, dry_at_));
    streams_ = std::move(streams);
    // Release 1 did not save it. With only tables left, what the machine holds is taken to be theirs.
    const auto is_table = [](const Stream& stream) { return !stream.generator; };
    if (!in.has(cp::Release::two) && !streams_.empty() && std::ranges::all_of(streams_, is_table))
        fed_from_table_.assign(batch_arrivals + streams_.size(), 1);
}

void Traffic::verify(const cp::Stores& stores) const {
    const cp::ProgramStore& program = *stores.program;
    for (const Stream& stream : streams_) {
        stream.for_each_row([&](const Row& row) {
            cp::require(number(row.route) < program.gsdt.size(), "an arrival to come has no route");
            const cp::SignalDescription& signal =
                program.signals[number(program.gsdt[number(row.route)].signal)];
            cp::require(signal.kind == cp::SignalKind::single && signal.buffering != cp::Buffering::direct,
                        "an arrival to come is a signal that cannot arrive");
            cp::verify_data(signal, row.data);
            if (!stream.generator) return;
            const auto is_number = [&](const auto& datum) {
                return datum.index < signal.data.size() &&
                       signal.data[datum.index].kind <= cp::DatumKind::signed_word;
            };
            const Pattern& pattern = stream.generator->pattern();
            cp::require(std::ranges::all_of(pattern.varying, is_number) &&
                            std::ranges::all_of(pattern.drawn, is_number),
                        "a generator varies a datum that is no number");
        });
    }
}

} // namespace apz::runtime
