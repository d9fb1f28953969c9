#include "support/files.hpp"

#include "support/diagnostics.hpp"

#include <array>
#include <atomic>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <fcntl.h>
#include <filesystem>
#include <fmt/format.h>
#include <memory>
#include <sys/stat.h>
#include <unistd.h>
#include <utility>

namespace apz::support {
namespace {

[[noreturn]] void fail(const std::string& path, const char* action) {
    const char* cause = std::strerror(errno);
    throw InputError({path == "-" ? "standard output" : path}, fmt::format("cannot {}: {}", action, cause));
}

/// The names of the temporary files, where a signal handler can read them. A run has a dozen at most.
std::array<std::atomic<const char*>, 64> unfinished_files;

bool is_file_of(int descriptor, const struct stat& file) {
    struct stat status {};
    return fstat(descriptor, &status) == 0 && status.st_dev == file.st_dev && status.st_ino == file.st_ino;
}

/// Where a path's symbolic links lead.
struct Target {
    std::filesystem::path path; ///< It need not exist.
    int descriptor = -1;        ///< For a name such as /dev/fd/3.
};

Target follow_links(const std::string& name) {
    namespace fs = std::filesystem;
    constexpr int most_links = 40; // as in Linux
    fs::path path = name;
    std::error_code error;
    for (int links = 0; fs::is_symlink(path, error); ++links) {
        if (fs::equivalent(path.parent_path(), "/proc/self/fd", error))
            return {path, std::stoi(path.filename().string())};
        errno = ELOOP;
        if (links == most_links) fail(name, "write");
        path = path.parent_path() / fs::read_symlink(path, error);
    }
    return {path};
}

} // namespace

std::string read_file(const std::string& path, std::size_t most_bytes) {
    const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rb"), std::fclose);
    if (!file) fail(path, "read");
    protect_input(path);
    const auto refuse = [&] {
        throw InputError({path, 1, 1},
                         fmt::format("the file is larger than the limit of {} MiB", most_bytes >> 20U));
    };
    std::string bytes;
    if (struct stat status{}; fstat(fileno(file.get()), &status) == 0 && S_ISREG(status.st_mode)) {
        if (static_cast<std::size_t>(status.st_size) > most_bytes) refuse();
        bytes.reserve(static_cast<std::size_t>(status.st_size));
    }
    std::array<char, 65'536> piece;
    while (const std::size_t count = std::fread(piece.data(), 1, piece.size(), file.get())) {
        if (bytes.size() + count > most_bytes) refuse();
        bytes.append(piece.data(), count);
    }
    if (std::ferror(file.get()) != 0) fail(path, "read");
    return bytes;
}

bool is_standard_output(const std::string& path) {
    struct stat status {};
    return path == "-" ||
           (path != "/dev/null" && stat(path.c_str(), &status) == 0 && is_file_of(STDOUT_FILENO, status));
}

OutputFile::OutputFile(std::string path, Exempt exempt) : path_(std::move(path)) {
    try {
        if (path_ != "-") claim_.emplace(path_, exempt);
    } catch (const UsageError& refusal) {
        throw GuardedFile({path_}, refusal.what());
    }
    struct stat status {};
    const bool exists = stat(path_.c_str(), &status) == 0;
    if (!exists && errno == ENAMETOOLONG) fail(path_, "write");
    if (is_standard_output(path_)) {
        file_ = stdout;
        return;
    }
    const Target target = follow_links(path_);
    const int descriptor = exists && is_file_of(STDERR_FILENO, status) ? STDERR_FILENO : target.descriptor;
    if (path_.empty() || (exists && !S_ISREG(status.st_mode) && !S_ISSOCK(status.st_mode))) {
        file_ = std::fopen(path_.c_str(), "wb");
    } else if (descriptor >= 0) {
        file_ = fdopen(dup(descriptor), "wb");
    } else if (!exists || access(path_.c_str(), W_OK) == 0) {
        target_ = target.path.string();
        open_temporary();
        if (exists) fchmod(fileno(file_), status.st_mode & 0777U);
    }
    if (file_ == nullptr) fail(path_, "write");
}

/// Its name is short, since the file's own may be as long as a name can be.
void OutputFile::open_temporary() {
    for (int attempt = 0; file_ == nullptr; ++attempt) {
        const std::string name = fmt::format("apz.{}-{}.tmp", getpid(), attempt);
        temporary_ = std::filesystem::path(target_).replace_filename(name).string();
        file_ = std::fopen(temporary_.c_str(), "wbx");
        if (file_ == nullptr && errno != EEXIST) fail(path_, "write");
    }
    for (std::atomic<const char*>& slot : unfinished_files)
        if (const char* free = nullptr; slot.compare_exchange_strong(free, temporary_.c_str())) break;
}

void OutputFile::forget_temporary() {
    for (std::atomic<const char*>& slot : unfinished_files)
        if (slot == temporary_.c_str()) slot = nullptr;
    temporary_.clear();
}

OutputFile::~OutputFile() {
    if (file_ != nullptr && file_ != stdout) std::fclose(file_);
    if (!temporary_.empty()) std::remove(temporary_.c_str());
    forget_temporary();
}

void OutputFile::write(std::string_view bytes) {
    if (!bytes.empty() && std::fwrite(bytes.data(), 1, bytes.size(), file_) != bytes.size())
        fail(path_, "write");
}

void OutputFile::commit() {
    if (std::fflush(file_) != 0) fail(path_, "write");
    if (file_ == stdout) return;
    // Without this, a crash of the host could leave the new name on an empty file.
    if (!temporary_.empty() && fsync(fileno(file_)) != 0 && errno != EINVAL) fail(path_, "write");
    if (std::fclose(std::exchange(file_, nullptr)) != 0) fail(path_, "write");
    if (!temporary_.empty() && std::rename(temporary_.c_str(), target_.c_str()) != 0) fail(path_, "write");
    forget_temporary();
}

void write_file(const std::string& path, std::string_view bytes, Exempt exempt) {
    OutputFile file(path, exempt);
    file.write(bytes);
    file.commit();
}

void remove_unfinished_files() {
    for (const std::atomic<const char*>& slot : unfinished_files)
        if (const char* const name = slot) unlink(name);
}

} // namespace apz::support
