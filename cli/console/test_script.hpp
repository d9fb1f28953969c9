// A script that says what to load, in a first line `system SOURCE... [OPTION...]`.
#pragma once

#include "support/diagnostics.hpp"

#include <csignal>
#include <filesystem>

namespace apz::cli {

struct TestScript {
    /// Throws support::InputError.
    TestScript(std::string file, const volatile std::sig_atomic_t& attention);

    /// The whole of a line, counted from 1.
    support::Place place(std::size_t line) const;

    std::string path;
    std::vector<std::string> lines;
    std::size_t system_line = 0; ///< From 1; 0 if the first command is another.
    std::vector<std::string> arguments;
    /// Signals need no receiver then, as with `--open`.
    bool has_stubs = false;
};

/// The words of `text` as a shell would split them, with quotes and backslashes but no expansion. Throws
/// support::UsageError.
std::vector<std::string> split_arguments(std::string_view text);

/// Makes a script's folder the current one while it lives, so that every path in the script counts from
/// there.
class InFolderOf {
public:
    explicit InFolderOf(const std::string& script);
    InFolderOf(const InFolderOf&) = delete;
    InFolderOf& operator=(const InFolderOf&) = delete;
    ~InFolderOf();

private:
    std::filesystem::path earlier_ = std::filesystem::current_path();
};

} // namespace apz::cli
