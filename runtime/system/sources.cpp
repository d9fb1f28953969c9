#include "runtime/system/sources.hpp"

#include "loader/files.hpp"
#include "support/files.hpp"
#include "support/guard.hpp"
#include "support/words.hpp"

#include <filesystem>
#include <fmt/format.h>
#include <map>
#include <set>
#include <sys/stat.h>

namespace apz::runtime {
namespace {

using support::InputError;

bool has_extension(std::string_view path, std::string_view extension) {
    return support::lower(path).ends_with(extension);
}

/// Whether the file is SDL or an ASN.1 module. A `.pr` file always is. PLEX sources may have any name, so a
/// file with one of the other endings is searched for PLEX keywords first.
bool is_for_sdl(const std::string& path, std::string_view bytes) {
    if (has_extension(path, ".pr")) return true;
    if (!has_extension(path, ".sdl") && !has_extension(path, ".asn") && !has_extension(path, ".asn1"))
        return false;
    const std::string text = support::upper(support::Source(path, bytes).text());
    return std::ranges::none_of(std::array{"END PROGRAM", "END DOCUMENT", "END SIGNAL;", "*END;"},
                                [&](const char* mark) { return text.find(mark) != std::string::npos; });
}

/// Hidden files are left out, as by a shell: editors and archivers keep their own notes in them.
std::vector<std::string> plex_files(const std::string& folder) {
    std::vector<std::string> paths;
    std::error_code error;
    for (std::filesystem::directory_iterator item(folder, error); !error && item != end(item);
         item.increment(error)) {
        const std::string name = item->path().filename().string();
        std::error_code unreadable;
        if (has_extension(name, ".plex") && !name.starts_with('.') && !item->is_directory(unreadable))
            paths.push_back(item->path().string());
    }
    if (error) throw InputError({folder}, "cannot read the folder: " + error.message());
    if (paths.empty())
        throw InputError({folder}, "the folder has no *.plex file",
                         "a folder stands for its *.plex files only; name object files and SDL files "
                         "one by one");
    std::sort(paths.begin(), paths.end());
    return paths;
}

/// Where a file stands among the others.
struct Origin {
    std::size_t position = 0;
    bool regional = false;
};

class SourceReader {
public:
    SourceReader(const Translator& translate, support::Diagnostics& diagnostics)
        : translate_(translate), diagnostics_(diagnostics) {}

    void add_side(const std::vector<std::string>& paths, bool regional) {
        const std::size_t errors = diagnostics_.errors();
        for (const std::string& path : paths)
            reporting([&] {
                std::error_code missing;
                if (!std::filesystem::is_directory(path, missing)) return add_file(path, regional);
                for (const std::string& file : plex_files(path)) reporting([&] { add_file(file, regional); });
            });
        if (!sdl_.empty() && diagnostics_.errors() == errors) reporting([&] { add_translation(); });
        sdl_.clear();
    }

    void add_text(const support::Source& text) {
        texts_.push_back(text);
        origins_.push_back({files_++, false});
    }

    Sources compile(std::span<const cp::SignalDescription> known, bool style_warnings) {
        Sources sources;
        const auto first_regional =
            static_cast<std::size_t>(std::ranges::count(origins_, false, &Origin::regional));
        sources.rest =
            plex::compile(texts_, descriptions(known), diagnostics_,
                          {.style_warnings = style_warnings, .first_regional_source = first_regional});
        for (plex::CompiledBlock& block : std::exchange(sources.rest.blocks, {})) {
            const Origin origin = origins_[block.source];
            blocks_.emplace(origin.position,
                            loader::Block{cp::Shared(std::move(block.unit)), origin.regional});
        }
        for (auto& [position, block] : blocks_) sources.blocks.push_back(std::move(block));
        sources.texts = std::move(texts_);
        return sources;
    }

private:
    template <class Action> void reporting(const Action& action) {
        try {
            action();
        } catch (const InputError& error) {
            diagnostics_.add(error.diagnostic());
        }
    }

