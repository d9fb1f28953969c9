#include "plex/names/flow.hpp"

#include "apz/object/limits.hpp"

#include <algorithm>

namespace apz::plex {
namespace {

using namespace syntax;
using cp::none;

/// A place between statements. Conditions are taken to go both ways, so no flow error depends on a constant.
using Point = Word;

class FlowAnalysis {
public:
    FlowAnalysis(const Program& program, const SignalLibrary& signals, Report& report)
        : program_(program), signals_(signals), report_(report), uncertain_(program.has_errors) {}

    Flow run();

private:
    /// A loop, a CASE or a statement block: no jump may enter it. Those within it follow it, up to `last`.
    struct Region {
        const char* name;
        Span span;
        Word last = none;
    };
    struct Target {
        Span span;
        Point point;
        Word region;
    };
    struct Jump {
        const Name* label;
        Point from;
        Word region;
        const Name* waits_for;
    };
    struct Call {
        const Name* block;
        Word caller, depth;
        Word callee = none;
    };
    struct Routine {
        const Name* name;
        Word depth = 0; ///< The most kept registers that it uses itself.
        Span deepest;
    };
    struct Visit {
        Point point;
        Span span;
        const char* must_not_reach = nullptr; ///< The keyword of a statement that control must not run into.
    };

    Point new_point() { return points_++; }
    void stop() { here_ = new_point(); }
    void join(Point other);
    void begin_subprogram(const char* keyword, bool well_placed);
    void jump(const Name& label, const Name* waits_for = nullptr) {
        jumps_.push_back({&label, here_, region_, waits_for});
    }
    void keep(Word registers);
    template <class Body> void within(const char* name, Body body);

    void walk(const Sequence& sequence);
    template <class Choice> void walk_arms(const Choice& statement);
    void visit(const Broken& /*unused*/) { stop(); }
    void visit(const Assign& /*unused*/) {}
    void visit(const Return& /*unused*/) { stop(); }
    void visit(const Allocate& allocate) { jump(allocate.on_failure); }
    void visit(const Do& call) { calls_.push_back({&call.block, routine_, depth_}); }
    void visit(const Labelling& label);
    void visit(const Goto& go);
    void visit(const If& statement);
    void visit(const Case& statement);
    void visit(const Branch& branch);
    void visit(const Loop& loop);
    void visit(const Block& block);
    void visit(const Send& send);
    void visit(const Transfer& transfer);
    void visit(const Receive& receive);
    void visit(const Simple& simple);
    void visit(const InputOutput& io);

    void resolve(const Jump& jump);
    void resolve_calls();
    void allocate_kept_registers();
    void report_recursion(const std::vector<Word>& callers_left);
    std::vector<bool> reachable();
    void report_reach();
    void report_unused();

    const Program& program_;
    const SignalLibrary& signals_;
    Report& report_;
    /// An error hides some edges, so code that seems unreachable may not be, and gets no warning.
    bool uncertain_;
    Flow flow_;

    Point points_ = 2; ///< From point 0 control reaches every subprogram.
    Point here_ = 1;
    Span span_;
    Word region_ = 0, routine_ = 0, depth_ = 0;
    const char* enclosing_ = nullptr; ///< The innermost IF, CASE or loop.
    std::vector<const Name*> pending_labels_;

