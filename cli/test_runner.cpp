#include "cli/test_runner.hpp"

#include "cli/console/console_run.hpp"
#include "cli/console/test_script.hpp"
#include "cli/subcommands.hpp"
#include "cli/terminal.hpp"
#include "runtime/operation/commands.hpp"
#include "support/words.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <chrono>
#include <cstdio>
#include <cstring>
#include <deque>
#include <fmt/format.h>
#include <memory>
#include <set>
#include <unistd.h>

namespace apz::cli {
namespace {

using Verdict = lab::TestResult::Verdict;

/// Sends standard output and standard error to a temporary file while it lives.
class Capture {
public:
    Capture() {
        flush_out();
        file_.reset(std::tmpfile());
        if (!file_)
            throw support::InputError({},
                                      fmt::format("cannot make a temporary file: {}", std::strerror(errno)));
        for (const int stream : {STDOUT_FILENO, STDERR_FILENO}) {
            saved_.emplace_back(stream, dup(stream));
            dup2(fileno(file_.get()), stream);
        }
    }
    Capture(const Capture&) = delete;
    Capture& operator=(const Capture&) = delete;
    ~Capture() {
        std::fflush(stdout);
        std::clearerr(stdout);
        for (const auto& [stream, copy] : saved_) {
            dup2(copy, stream);
            close(copy);
        }
    }

    /// Shows `visit` each line that has come since the last call, with its end.
    void take(const std::function<void(std::string_view)>& visit) {
        std::fflush(stdout);
        std::string text;
        std::array<char, 16'384> piece{};
        for (ssize_t count = 0;
             (count = pread(fileno(file_.get()), piece.data(), piece.size(), taken_)) > 0;) {
            taken_ += count;
            text.append(piece.data(), static_cast<std::size_t>(count));
            std::size_t begin = 0;
            for (std::size_t end = 0; (end = text.find('\n', begin)) != std::string::npos; begin = end + 1)
                visit(std::string_view(text).substr(begin, end + 1 - begin));
            text.erase(0, begin);
        }
    }

private:
    struct Close {
        void operator()(std::FILE* file) const { std::fclose(file); }
    };

    std::unique_ptr<std::FILE, Close> file_;
    std::vector<std::pair<int, int>> saved_;
    off_t taken_ = 0;
};

class Test {
public:
    Test(lab::TestResult& result, bool keep_output, volatile std::sig_atomic_t& attention)
        : result_(result), keep_output_(keep_output), attention_(attention), script_(result.path, attention),
          folder_(result.path) {}

    void run(lab::Coverage* coverage) {
        Session* const session = load();
        if (session == nullptr) return;
        cp::Machine& machine = console_.experiment().machine();
        machine.attach(faults_);
        machine.count_steps(coverage != nullptr);
        follow_script(*session);
        judge_faults(*session);
        if (coverage != nullptr) coverage->collect(machine);
        take_output();
        warn_of_refusals();
        finish();
    }

private:
    void give_verdict(Verdict verdict, const support::Diagnostic& diagnostic, std::string_view details = {}) {
        result_.verdict = verdict;
        result_.message = diagnostic.message;
        result_.report = support::render(diagnostic) + std::string(details);
    }

    /// An error that the console reports by its line's number alone gets that line's text.
    support::Diagnostic with_line(support::Diagnostic diagnostic) const {
        const support::Place& place = diagnostic.place;
        if (place.file == script_.path && place.line != 0 && place.source_line.empty())
            diagnostic.place = script_.place(place.line);
        return diagnostic;
    }

    std::string take_all() {
        std::string text;
        capture_.take([&](std::string_view line) { text += line; });
        return text;
    }

    /// Null if the system cannot be built.
    Session* load() {
        if (script_.system_line == 0)
            throw support::InputError({script_.path, 1, 1},
                                      "a test must begin with `system SOURCE... [OPTION...]`",
                                      "a script that is no test needs another ending than .apz");
        support::Diagnostic problem{support::Severity::error, script_.place(script_.system_line)};
        std::string details;
        try {
            std::vector<std::string> paths = options_.parse(script_.arguments);
            // Messages must lead to the sources from any folder.
            for (auto* sources : {&paths, &console_.system().regional})
                for (std::string& path : *sources)
                    path = std::filesystem::weakly_canonical(std::filesystem::absolute(path)).string();
            console_.system().style_warnings = true;
            console_.system().open = console_.system().open || script_.has_stubs;
            Session& session = console_.start(std::move(paths));
            session.in_test = true;
            result_.warnings = take_all();
            return &session;
        } catch (const BadSources&) {
            problem.message = "the system has errors";
        } catch (const HelpWanted&) {
            problem.message = "`apz console --help` lists the options of `system`";
        } catch (const support::InputError& error) {
            problem.message = "the system cannot be loaded";
            details = error.what();
        } catch (const std::runtime_error& error) {
            problem.message = error.what();
        }
        give_verdict(Verdict::malformed, problem, take_all() + details);
        return nullptr;
    }

