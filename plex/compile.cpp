#include "plex/compile.hpp"

#include "plex/code/generate.hpp"
#include "plex/syntax/limits.hpp"
#include "plex/syntax/parser.hpp"

#include <array>

namespace apz::plex {
namespace {

cp::SourceText source_text(const support::Source& source, const syntax::Program& program) {
    cp::SourceText text{source.name(), program.first.line};
    text.lines.reserve(program.last.line - program.first.line + 1);
    for (Word line = program.first.line; line <= program.last.line; ++line)
        text.lines.emplace_back(cp::cut(source.line(line), limits::listed_line));
    return text;
}

/// `program` takes the place of the one in `block`, and loses its statements.
std::optional<cp::ObjectUnit> compile_block(BlockDocuments block, syntax::Program& program,
                                            const Library& library, const Origin& origin, Report& report) {
    block.program = &program;
    ResolvedProgram resolved = resolve(block, library, origin, report);
    if (resolved.failed) return std::nullopt;
    resolved.index = {};
    Code code = generate_code(program, resolved);
    // The tree and the meanings are most of the memory in use. They are freed before the analysis that
    // follows.
    program.statements = syntax::Sequence{};
    resolved.meanings.clear();
    if (!finish_code(std::move(code), resolved, program.name.span, report)) return std::nullopt;
    return std::move(resolved.unit);
}

} // namespace

Compilation compile(std::span<const support::Source> sources, std::span<const cp::SignalDescription> known,
                    support::Diagnostics& diagnostics, const CompileOptions& options) {
    Report report(options.style_warnings);
    syntax::Documents documents = parse_documents(sources, report);
    const Library library(std::array<const syntax::Documents*, 1>{&documents}, known, report);
    Compilation result{.signals = library.signals().described()};
    for (std::size_t i = 0; i < documents.programs.size() && !documents.too_large; ++i) {
        syntax::Program& parsed = documents.programs[i];
        if (parsed.is_outline && parsed.has_errors) continue;
        syntax::Program program = parsed.is_outline ? parse_again(sources, parsed) : std::move(parsed);
        const BlockDocuments& block = library.blocks()[i];
        const Word source = program.first.source;
        const Origin origin{sources[source].name(), source >= options.first_regional_source};
        std::optional<cp::ObjectUnit> unit = compile_block(block, program, library, origin, report);
        if (!unit || block.is_duplicate) continue;
        unit->source = source_text(sources[source], program);
        result.blocks.push_back({std::move(*unit), source});
    }
    result.conversions = std::move(documents.conversions);
    report.deliver(sources, diagnostics);
    return result;
}

} // namespace apz::plex
