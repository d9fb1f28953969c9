// Names and comments in the PLEX that we write.
#pragma once

#include "sdl/syntax/report.hpp"

#include <map>
#include <span>

namespace apz::sdl {

/// One PLEX name space.
class Names {
public:
    /// `wanted` with PLEX's characters only, and with a number added if it is taken.
    std::string claim(std::string_view wanted);
    std::size_t size() const { return taken_.size(); }

private:
    std::map<std::string, std::size_t> taken_; ///< With the last number added to each.
};

/// `FILE:LINE`, with no folder and nothing that would end a comment.
std::string origin(const Where& where);

/// The SDL text at `where` on one line, shortened if long, with nothing that would end a comment.
std::string excerpt(const Where& where);

std::string join(std::span<const std::string> items, std::string_view separator = ", ");

/// The words of PLEX text, outside comments and strings.
std::vector<std::string_view> plex_words(std::string_view text);

} // namespace apz::sdl
