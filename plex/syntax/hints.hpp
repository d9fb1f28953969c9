// Recognises what programmers bring from other languages, so that a message can give the PLEX form.
#pragma once

#include "plex/syntax/lexer.hpp"

namespace apz::plex {

/// A hint for a syntax error at `token`, or nothing. `rest` gives the tokens after `second`.
std::string foreign_spelling(std::string_view text, const Token& previous, const Token& token,
                             const Token& second, Lexer rest);

/// The `!=` after `operand`, if what follows it reads like the right side of a comparison and not like the
/// text of a comment. Otherwise a span of no bytes.
Span c_not_equal_after(std::string_view text, const Token& operand);

} // namespace apz::plex
