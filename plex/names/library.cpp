#include "plex/names/library.hpp"

#include <algorithm>

namespace apz::plex {
namespace {

using Parts = std::span<const syntax::Documents* const>;
template <class Document> using ByName = std::unordered_map<std::string, const Document*>;

/// `twice` ends the message for a name that two documents have.
template <class Document>
ByName<Document> by_name(Parts parts, std::vector<Document> syntax::Documents::*kind, Name Document::*key,
                         std::string_view twice, Report& report) {
    ByName<Document> table;
    for (const syntax::Documents* part : parts)
        for (const Document& document : part->*kind) {
            const Name& name = document.*key;
            if (const auto [earlier, is_new] = table.emplace(name.text, &document); !is_new)
                report.twice((earlier->second->*key).span, name.span,
                             fmt::format("`{}` {}", name.text, twice));
        }
    return table;
}

template <class Document> const Document* look_up(const ByName<Document>& table, const std::string& name) {
    const auto found = table.find(name);
    return found == table.end() ? nullptr : found->second;
}

/// Says whether there was any.
bool report_lists_without_program(Parts parts, const ByName<syntax::Program>& programs, Report& report) {
    const std::size_t errors = report.errors();
    for (const syntax::Documents* part : parts)
        for (const syntax::ParameterList& list : part->parameter_lists)
            if (const Name& name = list.program; !programs.contains(name.text))
                report.error(name.span, fmt::format("there is no source program `{}`", name.text),
                             report.nearest(name.text, programs));
    return report.errors() != errors;
}

void report_unused_surveys(Parts parts, const std::unordered_map<std::string, Span>& blocks, Report& report) {
    for (const syntax::Documents* part : parts)
        for (const syntax::Survey& survey : part->surveys)
            if (const Name& name = survey.block; !blocks.contains(name.text))
                report.warning(
                    name.span,
                    fmt::format("this survey is not used: no source program is block `{}`", name.text),
                    report.nearest(name.text, blocks));
}

} // namespace

Name block_name(const syntax::Program& program, const syntax::ParameterList* parameters) {
    if (parameters != nullptr) return parameters->block;
    constexpr std::string_view suffix = "PROGRAM";
    Name name = program.name;
    if (name.text.size() > suffix.size() && name.text.ends_with(suffix)) {
        name.text.resize(name.text.size() - suffix.size());
        name.span.bytes = static_cast<Word>(name.text.size());
    }
    return name;
}

Library::Library(Parts parts, std::span<const cp::SignalDescription> known, Report& report)
    : signals_(parts, known, report) {
    using namespace syntax;
    const auto conversions =
        by_name(parts, &Documents::conversions, &Conversion::block, "has two conversions", report);
    const auto programs =
        by_name(parts, &Documents::programs, &Program::name, "is the name of two source programs", report);
    const auto lists = by_name(parts, &Documents::parameter_lists, &ParameterList::program,
                               "has two parameter lists", report);
    const auto surveys =
        by_name(parts, &Documents::surveys, &Survey::block, "has two signal surveys", report);
    may_lack_lists_ = signals_.incomplete() || report_lists_without_program(parts, programs, report);

    std::unordered_map<std::string, Span> names;
    const auto add = [&](const Program& program, bool is_fragment) {
        const ParameterList* list = look_up(lists, program.name.text);
        const Name name = block_name(program, list);
        const auto [earlier, is_new] = names.emplace(name.text, name.span);
        if (!is_new && look_up(programs, program.name.text) == &program)
            report.twice(earlier->second, name.span,
                         fmt::format("`{}` is the name of two blocks", name.text));
        blocks_.push_back({name, &program, list, look_up(surveys, name.text), look_up(conversions, name.text),
                           !is_new, is_fragment});
        index_.add(NameSpace::block, name, Role::declares);
        if (list != nullptr) index_.add(NameSpace::program, program.name, Role::declares);
    };
    for (const Documents* part : parts)
        for (const Program& program : part->programs) add(program, false);
    for (const Documents* part : parts)
        for (const Program& program : part->fragments) add(program, true);
    if (!may_lack_lists_) report_unused_surveys(parts, names, report);
    for (const Documents* part : parts) index_documents(*part);
    index_.finish();
}

void Library::index_documents(const syntax::Documents& documents) {
    for (const syntax::Signal& signal : documents.signals)
        index_.add(NameSpace::signal, {signal.description.name, signal.span}, Role::declares);
    for (const syntax::ParameterList& list : documents.parameter_lists)
        index_.add(NameSpace::program, list.program, Role::uses);
    for (const Conversion& conversion : documents.conversions)
        index_.add(NameSpace::block, conversion.block, Role::uses);
    for (const syntax::Survey& survey : documents.surveys) {
        index_.add(NameSpace::block, survey.block, Role::uses);
        for (const syntax::Survey::Line& line : survey.lines)
            index_.add(NameSpace::signal, line.signal, Role::uses);
    }
}

} // namespace apz::plex
