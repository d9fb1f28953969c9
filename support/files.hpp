// Reading and writing whole files. Every failure is an InputError that names the file and the cause.
#pragma once

#include "support/diagnostics.hpp"
#include "support/guard.hpp"

#include <cstdio>
#include <optional>
#include <string>
#include <string_view>

namespace apz::support {

/// The bytes of a file. Refuses one of more than `most_bytes`, without reading the rest.
std::string read_file(const std::string& path, std::size_t most_bytes);

/// True for `-`, and for any other name of the file that standard output goes to, unless that is /dev/null.
bool is_standard_output(const std::string& path);

/// What the guard refuses (guard.hpp). For a file that an option names, it is a wrong call.
class GuardedFile : public InputError {
public:
    using InputError::InputError;
};

/// A file that is written under a temporary name and renamed by `commit`, so that a failure leaves the
/// earlier file whole. Opening it first reports an unwritable path before any long work. `-` is standard
/// output, and a device, a pipe or a stream that the program has open already is written
/// directly.
class OutputFile {
public:
    explicit OutputFile(std::string path, Exempt exempt = {});
    OutputFile(const OutputFile&) = delete;
    OutputFile& operator=(const OutputFile&) = delete;
    /// Removes the temporary file if there was no commit.
    ~OutputFile();

    void write(std::string_view bytes);
    void commit();

private:
    void open_temporary();
    void forget_temporary();

    std::string path_;
    std::optional<Claim> claim_;
    std::string target_; ///< Where its symbolic links lead.
    std::string temporary_;
    std::FILE* file_ = nullptr;
};

void write_file(const std::string& path, std::string_view bytes, Exempt exempt = {});

/// Removes the temporary files of all OutputFiles. A signal handler may call it before it ends the program.
void remove_unfinished_files();

} // namespace apz::support
