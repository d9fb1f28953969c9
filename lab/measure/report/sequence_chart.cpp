#include "lab/measure/report/sequence_chart.hpp"

#include "lab/measure/report/page.hpp"
#include "support/quantity.hpp"
#include "support/words.hpp"

#include <fmt/format.h>

namespace apz::lab {
namespace {

// In pixels.
constexpr int clock_width = 110, head_height = 52, row_height = 25, full_width = 1150;
constexpr int least_lane = 124, most_lane = 260, label_character_width = 7;
constexpr cp::Word most_name_characters = 13, most_label_characters = 90;
/// The rest of a signal's data is left out of its tooltip.
constexpr cp::Word most_tooltip_characters = 400;

struct ArrowStyle {
    const char* name;
    int colour;
    bool dashed;
};

/// By Message::Kind.
constexpr std::array<ArrowStyle, 8> arrow_styles{{{"arrival", 1, false},
                                                  {"level R", 2, false},
                                                  {"buffered", 0, false},
                                                  {"delayed", 6, true},
                                                  {"direct", 7, false},
                                                  {"combined", 3, false},
                                                  {"return", 3, true},
                                                  {"operating system", 5, false}}};

std::string shortened(std::string_view text, cp::Word characters) {
    const std::string_view kept = cp::cut(text, characters);
    return std::string(kept) + (kept.size() < text.size() ? "…" : "");
}

std::string legend(const Sequence& sequence) {
    std::string html;
    for (std::size_t kind = 0; kind < arrow_styles.size(); ++kind)
        if (std::ranges::count(sequence.messages, static_cast<Message::Kind>(kind), &Message::kind) > 0)
            html += fmt::format(R"(<span><i class="c{}{}"></i>{}</span>)", arrow_styles[kind].colour,
                                arrow_styles[kind].dashed ? " dashed" : "", arrow_styles[kind].name);
    return html;
}

std::string title(const Sequence& sequence) {
    if (sequence.forlopp == cp::no_forlopp) return "A chain of jobs";
    constexpr const char* ends[] = {"still going on", "from start to stop", "until its release",
                                    "until a restart", "its beginning"};
    return fmt::format("Forlopp {}, {}", number(sequence.forlopp), ends[cp::number(sequence.end)]);
}

/// The label begins at the arrow's left end, or ends at the drawing's edge if it must.
std::string draw_message(const Message& message, int from, int to, int y, int width) {
    const ArrowStyle& arrow = arrow_styles[cp::number(message.kind)];
    const int back = to > from ? -8 : 8;
    const std::string line = from == to ? fmt::format("M{} {}h22v10h-16", from, y - 10)
                                        : fmt::format("M{} {}H{}", from, y, to + back);
    const int start = std::min(from, to) + (from == to ? 28 : 11);
    const std::string label = shortened(message.text, most_label_characters);
    const bool fits = start + label_character_width * static_cast<int>(support::characters(label)) <= width;
    const std::size_t space = std::min(label.find(' '), label.size());
    return fmt::format(R"(<g class="message c{}"><title>{}</title><path class="line{}" d="{}"/>)"
                       R"(<path class="head" d="M{} {}l{} -3.5v7z"/>)"
                       R"(<text x="{}" y="{}"{}>{}<tspan>{}</tspan></text></g>)"
                       "\n",
                       arrow.colour, escape_html(shortened(message.text, most_tooltip_characters)),
                       arrow.dashed ? " dashed" : "", line, to, y, back, fits ? start : width - 2,
                       y - (from == to ? (fits ? 1 : 12) : 5), fits ? "" : R"( text-anchor="end")",
                       escape_html(label.substr(0, space)), escape_html(label.substr(space)));
}

} // namespace

std::string html_sequence(const Sequence& sequence) {
    const std::vector<std::string> parties = sequence.parties();
    const int count = std::max(static_cast<int>(parties.size()), 1);
    const int lane = std::clamp((full_width - clock_width) / count, least_lane, most_lane);
    const int width = std::max(clock_width + lane * count, full_width * 2 / 3);
    const int height = head_height + row_height * static_cast<int>(sequence.messages.size());
    const auto x_of = [&](const std::string& party) {
        return clock_width + lane * static_cast<int>(std::ranges::find(parties, party) - parties.begin()) +
               least_lane / 2;
    };

    std::string svg;
    for (const std::string& party : parties)
        svg += fmt::format(R"(<g class="block"><path class="rule" d="M{0} 28V{1}"/>)"
                           R"(<rect x="{2}" y="3" width="{3}" height="25" rx="5"/>)"
                           R"(<text x="{0}" y="20" text-anchor="middle">{4}</text></g>)"
                           "\n",
                           x_of(party), height, x_of(party) - least_lane / 2 + 3, least_lane - 6,
                           escape_html(shortened(party, most_name_characters)));
    int y = head_height;
    for (const Message& message : sequence.messages) {
        svg += fmt::format(R"(<text x="{}" y="{}" text-anchor="end">{}</text>)", clock_width - 4, y + 4,
                           support::format_clock(message.time.ns));
        svg += draw_message(message, x_of(message.from), x_of(message.to), y, width);
        y += row_height;
    }
    return fmt::format(
        "<figure><figcaption><b>{0}</b>{1}</figcaption>\n<svg class=\"sequence\" width=\"{2}\" "
        "height=\"{3}\" role=\"img\" aria-label=\"{0}\">\n{4}</svg>{5}</figure>\n",
        title(sequence), legend(sequence), width, height, svg,
        sequence.left_out == 0
            ? ""
            : fmt::format("<p>Later signals that are not shown: {}</p>", format_count(sequence.left_out)));
}

} // namespace apz::lab
