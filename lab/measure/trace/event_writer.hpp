// The events of the Chrome JSON trace format, as Perfetto reads them.
#pragma once

#include "apz/object/types.hpp"

#include <functional>
#include <span>
#include <string>
#include <vector>

namespace apz::lab {

/// Streams the document. Tracks count from 0, and `arguments` are the members of a JSON object.
class EventWriter {
public:
    using Write = std::function<void(std::string_view)>;

    EventWriter(std::span<const char* const> track_names, Write write);

    /// Begins a slice, and returns the ticket to pass to `end`.
    std::uint64_t begin(cp::Word track, cp::Duration time, std::string_view category, std::string_view name,
                        std::string_view arguments);
    void end(std::uint64_t ticket, cp::Word track, cp::Duration time, std::string_view category,
             std::string_view name);
    /// A slice of no length, since an arrow can only begin or end at a slice.
    void moment(cp::Word track, cp::Duration time, std::string_view category, std::string_view name,
                std::string_view arguments);
    /// Both ends are at the innermost slice that is there at that time.
    void arrow_tail(cp::Word track, cp::Duration time, std::uint64_t id);
    void arrow_head(cp::Word track, cp::Duration time, std::uint64_t id);
    void finish();

private:
    struct Event {
        char phase;
        cp::Word track;
        cp::Duration time;
        std::string members;
    };

    void add(Event event);
    void flush();

    Write write_;
    cp::Duration latest_;
    std::vector<Event> held_; ///< Until time moves on, so that `end` can still reach them.
    std::uint64_t written_ = 0;
};

} // namespace apz::lab
