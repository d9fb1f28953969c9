// A source file as it is being edited.
//
// The file is divided into sections, each ending with the line on which a document ends. A section is parsed
// as a source of its own, so its spans count from its own beginning and stay true when lines are added above
// it. After an edit, only the sections whose text has changed are parsed and compiled again.
#pragma once

#include "apz/object/values.hpp"
#include "plex/names/index.hpp"
#include "plex/syntax/report.hpp"
#include "plex/syntax/syntax.hpp"

#include <array>
#include <map>
#include <memory>

namespace apz::plex::editor {

/// As editors count: lines from 0, and columns from 0 in UTF-16 code units.
struct Position {
    Word line = 0, column = 0;

    auto operator<=>(const Position&) const = default;
};

/// The longest beginning of UTF-8 `line` that has at most so many UTF-16 code units.
std::string_view utf16_prefix(std::string_view line, Word units);

struct Range {
    Position begin, end;

    auto operator<=>(const Range&) const = default;
};

struct Location {
    std::string path;
    Range range;

    auto operator<=>(const Location&) const = default;
};

/// What compiling one source program gave.
struct Analysis {
    /// It has its variables and signals even if the block `failed`, but then no code.
    cp::Shared<cp::ObjectUnit> unit;
    NameIndex index;
    std::vector<Report::Message> messages;
    bool failed = false;
    bool regional = false;

    /// The sections that held the block's parameter list, survey and conversion, or `none`.
    std::array<Word, 3> companions{};
    /// System::descriptions_hash at the time, if the result depends on more than the signals in the unit.
    std::optional<std::size_t> descriptions_hash;
    bool reads_files = false;
};

class Section {
public:
    /// `id` becomes the `source` of its spans. `text` is UTF-8 with `\n` line ends.
    Section(Word id, const std::string& path, std::string_view text);

    Word id() const { return id_; }
    const std::string& path() const { return source_.name(); }
    std::string_view text() const { return source_.text(); }
    /// The text that was parsed. It differs from `text` if the section is `repaired`.
    std::string_view parsed_text() const { return repaired() ? repaired_ : text(); }
    /// Whether a stray `!` was taken out, so that the code after it could be read.
    bool repaired() const { return !repaired_.empty(); }
    const syntax::Documents& documents() const { return documents_; }
    const std::vector<Report::Message>& syntax_messages() const { return messages_; }
    /// Drops all documents but the signal descriptions.
    void keep_only_descriptions();

    // Positions are in the file, and offsets in the section. A position past the end of a line means its end.
    Position position(Word offset) const;
    Word offset(Position position) const;
    Range range(Span span) const { return {position(span.offset), position(span.offset + span.bytes)}; }
    Location location(Span span) const { return {path(), range(span)}; }
    /// The statement that begins at a line and column of the object unit, as far as it lies on that line.
    Span statement_at(Word line, Word column) const;

    Word first_line = 0; ///< In the file, from 0.
    std::map<const syntax::Program*, Analysis> analyses;

private:
    /// For each multi-byte character: its end offset, and how many more bytes than UTF-16 units there are up
    /// to there.
    struct Wide {
        Word end, surplus;
    };

    void repair();
    Word line_start(Word line) const;
    Word units_before(Word offset) const;

    Word id_;
    support::Source source_;
    std::string repaired_;
    syntax::Documents documents_;
    std::vector<Report::Message> messages_;
    std::vector<Wide> wide_;
};

class File {
public:
    /// What a file gives to its system. Of a `borrowed` one only the signal descriptions count.
    enum class Use : std::uint8_t { central, regional, borrowed };

    File(std::string path, Use use) : path_(std::move(path)), use_(use) {}

    /// `bytes` may be in any encoding that a source may have. New sections take their ids from `next_id`.
    void set_text(std::string_view bytes, Word& next_id);
    /// The file has no sections then.
    void set_unreadable(support::Diagnostic error);

    const std::string& path() const { return path_; }
    Use use() const { return use_; }
    const std::vector<std::unique_ptr<Section>>& sections() const { return sections_; }
    /// Null only for a file that is unreadable.
    Section* section_at(Position position) const;
    const std::optional<support::Diagnostic>& unreadable() const { return unreadable_; }

private:
    std::string path_;
    Use use_;
    std::vector<std::unique_ptr<Section>> sections_;
    std::optional<support::Diagnostic> unreadable_;
};

} // namespace apz::plex::editor
