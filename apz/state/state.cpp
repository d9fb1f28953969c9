#include "apz/state/state.hpp"

#include "apz/object/archive.hpp"

namespace apz::cp {

Word BufferPool::allocate(Word size) {
    if (size > limits::buffer_pool_elements - elements) return 0;
    if (free_handles.empty()) {
        if (buffers.size() == limits::buffers) return 0;
        buffers.emplace_back();
        free_handles.push_back(static_cast<Word>(buffers.size()));
    }
    const Word handle = free_handles.back();
    free_handles.pop_back();
    buffers[handle - 1].emplace(size);
    elements += size;
    return handle;
}

void BufferPool::free(Word handle) {
    const std::vector<Word>* buffer = find(handle);
    if (buffer == nullptr) return;
    elements -= static_cast<Word>(buffer->size());
    buffers[handle - 1].reset();
    free_handles.push_back(handle);
}

const JobRecord* State::recall(Word job_number) const {
    const Word age = static_cast<Word>(statistics.jobs) - job_number;
    return job_number != 0 && age < history_length ? &history[job_number % history_length] : nullptr;
}

std::string State::fingerprint() const {
    Writer out(false);
    save(out);
    return std::move(out.bytes);
}

bool State::operator==(const State& other) const {
    const auto bytes = [](const Shared<Stores>& image) {
        Writer out;
        out(image);
        return std::move(out.bytes);
    };
    return fingerprint() == other.fingerprint() && stores.program == other.stores.program &&
           stores.reference == other.stores.reference &&
           (dump.is(other.dump) || bytes(dump) == bytes(other.dump));
}

void State::save(Writer& out) const { fields(out); }

void State::load(Reader& in) { fields(in); }

} // namespace apz::cp
