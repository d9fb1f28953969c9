// The frame of every binary file: magic number, kind, version, length and checksums (docs/files.md). All
// refusals are support::InputError.
#pragma once

#include "apz/object/archive.hpp"

#include <functional>

namespace apz::loader {

enum class FileKind : cp::Word { object = 1, dump = 2, saved_run = 3, shard = 4 };

/// True if the bytes begin as such a file does, even if it is cut short there.
bool has_magic(std::string_view bytes);

/// The whole file, for support::OutputFile. `write` gives the payload.
std::string pack(FileKind kind, const std::function<void(cp::Writer&)>& write);

/// Checks the frame, then lets `read` take the whole payload and verify it (apz/state/verify.hpp). A
/// cp::Malformed from it becomes a refusal of the file `name`.
void unpack(const std::string& name, std::string_view bytes, FileKind kind,
            const std::function<void(cp::Reader&)>& read);

/// The bytes for `unpack`. It reads no further than the file's own header says, so naming a large file of
/// another sort costs nothing.
std::string read_packed(const std::string& path);

} // namespace apz::loader
