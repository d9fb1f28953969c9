#include "apz/native/code_memory.hpp"

#include <algorithm>
#include <new>
#include <sys/mman.h>

namespace apz::cp::native {
namespace {

constexpr std::size_t page_bytes = 4096;
constexpr std::size_t cache_line_bytes = 64;
constexpr std::size_t chunk_bytes = 1U << 20U;

constexpr std::size_t round_up(std::size_t bytes, std::size_t unit) {
    return (bytes + unit - 1) / unit * unit;
}

} // namespace

CodeMemory::~CodeMemory() {
    for (const Chunk& chunk : chunks_) munmap(chunk.start, chunk.bytes);
}

std::uint8_t* CodeMemory::open(std::size_t bytes) {
    opened_ = round_up(used_, cache_line_bytes);
    if (chunks_.empty() || opened_ + bytes > chunks_.back().bytes) {
        const std::size_t size = std::max(chunk_bytes, round_up(bytes, page_bytes));
        void* const start = mmap(nullptr, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (start == MAP_FAILED) throw std::bad_alloc(); // NOLINT(performance-no-int-to-ptr)
        chunks_.push_back({static_cast<std::uint8_t*>(start), size});
        opened_ = 0;
    }
    used_ = opened_ + bytes;
    protect(PROT_READ | PROT_WRITE);
    return chunks_.back().start + opened_;
}

void CodeMemory::seal() { protect(PROT_READ | PROT_EXEC); }

void CodeMemory::protect(int rights) {
    const std::size_t first = opened_ / page_bytes * page_bytes;
    if (mprotect(chunks_.back().start + first, round_up(used_, page_bytes) - first, rights) != 0)
        throw std::bad_alloc();
}

} // namespace apz::cp::native
