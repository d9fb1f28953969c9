// Ctrl-C and the host's other signals.
#pragma once

#include <csignal>

namespace apz::cli {

/// Handles a signal while it lives.
class SignalHandler {
public:
    SignalHandler(int number, void (*action)(int)) : number_(number) {
        struct sigaction wanted {};
        wanted.sa_handler = action;
        wanted.sa_flags = SA_RESTART;
        sigaction(number, &wanted, &earlier_);
    }
    SignalHandler(const SignalHandler&) = delete;
    SignalHandler& operator=(const SignalHandler&) = delete;
    ~SignalHandler() { sigaction(number_, &earlier_, nullptr); }

private:
    int number_;
    struct sigaction earlier_ {};
};

} // namespace apz::cli
