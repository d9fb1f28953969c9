// Numbers for the blocks, variables, signals and source lines that jobs use. They go by name, so that they
// stay the same across a function change or a reload.
#pragma once

#include "apz/state/stores.hpp"

#include <map>

namespace apz::lab::parallel {

struct Item {
    enum class Kind : std::uint8_t { block, variable, signal };

    Kind kind = Kind::block;
    std::string name; ///< `LINES`, `LINES.COFFERED`, `LINES.ROUTED`

    auto operator<=>(const Item&) const = default;
};

constexpr const char* name(Item::Kind kind) {
    constexpr const char* names[] = {"block", "variable", "signal"};
    return names[cp::number(kind)];
}

struct Line {
    std::string block, file;
    cp::Word line = 0;
    std::string text;

    auto operator<=>(const Line&) const = default;
};

class Names {
public:
    /// Makes the numbers below refer to this program.
    void follow(const cp::Shared<cp::ProgramStore>& program) {
        if (!program_.is(program)) load(program);
    }

    cp::Word block(cp::BlockNumber block) const { return of(block).item; }
    cp::Word variable(cp::BlockNumber block, cp::Word index) const { return of(block).variables[index]; }
    cp::Word line(cp::BlockNumber block, cp::Word address) const { return of(block).lines[address]; }
    cp::Word signal(cp::Route route) const { return signals_[number(route)]; }

    const Item& item(cp::Word id) const { return items_.values[id]; }
    const Line& line(cp::Word id) const { return lines_.values[id]; }

private:
    template <class Value> struct Numbering {
        std::vector<Value> values;
        std::map<Value, cp::Word> ids;

        cp::Word add(const Value& value) {
            const auto [place, is_new] = ids.try_emplace(value, static_cast<cp::Word>(values.size()));
            if (is_new) values.push_back(value);
            return place->second;
        }
    };

    struct Block {
        cp::Word item = 0;
        std::vector<cp::Word> variables, lines; ///< By index, and by address.
    };

    const Block& of(cp::BlockNumber block) const { return blocks_[number(block) - 1]; }
    void load(const cp::Shared<cp::ProgramStore>& program);

    Numbering<Item> items_;
    Numbering<Line> lines_;
    cp::Shared<cp::ProgramStore> program_;
    std::vector<Block> blocks_;
    std::vector<cp::Word> signals_; ///< By route.
};

} // namespace apz::lab::parallel
