#include "cli/interruption.hpp"
#include "cli/subcommands.hpp"
#include "cli/terminal.hpp"
#include "cli/test_runner.hpp"
#include "support/files.hpp"
#include "support/guard.hpp"

#include <algorithm>
#include <array>
#include <fmt/format.h>
#include <set>

namespace apz::cli {
namespace {

std::string describe_test(const lab::TestResult& result) {
    constexpr std::array verdicts{"PASS", "FAIL", "ERROR"};
    std::string text =
        fmt::format("{} {}\n{}", verdicts.at(cp::number(result.verdict)), result.path, result.report);
    if (!result.output.empty()) text += "  the run printed:\n";
    for (std::string_view rest = result.output; !rest.empty();) {
        const std::string_view line = rest.substr(0, rest.find('\n'));
        text += line.empty() ? "\n" : fmt::format("    {}\n", line);
        rest.remove_prefix(std::min(line.size() + 1, rest.size()));
    }
    return text;
}

/// Tells `say` each result as it comes. Scripts that an interruption keeps from running get a result too.
std::vector<lab::TestResult> run_tests(const std::vector<std::string>& scripts, lab::Coverage* coverage,
                                       bool verbose, void (*say)(std::string_view),
                                       volatile std::sig_atomic_t& attention) {
    std::vector<lab::TestResult> results;
    std::set<std::string> warned; // the tests of one system would all repeat its warnings
    for (const std::string& script : scripts) {
        lab::TestResult result = run_test(script, coverage, verbose, attention);
        if (attention != 0) break;
        if (warned.insert(result.warnings).second) err(result.warnings);
        say(describe_test(result));
        results.push_back(std::move(result));
    }
    // A report with no failure must not pass for that of a whole run.
    for (std::size_t index = results.size(); index < scripts.size(); ++index)
        results.push_back(
            {scripts[index], lab::TestResult::Verdict::interrupted, "the tests were interrupted"});
    return results;
}

int status_of_tests(std::span<const lab::TestResult> results) {
    const auto any = [&](lab::TestResult::Verdict verdict) {
        return std::ranges::count(results, verdict, &lab::TestResult::verdict) != 0;
    };
    return any(lab::TestResult::Verdict::malformed) ? status::bad_input
           : any(lab::TestResult::Verdict::failed)  ? status::failed
                                                    : status::done;
}

} // namespace

int test(Arguments arguments) {
    Options options(
        "apz test PATH... [OPTION...]",
        "Run each console script *.apz under the paths as a test. A test's first line is `system "
        "SOURCE... [OPTION...]`, with the options of `console` and paths from the script's folder. "
        "The status is 3 if a test fails, and 1 if one is malformed or none is found.",
        "apz test samples/exchange --coverage lcov.info");
    std::string junit_path, coverage_path;
    bool verbose = false;
    options.text("junit", "FILE", "Write the results as JUnit XML", junit_path);
    options.text("coverage", "FILE", "Write how often each line ran, for LCOV, and print a summary",
                 coverage_path);
    options.writes("junit");
    options.writes("coverage");
    options.flag("verbose", "Show all that each test's run printed", verbose);
    const std::vector<std::string> paths = options.parse(arguments);
    if (paths.empty()) throw support::UsageError("no PATH is given: name a script or a folder");
    const std::vector<std::string> scripts = lab::find_tests(paths);
    if (scripts.empty())
        throw support::InputError({paths.size() == 1 ? paths[0] : ""}, "no test is found",
                                  "a test is a script whose name ends in .apz");

    for (const std::string& script : scripts) support::protect_input(script, "a test");
    std::optional<support::OutputFile> junit_file, coverage_file;
    if (!junit_path.empty()) junit_file.emplace(junit_path);
    if (!coverage_path.empty()) coverage_file.emplace(coverage_path);
    const auto say = junit_path == "-" || coverage_path == "-" ? err : out;

    volatile std::sig_atomic_t attention = 0;
    const Interruption interruption(attention);
    lab::Coverage coverage;
    const std::vector<lab::TestResult> results =
        run_tests(scripts, coverage_file ? &coverage : nullptr, verbose, say, attention);

    if (coverage_file) say(coverage.summary());
    say(lab::tally(results) + '\n');
    if (junit_file) junit_file->write(lab::junit(results));
    if (coverage_file) coverage_file->write(coverage.lcov());
    for (std::optional<support::OutputFile>* file : {&junit_file, &coverage_file})
        if (*file) (*file)->commit();
    return attention != 0 ? status::interrupted : status_of_tests(results);
}

} // namespace apz::cli
