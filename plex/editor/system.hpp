// Files that are compiled together, kept up to date while they are edited.
//
// A System is cheap, and is made anew after each edit. What costs time, the analysis of each block, stays
// with the block's section, and is used again unless something that it depends on has changed.
#pragma once

#include "plex/editor/file.hpp"
#include "plex/names/library.hpp"

#include <deque>

namespace apz::plex::editor {

/// An error or a warning.
struct Problem {
    Location location;
    support::Severity severity = support::Severity::error;
    std::string message, hint;
    Location note_location;
    std::string note; ///< Empty if there is none.

    bool operator==(const Problem&) const = default;
};

class System {
public:
    struct Block {
        const BlockDocuments* documents = nullptr;
        Section* section = nullptr;
        const Analysis* analysis = nullptr; ///< Null until there is one.
    };

    /// It refers to `files`, and must not be used after one of them has changed.
    explicit System(std::vector<const File*> files);
    System(const System&) = delete;
    System& operator=(const System&) = delete;

    /// Compiles one block that is new or out of date. False if there is none.
    bool analyse_next();
    /// Compiles the blocks that have no analysis at all. That is enough for questions about names: a changed
    /// signal description changes a block's messages, but not where its names are.
    void analyse_new();

    const std::vector<const File*>& files() const { return files_; }
    const Library& library() const { return library_; }
    const std::vector<Block>& blocks() const { return blocks_; }
    const File* file(const std::string& path) const;
    /// The one whose id is the `source` of a span.
    const Section& section(Word id) const { return *sections_.at(id).section; }
    const File& file_of(Span span) const { return *sections_.at(span.source).file; }
    Location location(Span span) const { return section(span.source).location(span); }

    // These two need every block analysed.
    /// All but link errors.
    std::vector<Problem> problems() const;
    /// Whether every document could be compiled, so that a signal which no unit receives has no receiver.
    bool is_whole() const;

private:
    struct Held {
        Section* section;
        const File* file;
    };

    bool is_current(const Analysis& analysis) const;
    void analyse(Block& block);

    std::vector<const File*> files_;
    Report report_;
    Library library_;
    std::unordered_map<Word, Held> sections_;
    /// A hash of which sections hold signal descriptions, and of whether any may be unreadable.
    std::size_t descriptions_hash_ = 0;
    std::vector<Block> blocks_;
    std::vector<Word> new_, out_of_date_; ///< Indices in `blocks_`.
};

/// The files of a folder, and the systems that they make.
class Folder {
public:
    void set_text(const std::string& path, File::Use use, std::string_view bytes);
    void set_unreadable(const std::string& path, File::Use use, support::Diagnostic error);
    void remove(const std::string& path);

    /// Whether a file that is not borrowed describes a signal.
    bool describes_signals() const;
    /// Normally one, of all files. But two files with a block of the same name cannot be loaded together, so
    /// such a folder holds alternatives: each file with both blocks and descriptions is then a system alone.
    /// The result lasts until a file changes.
    std::deque<System>& systems();
    /// Null if no such file has been set.
    System* system_of(const std::string& path);

private:
    File& changing(const std::string& path, File::Use use);

    std::map<std::string, File> files_;
    std::deque<System> systems_;
    Word next_section_id_ = 0;
};

} // namespace apz::plex::editor
