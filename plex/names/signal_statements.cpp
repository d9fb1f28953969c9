// Sending and receiving signals: each use is checked against the signal's description.
#include "apz/object/limits.hpp"
#include "plex/names/resolver.hpp"
#include "support/words.hpp"

#include <algorithm>

namespace apz::plex {

using cp::SignalKind;
using Option = syntax::Send::Option;
using Receiving = syntax::Receive::Kind;

namespace {

Type datum_type(const cp::Datum& datum) {
    if (datum.kind == cp::DatumKind::string) return Type::string;
    return datum.kind == cp::DatumKind::buffer ? Type::buffer : Type::number;
}

} // namespace

/// The signal's index in the unit, or nothing after an error.
std::optional<Word> StatementResolver::signal(const Name& name, Role role, SignalKind kind,
                                              std::string_view statement) {
    using Use = BlockSignals::Use;
    program_.index.add(NameSpace::signal, name, role);
    const auto index = signals_.use(name, role == Role::sends ? Use::sent : Use::received, kind, statement);
    if (index) program_.numbers[&name] = *index;
    return index;
}

bool StatementResolver::fits(const syntax::Data& data, const cp::SignalDescription& signal, Span name) {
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

/// Resolves data whose expected types are unknown after an error, so that their own errors are still
/// reported.
void StatementResolver::unchecked(const syntax::Data& data) {
    for (const syntax::Maybe& datum : data)
        if (datum) expressions_.any(*datum);
}

void StatementResolver::argument(const Expression& datum, Type type) {
    if (type == Type::string)
        expressions_.text(datum);
    else if (type == Type::buffer)
        expressions_.variable(datum, type);
    else
        expressions_.number(datum);
}

void StatementResolver::arguments(const syntax::Data& data, const cp::SignalDescription& signal, Span name) {
    if (!fits(data, signal, name)) return unchecked(data);
    for (std::size_t i = 0; i < data.size(); ++i)
        if (data[i]) argument(*data[i], datum_type(signal.data[i]));
}

void StatementResolver::check_options(const syntax::Send& statement, const cp::SignalDescription& signal) {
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

void StatementResolver::waits(const syntax::Send& statement) {
    std::unordered_map<std::string, Span> seen;
    for (const auto& [name, target] : statement.waits) {
        if (const auto [earlier, is_new] = seen.emplace(name.text, name.span); !is_new)
            report_.twice(earlier->second, name.span,
                          fmt::format("this statement waits for `{}` twice", name.text));
        signal(name, Role::awaits, SignalKind::backward, "`WAIT FOR`");
        label(target);
    }
}

void StatementResolver::check(const syntax::Send& statement, Span /*span*/) {
    const auto index = statement.option == Option::wait
                           ? signal(statement.signal, Role::sends, SignalKind::forward, "`SEND ... WAIT FOR`")
                           : signal(statement.signal, Role::sends, SignalKind::single, "a plain `SEND`");
    number(statement.reference);
    if (!index) return unchecked(statement.data);
    check_options(statement, unit_.signals[*index]);
    arguments(statement.data, unit_.signals[*index], statement.signal.span);
    number(statement.delay);
    if (statement.unit == cp::DelayUnit::microseconds) program_.regional = true;
    waits(statement);
}

void StatementResolver::check(const syntax::Return& statement, Span /*span*/) {
    if (const auto index = signal(statement.signal, Role::sends, SignalKind::backward, "`RETURN`"))
        arguments(statement.data, unit_.signals[*index], statement.signal.span);
    else
        unchecked(statement.data);
}

/// False if the block has no ENTRANCE of that name.
bool StatementResolver::local_signal(const Name& name, Role role) {
    const bool described = signals_.library().find(name.text) != nullptr;
    if (described) program_.index.add(NameSpace::signal, name, role);
    const auto found = flow_.entrances.find(name.text);
    if (found == flow_.entrances.end()) return false;
    if (!described) program_.index.add(NameSpace::local_signal, name, role);
    program_.entrances[&name] = found->second;
    return true;
}

/// The types of a local signal's data: by its description, or else by its ENTRANCE, or else unknown.
std::optional<std::vector<Type>> StatementResolver::local_types(const Name& name, const syntax::Data& data) {
    std::vector<Type> types(cp::limits::signal_data, Type::unknown);
    if (signals_.library().find(name.text) == nullptr) {
        const syntax::Data& targets = flow_.entrances.at(name.text).statement->data;
        for (std::size_t i = 0; i < targets.size(); ++i)
            if (targets[i]) types[i] = expressions_.type_of(*targets[i]);
        return types;
    }
    const SignalLibrary::Signal* signal = signals_.library().require(name, report_);
    if (signal == nullptr) return std::nullopt;
    if (!signal->local()) {
        report_.error(name.span, fmt::format("`{}` is not a local signal", name.text),
                      "`TRANSFER` and `ENTRANCE` take a signal that is described as `LOCAL`, or not at all");
        return std::nullopt;
    }
    if (!fits(data, *signal->description, name.span)) return std::nullopt;
    std::ranges::transform(signal->description->data, types.begin(), datum_type);
    return types;
}

void StatementResolver::check(const syntax::Transfer& statement, Span /*span*/) {
    const Name& name = statement.signal;
    const syntax::Data& data = statement.data;
    const bool found = local_signal(name, Role::sends);
    if (!found && source_.has_errors)
        report_.follow_on();
    else if (!found)
        report_.error(name.span, fmt::format("this block has no `ENTRANCE {}`", name.text),
                      report_.nearest(name.text, flow_.entrances));
    const auto types = found ? local_types(name, data) : std::nullopt;
    if (!types) return unchecked(data);
    for (std::size_t i = 0; i < data.size(); ++i)
        if (data[i])
            argument(*data[i], (*types)[i] == Type::unknown ? expressions_.type_of(*data[i]) : (*types)[i]);
}

bool StatementResolver::is_first_entry(const std::string& key, const Name& name) {
    const auto [earlier, is_new] = entries_.emplace(key, name.span);
    if (!is_new)
        report_.twice(earlier->second, name.span,
                      fmt::format("this block has two entries for `{}`", support::trim(key)));
    return is_new;
}

void StatementResolver::entrance(const syntax::Receive& statement) {
    const Name& name = statement.signal;
    const syntax::Data& data = statement.data;
    local_signal(name, Role::receives);
    const auto types = is_first_entry(name.text, name) ? local_types(name, data) : std::nullopt;
    if (!types) return unchecked(data);
    for (std::size_t i = 0; i < data.size(); ++i)
        if (data[i]) expressions_.target(*data[i], (*types)[i] == Type::unknown ? Type::number : (*types)[i]);
}

std::optional<Word> StatementResolver::command(const syntax::Receive& statement) {
    const Name& name = statement.signal;
    if (statement.command_type) scope_.number(*statement.command_type);
    const Symbol* symbol = scope_.find(name.text);
    const bool by_symbol = symbol != nullptr && symbol->kind == Symbol::Kind::constant &&
                           unit_.constants[symbol->index].is_string;
    program_.index.add(by_symbol ? NameSpace::variable : NameSpace::command, name,
                       by_symbol ? Role::uses : Role::declares);
    const std::string word =
        by_symbol ? support::upper(support::trim(unit_.constants[symbol->index].text)) : name.text;
    if (word.empty() || word.find_first_of(" \t:;,=\"") != std::string::npos) {
        report_.error(name.span,
                      fmt::format("{} cannot be typed as a command word", support::plex_string(word)));
        return std::nullopt;
    }
    if (!is_first_entry(" " + word, name)) return std::nullopt;
    ++entry_count_;
    return program_.numbers[&name] = signals_.command(word);
}

/// For ENTER and RECEIVE.
std::optional<Word> StatementResolver::entered_signal(const syntax::Receive& statement) {
    const Name& name = statement.signal;
    if (name.text == "STTORRY" || name.text == "PROGERROR") {
        report_.error(name.span, fmt::format("`{}` goes to the operating system, and no block can receive it",
                                             name.text));
        return std::nullopt;
    }
    const bool single = statement.kind == Receiving::enter;
    const auto index = single ? signal(name, Role::receives, SignalKind::single, "`ENTER`")
                              : signal(name, Role::receives, SignalKind::forward, "`RECEIVE`");
    if (!is_first_entry(name.text, name) || !index) return std::nullopt;
    if (single) entry_numbers_.emplace(name.text, entry_count_);
    ++entry_count_;
    if (name.text == "STTOR") program_.start_entry = name.span;
    if (unit_.signals[*index].level == cp::Level::r) program_.regional = true;
    return index;
}

void StatementResolver::check(const syntax::Receive& statement, Span /*span*/) {
    if (statement.kind == Receiving::entrance) return entrance(statement);
    const syntax::Data& data = statement.data;
    const auto index = statement.kind == Receiving::command ? command(statement)
                       : statement.kind == Receiving::retrieve
                           ? signal(statement.signal, Role::receives, SignalKind::backward, "`RETRIEVE`")
                           : entered_signal(statement);
    if (!index || !fits(data, unit_.signals[*index], statement.signal.span)) return unchecked(data);
    for (std::size_t i = 0; i < data.size(); ++i)
        if (data[i]) expressions_.target(*data[i], datum_type(unit_.signals[*index].data[i]));
}

void StatementResolver::job_table_entry(const syntax::NameAndNumber& statement) {
    constexpr Word primary_interval_ms = 10;
    const Name& name = statement.name;
    program_.index.add(NameSpace::signal, name, Role::sends);
    const auto period_ms = scope_.number(statement.number);
    if (period_ms && (*period_ms == 0 || *period_ms % primary_interval_ms != 0))
        report_.error(statement.number.span,
                      fmt::format("a period is a positive multiple of 10 ms, and {} is not", *period_ms));
    if (const auto entry = entry_numbers_.find(name.text); entry != entry_numbers_.end())
        return unit_.job_table.push_back(
            {entry->second, cp::millisecond * period_ms.value_or(0), name.span.line, name.span.column});
    const SignalLibrary::Signal* known = signals_.library().find(name.text);
    const bool is_forward =
        known != nullptr && known->description != nullptr && known->description->kind == SignalKind::forward;
    const bool entry_has_error =
        entries_.contains(name.text) && !flow_.entrances.contains(name.text) && !is_forward;
    if (source_.has_errors || entry_has_error) return report_.follow_on();
    report_.error(name.span,
                  fmt::format("this block has no `ENTER {}` for the job table to start", name.text),
                  report_.nearest(name.text, entry_numbers_));
}

} // namespace apz::plex
