// The signal descriptions of a compilation, and one block's use of them.
#pragma once

#include "plex/syntax/report.hpp"
#include "plex/syntax/syntax.hpp"

#include <set>
#include <unordered_map>

namespace apz::plex {

class SignalLibrary {
public:
    struct Signal {
        const cp::SignalDescription* description = nullptr; ///< Null if it had errors.
        const syntax::Signal* source = nullptr; ///< Null if it is built in or known from elsewhere.

        bool local() const { return source != nullptr && source->local; }
    };

    /// It keeps pointers into the documents and `known`, which must outlive it.
    SignalLibrary(std::span<const syntax::Documents* const> parts,
                  std::span<const cp::SignalDescription> known, Report& report);

    const Signal* find(const std::string& name) const;
    /// Reports a signal that has no description, and gives null for that and for one with errors.
    const Signal* require(const Name& name, Report& report) const;
    /// Those that the sources describe, local ones aside.
    std::vector<cp::SignalDescription> described() const;
    const std::unordered_map<std::string, Signal>& all() const { return signals_; }
    /// Whether some text could not be read, so that a description which seems to be missing may be there.
    bool incomplete() const { return incomplete_; }

private:
    void add(const syntax::Signal& signal, Report& report);

    bool incomplete_ = false;
    std::unordered_map<std::string, Signal> signals_;
    std::vector<const cp::SignalDescription*> described_;
};

/// Whether control leaves the block at `send`, if it is a legal way to send that signal.
bool is_direct(const syntax::Send& send, const cp::SignalDescription& signal);

/// Fills a unit's table of signals, and checks each use against the description and the survey.
class BlockSignals {
public:
    enum class Use : std::uint8_t { sent, received };

    /// `survey` may be null.
    BlockSignals(const SignalLibrary& library, const syntax::Survey* survey, cp::ObjectUnit& unit,
                 Report& report);

    const SignalLibrary& library() const { return library_; }
    /// The index in the unit of a signal that is not local, or nothing after an error. `statement` takes a
    /// signal of that `kind`, and is named in the message for one of another.
    std::optional<Word> use(const Name& name, Use use, cp::SignalKind kind, std::string_view statement);
    Word command(const std::string& word);

private:
    std::optional<Word> use(const Name& name, Use use);

    const SignalLibrary& library_;
    const syntax::Survey* survey_;
    cp::ObjectUnit& unit_;
    Report& report_;
    std::unordered_map<std::string, Word> indices_;
    std::set<std::pair<std::string_view, Use>> surveyed_;
};

/// "a single signal" and so on.
const char* describe(cp::SignalKind kind);

} // namespace apz::plex
