#include "lab/debug/snapshots.hpp"

#include <unordered_set>

namespace apz::lab {
namespace {

constexpr std::size_t page_bytes = 64U << 10U;

std::vector<Snapshots::Page> paginate(std::span<const std::uint8_t> bytes,
                                      std::span<const Snapshots::Page> known) {
    std::vector<Snapshots::Page> pages;
    for (std::size_t at = 0; at < bytes.size(); at += page_bytes) {
        const auto piece = bytes.subspan(at, std::min(page_bytes, bytes.size() - at));
        const std::size_t index = pages.size();
        if (index < known.size() && std::ranges::equal(*known[index], piece))
            pages.push_back(known[index]);
        else if (index > 0 && std::ranges::equal(*pages.back(), piece)) // unused records
            pages.push_back(pages.back());
        else
            pages.push_back(std::make_shared<const std::vector<std::uint8_t>>(piece.begin(), piece.end()));
    }
    return pages;
}

} // namespace

runtime::Experiment::Snapshot Snapshots::Entry::whole() const {
    runtime::Experiment::Snapshot snapshot = rest;
    cp::Array<std::uint8_t>& bytes = snapshot.state.stores.data.bytes;
    if (!pages.empty()) bytes.resize((pages.size() - 1) * page_bytes + pages.back()->size());
    std::uint8_t* at = bytes.data();
    for (const Page& page : pages) at = std::ranges::copy(*page, at).out;
    return snapshot;
}

void Snapshots::add(Moment position, std::size_t inputs, runtime::Experiment::Snapshot snapshot) {
    const auto place = std::ranges::partition_point(
        entries_, [&](const auto& entry) { return entry->position <= position; });
    const Entry* before = place == entries_.begin() ? nullptr : place[-1].get();
    const bool same_position = before != nullptr && before->position == position;
    if (same_position && before->inputs == inputs) return;

    const cp::Array<std::uint8_t> data = std::move(snapshot.state.stores.data.bytes);
    std::vector<Page> pages = paginate(data, before != nullptr ? before->pages : std::span<const Page>{});
    const std::size_t rest_bytes = sizeof snapshot + snapshot.state.fingerprint().size();
    gap_steps_ = std::max(bounds_.gap_steps, (data.size() + rest_bytes) * bounds_.gap_steps_per_byte);
    auto entry = std::make_unique<const Entry>(
        Entry{position, inputs, std::move(snapshot), std::move(pages), rest_bytes});
    // A replay gives a position's inputs as soon as it gets there, so a snapshot from after the inputs can
    // replace one from before them.
    if (same_position)
        place[-1] = std::move(entry);
    else
        entries_.insert(place, std::move(entry));
    while (entries_.size() > 2 && (entries_.size() > bounds_.count || bytes() > bounds_.bytes))
        thin(position);
}

void Snapshots::drop_after(Moment position) {
    while (entries_.back()->position > position) entries_.pop_back();
}

std::size_t Snapshots::bytes() const {
    std::unordered_set<const void*> counted;
    std::size_t sum = 0;
    for (const auto& entry : entries_) {
        sum += entry->rest_bytes;
        for (const Page& page : entry->pages)
            if (counted.insert(page.get()).second) sum += page->size();
        const cp::Shared<cp::Stores>& dump = entry->rest.state.dump;
        if (dump && counted.insert(&*dump).second) sum += dump->data.bytes.size();
    }
    return sum;
}

/// Drops the one whose loss leaves the smallest gap for its distance from `kept`, so that the time to go back
/// stays in proportion to how far one goes.
void Snapshots::thin(Moment kept) {
    const auto steps = [&](std::size_t index) {
        return static_cast<double>(entries_[std::min(index, entries_.size() - 1)]->position.steps);
    };
    std::size_t dropped = 0;
    double least = 0;
    for (std::size_t index = 1; index < entries_.size(); ++index) {
        if (entries_[index]->position == kept) continue;
        const double distance = std::abs(steps(index) - static_cast<double>(kept.steps)) + 1;
        const double loss = (steps(index + 1) - steps(index - 1)) / distance;
        if (dropped != 0 && loss >= least) continue;
        dropped = index;
        least = loss;
    }
    entries_.erase(entries_.begin() + static_cast<std::ptrdiff_t>(dropped));
}

} // namespace apz::lab
