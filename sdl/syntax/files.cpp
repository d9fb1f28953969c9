#include "sdl/syntax/files.hpp"

#include "sdl/syntax/asn1.hpp"
#include "sdl/syntax/parser.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <filesystem>
#include <fmt/format.h>
#include <utility>

namespace apz::sdl {
namespace {

namespace fs = std::filesystem;

bool has_asn1_extension(const std::string& path) {
    const std::string name = support::lower(path);
    return name.ends_with(".asn") || name.ends_with(".asn1");
}

bool is_file(const fs::path& path) {
    std::error_code missing;
    return fs::is_regular_file(path, missing);
}

fs::path folder_of(const Where& where) { return fs::path(where.source->name()).parent_path(); }

std::vector<fs::path> asn1_files(const fs::path& folder) {
    std::vector<fs::path> paths;
    std::error_code error;
    for (fs::directory_iterator item(folder.empty() ? "." : folder, error); !error && item != end(item);
         item.increment(error)) {
        const std::string name = item->path().filename().string();
        if (has_asn1_extension(name) && !name.starts_with('.') && is_file(item->path()))
            paths.push_back(folder / name);
    }
    std::ranges::sort(paths);
    return paths;
}

/// A process with no system gets one with no channels, and with the process's signals and sorts.
Unit system_around(Unit process) {
    Unit system;
    system.name = process.name;
    system.sorts = std::exchange(process.sorts, {});
    system.synonyms = std::exchange(process.synonyms, {});
    for (SignalDefinition& each : std::exchange(process.signals, {}))
        (each.is_timer ? process : system).signals.push_back(std::move(each));
    system.units.push_back(std::move(process));
    return system;
}

/// Whether the file is text, and defines that module.
bool defines_module(const fs::path& path, const std::string& key) {
    try {
        return first_look(support::Source::read(path.string())).modules.contains(key);
    } catch (const support::InputError&) {
        return false;
    }
}

class Reader {
public:
    Reader(std::deque<support::Source>& found, Report& report) : found_(found), report_(report) {}

    Specification read(std::span<const support::Source> sources) {
        std::vector<const support::Source*> models;
        for (const support::Source& source : sources) {
            if (has_asn1_extension(source.name()) || first_look(source).is_asn1) {
                named_.insert(fs::path(source.name()).filename());
                report_.attempt([&] { add_modules(source); });
            } else {
                models.push_back(&source);
            }
        }
        add_system_file(models);
        result_.is_opengeode = std::ranges::any_of(
            models, [](const support::Source* each) { return first_look(*each).has_use_clause; });
        for (const support::Source* source : models)
            report_.attempt([&] { Parser(*source, result_, report_).file(); });
        for (const Use& use : result_.uses)
            if (!use.file.empty()) report_.attempt([&] { add_used_file(use); });
        if (!report_.failed()) report_.attempt([&] { add_missing_modules(); });
        if (result_.is_opengeode && result_.units.size() == 1 &&
            result_.units.front().kind == Unit::Kind::process)
            result_.units.front() = system_around(std::move(result_.units.front()));
        return std::move(result_);
    }

private:
    const support::Source& load(const fs::path& path) {
        return found_.emplace_back(support::Source::read(path.string()));
    }

    /// OpenGEODE keeps a process in one file, and the system around it in another with this fixed name.
    void add_system_file(std::vector<const support::Source*>& models) {
        if (models.size() != 1 || first_look(*models.front()).has_system) return;
        const fs::path own(models.front()->name());
        const fs::path path = own.parent_path() / "system_structure.pr";
        if (path != own && is_file(path)) models.push_back(&load(path));
    }

    bool has_module(const std::string& key) const { return module_keys_.contains(key); }

    /// Files often repeat a module of basic types. The first copy counts.
    void add_modules(const support::Source& source) {
        loaded_.insert(fs::path(source.name()).lexically_normal());
        for (Unit& module : parse_asn1(source, report_))
            if (module_keys_.insert(module.name.key).second) result_.modules.push_back(std::move(module));
    }

    /// A file of that name on the command line goes before the one that the comment points to. Files of other
    /// names stand in for one that is missing, as the one that TASTE generates from them often is.
    void add_used_file(const Use& use) {
        const fs::path written(use.file);
        if (named_.contains(written.filename())) return;
        const fs::path folder = folder_of(use.name.where);
        for (const fs::path& path : {folder / written, folder / written.filename()}) {
            if (loaded_.contains(path.lexically_normal())) return;
            if (is_file(path)) return add_modules(load(path));
        }
        if (!named_.empty()) return;
        throw SourceError(use.name.where, fmt::format("the ASN.1 file `{}` is not found", use.file),
                          "put it beside this file, or name the ASN.1 files on the command line");
    }

    /// Looks through the ASN.1 files beside the one that asks for the module.
    bool find_module(const Name& module) {
        if (has_module(module.key) || !searched_.insert(module.key).second) return has_module(module.key);
        for (const fs::path& path : asn1_files(folder_of(module.where))) {
            if (loaded_.contains(path.lexically_normal())) continue;
            std::error_code unknown;
            report_.charge(
                std::min<std::uintmax_t>(fs::file_size(path, unknown), support::Source::most_bytes) / 64,
                module.where);
            if (!defines_module(path, module.key)) continue;
            add_modules(load(path));
            return true;
        }
        return false;
    }

    /// A missing import is an error only where a type that is used needs it.
    void add_missing_modules() {
        for (const Use& use : result_.uses)
            if (use.file.empty() && !find_module(use.name) && named_.empty())
                report_.warning(
                    use.name.where,
                    fmt::format("no ASN.1 module `{}` is found, so this is ignored", use.name.text()),
                    "name its file: `USE name COMMENT 'file.asn';`");
        // NOLINTNEXTLINE(modernize-loop-convert): the list grows meanwhile
        for (std::size_t at = 0; at < result_.modules.size(); ++at) {
            const std::vector<Import> imports = result_.modules[at].imports;
            for (const Import& each : imports) find_module(each.module);
        }
    }

    std::deque<support::Source>& found_;
    Report& report_;
    Specification result_;
    std::set<fs::path> named_; ///< The ASN.1 files among the sources, without their folders.
    std::set<fs::path> loaded_;
    std::set<std::string> module_keys_;
    std::set<std::string> searched_;
};

} // namespace

Specification read_specification(std::span<const support::Source> sources, std::deque<support::Source>& found,
                                 Report& report) {
    return Reader(found, report).read(sources);
}

} // namespace apz::sdl
