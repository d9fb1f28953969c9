#include "apz/state/forlopp.hpp"

#include "apz/object/archive.hpp"
#include "apz/state/time_queues.hpp"

#include <algorithm>
#include <map>
#include <vector>

namespace apz::cp {

struct Members::Many {
    /// Up to this many, a search is quicker than an index.
    static constexpr std::size_t most_searched = 32;

    /// With an index, one that has left stays as a gap, whose block is the outside, until `close_gaps`.
    std::vector<Member> all;
    std::map<Member, std::size_t> index;

    std::size_t find(const Member& member) const {
        if (index.empty()) return std::ranges::find(all, member) - all.begin();
        const auto found = index.find(member);
        return found == index.end() ? all.size() : found->second;
    }

    void append(const Member& member) {
        all.push_back(member);
        if (!index.empty())
            index.emplace(member, all.size() - 1);
        else if (all.size() > most_searched)
            make_index();
    }

    void erase(std::size_t at) {
        if (index.empty()) {
            all.erase(all.begin() + static_cast<std::ptrdiff_t>(at));
            return;
        }
        index.erase(std::exchange(all[at], {}));
        if (all.size() > 2 * index.size()) close_gaps();
    }

    void close_gaps() {
        std::erase(all, Member{});
        make_index();
    }

    void make_index() {
        for (std::size_t at = 0; at < all.size(); ++at) index[all[at]] = at;
    }
};

Members::Members(const Members& other) : count(other.count), in_place(other.in_place) {
    if (other.many != nullptr) many = new Many(*other.many);
}

void Members::swap(Members& other) noexcept {
    std::swap(count, other.count);
    std::swap(in_place, other.in_place);
    std::swap(many, other.many);
}

void Members::delete_many() const { delete many; }

const Member* Members::data() const {
    if (many == nullptr) return in_place.data();
    if (many->all.size() > count) many->close_gaps();
    return many->all.data();
}

bool Members::contains(const Member& member) const {
    return many != nullptr ? many->find(member) < many->all.size()
                           : std::find(begin(), end(), member) != end();
}

void Members::add(const Member& member) {
    if (contains(member)) return;
    if (many == nullptr && count == room_in_place) many = new Many{{in_place.begin(), in_place.end()}};
    if (many != nullptr)
        many->append(member);
    else
        in_place[count] = member;
    ++count;
}

void Members::remove(const Member& member) {
    if (many == nullptr) {
        Member* const first = in_place.data();
        count = static_cast<Word>(std::remove(first, first + count, member) - first);
    } else if (const std::size_t at = many->find(member); at < many->all.size()) {
        many->erase(at);
        --count;
    }
}

void Members::save(Writer& out) const {
    out(count);
    for (const Member& member : *this) out(member);
}

void Members::load(Reader& in) {
    std::vector<Member> all;
    in(all);
    *this = {};
    for (const Member& member : all) {
        if (member.block == BlockNumber::outside) throw Malformed("a forlopp's member is no record");
        add(member);
    }
}

// In a file, a list of the forlopp's timers follows its members. Only release 1 filled it: the time queues
// find those timers by themselves.

void Forlopp::save(Writer& out) const { out(members, Word{0}); }

void Forlopp::load(Reader& in) {
    std::vector<TimerPlace> timers;
    in(members, timers);
}

} // namespace apz::cp
