#include "cli/attachment.hpp"
#include "cli/terminal.hpp"
#include "runtime/traffic/recorder.hpp"
#include "support/files.hpp"
#include "support/quantity.hpp"

#include <fmt/format.h>

namespace apz::cli {
namespace {

class Record : public Attachment {
public:
    void declare(Options& options) override {
        options.text("record", "FILE", "Write all arrivals as a table for --traffic", path_);
        options.writes("record");
    }

    void attach(runtime::Experiment& experiment, const OutputContext&) override {
        if (path_.empty()) return;
        file_.emplace(path_);
        experiment.machine().attach(recorder_);
    }

    Verdict finish(runtime::Experiment& experiment, const OutputContext&) override {
        if (!file_) return Verdict::passed;
        recorder_.write(experiment.state(), [&file = *file_](std::string_view text) { file.write(text); });
        file_->commit();
        if (const std::optional<cp::Duration> time = recorder_.first_instant_answer())
            err(support::render(
                {support::Severity::warning,
                 {path_},
                 fmt::format(
                     "a replay may differ from this run: at {} s an arrival answers a signal in no time, "
                     "and a replay admits it before the job that sent that signal",
                     support::format_clock(time->ns)),
                 "record with a --step-time above 0, such as 1ns, or give the regional block a DELAY"}));
        return Verdict::passed;
    }

private:
    std::string path_;
    std::optional<support::OutputFile> file_;
    runtime::traffic::Recorder recorder_;
};

} // namespace

std::unique_ptr<Attachment> record_attachment() { return std::make_unique<Record>(); }

} // namespace apz::cli
