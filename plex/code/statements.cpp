// The program sector as a whole, assignments, and the statements that steer control.
#include "plex/code/generator.hpp"

#include <algorithm>
#include <map>

namespace apz::plex {

using cp::none;
using cp::Opcode;

Generator::Generator(const Scope& scope, const Flow& flow, BlockSignals& signals, cp::ObjectUnit& unit,
                     Report& report)
    : scope_(scope), flow_(flow), signals_(signals), unit_(unit), report_(report), code_(result_),
      values_(code_, flow.kept_registers + static_cast<Word>(unit.temporaries.size())),
      operands_(scope, unit, code_, values_, report) {
    unit.kept_registers = flow.kept_registers;
    const auto new_labels = [&](std::size_t count) {
        std::vector<Label> labels(count);
        for (Label& label : labels) label = code_.new_label();
        return labels;
    };
    labels_ = new_labels(flow.labels.size());
    entrances_ = new_labels(flow.entrances.size());
    for (const Flow::Routine& routine : flow.routines)
        routines_.push_back({code_.new_label(), new_labels(routine.calls)});
    result_.routines.resize(routines_.size());
}

Code Generator::generate(const syntax::Program& program) {
    has_syntax_errors_ = program.has_errors;
    failures_before_ = report_.failures();
    code_.resume(program.first);
    sequence(program.statements);
    end_subprogram();
    for (const syntax::NameAndNumber& statement : program.job_table) job_table_entry(statement);
    unit_.registers = values_.peak();
    return std::move(result_);
}

void Generator::job_table_entry(const syntax::NameAndNumber& statement) {
    constexpr Word primary_interval_ms = 10;
    const Name& name = statement.name;
    const auto period_ms = scope_.number(statement.number);
    if (period_ms && (*period_ms == 0 || *period_ms % primary_interval_ms != 0))
        report_.error(statement.number.span,
                      fmt::format("a period is a positive multiple of 10 ms, and {} is not", *period_ms));
    const auto entry = entry_numbers_.find(name.text);
    if (entry == entry_numbers_.end() &&
        (has_syntax_errors_ || (entries_.contains(name.text) && !flow_.entrances.contains(name.text))))
        return report_.follow_on();
    if (entry == entry_numbers_.end() ||
        unit_.signals[result_.entries[entry->second].signal].kind != cp::SignalKind::single)
        return report_.error(
            name.span, fmt::format("this block has no `ENTER {}` for the job table to start", name.text),
            report_.nearest(name.text, entry_numbers_));
    unit_.job_table.push_back(
        {entry->second, cp::millisecond * period_ms.value_or(0), name.span.line, name.span.column});
}

void Generator::step(Span span) {
    code_.step(span);
    values_.release_all();
}

Label Generator::label(const Name& name) {
    const auto found = flow_.labels.find(name.text);
    return found != flow_.labels.end() ? labels_[found->second.number] : code_.new_label();
}

/// Only code that can never run comes here, and the machine requires that it ends too.
void Generator::end_subprogram() {
    code_.bind(code_.new_label());
    code_.emit(Opcode::Exit);
}

void Generator::sequence(const syntax::Sequence& statements) {
    for (const syntax::Statement& statement : statements)
        std::visit([&](const auto& form) { write(form, statement.span); }, statement.form);
}

/// The label of a RETRIEVE is bound by that statement, after the end of the subprogram before it.
void Generator::write(const syntax::Labelling& statement, Span /*span*/) {
    if (flow_.labels.at(statement.name.text).retrieve == nullptr)
        code_.bind(label(statement.name));
    else
        retrieve_labels_.push_back(label(statement.name));
}

void Generator::assign(const Expression& target, Value value) {
    const Word top = values_.top();
    operands_.store(operands_.target(target, Type::number), value);
    values_.release(top);
}

void Generator::assign_numbers(const syntax::Assign& statement) {
    const std::vector<Expression>& targets = statement.targets;
    const SymbolList* list = nullptr;
    for (const Expression& target : targets)
        if (list == nullptr) list = operands_.list_of(target);
    Value value = operands_.number(statement.value, list);
    if (targets.size() == 1) return assign(targets[0], value);

    const auto is_bit = [&](const Expression& target) { return operands_.width_of(target) == 1; };
    if (is_bit(targets[0]) && std::none_of(targets.begin() + 1, targets.end(), is_bit))
        report_.warning(
            targets[1].span,
            fmt::format("this assigns to `{}` too; it does not compare", targets[1].names[0].text),
            "to store a comparison, write `A = (B = E)`");
    value = values_.shared(value);
    const Name* name = bare_name(statement.value);
    const bool by_name = name != nullptr && list != nullptr && list->numbers.contains(name->text);
    for (const Expression& target : targets) {
        const SymbolList* own = by_name ? operands_.list_of(target) : nullptr;
        assign(target, own != nullptr ? operands_.number(statement.value, own) : value);
    }
}

void Generator::write(const syntax::Assign& statement, Span span) {
    step(span);
    const Expression& first = statement.targets[0];
    Type type = operands_.type_of(first);
    if (type == Type::unknown) type = operands_.type_of(statement.value);
    if (type != Type::string) return assign_numbers(statement);
    operands_.text(statement.value, left_text);
    for (const Expression& target : statement.targets)
        operands_.store(operands_.target(target, type), type, left_text);
}

void Generator::write(const syntax::Goto& statement, Span span) {
    step(span);
    if (statement.condition)
        operands_.branch(*statement.condition, statement.jumps_if, label(statement.label));
    else
        code_.jump(label(statement.label));
}

void Generator::write(const syntax::If& statement, Span /*span*/) {
    const Label end = code_.new_label();
    for (const syntax::If::Arm& arm : statement.arms) {
        const Label next = code_.new_label();
        step(arm.keyword);
        if (arm.condition) operands_.branch(*arm.condition, false, next);
        sequence(arm.body);
        code_.leave(end);
        code_.bind(next);
    }
    sequence(statement.otherwise);
    code_.bind(end);
}

void Generator::select_text(const Expression& selector, const Choices& choices, Label otherwise) {
    operands_.text(selector, left_text);
    std::map<std::string, Span> seen;
    for (const auto& [choice, target] : choices) {
        const auto text = scope_.text(*choice);
        if (!text) continue;
        if (const auto [earlier, is_new] = seen.emplace(*text, choice->span); !is_new)
            report_.twice(earlier->second, choice->span, "this string is a choice twice");
        operands_.text(*text, right_text);
        values_.release_all();
        const Value same = values_.compute(Opcode::TextEq, 1, left_text, right_text);
        values_.branch(Operator::unequal, same, Value::constant(0), true, target);
    }
    code_.jump(otherwise);
}

void Generator::select(const Expression& selector, const Choices& choices, Label otherwise) {
    Type type = operands_.type_of(selector);
    if (type == Type::unknown && !choices.empty()) type = operands_.type_of(*choices[0].first);
    if (type == Type::string) return select_text(selector, choices, otherwise);
    const std::size_t failures = report_.failures();
    const Value value = operands_.number(selector);
    // The names may be those of a symbol variable that could not be found.
    if (report_.failures() != failures) return;
    const SymbolList* list = operands_.list_of(selector);
    std::map<Word, std::pair<Span, Label>> cases;
    for (const auto& [choice, target] : choices) {
        const auto number = scope_.number(*choice, list);
        if (!number) continue;
        if (const auto [earlier, is_new] = cases.try_emplace(*number, choice->span, target); !is_new)
            report_.twice(earlier->second.first, choice->span,
                          fmt::format("the value {} is a choice twice", *number));
    }
    if (cases.size() == 1 || value.is_constant) {
        for (const auto& [number, arm] : cases)
            values_.branch(Operator::equal, value, Value::constant(number), true, arm.second);
        return code_.jump(otherwise);
    }
    std::vector<Word> pairs;
    for (const auto& [number, arm] : cases) pairs.insert(pairs.end(), {number, cp::number(arm.second)});
    code_.emit(Opcode::Switch, value.n, code_.list(std::move(pairs)), cp::number(otherwise));
}

void Generator::write(const syntax::Case& statement, Span span) {
    step(span);
    Choices choices;
    std::vector<Label> starts;
    for (const syntax::Case::Arm& arm : statement.arms) {
        starts.push_back(code_.new_label());
        for (const Expression& choice : arm.choices) choices.emplace_back(&choice, starts.back());
    }
    const Label otherwise = code_.new_label();
    const Label end = code_.new_label();
    if (statement.selector) select(*statement.selector, choices, otherwise);
    for (std::size_t i = 0; i < starts.size(); ++i) {
        code_.bind(starts[i]);
        sequence(statement.arms[i].body);
        code_.leave(end);
    }
    code_.bind(otherwise);
    sequence(statement.otherwise);
    code_.bind(end);
}

void Generator::write(const syntax::Branch& statement, Span span) {
    step(span);
    Choices choices;
    for (std::size_t i = 0; i < statement.choices.size(); ++i)
        choices.emplace_back(&statement.choices[i], label(statement.labels[i]));
    select(*statement.selector, choices, label(statement.labels.back()));
}

/// A bound on a loop's passes, or 0 if there is none that a word can hold.
Word Generator::most_passes(const Expression& high, Value high_value, Value low_value) const {
    Word most = high_value.most;
    // A scan of a file, from or to `MAXNUM OF v` or `MAXNUM OF v - 1`.
    const bool less_one = high.kind == Expression::Kind::chain && high.operands.size() == 2 &&
                          high.operands[1].joined_by == Operator::subtract &&
                          high.operands[1].kind == Expression::Kind::number && high.operands[1].value == 1;
    const Expression& count = less_one ? high.operands[0] : high;
    if (count.kind == Expression::Kind::maxnum && report_.failures() == failures_before_) {
        const cp::File& file = unit_.files[scope_.file_of(count.names[0]).value_or(0)];
        most = (file.max_size != none ? file.max_size : file.size) - (less_one ? 1 : 0);
    }
    const Word least = low_value.is_constant ? low_value.n : 0;
    return most < least ? 1 : most - least + 1;
}

void Generator::write(const syntax::Loop& statement, Span span) {
    const Word counter = kept_in_use_, limit = counter + 1;
    const Label pass = code_.new_label(), next = code_.new_label(), end = code_.new_label();
    Word passes = 0;
    step(span);
    if (statement.to) {
        const auto bound = [&](const Expression& expression, Word target) {
            const Value value = operands_.number(expression, operands_.list_of(*statement.variable));
            values_.move(target, value);
            return value.is_constant ? value : Value::in(target, value.most);
        };
        const Value from = bound(*statement.from, counter);
        const Value to = bound(*statement.to, limit);
        const Value low = statement.upwards ? from : to, high = statement.upwards ? to : from;
        values_.branch(Operator::less, high, low, true, end);
        passes = most_passes(statement.upwards ? *statement.to : *statement.from, high, low);
        code_.bind(pass);
        step(span);
        assign(*statement.variable, Value::in(counter, high.most));
    }
    if (statement.where) operands_.branch(*statement.where, false, next);
    kept_in_use_ += kept_by_a_loop;
    sequence(statement.body);
    kept_in_use_ -= kept_by_a_loop;
    if (statement.first_only) code_.leave(end);
    code_.bind(next);
    code_.resume(span);
    code_.emit(statement.upwards ? Opcode::LoopUp : Opcode::LoopDown, counter, limit, cp::number(pass),
               passes);
    code_.bind(end);
}

void Generator::write(const syntax::Block& statement, Span span) {
    const Word index = flow_.blocks.at(statement.name.text);
    const Flow::Routine& plan = flow_.routines[index];
    const std::vector<Label>& returns = routines_[index].returns;
    end_subprogram();
    code_.resume(span);
    code_.bind(routines_[index].start);
    result_.routines[index].first_node = code_.node();
    kept_in_use_ = plan.first_free();
    sequence(statement.body);
    kept_in_use_ = 0;
    code_.bind(code_.new_label());
    result_.routines[index].last_node = code_.node();
    if (returns.empty()) return code_.emit(Opcode::Exit);
    if (returns.size() == 1) return code_.jump(returns[0]);
    std::vector<Word> pairs;
    for (Word call = 0; call + 1 < returns.size(); ++call)
        pairs.insert(pairs.end(), {call, cp::number(returns[call])});
    code_.emit(Opcode::Switch, plan.base, code_.list(std::move(pairs)), cp::number(returns.back()));
}

void Generator::write(const syntax::Do& statement, Span span) {
    step(span);
    const auto found = flow_.blocks.find(statement.block.text);
    if (found == flow_.blocks.end()) return;
    Routine& routine = routines_[found->second];
    const Word call = routine.calls_written++;
    if (routine.returns.size() > 1) code_.emit(Opcode::Const, flow_.routines[found->second].base, call);
    result_.calls.push_back({code_.node(), found->second});
    code_.jump(routine.start);
    code_.bind(routine.returns[call]);
}

void Generator::forlopp_member(const Expression& pointer, Opcode op) {
    const auto index = operands_.temporary(pointer);
    if (index && unit_.temporaries[*index].file != none)
        return code_.emit(op, operands_.number(pointer).n, unit_.temporaries[*index].file);
    if (scope_.require(pointer.names[0]) != nullptr)
        report_.error(pointer.span, "a pointer is needed here", "the members of a forlopp are records");
}

void Generator::write(const syntax::Simple& statement, Span span) {
    using Kind = syntax::Simple::Kind;
    step(span);
    if (statement.kind == Kind::fljoin && !flow_.forlopp_adapted && !has_syntax_errors_)
        report_.error(span, "`FLJOIN` needs `ENTER FLRELEASE` in this block",
                      "a forlopp release sends that signal for each member");
    switch (statement.kind) {
    case Kind::exit: return code_.emit(Opcode::Exit);
    case Kind::disable: return code_.emit(Opcode::Interrupts, 0);
    case Kind::enable: return code_.emit(Opcode::Interrupts, 1);
    case Kind::flstart: return code_.emit(Opcode::ForloppStart);
    case Kind::fljoin: return forlopp_member(*statement.operand, Opcode::ForloppJoin);
    case Kind::flleave: return forlopp_member(*statement.operand, Opcode::ForloppLeave);
    case Kind::flresume:
        return code_.emit(Opcode::ForloppResume, values_.reg(operands_.number(*statement.operand)));
    case Kind::flstop: return code_.emit(Opcode::ForloppStop);
    case Kind::free: return free_buffer(*statement.operand);
    }
}

} // namespace apz::plex
