#include "lab/debug/coverage.hpp"

#include <algorithm>
#include <filesystem>
#include <fmt/format.h>

namespace apz::lab {
namespace {

/// Rounded down, so that 100 % means all.
std::string share_of_lines(std::size_t run, std::size_t all) {
    const std::size_t per_mille = all == 0 ? 1000 : 1000 * run / all;
    return fmt::format("{}.{} % of {} lines", per_mille / 10, per_mille % 10, all);
}

/// `7, 12-15`, where a range may span lines that have no step.
std::string lines_never_run(const std::map<cp::Word, std::uint64_t>& lines) {
    constexpr int most_ranges = 12;
    const auto never_ran = [](const auto& line) { return line.second == 0; };
    std::string text;
    auto at = std::ranges::find_if(lines, never_ran);
    for (int ranges = 0; at != lines.end(); ++ranges) {
        if (ranges == most_ranges) return text + ", ...";
        const auto end = std::find_if_not(at, lines.end(), never_ran);
        text += fmt::format("{}{}", ranges == 0 ? "" : ", ", at->first);
        if (std::prev(end) != at) text += fmt::format("-{}", std::prev(end)->first);
        at = std::find_if(end, lines.end(), never_ran);
    }
    return text;
}

} // namespace

std::size_t Coverage::File::lines_run() const {
    return static_cast<std::size_t>(
        std::ranges::count_if(lines, [](const auto& line) { return line.second != 0; }));
}

void Coverage::collect(cp::Machine& machine) {
    for (const cp::Counts& counts : machine.take_counts())
        for (std::size_t block = 0; block < counts.by_address.size(); ++block)
            add(*counts.program->segments[block].unit, counts.by_address[block]);
    // A program that has made no step has no counts.
    for (const cp::Segment& segment : machine.state().stores.program->segments) add(*segment.unit, {});
}

void Coverage::add(const cp::ObjectUnit& unit, std::span<const cp::Counts::Place> counts) {
    const auto count_at = [&](std::size_t address) {
        return address < counts.size() ? counts[address].steps : 0;
    };
    std::map<cp::Word, std::uint64_t> lines;
    for (std::size_t address = 0; address < unit.code.size(); ++address) {
        if (!unit.code[address].step) continue;
        std::uint64_t& count = lines[unit.code[address].line];
        count = std::max(count, count_at(address));
    }
    if (lines.empty()) return;

    std::error_code missing;
    const std::filesystem::path real = std::filesystem::canonical(unit.source.file, missing);
    File& file = files_[(missing ? std::filesystem::absolute(unit.source.file, missing) : real).string()];
    file.exists = !real.empty();
    for (const auto& [line, count] : lines) file.lines[line] += count;
    for (const cp::Entry& declared : unit.entries) {
        Entry& entry = file.entries[fmt::format("{}.{}", unit.name, unit.signals[declared.signal].name)];
        entry.line = unit.code[declared.address].line;
        entry.count += count_at(declared.address);
    }
}

std::string Coverage::lcov() const {
    std::string text;
    for (const auto& [path, file] : files_) {
        if (!file.exists) continue; // genhtml would stop at it
        text += fmt::format("TN:\nSF:{}\n", path);
        std::size_t entered = 0;
        for (const auto& [name, entry] : file.entries) text += fmt::format("FN:{},{}\n", entry.line, name);
        for (const auto& [name, entry] : file.entries) {
            text += fmt::format("FNDA:{},{}\n", entry.count, name);
            entered += entry.count != 0 ? 1 : 0;
        }
        text += fmt::format("FNF:{}\nFNH:{}\n", file.entries.size(), entered);
        for (const auto& [line, count] : file.lines) text += fmt::format("DA:{},{}\n", line, count);
        text += fmt::format("LF:{}\nLH:{}\nend_of_record\n", file.lines.size(), file.lines_run());
    }
    return text;
}

std::string Coverage::summary() const {
    std::string rows;
    std::size_t run = 0, all = 0;
    for (const auto& [path, file] : files_) {
        std::error_code error;
        const std::string shown = std::filesystem::proximate(path, error).string();
        if (!file.exists) {
            rows += fmt::format("  {}: left out, since there is no such source file\n", shown);
            continue;
        }
        const std::string missed = lines_never_run(file.lines);
        rows += fmt::format("  {}: {}{}{}\n", shown, share_of_lines(file.lines_run(), file.lines.size()),
                            missed.empty() ? "" : "; never ran: ", missed);
        run += file.lines_run();
        all += file.lines.size();
    }
    if (all == 0) return "Coverage: no source was loaded\n" + rows;
    return fmt::format("Coverage: {}, in the files that the tests load\n{}", share_of_lines(run, all), rows);
}

} // namespace apz::lab
