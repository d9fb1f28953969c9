#include "plex/names/signals.hpp"

namespace apz::plex {

const char* describe(cp::SignalKind kind) {
    constexpr const char* names[] = {"a single signal", "a combined forward signal",
                                     "a combined backward signal", "a command"};
    return names[cp::number(kind)];
}

bool is_direct(const syntax::Send& send, const cp::SignalDescription& signal) {
    return signal.buffering == cp::Buffering::direct ||
           (signal.buffering == cp::Buffering::buffered_unless_hurried &&
            send.option == syntax::Send::Option::hurry);
}

SignalLibrary::SignalLibrary(std::span<const syntax::Documents* const> parts,
                             std::span<const cp::SignalDescription> known, Report& report) {
    for (const cp::SignalDescription& builtin : cp::builtin_signals()) signals_[builtin.name] = {&builtin};
    for (const syntax::Documents* part : parts) {
        incomplete_ = incomplete_ || part->incomplete;
        for (const syntax::Signal& signal : part->signals) add(signal, report);
    }
    for (const cp::SignalDescription& description : known)
        if (description.kind != cp::SignalKind::command)
            signals_.try_emplace(description.name, Signal{&description});
}

std::vector<cp::SignalDescription> SignalLibrary::described() const {
    std::vector<cp::SignalDescription> copies;
    copies.reserve(described_.size());
    for (const cp::SignalDescription* description : described_) copies.push_back(*description);
    return copies;
}

void SignalLibrary::add(const syntax::Signal& signal, Report& report) {
    const cp::SignalDescription& description = signal.description;
    const auto [entry, is_new] =
        signals_.try_emplace(description.name, Signal{signal.has_errors ? nullptr : &description, &signal});
    const Signal& earlier = entry->second;
    if (signal.has_errors || earlier.description == nullptr) return;
    if (is_new && !signal.local) described_.push_back(&description);
    if (is_new || (*earlier.description == description && earlier.local() == signal.local)) return;
    if (earlier.source == nullptr)
        return report.error(signal.span, fmt::format("signal `{}` is built in", description.name),
                            "leave this description out");
    report.twice(earlier.source->span, signal.span,
                 fmt::format("signal `{}` has two descriptions that differ", description.name));
    // Its uses may have been written for either description, so they are not checked.
    entry->second.description = nullptr;
}

const SignalLibrary::Signal* SignalLibrary::find(const std::string& name) const {
    const auto found = signals_.find(name);
    return found == signals_.end() ? nullptr : &found->second;
}

const SignalLibrary::Signal* SignalLibrary::require(const Name& name, Report& report) const {
    const Signal* signal = find(name.text);
    if (signal != nullptr && signal->description != nullptr) return signal;
    if (signal != nullptr || incomplete_) {
        report.follow_on();
        return nullptr;
    }
    std::string hint = report.nearest(name.text, signals_);
    if (hint.empty())
        hint = fmt::format("add `SIGNAL {}; ... END SIGNAL;`, or name the file that holds it", name.text);
    report.error(name.span, fmt::format("signal `{}` has no description", name.text), std::move(hint));
    return nullptr;
}

BlockSignals::BlockSignals(const SignalLibrary& library, const syntax::Survey* survey, cp::ObjectUnit& unit,
                           Report& report)
    : library_(library), survey_(survey != nullptr && !survey->has_errors ? survey : nullptr), unit_(unit),
      report_(report) {
    if (survey_ == nullptr) return;
    for (const syntax::Survey::Line& line : survey_->lines)
        surveyed_.emplace(line.signal.text, line.sent ? Use::sent : Use::received);
}

std::optional<Word> BlockSignals::use(const Name& name, Use use) {
    const SignalLibrary::Signal* signal = library_.require(name, report_);
    if (signal == nullptr) return std::nullopt;
    if (signal->local()) {
        report_.error(name.span, fmt::format("`{}` is a local signal", name.text),
                      "send it by `TRANSFER` and receive it by `ENTRANCE`");
        return std::nullopt;
    }
    if (survey_ != nullptr && !surveyed_.contains({name.text, use})) {
        const bool sent = use == Use::sent;
        report_.error(
            name.span,
            fmt::format("the signal survey does not list `{}` as {}", name.text, sent ? "sent" : "received"),
            fmt::format("add `{}, {};` to it", name.text, sent ? 'S' : 'R'));
        report_.note(survey_->block.span, "the survey is here");
    }
    const auto [entry, is_new] = indices_.try_emplace(name.text, static_cast<Word>(unit_.signals.size()));
    if (is_new) unit_.signals.push_back(*signal->description);
    return entry->second;
}

std::optional<Word> BlockSignals::use(const Name& name, Use how, cp::SignalKind kind,
                                      std::string_view statement) {
    const auto index = use(name, how);
    if (!index || unit_.signals[*index].kind == kind) return index;
    const cp::SignalKind actual = unit_.signals[*index].kind;
    constexpr const char* ways[] = {"send it by `SEND` and receive it by `ENTER`",
                                    "send it by `SEND ... WAIT FOR` and receive it by `RECEIVE`",
                                    "send it by `RETURN` and receive it by `RETRIEVE`"};
    report_.error(
        name.span,
        fmt::format("`{}` is {}, and {} takes {}", name.text, describe(actual), statement, describe(kind)),
        ways[cp::number(actual)]);
    return std::nullopt;
}

Word BlockSignals::command(const std::string& word) {
    unit_.signals.push_back(
        {word, cp::SignalKind::command, false, cp::Buffering::buffered, cp::Level::c, {{"DEVICE"}}});
    return static_cast<Word>(unit_.signals.size() - 1);
}

} // namespace apz::plex
