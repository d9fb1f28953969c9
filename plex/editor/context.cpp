#include "plex/editor/context.hpp"

#include "support/words.hpp"

#include <algorithm>

namespace apz::plex::editor {
namespace {

struct Vocabulary {
    std::string_view first, later;
};

/// In the order of Part.
constexpr Vocabulary vocabularies[] = {
    {"DOCUMENT SIGNAL CONVERSION ID", "OLD"},
    {"TYPE LEVEL NO DATA FUNCTION NUMBER RETURN SENDING RECEIVING END",
     "IS MULTIPLE LOCAL BUFFER STRING SIGNED SIGNAL BLOCK"},
    {"USE END", "BLOCK SIGNALSURVEY"},
    {"DECLARE PARAMETER PROGRAM DATA BLOCK SIGNALSURVEY TYPE TYPEEXT USE NSYMB STRING END", "DOCUMENT BLOCK"},
    {"VARIABLE SYMBOL STRING NSYMB GLOBAL RECORD POINTER STRUCTURE END",
     "VARIABLE NSYMB STRING DS CLEAR SEMICLEAR RELOAD TRANSIENT DUMP STATIC BUFFER COMMUNICATION RECORD "
     "DECLARE "
     "PARAMETER"},
    {"PLEX ENTER RECEIVE RETRIEVE ENTRANCE COMMAND SEND RETURN TRANSFER EXIT SET IF ELSEIF ELSE FI CASE WHEN "
     "OTHERWISE ESAC ON NO FOR GOTO GO BRANCH DO BEGIN END LOADREF TRANSFORM DISABLE ENABLE FLSTART FLJOIN "
     "FLLEAVE "
     "FLRESUME FLSTOP ALLOCATE FREE INSERT WRITE FETCH READ SEIZE RELEASE",
     "WITH REFERENCE BUFFER HURRY DELAY UNTIL MS WAIT FOR IN OR NOT THEN GOTO PROCEED ELSE IS DO FROM UPTO "
     "DOWNTO "
     "ALL FIRST WHERE CHANGED TO INTERRUPT ID ABRANCH STRING VALUE FORMAT WIDTH AFTER NL PARAMETER DEVICE "
     "SIZE "
     "MAXNUM BLOCKREF OF FID NOW UNIFORM EXPONENTIAL LOGNORMAL EMPIRICAL PROGRAM"},
    {"SIZE SET ALLOCATE JOB END", "OF UPTO AT BASE ADDRESS TABLE EVERY MS DATA"},
};

bool lists(std::string_view words, std::string_view word) {
    for (std::size_t at = words.find(word); at != std::string_view::npos; at = words.find(word, at + 1)) {
        const std::size_t end = at + word.size();
        if ((at == 0 || words[at - 1] == ' ') && (end == words.size() || words[end] == ' ')) return true;
    }
    return false;
}

/// The part that a statement with these first two tokens leads into, if it leads into one.
std::optional<Part> part_after(Part part, const Token& first, const Token& second) {
    if (first.is(Operator::multiply) && second.is("END")) return Part::file;
    if (first.is("END")) {
        if (second.is("DOCUMENT") || second.is("SIGNAL")) return Part::file;
        for (const std::string_view sector : {"DECLARE", "PARAMETER", "PROGRAM", "DATA", "SIGNALSURVEY"})
            if (second.is(sector)) return Part::document;
    }
    if (first.is("DOCUMENT") && second.is(TokenKind::name)) return Part::document;
    if (first.is("SIGNAL") && second.is(TokenKind::name)) return Part::signal;
    if (first.is("PROGRAM") && (second.is(TokenKind::name) || second.is_last())) return Part::program;
    if (!second.is_last() || part == Part::signal) return std::nullopt;
    if (first.is("DECLARE") || first.is("PARAMETER")) return Part::declare;
    if (first.is("SIGNALSURVEY")) return Part::survey;
    return first.is("DATA") ? std::optional{Part::data} : std::nullopt;
}

/// The entity that a name most likely stands for. `symbol_values` gives one for each such name.
std::optional<Entity> guess(const std::string& name, const Context& context, Part part,
                            const NameIndex& index,
                            const std::unordered_map<std::string, Entity>& symbol_values) {
    const NameSpace space = context.space.value_or(NameSpace::variable);
    if (space == NameSpace::signal || space == NameSpace::block) return Entity{space, name};
    if (const Entity described{NameSpace::signal, name};
        space == NameSpace::local_signal && index.find(described))
        return described;
    if (!context.space && (lists(keywords(part, true), name) || lists(keywords(part, false), name)))
        return std::nullopt;
    const Entity candidates[] = {{context.space.value_or(NameSpace::symbol_value), name, context.qualifier},
                                 {space, name},
                                 {NameSpace::parameter, name}};
    for (const Entity& candidate : candidates)
        if (index.find(candidate)) return candidate;
    if (const Entity variable{NameSpace::variable, name}; space == NameSpace::record && index.find(variable))
        return variable;
    const auto value = symbol_values.find(name);
    return value != symbol_values.end() && !context.space ? std::optional{value->second} : std::nullopt;
}

} // namespace

std::string_view keywords(Part part, bool first_in_statement) {
    const Vocabulary& vocabulary = vocabularies[cp::number(part)];
    return first_in_statement ? vocabulary.first : vocabulary.later;
}

bool is_keyword(std::string_view word) {
    return std::ranges::any_of(vocabularies, [&](const Vocabulary& vocabulary) {
        return lists(vocabulary.first, word) || lists(vocabulary.later, word);
    });
}

void ContextReader::end_statement() {
    first_ = second_ = {};
    count_ = 0;
    waits_ = false;
    variables_.assign(1, "");
}

void ContextReader::read_word(const Token& word) {
    if (word.is("IS") && first_.is("CASE")) {
        selectors_.push_back(variables_.back());
        return end_statement();
    }
    if (word.is("ESAC") && !selectors_.empty()) selectors_.pop_back();
    if (word.is("FOR") && last_.is("WAIT")) waits_ = true;
    const bool begins_body = word.is("THEN") || (word.is("DO") && count_ > 1) ||
                             (count_ == 1 && (word.is("ELSE") || word.is("FI")));
    if (begins_body && part_ == Part::program) return end_statement();
    if (!last_.is(TokenKind::dot)) variables_.back() = word.text;
}

void ContextReader::read(const Token& token) {
    if (token.is(TokenKind::semicolon)) {
        part_ = part_after(part_, first_, second_).value_or(part_);
        end_statement();
    } else {
        if (++count_ <= 2) (count_ == 1 ? first_ : second_) = token;
        if (token.is(TokenKind::name))
            read_word(token);
        else if (token.is(TokenKind::open))
            variables_.emplace_back();
        else if (token.is(TokenKind::close) && variables_.size() > 1)
            variables_.pop_back();
        else if (token.is(TokenKind::close))
            end_statement(); // It was a label.
    }
    before_last_ = last_;
    last_ = token;
}

Context ContextReader::signal_context() const {
    using enum cp::SignalKind;
    constexpr NameSpace signal = NameSpace::signal;
    if (part_ == Part::survey && count_ == 0) return {signal};
    if (last_.is("TABLE") && before_last_.is("JOB")) return {signal, Role::sends, {single}};
    if (part_ != Part::program) return {};
    if (last_.is("SEND")) return {signal, Role::sends, {single, forward}};
    if (last_.is("ENTER")) return {signal, Role::receives, {single}};
    if (last_.is("RECEIVE")) return {signal, Role::receives, {forward}};
    if (last_.is("RETURN")) return {signal, Role::sends, {backward}};
    if (last_.is("RETRIEVE")) return {signal, Role::receives, {backward}};
    if (waits_ && (last_.is("FOR") || last_.is("OR"))) return {signal, Role::awaits, {backward}};
    if (last_.is("TRANSFER")) return {NameSpace::local_signal, Role::sends};
    if (last_.is("ENTRANCE")) return {NameSpace::local_signal, Role::receives};
    return {};
}

bool ContextReader::label_follows() const {
    return last_.is("GOTO") || (last_.is("TO") && (before_last_.is("GO") || first_.is("BRANCH"))) ||
           (last_.is("IN") && waits_) || (last_.is("IS") && before_last_.is("ABRANCH"));
}

Context ContextReader::context() const {
    if (Context result = signal_context(); result.space) return result;
    if (label_follows()) return {NameSpace::label};
    if (last_.is("DO") && count_ == 1) return {NameSpace::statement_block};
    if ((last_.is("OF") && before_last_.is("BLOCKREF")) || (last_.is("BLOCK") && before_last_.is("USE")))
        return {NameSpace::block};
    if (last_.is("OF") || (last_.is(TokenKind::open) && first_.is("POINTER"))) return {NameSpace::record};
    const std::string variable = support::upper(variables_.back());
    if (last_.is(TokenKind::colon)) return {.space = NameSpace::variable, .qualifier = variable};
    if (last_.is(TokenKind::dot)) return {.space = NameSpace::subvariable, .qualifier = variable};
    if (last_.is(Operator::equal) || last_.is(Operator::unequal)) return {.qualifier = variable};
    if (first_.is("WHEN") && !selectors_.empty()) return {.qualifier = support::upper(selectors_.back())};
    return {};
}

void index_unresolved_names(std::string_view text, const syntax::Program& program, NameIndex& index) {
    std::unordered_map<std::string, Entity> symbol_values;
    for (const Entity& entity : index.entities())
        if (entity.space == NameSpace::symbol_value) symbol_values.emplace(entity.name, entity);
    struct Guess {
        Entity entity;
        Span span;
        Role role;
    };
    std::vector<Guess> guesses;
    ContextReader reader;
    Lexer lexer(text, program.first);
    for (Token token = lexer.next(); !token.is_last() && token.span.offset <= program.last.offset;
         token = lexer.next()) {
        const bool in_sector = reader.part() >= Part::declare;
        if (in_sector && token.is(TokenKind::name) &&
            index.at(token.span.source, token.span.offset).empty()) {
            const Context context = reader.context();
            if (auto entity = guess(support::upper(token.text), context, reader.part(), index, symbol_values))
                guesses.push_back({std::move(*entity), token.span, context.role});
        }
        reader.read(token);
    }
    for (const auto& [entity, span, role] : guesses)
        index.add(entity.space, {entity.name, span}, role, entity.owner);
    index.finish();
}

} // namespace apz::plex::editor
