#include "runtime/inspect/bound.hpp"
#include "runtime/system/format.hpp"
#include "support/words.hpp"

#include <fmt/format.h>
#include <set>

namespace apz::runtime {
namespace {

using bound::Node;
using cp::Word;

template <class Visit> void for_each_node(const Node& node, const Visit& visit) {
    visit(node);
    for (const Node& operand : node.operands) for_each_node(operand, visit);
}

Word with_part(const Node& node, Word whole, Word part) {
    return (whole & ~(node.mask << node.shift)) | (part & node.mask) << node.shift;
}

class Evaluator {
public:
    struct Cell {
        cp::Location place;
        Word record, element;
    };

    Evaluator(const bound::Tree& tree, const Context& context)
        : context_(context), moved_(!tree.tables.are_those_of(context.stores)),
          old_moved_(context.old != nullptr && !tree.old_tables.are_those_of(*context.old)) {}

    /// The record and element that an Assignment has reached, for variables that give none of their own.
    Word each_record = 0, each_element = 0;

    Word value(const Node& node) const {
        switch (node.kind) {
        case Node::Kind::number: return node.value;
        case Node::Kind::stored: return whole(node) >> node.shift & node.mask;
        case Node::Kind::temporary: return temporary(node) >> node.shift & node.mask;
        case Node::Kind::datum: return context_.signal_data[node.value];
        case Node::Kind::fid:
            return context_.job != nullptr ? number(context_.state->living(context_.job->forlopp)) : 0;
        case Node::Kind::maxnum: return maxnum(node);
        case Node::Kind::chain: return fold(node.operands);
        case Node::Kind::inverse: return value(node.operands[0]) ^ node.mask;
        case Node::Kind::same_text: {
            const std::string_view left = text(node.operands[0]);
            return Word{left == text(node.operands[1])} ^ node.value;
        }
        case Node::Kind::string: break;
        }
        throw EvaluationError("a string cannot be used as a number");
    }

    std::string_view text(const Node& node) const {
        if (node.kind == Node::Kind::string) return node.text;
        if (node.kind == Node::Kind::datum) return cp::text_datum(context_.signal_data, node.value);
        const Cell at = cell(node);
        return stores(node).data.text(at.place, at.record);
    }

    std::string format(const Node& node) const {
        if (node.is_text) return support::plex_string(text(node));
        const Word result = value(node);
        if (node.is_signed) return std::to_string(static_cast<std::int32_t>(result));
        return node.type != nullptr ? format_value(*node.type, result) : std::to_string(result);
    }

    cp::Location locate(const Node& node) const {
        if (!(node.old ? old_moved_ : moved_)) return node.place;
        const cp::Variable& known = *node.place.variable;
        const std::optional<cp::Location> place = stores(node).find_variable(block(node), known.name);
        if (!place || place->variable->kind != known.kind || place->variable->type != known.type ||
            place->variable->dimensions.size() != known.dimensions.size())
            throw EvaluationError(
                fmt::format("{}.{} is no longer declared as it was", node.unit->name, known.name));
        return *place;
    }

    Cell cell(const Node& node) const {
        Cell at{locate(node), node.each_record ? each_record : 0, node.each_element ? each_element : 0};
        const cp::Variable& variable = *at.place.variable;
        if (node.has_record) at.record = value(node.operands[0]);
        if (at.record >= at.place.records)
            throw EvaluationError(fmt::format("record {} is outside the file {} of {} records", at.record,
                                              node.unit->files[node.place.variable->file].name,
                                              at.place.records));
        if (node.each_element) return at;
        const Node* index = node.operands.data() + (node.has_record ? 1 : 0);
        for (const Word size : variable.dimensions)
            at.element = at.element * size + checked(*index++, size, variable);
        return at;
    }

    Word temporary(const Node& node) const {
        const cp::Job* job = context_.job;
        if (job == nullptr || job->block != node.block || node.value >= job->registers.size())
            throw EvaluationError(fmt::format("{} has no value here: no job stands in block {}", node.written,
                                              node.unit->name));
        return job->registers[node.value];
    }

private:
    const cp::Stores& stores(const Node& node) const { return node.old ? *context_.old : context_.stores; }

    cp::BlockNumber block(const Node& node) const {
        if (const auto found = stores(node).find_block(node.unit->name)) return *found;
        throw EvaluationError(fmt::format("block {} is not loaded", node.unit->name));
    }

    Word checked(const Node& index, std::size_t size, const cp::Variable& variable) const {
        const Word result = value(index);
        if (result >= size)
            throw EvaluationError(
                fmt::format("index {} is outside {}, which has {} elements", result, variable.name, size));
        return result;
    }

    Word whole(const Node& node) const {
        const Cell at = cell(node);
        const Word stored = stores(node).data.get(at.place, at.record, at.element);
        const cp::Variable& variable = *at.place.variable;
        if (variable.kind != cp::VariableKind::buffer) return stored;
        const std::vector<Word>* buffer =
            context_.state != nullptr ? context_.state->pool.find(stored) : nullptr;
        if (buffer == nullptr)
            throw EvaluationError(fmt::format("the buffer {} is not allocated", variable.name));
        return (*buffer)[checked(node.operands.back(), buffer->size(), variable)];
    }

