#include "plex/editor/file.hpp"

#include "plex/syntax/parser.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <unordered_map>
#include <utility>

namespace apz::plex::editor {
namespace {

/// Removes `word`, in any letter case, and the blanks around it from the end of `text`, if it is there.
bool remove_last_word(std::string_view& text, std::string_view word) {
    const std::string_view trimmed = support::trim(text);
    if (trimmed.size() < word.size() || support::upper(trimmed.substr(trimmed.size() - word.size())) != word)
        return false;
    text = support::trim(trimmed.substr(0, trimmed.size() - word.size()));
    return true;
}

/// Whether `line` ends with `END DOCUMENT;` or `*END;`, as a statement of its own.
bool ends_document(std::string_view line) {
    if (line.size() < 2 || line.back() != ';') return false;
    line.remove_suffix(1);
    if (const char last = static_cast<char>(line.back() | ' '); last != 't' && last != 'd') return false;
    const bool in_full = remove_last_word(line, "DOCUMENT");
    return remove_last_word(line, "END") && (in_full || remove_last_word(line, "*")) &&
           (line.empty() || line.back() == ';');
}

/// Whether a comment is open after `line`, given whether one was before it.
bool comment_open_after(std::string_view line, bool open) {
    if (line.find('!') == std::string_view::npos) return open;
    bool in_string = false;
    for (const char c : line) {
        if (c == '"' && !open) in_string = !in_string;
        if (c == '!' && !in_string) open = !open;
    }
    return open;
}

/// The number of the first line of each section, from 1.
std::vector<Word> section_starts(const support::Source& source) {
    std::vector<Word> outside_comments{1}, all{1};
    bool in_comment = false;
    for (Word number = 1; number <= source.line_count(); ++number) {
        const std::string_view line = source.line(number);
        in_comment = comment_open_after(line, in_comment);
        if (number == source.line_count() || !ends_document(support::trim(line))) continue;
        all.push_back(number + 1);
        if (!in_comment) outside_comments.push_back(number + 1);
    }
    // A comment that never ends is being typed, and should disturb only its own document.
    return in_comment ? all : outside_comments;
}

} // namespace

std::string_view utf16_prefix(std::string_view line, Word units) {
    std::size_t end = 0;
    for (std::size_t counted = 0; end < line.size(); ++end) {
        const auto byte = static_cast<unsigned char>(line[end]);
        counted += byte >= 0xF0 ? 2 : (byte & 0xC0U) == 0x80U ? 0 : 1;
        if (counted > units) break;
    }
    return line.substr(0, end);
}

Section::Section(Word id, const std::string& path, std::string_view text) : id_(id), source_(path, text) {
    Report report(true);
    documents_ = parse_source(source_, id, report);
    messages_ = report.messages();
    if (documents_.stray_mark.bytes != 0) repair();

    const std::string_view bytes = source_.text();
    for (Word at = 0, surplus = 0; at < bytes.size(); ++at) {
        const auto lead = static_cast<unsigned char>(bytes[at]);
        if (lead < 0xC0) continue;
        // Two and three bytes make one code unit, and four make two.
        surplus += lead < 0xE0 ? 1 : 2;
        wide_.push_back({at + (lead < 0xE0 ? 2U : lead < 0xF0 ? 3U : 4U), surplus});
    }
}

/// Parses again with `!=` as `/=`, or with a comment that lacks its end blanked to the end of the line. The
/// messages stay those of the first parse, which are the compiler's.
void Section::repair() {
    constexpr int most_repairs = 4;
    repaired_ = text();
    for (int n = 0; n < most_repairs && documents_.stray_mark.bytes != 0; ++n) {
        const Span mark = documents_.stray_mark;
        if (mark.bytes == 2)
            repaired_[mark.offset] = '/';
        else
            for (Word at = mark.offset; at < repaired_.size() && repaired_[at] != '\n'; ++at)
                repaired_[at] = ' ';
        Report ignored;
        documents_ = parse_source(support::Source(path(), repaired_), id_, ignored);
    }
    documents_.incomplete = true;
}

void Section::keep_only_descriptions() {
    documents_ = syntax::Documents{.signals = std::move(documents_.signals)};
    messages_.clear();
}

Word Section::line_start(Word line) const {
    return static_cast<Word>(source_.line(line + 1).data() - text().data());
}

Word Section::units_before(Word offset) const {
    const auto next = std::ranges::upper_bound(wide_, offset, {}, &Wide::end);
    return next == wide_.begin() ? offset : offset - next[-1].surplus;
}

Position Section::position(Word offset) const {
    offset = std::min(offset, static_cast<Word>(text().size()));
    Word line = 0;
    for (Word past = source_.line_count(); past - line > 1;) {
        const Word middle = line + (past - line) / 2;
        (line_start(middle) <= offset ? line : past) = middle;
    }
    return {first_line + line, units_before(offset) - units_before(line_start(line))};
}

Word Section::offset(Position position) const {
    const Word line = position.line - first_line;
    if (line >= source_.line_count()) return static_cast<Word>(text().size());
    const Word start = line_start(line);
    return start + static_cast<Word>(utf16_prefix(source_.line(line + 1), position.column).size());
}

Span Section::statement_at(Word line, Word column) const {
    if (line == 0 || line > source_.line_count()) return {.source = id_};
    const std::string_view whole = source_.line(line);
    const std::size_t start = cp::cut(whole, column - 1).size();
    const std::size_t end = std::min(whole.find(';', start), whole.size());
    return {line_start(line - 1) + static_cast<Word>(start), static_cast<Word>(end - start), line, column,
            id_};
}

void File::set_text(std::string_view bytes, Word& next_id) {
    try {
        const support::Source whole(path_, bytes);
        std::unordered_multimap<std::string_view, std::unique_ptr<Section>> old;
        for (std::unique_ptr<Section>& section : std::exchange(sections_, {})) {
            const std::string_view text = section->text();
            old.emplace(text, std::move(section));
        }
        const std::vector<Word> starts = section_starts(whole);
        for (std::size_t i = 0; i < starts.size(); ++i) {
            const char* end = i + 1 < starts.size() ? whole.line(starts[i + 1]).data()
                                                    : whole.text().data() + whole.text().size();
            const std::string_view text(whole.line(starts[i]).data(), end);
            auto unchanged = old.extract(text);
            Section& section =
                *sections_.emplace_back(unchanged ? std::move(unchanged.mapped())
                                                  : std::make_unique<Section>(next_id++, path_, text));
            section.first_line = starts[i] - 1;
            if (use_ == Use::borrowed && !unchanged) section.keep_only_descriptions();
        }
        unreadable_.reset();
    } catch (const support::InputError& error) {
        set_unreadable(error.diagnostic());
    }
}

void File::set_unreadable(support::Diagnostic error) {
    sections_.clear();
    unreadable_ = std::move(error);
}

Section* File::section_at(Position position) const {
    const auto next = std::ranges::upper_bound(sections_, position.line, {},
                                               [](const auto& section) { return section->first_line; });
    return next == sections_.begin() ? nullptr : next[-1].get();
}

} // namespace apz::plex::editor
