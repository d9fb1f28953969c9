#include "apz/state/bucket.hpp"

#include "apz/object/archive.hpp"

namespace apz::cp {
namespace {

constexpr std::size_t smallest_words = 16;

constexpr std::size_t class_words(std::size_t size_class) { return smallest_words << (2 * size_class); }

std::size_t class_of(std::size_t words) {
    std::size_t size_class = 0;
    while (class_words(size_class) < words) ++size_class;
    return size_class;
}

} // namespace

bool Bucket::uniform() const {
    const std::size_t size = SignalView(words.data()).size();
    if (used != live * size) return false;
    Word differences = 0;
    for (std::size_t at = entry::shape; at < used; at += size) differences |= words[at] ^ words[entry::shape];
    return differences == 0;
}

void Bucket::save(Writer& out) const {
    out(static_cast<Word>(used));
    out.raw(words.data(), used * sizeof(Word));
}

void Bucket::load(Reader& in) {
    in(words);
    used = room = words.size();
    count_entries(words);
    for_each([&](SignalView) { ++live; });
    if (live == 0) throw Malformed("a time queue has an empty tick");
}

void BucketPool::enlarge(Bucket& bucket, std::size_t needed) {
    const std::size_t size_class = class_of(needed);
    if (by_class_.size() <= size_class) by_class_.resize(size_class + 1);
    std::vector<Array<Word>>& spares = by_class_[size_class];
    if (spares.empty()) spares.push_back(Array<Word>::unwritten(class_words(size_class)));
    std::copy_n(bucket.words.data(), bucket.used, spares.back().data());
    Bucket old{std::exchange(bucket.words, std::move(spares.back()))};
    spares.pop_back();
    bucket.room = bucket.words.size();
    recycle(std::move(old));
}

void BucketPool::recycle(Bucket bucket) {
    const std::size_t size_class = class_of(bucket.words.size());
    if (size_class < by_class_.size() && bucket.words.size() == class_words(size_class))
        by_class_[size_class].push_back(std::move(bucket.words));
}

} // namespace apz::cp
