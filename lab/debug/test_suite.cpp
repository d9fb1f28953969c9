#include "lab/debug/test_suite.hpp"

#include "lab/measure/report/page.hpp"
#include "runtime/operation/explain.hpp"
#include "support/quantity.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <filesystem>
#include <fmt/format.h>
#include <set>

namespace apz::lab {
namespace {

namespace fs = std::filesystem;
using Verdict = TestResult::Verdict;

std::vector<std::string> scripts_under(const std::string& folder) {
    std::vector<std::string> paths;
    std::error_code error;
    for (fs::recursive_directory_iterator item(folder, error); !error && item != end(item);
         item.increment(error)) {
        const std::string name = item->path().filename().string();
        std::error_code dangling;
        if (name.starts_with('.'))
            item.disable_recursion_pending();
        else if (support::lower(name).ends_with(".apz") && !item->is_directory(dangling))
            paths.push_back(item->path().lexically_normal().string());
    }
    if (error) throw support::InputError({folder}, "cannot read the folder: " + error.message());
    std::ranges::sort(paths);
    return paths;
}

std::string escape_xml(std::string_view text) {
    std::string xml = escape_html(text);
    // XML, unlike HTML, cannot hold U+FFFE and U+FFFF.
    for (const char* const banned : {"\xEF\xBF\xBE", "\xEF\xBF\xBF"})
        for (std::size_t at = xml.find(banned); at != std::string::npos; at = xml.find(banned, at))
            xml.replace(at, 3, "\xEF\xBF\xBD");
    return xml;
}

std::string test_case(const TestResult& result) {
    const fs::path path(result.path);
    std::string xml = fmt::format("    <testcase name=\"{}\" classname=\"{}\" file=\"{}\" time=\"{:.3f}\">\n",
                                  escape_xml(path.filename().string()),
                                  escape_xml(path.has_parent_path() ? path.parent_path().string() : "apz"),
                                  escape_xml(result.path), result.wall_time_s);
    if (result.verdict != Verdict::passed)
        xml += fmt::format("      <{0} message=\"{1}\">{2}</{0}>\n",
                           result.verdict == Verdict::failed ? "failure" : "error",
                           escape_xml(result.message), escape_xml(result.report));
    if (!result.output.empty())
        xml += fmt::format("      <system-out>{}</system-out>\n", escape_xml(result.output));
    if (!result.warnings.empty())
        xml += fmt::format("      <system-err>{}</system-err>\n", escape_xml(result.warnings));
    return xml + "    </testcase>\n";
}

auto count_with(std::span<const TestResult> results, Verdict verdict) {
    return std::ranges::count(results, verdict, &TestResult::verdict);
}

} // namespace

std::vector<std::string> find_tests(std::span<const std::string> paths) {
    std::vector<std::string> tests;
    std::set<fs::path> seen;
    for (const std::string& path : paths) {
        std::error_code error;
        const bool folder = fs::is_directory(path, error);
        if (error) throw support::InputError({path}, "cannot read: " + error.message());
        for (std::string& script : folder ? scripts_under(path) : std::vector{path})
            if (seen.insert(fs::absolute(script).lexically_normal()).second)
                tests.push_back(std::move(script));
    }
    return tests;
}

void FaultLog::recovered(const cp::State& state, const cp::RecoveryEvent& event) {
    // A run with a high rate of faults must not fill the memory with their explanations.
    constexpr std::size_t most_explained = 1000;
    if (event.kind != cp::RecoveryEvent::Kind::fault) return;
    faults_[state.statistics.faults] = {
        place, fmt::format("{} ** {}", support::format_clock(event.time.ns), event.text()),
        faults_.size() < most_explained ? runtime::explain_fault(state) : ""};
}

const FaultLog::Fault* FaultLog::first_unexpected(const Expectations& expectations,
                                                  std::uint64_t faults) const {
    for (const auto& [serial, fault] : faults_)
        if (serial <= faults && !expectations.has_taken_fault(serial)) return &fault;
    return nullptr;
}

std::string tally(std::span<const TestResult> results) {
    std::string text = fmt::format("{} passed, {} failed", count_with(results, Verdict::passed),
                                   count_with(results, Verdict::failed));
    for (const auto& [verdict, word] :
         {std::pair(Verdict::malformed, "malformed"), {Verdict::interrupted, "interrupted"}})
        if (const auto count = count_with(results, verdict); count != 0)
            text += fmt::format(", {} {}", count, word);
    return text;
}

std::string junit(std::span<const TestResult> results) {
    double time_s = 0;
    std::string cases;
    for (const TestResult& result : results) {
        time_s += result.wall_time_s;
        cases += test_case(result);
    }
    const std::string totals = fmt::format(
        R"(name="apz" tests="{}" failures="{}" errors="{}" time="{:.3f}")", results.size(),
        count_with(results, Verdict::failed),
        count_with(results, Verdict::malformed) + count_with(results, Verdict::interrupted), time_s);
    return fmt::format("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {0}>\n"
                       "  <testsuite {0} skipped=\"0\">\n{1}  </testsuite>\n</testsuites>\n",
                       totals, cases);
}

} // namespace apz::lab
