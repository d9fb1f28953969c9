// The protocol of `apz serve` (docs/library.md): requests in, events and replies out. It knows no streams and
// no wall clock; serve.cpp brings those.
#pragma once

#include "runtime/api/access.hpp"
#include "runtime/figures/recoveries.hpp"

namespace apz::cli {

class Request;

class Server {
public:
    struct Settings {
        cp::Duration until = cp::never;
        /// The caller moves the clock with `advance`, and a `run` request only waits for its time.
        bool realtime = false;
        bool signals = true;
        /// An option whose results need one unbroken run, so that `restore` is refused.
        std::string recording_option;
        const volatile std::sig_atomic_t* attention = nullptr;
    };

    /// `write` gets whole lines.
    Server(runtime::Experiment& experiment, Settings settings, std::function<void(std::string_view)> write);
    Server(const Server&) = delete;
    Server& operator=(const Server&) = delete;
    ~Server();

    void take(std::string_view line);

    /// Runs to that time, and answers the `run` requests that waited for it.
    void advance(cp::Duration time);
    bool run_waits() const { return !waiting_.empty(); }
    /// How often the clock has been set by `restore`.
    std::uint64_t restores() const { return restores_; }

    cp::Stop last_stop() const { return stop_; }
    /// A warning of what the requests did that a table of arrivals cannot hold; empty if nothing.
    std::string unrecorded() const;

private:
    struct Copy {
        runtime::Experiment::Snapshot snapshot;
        runtime::RecoveryLedger ledger;
    };
    /// Further members of a reply, each after a comma; nothing if the reply comes later.
    using Members = std::optional<std::string>;

    Members carry_out(const Request& request);
    Members send(const Request& request);
    Members command(const Request& request);
    Members inject(const Request& request);
    Members run(const Request& request);
    Members read(const Request& request);
    Members write(const Request& request);
    Members figures(const Request& request);
    Members save(const Request& request);
    Members copy(const Request& request);
    Members restore(const Request& request);

    cp::Duration time_of(const Request& request) const;
    void reply(std::string_view id, std::string_view members);
    void refuse(std::string_view id, std::string_view error);
    void tell(const Event& event, const cp::SignalDescription* signal);
    void note_unrecorded(std::string_view option, std::string_view value);

    runtime::Experiment& experiment_;
    Settings settings_;
    std::function<void(std::string_view)> write_;
    runtime::EventTap tap_;
    std::optional<runtime::RecoveryLedger> ledger_;
    std::map<std::string, Copy> copies_;
    std::multimap<cp::Duration, std::string> waiting_; ///< The ids of `run` requests, by their time.
    cp::Stop stop_ = cp::Stop::ended;
    std::uint64_t restores_ = 0;
    std::string unrecorded_options_;
    bool wrote_variable_ = false;
};

} // namespace apz::cli
