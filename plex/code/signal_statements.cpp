// Sending and receiving signals.
#include "plex/code/generator.hpp"

#include <algorithm>

namespace apz::plex {

using cp::none;
using cp::Opcode;

Generator::Arguments Generator::arguments(const syntax::Data& data) {
    Arguments result;
    result.registers.assign(data.size(), none);
    for (Word i = 0; i < data.size(); ++i) {
        if (!data[i]) continue;
        const Type type = operands_.type_of(*data[i]);
        if (type == Type::string)
            operands_.text(*data[i], result.registers[i] = i);
        else if (type == Type::buffer)
            operands_.check_pointer(result.buffers.emplace_back(i, operands_.address(*data[i])).second);
        else if (const Value value = operands_.number(*data[i]); !value.is_constant || value.n != 0)
            result.registers[i] = values_.reg(value);
    }
    return result;
}

/// This takes the buffers out of their variables, so nothing that can fault may be computed after it.
Word Generator::argument_list(Arguments arguments) {
    for (const auto& [index, buffer] : arguments.buffers)
        arguments.registers[index] =
            values_.compute(Opcode::BufferTake, none, buffer.variable.value, buffer.record).n;
    while (!arguments.registers.empty() && arguments.registers.back() == none) arguments.registers.pop_back();
    return code_.list(std::move(arguments.registers));
}

void Generator::wait(const syntax::Send& statement, Word arguments, Word reference) {
    std::vector<Word> pairs;
    Word kept = 0;
    for (const auto& [name, target] : statement.waits) {
        pairs.insert(pairs.end(), {number_of(name), cp::number(label(target))});
        // A RETRIEVE stands in no loop, so only the return points and the loops of callers outlast the
        // signal.
        kept = std::max(kept, flow_.routines[program_.labels.at(&target).routine].first_free());
    }
    code_.emit(Opcode::Call, number_of(statement.signal), arguments, reference, code_.list(std::move(pairs)),
               kept);
}

void Generator::write(const syntax::Send& statement, Span span) {
    step(span);
    const Word signal = number_of(statement.signal);
    const Word reference = statement.reference ? values_.reg(operands_.number(*statement.reference)) : none;
    Arguments data = arguments(statement.data);
    const Word delay = statement.delay ? values_.reg(operands_.number(*statement.delay)) : none;
    const Word list = argument_list(std::move(data));
    if (statement.option == syntax::Send::Option::wait)
        wait(statement, list, reference);
    else if (statement.delay)
        code_.emit(Opcode::SendDelayed, signal, list, reference, delay, cp::number(statement.unit));
    else
        code_.emit(is_direct(statement, unit_.signals[signal]) ? Opcode::SendDirect : Opcode::Send, signal,
                   list, reference);
}

void Generator::write(const syntax::Return& statement, Span span) {
    step(span);
    code_.emit(Opcode::Return, number_of(statement.signal), argument_list(arguments(statement.data)));
}

/// Datum i travels in scratch register i or text register i.
void Generator::write(const syntax::Transfer& statement, Span span) {
    step(span);
    const Flow::Entrance& destination = program_.entrances.at(&statement.signal);
    const syntax::Data& targets = destination.statement->data;
    const auto received = [&](std::size_t i) { return i < targets.size() && targets[i]; };
    std::vector<std::pair<Word, Address>> buffers;
    for (Word i = 0; i < std::max(targets.size(), statement.data.size()); ++i) {
        const Expression* datum = i < statement.data.size() ? statement.data[i].get() : nullptr;
        const Word reg = values_.first_scratch() + i;
        values_.release(reg);
        if (datum == nullptr) {
            if (received(i) && operands_.type_of(*targets[i]) == Type::string)
                operands_.text("", i);
            else if (received(i))
                values_.move(reg, Value::constant(0));
        } else if (const Type type = operands_.type_of(*datum); type == Type::string) {
            operands_.text(*datum, i);
        } else if (type == Type::buffer) {
            operands_.check_pointer(buffers.emplace_back(i, operands_.address(*datum)).second);
        } else if (const Value value = operands_.number(*datum); received(i)) {
            values_.move(reg, value);
        }
        values_.release(reg);
        values_.allocate();
    }
    for (const auto& [i, buffer] : buffers) {
        code_.emit(Opcode::BufferTake, values_.first_scratch() + i, buffer.variable.value, buffer.record);
        if (!received(i)) code_.emit(Opcode::BufferDrop, values_.first_scratch() + i);
    }
    code_.jump(entrances_[destination.number]);
}

void Generator::receive_datum(const Expression& target, Word reg) {
    const Word top = values_.top();
    operands_.store_register(operands_.address(target), reg);
    values_.release(top);
}

void Generator::entrance(const syntax::Data& data) {
    for (std::size_t i = 0; i < data.size(); ++i) values_.allocate();
    for (Word i = 0; i < data.size(); ++i)
        if (data[i])
            receive_datum(*data[i],
                          operands_.type_of(*data[i]) == Type::string ? i : values_.first_scratch() + i);
}

bool Generator::mentions(const Expression& expression, Word temporary) const {
    if (expression.kind == Expression::Kind::access) {
        const Meaning& meaning = program_.meaning(expression);
        if (meaning.pointer == temporary) return true;
        if (meaning.kind == Meaning::Kind::temporary) return meaning.value == temporary;
        if (meaning.kind == Meaning::Kind::observed) return false;
    }
    return std::ranges::any_of(expression.operands,
                               [&](const Expression& inner) { return mentions(inner, temporary); });
}

/// Enter puts a datum straight into a temporary if it can, and else into scratch, to be stored afterwards.
void Generator::enter(Word signal, const syntax::Data& data) {
    std::vector<Word> pairs, written, deferred;
    for (Word i = 0; i < data.size(); ++i) {
        const Word temporary = data[i] ? operands_.temporary(*data[i]).value_or(none) : none;
        // Data are stored from the left, so Enter cannot write a temporary that an earlier target uses.
        const auto uses_it = [&](const syntax::Maybe& earlier) {
            return earlier && mentions(*earlier, temporary);
        };
        if (!data[i]) {
            pairs.insert(pairs.end(), {none, none});
        } else if (temporary != none && std::none_of(data.begin(), data.begin() + i, uses_it)) {
            pairs.insert(pairs.end(),
                         {operands_.register_of(temporary), cp::low_bits(program_.meaning(*data[i]).bits)});
            written.push_back(temporary);
        } else {
            pairs.insert(pairs.end(),
                         {operands_.type_of(*data[i]) == Type::string ? i : values_.allocate(), none});
            deferred.push_back(i);
        }
    }
    while (!pairs.empty() && pairs[pairs.size() - 2] == none) pairs.resize(pairs.size() - 2);
    code_.emit(Opcode::Enter, signal, code_.list(pairs));
    code_.kill();
    for (const Word temporary : written) code_.note(temporary, Code::Access::write);
    for (const std::size_t i : deferred) receive_datum(*data[i], pairs[2 * i]);
}

void Generator::write(const syntax::Receive& statement, Span span) {
    using Receiving = syntax::Receive::Kind;
    end_subprogram();
    const bool local = statement.kind == Receiving::entrance;
    const Label start =
        local ? entrances_[program_.entrances.at(&statement.signal).number] : code_.new_label();
    code_.bind(start);
    for (const Label label : retrieve_labels_) code_.bind(label);
    retrieve_labels_.clear();
    step(span);
    if (local) return entrance(statement.data);
    const Word signal = number_of(statement.signal);
    if (statement.kind != Receiving::retrieve) result_.entries.push_back({signal, cp::number(start)});
    enter(signal, statement.data);
}

} // namespace apz::plex
