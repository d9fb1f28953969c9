#include "lab/verify/exploration/store_journal.hpp"

#include <algorithm>
#include <cstring>

namespace apz::lab::exploration {
namespace {

/// The loader pads every variable to this, so a store is whole words.
constexpr std::size_t word_bytes = sizeof(cp::Word);

void toggle(Digest& digest, std::size_t index, cp::Word value) {
    Digest word;
    word.add(index);
    word.add(value);
    word.add(0); // one more round, so that values that are close give unrelated bits
    digest = {digest.low ^ word.low, digest.high ^ word.high};
}

} // namespace

StoreJournal::StoreJournal(const cp::DataStore& store)
    : words_(store.bytes.size() / word_bytes), store_bytes_(store.bytes.size()) {
    std::copy_n(store.bytes.data(), store_bytes_, reinterpret_cast<std::uint8_t*>(words_.data()));
}

void StoreJournal::note_write(cp::Word address, cp::Word bytes) {
    compare_all_ = compare_all_ || written_.size() > words_.size();
    if (compare_all_) return;
    for (std::size_t index = address / word_bytes; index * word_bytes < std::size_t{address} + bytes; ++index)
        written_.push_back(static_cast<cp::Word>(index));
}

void StoreJournal::update_word(const cp::DataStore& store, std::size_t index) {
    cp::Word value = 0;
    if (index * word_bytes < store_bytes_) std::memcpy(&value, &store.bytes[index * word_bytes], word_bytes);
    if (value == words_[index]) return;
    log_.push_back({static_cast<cp::Word>(index), words_[index]});
    toggle(digest_, index, std::exchange(words_[index], value));
    toggle(digest_, index, value);
}

void StoreJournal::update_all(const cp::DataStore& store) {
    constexpr std::size_t chunk = 128;
    store_bytes_ = store.bytes.size();
    words_.resize(std::max(words_.size(), store_bytes_ / word_bytes));
    for (std::size_t first = 0; first < words_.size(); first += chunk) {
        const std::size_t end = std::min(first + chunk, words_.size());
        if (end * word_bytes <= store_bytes_ &&
            std::memcmp(&words_[first], &store.bytes[first * word_bytes], (end - first) * word_bytes) == 0)
            continue;
        for (std::size_t index = first; index < end; ++index) update_word(store, index);
    }
}

std::size_t StoreJournal::update(const cp::DataStore& store) {
    const bool all = std::exchange(compare_all_, false) || store.bytes.size() != store_bytes_;
    if (all)
        update_all(store);
    else
        for (const cp::Word index : written_) update_word(store, index);
    const std::size_t compared = all ? words_.size() : written_.size();
    written_.clear();
    return compared;
}

void StoreJournal::undo(const Mark& mark, cp::DataStore& store) {
    for (; log_.size() > mark.changes; log_.pop_back()) {
        const Change change = log_.back();
        words_[change.index] = change.old_value;
        if (const std::size_t address = change.index * word_bytes; address < store_bytes_)
            std::memcpy(&store.bytes[address], &change.old_value, word_bytes);
    }
    digest_ = mark.digest;
    if (std::exchange(store_bytes_, mark.store_bytes) == mark.store_bytes) return;
    store.bytes = cp::Array<std::uint8_t>::unwritten(store_bytes_);
    std::copy_n(reinterpret_cast<const std::uint8_t*>(words_.data()), store_bytes_, store.bytes.data());
}

} // namespace apz::lab::exploration
