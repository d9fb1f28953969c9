// What `run` and `console` hang on an experiment: each attachment is a few options and what they watch or
// write.
#pragma once

#include "cli/options.hpp"
#include "runtime/operation/experiment.hpp"

#include <memory>

namespace apz::cli {

/// The options that several attachments heed.
struct Manner {
    bool no_time = false;
    bool quiet = false;
};

class Attachment {
public:
    Attachment() = default;
    Attachment(const Attachment&) = delete;
    Attachment& operator=(const Attachment&) = delete;
    virtual ~Attachment() = default;

    virtual void declare(Options&) {}
    /// Before the run: check the options, open the output files, attach observers.
    virtual void attach(runtime::Experiment&, const Manner&) {}
    /// True once a check has failed. Its observer pauses the machine, and the run ends with status 3.
    virtual bool failed() const { return false; }
    /// After the run, however it ended: write the results. False if the exit status is to be 3.
    virtual bool finish(runtime::Experiment&, const Manner&) { return true; }
};

std::unique_ptr<Attachment> events_attachment();   ///< Standard output, and `--print`.
std::unique_ptr<Attachment> log_attachment();      ///< `--log`
std::unique_ptr<Attachment> recovery_attachment(); ///< The details of faults, `--fail-on-fault`, `--save`.
std::unique_ptr<Attachment> record_attachment();   ///< `--record`
std::unique_ptr<Attachment> model_attachment();    ///< `--model`
std::unique_ptr<Attachment> results_attachment();  ///< The summary, `--stats`, `--trace`, `--report`.

/// All of them.
class Attachments {
public:
    Attachments();

    void declare(Options& options);
    void attach(runtime::Experiment& experiment);
    bool failed() const;
    /// The exit status of a run that stopped so. A failed write does not keep the other results from being
    /// written.
    int finish(runtime::Experiment& experiment, cp::Stop stop);

    const Manner& manner() const { return manner_; }

private:
    Manner manner_;
    std::vector<std::unique_ptr<Attachment>> all_;
};

} // namespace apz::cli