    void add_file(const std::string& path, bool regional) {
        const Origin origin{files_++, regional};
        support::protect_input(path, "a source");
        const std::string bytes = read(path);
        if (loader::has_magic(bytes) || has_extension(path, loader::object_extension)) {
            blocks_.emplace(origin.position,
                            loader::Block{cp::Shared(loader::parse_object(path, bytes)), regional});
        } else if (is_for_sdl(path, bytes)) {
            if (sdl_.empty()) sdl_origin_ = origin;
            sdl_.emplace_back(path, bytes);
        } else {
            texts_.emplace_back(path, bytes);
            origins_.push_back(origin);
        }
    }

    std::string read(const std::string& path) {
        // A regular file is first tried as an object file. A pipe can be read only once, so it is read whole,
        // up to the size limit of a source.
        if (struct stat status{}; stat(path.c_str(), &status) == 0 && S_ISREG(status.st_mode)) {
            const auto [first, fresh] = seen_.try_emplace({status.st_dev, status.st_ino}, path);
            if (!fresh)
                throw InputError({path},
                                 first->second == path
                                     ? "the file is named twice"
                                     : fmt::format("the file is named twice, first as {}", first->second),
                                 "a folder stands for all its *.plex files");
            if (std::string bytes = loader::read_packed(path); loader::has_magic(bytes)) return bytes;
        }
        return support::read_file(path, support::Source::most_bytes);
    }

    /// The one PLEX source takes the place of the first SDL file.
    void add_translation() {
        if (!translate_)
            throw InputError({sdl_.front().name()}, "an SDL file cannot be loaded here",
                             "translate it with `apz sdl` first");
        std::optional<support::Source> text = translate_(sdl_, diagnostics_);
        if (!text) return;
        const auto later = std::ranges::upper_bound(origins_, sdl_origin_.position, {}, &Origin::position);
        texts_.insert(texts_.begin() + (later - origins_.begin()), std::move(*text));
        origins_.insert(later, sdl_origin_);
    }

    /// Those of the object files, then those of `known`, each name once.
    std::vector<cp::SignalDescription> descriptions(std::span<const cp::SignalDescription> known) const {
        std::vector<cp::SignalDescription> all;
        std::set<std::string_view> names;
        for (const cp::SignalDescription& signal : cp::builtin_signals()) names.insert(signal.name);
        const auto add = [&](std::span<const cp::SignalDescription> signals) {
            for (const cp::SignalDescription& signal : signals)
                if (signal.kind != cp::SignalKind::command && names.insert(signal.name).second)
                    all.push_back(signal);
        };
        for (const auto& [position, block] : blocks_) add(block.unit->signals);
        add(known);
        return all;
    }

    const Translator& translate_;
    support::Diagnostics& diagnostics_;
    std::size_t files_ = 0;
    std::map<std::pair<dev_t, ino_t>, std::string> seen_;
    std::vector<support::Source> texts_;
    std::vector<Origin> origins_; ///< For each text.
    std::vector<support::Source> sdl_;
    Origin sdl_origin_;
    std::multimap<std::size_t, loader::Block> blocks_; ///< By position, and then in the order of adding.
};

} // namespace

Sources read_sources(const SourcePaths& paths, std::span<const cp::SignalDescription> known,
                     support::Diagnostics& diagnostics) {
    const std::size_t errors = diagnostics.errors();
    SourceReader reader(paths.translate_sdl, diagnostics);
    reader.add_side(paths.central, false);
    for (const support::Source& text : paths.texts) reader.add_text(text);
    reader.add_side(paths.regional, true);
    // With a file missing, most errors in the others would only follow from that.
    if (diagnostics.errors() > errors) return {};
    Sources sources = reader.compile(known, paths.style_warnings);
    if (sources.blocks.empty() && !paths.central.empty() && diagnostics.errors() == errors)
        diagnostics.error({paths.central.front(), 1, 1}, "the sources hold no block",
                          "a block is a source program: `DOCUMENT name; PROGRAM; PLEX; ... END PROGRAM; END "
                          "DOCUMENT;`");
    return sources;
}

} // namespace apz::runtime
