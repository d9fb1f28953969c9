// Who can receive a signal, by the channels, signal routes and connections (Z.100 §2.5, §2.7.4).
#pragma once

#include "sdl/model/model.hpp"

namespace apz::sdl {

struct Receivers {
    std::vector<const Process*> processes; ///< In the order of definition.
    bool environment = false;

    bool empty() const { return processes.empty() && !environment; }
    void add(const Process& process);
};

/// A block with no signal routes, or a system with no channels, has all those that could be used.
class Paths {
public:
    /// Checks the links, and adds the signals that they bring to each process's inputs.
    explicit Paths(Model& model);

    /// The sender's own process is not among them, since no path leads there.
    Receivers from(const Process& sender, const Signal& signal, const std::vector<Name>& via) const;
    Receivers from_environment(const Signal& signal) const;
    /// Whether the environment may send the signal, even if no process takes it.
    bool arrives(const Signal& signal) const;

private:
    /// One direction of a link. An end is nothing for ENV.
    struct Path {
        const Link* link = nullptr;
        const Scope* from = nullptr;
        const Scope* to = nullptr;
        SignalSet signals;
    };

    const Scope* end_point(const Scope& owner, const Name& name) const;
    void add(const Scope& owner, const Link& link);
    void connect(const Scope& block, const Connection& connection);
    void adopt_unnamed_inputs(const Scope& block);
    const Link* find(const Scope& owner, const Name& name) const;
    std::vector<const Path*> carrying(const Scope& owner, const Signal& signal) const;
    bool joins(const Link* channel, const Link* route) const;
    void leave(const Scope& block, const Link* route, const Signal& signal, const std::set<const Link*>& via,
               Receivers& receivers) const;
    void enter(const Scope& block, const Link* channel, const Signal& signal, Receivers& receivers) const;

    Model& model_;
    std::deque<Path> paths_;
    std::map<std::pair<const Scope*, const Signal*>, std::vector<const Path*>> carriers_;
    std::map<std::pair<const Scope*, std::string>, const Link*> links_;
    std::map<const Link*, std::set<const Link*>> channels_of_route_;
};

} // namespace apz::sdl
