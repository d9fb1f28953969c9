#include "support/files.hpp"

#include "support/diagnostics.hpp"

#include <array>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <fcntl.h>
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

/// The file that `path` stands for, so that writing through a symbolic link keeps the link.
std::string resolved(const std::string& path) {
    const std::unique_ptr<char, void (*)(void*)> real(realpath(path.c_str(), nullptr), std::free);
    return real ? real.get() : path;
}

} // namespace

std::string read_file(const std::string& path, std::size_t most_bytes) {
    const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rb"), std::fclose);
    if (!file) fail(path, "read");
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

OutputFile::OutputFile(std::string path) : path_(std::move(path)) {
    struct stat status {};
    const bool exists = stat(path_.c_str(), &status) == 0;
    struct stat output {};
    const bool is_output = exists && fstat(STDOUT_FILENO, &output) == 0 && output.st_dev == status.st_dev &&
                           output.st_ino == status.st_ino;
    if (path_ == "-" || is_output) {
        file_ = stdout;
        return;
    }
    if (path_.empty() || (exists && !S_ISREG(status.st_mode))) {
        file_ = std::fopen(path_.c_str(), "wb");
        if (file_ == nullptr) fail(path_, "write");
        return;
    }
    if (exists && access(path_.c_str(), W_OK) != 0) fail(path_, "write");
    for (int attempt = 0; file_ == nullptr; ++attempt) {
        temporary_ = fmt::format("{}.{}-{}.tmp", resolved(path_), getpid(), attempt);
        file_ = std::fopen(temporary_.c_str(), "wbx");
        if (file_ == nullptr && errno != EEXIST) fail(path_, "write");
    }
    if (exists) fchmod(fileno(file_), status.st_mode & 0777U);
}

OutputFile::~OutputFile() {
    if (file_ != nullptr && file_ != stdout) std::fclose(file_);
    if (!temporary_.empty()) std::remove(temporary_.c_str());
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
    if (!temporary_.empty() && std::rename(temporary_.c_str(), resolved(path_).c_str()) != 0)
        fail(path_, "write");
    temporary_.clear();
}

void write_file(const std::string& path, std::string_view bytes) {
    OutputFile file(path);
    file.write(bytes);
    file.commit();
}

} // namespace apz::support
