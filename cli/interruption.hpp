// Ctrl-C, SIGTERM and SIGHUP. During a run they cut it short, and its results are still written.
#pragma once

#include "cli/signal_handler.hpp"

namespace apz::cli {

/// Makes those signals remove the unfinished files before they end the program. For `main`.
void remove_unfinished_files_on_signals();

/// While it lives, those signals only set `attention`. One may be made within the life of another, and then
/// takes its place meanwhile. A program that is stuck, as in a write to a full pipe, is ended by a second
/// signal a little later.
class Interruption {
public:
    explicit Interruption(volatile std::sig_atomic_t& attention);
    Interruption(const Interruption&) = delete;
    Interruption& operator=(const Interruption&) = delete;
    ~Interruption();

    /// Whether a signal has come since the latest Interruption was made, or `terminated` is true. Call it
    /// after that Interruption has been destroyed, or a signal just before its end would be missed.
    static bool happened();
    /// Whether SIGTERM or SIGHUP has ever come. Unlike Ctrl-C, they end a console too.
    static bool terminated();

private:
    volatile std::sig_atomic_t* outer_;
    SignalHandler interrupt_, terminate_, hang_up_;
};

} // namespace apz::cli
