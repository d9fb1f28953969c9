// A chart whose events are bound to the signals and recovery events of one system.
#pragma once

#include "apz/state/stores.hpp"
#include "lab/verify/statechart/world.hpp"

namespace apz::lab::statechart {

struct Model {
    struct Listener {
        Word event = 0;
        cp::BlockNumber block = cp::BlockNumber::outside; ///< The block that its PCO names, if any.
    };
    /// The events that stand for one signal.
    struct Watch {
        std::vector<Listener> listeners;
        std::vector<Word> instance_data; ///< None if it goes to every instance.
    };

    support::Source source;
    Chart chart;
    std::vector<Binding> bindings;                   ///< By event.
    std::vector<Watch> watches;                      ///< By GSN.
    std::array<std::vector<Word>, 3> restart_events; ///< By Rank.
    std::vector<Word> restart_done_events, release_events;
    std::string instance_name; ///< Empty if there is just one instance.
    Worlds initial;
};

/// Makes the checks that need no system.
void check_chart(const support::Source& source, support::Diagnostics& diagnostics);

/// Null after errors. `instance` is as `--model-instance` takes it, or empty; if it is wrong, this throws
/// support::UsageError.
std::shared_ptr<const Model> make_model(support::Source source, const cp::Stores& stores,
                                        std::string_view instance, support::Diagnostics& diagnostics);

/// The signals that function changes have added to `program`, or described anew, and that the model has
/// events for. Those events are not bound to them.
std::vector<std::string> unseen_signals(const Model& model, const cp::ProgramStore& program);

/// `in call.idle with digits = 0, expecting OFFHOOK or ONHOOK`
std::string describe(const Model& model, const World& world);

/// The state of an instance and what it expects, as notes to an error.
void explain(const Model& model, const Worlds& worlds, support::Diagnostics& diagnostics);

} // namespace apz::lab::statechart
