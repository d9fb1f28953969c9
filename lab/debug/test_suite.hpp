// Tests of blocks: finding their scripts, judging their faults, and reporting their results.
#pragma once

#include "lab/debug/expect.hpp"
#include "support/diagnostics.hpp"

#include <map>

namespace apz::lab {

/// The files among `paths`, and the `*.apz` under the folders in name order, each once. Hidden files and
/// folders are left out. Throws support::InputError for a path that cannot be read.
std::vector<std::string> find_tests(std::span<const std::string> paths);

/// Notes the faults of a run, each with the line of the script that was being carried out.
class FaultLog : public cp::Observer {
public:
    struct Fault {
        support::Place place;
        std::string line;        ///< As in the output.
        std::string explanation; ///< Whole lines.
    };

    void recovered(const cp::State& state, const cp::RecoveryEvent& event) override;
    /// The first of the run's `faults` that the script has not expected, or null. Faults with higher numbers
    /// are ignored: they were in a future that an input in the past discarded.
    const Fault* first_unexpected(const Expectations& expectations, std::uint64_t faults) const;

    support::Place place;

private:
    std::map<std::uint64_t, Fault> faults_; ///< By their numbers in the run.
};

struct TestResult {
    enum class Verdict : std::uint8_t { passed, failed, malformed, interrupted };

    std::string path;
    Verdict verdict = Verdict::passed;
    std::string message; ///< One line.
    std::string report;  ///< The whole diagnostic.
    std::string output;  ///< The last lines that the run printed.
    std::string warnings;
    double wall_time_s = 0;
};

/// `3 passed, 1 failed`
std::string tally(std::span<const TestResult> results);
/// JUnit's XML, where a malformed or interrupted test is an error.
std::string junit(std::span<const TestResult> results);

} // namespace apz::lab
