// Reading and writing whole files. Every failure is an InputError that names the file and the cause.
#pragma once

#include <cstdio>
#include <string>
#include <string_view>

namespace apz::support {

/// The bytes of a file. Refuses one of more than `most_bytes`, without reading the rest.
std::string read_file(const std::string& path, std::size_t most_bytes);

/// A file that is written under a temporary name and renamed by `commit`, so that a failure leaves the
/// earlier file whole. Opening it first reports an unwritable path before any long work. `-` is standard
/// output, and a device or pipe is written directly.
class OutputFile {
public:
    explicit OutputFile(std::string path);
    OutputFile(const OutputFile&) = delete;
    OutputFile& operator=(const OutputFile&) = delete;
    /// Removes the temporary file if there was no commit.
    ~OutputFile();

    void write(std::string_view bytes);
    void commit();

private:
    std::string path_;
    std::string temporary_;
    std::FILE* file_ = nullptr;
};

void write_file(const std::string& path, std::string_view bytes);

} // namespace apz::support
