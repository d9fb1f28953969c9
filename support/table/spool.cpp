#include "support/table/spool.hpp"

#include "support/diagnostics.hpp"

#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <unistd.h>

namespace apz::support {
namespace {

std::string temporary_folder() {
    const char* folder = std::getenv("TMPDIR");
    return folder == nullptr || *folder == '\0' ? "/tmp" : folder;
}

[[noreturn]] void fail_spooling() {
    const std::string cause = std::strerror(errno);
    throw InputError({temporary_folder()}, "cannot keep a temporary file of arrivals: " + cause,
                     "set TMPDIR to a folder with room");
}

} // namespace

Spool::~Spool() {
    if (file_ >= 0) close(file_);
}

void Spool::append(std::string_view page) {
    const std::uint64_t length = page.size();
    if (file_ < 0 && size_ + sizeof length + length > memory_bytes) {
        std::string name = temporary_folder() + "/apz-XXXXXX";
        file_ = mkstemp(name.data());
        if (file_ < 0) fail_spooling();
        unlink(name.c_str());
    }
    put(&length, sizeof length);
    put(page.data(), page.size());
}

std::string Spool::read(std::uint64_t& offset) const {
    std::uint64_t length = 0;
    get(&length, sizeof length, offset);
    std::string page(length, '\0');
    get(page.data(), page.size(), offset);
    return page;
}

void Spool::put(const void* bytes, std::size_t count) {
    std::string_view rest(static_cast<const char*>(bytes), count);
    size_ += count;
    if (file_ < 0) memory_ += rest;
    while (file_ >= 0 && !rest.empty()) {
        const ssize_t written = write(file_, rest.data(), rest.size());
        if (written < 0 && errno != EINTR) fail_spooling();
        if (written > 0) rest.remove_prefix(written);
    }
}

void Spool::get(void* bytes, std::size_t count, std::uint64_t& offset) const {
    if (offset < memory_.size()) {
        offset += memory_.copy(static_cast<char*>(bytes), count, offset);
        return;
    }
    for (std::size_t done = 0; done < count;) {
        const ssize_t got = pread(file_, static_cast<char*>(bytes) + done, count - done,
                                  static_cast<off_t>(offset - memory_.size()));
        if (got < 0 && errno == EINTR) continue;
        if (got <= 0) fail_spooling();
        done += got;
        offset += got;
    }
}

} // namespace apz::support
