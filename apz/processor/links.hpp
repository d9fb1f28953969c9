// What the stores' tables resolve to. It is a cache, rebuilt whenever they change.
#pragma once

#include "apz/state/stores.hpp"

#include <map>

namespace apz::cp {

enum class Delivery : std::uint8_t {
    job,           ///< To a block of the central processor.
    regional,      ///< To a regional block.
    outside,       ///< To nobody: it is shown, and gone.
    start_answer,  ///< STTORRY.
    program_error, ///< PROGERROR.
    read_answer,   ///< To the job that waits in a READ.
    retired,
};

/// A row of the GSDT, resolved.
struct Destination {
    const SignalDescription* signal = nullptr;
    GlobalSignalNumber gsn{};
    Route route{};
    Delivery delivery = Delivery::outside;
    Level level = Level::r; ///< Of its entries: the job buffer that starts the job, else R.
    bool plain = true;      ///< All its data are words.
    bool has_buffers = false;
    bool multiple = false; ///< As in `signal`, which a send then need not load.
    Word data_count = 0;
    BlockNumber block = BlockNumber::outside;
    Word address = 0;      ///< Of the Enter.
    Word successor = none; ///< For a retired row, the route that now takes its arrivals.
};

/// The routes of one signal.
struct Receivers {
    Route outside{};
    Route usual{}; ///< The one receiver of a unique signal, else the outside.
    /// For a multiple signal, the route or `none` for each block number from `first`.
    Word first = 0;
    std::vector<Word> by_block;
    bool any_regional = false;
};

struct LinkedBlock {
    const Segment* segment = nullptr;
    const ObjectUnit* unit = nullptr;
    std::vector<Location> variables;
    std::vector<Word> file_sizes;
    std::vector<const Destination*> usual; ///< For each of its signals, where Receivers::usual leads.
    /// All blocks' instructions are numbered in one row, as places. This is the place of its address 0.
    Word first_place = 0;
};

class Links {
public:
    Links() = default;
    explicit Links(const Stores& stores);
    Links(Links&&) noexcept = default;
    Links& operator=(Links&&) noexcept = default;
    ~Links() = default;

    /// True if it was made from tables equal to those of `stores`, which then shares them with it.
    bool adopt(Stores& stores) const;

    const LinkedBlock& block(BlockNumber block) const { return blocks_[number(block) - 1]; }
    const Destination& destination(Route route) const { return destinations_[number(route)]; }
    const Receivers& receivers(GlobalSignalNumber gsn) const { return receivers_[number(gsn)]; }
    Word block_count() const { return static_cast<Word>(blocks_.size()); }
    Word route_count() const { return static_cast<Word>(destinations_.size()); }

    /// The route of a multiple signal to block `reference`, if it has the entry.
    std::optional<Route> route_to(GlobalSignalNumber gsn, Word reference) const;
    /// Where the signal with that index in `sender` goes. Null is a RECEIVER fault.
    const Destination* receiver(const LinkedBlock& sender, Word signal, Word reference) const {
        const Destination& usual = *sender.usual[signal];
        return usual.multiple ? one_of_many(sender, usual, reference) : &usual;
    }
    /// The route to one of a block's entries.
    Route route_to_entry(BlockNumber block, Word lsn) const;
    std::optional<Route> command(const std::string& word) const;

    Word most_registers() const { return most_registers_; }
    Word most_kept() const { return most_kept_; }
    Word most_texts() const { return most_texts_; }
    Word place_count() const { return place_count_; }
    const Shared<ProgramStore>& program() const { return program_; }

private:
    const Destination* one_of_many(const LinkedBlock& sender, const Destination& outside,
                                   Word reference) const;
    void add_row(const GsdtRow& row);
    void find_successors();

    Shared<ProgramStore> program_;
    Shared<ReferenceStore> reference_;
    std::vector<LinkedBlock> blocks_;
    std::vector<Destination> destinations_;
    std::vector<Receivers> receivers_;
    std::map<std::string, Route> commands_;
    Word most_registers_ = 0;
    Word most_kept_ = 0;
    Word most_texts_ = 0;
    Word place_count_ = 0;
};

} // namespace apz::cp
