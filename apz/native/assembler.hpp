// asmjit's assembler, under names that do not depend on its version. asmjit 1.17 and 1.18 renamed much of
// their API, and everything that was renamed goes through this class.
#pragma once

#include <asmjit/x86.h>
#include <cstdint>
#include <stdexcept>
#include <string>

#if ASMJIT_LIBRARY_VERSION >= 0x011200
#define APZ_ASMJIT_NAME(old_name, new_name) new_name
#else
#define APZ_ASMJIT_NAME(old_name, new_name) old_name
#endif

namespace apz::cp::native {

namespace x86 = asmjit::x86;
using asmjit::Label;

/// It holds its own code, and throws std::runtime_error for an instruction that does not exist.
class Assembler : public x86::Assembler {
public:
    Assembler() {
        holder_.init(asmjit::Environment::host());
        holder_.APZ_ASMJIT_NAME(setErrorHandler, set_error_handler)(&thrower_);
        holder_.attach(this);
    }

    Label label() { return APZ_ASMJIT_NAME(newLabel, new_label)(); }
    /// Emits the distance from `base` to `target`, in 32 bits.
    void distance(const Label& target, const Label& base) {
        APZ_ASMJIT_NAME(embedLabelDelta, embed_label_delta)(target, base, 4);
    }

    /// Ends the code. The result is its size in bytes.
    std::size_t finish_code() {
        holder_.flatten();
        return holder_.APZ_ASMJIT_NAME(codeSize, code_size)();
    }
    /// Copies the finished code to where it will run.
    void copy_code(std::uint8_t* start, std::size_t bytes) {
        holder_.APZ_ASMJIT_NAME(relocateToBase, relocate_to_base)(reinterpret_cast<std::uintptr_t>(start));
        holder_.APZ_ASMJIT_NAME(copyFlattenedData, copy_flattened_data)(start, bytes);
    }
    std::uint64_t offset_of(const Label& bound) const {
        return holder_.APZ_ASMJIT_NAME(labelOffsetFromBase, label_offset_from_base)(bound);
    }

private:
    struct Thrower : asmjit::ErrorHandler {
        void APZ_ASMJIT_NAME(handleError, handle_error)(asmjit::Error, const char* message,
                                                        asmjit::BaseEmitter*) override {
            throw std::runtime_error(std::string("cannot make native code (try --engine interp): ") +
                                     message);
        }
    };

    Thrower thrower_;
    asmjit::CodeHolder holder_;
};

} // namespace apz::cp::native
