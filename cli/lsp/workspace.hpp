// The texts that the server works on: those that the editor has open, and their neighbours on the disk.
//
// A file is checked with the other `*.plex` files of its folder, as by `apz check FOLDER`. A subfolder named
// `regional` holds that system's regional side. A folder borrows the signal descriptions of the other sources
// that its scenarios name. Failing that, one that describes no signal borrows those of the folder above.
#pragma once

#include "plex/editor/system.hpp"

#include <array>
#include <map>
#include <set>

namespace apz::cli::language_server {

namespace editor = plex::editor;

/// The path of a `file:` URI. Any other URI, as of a buffer that has never been saved, is its own path.
std::string path_of(std::string_view uri);

/// For each file: when it was written and its size, or else the number of the edit that gave its text.
using Stamps = std::map<std::string, std::array<std::int64_t, 3>>;

struct OpenFile {
    std::string uri; ///< As the editor spells it.
    std::string text;
    std::optional<std::int64_t> version;

    void replace(editor::Range range, std::string_view replacement);
};

class Workspace {
public:
    /// With `open_system`, a signal needs no receiver.
    explicit Workspace(bool open_system) : open_system_(open_system) {}

    /// The file to change, which is open from now on.
    OpenFile& edit(const std::string& path);
    void close(const std::string& path);
    /// Null if the editor does not have it open.
    const OpenFile* find_open(const std::string& path) const;
    std::string uri_of(const std::string& path) const;
    /// Makes the next question, or the next `check_some`, look for files that have changed on the disk.
    void expect_disk_changes();

    /// The system that holds the file, brought up to date with the editor and the disk. Null if there is
    /// none.
    editor::System* system_of(const std::string& path);
    /// Those of all folders that have been looked at.
    std::vector<editor::System*> systems();

    /// Does a short piece of the work that edits have made necessary. False if none was left.
    bool check_some();
    /// The files whose problems have changed, or which were edited and checked, since the last call.
    std::map<std::string, std::vector<editor::Problem>> take_results();

private:
    struct Folder {
        editor::Folder files;
        Stamps stamps;
        std::map<std::string, std::vector<editor::Problem>> problems; ///< As last given out.
        std::set<std::string> edited;
        bool may_differ = true; ///< From the editor or the disk.
        bool checked = false;
    };

    void update(const std::string& root, Folder& folder);
    void read(Folder& folder, const Stamps& found, editor::File::Use use);
    void finish_check(Folder& folder);

    bool open_system_;
    std::map<std::string, OpenFile> open_;
    std::map<std::string, std::int64_t> edit_numbers_;
    std::int64_t edits_ = 0;
    std::map<std::string, Folder> folders_;
    std::map<std::string, std::vector<editor::Problem>> results_;
};

} // namespace apz::cli::language_server
