// One request of `apz serve`: a line of JSON.
#pragma once

#include "apz/apz.hpp"

#include <optional>

namespace apz::cli {

/// A JSON object whose members are numbers, strings, or one level of arrays or objects of those. All that is
/// wrong with it throws support::UsageError.
class Request {
public:
    /// Room for a value for each record of a large file.
    static constexpr std::size_t most_bytes = std::size_t{16} << 20U;

    explicit Request(std::string_view line);
    ~Request();

    /// As JSON; empty if it has none.
    std::string id() const;
    /// Refuses any member but these, `op` and `id`, so that a misspelt one is not passed over.
    void allow(std::initializer_list<std::string_view> names) const;

    bool has(const char* name) const;
    const std::string& text(const char* name) const;
    std::optional<std::uint64_t> count(const char* name) const;
    /// The member `data`, an array or an object of named data, as `--send` takes them.
    std::string data() const;
    std::vector<Value> values() const;

private:
    struct Tree;
    std::unique_ptr<Tree> tree_;
};

} // namespace apz::cli
