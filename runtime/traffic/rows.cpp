#include "runtime/traffic/rows.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <utility>

namespace apz::runtime::traffic {
namespace {

constexpr std::size_t page_bytes = 16U << 10U;
/// Numbers are read and written eight bytes at a time, so a page has that many to spare.
constexpr std::size_t spare_bytes = sizeof(std::uint64_t);

/// The route and the number of data words are one number. An entry of a job buffer counts its words in as
/// many bits.
constexpr unsigned size_bits = 16;
/// The largest number that fits eight bytes with its length. As a step of time it says that the time follows
/// in full.
constexpr std::uint64_t long_step = (std::uint64_t{1} << 61U) - 1;

/// The low three bits hold the length in bytes, less one, so that neither side needs a branch.
char* put_number(char* at, std::uint64_t value) {
    const auto more = static_cast<unsigned>(std::bit_width(value | 1U) + 2) / 8;
    const std::uint64_t bits = value << 3U | more;
    std::memcpy(at, &bits, sizeof bits);
    return at + more + 1;
}

std::uint64_t take_number(const char*& at) {
    std::uint64_t bits = 0;
    std::memcpy(&bits, at, sizeof bits);
    const std::uint64_t more = bits & 7U;
    at += more + 1;
    return (bits & ~std::uint64_t{0} >> (56 - 8 * more)) >> 3U;
}

} // namespace

bool Rows::next() {
    if (!page_ || at_ + spare_bytes == page_->size()) {
        if (offset_ == end_) return false;
        page_ = std::make_shared<const std::string>(spool_->read(offset_));
        at_ = 0;
    }
    const char* at = page_->data() + at_;
    const std::uint64_t step_ns = take_number(at);
    row_.time_ns += step_ns;
    if (step_ns == long_step) {
        std::memcpy(&row_.time_ns, at, sizeof row_.time_ns);
        at += sizeof row_.time_ns;
    }
    const std::uint64_t shape = take_number(at);
    row_.route = cp::Route{static_cast<cp::Word>(shape >> size_bits)};
    if (const std::size_t size = shape % (1U << size_bits); size != row_.data.size()) row_.data.resize(size);
    for (cp::Word& word : row_.data) word = static_cast<cp::Word>(take_number(at));
    at_ = at - page_->data();
    --left_;
    return true;
}

void RowWriter::add(std::uint64_t time_ns, cp::Route route, std::span<const cp::Word> data) {
    const std::size_t room = used_ + (data.size() + 5) * spare_bytes;
    if (page_.size() < room) page_.resize(2 * room);
    const std::uint64_t step_ns = time_ns - std::exchange(time_ns_, time_ns);
    char* at = put_number(page_.data() + used_, std::min(step_ns, long_step));
    if (step_ns >= long_step) {
        std::memcpy(at, &time_ns, sizeof time_ns);
        at += sizeof time_ns;
    }
    at = put_number(at, std::uint64_t{number(route)} << size_bits | data.size());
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

} // namespace apz::runtime::traffic
