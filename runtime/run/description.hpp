// What a run is made of, as plain values. The command line, a scenario and the library all fill in one of
// these, and builder.hpp makes the run from it. Texts are in the forms of the options with the same names.
#pragma once

#include "runtime/operation/operation.hpp"
#include "runtime/traffic/sources.hpp"
#include "sdl/translate.hpp"

namespace apz::runtime {

/// What to compile and link.
struct SystemDescription {
    std::vector<std::string> paths;
    std::vector<std::string> regional;
    std::vector<support::Source> texts; ///< PLEX that is in no file. Its blocks follow those of `paths`.
    bool open = false;
    bool werror = false;
    bool style_warnings = false;
    sdl::Bounds sdl_bounds;
};

/// The machine, and its single arrivals and commands.
struct MachineDescription {
    cp::Options model;
    cp::EngineKind engine = cp::fastest_engine();
    cp::Duration until = cp::never;
    std::vector<std::string> parameters;
    std::vector<std::string> costs;
    std::vector<std::string> cost_tables;
    std::vector<std::string> sends;
    std::vector<std::string> commands;
};

struct RunDescription {
    SystemDescription system;
    MachineDescription machine;
    TrafficDescription traffic;

    std::string dump_path;    ///< In place of the sources.
    std::string restore_path; ///< In place of the sources, the machine's options and the traffic.
    std::string parameters_path;
    std::vector<std::string> injections;
    bool duplex = false;
    cp::Duration trial_time = Sides{}.trial_time;
};

} // namespace apz::runtime
