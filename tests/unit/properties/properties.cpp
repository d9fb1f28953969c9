// Properties on random input from a fixed seed: each container against a plain one, round trips, and every
// reader on mutations of its seeds.
#include "apz/processor/wait_log.hpp"
#include "apz/state/verify.hpp"
#include "runtime/operation/saving.hpp"
#include "support/decode.hpp"
#include "support/quantity.hpp"
#include "tests/fuzz/rig.hpp"

#include <deque>
#include <doctest/doctest.h>
#include <rapidcheck.h>
#include <rapidcheck/detail/TestListenerAdapter.h>
#include <sstream>

namespace {

using namespace apz;
using cp::Word;
using Entry = std::vector<Word>;

template <class Property> void holds(int cases, Property property) {
    const rc::detail::TestParams params{.seed = 1, .maxSuccess = cases};
    rc::detail::TestListenerAdapter silent;
    const rc::detail::TestResult result =
        rc::detail::checkTestable(property, rc::detail::TestMetadata{}, params, silent);
    std::ostringstream message;
    rc::detail::printResultMessage(result, message);
    CHECK_MESSAGE(result.is<rc::detail::SuccessResult>(), message.str());
}

/// For histories that are too long to shrink: RapidCheck picks their seed.
template <class Property> void holds_for_streams(int cases, Property property) {
    holds(cases, [&] {
        cp::Random random(*rc::gen::noShrink(rc::gen::resize(100, rc::gen::arbitrary<std::uint64_t>())), {});
        property(random);
    });
}

/// Below 2 to the power of `bits`, with each magnitude as likely.
std::uint64_t any_magnitude(cp::Random& random, Word bits) {
    const Word shift = 64 - random.uniform(1, bits);
    return random.next() >> shift;
}

/// Spells of growing and of shrinking, so that a container gets both large and empty.
bool adds_at(int turn, int spell, cp::Random& random) {
    return random.uniform(0, 9) < (turn / spell % 2 == 0 ? 8U : 2U);
}

Entry any_entry(cp::Random& random, cp::Duration time) {
    Entry data(any_magnitude(random, 5));
    for (Word& word : data) word = static_cast<Word>(random.next());
    Entry entry(cp::entry::data + data.size());
    cp::write_entry(entry.data(), cp::Route{7}, cp::Level::b, cp::no_forlopp, random.uniform(0, 999'999),
                    time, data);
    return entry;
}

cp::SignalView view(const Entry& entry) { return cp::SignalView(entry.data()); }
Entry words_of(cp::SignalView signal) { return {signal.words(), signal.words() + signal.size()}; }

template <class Queue> std::vector<Entry> entries_of(const Queue& queue) {
    std::vector<Entry> entries;
    queue.for_each([&](cp::SignalView signal) { entries.push_back(words_of(signal)); });
    return entries;
}

template <class Value> Value through_archive(const Value& value) {
    cp::Writer out;
    out(value);
    Value copy;
    cp::Reader in(out.bytes);
    in(copy);
    RC_ASSERT(in.done());
    return copy;
}

TEST_CASE("a job buffer is a queue") {
    holds_for_streams(20, [](cp::Random& random) {
        cp::SignalQueue ring;
        std::deque<Entry> plain;
        const auto spell = static_cast<int>(random.uniform(1, 300));
        for (int turn = 0; turn < 2'000; ++turn) {
            if (random.uniform(0, plain.empty() ? 3 : 99) == 0) {
                const Entry& entry = plain.emplace_back(any_entry(random, {}));
                cp::Array<Word> words(entry.size() + any_magnitude(random, 14));
                std::ranges::copy(entry, words.begin());
                ring.push_all(words, entry.size(), 1);
            } else if (plain.empty() || adds_at(turn, spell, random)) {
                ring.push(view(plain.emplace_back(any_entry(random, {}))));
            } else {
                RC_ASSERT(words_of(ring.front()) == plain.front());
                ring.pop();
                plain.pop_front();
            }
            if (random.uniform(0, 499) == 0) ring = through_archive(ring);
        }
        RC_ASSERT(entries_of(ring) == std::vector(plain.begin(), plain.end()));
        ring.remove_if([](cp::SignalView signal) { return signal.sender() % 2 == 0; });
        std::erase_if(plain, [](const Entry& entry) { return view(entry).sender() % 2 == 0; });
        RC_ASSERT(entries_of(ring) == std::vector(plain.begin(), plain.end()));
    });
}

TEST_CASE("waits that are counted in batches give the histograms of counting each") {
    holds_for_streams(60, [](cp::Random& random) {
        cp::Statistics in_batches, each;
        for (int chain = 0; chain < 40; ++chain) {
            const std::uint64_t least_ns = any_magnitude(random, 27), spread_ns = any_magnitude(random, 27);
            const Word other_levels = random.uniform(0, 1) * random.uniform(0, 50); // in a hundred
            std::vector<Word> log(random.uniform(1, 511));
            for (Word& logged : log) {
                const auto level = static_cast<cp::Level>(
                    random.uniform(0, 99) < other_levels ? random.uniform(1, 4) : 1 + chain % 4);
                const std::uint64_t wait_ns = least_ns + random.up_to(spread_ns);
                logged = static_cast<Word>(wait_ns) | cp::wait_log::tag(level);
                each.buffers[number(level)].waits.add({wait_ns});
            }
            cp::wait_log::count(log, in_batches);
        }
        cp::Writer left, right;
        left(in_batches);
        right(each);
        RC_ASSERT(left.bytes == right.bytes);
    });
}

TEST_CASE("a wheel is a map") {
    holds_for_streams(20, [](cp::Random& random) {
        cp::Wheel<Word> wheel;
        std::map<std::uint64_t, Word> plain;
        const Word stride_bits = random.uniform(0, 8); // keys that share their low bits want one slot
        for (Word turn = 0; turn < 2'000; ++turn) {
            const std::uint64_t key = (turn / 4 + any_magnitude(random, 12)) << stride_bits;
            const Word* const found = wheel.find(key);
            RC_ASSERT((found != nullptr) == plain.contains(key));
            if (found == nullptr) {
                wheel.insert(key) = plain[key] = turn;
            } else {
                RC_ASSERT(*found == plain[key]);
                wheel.erase(key);
                plain.erase(key);
            }
        }
        wheel = through_archive(wheel);
        RC_ASSERT(wheel.size() == plain.size());
        for (const auto& [key, value] : plain) RC_ASSERT((wheel.find(key) && *wheel.find(key) == value));
    });
}

TEST_CASE("the agenda gives signals in order of time, and then of adding") {
    holds_for_streams(8, [](cp::Random& random) {
        cp::Agenda agenda;
        std::multimap<std::uint64_t, Entry> plain;
        std::uint64_t now_ns = 0;
        for (int turn = 0; turn < 12'000 || !plain.empty(); ++turn) {
            if (turn < 12'000 && (plain.empty() || adds_at(turn, 4'000, random))) {
                const std::uint64_t due_ns = now_ns + any_magnitude(random, 45); // up to ten hours
                agenda.push(view(plain.emplace(due_ns, any_entry(random, {due_ns}))->second));
            } else {
                now_ns = plain.begin()->first;
                RC_ASSERT(agenda.due().ns == now_ns);
                RC_ASSERT(words_of(agenda.front()) == plain.begin()->second);
                agenda.pop();
                plain.erase(plain.begin());
            }
            if (turn == 5'000) agenda = through_archive(agenda);
        }
        RC_ASSERT(agenda.empty());
    });
}

TEST_CASE("a time queue gives each tick's signals in order, less the cancelled ones") {
    holds_for_streams(20, [](cp::Random& random) {
        const Word queue = random.uniform(0, cp::TimeQueues::queue_count - 1);
        const cp::Duration period = cp::TimeQueues::periods[queue];
        cp::TimeQueues queues;
        std::multimap<std::uint64_t, std::pair<Entry, cp::TimerPlace>> plain;
        std::uint64_t now = 0;
        for (int turn = 0; turn < 1'500; ++turn) {
            const std::uint64_t tick = now + 1 + any_magnitude(random, 14);
            if (plain.empty() || adds_at(turn, 500, random)) {
                const Entry entry = any_entry(random, period * tick);
                plain.emplace(tick, std::pair(entry, queues.add(queue, tick, view(entry))));
            } else if (const auto some = plain.lower_bound(tick); some != plain.end() && turn % 2 == 0) {
                RC_ASSERT(words_of(cp::SignalView(queues.find(some->second.second))) == some->second.first);
                queues.cancel(some->second.second);
                plain.erase(some);
            } else {
                now = plain.begin()->first;
                RC_ASSERT(queues.due(queue).ns == period.ns * now);
                std::vector<Entry> due;
                while (const auto node = plain.extract(now)) due.push_back(node.mapped().first);
                cp::Bucket bucket = queues.take(queue);
                RC_ASSERT(entries_of(bucket) == due);
                queues.recycle(std::move(bucket));
            }
            RC_ASSERT(queues.count == plain.size());
        }
        RC_ASSERT(entries_of(through_archive(queues)) == entries_of(queues));
    });
}

TEST_CASE("a run that is saved at any step goes on as it would have") {
    const cp::Stores stores = fuzz::sample_system();
    holds(30, [&] {
        runtime::Experiment first = fuzz::busy_run(stores, cp::fastest_engine());
        first.run({.steps = first.state().statistics.steps + *rc::gen::inRange(0U, 200U)});
        const std::string bytes = runtime::saved_run_bytes(first.snapshot());
        const runtime::Experiment::Snapshot loaded = runtime::parse_saved_run("saved", bytes);
        RC_ASSERT(runtime::saved_run_bytes(loaded) == bytes);
        runtime::Experiment second(loaded, cp::EngineKind::interpreter);
        RC_ASSERT(fuzz::run_briefly(second) == fuzz::run_briefly(first));
        RC_ASSERT(second.state().clock.ns == first.state().clock.ns);
    });
}

TEST_CASE("a time reads back as it was written") {
    holds_for_streams(1'000, [](cp::Random& random) {
        const std::uint64_t ns = any_magnitude(random, 64);
        RC_ASSERT(support::parse_time_ns(support::format_clock(ns)).value() == ns);
        RC_ASSERT(support::parse_time_ns(std::to_string(ns) + "e-3us").value() == ns);
        const std::uint64_t rough = support::parse_time_ns(support::format_span(ns / 2)).value();
        RC_ASSERT(std::max(rough, ns / 2) - std::min(rough, ns / 2) <= ns / 200); // three digits
        const bool fits = ns <= cp::never.ns / cp::minute.ns;
        RC_ASSERT(support::parse_time_ns(std::to_string(ns) + "min").value_or(1) ==
                  (fits ? ns * cp::minute.ns : 1));
    });
}

