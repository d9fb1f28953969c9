#include "loader/container.hpp"

#include "support/diagnostics.hpp"

#include <boost/crc.hpp>
#include <cerrno>
#include <cstdio>
#include <fmt/format.h>

namespace apz::loader {
namespace {

using cp::Word;

/// No text file begins with these bytes, and a transfer that changes line ends or drops the eighth bit alters
/// them.
constexpr std::string_view magic = "\x89"
                                   "APZ\r\n\x1A\n";
constexpr std::size_t header_bytes = 32;

/// The same in all versions, so that a newer file can be told from a damaged one.
struct Header {
    FileKind kind{};
    Word version = 0;
    std::uint64_t payload_bytes = 0;
    Word payload_checksum = 0;
    Word checksum = 0; ///< Of all before it.

    APZ_FIELDS(kind, version, payload_bytes, payload_checksum, checksum)
};

Word checksum(std::string_view bytes) {
    boost::crc_32_type crc;
    crc.process_bytes(bytes.data(), bytes.size());
    return crc.checksum();
}

Word header_checksum(std::string_view bytes) {
    return checksum(bytes.substr(0, header_bytes - sizeof(Word)));
}

/// Nothing unless it is whole and undamaged.
std::optional<Header> header_of(std::string_view bytes) {
    if (bytes.size() < header_bytes || !has_magic(bytes)) return {};
    Header header;
    cp::Reader(bytes.substr(magic.size()))(header);
    if (header.checksum != header_checksum(bytes)) return {};
    return header;
}

struct Format {
    const char* name;
    const char* origin;
    /// For each version, from 1: the release whose members it has. The last one is written.
    std::vector<cp::Release> versions;
};

Format format_of(FileKind kind) {
    using enum cp::Release;
    switch (kind) {
    case FileKind::object: return {"an object file", "`apz build`", {one, two}};
    case FileKind::dump: return {"a dump", "the command SYBUP", {one, two}};
    case FileKind::saved_run: return {"a saved run", "`apz run --save`", {one, two}};
    case FileKind::shard: return {"a shard of a sweep", "`apz sweep --shard`", {one, two}};
    }
    return {"of an unknown kind", "a newer apz", {}};
}

[[noreturn]] void refuse(const std::string& name, FileKind kind, std::string cause) {
    throw support::InputError(
        {name}, std::move(cause),
        fmt::format("{} is written by {}", format_of(kind).name, format_of(kind).origin));
}

cp::Reader payload_reader(const std::string& name, std::string_view bytes, FileKind kind) {
    if (bytes.empty()) refuse(name, kind, "the file is empty");
    if (!has_magic(bytes)) refuse(name, kind, fmt::format("this is not {}", format_of(kind).name));
    if (bytes.size() < header_bytes) refuse(name, kind, "the file is truncated: it ends within its header");
    const std::optional<Header> header = header_of(bytes);
    if (!header || header->version == 0) refuse(name, kind, "the file is damaged: its header is wrong");
    if (header->kind != kind)
        refuse(name, header->kind,
               fmt::format("the file is {}, not {}", format_of(header->kind).name, format_of(kind).name));
    const std::vector<cp::Release> versions = format_of(kind).versions;
    if (header->version > versions.size())
        throw support::InputError(
            {name},
            fmt::format("the file is newer than this apz: it has format version {}, and "
                        "this apz reads up to version {}",
                        header->version, versions.size()),
            "use the apz that wrote it");
    const std::string_view payload = bytes.substr(header_bytes);
    if (payload.size() < header->payload_bytes)
        refuse(name, kind,
               fmt::format("the file is truncated: its last {} bytes are missing",
                           header->payload_bytes - payload.size()));
    if (payload.size() > header->payload_bytes)
        refuse(name, kind, "the file is damaged: there are bytes after its end");
    if (checksum(payload) != header->payload_checksum)
        refuse(name, kind, "the file is damaged: its checksum is wrong");
    return cp::Reader(payload, versions[header->version - 1]);
}

} // namespace

bool has_magic(std::string_view bytes) {
    return !bytes.empty() && magic.starts_with(bytes.substr(0, magic.size()));
}

std::string pack(FileKind kind, const std::function<void(cp::Writer&)>& write) {
    const std::vector<cp::Release> versions = format_of(kind).versions;
    cp::Writer file(true, versions.back());
    file.bytes.resize(header_bytes);
    write(file);
    const std::string_view payload = std::string_view(file.bytes).substr(header_bytes);
    cp::Writer head;
    head.raw(magic.data(), magic.size());
    head(kind, static_cast<Word>(versions.size()), std::uint64_t{payload.size()}, checksum(payload));
    head(header_checksum(head.bytes));
    file.bytes.replace(0, header_bytes, head.bytes);
    return std::move(file.bytes);
}

void unpack(const std::string& name, std::string_view bytes, FileKind kind,
            const std::function<void(cp::Reader&)>& read) {
    cp::Reader in = payload_reader(name, bytes, kind);
    try {
        read(in);
        if (!in.done()) throw cp::Malformed("it holds more than it should");
    } catch (const cp::Malformed& problem) {
        refuse(name, kind, fmt::format("the file is malformed: {}", problem.what()));
    }
}

std::string read_packed(const std::string& path) {
    const auto fail = [&] {
        throw support::InputError({path}, fmt::format("cannot read: {}", std::strerror(errno)));
    };
    const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rb"), std::fclose);
    if (!file) fail();
    std::string bytes;
    // In pieces, so that a false length asks for no more memory than the file has bytes.
    const auto read_more = [&](std::uint64_t wanted) {
        constexpr std::uint64_t piece_bytes = 1U << 16U;
        while (wanted > 0 && std::feof(file.get()) == 0) {
            const std::size_t before = bytes.size();
            bytes.resize(before + std::min(wanted, piece_bytes));
            const std::size_t count = std::fread(&bytes[before], 1, bytes.size() - before, file.get());
            if (std::ferror(file.get()) != 0) fail();
            bytes.resize(before + count);
            wanted -= count;
        }
    };
    read_more(header_bytes);
    if (const std::optional<Header> header = header_of(bytes)) read_more(header->payload_bytes);
    read_more(1);
    return bytes;
}

} // namespace apz::loader
