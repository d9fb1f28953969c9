// Small operations on names and text.
#pragma once

#include <span>
#include <string>
#include <string_view>

namespace apz::support {

/// ASCII letters only: other characters stay as they are.
std::string upper(std::string_view text);
std::string lower(std::string_view text);
std::string_view trim(std::string_view text);

/// How many characters UTF-8 `text` has.
std::size_t characters(std::string_view text);

/// `text` as a PLEX string: in double quotes, with each quote doubled.
std::string plex_string(std::string_view text);

/// The hint "did you mean `NAME`?" for the candidate nearest to `word`, or nothing if none is near.
std::string did_you_mean(std::string_view word, std::span<const std::string> candidates);

} // namespace apz::support
