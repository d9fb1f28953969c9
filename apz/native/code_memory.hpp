// Memory for native code, which is never writable and executable at once.
#pragma once

#include <cstdint>
#include <vector>

namespace apz::cp::native {

/// asmjit's own allocator maps its pages either with both rights, or twice, so this one stands in for it.
class CodeMemory {
public:
    CodeMemory() = default;
    CodeMemory(const CodeMemory&) = delete;
    CodeMemory& operator=(const CodeMemory&) = delete;
    ~CodeMemory();

    /// Room for `bytes` bytes, writable until `seal`. No code may run meanwhile. Both throw std::bad_alloc if
    /// the host refuses.
    std::uint8_t* open(std::size_t bytes);
    void seal();

private:
    struct Chunk {
        std::uint8_t* start;
        std::size_t bytes;
    };

    void protect(int rights);

    std::vector<Chunk> chunks_;
    std::size_t opened_ = 0; ///< Where the latest piece begins in the last chunk.
    std::size_t used_ = 0;
};

} // namespace apz::cp::native
