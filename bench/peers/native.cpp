// The four workloads written straight in C++ with no clock, priorities, checks or
// statistics: the floor that an emulator can approach. Usage: native WORKLOAD N
#include <array>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <string_view>
#include <vector>

namespace {
using Word = std::uint32_t;
struct Job {
    void (*entry)(const Job&);
    std::array<Word, 4> data;
};
constexpr Word capacity = 4096;
std::array<Job, capacity> buffer;
Word in = 0, out = 0, result = 0;

template <class... Data> void send(void (*entry)(const Job&), Data... data) {
    Job& job = buffer[in++ % capacity];
    job.entry = entry;
    std::size_t word = 0;
    ((job.data[word++] = data), ...);
}
void drain() {
    while (out != in) {
        const Job& job = buffer[out++ % capacity];
        job.entry(job);
    }
}

std::array<Word, 4> hops;
template <int block> void ring(const Job& job) {
    ++hops[block];
    if (job.data[0] > 1) send(ring<(block + 1) % 4>, job.data[0] - 1);
}

std::array<std::array<Word, 1000>, 4> sums;
template <int block> void mesh(const Job& job) {
    const auto [record, left, value, step] = job.data;
    const Word sum = sums[block][record] += value;
    if (left == 1)
        result += sum;
    else if (sum & 16)
        send(mesh<(block + 1) % 4>, record, left - 1, value * 5 + step, step);
    else
        send(mesh<(block + 3) % 4>, record, left - 1, value * 5 + step, step);
}

void timers(Word rounds) {
    constexpr Word count = 10000, slots = 64;
    std::array<std::vector<std::array<Word, 2>>, slots> wheel;
    for (Word id = 0; id < count; ++id) wheel[1 + id % 32].push_back({id, rounds});
    for (Word tick = 1, alive = count; alive > 0; ++tick) {
        auto& due = wheel[tick % slots];
        for (const auto [id, left] : due) {
            result += id;
            if (left == 1)
                --alive;
            else
                wheel[(tick + 1 + (id + left) % 32) % slots].push_back({id, left - 1});
        }
        due.clear();
    }
}

void sieve(Word rounds) {
    static std::array<std::uint8_t, 8192> composite;
    for (Word round = 0; round < rounds; ++round) {
        composite.fill(0);
        for (Word i = 2; i < 8192; ++i) {
            if (composite[i]) continue;
            ++result;
            for (Word k = 2; k <= 8191 / i; ++k) {
                const Word multiple = k * i;
                composite[multiple] = 1;
            }
        }
    }
}
} // namespace

int main(int argc, char** argv) {
    if (argc != 3) return 2;
    const std::string_view workload = argv[1];
    const auto n = static_cast<Word>(std::atol(argv[2]));
    if (workload == "ring") {
        send(ring<0>, n);
        drain();
        result = hops[0];
    } else if (workload == "mesh") {
        for (Word record = 0; record < 1000; ++record) send(mesh<0>, record, n, record, 2 * record + 1);
        drain();
    } else if (workload == "timers") {
        timers(n);
    } else if (workload == "sieve") {
        sieve(n);
    } else {
        return 2;
    }
    std::printf("%u\n", result);
}
