// A slice is a pair of B and E events. Times are microseconds with three decimals, and a reader that rounds a
// start and a length apart could make neighbours overlap. But Perfetto takes the E events of an instant
// before all others, so a slice of no length must be an X event. Chrome's DevTools pair an E
// with its B only if it repeats the category.
#include "lab/measure/trace/event_writer.hpp"

#include "lab/measure/statistics/results.hpp"

#include <fmt/format.h>

namespace apz::lab {
namespace {

/// Bounds the memory if the clock stands still.
constexpr std::size_t most_held = 4096;

} // namespace

EventWriter::EventWriter(std::span<const char* const> track_names, Write write) : write_(std::move(write)) {
    write_("{\"displayTimeUnit\":\"ns\",\"traceEvents\":[\n");
    write_(R"({"ph":"M","pid":1,"tid":1,"ts":0,"name":"process_name","args":{"name":"APZ"}})");
    for (cp::Word track = 0; track < track_names.size(); ++track) {
        add({'M',
             track,
             {},
             fmt::format(R"("name":"thread_name","args":{{"name":"{}"}})", track_names[track])});
        add({'M', track, {}, fmt::format(R"("name":"thread_sort_index","args":{{"sort_index":{}}})", track)});
    }
}

std::uint64_t EventWriter::begin(cp::Word track, cp::Duration time, std::string_view category,
                                 std::string_view name, std::string_view arguments) {
    add({'B', track, time,
         fmt::format(R"("cat":"{}","name":{},"args":{{{}}})", category, json_string(name), arguments)});
    return written_ + held_.size() - 1;
}

void EventWriter::end(std::uint64_t ticket, cp::Word track, cp::Duration time, std::string_view category,
                      std::string_view name) {
    if (ticket >= written_ && held_[ticket - written_].time == time) {
        held_[ticket - written_].phase = 'X';
        return;
    }
    // Perfetto drops an arrow that starts just as its slice ends.
    for (Event& event : held_)
        if (event.phase == 's' && event.track == track && event.time == time && time.ns > 0) --event.time.ns;
    add({'E', track, time, fmt::format(R"("cat":"{}","name":{})", category, json_string(name))});
}

void EventWriter::moment(cp::Word track, cp::Duration time, std::string_view category, std::string_view name,
                         std::string_view arguments) {
    end(begin(track, time, category, name, arguments), track, time, category, name);
}

void EventWriter::arrow_tail(cp::Word track, cp::Duration time, std::uint64_t id) {
    add({'s', track, time, fmt::format(R"("cat":"signal","name":"signal","id":{})", id)});
}

void EventWriter::arrow_head(cp::Word track, cp::Duration time, std::uint64_t id) {
    add({'f', track, time, fmt::format(R"("cat":"signal","name":"signal","id":{},"bp":"e")", id)});
}

void EventWriter::finish() {
    flush();
    write_("\n]}\n");
}

void EventWriter::add(Event event) {
    if (event.time > latest_ || held_.size() == most_held) flush();
    latest_ = std::max(latest_, event.time);
    held_.push_back(std::move(event));
}

void EventWriter::flush() {
    for (const Event& event : held_)
        write_(fmt::format(",\n"
                           R"({{"ph":"{}","pid":1,"tid":{},"ts":{}.{:03},{}{}}})",
                           event.phase, event.track + 1, event.time.ns / 1000, event.time.ns % 1000,
                           event.phase == 'X' ? R"("dur":0,)" : "", event.members));
    written_ += held_.size();
    held_.clear();
}

} // namespace apz::lab
