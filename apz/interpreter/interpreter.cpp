#include "apz/engine.hpp"

namespace apz::cp {
namespace {
struct None : Engine {
    void run(Job&) override {}
};
}
std::unique_ptr<Engine> make_interpreter(const EngineContext&) { return std::make_unique<None>(); }
} // namespace apz::cp
