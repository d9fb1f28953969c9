// Two containers that let the state be a value.
#pragma once

#include "apz/object/types.hpp"

#include <algorithm>
#include <memory>
#include <utility>

namespace apz::cp {

/// An immutable value that copies share, such as the program store. It may be absent.
template <class T> class Shared {
public:
    Shared() = default;
    explicit Shared(T value) : value_(std::make_shared<const T>(std::move(value))) {}

    explicit operator bool() const { return value_ != nullptr; }
    const T& operator*() const { return *value_; }
    const T* operator->() const { return value_.get(); }
    /// True if both are copies of one original, which is quicker to tell than equality.
    bool is(const Shared& other) const { return value_ == other.value_; }
    bool operator==(const Shared& other) const { return is(other) || (value_ && other && **this == *other); }

private:
    std::shared_ptr<const T> value_;
};

/// A heap array that is the pointer to its items followed by their number. Native code relies on that, and
/// std::vector does not promise it.
template <class T> class Array {
public:
    Array() = default;
    explicit Array(std::size_t size) : items_(size == 0 ? nullptr : new T[size]()), size_(size) {}
    Array(const Array& other) : Array(other.size_) { std::copy(other.begin(), other.end(), items_); }
    Array(Array&& other) noexcept { swap(other); }
    Array& operator=(Array other) noexcept {
        swap(other);
        return *this;
    }
    ~Array() { delete[] items_; }

    /// Room for items that are written before they are read. The host then touches only the pages in use.
    static Array unwritten(std::size_t size) {
        Array room;
        room.items_ = size == 0 ? nullptr : new T[size];
        room.size_ = size;
        return room;
    }

    std::size_t size() const { return size_; }
    T* data() { return items_; }
    const T* data() const { return items_; }
    T* begin() { return items_; }
    T* end() { return items_ + size_; }
    const T* begin() const { return items_; }
    const T* end() const { return items_ + size_; }
    T& operator[](std::size_t index) { return items_[index]; }
    const T& operator[](std::size_t index) const { return items_[index]; }

    void resize(std::size_t size) {
        if (size == size_) return;
        Array next(size);
        std::move(items_, items_ + std::min(size, size_), next.items_);
        swap(next);
    }

private:
    void swap(Array& other) noexcept {
        std::swap(items_, other.items_);
        std::swap(size_, other.size_);
    }

    T* items_ = nullptr;
    std::size_t size_ = 0;
};

} // namespace apz::cp
