// The one guard that keeps a result from replacing a file that the user still needs. Every reader of users'
// text names its file to `protect_input`, and OutputFile, which every writer uses, takes a Claim. Like the
// files themselves, the list belongs to the whole process, and any thread may use it.
#pragma once

#include <string>
#include <string_view>

namespace apz::support {

/// `role` completes "the result would replace ...". The first role given to a file stays. `-` is standard
/// input.
void protect_input(const std::string& path, std::string_view role = "a file that this run has read");

/// What a result may replace all the same.
struct Exempt {
    std::string_view extension; ///< Of the sources that this writer makes.
    std::string_view role;
};

/// The right to write `path`, while it lives.
class Claim {
public:
    /// Throws UsageError for a source, an input, or a file that is claimed already. `writer` completes "give
    /// ... a file of its own".
    explicit Claim(const std::string& path, Exempt exempt = {}, std::string writer = "each");
    Claim(const Claim&) = delete;
    Claim& operator=(const Claim&) = delete;
    ~Claim();

private:
    std::string path_;
    std::string writer_;
};

} // namespace apz::support
