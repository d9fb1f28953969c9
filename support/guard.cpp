#include "support/guard.hpp"

#include "support/diagnostics.hpp"
#include "support/words.hpp"

#include <filesystem>
#include <fmt/format.h>
#include <map>
#include <mutex>
#include <sys/stat.h>

namespace apz::support {
namespace {

struct Guarded {
    std::mutex mutex;
    /// By absolute path, and not by inode, whose number a later file may get.
    std::map<std::string, std::string> inputs;
    std::vector<const Claim*> claims;
};

Guarded& guarded() {
    static Guarded files;
    return files;
}

/// Whether both paths lead to one regular file that exists.
bool same_file(const std::string& one, const std::string& other) {
    struct stat first {};
    struct stat second {};
    return stat(one.c_str(), &first) == 0 && S_ISREG(first.st_mode) && stat(other.c_str(), &second) == 0 &&
           first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

/// One spelling for the names of a file that may not exist yet.
std::string canonical_name(const std::string& path) {
    std::error_code error;
    const auto found = std::filesystem::weakly_canonical(std::filesystem::absolute(path, error), error);
    return error ? path : found.string();
}

} // namespace

void protect_input(const std::string& path, std::string_view role) {
    const std::string name = path == "-" ? "/dev/stdin" : canonical_name(path);
    const std::lock_guard lock(guarded().mutex);
    guarded().inputs.try_emplace(name, role);
}

Claim::Claim(const std::string& path, Exempt exempt, std::string writer)
    : path_(canonical_name(path)), writer_(std::move(writer)) {
    // As in `--stats *.plex`, where the file's name has been forgotten.
    for (const std::string_view extension : {".plex", ".pr"})
        if (extension != exempt.extension && lower(path).ends_with(extension))
            throw UsageError(fmt::format("a {} file is a source; give the result another name", extension));
    const std::lock_guard lock(guarded().mutex);
    for (const auto& [input, role] : guarded().inputs)
        if (role != exempt.role && same_file(path, input))
            throw UsageError("the result would replace " + role);
    for (const Claim* other : guarded().claims)
        if (path_ != "/dev/null" && (other->path_ == path_ || same_file(path, other->path_)))
            throw UsageError(
                fmt::format("two results would go there; give {} a file of its own", other->writer_));
    guarded().claims.push_back(this);
}

Claim::~Claim() {
    const std::lock_guard lock(guarded().mutex);
    std::erase(guarded().claims, this);
}

} // namespace apz::support
