// Pairs each source program with its other documents, and runs the passes over it.
#include "plex/compile.hpp"

#include "plex/code/generator.hpp"
#include "plex/syntax/limits.hpp"
#include "plex/syntax/parser.hpp"

namespace apz::plex {
namespace {

template <class Document> using ByName = std::unordered_map<std::string, const Document*>;

/// `twice` ends the message for a name that two documents have.
template <class Document>
ByName<Document> index_by(const std::vector<Document>& documents, Name Document::*key, std::string_view twice,
                          Report& report) {
    ByName<Document> index;
    for (const Document& document : documents) {
        const Name& name = document.*key;
        if (const auto [earlier, is_new] = index.emplace(name.text, &document); !is_new)
            report.twice((earlier->second->*key).span, name.span, fmt::format("`{}` {}", name.text, twice));
    }
    return index;
}

template <class Document> const Document* find(const ByName<Document>& index, const std::string& name) {
    const auto found = index.find(name);
    return found == index.end() ? nullptr : found->second;
}

Name block_name(const syntax::Program& program, const syntax::ParameterList* parameters) {
    if (parameters != nullptr) return parameters->block;
    constexpr std::string_view suffix = "PROGRAM";
    Name name = program.name;
    if (name.text.size() > suffix.size() && name.text.ends_with(suffix))
        name.text.resize(name.text.size() - suffix.size());
    return name;
}

cp::SourceText source_text(const support::Source& source, const syntax::Program& program) {
    cp::SourceText text{source.name(), program.first.line};
    text.lines.reserve(program.last.line - program.first.line + 1);
    for (Word line = program.first.line; line <= program.last.line; ++line)
        text.lines.emplace_back(cp::cut(source.line(line), limits::listed_line));
    return text;
}

struct BlockDocuments {
    std::string name;
    syntax::Program& program;
    const syntax::ParameterList* parameters;
    const syntax::Survey* survey;
};

std::optional<cp::ObjectUnit> compile_block(const BlockDocuments& block, const SignalLibrary& library,
                                            bool incomplete, Report& report) {
    syntax::Program& program = block.program;
    const std::size_t failures = report.failures();
    const auto failed = [&] { return program.has_errors || report.failures() != failures; };
    cp::ObjectUnit unit{block.name, program.first.line, program.first.column};
    const Scope scope(program, block.parameters, incomplete, unit, report);
    apply_data_sector(program, scope, unit, report);
    const Flow flow = analyse_flow(program, library, report);
    BlockSignals signals(library, block.survey, unit, report);
    Code code = Generator(scope, flow, signals, unit, report).generate(program);
    // The tree is most of the memory in use, and what follows can have it.
    program.statements = syntax::Sequence{};
    if (failed()) return std::nullopt;
    const std::vector<Clearing> clearings = find_dead_temporaries(code, unit, program.name.span, report);
    if (failed()) return std::nullopt;
    lay_out(std::move(code), clearings, unit);
    return unit;
}

std::vector<CompiledBlock> compile_blocks(std::span<const support::Source> sources,
                                          syntax::Documents& documents, const SignalLibrary& library,
                                          Report& report) {
    const auto programs =
        index_by(documents.programs, &syntax::Program::name, "is the name of two source programs", report);
    const auto lists = index_by(documents.parameter_lists, &syntax::ParameterList::program,
                                "has two parameter lists", report);
    const auto surveys =
        index_by(documents.surveys, &syntax::Survey::block, "has two signal surveys", report);
    bool lists_astray = documents.incomplete;
    for (const syntax::ParameterList& list : documents.parameter_lists) {
        if (documents.incomplete || programs.contains(list.program.text)) continue;
        lists_astray = true;
        report.error(list.program.span, fmt::format("there is no source program `{}`", list.program.text),
                     report.nearest(list.program.text, programs));
    }

    std::vector<CompiledBlock> blocks;
    std::unordered_map<std::string, Span> names;
    for (syntax::Program& program : documents.programs) {
        const syntax::ParameterList* parameters = find(lists, program.name.text);
        const Name name = block_name(program, parameters);
        const auto [earlier, is_new] = names.emplace(name.text, name.span);
        if (!is_new && find(programs, program.name.text) == &program)
            report.twice(earlier->second, name.span,
                         fmt::format("`{}` is the name of two blocks", name.text));
        if (documents.too_large || (program.is_outline && program.has_errors)) continue;
        syntax::Program whole = program.is_outline ? parse_again(sources, program) : std::move(program);
        auto unit = compile_block({name.text, whole, parameters, find(surveys, name.text)}, library,
                                  lists_astray, report);
        if (!unit || !is_new) continue;
        unit->source = source_text(sources[whole.first.source], whole);
        blocks.push_back({std::move(*unit), whole.first.source});
    }
    for (const syntax::Survey& survey : documents.surveys)
        if (!lists_astray && !names.contains(survey.block.text))
            report.warning(
                survey.block.span,
                fmt::format("this survey is not used: no source program is block `{}`", survey.block.text),
                report.nearest(survey.block.text, names));
    return blocks;
}

} // namespace

Compilation compile(std::span<const support::Source> sources, std::span<const cp::SignalDescription> known,
                    support::Diagnostics& diagnostics, const CompileOptions& options) {
    Report report(sources, options.style_warnings);
    syntax::Documents documents = parse_documents(sources, report);
    const SignalLibrary library(documents, known, report);
    index_by(documents.conversions, &Conversion::block, "has two conversions", report);
    Compilation result{compile_blocks(sources, documents, library, report), library.described(),
                       std::move(documents.conversions)};
    report.deliver(diagnostics);
    return result;
}

} // namespace apz::plex
