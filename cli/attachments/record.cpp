#include "cli/attachment.hpp"
#include "runtime/traffic/recorder.hpp"
#include "support/files.hpp"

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

    bool finish(runtime::Experiment& experiment, const OutputContext&) override {
        if (!file_) return true;
        recorder_.write(experiment.state(), [&file = *file_](std::string_view text) { file.write(text); });
        file_->commit();
        return true;
    }

private:
    std::string path_;
    std::optional<support::OutputFile> file_;
    runtime::traffic::Recorder recorder_;
};

} // namespace

std::unique_ptr<Attachment> record_attachment() { return std::make_unique<Record>(); }

} // namespace apz::cli
