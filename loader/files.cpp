#include "loader/files.hpp"

#include "apz/state/verify.hpp"

namespace apz::loader {
namespace {

template <class Value> Value parse(const std::string& name, std::string_view bytes, FileKind kind) {
    Value value;
    unpack(name, bytes, kind, [&](cp::Reader& in) {
        in(value);
        cp::verify(value);
    });
    return value;
}

} // namespace

std::string object_bytes(cp::ObjectUnit unit) {
    if (const std::size_t slash = unit.source.file.rfind('/'); slash != std::string::npos)
        unit.source.file.erase(0, slash + 1);
    return pack(FileKind::object, [&](cp::Writer& out) { out(unit); });
}

cp::ObjectUnit parse_object(const std::string& name, std::string_view bytes) {
    return parse<cp::ObjectUnit>(name, bytes, FileKind::object);
}

std::string dump_bytes(const cp::Stores& stores) {
    return pack(FileKind::dump, [&](cp::Writer& out) { out(stores); });
}

cp::Stores parse_dump(const std::string& name, std::string_view bytes) {
    return parse<cp::Stores>(name, bytes, FileKind::dump);
}

} // namespace apz::loader