    Word maxnum(const Node& node) const {
        if (!moved_) return context_.stores.file_size(node.block, node.value);
        const cp::BlockNumber now = block(node);
        const std::vector<cp::File>& files = context_.stores.unit(now).files;
        const auto file = std::ranges::find(files, node.text, &cp::File::name);
        if (file == files.end())
            throw EvaluationError(
                fmt::format("block {} no longer has a file {}", node.unit->name, node.text));
        return context_.stores.file_size(now, static_cast<Word>(file - files.begin()));
    }

    Word fold(const std::vector<Node>& operands) const {
        Word result = value(operands[0]);
        for (const Node& operand : std::span(operands).subspan(1)) {
            const std::optional<Word> next = plex::apply(operand.joined_by, result, value(operand));
            if (!next) throw EvaluationError(fmt::format("{} is divided by 0", result));
            result = *next;
        }
        return result;
    }

    const Context& context_;
    bool moved_, old_moved_;
};

void store_one(const Evaluator& evaluator, const bound::Tree& tree, cp::DataStore& data) {
    const Node& target = tree.target;
    if (target.is_text) {
        const std::string_view text = evaluator.text(tree.value);
        const Evaluator::Cell at = evaluator.cell(target);
        data.set_text(at.place, at.record, text);
        return;
    }
    const Word value = evaluator.value(tree.value);
    const Evaluator::Cell at = evaluator.cell(target);
    data.set(at.place, at.record, at.element,
             with_part(target, data.get(at.place, at.record, at.element), value));
}

} // namespace

Word Formula::value(const Context& context) const { return Evaluator(*tree_, context).value(tree_->value); }

std::string Formula::format(const Context& context) const {
    return Evaluator(*tree_, context).format(tree_->value);
}

std::string Formula::explain(const Context& context) const {
    const Evaluator evaluator(*tree_, context);
    std::set<std::string_view> shown;
    std::string text;
    for_each_node(tree_->value, [&](const Node& node) {
        const bool fixed = node.kind == Node::Kind::number || node.kind == Node::Kind::string;
        if (fixed || node.written.empty() || !shown.insert(node.written).second) return;
        if (!text.empty()) text += ", ";
        try {
            text += fmt::format("{} = {}", support::upper(node.written), evaluator.format(node));
        } catch (const EvaluationError& error) {
            text += error.what();
        }
    });
    return text;
}

bool Formula::is_text() const { return tree_->value.is_text; }

bool Formula::names_temporaries() const {
    bool found = false;
    for_each_node(tree_->value,
                  [&](const Node& node) { found = found || node.kind == Node::Kind::temporary; });
    return found;
}

std::vector<VariableUse> Formula::stored_variables() const {
    std::vector<VariableUse> uses;
    for_each_node(tree_->value, [&](const Node& node) {
        if (node.kind != Node::Kind::stored) return;
        const bool fixed = node.has_record && node.operands[0].kind == Node::Kind::number;
        uses.push_back({node.block, static_cast<Word>(node.place.variable - node.unit->variables.data()),
                        fixed ? node.operands[0].value : cp::none});
    });
    return uses;
}

std::vector<const cp::Variable*> Assignment::old_variables() const {
    std::vector<const cp::Variable*> variables;
    for_each_node(tree_->value, [&](const Node& node) {
        if (node.old) variables.push_back(node.place.variable);
    });
    return variables;
}

const cp::Variable* Assignment::variable() const { return tree_->target.place.variable; }

cp::BlockNumber Assignment::block() const { return tree_->target.block; }

void Assignment::store(const Context& context, cp::DataStore& data) const {
    Evaluator evaluator(*tree_, context);
    const Node& target = tree_->target;
    if (!target.each_record && !target.each_element) return store_one(evaluator, *tree_, data);

    const cp::Location place = evaluator.locate(target);
    Word records = target.each_record ? place.records : 1;
    Word elements = target.each_element ? place.elements : 1;
    for_each_node(tree_->value, [&](const Node& node) {
        if (node.each_record) records = std::min(records, evaluator.locate(node).records);
        if (node.each_element) elements = std::min(elements, evaluator.locate(node).elements);
    });
    std::uint8_t* const bytes = data.bytes.data() + place.address;
    const std::vector<std::uint8_t> before(bytes, bytes + place.bytes());
    try {
        for (evaluator.each_record = 0; evaluator.each_record < records; ++evaluator.each_record)
            for (evaluator.each_element = 0; evaluator.each_element < elements; ++evaluator.each_element)
                store_one(evaluator, *tree_, data);
    } catch (const EvaluationError& error) {
        std::ranges::copy(before, bytes);
        if (!target.each_record) throw;
        throw EvaluationError(fmt::format("in record {}, {}", evaluator.each_record, error.what()));
    }
}

Assignment::RegisterValue Assignment::register_value(const Context& context) const {
    const Evaluator evaluator(*tree_, context);
    const Node& target = tree_->target;
    const Word value = evaluator.value(tree_->value);
    return {target.value, with_part(target, evaluator.temporary(target), value)};
}

} // namespace apz::runtime
