// Text for a command line that users may copy into a shell.
#pragma once

#include <string>
#include <string_view>

namespace apz::support {

/// `text` as one word of a POSIX shell, in quotes if it needs them.
std::string shell_word(std::string_view text);

} // namespace apz::support
