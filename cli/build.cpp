#include "cli/subcommands.hpp"
#include "cli/system_options.hpp"
#include "loader/files.hpp"
#include "support/files.hpp"
#include "support/words.hpp"

#include <filesystem>
#include <fmt/format.h>
#include <map>

namespace apz::cli {
namespace {

namespace fs = std::filesystem;
using support::InputError;

bool is_folder(const std::string& path) {
    std::error_code missing;
    return fs::is_directory(path, missing);
}

/// A mistake such as `-o` before the source's name must not destroy the source.
void refuse_to_overwrite(const std::string& path) {
    std::error_code error;
    if (!fs::is_regular_file(path, error) || fs::file_size(path, error) == 0) return;
    if (loader::has_magic(loader::read_packed(path)) || path.ends_with(loader::object_extension)) return;
    throw InputError({path}, "the file exists and is not an object file, so it is not overwritten",
                     "remove it, or give -o another name");
}

void refuse_duplicate_names(std::span<const loader::Block> blocks) {
    std::map<std::string_view, const cp::ObjectUnit*> seen;
    for (const loader::Block& block : blocks) {
        const cp::ObjectUnit& unit = *block.unit;
        if (const auto [first, fresh] = seen.emplace(unit.name, &unit); !fresh)
            throw InputError(loader::place_in(unit, unit.line, unit.column),
                             fmt::format("block {} is also at {}:{}, and both would have one object file",
                                         unit.name, first->second->source.file, first->second->line),
                             "build them one at a time");
    }
}

} // namespace

int build(Arguments arguments) {
    Options options("apz build SOURCE... [OPTION...]",
                    "Compile each block to an object file, BLOCK.apzo in lower case. A block needs only the "
                    "descriptions of its signals, not its partners. Other subcommands take object files as "
                    "they take sources.",
                    "apz build samples/hello.plex -o objects/");
    std::string output = ".";
    options.text("output,o", "PATH",
                 "A folder, made if needed (the current one). For one block it is the file itself, unless it "
                 "is a folder or ends in /",
                 output);
    SystemOptions system;
    system.declare(options, false);
    const std::vector<loader::Block> blocks = system.compile(options.parse(arguments)).blocks;
    refuse_duplicate_names(blocks);

    if (blocks.size() == 1 && !output.ends_with('/') && !is_folder(output)) {
        refuse_to_overwrite(output);
        support::write_file(output, loader::object_bytes(*blocks.front().unit));
        return status::done;
    }
    if (output == "-")
        throw support::UsageError(
            fmt::format("standard output takes one object file, and there are {} blocks", blocks.size()));
    if (std::error_code error; !fs::create_directories(output, error) && !is_folder(output))
        throw InputError({output}, "cannot make the folder: " + error.message(),
                         blocks.size() == 1 ? "" : "with several blocks, -o names a folder");
    for (const loader::Block& block : blocks) {
        const std::string name = support::lower(block.unit->name).append(loader::object_extension);
        support::write_file((fs::path(output) / name).string(), loader::object_bytes(*block.unit));
    }
    return status::done;
}

} // namespace apz::cli