    std::vector<std::pair<Point, Point>> edges_;
    std::vector<Region> regions_{{"", {}}};
    std::vector<Routine> routines_{{nullptr}};
    std::vector<Target> targets_;
    std::vector<Jump> jumps_;
    std::vector<Call> calls_;
    std::vector<Visit> visits_;
    std::vector<const Receive*> inner_entries_; ///< RETRIEVE and ENTRANCE.
    std::set<const Receive*> awaited_;
    std::set<std::string_view> transferred_;
};

void FlowAnalysis::join(Point other) {
    const Point joined = new_point();
    edges_.emplace_back(here_, joined);
    edges_.emplace_back(other, joined);
    here_ = joined;
}

void FlowAnalysis::begin_subprogram(const char* keyword, bool well_placed) {
    if (well_placed)
        visits_.back().must_not_reach = keyword;
    else
        visits_.pop_back();
    stop();
    edges_.emplace_back(0, here_);
}

void FlowAnalysis::keep(Word registers) {
    Routine& routine = routines_[routine_];
    if (registers <= routine.depth) return;
    routine.depth = registers;
    routine.deepest = span_;
}

template <class Body> void FlowAnalysis::within(const char* name, Body body) {
    const Word outer = region_;
    const Word inner = region_ = static_cast<Word>(regions_.size());
    regions_.push_back({name, span_});
    body();
    regions_[inner].last = static_cast<Word>(regions_.size() - 1);
    region_ = outer;
}

void FlowAnalysis::walk(const Sequence& sequence) {
    pending_labels_.clear();
    for (const Statement& statement : sequence) {
        const bool is_label = std::holds_alternative<Labelling>(statement.form);
        const char* const enclosing = enclosing_;
        span_ = statement.span;
        if (!is_label) visits_.push_back({here_, span_});
        std::visit([this](const auto& form) { this->visit(form); }, statement.form);
        enclosing_ = enclosing;
        if (!is_label) pending_labels_.clear();
    }
    pending_labels_.clear();
}

void FlowAnalysis::visit(const Labelling& label) {
    const Name& name = label.name;
    const auto number = static_cast<Word>(targets_.size());
    if (const auto [earlier, is_new] = flow_.labels.try_emplace(name.text, Flow::Label{number, routine_});
        !is_new) {
        uncertain_ = true;
        return report_.twice(targets_[earlier->second.number].span, name.span,
                             fmt::format("label `{}` is defined twice", name.text));
    }
    if (number == cp::limits::labels)
        report_.error(name.span, fmt::format("a block has at most {} labels", cp::limits::labels));
    join(here_);
    targets_.push_back({name.span, here_, region_});
    pending_labels_.push_back(&name);
}

void FlowAnalysis::visit(const Goto& go) {
    jump(go.label);
    if (!go.condition) stop();
}

template <class Choice> void FlowAnalysis::walk_arms(const Choice& statement) {
    const Point before = here_;
    const Point after = new_point();
    for (const auto& arm : statement.arms) {
        here_ = before;
        walk(arm.body);
        edges_.emplace_back(here_, after);
    }
    here_ = before;
    walk(statement.otherwise);
    join(after);
}

void FlowAnalysis::visit(const If& statement) {
    enclosing_ = "an `IF`";
    walk_arms(statement);
}

void FlowAnalysis::visit(const Case& statement) {
    enclosing_ = "a `CASE`";
    within("a `CASE`", [&] { walk_arms(statement); });
}

void FlowAnalysis::visit(const Branch& branch) {
    for (const Name& label : branch.labels) jump(label);
    stop();
}

void FlowAnalysis::visit(const Loop& loop) {
    enclosing_ = "a loop";
    const Point before = here_;
    keep(depth_ += kept_by_a_loop);
    within("a loop", [&] { walk(loop.body); });
    depth_ -= kept_by_a_loop;
    join(before);
}

void FlowAnalysis::visit(const Block& block) {
    const bool well_placed = enclosing_ == nullptr && routine_ == 0;
    if (!well_placed && !program_.misnested)
        report_.error(span_,
                      fmt::format("a statement block cannot stand in {}",
                                  enclosing_ != nullptr ? enclosing_ : "another"),
                      "statement blocks lie between subprograms");
    begin_subprogram("BEGIN", well_placed);
    const Word outer = routine_;
    routine_ = static_cast<Word>(routines_.size());
    routines_.push_back({&block.name, 0, span_});
    if (const auto [earlier, is_new] = flow_.blocks.try_emplace(block.name.text, routine_); !is_new) {
        uncertain_ = true;
        report_.twice(routines_[earlier->second].name->span, block.name.span,
                      fmt::format("statement block `{}` is defined twice", block.name.text));
    }
    enclosing_ = nullptr;
    within("a statement block", [&] { walk(block.body); });
    routine_ = outer;
    stop();
}

void FlowAnalysis::visit(const Send& send) {
    for (const Send::Wait& wait : send.waits) jump(wait.label, &wait.signal);
    const SignalLibrary::Signal* signal = signals_.find(send.signal.text);
    const bool known = signal != nullptr && signal->description != nullptr && !signal->local();
    const bool direct = known && is_direct(send, *signal->description);
    const bool waits = !send.waits.empty();
    const bool queued = send.option == Send::Option::delay || send.option == Send::Option::buffer;
    if (!known || (direct && queued) || waits != (signal->description->kind != cp::SignalKind::single))
        uncertain_ = true;
    if (!known || direct || waits) stop();
}

void FlowAnalysis::visit(const Transfer& transfer) {
    transferred_.insert(transfer.signal.text);
    stop();
}

void FlowAnalysis::visit(const Receive& receive) {
    const bool retrieves = receive.kind == Receive::Kind::retrieve;
    const char* const word = keyword(receive.kind);
    const char* const holder = enclosing_ != nullptr         ? enclosing_
                               : routine_ != 0 && !retrieves ? "a statement block"
                                                             : nullptr;
    if (holder != nullptr && !program_.misnested)
        report_.error(span_, fmt::format("`{}` cannot stand in {}", word, holder));
    if (retrieves && pending_labels_.empty() && holder == nullptr) {
        uncertain_ = true;
        report_.error(span_, "`RETRIEVE` needs a label",
                      fmt::format("`WAIT FOR {} IN label` leads to it", receive.signal.text));
    }
    begin_subprogram(word, holder == nullptr);
    if (retrieves)
        for (const Name* label : pending_labels_) flow_.labels[label->text].retrieve = &receive;
    if (receive.kind == Receive::Kind::entrance)
        flow_.entrances.try_emplace(receive.signal.text,
                                    Flow::Entrance{static_cast<Word>(flow_.entrances.size()), &receive});
    if (retrieves || receive.kind == Receive::Kind::entrance) inner_entries_.push_back(&receive);
    if (receive.kind == Receive::Kind::enter && receive.signal.text == "FLRELEASE")
        flow_.forlopp_adapted = true;
}

void FlowAnalysis::visit(const Simple& simple) {
    if (simple.kind == Simple::Kind::exit) stop();
}

void FlowAnalysis::visit(const InputOutput& io) {
    if (io.target() != nullptr && io.target()->risky) keep(depth_ + kept_by_a_loop);
    if (io.on_failure) jump(*io.on_failure);
}

void FlowAnalysis::resolve(const Jump& jump) {
    const Name& name = *jump.label;
    const auto found = flow_.labels.find(name.text);
    if (found == flow_.labels.end()) {
        uncertain_ = true;
        return report_.error(name.span, fmt::format("there is no label `{}`", name.text),
                             report_.nearest(name.text, flow_.labels));
    }
    const Target& target = targets_[found->second.number];
    const Receive* retrieve = found->second.retrieve;
    const Region& region = regions_[target.region];
    const auto fail = [&](std::string message, std::string hint) {
        uncertain_ = true;
        report_.error(name.span, std::move(message), std::move(hint));
        report_.note(target.span, "the label is here");
    };
    if ((jump.region < target.region || jump.region > region.last) && !program_.misnested) {
        fail(fmt::format("this jump leads into {}", region.name), "jumps may only lead out of one");
    } else if (jump.waits_for == nullptr && retrieve != nullptr) {
        fail(fmt::format("`{}` labels a `RETRIEVE`, which no jump may reach", name.text),
             "only `WAIT FOR` leads to one");
    } else if (jump.waits_for == nullptr) {
        edges_.emplace_back(jump.from, target.point);
    } else if (retrieve != nullptr && retrieve->signal.text == jump.waits_for->text) {
        awaited_.insert(retrieve);
    } else if (retrieve != nullptr || !program_.has_errors) {
        fail(fmt::format("`{}` must label `RETRIEVE {}`", name.text, jump.waits_for->text), {});
    }
}

void FlowAnalysis::resolve_calls() {
    flow_.routines.resize(routines_.size());
    for (Call& call : calls_) {
        const Name& name = *call.block;
        if (const auto found = flow_.blocks.find(name.text); found != flow_.blocks.end()) {
            ++flow_.routines[call.callee = found->second].calls;
            continue;
        }
        uncertain_ = true;
        report_.error(name.span, fmt::format("there is no statement block `{}`", name.text),
                      flow_.labels.contains(name.text) ? "a label is reached by `GOTO`"
                                                       : report_.nearest(name.text, flow_.blocks));
    }
    std::erase_if(calls_, [](const Call& call) { return call.callee == none; });
}

/// Gives each routine kept registers above those of all its callers, so callers are taken first.
void FlowAnalysis::allocate_kept_registers() {
    std::vector<std::vector<const Call*>> made(routines_.size());
    for (const Call& call : calls_) made[call.caller].push_back(&call);
    std::vector<Word> callers_left, ready;
    for (Word index = 0; index < routines_.size(); ++index) {
        callers_left.push_back(flow_.routines[index].calls);
        if (callers_left.back() == 0) ready.push_back(index);
    }
    while (!ready.empty()) {
        const Word index = ready.back();
        ready.pop_back();
        const Word first_free = flow_.routines[index].first_free();
        const Word needed = first_free + routines_[index].depth;
        if (needed > cp::limits::kept_registers && flow_.kept_registers <= cp::limits::kept_registers)
            report_.error(routines_[index].deepest,
                          fmt::format("loops and `DO` nest too deep here: they need more than {} registers",
                                      cp::limits::kept_registers));
        flow_.kept_registers = std::max(flow_.kept_registers, needed);
        for (const Call* call : made[index]) {
            Word& base = flow_.routines[call->callee].base;
            base = std::max(base, first_free + call->depth);
            if (--callers_left[call->callee] == 0) ready.push_back(call->callee);
        }
    }
    report_recursion(callers_left);
}

/// A routine with callers left is in a cycle or below one, so going up from it finds the cycle.
void FlowAnalysis::report_recursion(const std::vector<Word>& callers_left) {
    std::vector<const Call*> caller(routines_.size());
    for (const Call& call : calls_)
        if (callers_left[call.caller] != 0) caller[call.callee] = &call;
    std::vector<Word> reached_from(routines_.size(), none);
    for (Word start = 0; start < routines_.size(); ++start) {
        if (caller[start] == nullptr) continue;
        Word index = start;
        for (; reached_from[index] == none; index = caller[index]->caller) reached_from[index] = start;
        if (reached_from[index] != start) continue;
        const Call& call = *caller[index];
        report_.error(call.block->span,
                      call.caller == index ? fmt::format("statement block `{}` runs itself", call.block->text)
                                           : fmt::format("statement block `{}` runs itself, through `{}`",
                                                         call.block->text, routines_[call.caller].name->text),
                      "PLEX has no recursion");
    }
}

std::vector<bool> FlowAnalysis::reachable() {
    std::ranges::sort(edges_);
    std::vector<bool> reached(points_);
    std::vector<Point> open{0};
    while (!open.empty()) {
        const Point from = open.back();
        open.pop_back();
        for (auto edge = std::ranges::lower_bound(edges_, std::pair<Point, Point>{from, 0});
             edge != edges_.end() && edge->first == from; ++edge) {
            if (!reached[edge->second]) open.push_back(edge->second);
            reached[edge->second] = true;
        }
    }
    return reached;
}

void FlowAnalysis::report_reach() {
    const std::vector<bool> reached = reachable();
    bool warned = false;
    for (const Visit& visit : visits_) {
        if (visit.must_not_reach != nullptr && reached[visit.point])
            report_.error(visit.span, fmt::format("control can run on into this `{}`", visit.must_not_reach),
                          "end the statements before it with `EXIT;`");
        const bool dead = visit.must_not_reach == nullptr && !reached[visit.point];
        if (dead && !warned && !uncertain_) report_.warning(visit.span, "this statement can never run");
        warned = dead;
    }
}

void FlowAnalysis::report_unused() {
    for (Word index = 1; index < routines_.size(); ++index)
        if (const Name& name = *routines_[index].name; flow_.routines[index].calls == 0)
            report_.warning(name.span,
                            fmt::format("statement block `{}` can never run: no `DO` names it", name.text));
    for (const Receive* entry : inner_entries_) {
        const bool retrieves = entry->kind == Receive::Kind::retrieve;
        if (retrieves ? awaited_.contains(entry) : transferred_.contains(entry->signal.text)) continue;
        report_.warning(entry->signal.span,
                        fmt::format("this `{}` can never run: no `{}` leads to it", keyword(entry->kind),
                                    retrieves ? "WAIT FOR" : "TRANSFER"));
    }
}

Flow FlowAnalysis::run() {
    walk(program_.statements);
    visits_.push_back({here_, program_.end_program, "END PROGRAM"});
    for (const Jump& jump : jumps_) resolve(jump);
    resolve_calls();
    allocate_kept_registers();
    if (!program_.misnested) report_reach();
    if (!uncertain_) report_unused();
    return std::move(flow_);
}

} // namespace

Flow analyse_flow(const Program& program, const SignalLibrary& signals, Report& report) {
    return FlowAnalysis(program, signals, report).run();
}

} // namespace apz::plex
