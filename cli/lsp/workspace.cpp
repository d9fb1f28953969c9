#include "cli/lsp/workspace.hpp"

#include "cli/scenario.hpp"
#include "loader/link.hpp"
#include "support/files.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <filesystem>
#include <fmt/format.h>
#include <sys/stat.h>
#include <utility>

namespace apz::cli::language_server {
namespace {

namespace fs = std::filesystem;
using editor::File;
using editor::Problem;

constexpr std::string_view regional_folder = "regional";

bool is_on_disk(const std::string& path) { return path.starts_with('/'); }

bool is_regional(const std::string& path) {
    return fs::path(path).parent_path().filename() == regional_folder;
}

/// The folder that a file's system has its central blocks in. A buffer with no file is a folder of its own.
std::string root_of(const std::string& path) {
    if (!is_on_disk(path)) return path;
    const fs::path folder = fs::path(path).parent_path();
    return (is_regional(path) ? folder.parent_path() : folder).string();
}

/// Adds a regular file that is not hidden, with its time and size, if its name has that ending.
void add_file(const fs::path& path, std::string_view ending, Stamps& found) {
    const std::string name = path.filename().string();
    struct stat status {};
    if (support::lower(name).ends_with(ending) && !name.starts_with('.') &&
        stat(path.c_str(), &status) == 0 && S_ISREG(status.st_mode))
        found[path.string()] = {status.st_mtim.tv_sec, status.st_mtim.tv_nsec, status.st_size};
}

Stamps files_in(const fs::path& folder, std::string_view ending = ".plex") {
    Stamps found;
    std::error_code error;
    for (fs::directory_iterator item(folder, error); !error && item != end(item); item.increment(error))
        add_file(item->path(), ending, found);
    return found;
}

/// The files of other systems that the scenarios in `root` load.
Stamps named_by_scenarios(const std::string& root) {
    Stamps found;
    for (const auto& scenario : files_in(root, ".scenario")) {
        try {
            for (const Setting& setting : parse_scenario(support::Source::read(scenario.first))) {
                if (setting.name != Setting::source && setting.name != "regional") continue;
                const fs::path path = fs::path(setting.resolved(true)).lexically_normal();
                add_file(path, ".plex", found);
                found.merge(files_in(path));
            }
        } catch (const support::InputError&) { // NOLINT(bugprone-empty-catch): a run reports it
        }
    }
    std::erase_if(found, [&](const auto& entry) { return root_of(entry.first) == root; });
    return found;
}

/// The offset of a position. The protocol's line ends are `\n`, `\r\n` and `\r`.
std::size_t offset_in(std::string_view text, editor::Position position) {
    const auto line_end = [&](std::size_t from) {
        while (from < text.size() && text[from] != '\n' && text[from] != '\r') ++from;
        return from;
    };
    std::size_t start = 0;
    for (cp::Word line = 0; line < position.line && start < text.size(); ++line) {
        const std::size_t end = line_end(start);
        start = std::min(text.size(), end + (text.substr(end).starts_with("\r\n") ? 2 : 1));
    }
    return start + editor::utf16_prefix(text.substr(start, line_end(start) - start), position.column).size();
}

/// Links the blocks that have no errors.
void add_link_errors(const editor::System& system, bool open, std::vector<Problem>& problems) {
    std::vector<loader::Block> blocks;
    for (const editor::System::Block& block : system.blocks())
        if (!block.analysis->failed && !block.documents->is_duplicate)
            blocks.push_back({block.analysis->unit, block.analysis->regional});
    support::Diagnostics diagnostics;
    loader::link(blocks, open || !system.is_whole(), diagnostics);
    for (const support::Diagnostic& found : diagnostics.all()) {
        const editor::Section& section = system.section(static_cast<cp::Word>(std::stoul(found.place.file)));
        editor::Location location =
            section.location(section.statement_at(found.place.line, found.place.column));
        if (found.severity != support::Severity::note) {
            problems.push_back({std::move(location), found.severity, found.message, found.hint});
        } else if (!problems.empty()) {
            problems.back().note_location = std::move(location);
            problems.back().note = found.message;
        }
    }
}

} // namespace

std::string path_of(std::string_view uri) {
    if (!uri.starts_with("file:/")) return std::string(uri.starts_with('/') ? "untitled:" : "").append(uri);
    std::string_view rest = uri.substr(uri.find('/'));
    // What follows `//` is a host, which is empty or this one.
    if (rest.starts_with("//")) rest.remove_prefix(std::min(rest.find('/', 2), rest.size()));
    std::string path = "/";
    for (std::size_t at = 1; at < rest.size(); ++at) {
        unsigned char byte = 0;
        const char* digits = rest.data() + at + 1;
        const bool escaped = rest[at] == '%' && at + 2 < rest.size() &&
                             std::from_chars(digits, digits + 2, byte, 16).ptr == digits + 2;
        path += escaped ? static_cast<char>(byte) : rest[at];
        if (escaped) at += 2;
    }
    return fs::path(path).lexically_normal().string();
}

void OpenFile::replace(editor::Range range, std::string_view replacement) {
    const std::size_t begin = offset_in(text, range.begin);
    const std::size_t end = range.end <= range.begin ? begin : offset_in(text, range.end);
    text.replace(begin, end - begin, replacement);
}

OpenFile& Workspace::edit(const std::string& path) {
    Folder& folder = folders_[root_of(path)];
    folder.edited.insert(path);
    folder.may_differ = true;
    edit_numbers_[path] = ++edits_;
    return open_[path];
}

void Workspace::close(const std::string& path) {
    if (open_.erase(path) == 0) return;
    edit_numbers_.erase(path);
    const std::string root = root_of(path);
    Folder& folder = folders_.at(root);
    folder.may_differ = true;
    if (std::ranges::any_of(open_, [&](const auto& entry) { return root_of(entry.first) == root; })) return;
    // Nothing would keep the folder's problems up to date, so they are withdrawn.
    for (const auto& entry : folder.problems) results_[entry.first] = {};
    folders_.erase(root);
}

const OpenFile* Workspace::find_open(const std::string& path) const {
    const auto found = open_.find(path);
    return found == open_.end() ? nullptr : &found->second;
}

std::string Workspace::uri_of(const std::string& path) const {
    if (const OpenFile* file = find_open(path)) return file->uri;
    if (!is_on_disk(path)) return path;
    std::string uri = "file://";
    for (const char c : path)
        if (std::isalnum(static_cast<unsigned char>(c)) != 0 ||
            std::string_view("/-._~").find(c) != std::string_view::npos)
            uri += c;
        else
            uri += fmt::format("%{:02X}", static_cast<unsigned char>(c));
    return uri;
}

void Workspace::expect_disk_changes() {
    for (auto& entry : folders_) entry.second.may_differ = true;
}

void Workspace::read(Folder& folder, const Stamps& found, File::Use use) {
    for (const auto& [path, stamp] : found) {
        const auto [known, is_new] = folder.stamps.try_emplace(path, stamp);
        if (!is_new && std::exchange(known->second, stamp) == stamp) continue;
        folder.checked = false;
        const File::Use own_use = use == File::Use::central && is_regional(path) ? File::Use::regional : use;
        const OpenFile* open = use != File::Use::borrowed ? find_open(path) : nullptr;
        try {
            std::string text =
                open != nullptr ? open->text : support::read_file(path, support::Source::most_bytes);
            // An editor that sends a byte-order mark counts it as a column.
            if (constexpr std::string_view mark = "\xEF\xBB\xBF"; open != nullptr && text.starts_with(mark))
                text.replace(0, mark.size(), " ");
            folder.files.set_text(path, own_use, text);
        } catch (const support::InputError& error) {
            folder.files.set_unreadable(path, own_use, error.diagnostic());
        }
    }
}

void Workspace::update(const std::string& root, Folder& folder) {
    if (!std::exchange(folder.may_differ, false)) return;
    Stamps own, borrowed;
    if (is_on_disk(root)) {
        own = files_in(root);
        own.merge(files_in(fs::path(root) / regional_folder));
        borrowed = named_by_scenarios(root);
    }
    for (const auto& [path, number] : edit_numbers_)
        if (root_of(path) == root) own[path] = {-1, -1, number};
    read(folder, own, File::Use::central);
    const fs::path above = fs::path(root).parent_path();
    if (borrowed.empty() && is_on_disk(root) && above != root && !folder.files.describes_signals())
        borrowed = files_in(above);
    read(folder, borrowed, File::Use::borrowed);
    std::erase_if(folder.stamps, [&](const auto& entry) {
        if (own.contains(entry.first) || borrowed.contains(entry.first)) return false;
        folder.files.remove(entry.first);
        folder.checked = false;
        return true;
    });
}

editor::System* Workspace::system_of(const std::string& path) {
    const std::string root = root_of(path);
    Folder& folder = folders_[root];
    folder.may_differ = true;
    update(root, folder);
    return folder.files.system_of(path);
}

std::vector<editor::System*> Workspace::systems() {
    std::vector<editor::System*> all;
    for (auto& [root, folder] : folders_) {
        update(root, folder);
        for (editor::System& system : folder.files.systems()) all.push_back(&system);
    }
    return all;
}

void Workspace::finish_check(Folder& folder) {
    std::map<std::string, std::vector<Problem>> now;
    for (const editor::System& system : folder.files.systems()) {
        std::vector<Problem> problems = system.problems();
        add_link_errors(system, open_system_, problems);
        for (Problem& problem : problems) now[problem.location.path].push_back(std::move(problem));
        // The problems of a borrowed file are reported when its own folder is checked.
        for (const File* file : system.files())
            if (file->use() == File::Use::borrowed) now.erase(file->path());
    }
    for (const auto& entry : folder.problems) results_[entry.first] = {};
    for (const std::string& path : folder.edited) results_[path] = {};
    for (auto& [path, problems] : now) {
        std::stable_sort(problems.begin(), problems.end(), [](const Problem& a, const Problem& b) {
            return a.location.range.begin < b.location.range.begin;
        });
        if (const auto old = folder.problems.find(path);
            old != folder.problems.end() && old->second == problems && !folder.edited.contains(path))
            results_.erase(path);
        else
            results_[path] = problems;
    }
    folder.problems = std::move(now);
    folder.edited.clear();
    folder.checked = true;
}

bool Workspace::check_some() {
    for (auto& [root, folder] : folders_) {
        update(root, folder);
        if (folder.checked) continue;
        std::deque<editor::System>& all = folder.files.systems();
        if (std::none_of(all.begin(), all.end(),
                         [](editor::System& system) { return system.analyse_next(); }))
            finish_check(folder);
        return true;
    }
    return false;
}

std::map<std::string, std::vector<Problem>> Workspace::take_results() { return std::exchange(results_, {}); }

} // namespace apz::cli::language_server
