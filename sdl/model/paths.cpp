#include "sdl/model/paths.hpp"

#include <algorithm>
#include <fmt/format.h>

namespace apz::sdl {
namespace {

bool takes(const Scope* scope, const Signal& signal) {
    return scope->process != nullptr && scope->process->inputs.contains(&signal);
}

bool any_takes(const Scope& block, const Signal& signal) {
    return std::ranges::any_of(block.children, [&](const Scope* child) { return takes(child, signal); });
}

} // namespace

void Receivers::add(const Process& process) {
    const auto place = std::ranges::lower_bound(processes, process.number, {}, &Process::number);
    if (place == processes.end() || *place != &process) processes.insert(place, &process);
}

Paths::Paths(Model& model) : model_(model) {
    const Scope& system = model.system();
    Report& report = model.report();
    for (const Link& channel : system.unit->links) report.attempt([&] { add(system, channel); });
    for (const Scope* block : system.children) {
        for (const Link& route : block->unit->links) report.attempt([&] { add(*block, route); });
        for (const Connection& each : block->unit->connections)
            report.attempt([&] { connect(*block, each); });
    }
    for (const Scope* block : system.children)
        if (block->unit->links.empty()) adopt_unnamed_inputs(*block);
}

/// OpenGEODE does not read the ends of paths, so its files often have stale names there.
const Scope* Paths::end_point(const Scope& owner, const Name& name) const {
    if (name.key == "ENV") return nullptr;
    if (owner.agents.contains(name.key) && owner.fits(name.qualifier)) return owner.agents.at(name.key);
    const char* what = owner.parent == nullptr ? "block" : "process";
    if (model_.is_opengeode() && owner.agents.size() == 1) {
        const Scope* only = owner.agents.begin()->second;
        model_.report().warning(name.where, fmt::format("there is no {} `{}`, so `{}` is taken", what,
                                                        name.text(), only->unit->name.text()));
        return only;
    }
    std::vector<std::string> known = keys_of(owner.agents);
    known.emplace(known.begin(), "ENV");
    throw undefined(what, name, known);
}

void Paths::add(const Scope& owner, const Link& link) {
    if (!links_.emplace(std::pair(&owner, link.name.key), &link).second) throw defined_twice(link.name);
    for (const Link::Path& written : link.paths) {
        const Path& path =
            paths_.emplace_back(Path{&link, end_point(owner, written.from), end_point(owner, written.to),
                                     model_.signals(owner, written.signals)});
        if (path.from == nullptr && path.to == nullptr)
            throw SourceError(written.to.where, "both ends are ENV");
        for (const Signal* signal : path.signals) {
            carriers_[{&owner, signal}].push_back(&path);
            if (path.to != nullptr && path.to->process != nullptr) path.to->process->inputs.insert(signal);
        }
    }
}

const Link* Paths::find(const Scope& owner, const Name& name) const {
    const auto found = links_.find({&owner, name.key});
    return found == links_.end() || !owner.fits(name.qualifier) ? nullptr : found->second;
}

void Paths::connect(const Scope& block, const Connection& connection) {
    for (const Name& route_name : connection.routes) {
        const Link* route = find(block, route_name);
        if (route == nullptr) throw undefined("signal route", route_name, {});
        model_.report().charge(connection.channels.size(), route_name.where);
        for (const Name& channel_name : connection.channels) {
            const Link* channel = find(model_.system(), channel_name);
            if (channel == nullptr) throw undefined("channel", channel_name, {});
            channels_of_route_[route].insert(channel);
        }
    }
}

/// With neither routes nor SIGNALSET, a signal that a channel brings and no state names still has to reach
/// a port, where an asterisk may take it.
void Paths::adopt_unnamed_inputs(const Scope& block) {
    model_.report().charge(paths_.size(), block.unit->name.where);
    for (const Path& path : paths_) {
        if (path.to != &block) continue;
        model_.report().charge(path.signals.size() * block.children.size(), path.link->name.where);
        for (const Signal* signal : path.signals) {
            if (any_takes(block, *signal)) continue;
            for (const Scope* child : block.children)
                if (child->process != nullptr && !child->unit->signalset)
                    child->process->inputs.insert(signal);
        }
    }
}

std::vector<const Paths::Path*> Paths::carrying(const Scope& owner, const Signal& signal) const {
    const auto found = carriers_.find({&owner, &signal});
    if (found == carriers_.end()) return {};
    model_.report().charge(found->second.size(), signal.name().where);
    return found->second;
}

/// A route that no CONNECT names joins every channel.
bool Paths::joins(const Link* channel, const Link* route) const {
    const auto found = channels_of_route_.find(route);
    return channel == nullptr || found == channels_of_route_.end() || found->second.contains(channel);
}

void Paths::enter(const Scope& block, const Link* channel, const Signal& signal, Receivers& receivers) const {
    model_.report().charge(block.children.size() + 1, signal.name().where);
    if (block.unit->links.empty())
        for (const Scope* child : block.children)
            if (takes(child, signal)) receivers.add(*child->process);
    for (const Path* route : carrying(block, signal))
        if (route->from == nullptr && joins(channel, route->link)) receivers.add(*route->to->process);
}

void Paths::leave(const Scope& block, const Link* route, const Signal& signal,
                  const std::set<const Link*>& via, Receivers& receivers) const {
    const Scope& system = model_.system();
    const bool open = via.empty() || via.contains(route);
    for (const Path* channel : carrying(system, signal)) {
        if (channel->from != &block || !joins(channel->link, route) || !(open || via.contains(channel->link)))
            continue;
        if (channel->to == nullptr)
            receivers.environment = true;
        else
            enter(*channel->to, channel->link, signal, receivers);
    }
    if (!system.unit->links.empty() || !open) return;
    Receivers others;
    for (const Scope* other : system.children)
        if (other != &block) enter(*other, nullptr, signal, others);
    for (const Process* process : others.processes) receivers.add(*process);
    if (others.empty() && (route != nullptr || !any_takes(block, signal))) receivers.environment = true;
}

Receivers Paths::from(const Process& sender, const Signal& signal, const std::vector<Name>& via) const {
    const Scope& block = *sender.scope->parent;
    model_.report().charge(via.size() + block.children.size(), signal.name().where);
    std::set<const Link*> named;
    for (const Name& name : via) {
        const Link* link = find(block, name);
        if (link == nullptr) link = find(model_.system(), name);
        if (link == nullptr) throw undefined("signal route or channel", name, {});
        named.insert(link);
    }
    Receivers receivers;
    if (block.unit->links.empty()) {
        for (const Scope* child : block.children)
            if (via.empty() && child != sender.scope && takes(child, signal)) receivers.add(*child->process);
        leave(block, nullptr, signal, named, receivers);
    }
    for (const Path* route : carrying(block, signal)) {
        if (route->from != sender.scope) continue;
        if (route->to == nullptr)
            leave(block, route->link, signal, named, receivers);
        else if (via.empty() || named.contains(route->link))
            receivers.add(*route->to->process);
    }
    return receivers;
}

Receivers Paths::from_environment(const Signal& signal) const {
    const Scope& system = model_.system();
    Receivers receivers;
    if (signal.server != nullptr) receivers.add(*signal.server);
    if (system.unit->links.empty() && signal.scope == &system)
        for (const Scope* block : system.children) enter(*block, nullptr, signal, receivers);
    for (const Path* channel : carrying(system, signal))
        if (channel->from == nullptr) enter(*channel->to, channel->link, signal, receivers);
    return receivers;
}

bool Paths::arrives(const Signal& signal) const {
    return std::ranges::any_of(carrying(model_.system(), signal),
                               [](const Path* path) { return path->from == nullptr; }) ||
           !from_environment(signal).empty();
}

} // namespace apz::sdl
