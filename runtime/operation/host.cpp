#include "runtime/operation/host.hpp"

#include "runtime/operation/printout.hpp"
#include "runtime/operation/saving.hpp"

namespace apz::runtime {

Host Host::replica() const {
    Host copy;
    copy.translate_sdl = translate_sdl;
    copy.outcomes_ = outcomes_;
    copy.replica_ = true;
    return copy;
}

Change Host::read_change(std::uint64_t use, const cp::Stores& stores, const std::vector<std::string>& paths) {
    return recorded(use, [&] {
        support::Diagnostics diagnostics;
        std::optional<Change> change = runtime::read_change(stores, paths, translate_sdl, diagnostics);
        show(diagnostics.render());
        return change ? Outcome{std::move(*change)} : Outcome{{}, first_error(diagnostics)};
    });
}

void Host::write_dump(std::uint64_t use, const cp::Stores& stores, const std::string& path) {
    recorded(use, [&] {
        try {
            if (!replica_) runtime::write_dump(path, stores);
            return Outcome{};
        } catch (const support::InputError& error) {
            show(error.what());
            write_failed_ = true;
            return Outcome{{}, std::string(error.what(), std::string_view(error.what()).find('\n'))};
        }
    });
}

Change Host::recorded(std::uint64_t use, const std::function<Outcome()>& action) {
    if (!replica_ || !outcomes_->contains(use)) outcomes_->insert_or_assign(use, action());
    const Outcome& outcome = outcomes_->at(use);
    if (!outcome.refusal.empty()) throw Refusal(outcome.refusal);
    return outcome.change;
}

} // namespace apz::runtime
