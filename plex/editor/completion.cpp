// The names and keywords that fit at the cursor.
#include "plex/editor/context.hpp"
#include "plex/editor/lookup.hpp"

#include <algorithm>
#include <unordered_set>

namespace apz::plex::editor {
namespace {

/// Reads the tokens before the word that is being typed. Nothing if `offset` is in a comment or a string.
std::optional<ContextReader> read_up_to(const Section& section, Word offset) {
    const std::string_view text = section.parsed_text().substr(0, offset);
    // A comment that is being typed has been blanked.
    const std::size_t line = text.rfind('\n') + 1;
    if (text.substr(line) != section.text().substr(line, offset - line)) return std::nullopt;
    ContextReader reader;
    Lexer lexer(text, {0, 0, 1, 1, section.id()});
    for (Token token = lexer.next(); !token.is(TokenKind::end); token = lexer.next()) {
        const bool at_cursor = token.span.offset + token.span.bytes == offset;
        const bool open_string = token.is(TokenKind::bad) && token.error == TokenError::unclosed_string;
        if (token.is(TokenKind::unclosed_comment) || (open_string && token.span.offset >= line) ||
            (at_cursor && token.is(TokenKind::number)))
            return std::nullopt;
        if (!at_cursor || !token.is(TokenKind::name)) reader.read(token);
    }
    return reader;
}

/// The last block that begins before `offset`.
const System::Block* block_before(const System& system, const Section& section, Word offset) {
    const System::Block* last = nullptr;
    const auto start = [](const System::Block& block) { return block.documents->program->first.offset; };
    for (const System::Block& block : system.blocks())
        if (block.section == &section && start(block) <= offset &&
            (last == nullptr || start(*last) < start(block)))
            last = &block;
    return last;
}

class Completer {
public:
    /// `analysis` is null outside the source programs.
    Completer(const System& system, const Analysis* analysis) : system_(system), analysis_(analysis) {}

    std::vector<Completion> run(const ContextReader& reader) {
        const Context context = reader.context();
        if (context.space) {
            names_in(*context.space, context);
            return std::move(items_);
        }
        const bool first = reader.at_statement_start();
        if (analysis_ != nullptr && reader.part() == Part::program && first) {
            variables();
        } else if (analysis_ != nullptr && reader.part() >= Part::declare && !first) {
            entities(NameSpace::symbol_value, ItemKind::symbol_value, context.qualifier);
            variables();
            constants();
            if (items_.empty() || items_[0].kind != ItemKind::symbol_value)
                entities(NameSpace::symbol_value, ItemKind::symbol_value);
        }
        for (std::string_view words = keywords(reader.part(), first); !words.empty();) {
            const std::size_t end = std::min(words.find(' '), words.size());
            add(std::string(words.substr(0, end)), ItemKind::keyword);
            words.remove_prefix(std::min(end + 1, words.size()));
        }
        return std::move(items_);
    }

private:
    void add(const std::string& text, ItemKind kind, std::string detail = {}) {
        if (offered_.insert(text).second) items_.push_back({text, kind, std::move(detail)});
    }

    void names_in(NameSpace space, const Context& context) {
        if (space == NameSpace::signal || space == NameSpace::local_signal) signals(space, context);
        if (space == NameSpace::block)
            for (const System::Block& block : system_.blocks())
                add(block.documents->name.text, ItemKind::block);
        if (analysis_ == nullptr) return;
        if (space == NameSpace::variable) record_variables(context.qualifier);
        if (space == NameSpace::subvariable) entities(space, ItemKind::subvariable, context.qualifier);
        if (space == NameSpace::local_signal) entities(space, ItemKind::signal);
        if (space == NameSpace::label) entities(space, ItemKind::label);
        if (space == NameSpace::record) entities(space, ItemKind::record);
        if (space == NameSpace::statement_block) entities(space, ItemKind::statement_block);
    }

    void signals(NameSpace space, const Context& context) {
        for (const auto& [name, signal] : system_.library().signals().all()) {
            const cp::SignalDescription& described =
                signal.source != nullptr ? signal.source->description : *signal.description;
            if (signal.local() != (space == NameSpace::local_signal) ||
                (!context.kinds.empty() && std::ranges::count(context.kinds, described.kind) == 0))
                continue;
            add(name, ItemKind::signal, signal.source != nullptr ? data_text(described) : "built in");
        }
        std::ranges::sort(items_, {}, &Completion::text);
    }

    void entities(NameSpace space, ItemKind kind, const std::optional<std::string>& owner = {}) {
        for (const Entity& entity : analysis_->index.entities())
            if (entity.space == space && (!owner || entity.owner == *owner))
                add(entity.name, kind, entity.owner);
    }

    /// Those of the pointer's record, or of all records if `pointer` is none, as in the data sector.
    void record_variables(const std::string& pointer) {
        const cp::ObjectUnit& unit = *analysis_->unit;
        const auto found = std::ranges::find(unit.temporaries, pointer, &cp::Temporary::name);
        const Word file = found != unit.temporaries.end() ? found->file : cp::none;
        for (const cp::Variable& variable : unit.variables)
            if (variable.file != cp::none && (file == cp::none || variable.file == file))
                add(variable.name, ItemKind::variable, declaration_text(variable));
    }

    void variables() {
        const cp::ObjectUnit& unit = *analysis_->unit;
        for (const cp::Temporary& temporary : unit.temporaries)
            add(temporary.name, ItemKind::variable, declaration_text(temporary, unit));
        for (const cp::Variable& variable : unit.variables)
            add(variable.name, ItemKind::variable, declaration_text(variable));
    }

    void constants() {
        for (const cp::Constant& constant : analysis_->unit->constants)
            add(constant.name, ItemKind::constant, declaration_text(constant));
    }

    const System& system_;
    const Analysis* analysis_;
    std::vector<Completion> items_;
    std::unordered_set<std::string> offered_;
};

} // namespace

std::vector<Completion> complete(System& system, const Caret& cursor) {
    const File* file = system.file(cursor.path);
    const Section* section = file != nullptr ? file->section_at(cursor.position) : nullptr;
    if (section == nullptr) return {};
    const Word offset = section->offset(cursor.position);
    const std::optional<ContextReader> reader = read_up_to(*section, offset);
    if (!reader) return {};
    system.analyse_new();
    const System::Block* block = block_before(system, *section, offset);
    return Completer(system, block != nullptr ? block->analysis : nullptr).run(*reader);
}

} // namespace apz::plex::editor
