// What Tab offers.
#include "cli/console/commands.hpp"
#include "support/words.hpp"

#include <glob.h>

namespace apz::cli {
namespace {

using Words = std::vector<std::string>;

void add_blocks(Words& words, const cp::Stores& stores, std::string_view after) {
    for (const cp::Segment& segment : stores.program->segments)
        words.push_back(segment.unit->name + std::string(after));
}

void add_signals(Words& words, const std::vector<cp::SignalDescription>& signals) {
    for (const cp::SignalDescription& signal : signals)
        if (signal.kind != cp::SignalKind::command) words.push_back(signal.name + ' ');
}

void add_names(Words& words, const cp::ObjectUnit& unit) {
    const auto add_type = [&](const cp::FieldType& type) {
        words.insert(words.end(), type.symbols.begin(), type.symbols.end());
        for (const cp::Subvariable& part : type.parts) words.push_back(part.name);
    };
    for (const cp::Variable& variable : unit.variables) {
        words.push_back(variable.name);
        add_type(variable.type);
    }
    for (const cp::Temporary& temporary : unit.temporaries) {
        words.push_back(temporary.name);
        add_type(temporary.type);
    }
    for (const cp::File& file : unit.files) words.push_back(file.name);
    for (const cp::Constant& constant : unit.constants) words.push_back(constant.name);
}

Words paths(std::string_view begun) {
    Words words;
    glob_t found{};
    if (glob((std::string(begun) + '*').c_str(), GLOB_MARK, nullptr, &found) == 0)
        words.assign(found.gl_pathv, found.gl_pathv + found.gl_pathc);
    globfree(&found);
    return words;
}

/// `operand` is what stands directly before the name that is being typed, such as `TRUNK.3:`.
Words arguments(const Session& session, const Command& command, std::string_view before,
                std::string_view operand) {
    using enum Command::Takes;
    const cp::Stores& stores = session.state().stores;
    const std::optional<cp::BlockNumber> named =
        stores.find_block(support::upper(operand.substr(0, operand.find('.'))));
    const std::string lowered = support::lower(before);
    Words words;
    if (command.takes == expression || lowered.find(" if ") != std::string::npos) {
        const cp::BlockNumber block = named.value_or(session.block());
        if (block != cp::BlockNumber::outside) add_names(words, stores.unit(block));
        if (block == cp::BlockNumber::outside)
            for (const cp::Segment& segment : stores.program->segments) add_names(words, *segment.unit);
        if (operand.empty()) add_blocks(words, stores, ".");
    } else if (named) {
        add_signals(words, stores.unit(*named).signals);
    } else if (lowered.ends_with(" block ") || lowered.ends_with(" links ") || command.name == "list") {
        add_blocks(words, stores, "");
    } else if (lowered.ends_with(" fault ") && command.takes == place) {
        for (cp::Word code = 0; code <= cp::number(cp::FaultCode::injected); ++code)
            words.push_back(std::string(name(static_cast<cp::FaultCode>(code))) + ' ');
    } else if (command.takes == signal || lowered.ends_with(" signal ")) {
        add_signals(words, stores.program->signals);
        add_blocks(words, stores, ".");
    } else {
        for (const std::string& keyword : split_words(command.keywords)) words.push_back(keyword + ' ');
        if (command.name != "break") return words;
        add_blocks(words, stores, ":");
        add_signals(words, stores.program->signals);
    }
    return words;
}

} // namespace

Completion complete(const Session& session, std::string_view before_cursor) {
    const std::string_view last_word = before_cursor.substr(before_cursor.find_last_of(" \t") + 1);
    const Line earlier(before_cursor.substr(0, before_cursor.size() - last_word.size()));
    const Command* const command = find_command(earlier.peek());
    if (command != nullptr && command->takes == Command::Takes::path)
        return {last_word.size(), paths(last_word)};

    std::string_view begun = last_word;
    Words words;
    if (earlier.done() || (command != nullptr && command->takes == Command::Takes::topic)) {
        for (const Command& known : commands()) words.push_back(std::string(known.name) + ' ');
        words.insert(words.end(), {"continue ", "info "});
        for (std::string& word : operator_words(session.state().stores)) words.push_back(std::move(word));
    } else if (command != nullptr) {
        const std::string_view operand = last_word.substr(last_word.find_last_of("(),+-*/=<>") + 1);
        begun = operand.substr(operand.find_last_of(".:") + 1);
        words = arguments(session, *command, before_cursor.substr(0, before_cursor.size() - begun.size()),
                          operand.substr(0, operand.size() - begun.size()));
    }
    std::erase_if(words, [&](const std::string& word) {
        return !support::upper(word).starts_with(support::upper(begun));
    });
    // Console words are in lower case and PLEX names in upper, so the case that was typed tells them apart.
    const auto other_case = [&](const std::string& word) { return !word.starts_with(begun); };
    if (earlier.done() && !std::ranges::all_of(words, other_case)) std::erase_if(words, other_case);
    std::ranges::sort(words);
    words.erase(std::unique(words.begin(), words.end()), words.end());
    return {begun.size(), std::move(words)};
}

} // namespace apz::cli
