// The PLEX signals between the blocks of a system: their names, their descriptions and the code that sends
// them.
#pragma once

#include "sdl/model/paths.hpp"
#include "sdl/values/expressions.hpp"

namespace apz::sdl {

/// A signal is described, and gets its entry, only once something sends it.
class Signalling {
public:
    /// The control signals, which run a process, besides those that bring it an SDL signal.
    enum class Control : std::uint8_t { boot, turn, timeout, poll, tick, flush, create, find };
    using Deliveries = std::map<const Signal*, std::string, ByNumber>;

    Signalling(Model& model, const Paths& paths);

    const std::string& block(const Process& process) const { return of(process).block; }
    const std::string& environment_block() const { return environment_block_; }
    /// A PId is a serial number times this, plus the number of its process.
    std::int64_t pid_radix() const { return pid_radix_; }

    const std::string& signal(const Process& process, Control control);
    bool is_sent(const Process& process, Control control) const {
        return of(process).controls.contains(control);
    }
    /// The backward signal of `create` and `find`, with the caller's pointer and a PId.
    const std::string& answer();
    const Deliveries& deliveries(const Process& process) const { return of(process).deliveries; }
    /// The signals that the environment may send.
    const Deliveries& arrivals() const { return arrivals_; }
    /// Describes a signal of level B that no SDL signal corresponds to.
    std::string own_signal(std::string_view wanted, std::string_view function, std::string_view data);

    /// Sends the combined signal `control` with `data` after the pointer, and stores the answer's PId in
    /// `pid`.
    void ask(Block& code, const Process& process, Control control, std::string_view pointer,
             std::vector<std::string> data, std::string_view pid);
    /// Puts in T_TARGET the first of the receivers that has an instance. Only `pointer` survives this.
    void choose(Block& code, const Receivers& receivers, std::string_view pointer);
    /// The statement that brings `signal` to instance `target` of `process`; 0 is any instance. What it
    /// needs, such as the buffer of a large signal, is written first.
    std::string delivery(Block& block, Expressions& code, const Process& process, const Signal& signal,
                         std::string_view target, std::string_view sender, std::span<const Value> values,
                         const Where& where);
    /// Likewise, to the environment.
    std::string departure(Block& block, Expressions& code, const Signal& signal,
                          std::span<const Value> values, const Where& where);
    /// The signal that brings further words of an arrival with more than limits::boundary_words.
    const std::string& arriving_part(const Signal& signal) const { return arriving_parts_.at(&signal); }
    /// The name of a local signal, which no other signal has.
    std::string local_signal(std::string_view wanted) { return claim(wanted); }
    /// The condition that T_TARGET is an instance of `process`, dead or alive.
    std::string is_instance_of(const Process& process) const;

    std::string descriptions() const { return outer_descriptions_ + "\n" + inner_descriptions_; }

private:
    struct Receiver {
        std::string block;
        std::map<Control, std::string> controls;
        Deliveries deliveries;
    };

    const Receiver& of(const Process& process) const { return receivers_[process.number - 1]; }
    std::string claim(std::string_view wanted);
    std::string outer_name(const Signal& signal);
    const std::string& departure_name(const Signal& signal);
    std::string describe_part(const Signal& signal, std::string_view wanted, std::string_view level);
    void send_parts(Block& block, const Signal& signal, const Place& words);
    /// `name`, with a warning if it is not the one wanted.
    std::string warn_if_renamed(const Signal& signal, std::string_view wanted, std::string name);
    void describe(std::string& descriptions, const std::string& name, std::string_view kind,
                  std::string_view function, std::string_view data);

    Model& model_;
    Names names_;
    std::vector<Receiver> receivers_;
    std::string environment_block_;
    std::int64_t pid_radix_ = 10;
    Deliveries own_names_; ///< Kept for each signal of the system, in case it meets the environment.
    Deliveries arrivals_;
    Deliveries departures_;
    Deliveries arriving_parts_;
    Deliveries departing_parts_;
    std::string answer_;
    std::string outer_descriptions_;
    std::string inner_descriptions_;
};

/// ` WITH a, b`, or nothing for no data.
std::string with(const std::vector<std::string>& data);

} // namespace apz::sdl
