#include "runtime/traffic/rows.hpp"

#include <bit>
#include <cstring>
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

} // namespace apz::runtime::traffic