TEST_CASE("decoding in pieces equals decoding the whole, and gives UTF-8") {
    holds_for_streams(500, [](cp::Random& random) {
        using namespace std::string_view_literals;
        // Leads, trails and surrogates, which random bytes would seldom pair.
        constexpr std::string_view alphabet =
            "\0\0\x01\x41\x80\x81\x9F\xA9\xBF\xC3\xD8\xDC\xE2\xED\xF0\xFF"sv;
        std::string bytes(random.uniform(0, 40), ' ');
        for (char& byte : bytes) byte = alphabet[random.next() % alphabet.size()];
        const auto encoding = static_cast<support::Encoding>(random.uniform(0, 5));
        std::string whole, pieced, left;
        support::Decoder(encoding).decode(bytes, true, whole);
        support::Decoder decoder(encoding);
        for (const char byte : bytes) {
            left += byte;
            if (random.uniform(0, 1) == 0) left.erase(0, decoder.decode(left, false, pieced));
        }
        decoder.decode(left, true, pieced);
        RC_ASSERT(pieced == whole);
        RC_ASSERT(support::is_utf8(whole));
    });
}

/// One small change, which leaves enough in order for a reader to get far.
std::string mutated(std::string text, const std::string& other, cp::Random& random) {
    const std::size_t at = random.next() % text.size();
    const std::size_t from = random.next() % other.size();
    const std::size_t length = 1 + any_magnitude(random, 5);
    switch (random.uniform(0, 3)) {
    case 0: return text.erase(at, length);
    case 1: return text.insert(at, other, from, length);
    case 2: text[at] = other[from]; return text;
    default: text[at] = static_cast<char>(text[at] ^ 1 << random.uniform(0, 7)); return text;
    }
}

TEST_CASE("every reader uses or refuses mutations of its seeds") {
    for (const fuzz::Target& target : fuzz::targets()) {
        INFO(std::string(target.name));
        const fuzz::Seeds seeds = target.seeds();
        REQUIRE(std::ranges::any_of(seeds, [&](const std::string& seed) { return target.accepts(seed); }));
        int refused = 0;
        holds_for_streams(50, [&](cp::Random& random) {
            const std::string& seed = seeds[random.next() % seeds.size()];
            const std::string& other = seeds[random.next() % seeds.size()];
            if (!target.accepts(mutated(seed, other, random))) ++refused;
        });
        CHECK(refused > 0);
    }
}

} // namespace
