#include "cli/interruption.hpp"

#include "support/files.hpp"

#include <atomic>
#include <ctime>

namespace apz::cli {
namespace {

// Set by the signal handlers, which can only reach globals.
std::atomic<volatile std::sig_atomic_t*> attention_flag = nullptr;
volatile std::sig_atomic_t first_signal_s = 0; ///< The low bits of the wall clock, and never 0 once set.
volatile std::sig_atomic_t signal_came = 0;
volatile std::sig_atomic_t termination = 0;

void end_program(int number) {
    support::remove_unfinished_files();
    std::signal(number, SIG_DFL);
    std::raise(number);
}

void note_signal(int number) {
    constexpr std::sig_atomic_t grace_period_s = 2;
    timespec now{};
    clock_gettime(CLOCK_MONOTONIC, &now);
    const auto now_s = static_cast<std::sig_atomic_t>(now.tv_sec % 1'000'000'000 + 1);
    if (first_signal_s == 0) first_signal_s = now_s;
    signal_came = 1;
    if (number != SIGINT) termination = 1;
    if (volatile std::sig_atomic_t* const flag = attention_flag) *flag = 1;
    if (now_s - first_signal_s >= grace_period_s) end_program(number);
}

volatile std::sig_atomic_t* begin_listening(volatile std::sig_atomic_t& attention) {
    signal_came = 0;
    if (termination != 0) attention = 1;
    return attention_flag.exchange(&attention);
}

/// `nohup` starts a program with SIGHUP ignored, and a shell its background jobs with SIGINT ignored.
bool is_ignored(int number) {
    struct sigaction present {};
    sigaction(number, nullptr, &present);
    return present.sa_handler == SIG_IGN;
}

} // namespace

void remove_unfinished_files_on_signals() {
    for (const int number : {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGXCPU})
        if (!is_ignored(number)) std::signal(number, end_program);
}

Interruption::Interruption(volatile std::sig_atomic_t& attention)
    : outer_(begin_listening(attention)), interrupt_(SIGINT, note_signal), terminate_(SIGTERM, note_signal),
      hang_up_(SIGHUP, is_ignored(SIGHUP) ? SIG_IGN : note_signal) {}

Interruption::~Interruption() {
    attention_flag = outer_;
    if (termination == 0) first_signal_s = 0;
    if (outer_ != nullptr && termination != 0) *outer_ = 1;
}

bool Interruption::happened() { return signal_came != 0 || terminated(); }
bool Interruption::terminated() { return termination != 0; }

} // namespace apz::cli
