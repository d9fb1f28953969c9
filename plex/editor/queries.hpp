// What an editor asks about a place in a file. Each question first analyses what it needs.
#pragma once

#include "plex/editor/system.hpp"

namespace apz::plex::editor {

struct Caret {
    std::string path;
    Position position;
};

/// For the icons of an outline or a list of completions.
enum class ItemKind : std::uint8_t {
    block,
    document,
    signal,
    entry,
    statement_block,
    label,
    record,
    variable,
    constant,
    symbol_value,
    subvariable,
    keyword,
};

struct Reference {
    Location location;
    Role role = Role::uses;
};

/// Every place that names what the cursor is on, in the order of files and lines.
std::vector<Reference> references(System& system, const Caret& cursor);
/// Where it is declared. For a signal that is its description.
std::vector<Location> declaration(System& system, const Caret& cursor);
/// The same, except for a signal: from a statement that sends it, those that receive it, and the other way
/// round.
std::vector<Location> definition(System& system, const Caret& cursor);

/// Thrown for a rename that cannot be done. `what()` says why.
class RenameRefused : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// The name at the cursor, if there is one. Throws RenameRefused if it must stay as it is.
std::optional<Range> renamable_name(System& system, const Caret& cursor);
/// The places to write `new_name` in. Throws RenameRefused, also if the program would change its meaning.
std::vector<Location> rename(System& system, const Caret& cursor, std::string_view new_name);

struct Hover {
    Range range;
    std::string code;                    ///< The declaration, in PLEX.
    std::vector<std::string> paragraphs; ///< Plain text.
};

std::optional<Hover> hover(System& system, const Caret& cursor);

struct Completion {
    std::string text;
    ItemKind kind = ItemKind::keyword;
    std::string detail;
};

/// The names and keywords that fit at the cursor, the likeliest kinds first. The editor picks those that
/// match the letters typed so far.
std::vector<Completion> complete(System& system, const Caret& cursor);

struct OutlineItem {
    std::string name;
    ItemKind kind = ItemKind::variable;
    std::string detail;
    Range name_range, range;
    std::vector<OutlineItem> children;
};

/// The documents of a file and what they declare, in the order of the text. It needs no analysis.
std::vector<OutlineItem> outline(const File& file);

} // namespace apz::plex::editor
