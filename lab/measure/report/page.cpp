#include "lab/measure/report/page.hpp"

#include "lab/measure/report/script.hpp"
#include "support/decode.hpp"

#include <fmt/format.h>

namespace apz::lab {
namespace {

constexpr std::string_view style = R"css(
:root{color-scheme:light dark;--page:#f5f6f8;--card:#fff;--ink:#1c2430;--soft:#5d6878;--rule:#e3e7ec;
--alarm:#c62f3e;--c0:#1f6fc4;--c1:#e07b00;--c2:#13926b;--c3:#9556c9;--c4:#c62f3e;--c5:#66717f;--c6:#9a7b12;
--c7:#1598b3}
@media(prefers-color-scheme:dark){:root{--page:#12161c;--card:#1b212a;--ink:#e5e9ef;--soft:#9aa5b4;
--rule:#2d3641;--alarm:#ff7480;--c0:#5aa7f5;--c1:#f5a53d;--c2:#3fc79c;--c3:#bd8df0;--c4:#ff7480;--c5:#9aa5b4;
--c6:#d8bc52;--c7:#55cbe3}}
*{box-sizing:border-box}
body{margin:0 auto;max-width:1240px;padding:28px 24px 48px;background:var(--page);color:var(--ink);
font:14px/1.45 system-ui,-apple-system,"Segoe UI",Roboto,"Liberation Sans",Arial,sans-serif}
h1{margin:0;font-size:26px;letter-spacing:-.01em;overflow-wrap:anywhere}
h2{margin:30px 0 2px;font-size:18px}
p{margin:0 0 12px;color:var(--soft);overflow-wrap:anywhere}
h2+div,h2+figure{margin-top:10px}
.tiles{display:grid;grid-template-columns:repeat(auto-fit,minmax(140px,1fr));gap:12px;margin-top:18px}
.grid{display:grid;grid-template-columns:repeat(auto-fit,minmax(min(460px,100%),1fr));gap:12px;
align-items:start;margin-bottom:12px}
.tile,figure,.table,details{background:var(--card);border:1px solid var(--rule);border-radius:8px;
padding:12px 16px;margin:0 0 12px;overflow-x:auto;break-inside:avoid}
.tiles>*,.grid>*{margin:0}
.tile span,.tile small{display:block;color:var(--soft);font-size:12.5px}
.tile b{font-size:24px;font-weight:600}
.tile.alarming b{color:var(--alarm)}
figcaption{display:flex;flex-wrap:wrap;gap:2px 14px;align-items:baseline;margin-bottom:4px}
figcaption b{margin-right:auto;font-weight:600}
figcaption span{color:var(--soft);font-size:12.5px}
figcaption,.tile,.tip{overflow-wrap:anywhere}
figcaption i,.tip i{flex:none;display:inline-block;width:14px;height:3px;margin:0 5px 3px 0;background:currentColor}
figcaption i.dashed{background:linear-gradient(90deg,currentColor 38%,#0000 0 62%,currentColor 0)}
table{border-collapse:collapse;width:100%;font-variant-numeric:tabular-nums}
th,td{padding:5px 10px;text-align:right;white-space:nowrap}
th{color:var(--soft);font-weight:500;font-size:12.5px}
td{border-top:1px solid var(--rule)}
.left{text-align:left}
summary{cursor:pointer}
pre{margin:10px 0 0;font:12.5px/1.4 ui-monospace,Menlo,Consolas,"Liberation Mono",monospace}
pre.origin{white-space:pre-wrap;overflow-wrap:anywhere}
svg{display:block;margin:auto;font-size:11.5px}
svg.chart{width:100%;max-width:860px;touch-action:pan-y pinch-zoom;user-select:none;-webkit-user-select:none}
svg.chart,svg.chart svg{overflow:visible}
svg.zoomed .window{overflow:hidden}
.chart .line{vector-effect:non-scaling-stroke}
.level text{paint-order:stroke;stroke:var(--card);stroke-width:3px}
.cursor{stroke:var(--soft);pointer-events:none}
.selection{fill:var(--c0);opacity:.18}
.tip{position:fixed;left:0;top:0;width:max-content;max-width:min(360px,92vw);padding:6px 10px;font-size:12.5px;
background:var(--card);border:1px solid var(--soft);border-radius:6px;pointer-events:none}
.tip div{display:flex;align-items:center}
.tip span{margin-right:auto;padding-right:14px}
.tip div b{white-space:nowrap}
.buttons{display:flex;flex-wrap:wrap;gap:6px;align-items:center;margin-bottom:10px;color:var(--soft)}
button{font:inherit;padding:5px 9px;color:var(--ink);background:var(--card);border:1px solid var(--rule);
border-radius:6px;cursor:pointer}
svg text{fill:var(--soft)}
.rule{stroke:var(--rule);fill:none}
.axis{stroke:var(--soft);fill:none}
.line{stroke:currentColor;fill:none;stroke-width:1.7;stroke-linejoin:round;stroke-linecap:round}
.error{stroke:currentColor;fill:none}
.dot,.head{fill:currentColor}
.area{fill:currentColor;opacity:.1}
.dashed{stroke-dasharray:5 4}
.mark{color:var(--alarm)}
.mark.minor{color:var(--soft)}
.mark rect{fill:currentColor;opacity:.11}
.mark line{stroke:currentColor;stroke-dasharray:3 3}
.mark path,svg .mark text{fill:currentColor}
.block rect{fill:var(--page);stroke:var(--soft)}
svg .block text{fill:var(--ink);font-weight:600}
.message text{fill:var(--ink);paint-order:stroke;stroke:var(--card);stroke-width:3px}
.message .line{stroke-width:1.3}
.message tspan{fill:var(--soft)}
.c0{color:var(--c0)}.c1{color:var(--c1)}.c2{color:var(--c2)}.c3{color:var(--c3)}
.c4{color:var(--c4)}.c5{color:var(--c5)}.c6{color:var(--c6)}.c7{color:var(--c7)}
@media(max-width:540px){body{padding:16px 8px 32px}figure,.table,details{padding:10px 8px}.wide{display:none}}
@media print{.buttons{display:none}}
)css";

} // namespace

std::string escape_html(std::string_view text) {
    std::string html;
    for (const char c : support::to_utf8(text)) {
        switch (c) {
        case '&': html += "&amp;"; break;
        case '<': html += "&lt;"; break;
        case '>': html += "&gt;"; break;
        case '"': html += "&quot;"; break;
        case '\'': html += "&#39;"; break;
        default: html += static_cast<unsigned char>(c) < ' ' && c != '\n' && c != '\t' ? ' ' : c;
        }
    }
    return html;
}

std::string html_page(std::string_view title, std::string_view subtitle, std::string_view body_html) {
    return fmt::format(R"html(<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width,initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>{0}</title>
<style>{2}</style>
</head>
<body>
<h1>{0}</h1>
<p>{1}</p>
{3}<script>{4}</script>
</body>
</html>
)html",
                       escape_html(title), escape_html(subtitle), style, body_html, chart_script());
}

std::string html_section(std::string_view heading, std::string_view note, std::string_view body_html) {
    if (body_html.empty()) return {};
    return fmt::format("<section>\n<h2>{}</h2>\n{}{}</section>\n", escape_html(heading),
                       note.empty() ? "" : "<p>" + escape_html(note) + "</p>\n", body_html);
}

std::string html_grid(std::string_view parts_html) {
    return parts_html.empty() ? "" : fmt::format("<div class=\"grid\">\n{}</div>\n", parts_html);
}

std::string html_table(const Table& table) {
    if (table.rows.empty()) return {};
    const auto cell = [&](std::string_view tag, std::size_t column, std::string_view text) {
        return fmt::format("<{0}{1}>{2}</{0}>", tag, table.is_left(column) ? " class=\"left\"" : "",
                           escape_html(text));
    };
    std::string html = "<div class=\"table\"><table>\n<tr>";
    for (std::size_t column = 0; column < table.headings.size(); ++column)
        html += cell("th", column, table.heading(column));
    for (const auto& row : table.rows) {
        html += "</tr>\n<tr>";
        for (std::size_t column = 0; column < row.size(); ++column) html += cell("td", column, row[column]);
    }
    return html + "</tr>\n</table></div>\n";
}

std::string html_origin(std::string_view text) {
    if (text.empty()) return {};
    return html_section("How this was made", "",
                        fmt::format("<pre class=\"origin\">{}</pre>\n", escape_html(text)));
}

std::string html_tiles(const std::vector<Tile>& tiles) {
    std::string html = "<div class=\"tiles\">\n";
    for (const Tile& tile : tiles)
        html += fmt::format("<div class=\"tile{}\"><span>{}</span><b>{}</b><small>{}</small></div>\n",
                            tile.alarming ? " alarming" : "", escape_html(tile.label),
                            escape_html(tile.value), escape_html(tile.remark));
    return html + "</div>\n";
}

} // namespace apz::lab
