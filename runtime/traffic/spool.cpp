#include "runtime/traffic/spool.hpp"

#include "support/diagnostics.hpp"

#include <algorithm>
#include <bit>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <queue>
#include <unistd.h>
#include <utility>

namespace apz::runtime::traffic {
namespace {

constexpr std::size_t page_bytes = 16U << 10U;
/// Numbers are read and written eight bytes at a time, so a page has that many to spare.
constexpr std::size_t spare_bytes = sizeof(std::uint64_t);

/// The low three bits hold the length in bytes, so that neither side needs a branch.
char* put_number(char* at, cp::Word value) {
    const auto length = static_cast<unsigned>(std::bit_width(value) + 3 + 7) / 8;
    const std::uint64_t bits = std::uint64_t{value} << 3U | length;
    std::memcpy(at, &bits, sizeof bits);
    return at + length;
}

cp::Word take_number(const char*& at) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, at, sizeof bits);
    const std::uint64_t length = bits & 7U;
    at += length;
    return static_cast<cp::Word>((bits & ~(~std::uint64_t{0} << 8 * length)) >> 3U);
}

/// Cuts the rows into runs that fit in memory, and sorts each.
std::vector<Rows> sorted_runs(Rows rows) {
    constexpr std::size_t run_words = 1U << 21U;
    constexpr std::size_t run_rows = 1U << 19U;
    std::vector<Rows> runs;
    RowWriter writer;
    std::vector<std::pair<std::uint64_t, std::size_t>> order; // the time, and the place in `words`
    std::vector<cp::Word> words;
    for (bool more = rows.next(); more;) {
        order.clear();
        words.clear();
        for (; more && words.size() < run_words && order.size() < run_rows; more = rows.next()) {
            const Row& row = rows.row();
            order.emplace_back(row.time_ns, words.size());
            words.push_back(number(row.route));
            words.push_back(static_cast<cp::Word>(row.data.size()));
            words.insert(words.end(), row.data.begin(), row.data.end());
        }
        std::sort(order.begin(), order.end());
        for (const auto& [time_ns, at] : order)
            writer.add(time_ns, cp::Route{words[at]}, {words.data() + at + 2, words[at + 1]});
        runs.push_back(writer.take());
    }
    return runs;
}

} // namespace

bool Rows::next() {
    if (!page_ || at_ + spare_bytes == page_->size()) {
        if (offset_ == end_) return false;
        page_ = std::make_shared<const std::string>(spool_->read(offset_));
        at_ = 0;
    }
    const char* at = page_->data() + at_;
    row_.time_ns += take_number(at);
    row_.time_ns += std::uint64_t{take_number(at)} << 32U;
    row_.route = cp::Route{take_number(at)};
    row_.data.clear();
    for (cp::Word left = take_number(at); left > 0; --left) row_.data.push_back(take_number(at));
    at_ = at - page_->data();
    --left_;
    return true;
}

void RowWriter::add(std::uint64_t time_ns, cp::Route route, std::span<const cp::Word> data) {
    const std::size_t room = used_ + (data.size() + 5) * spare_bytes;
    if (page_.size() < room) page_.resize(2 * room);
    const std::uint64_t step_ns = time_ns - std::exchange(time_ns_, time_ns);
    char* at = put_number(page_.data() + used_, static_cast<cp::Word>(step_ns));
    at = put_number(at, static_cast<cp::Word>(step_ns >> 32U));
    at = put_number(at, number(route));
    at = put_number(at, static_cast<cp::Word>(data.size()));
    for (const cp::Word word : data) at = put_number(at, word);
    used_ = at - page_.data();
    ++count_;
    if (used_ >= page_bytes) flush();
}

void RowWriter::flush() {
    if (used_ > 0) spool_->append({page_.data(), used_ + spare_bytes});
    used_ = 0;
}

Rows RowWriter::take() {
    flush();
    Rows rows(spool_, begin_, spool_->size(), std::exchange(count_, 0));
    begin_ = spool_->size();
    time_ns_ = 0;
    return rows;
}

Rows sorted(Rows rows) {
    std::vector<Rows> runs = sorted_runs(std::move(rows));
    if (runs.size() == 1) return runs.front();
    using Head = std::pair<std::uint64_t, std::size_t>;
    std::priority_queue<Head, std::vector<Head>, std::greater<>> heads;
    for (std::size_t run = 0; run < runs.size(); ++run)
        if (runs[run].next()) heads.emplace(runs[run].row().time_ns, run);
    RowWriter writer;
    while (!heads.empty()) {
        const std::size_t run = heads.top().second;
        heads.pop();
        writer.add(runs[run].row());
        if (runs[run].next()) heads.emplace(runs[run].row().time_ns, run);
    }
    return writer.take();
}

} // namespace apz::runtime::traffic
