#include "apz/state/link_rules.hpp"
#include "cli/subcommands.hpp"
#include "cli/system_options.hpp"
#include "cli/terminal.hpp"
#include "loader/listing.hpp"
#include "runtime/system/format.hpp"

namespace apz::cli {
namespace {

/// Open, and with each block on a side that can have it, so that any block can be listed alone.
cp::Stores link_for_listing(std::vector<loader::Block> blocks) {
    for (loader::Block& block : blocks)
        block.regional =
            block.regional || std::ranges::any_of(block.unit->code, [&](const auto& instruction) {
                return cp::foreign_to_side(*block.unit, instruction, false) != nullptr;
            });
    support::Diagnostics diagnostics;
    std::optional<cp::Stores> stores = loader::link(blocks, true, diagnostics);
    err(diagnostics.render());
    if (!stores) throw BadSources{};
    return std::move(*stores);
}

} // namespace

int list(Arguments arguments) {
    Options options("apz list SOURCE... [OPTION...]",
                    "Print each block's SDT, SST, code beside source and base address table, then the GSDT "
                    "and the reference table. It links as with --open, so a block needs no partners.",
                    "apz list samples/hello.plex");
    std::vector<std::string> names;
    options.texts("block", "NAME", "Only this block, and its rows in the system's tables. Repeatable", names);
    SystemOptions system;
    system.declare(options);
    const cp::Stores stores = link_for_listing(system.compile(options.parse(arguments)).blocks);

    std::vector<bool> chosen(stores.block_count(), names.empty());
    for (const std::string& name : names)
        for_option("block", name, [&] { chosen[number(runtime::find_block(stores, name)) - 1] = true; });
    for (cp::Word block = 1; block <= stores.block_count(); ++block)
        if (chosen[block - 1]) out(loader::list_block(stores, cp::BlockNumber{block}) + '\n');
    out(loader::list_tables(stores, chosen));
    return status::done;
}

} // namespace apz::cli
