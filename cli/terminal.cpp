#include "cli/terminal.hpp"

#include "support/diagnostics.hpp"

#include <array>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <unistd.h>

namespace apz::cli {
namespace {

[[noreturn]] void fail() {
    const std::string cause = std::strerror(errno);
    throw support::InputError({"standard output"}, "cannot write: " + cause);
}

} // namespace

void buffer_output() {
    static std::array<char, 65'536> buffer;
    if (isatty(STDOUT_FILENO) == 0) std::setvbuf(stdout, buffer.data(), _IOFBF, buffer.size());
}

void out(std::string_view text) {
    if (!text.empty() && fwrite_unlocked(text.data(), 1, text.size(), stdout) != text.size()) fail();
}

void flush_out() {
    if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0) fail();
}

void err(std::string_view text) {
    if (text.empty()) return;
    std::fflush(stdout); // a failure stays in the stream, for flush_out to report
    std::fwrite(text.data(), 1, text.size(), stderr);
}

} // namespace apz::cli
