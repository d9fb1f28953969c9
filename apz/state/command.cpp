#include "apz/state/command.hpp"

#include "apz/object/verify.hpp"

#include <algorithm>

namespace apz::cp {
namespace {

constexpr std::string_view blanks = " \t\r\n";

void skip_blanks(std::string_view& text) {
    text.remove_prefix(std::min(text.find_first_not_of(blanks), text.size()));
}

/// Takes the text up to one of `stops`, less the blanks around it.
std::string take_until(std::string_view& text, std::string_view stops) {
    skip_blanks(text);
    const std::string_view taken = text.substr(0, text.find_first_of(stops));
    text.remove_prefix(taken.size());
    return std::string(taken.substr(0, taken.find_last_not_of(blanks) + 1));
}

bool take(std::string_view& text, char c) {
    skip_blanks(text);
    if (!text.starts_with(c)) return false;
    text.remove_prefix(1);
    return true;
}

std::string take_value(std::string_view& text, std::string_view stops, std::string& error) {
    if (!take(text, '"')) return take_until(text, stops);
    std::string value;
    for (std::size_t quote = text.find('"'); quote != std::string_view::npos; quote = text.find('"')) {
        const bool doubled = text.substr(quote).starts_with("\"\"");
        value += text.substr(0, doubled ? quote + 1 : quote);
        text.remove_prefix(doubled ? quote + 2 : quote + 1);
        if (!doubled) return value;
    }
    error = "A STRING HAS NO CLOSING QUOTE";
    text = {};
    return value;
}

std::string capitals(std::string text) {
    for (char& c : text)
        if (c >= 'a' && c <= 'z') c = static_cast<char>(c - 'a' + 'A');
    return text;
}

void take_parameters(std::string_view& text, Command& command) {
    skip_blanks(text);
    if (text.empty() || text.starts_with(';')) return;
    do {
        const std::string name = take_value(text, "=,;", command.error);
        const bool has_value = take(text, '=');
        command.parameters.push_back(
            {capitals(name), has_value ? take_value(text, ",;", command.error) : name});
        if (!has_value) command.bare.push_back(capitals(name));
    } while (take(text, ','));
}

} // namespace

const std::string* Command::find(std::string_view name) const {
    for (const CommandParameter& parameter : parameters)
        if (parameter.name == name) return &parameter.value;
    return nullptr;
}

Command parse_command(std::string_view text) {
    Command command;
    command.word = capitals(take_until(text, ":; \t"));
    if (take(text, ':')) take_parameters(text, command);
    take(text, ';');
    skip_blanks(text);
    if (!text.empty()) command.error = "THE FORM OF A COMMAND IS WORD:NAME=VALUE,NAME=VALUE;";
    return command;
}

std::vector<CommandParameter> parse_answer(std::string_view text) {
    const std::size_t mark = text.find_first_of(":=\",");
    if (mark != std::string_view::npos && text[mark] == ':') text.remove_prefix(mark + 1);
    Command answer;
    take_parameters(text, answer);
    return std::move(answer.parameters);
}

void CommandQueue::add(TimedCommand line) {
    const auto first_of_its_time = lines_.lower_bound(line);
    lines_.insert(first_of_its_time, std::move(line));
}

TimedCommand CommandQueue::take_next() { return std::move(lines_.extract(std::prev(lines_.end())).value()); }

void CommandQueue::save(Writer& out) const {
    out(static_cast<Word>(size()));
    for (const TimedCommand& line : lines_) out(line);
}

void CommandQueue::load(Reader& in) {
    std::vector<TimedCommand> lines;
    in(lines);
    require(std::ranges::is_sorted(lines, Later{}), "the commands to come are out of order");
    lines_ = {lines.begin(), lines.end()};
}

} // namespace apz::cp
