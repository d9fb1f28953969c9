// Sending and receiving signals.
#include "plex/code/generator.hpp"
#include "support/words.hpp"

#include <algorithm>

namespace apz::plex {

using cp::none;
using cp::Opcode;
using cp::SignalKind;
using Use = BlockSignals::Use;
using Option = syntax::Send::Option;
using Receiving = syntax::Receive::Kind;

namespace {

Type type_of(const cp::Datum& datum) {
    if (datum.kind == cp::DatumKind::string) return Type::string;
    return datum.kind == cp::DatumKind::buffer ? Type::buffer : Type::number;
}

bool mentions(const Expression& expression, const std::string& name) {
    const auto within = [&](const Expression& inner) { return mentions(inner, name); };
    return (!expression.names.empty() && expression.names[0].text == name) ||
           std::ranges::any_of(expression.record, within) || std::ranges::any_of(expression.operands, within);
}

} // namespace

bool Generator::fits(const syntax::Data& data, const cp::SignalDescription& signal, Span name) {
    const std::size_t most = signal.data.size();
    if (data.size() <= most) return true;
    report_.error(data[most] ? data[most]->span : name,
                  fmt::format("too many data: `{}` has {}, and here {} {}", signal.name, most,
                              data.size() == 1 ? "is" : "are", data.size()));
    if (const auto* described = signals_.library().find(signal.name);
        described != nullptr && described->source != nullptr)
        report_.note(described->source->span, "it is described here");
    return false;
}

void Generator::check_only(const syntax::Data& data) {
    for (const syntax::Maybe& datum : data)
        if (datum) operands_.check(*datum);
}

Generator::Arguments Generator::arguments(const syntax::Data& data, const cp::SignalDescription& signal,
                                          Span name) {
    Arguments result;
    if (!fits(data, signal, name)) {
        check_only(data);
        return result;
    }
    result.registers.assign(data.size(), none);
    for (Word i = 0; i < data.size(); ++i) {
        if (!data[i]) continue;
        const Type type = type_of(signal.data[i]);
        if (type == Type::string) {
            operands_.text(*data[i], result.registers[i] = i);
        } else if (type == Type::buffer) {
            const Address buffer = operands_.address(*data[i], type);
            operands_.check_pointer(buffer);
            if (buffer.symbol != nullptr) result.buffers.emplace_back(i, buffer);
        } else if (const Value value = operands_.number(*data[i]); !value.is_constant || value.n != 0) {
            result.registers[i] = values_.reg(value);
        }
    }
    return result;
}

/// Takes the buffers, so nothing that can fault may be computed after this.
Word Generator::argument_list(Arguments arguments) {
    for (const auto& [index, buffer] : arguments.buffers)
        arguments.registers[index] =
            values_.compute(Opcode::BufferTake, none, buffer.symbol->index, buffer.record).n;
    while (!arguments.registers.empty() && arguments.registers.back() == none) arguments.registers.pop_back();
    return code_.list(std::move(arguments.registers));
}

void Generator::check_options(const syntax::Send& statement, const cp::SignalDescription& signal) {
    const std::string& name = signal.name;
    if (signal.multiple && !statement.reference)
        report_.error(statement.signal.span,
                      fmt::format("`{}` is a multiple signal, and needs a `REFERENCE`", name),
                      fmt::format("name the receiver, as in `SEND {} REFERENCE BLOCKREF OF block`", name));
    if (!signal.multiple && statement.reference)
        report_.error(statement.reference->span,
                      fmt::format("`{}` is a unique signal, and takes no `REFERENCE`", name));
    const bool delayed = statement.option == Option::delay;
    if (signal.buffering == cp::Buffering::direct && (delayed || statement.option == Option::buffer))
        report_.error(statement.option_span, fmt::format("`{}` is a direct signal, and cannot be {}", name,
                                                         delayed ? "delayed" : "buffered"));
    else if (signal.level == cp::Level::r && delayed)
        report_.error(statement.option_span, fmt::format("`{}` is of level R, and cannot be delayed", name));
    if (signal.buffering == cp::Buffering::buffered && statement.option == Option::hurry)
        report_.warning(statement.option_span,
                        fmt::format("`HURRY` is ignored: `{}` is always buffered", name));
}

void Generator::wait(const syntax::Send& statement, Word signal, Word arguments, Word reference) {
    std::vector<Word> pairs;
    std::unordered_map<std::string, Span> seen;
    Word kept = 0;
    for (const auto& [name, target] : statement.waits) {
        if (const auto [earlier, is_new] = seen.emplace(name.text, name.span); !is_new)
            report_.twice(earlier->second, name.span,
                          fmt::format("this statement waits for `{}` twice", name.text));
        const auto backward = signals_.use(name, Use::received, SignalKind::backward, "`WAIT FOR`");
        pairs.insert(pairs.end(), {backward.value_or(0), cp::number(label(target))});
        // A RETRIEVE stands in no loop, so only the return points and the loops of callers outlast the
        // signal.
        if (const auto found = flow_.labels.find(target.text); found != flow_.labels.end())
            kept = std::max(kept, flow_.routines[found->second.routine].first_free());
    }
    code_.emit(Opcode::Call, signal, arguments, reference, code_.list(std::move(pairs)), kept);
}

void Generator::write(const syntax::Send& statement, Span span) {
    step(span);
    const bool waits = statement.option == Option::wait;
    const auto index =
        signals_.use(statement.signal, Use::sent, waits ? SignalKind::forward : SignalKind::single,
                     waits ? "`SEND ... WAIT FOR`" : "a plain `SEND`");
    const Word reference = statement.reference ? values_.reg(operands_.number(*statement.reference)) : none;
    if (!index) return check_only(statement.data);
    const cp::SignalDescription& signal = unit_.signals[*index];
    check_options(statement, signal);
    const bool direct = is_direct(statement, signal);
    Arguments data = arguments(statement.data, signal, statement.signal.span);
    const Word delay = statement.delay ? values_.reg(operands_.number(*statement.delay)) : none;
    const Word list = argument_list(std::move(data));
    if (waits)
        wait(statement, *index, list, reference);
    else if (statement.delay)
        code_.emit(Opcode::SendDelayed, *index, list, reference, delay, cp::number(statement.unit));
    else
        code_.emit(direct ? Opcode::SendDirect : Opcode::Send, *index, list, reference);
}

void Generator::write(const syntax::Return& statement, Span span) {
    step(span);
    const auto index = signals_.use(statement.signal, Use::sent, SignalKind::backward, "`RETURN`");
    if (!index) return check_only(statement.data);
    code_.emit(Opcode::Return, *index,
               argument_list(arguments(statement.data, unit_.signals[*index], statement.signal.span)));
}

/// The types of a local signal's data: by its description, or else by its ENTRANCE, or else unknown.
std::optional<std::vector<Type>> Generator::local_types(const Name& name, const syntax::Data& data) {
    std::vector<Type> types(cp::limits::signal_data, Type::unknown);
    if (signals_.library().find(name.text) == nullptr) {
        const syntax::Data& targets = flow_.entrances.at(name.text).statement->data;
        for (std::size_t i = 0; i < targets.size(); ++i)
            if (targets[i]) types[i] = operands_.type_of(*targets[i]);
        return types;
    }
    const SignalLibrary::Signal* signal = signals_.library().require(name);
    if (signal == nullptr) return std::nullopt;
    if (!signal->local()) {
        report_.error(name.span, fmt::format("`{}` is not a local signal", name.text),
                      "`TRANSFER` and `ENTRANCE` take a signal that is described as `LOCAL`, or not at all");
        return std::nullopt;
    }
    if (!fits(data, *signal->description, name.span)) return std::nullopt;
    std::ranges::transform(signal->description->data, types.begin(), type_of);
    return types;
}

/// Datum i travels in scratch register i or text register i.
void Generator::write(const syntax::Transfer& statement, Span span) {
    step(span);
    const Name& name = statement.signal;
    const auto found = flow_.entrances.find(name.text);
    if (found == flow_.entrances.end() && has_syntax_errors_)
        report_.follow_on();
    else if (found == flow_.entrances.end())
        report_.error(name.span, fmt::format("this block has no `ENTRANCE {}`", name.text),
                      report_.nearest(name.text, flow_.entrances));
    const auto types = found != flow_.entrances.end() ? local_types(name, statement.data) : std::nullopt;
    if (!types) return check_only(statement.data);

    const syntax::Data& targets = found->second.statement->data;
    const auto received = [&](std::size_t i) { return i < targets.size() && targets[i]; };
    std::vector<std::pair<Word, Address>> buffers;
    for (Word i = 0; i < std::max(targets.size(), statement.data.size()); ++i) {
        const Expression* datum = i < statement.data.size() ? statement.data[i].get() : nullptr;
        const Type type =
            (*types)[i] == Type::unknown && datum != nullptr ? operands_.type_of(*datum) : (*types)[i];
        const Word reg = values_.first_scratch() + i;
        values_.release(reg);
        if (datum == nullptr) {
            if (received(i) && type == Type::string)
                operands_.text("", i);
            else if (received(i))
                values_.move(reg, Value::constant(0));
        } else if (type == Type::string) {
            operands_.text(*datum, i);
        } else if (type == Type::buffer) {
            operands_.check_pointer(buffers.emplace_back(i, operands_.address(*datum, type)).second);
        } else if (const Value value = operands_.number(*datum); received(i)) {
            values_.move(reg, value);
        }
        values_.release(reg);
        values_.allocate();
    }
    for (const auto& [i, buffer] : buffers) {
        if (buffer.symbol == nullptr) continue;
        code_.emit(Opcode::BufferTake, values_.first_scratch() + i, buffer.symbol->index, buffer.record);
        if (!received(i)) code_.emit(Opcode::BufferDrop, values_.first_scratch() + i);
    }
    code_.jump(entrances_[found->second.number]);
}

bool Generator::is_first_entry(const std::string& key, const Name& name) {
    const auto [earlier, is_new] = entries_.emplace(key, name.span);
    if (!is_new)
        report_.twice(earlier->second, name.span,
                      fmt::format("this block has two entries for `{}`", support::trim(key)));
    return is_new;
}

void Generator::entrance(const syntax::Receive& statement) {
    const syntax::Data& data = statement.data;
    const auto types = is_first_entry(statement.signal.text, statement.signal)
                           ? local_types(statement.signal, data)
                           : std::nullopt;
    if (!types) return check_only(data);
    for (std::size_t i = 0; i < data.size(); ++i) values_.allocate();
    for (Word i = 0; i < data.size(); ++i) {
        if (!data[i]) continue;
        const Type type = (*types)[i] == Type::unknown ? Type::number : (*types)[i];
        const Word top = values_.top();
        operands_.store(operands_.target(*data[i], type), type,
                        type == Type::string ? i : values_.first_scratch() + i);
        values_.release(top);
    }
}

/// The signal's index in the unit, or nothing after an error.
std::optional<Word> Generator::received_signal(const syntax::Receive& statement) {
    const Name& name = statement.signal;
    if (statement.kind == Receiving::retrieve)
        return signals_.use(name, Use::received, SignalKind::backward, "`RETRIEVE`");
    if (statement.kind == Receiving::command) {
        if (statement.command_type) scope_.number(*statement.command_type);
        const Symbol* symbol = scope_.find(name.text);
        const bool by_symbol = symbol != nullptr && symbol->kind == Symbol::Kind::constant &&
                               unit_.constants[symbol->index].is_string;
        const std::string word =
            by_symbol ? support::upper(support::trim(unit_.constants[symbol->index].text)) : name.text;
        if (word.empty() || word.find_first_of(" \t:;,=\"") != std::string::npos)
            report_.error(name.span,
                          fmt::format("{} cannot be typed as a command word", support::plex_string(word)));
        else if (is_first_entry(" " + word, name))
            return signals_.command(word);
        return std::nullopt;
    }
    if (name.text == "STTORRY" || name.text == "PROGERROR") {
        report_.error(name.span, fmt::format("`{}` goes to the operating system, and no block can receive it",
                                             name.text));
        return std::nullopt;
    }
    const bool single = statement.kind == Receiving::enter;
    const auto index = signals_.use(name, Use::received, single ? SignalKind::single : SignalKind::forward,
                                    single ? "`ENTER`" : "`RECEIVE`");
    if (!is_first_entry(name.text, name) || !index) return std::nullopt;
    entry_numbers_.emplace(name.text, static_cast<Word>(result_.entries.size()));
    return index;
}

void Generator::enter(Word signal, const syntax::Data& data) {
    const std::vector<cp::Datum>& described = unit_.signals[signal].data;
    std::vector<Word> pairs, written, deferred;
    for (Word i = 0; i < data.size(); ++i) {
        const Type type = type_of(described[i]);
        const auto temporary = data[i] && type == Type::number ? operands_.temporary(*data[i]) : std::nullopt;
        // Data are stored from the left, so Enter cannot write a temporary that an earlier target uses.
        const auto uses_it = [&](const syntax::Maybe& earlier) {
            return earlier && mentions(*earlier, data[i]->names[0].text);
        };
        if (!data[i]) {
            pairs.insert(pairs.end(), {none, none});
        } else if (temporary && std::none_of(data.begin(), data.begin() + i, uses_it)) {
            pairs.insert(pairs.end(),
                         {operands_.register_of(*temporary), cp::low_bits(operands_.width_of(*data[i]))});
            written.push_back(*temporary);
        } else {
            pairs.insert(pairs.end(), {type == Type::string ? i : values_.allocate(), none});
            deferred.push_back(i);
        }
    }
    while (!pairs.empty() && pairs[pairs.size() - 2] == none) pairs.resize(pairs.size() - 2);
    code_.emit(Opcode::Enter, signal, code_.list(pairs));
    code_.kill();
    for (const Word temporary : written) code_.note(temporary, Code::Access::write);
    for (const std::size_t i : deferred) {
        const Type type = type_of(described[i]);
        const Word top = values_.top();
        operands_.store(operands_.target(*data[i], type), type, pairs[2 * i]);
        values_.release(top);
    }
}

void Generator::write(const syntax::Receive& statement, Span span) {
    end_subprogram();
    const bool local = statement.kind == Receiving::entrance;
    const Label start =
        local ? entrances_[flow_.entrances.at(statement.signal.text).number] : code_.new_label();
    code_.bind(start);
    for (const Label label : retrieve_labels_) code_.bind(label);
    retrieve_labels_.clear();
    step(span);
    if (local) return entrance(statement);
    const auto signal = received_signal(statement);
    if (signal && statement.kind != Receiving::retrieve)
        result_.entries.push_back({*signal, cp::number(start)});
    if (signal && fits(statement.data, unit_.signals[*signal], statement.signal.span))
        enter(*signal, statement.data);
    else
        check_only(statement.data);
}

} // namespace apz::plex
