// The library: compile and load PLEX blocks, send them signals, run, observe, and study the result.
// Names of blocks, signals and variables may be given in any letter case, and text is UTF-8.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

namespace apz {

/// Virtual time, counted from the start of the run. `std::chrono` literals convert to it.
using Time = std::chrono::duration<std::uint64_t, std::nano>;

/// A signal's datum, or an element of a variable. A symbol is its number, and a buffer reads as 0.
using Value = std::variant<std::uint32_t, std::string>;

/// Options of `apz run` in their order, each a name without its `--` and a value, which is empty for a flag:
/// `{{"poisson", "200 OFFHOOK 0..99"}, {"param", "TARIFF=9"}, {"scramble", ""}}`.
using Options = std::vector<std::pair<std::string, std::string>>;

/// All that the library refuses. `what()` says what to fix; for sources it is the compiler's diagnostics.
class Error : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// Compiled and linked blocks. It never changes, so copies are cheap and threads may share one.
class System {
public:
    /// From PLEX text. `name` stands for the file in diagnostics.
    static System compile(std::string_view text, const std::string& name = "source.plex");
    /// From files and folders, as `apz run` takes them; `regional` is as `--regional`. The options are those
    /// that `apz run --help` lists under "Sources", such as `open`.
    static System load(const std::vector<std::string>& paths, const std::vector<std::string>& regional = {},
                       const Options& options = {});

    /// The compiler's warnings, ready to print.
    const std::string& warnings() const;

private:
    friend class Machine;
    struct Parts;
    explicit System(std::shared_ptr<const Parts> parts);

    std::shared_ptr<const Parts> parts_;
};

/// The options of `apz run` with the same names. Members may be added at the end.
struct Settings {
    Time job_time = std::chrono::microseconds(1);
    Time step_time = std::chrono::nanoseconds(100);
    std::uint64_t job_limit = 1'000'000;
    std::uint32_t buffer_size = 4096;
    std::uint64_t seed = 1;
    /// Any that `apz run --help` lists under "Input", "The machine" and "Traffic", but for `realtime`. They
    /// win over the members above.
    Options options{};
};

/// What `apz run` prints as one line of its standard output.
struct Event {
    enum class Kind {
        signal,   ///< A level R signal.
        printout, ///< A line from WRITE or a command.
        system,   ///< A fault, a release, a restart or the like.
    };

    Kind kind;
    Time time;
    std::string text;        ///< A signal's name; else the line, without its time and `** `.
    std::vector<Value> data; ///< A signal's data.
};

/// A central processor, at first at time 0 and about to start. One thread at a time may use it.
class Machine {
public:
    explicit Machine(const System& system, const Settings& settings = {});
    /// Goes on from a file that `save` or `--save` wrote.
    static Machine restore(const std::string& path);
    /// A copy goes on by itself from the same place, with the same traffic to come. It has no observer.
    Machine(const Machine& other);
    Machine& operator=(const Machine& other);
    Machine(Machine&&) noexcept;
    Machine& operator=(Machine&&) noexcept;
    ~Machine();

    /// An arrival. `signal` is `[BLOCK.]SIGNAL`, data that are left out are 0 or empty, and a time that has
    /// passed means now.
    void send(Time time, std::string_view signal, const std::vector<Value>& data = {});
    /// An operator's command, such as `SYREI:RANK=SMALL;`.
    void command(Time time, std::string_view text);
    /// A fault, as `--inject "TIME WHAT"` orders it: `signal=SEIZE n=3`, `rate=0.1`, or nothing for any job.
    void inject(Time time, std::string_view what = {});

    /// `observer` gets each event as it happens, and may call any member but `observe`, the two that run and
    /// the assignments. What it sends takes effect before the next step. If it throws, the run stops there,
    /// the exception goes to the caller, and the machine can run on.
    void observe(std::function<void(const Event&)> observer);

    /// Runs until the machine is idle with only job-table ticks ahead, or has halted. With the option
    /// `until`, it runs to that time.
    void run();
    /// Runs to the first scheduling point at or after `time`, or until the machine has halted.
    void run_until(Time time);

    Time now() const;
    /// True after a fault that no restart could cure.
    bool halted() const;
    /// A stored `BLOCK.VARIABLE`: record by record, element by element. An exchange parameter needs no
    /// block, and `BLOCK.3:VARIABLE(2)` is one element.
    std::vector<Value> read(std::string_view variable) const;
    /// Takes as many values as `read` gives, or one for all. A symbol may be given by its name. A value that
    /// does not fit is refused, and nothing is changed.
    void write(std::string_view variable, const std::vector<Value>& values);

    /// The figures so far, by the keys of `--stats` joined with dots: `load`, `buffers.B.wait_ns.p99`.
    std::map<std::string, double> figures() const;
    /// The warnings about its tables and function changes so far, ready to print.
    const std::string& warnings() const;
    /// Writes the whole run to a file, for `restore` or `--restore`.
    void save(const std::string& path) const;

private:
    class Parts;
    explicit Machine(std::unique_ptr<Parts> parts);

    std::unique_ptr<Parts> parts_;
};

} // namespace apz
