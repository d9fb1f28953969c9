#include "cli/console/console_run.hpp"

#include "cli/interruption.hpp"
#include "cli/model_options.hpp"

namespace apz::cli {

ConsoleRun::ConsoleRun(Options& options, volatile std::sig_atomic_t& attention)
    : options_(options), attention_(attention) {
    setup_.traffic.allow_endless = true;
    setup_.declare(options);
    attachments_.declare(options);
    driver_.declare(options);
}

Session& ConsoleRun::start(std::vector<std::string> paths) {
    attachments_.attach(experiment_.emplace(setup_.make(options_, std::move(paths))));
    history_.emplace(
        *experiment_, [this](const cp::Limit& limit) { return run_present(limit); }, attention_);
    return session_.emplace(*history_, settings(), attention_);
}

Session::Settings ConsoleRun::settings() const {
    Session::Settings settings{setup_.machine.until, !attachments_.context().no_time,
                               attachments_.context().quiet};
    for (const std::string& option : options_.given_in("Results")) settings.recording_option = option;
    for (const char* option : {"record", "model"})
        if (options_.given(option)) settings.recording_option = option;
    settings.failed = [this] { return attachments_.failed(); };
    if (options_.given("model"))
        settings.worlds = [this](std::optional<cp::Word> instance) {
            return model_worlds(attachments_, instance).value_or("");
        };
    return settings;
}

cp::Stop ConsoleRun::run_present(const cp::Limit& limit) {
    if (attention_ != 0) return cp::Stop::paused;
    const bool had_failed = attachments_.failed();
    const Driver::Result result = driver_.run(*experiment_, limit);
    if (result.interrupted) attention_ = 1;
    if (attachments_.failed() && !had_failed) history_->pause();
    return result.stop;
}

int ConsoleRun::finish(Halt halt) {
    session_.reset();
    history_.reset();
    if (attention_ != 0 || Interruption::terminated()) attachments_.mark_cut_short();
    const cp::State& state = experiment_->state();
    return attachments_.finish(*experiment_, state.recovery.halted && halt == Halt::fails ? cp::Stop::halted
                                             : state.clock >= cp::end_of_time ? cp::Stop::out_of_time
                                                                              : cp::Stop::ended);
}

} // namespace apz::cli
