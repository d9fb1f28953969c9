// What commands need of the program around the machine: files, and a place for diagnostics.
#pragma once

#include "runtime/operation/change.hpp"

#include <map>

namespace apz::runtime {

/// The debugger replays a run on a replica, and the replay must come out the same even if files have changed
/// since. So each command that uses files has a number, `use`, under which its outcome is kept, and a replica
/// takes the outcome from there. A use that fails throws Refusal.
class Host {
public:
    /// Shows text that is no part of the output, such as the errors in a function change.
    std::function<void(std::string_view)> show = [](std::string_view) {};
    Translator translate_sdl;

    /// A host that shows nothing, writes nothing, and repeats the outcomes of this one.
    Host replica() const;

    Change read_change(std::uint64_t use, const cp::Stores& stores, const std::vector<std::string>& paths);
    void write_dump(std::uint64_t use, const cp::Stores& stores, const std::string& path);
    bool write_failed() const { return write_failed_; }

private:
    struct Outcome {
        Change change;
        std::string refusal;
    };

    Change recorded(std::uint64_t use, const std::function<Outcome()>& action);

    std::shared_ptr<std::map<std::uint64_t, Outcome>> outcomes_ =
        std::make_shared<std::map<std::uint64_t, Outcome>>();
    bool replica_ = false;
    bool write_failed_ = false;
};

} // namespace apz::runtime
