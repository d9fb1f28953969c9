// The libFuzzer program, which scripts/fuzz runs. APZ_FUZZ names the target; without it, they are listed.
// With APZ_FUZZ_SEEDS, it writes the target's seeds to that folder and ends.
#include "support/files.hpp"
#include "tests/fuzz/targets.hpp"

#include <cstdint>
#include <cstdlib>

namespace {

const apz::fuzz::Target& chosen() {
    static const apz::fuzz::Target target = [] {
        const char* const name = std::getenv("APZ_FUZZ");
        for (const apz::fuzz::Target& each : apz::fuzz::targets()) {
            if (name == nullptr)
                std::puts(std::string(each.name).c_str());
            else if (each.name == name)
                return each;
        }
        if (name != nullptr) std::fprintf(stderr, "there is no fuzz target '%s'\n", name);
        std::exit(name == nullptr ? 0 : 2);
    }();
    return target;
}

} // namespace

extern "C" int LLVMFuzzerInitialize(int*, char***) { // NOLINT(readability-identifier-naming)
    const apz::fuzz::Target& target = chosen();
    const char* const folder = std::getenv("APZ_FUZZ_SEEDS");
    if (folder == nullptr) return 0;
    int count = 0;
    for (const std::string& seed : target.seeds())
        apz::support::write_file(std::string(folder) + "/seed-" + std::to_string(++count), seed);
    std::exit(0);
}

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    chosen().accepts({reinterpret_cast<const char*>(data), size});
    return 0;
}
