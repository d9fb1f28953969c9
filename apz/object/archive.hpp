// Values as little-endian bytes and back, driven by each struct's APZ_FIELDS. A class that keeps more than
// its value has `save(Writer&)` and `load(Reader&)` instead. A struct whose members have changed their
// meaning has `migrate(Release)`, which is called once it has been read.
#pragma once

#include "apz/object/values.hpp"

#include <array>
#include <bit>
#include <cstring>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>

namespace apz::cp {

static_assert(std::endian::native == std::endian::little, "the stores and files are little-endian");

/// Bytes that no Writer wrote, or a value that the machine could not have had.
class Malformed : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

namespace shape {
template <class T>
concept Scalar = std::is_arithmetic_v<T> || std::is_enum_v<T>;
template <class T>
concept Sequence = requires(T& sequence) {
    sequence.resize(0);
};
/// A sequence whose bytes in memory are its bytes in a file.
template <class T>
concept Flat = Sequence<T> && requires(T& sequence) {
    requires std::is_integral_v<std::remove_reference_t<decltype(*sequence.data())>>;
};
} // namespace shape

class Writer {
public:
    /// Without `with_shared`, Shared values are left out: enough to tell two states of one run apart.
    explicit Writer(bool with_shared = true, Release format = Release::latest)
        : with_shared_(with_shared), format_(format) {}

    std::string bytes;

    /// A writer leaves nothing out, so a kind of file that gains a member must get a new version.
    bool has(Release release) const {
        if (release > format_) throw std::logic_error("a member is newer than the version of its file");
        return true;
    }

    template <class... Values> void operator()(const Values&... values) { (put(values), ...); }
    void raw(const void* data, std::size_t count) {
        if (count != 0) bytes.append(static_cast<const char*>(data), count);
    }

private:
    template <class T> void put(const T& value) {
        if constexpr (shape::Scalar<T>) {
            raw(&value, sizeof value);
        } else if constexpr (requires { value.save(*this); }) {
            value.save(*this);
        } else if constexpr (requires { value.fields(*this); }) {
            value.fields(*this);
        } else {
            if constexpr (shape::Sequence<T>) put(static_cast<Word>(value.size()));
            if constexpr (shape::Flat<T>)
                raw(value.data(), value.size() * sizeof *value.data());
            else
                for (const auto& item : value) put(item);
        }
    }
    template <class T> void put(const std::optional<T>& value) { put_if(value); }
    template <class T> void put(const Shared<T>& value) {
        if (with_shared_) put_if(value);
    }
    template <class T> void put_if(const T& value) {
        put(static_cast<bool>(value));
        if (value) put(*value);
    }

    bool with_shared_;
    Release format_;
};

/// Throws Malformed where the bytes run out. It does not judge the values: verify them before use.
class Reader {
public:
    explicit Reader(std::string_view bytes, Release format = Release::latest)
        : bytes_(bytes), format_(format) {}

    /// Whether the bytes have what that release added. A `load` function branches on it.
    bool has(Release release) const { return release <= format_; }
    bool done() const { return bytes_.empty(); }

    template <class... Values> void operator()(Values&&... values) { (get(values), ...); }
    void raw(void* data, std::size_t count) {
        require(count);
        if (count != 0) std::memcpy(data, bytes_.data(), count);
        bytes_.remove_prefix(count);
    }
    /// The length of a sequence whose items take at least `item_bytes` each.
    Word length(std::size_t item_bytes = 1) {
        Word count = 0;
        get(count);
        require(count * item_bytes);
        return count;
    }

private:
    void require(std::size_t count) const {
        if (count > bytes_.size()) throw Malformed("it ends in the middle of a value");
    }
    void get(bool& value) {
        std::uint8_t byte = 0;
        get(byte);
        value = byte != 0;
    }
    template <class T> void get(T& value) {
        if constexpr (shape::Scalar<T>) {
            raw(&value, sizeof value);
        } else if constexpr (requires { value.load(*this); }) {
            value.load(*this);
        } else if constexpr (requires { value.fields(*this); }) {
            value.fields(*this);
            if constexpr (requires { value.migrate(format_); }) value.migrate(format_);
        } else if constexpr (shape::Flat<T>) {
            value.resize(length(sizeof *value.data()));
            raw(value.data(), value.size() * sizeof *value.data());
        } else if constexpr (shape::Sequence<T>) {
            // It grows with what is read, so that a false length cannot ask for much memory.
            const std::size_t count = length();
            value.resize(0);
            for (std::size_t i = 0; i < count; ++i) {
                if (i == value.size()) value.resize(std::min(count, 2 * i + 16));
                get(value[i]);
            }
        } else {
            for (auto& item : value) get(item);
        }
    }
    template <class T> void get(std::optional<T>& value) {
        bool present = false;
        get(present);
        value.reset();
        if (present) get(value.emplace());
    }
    template <class T> void get(Shared<T>& value) {
        std::optional<T> read;
        get(read);
        value = read ? Shared<T>(std::move(*read)) : Shared<T>();
    }

    std::string_view bytes_;
    Release format_;
};

} // namespace apz::cp
