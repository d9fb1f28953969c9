// The outline of a file, from its syntax tree.
#include "plex/editor/lookup.hpp"

#include <algorithm>
#include <utility>

namespace apz::plex::editor {
namespace {

using Items = std::vector<OutlineItem>;

void sort_by_place(Items& items) { std::ranges::sort(items, {}, &OutlineItem::name_range); }

/// An editor requires that an item's range holds its name and its children.
void adopt(OutlineItem& parent, Items children) {
    sort_by_place(children);
    for (const OutlineItem& child : children) {
        parent.range.begin = std::min(parent.range.begin, child.range.begin);
        parent.range.end = std::max(parent.range.end, child.range.end);
    }
    parent.children = std::move(children);
}

class Outliner {
public:
    Outliner(const Section& section, Items& documents) : section_(section), documents_(documents) {}

    void run() {
        const syntax::Documents& all = section_.documents();
        for (const syntax::Signal& signal : all.signals) {
            documents_.push_back(item({signal.description.name, signal.span}, ItemKind::signal,
                                      data_text(signal.description)));
            documents_.back().range = section_.range(signal.whole);
        }
        for (const syntax::Program& source : all.programs) program(source);
        for (const syntax::Program& source : all.fragments) program(source);
        for (const syntax::ParameterList& list : all.parameter_lists) {
            Items values;
            add_constants(list.constants, values);
            adopt(documents_.emplace_back(item(list.block, ItemKind::document, "parameter list")),
                  std::move(values));
        }
        for (const syntax::Survey& survey : all.surveys)
            documents_.push_back(item(survey.block, ItemKind::document, "signal survey"));
        for (const Conversion& conversion : all.conversions)
            documents_.push_back(item(conversion.block, ItemKind::document, "conversion"));
    }

private:
    OutlineItem item(const Name& name, ItemKind kind, std::string detail = {}) const {
        const Range range = section_.range(name.span);
        return {name.text, kind, std::move(detail), range, range};
    }

    void add_constants(const std::vector<syntax::Constant>& constants, Items& into) const {
        for (const syntax::Constant& constant : constants)
            into.push_back(item(constant.name, ItemKind::constant));
    }

    void add_declarations(const syntax::Program& source, Items& into) const {
        add_constants(source.constants, into);
        for (const syntax::Pointer& pointer : source.pointers)
            into.push_back(item(pointer.name, ItemKind::variable, "pointer to " + pointer.record.text));
        std::vector<Items> members(source.records.size());
        for (const syntax::Variable& variable : source.variables) {
            std::string properties;
            for (const Name& property : variable.properties)
                properties.append(properties.empty() ? "" : " ").append(property.text);
            (variable.record == cp::none ? into : members[variable.record])
                .push_back(item(variable.name, ItemKind::variable, std::move(properties)));
        }
        for (std::size_t i = 0; i < members.size(); ++i)
            adopt(into.emplace_back(item(source.records[i], ItemKind::record)), std::move(members[i]));
    }

    /// An entry or a statement block reaches to the next one, or to the end of the program sector.
    void add_subprograms(const syntax::Program& source, Items& into) const {
        std::optional<OutlineItem> open;
        Items labels;
        const auto close = [&](Span next) {
            if (!open) return;
            const std::size_t last = section_.text().substr(0, next.offset).find_last_not_of(" \t\n");
            open->range.end = std::max(open->range.end, section_.position(static_cast<Word>(last + 1)));
            adopt(into.emplace_back(std::move(*open)), std::exchange(labels, {}));
            open.reset();
        };
        for (const syntax::Statement& statement : source.statements) {
            const auto* receive = std::get_if<syntax::Receive>(&statement.form);
            const auto* block = std::get_if<syntax::Block>(&statement.form);
            if (const auto* label = std::get_if<syntax::Labelling>(&statement.form))
                labels.push_back(item(label->name, ItemKind::label));
            if (receive == nullptr && (block == nullptr || block->name.text.empty())) continue;
            close(statement.span);
            labels.clear();
            open = receive != nullptr ? item(receive->signal, ItemKind::entry, keyword(receive->kind))
                                      : item(block->name, ItemKind::statement_block, "BEGIN");
            open->range.begin = section_.position(statement.span.offset);
        }
        close(source.end_program);
    }

    void program(const syntax::Program& source) {
        OutlineItem& result = documents_.emplace_back(item(source.name, ItemKind::block));
        result.range = {section_.range(source.first).begin, section_.range(source.last).end};
        Items children;
        add_declarations(source, children);
        add_subprograms(source, children);
        adopt(result, std::move(children));
    }

    const Section& section_;
    Items& documents_;
};

} // namespace

std::vector<OutlineItem> outline(const File& file) {
    Items documents;
    for (const auto& section : file.sections()) Outliner(*section, documents).run();
    sort_by_place(documents);
    return documents;
}

} // namespace apz::plex::editor
