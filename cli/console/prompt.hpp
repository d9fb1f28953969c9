// Lines from a terminal, with editing, history and completion. It keeps libedit out of all other files.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace apz::cli {

/// The words that can take the place of the last `replaced` bytes before the cursor.
struct Completion {
    std::size_t replaced = 0;
    std::vector<std::string> words; ///< One that is whole ends in a space.
};

class Prompt {
public:
    using Completer = std::function<Completion(std::string_view before_cursor)>;

    explicit Prompt(Completer completer);
    ~Prompt();

    /// Nothing at the end of input, or if a signal has come meanwhile.
    std::optional<std::string> read(std::string prompt);

private:
    struct Editor;

    std::unique_ptr<Editor> editor_;
};

} // namespace apz::cli
