#include "lab/debug/pattern.hpp"

#include "runtime/system/arrival.hpp"
#include "runtime/system/format.hpp"
#include "support/diagnostics.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <array>
#include <fmt/format.h>

namespace apz::lab {
namespace {

using support::UsageError;

/// The words with which the lines of events begin.
constexpr std::array<std::string_view, 8> event_words{"FAULT", "FORLOPP",  "RESTART", "HALT",
                                                      "SIDE",  "FUNCTION", "ROLL",    "TRIAL"};

/// With `strings`, blanks in double quotes do not end a word.
std::vector<std::string_view> words_of(std::string_view text, bool strings) {
    std::vector<std::string_view> words;
    bool quoted = false;
    std::size_t begin = 0;
    for (std::size_t at = 0; at <= text.size(); ++at) {
        if (at < text.size() && text[at] == '"') quoted = strings && !quoted;
        if (at < text.size() && (quoted || (text[at] != ' ' && text[at] != '\t'))) continue;
        if (at > begin) words.push_back(text.substr(begin, at - begin));
        begin = at + 1;
    }
    return words;
}

std::string single_spaced(std::string_view text) {
    std::string result;
    for (const std::string_view word : words_of(text, false)) {
        if (!result.empty()) result += ' ';
        result += word;
    }
    return result;
}

/// Whether `words` stand in `text`, and not as a part of a longer name or number.
bool has_words(std::string_view text, std::string_view words) {
    const auto is_name = [&](std::size_t at) {
        const auto c = static_cast<unsigned char>(text[at]);
        return c >= 0x80 || c == '_' || (c >= '0' && c <= '9') || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z');
    };
    const auto joins = [&](std::size_t at) {
        return at > 0 && at < text.size() && is_name(at - 1) && is_name(at);
    };
    for (std::size_t at = text.find(words); at != std::string_view::npos; at = text.find(words, at + 1))
        if (!joins(at) && !joins(at + words.size())) return true;
    return false;
}

/// `*` stands for any characters. fnmatch(3) would also give `?`, `[` and `\` a meaning.
bool fits_wildcards(std::string_view text, std::string_view wanted) {
    std::size_t star = wanted.find('*');
    if (star == std::string_view::npos) return text == wanted;
    if (!text.starts_with(wanted.substr(0, star))) return false;
    text.remove_prefix(star);
    for (wanted.remove_prefix(star + 1); (star = wanted.find('*')) != std::string_view::npos;
         wanted.remove_prefix(star + 1)) {
        const std::size_t at = text.find(wanted.substr(0, star));
        if (at == std::string_view::npos) return false;
        text.remove_prefix(at + star);
    }
    return text.ends_with(wanted);
}

bool has_wildcard_words(std::string_view line, std::string_view pattern) {
    // The `**` of an event line is no wildcard.
    const auto word_fits = [](std::string_view word, std::string_view form) {
        return form == "**" ? word == form : fits_wildcards(word, form);
    };
    const std::vector<std::string_view> words = words_of(line, true), wanted = words_of(pattern, true);
    return std::search(words.begin(), words.end(), wanted.begin(), wanted.end(), word_fits) != words.end();
}

std::string as_printed(const cp::SignalDescription& signal, cp::Word index, std::string_view word) {
    const cp::Datum& datum = signal.data[index];
    const bool digits = word.find_first_not_of("*-0123456789") == std::string_view::npos;
    if (word.empty() || word == "*") return "*";
    if (datum.kind != cp::DatumKind::string && digits && word.find('*') != std::string_view::npos)
        return std::string(word);
    std::vector<std::string_view> only(signal.data.size());
    only[index] = word;
    const cp::Word value = runtime::parse_data(signal, only)[index];
    switch (datum.kind) {
    case cp::DatumKind::string: return std::string(word);
    case cp::DatumKind::signed_word: return std::to_string(static_cast<std::int32_t>(value));
    case cp::DatumKind::buffer: return "NONE";
    case cp::DatumKind::word: break;
    }
    return std::to_string(value);
}

/// Whether the signal can be a line of output.
bool can_leave(const cp::ProgramStore& program, cp::GlobalSignalNumber gsn) {
    const cp::SignalDescription& signal = program.signals[number(gsn)];
    const auto receives = [&](const cp::GsdtRow& row) { return row.signal == gsn && row.lsn != cp::none; };
    return number(gsn) >= cp::builtin::count &&
           (signal.level == cp::Level::r || std::ranges::none_of(program.gsdt, receives));
}

std::string read_party(std::string_view word, const cp::Stores& stores) {
    std::string lowered = support::lower(word);
    if (word == "*" || lowered == SignalEvent::outside || lowered == SignalEvent::operating_system)
        return lowered;
    return stores.unit(runtime::find_block(stores, word)).name;
}

} // namespace

Pattern::Pattern(std::string_view text, const cp::Stores& stores)
    : text_(single_spaced(text)), upper_text_(runtime::upper_outside_strings(text_)) {
    text = support::trim(text);
    const std::vector<std::string_view> words = words_of(text, true);
    if (words.empty()) return;
    try {
        if (words.size() > 1 && words[1] == "->")
            read_between_blocks(words, text, stores);
        else
            read_signal(text, stores, true);
    } catch (const UsageError& error) {
        const bool other_line = words[0].find_first_of("*.") != std::string_view::npos ||
                                std::ranges::count(event_words, support::upper(words[0])) != 0;
        if (means_signal_ || !other_line) problem_ = error.what();
    }
}

void Pattern::read_between_blocks(std::span<const std::string_view> words, std::string_view text,
                                  const cp::Stores& stores) {
    means_signal_ = true;
    if (words.size() < 4) throw UsageError("a signal between blocks is FROM -> TO SIGNAL [DATUM...]");
    from_ = read_party(words[0], stores);
    to_ = read_party(words[2], stores);
    SignalTap::Filter filter;
    any_signal_ = words.size() == 4 && words[3] == "*";
    if (!any_signal_)
        read_signal(text.substr(static_cast<std::size_t>(words[3].data() - text.data())), stores, false);
    for (const Form& form : forms_) filter.signals.push_back(form.signal.name);
    for (const std::string& party : {from_, to_})
        if (any_signal_ && stores.find_block(party)) filter.blocks.push_back(party);
    between_blocks_ = std::move(filter);
}

void Pattern::read_signal(std::string_view text, const cp::Stores& stores, bool leaving) {
    const std::string name = support::upper(text.substr(0, text.find_first_of(" \t")));
    const std::vector<cp::SignalDescription>& signals = stores.program->signals;
    std::string problem;
    for (cp::Word gsn = 0; gsn < signals.size(); ++gsn) {
        const cp::SignalDescription& signal = signals[gsn];
        if (signal.name != name && runtime::shown_name(signal) != name) continue;
        means_signal_ = true;
        try {
            if (leaving && !can_leave(*stores.program, cp::GlobalSignalNumber{gsn}))
                throw UsageError(
                    fmt::format("{0} is no line of output, since it stays in the processor; write "
                                "`* -> * {0}`",
                                name));
            Form form{signal};
            const std::vector<std::string_view> words = runtime::split_data(signal, text.substr(name.size()));
            for (cp::Word index = 0; index < words.size(); ++index)
                form.data.push_back(as_printed(signal, index, words[index]));
            forms_.push_back(std::move(form));
        } catch (const UsageError& error) {
            problem = error.what();
        }
    }
    names_data_ = text.find('=') != std::string_view::npos;
    if (!forms_.empty()) return;
    if (!problem.empty()) throw UsageError(problem);
    std::vector<std::string> names;
    names.reserve(signals.size());
    for (const cp::SignalDescription& signal : signals) names.emplace_back(runtime::shown_name(signal));
    runtime::refuse_name(fmt::format("there is no signal `{}`", name), name, names);
}

bool Pattern::fits(std::string_view line) const {
    const bool padded =
        line.find("  ") != std::string_view::npos || line.find('\t') != std::string_view::npos;
    const std::string spaced = padded ? single_spaced(line) : std::string();
    if (padded) line = spaced;
    if (has_words(line, text_) || has_words(line, upper_text_)) return true;
    return text_.find('*') != std::string::npos &&
           (has_wildcard_words(line, text_) || has_wildcard_words(line, upper_text_));
}

bool Pattern::fits(const cp::State& state, cp::SignalView signal) const {
    const cp::SignalDescription& description = state.description(signal.route());
    const auto form = std::ranges::find(forms_, description, &Form::signal);
    if (form == forms_.end()) return false;
    for (cp::Word index = 0; index < form->data.size(); ++index) {
        std::string datum;
        runtime::append_datum(datum, state, signal, index);
        if (!fits_wildcards(datum, form->data[index])) return false;
    }
    return true;
}

bool Pattern::fits(const cp::State& state, const SignalEvent& event) const {
    return fits_wildcards(event.from, from_) && fits_wildcards(event.to, to_) &&
           (any_signal_ || fits(state, event.signal));
}

bool Pattern::resembles(std::string_view line) const {
    return has_words(line, std::string_view(upper_text_).substr(0, upper_text_.find(' ')));
}

} // namespace apz::lab
