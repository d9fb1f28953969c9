#include "plex/names/index.hpp"

#include <algorithm>

namespace apz::plex {
namespace {

std::pair<Word, Word> position_of(const Occurrence& occurrence) {
    return {occurrence.span.source, occurrence.span.offset};
}

} // namespace

void NameIndex::add(NameSpace space, const Name& name, Role role, const std::string& owner) {
    if (name.text.empty()) return;
    auto& numbers = numbers_[cp::number(space)];
    const auto next = static_cast<Word>(entities_.size());
    const auto [entry, is_new] = owner.empty() ? numbers.try_emplace(name.text, next)
                                               : numbers.try_emplace(owner + '.' + name.text, next);
    if (is_new) entities_.push_back({space, name.text, owner});
    occurrences_.push_back({name.span, entry->second, role});
}

void NameIndex::finish() {
    // Of two roles in one place, the earlier in the enumeration says more, and is kept.
    std::sort(occurrences_.begin(), occurrences_.end(), [](const Occurrence& a, const Occurrence& b) {
        if (a.span.source != b.span.source) return a.span.source < b.span.source;
        if (a.span.offset != b.span.offset) return a.span.offset < b.span.offset;
        return a.entity != b.entity ? a.entity < b.entity : a.role < b.role;
    });
    const auto same = [](const Occurrence& a, const Occurrence& b) {
        return a.entity == b.entity && position_of(a) == position_of(b);
    };
    occurrences_.erase(std::unique(occurrences_.begin(), occurrences_.end(), same), occurrences_.end());
}

std::optional<Word> NameIndex::find(const Entity& entity) const {
    const auto& numbers = numbers_[cp::number(entity.space)];
    const auto found = numbers.find(entity.owner.empty() ? entity.name : entity.owner + '.' + entity.name);
    return found == numbers.end() ? std::nullopt : std::optional{found->second};
}

std::span<const Occurrence> NameIndex::at(Word source, Word offset) const {
    const auto end = std::ranges::upper_bound(occurrences_, std::pair{source, offset}, {}, position_of);
    if (end == occurrences_.begin()) return {};
    const Occurrence& last = end[-1];
    if (last.span.source != source || last.span.offset + last.span.bytes < offset) return {};
    return {std::ranges::lower_bound(occurrences_, position_of(last), {}, position_of), end};
}

} // namespace apz::plex
