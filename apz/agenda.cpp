#include "apz/agenda.hpp"

#include "apz/archive.hpp"

namespace apz::cp {

void Agenda::push(SignalView signal) {
    if (free_slots_.empty()) {
        free_slots_.push_back(static_cast<Word>(slots_.size()));
        slots_.emplace_back();
    }
    const Word slot = free_slots_.back();
    free_slots_.pop_back();
    slots_[slot].assign(signal.words(), signal.words() + signal.size());
    heap_.push_back({signal.time(), added_++, slot});
    std::push_heap(heap_.begin(), heap_.end(), std::greater{});
}

void Agenda::pop() {
    free_slots_.push_back(heap_.front().slot);
    std::pop_heap(heap_.begin(), heap_.end(), std::greater{});
    heap_.pop_back();
}

std::vector<SignalView> Agenda::signals() const {
    std::vector<Item> items = heap_;
    std::sort(items.rbegin(), items.rend(), std::greater{});
    std::vector<SignalView> views;
    views.reserve(items.size());
    for (const Item& item : items) views.push_back(view(item));
    return views;
}

void Agenda::save(Writer& out) const {
    std::vector<Word> words;
    for (const SignalView signal : signals())
        words.insert(words.end(), signal.words(), signal.words() + signal.size());
    out(words);
}

void Agenda::load(Reader& in) {
    std::vector<Word> words;
    in(words);
    count_entries(words);
    *this = {};
    for (std::size_t at = 0; at < words.size(); at += SignalView(&words[at]).size())
        push(SignalView(&words[at]));
}

} // namespace apz::cp
