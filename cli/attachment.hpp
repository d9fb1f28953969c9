// The outputs and checks of `run` and `console`. Each attachment declares a few options, attaches the
// observers that they need, and writes its results after the run.
#pragma once

#include "cli/options.hpp"
#include "runtime/operation/experiment.hpp"

#include <memory>

namespace apz::cli {

/// What several attachments need to know.
struct OutputContext {
    bool no_time = false;
    bool quiet = false;
    bool cut_short = false; ///< A signal such as Ctrl-C ended the run. Known only in `finish`.
};

class Attachment {
public:
    enum class Verdict : std::uint8_t { passed, failed };

    Attachment() = default;
    Attachment(const Attachment&) = delete;
    Attachment& operator=(const Attachment&) = delete;
    virtual ~Attachment() = default;

    virtual void declare(Options&) {}
    /// Before the run: check the options, open the output files, attach observers.
    virtual void attach(runtime::Experiment&, const OutputContext&) {}
    /// True once a check has failed. Its observer pauses the machine, and the run ends with status 3.
    virtual bool failed() const { return false; }
    /// After the run, however it ended: write the results. A failure makes the exit status 3.
    virtual Verdict finish(runtime::Experiment&, const OutputContext&) = 0;
};

std::unique_ptr<Attachment> events_attachment();   ///< Standard output, and `--print`.
std::unique_ptr<Attachment> log_attachment();      ///< `--log`
std::unique_ptr<Attachment> recovery_attachment(); ///< The details of faults, `--fail-on-fault`, `--save`.
std::unique_ptr<Attachment> record_attachment();   ///< `--record`
std::unique_ptr<Attachment> model_attachment();    ///< `--model`
std::unique_ptr<Attachment> results_attachment();  ///< The summary, `--stats`, `--trace`, `--report`.

/// Several attachments, called in turn.
class Attachments {
public:
    using Factory = std::unique_ptr<Attachment> (*)();

    /// Those of `run`.
    Attachments();
    explicit Attachments(std::initializer_list<Factory> factories);

    void declare(Options& options);
    void attach(runtime::Experiment& experiment);
    bool failed() const;
    /// Makes the results say that a signal ended the run. Call it before `finish`.
    void mark_cut_short() { context_.cut_short = true; }
    /// Writes the results and gives the exit status. A failed write does not keep the other results from
    /// being written.
    int finish(runtime::Experiment& experiment, cp::Stop stop);

    /// The attachment of that class, or null.
    template <class Kind> const Kind* find() const {
        for (const std::unique_ptr<Attachment>& one : all_)
            if (const auto* found = dynamic_cast<const Kind*>(one.get())) return found;
        return nullptr;
    }

    const OutputContext& context() const { return context_; }

private:
    OutputContext context_;
    std::vector<std::unique_ptr<Attachment>> all_;
};

} // namespace apz::cli
