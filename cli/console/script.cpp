#include "cli/console/script.hpp"

#include "cli/terminal.hpp"
#include "support/diagnostics.hpp"
#include "support/guard.hpp"

#include <array>
#include <cerrno>
#include <cstring>
#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <unistd.h>
#include <utility>

namespace apz::cli {

Script::Script(const std::string& path, const volatile std::sig_atomic_t& attention)
    : name_(path == "-" ? "<stdin>" : path), attention_(attention) {
    if (path != "-") descriptor_ = open(path.c_str(), O_RDONLY | O_CLOEXEC);
    if (descriptor_ < 0) fail(fmt::format("cannot read: {}", std::strerror(errno)));
    support::protect_input(path, "a script of this run");
}

Script::~Script() {
    if (descriptor_ > 0) close(descriptor_);
}

void Script::fail(std::string message) const {
    throw support::InputError({name_, line_number_}, std::move(message));
}

void Script::read_more() {
    // Whoever writes to the pipe may be waiting for the answers so far.
    flush_out();
    // Unlike `read`, this is not restarted after a signal.
    for (pollfd wanted{descriptor_, POLLIN, 0};
         attention_ == 0 && poll(&wanted, 1, -1) < 0 && errno == EINTR;) {
    }
    if (attention_ != 0) return;
    std::array<char, 16'384> piece{};
    const ssize_t count = read(descriptor_, piece.data(), piece.size());
    if (count < 0) fail(fmt::format("cannot read: {}", std::strerror(errno)));
    ended_ = count == 0;
    bytes_.append(piece.data(), static_cast<std::size_t>(count));
    if (!decoder_) {
        const bool plain_line = bytes_.ends_with('\n') && bytes_.find('\0') == std::string::npos;
        if (bytes_.size() < 4 && !ended_ && !plain_line) return;
        std::string_view head = bytes_;
        decoder_.emplace(support::detect_encoding(head));
        bytes_.erase(0, bytes_.size() - head.size());
    }
    text_.erase(0, std::exchange(taken_, 0));
    bytes_.erase(0, decoder_->decode(bytes_, ended_, text_));
}

std::optional<std::string> Script::next() {
    for (; attention_ == 0; read_more()) {
        if (taken_ < text_.size() && std::exchange(after_return_, false) && text_[taken_] == '\n') ++taken_;
        const std::size_t end = std::min(text_.find_first_of("\r\n", taken_), text_.size());
        if (end == text_.size() && !ended_ && end - taken_ <= most_line_bytes) continue;
        if (taken_ == text_.size()) break;
        ++line_number_;
        std::string line = text_.substr(taken_, end - taken_);
        after_return_ = text_[end] == '\r';
        taken_ = std::min(end + 1, text_.size());
        if (line.find('\0') != std::string::npos)
            fail("this is a binary file, not text: it holds a zero byte");
        if (line.size() > most_line_bytes)
            fail(fmt::format("the line is longer than {} bytes", most_line_bytes));
        // DOS editors end a file with Ctrl-Z.
        if (line.ends_with('\x1A')) line.pop_back();
        return line;
    }
    return {};
}

} // namespace apz::cli