    void follow_script(Session& session) {
        try {
            faults_.place = script_.place(script_.system_line);
            for (std::size_t line = script_.system_line + 1;
                 line <= script_.lines.size() && !session.done && attention_ == 0; ++line) {
                if (!Line(script_.lines[line - 1]).is_blank_or_comment()) faults_.place = script_.place(line);
                session.execute(script_.lines[line - 1], {script_.path, static_cast<std::uint32_t>(line)});
            }
            // `expect` stops in the middle of a job, whose next statement may be a fault.
            session.debugger.finish_due_work();
            warn_of_unplayed(session.state().input);
        } catch (const CheckFailed& failure) {
            give_verdict(Verdict::failed, with_line(failure.diagnostic()), failure.details());
        } catch (const support::InputError& error) {
            give_verdict(Verdict::malformed, with_line(error.diagnostic()));
        }
    }

    void warn_of_unplayed(const cp::Input& input) const {
        if (const std::size_t count = input.sent.count + input.commands.size(); count != 0)
            err(support::render(
                {support::Severity::warning,
                 {script_.path},
                 fmt::format("the test ended before {} of its arrivals and commands", count)}));
    }

    void judge_faults(const Session& session) {
        const lab::FaultLog::Fault* const fault =
            faults_.first_unexpected(session.expectations, console_.experiment().state().statistics.faults);
        if (fault == nullptr) return;
        if (result_.verdict == Verdict::passed)
            give_verdict(Verdict::failed,
                         {support::Severity::error, fault->place,
                          fmt::format("a fault that the script does not expect: {}", fault->line),
                          "if it is meant, add a line `expect FAULT`"});
        result_.report += fault->explanation;
    }

    void take_output() {
        constexpr std::size_t most_lines = 20;
        std::deque<std::string> last;
        std::size_t dropped = 0;
        capture_.take([&](std::string_view line) {
            note_warning(line);
            if (const std::string_view text = line.substr(0, line.size() - 1); runtime::is_refusal(text))
                refusals_.emplace(text);
            last.emplace_back(line);
            if (keep_output_ || last.size() <= most_lines) return;
            last.pop_front();
            ++dropped;
        });
        if (dropped != 0) result_.output = fmt::format("... {} earlier lines\n", dropped);
        for (const std::string& line : last) result_.output += line;
    }

    /// A misspelt command does nothing, and the checks after it may pass all the same.
    void warn_of_refusals() {
        for (const std::string& answer : refusals_) {
            const auto names_it = [&](const std::string& line) {
                return support::upper(line).find(answer) != std::string::npos;
            };
            if (std::ranges::none_of(script_.lines, names_it))
                result_.warnings += support::render(
                    {support::Severity::warning,
                     {script_.path},
                     fmt::format("an operator's command got the answer `{}`", answer),
                     fmt::format("--verbose shows where; if it is meant, add a line `expect {}`", answer)});
        }
    }

    void note_warning(std::string_view line) {
        if (line.find(": warning: ") != std::string_view::npos) result_.warnings += line;
    }

    /// The options of `system` may ask for results, or for checks such as that of `--model`.
    void finish() {
        int outcome = status::done;
        std::string text;
        try {
            outcome = console_.finish(ConsoleRun::Halt::allowed);
        } catch (const support::UsageError& error) {
            outcome = status::bad_call;
            text = support::render({support::Severity::error, {}, error.what()});
        }
        capture_.take([&](std::string_view line) {
            note_warning(line);
            text += line;
        });
        if (keep_output_) result_.output += text;
        if (outcome == status::done || result_.verdict != Verdict::passed) return;
        give_verdict(
            outcome == status::failed ? Verdict::failed : Verdict::malformed,
            {support::Severity::error, script_.place(script_.system_line),
             outcome == status::failed ? "a check of the run has failed" : "a result cannot be written"},
            text);
    }

    lab::TestResult& result_;
    bool keep_output_;
    volatile std::sig_atomic_t& attention_;
    const TestScript script_;
    const InFolderOf folder_;
    Capture capture_;
    lab::FaultLog faults_;
    std::set<std::string> refusals_; ///< The answers of refused commands.
    Options options_{"system SOURCE... [OPTION...]", "", ""};
    ConsoleRun console_{options_, attention_};
};

} // namespace

lab::TestResult run_test(const std::string& path, lab::Coverage* coverage, bool keep_output,
                         volatile std::sig_atomic_t& attention) {
    const auto began = std::chrono::steady_clock::now();
    lab::TestResult result{path};
    try {
        Test(result, keep_output, attention).run(coverage);
    } catch (const support::InputError& error) {
        result.verdict = Verdict::malformed;
        result.message = error.diagnostic().message;
        result.report = error.what();
    }
    if (result.verdict == Verdict::passed && !keep_output) result.output.clear();
    result.wall_time_s = std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
    return result;
}

} // namespace apz::cli
