"""--report, as text and in a real browser."""

import html
import re
import unittest

from browser import CHROMIUM, Browser
from harness import SIGNALS, Case

NASTY = "</script><script>document.title='x'</script><img src=x>"

# A call begins with GO and ends with SHOW. The jobs before FLSTART and after FLSTOP belong to it.
CALLS = f"""DOCUMENT LINE; PROGRAM; PLEX; ENTER GO WITH X; SEND SB WITH X; EXIT;
ENTER SC WITH X; SEND OUT WITH X; EXIT; END PROGRAM; DECLARE; VARIABLE X; END DECLARE; END DOCUMENT;
DOCUMENT CALL; DECLARE; RECORD R; VARIABLE OWN 32 DS; END RECORD; POINTER P (R); END DECLARE;
PROGRAM; PLEX;
ENTER SB WITH P; FLSTART; FLJOIN P; P:OWN = FID; SEND TEXT WITH "{NASTY}";
  SEND SA WITH P, DELAY 1 S; SEND SA WITH P, 99, DELAY 9 S; EXIT;
ENTER SA; EXIT;
ENTER SHOW WITH P; FLRESUME P:OWN; FLSTOP; SEND SC WITH P; EXIT;
ENTER CRASH WITH P; FLRESUME P:OWN; SEND PROGERROR; ! {NASTY} !
ENTER FLRELEASE; EXIT;
END PROGRAM; DATA; SIZE OF R = 4; END DATA; END DOCUMENT;
"""


class ReportCase(Case):
    def report(self, program, *arrivals, words=()):
        sends = [word for text in arrivals for word in ("--send", text)]
        self.apz("run", SIGNALS, self.write("p.plex", program), *sends, *words, "--report", "r.html")
        return (self.dir / "r.html").read_text(encoding="utf-8")

    def eventful(self):
        arrivals = ["GO 1", "0.1 GO 2", "1.5 CRASH 1", "2 SHOW 2", "3 CRASH 3", "3.5 GO 3"]
        return self.report(CALLS, *arrivals, words=["--until", "6", "--delay", "GO OUT"])


class Report(ReportCase):
    def messages(self, page):
        return [html.unescape(text) for text in re.findall(r'<g class="message[^>]*><title>([^<]*)', page)]

    def test_the_sequence_is_of_a_whole_call(self):
        page = self.eventful()
        self.assertIn("Forlopp 2, from start to stop", page)
        self.assertEqual(
            self.messages(page),
            [
                "GO X=2 Y=0",
                "SB X=2 Y=0",
                f'TEXT S="{NASTY}"',
                "SA X=2 Y=0",
                "SHOW X=2 Y=0",
                "SC X=2 Y=0",
                "OUT X=2",
            ],
        )

    def test_with_no_forlopps_it_is_a_chain_of_jobs(self):
        page = self.report(CALLS.replace("FLSTART;", ""), "0.5 SC 3", "1 SHOW 1")
        self.assertIn("A chain of jobs", page)
        self.assertEqual(self.messages(page), ["SHOW X=1 Y=0", "SC X=1 Y=0", "OUT X=1"])

    def test_recoveries_are_marked_and_explained(self):
        page = self.eventful()
        chart = page[page.index("Processor load") : page.index("Arrivals a second")]
        self.assertEqual(
            re.findall(r'class="mark[^>]*><title>([^<]*)', chart), ["forlopp release", "small restart"]
        )
        self.assertEqual(page.count("<b>FAULT PROGERROR block=CALL line=9</b>"), 2)

    def test_events_of_operation_are_listed(self):
        page = self.report(CALLS, "2 SA", words=["--duplex", "--inject", "1 flip=CALL.OWN"])
        self.assertRegex(page, "<td[^>]*>SIDE UPDATED")

    def test_it_refers_to_nothing_outside(self):
        page = self.eventful().replace(html.escape(NASTY).replace("&#x27;", "&#39;"), "")
        self.assertNotRegex(page, r"https?:|href=|src=|url\(|@import|fetch\(|\bnan\b|\binf\b")
        self.assertEqual(page.count("<script"), 1)
        self.assertIn("default-src 'none'", page)

    def test_its_size_is_bounded(self):
        arrivals = [
            f"{3 * n + part} {name} 1" for n in range(1500) for part, name in enumerate(["GO", "CRASH"])
        ]
        page = self.report(CALLS, *arrivals, words=["--intensity-limit", 2, "--escalation-window", "4s"])
        self.assertIn("Faults that are not shown", page)
        self.assertLess(len(page), 1_000_000)

    def test_long_runs_are_labelled_in_minutes_hours_and_days(self):
        for until, label in ("60s", "50 s"), ("1h", "50 min"), ("80000s", "20 h"), ("60d", "50 d"):
            page = self.report(CALLS, "SA", words=["--until", until])
            self.assertIn(f">{label}</text>", page)

    def test_it_states_the_version_and_the_scenario(self):
        self.write("quiet-hour.scenario", "until = 3s\n")
        page = html.unescape(self.report(CALLS, "SA", words=["--scenario", "quiet-hour.scenario"]))
        origin = page[page.index('<pre class="origin">') :]
        for text in self.apz("--version").stdout.strip(), "quiet-hour.scenario", "--until 3s", "--send SA":
            self.assertIn(text, origin)

    def test_a_call_is_found_after_a_long_quiet_time_and_a_long_one_is_named_so(self):
        ticking = """DOCUMENT BUSY; DECLARE; VARIABLE I 32; END DECLARE; PROGRAM; PLEX;
            ENTER TICK; ON I FROM 1 UPTO 60000 DO NO; EXIT; END PROGRAM;
            DATA; JOB TABLE TICK EVERY 1000 MS; END DATA; END DOCUMENT;"""
        page = self.report(CALLS + ticking, "20.5 GO 1", "40.5 SHOW 1")
        self.assertIn("Forlopp 1, its beginning", page)
        self.assertEqual(self.messages(page)[:2], ["GO X=1 Y=0", "SB X=1 Y=0"])

    def test_it_says_what_the_figures_leave_out(self):
        page = self.report(CALLS, "SA", "SA", "SC", words=["--until", "1us"])
        self.assertRegex(page, "<li>Still waiting in C.*: 1, the oldest for 1.20 us")


# Labels of charts that leave their drawing, or that cover each other.
BAD_LABELS = """all("svg.chart, svg.sequence").flatMap(svg => {
  const frame = svg.getBoundingClientRect();
  const box = text => [text.textContent, text.getBoundingClientRect()];
  const texts = [...svg.querySelectorAll("text")].map(box);
  const meet = (a, b) => a.left < b.right && b.left < a.right && a.top + 2 < b.bottom && b.top + 2 < a.bottom;
  return texts.filter(([, own]) => own.width && (own.left < frame.left - 1 || own.right > frame.right + 1 ||
    svg.matches(".chart") && texts.some(([, other]) => other !== own && meet(own, other))))
    .map(([text]) => text);
})"""
SCROLLS = "document.documentElement.scrollWidth > document.documentElement.clientWidth"
TICKS = 'all(".ticks").map(axis => [...axis.querySelectorAll("text")].map(text => text.textContent).join())'


@unittest.skipUnless(CHROMIUM, "needs Chromium")
class InABrowser(ReportCase):
    @classmethod
    def setUpClass(cls):
        cls.browser = Browser()
        cls.addClassCleanup(cls.browser.close)

    def show(self, **settings):
        self.browser.open(self.dir / "r.html", **settings)
        return self.browser.value

    def place(self, chart, share):
        """The point in the window at that share of a chart's x axis."""
        box = self.browser.box(f'all("svg.chart")[{chart}].querySelector(":scope > line.axis")')
        return box["left"] + share * box["width"], box["top"] - 60

    def width(self, selector):
        return self.browser.box(f'all("{selector}")[0]')["width"]

    def test_it_renders_with_or_without_scripts_and_text_stays_text(self):
        self.eventful()
        for scripts in True, False:
            value = self.show(scripts=scripts)
            self.assertEqual(value("document.title"), "APZ run report")
            self.assertEqual(value('[all("script").length, all("img").length]'), [1, 0])
            self.assertEqual(value('all("button").length > 0'), scripts)
            widths = value('all("svg.chart").map(chart => chart.getBoundingClientRect().width)')
            self.assertTrue(len(widths) > 3 and min(widths) > 400, widths)
            self.assertGreater(self.width("svg.chart .line"), 300)
            self.assertGreater(self.width(".mark rect"), 20)
            self.assertEqual((value(BAD_LABELS), value(SCROLLS)), ([], False))
            for selector in "pre", "svg.sequence":
                self.assertIn("<img src=x>", value(f'all("{selector}")[0].textContent'))

    def test_hover_shows_the_values_of_the_interval(self):
        self.report(CALLS, *["4.2 SA"] * 7, "5.1 SA", words=["--until", 10, "--interval", "1s"])
        value = self.show()
        self.browser.mouse("mouseMoved", *self.place(1, 0.43))
        self.assertEqual(value('all(".tip")[0].innerText').split(), "4 s to 5 s offered 7 rejected 0".split())
        self.browser.mouse("mouseMoved", 2, 2)
        self.assertTrue(value('all(".tip")[0].hidden'))

    def test_a_drag_zooms_all_charts(self):
        self.report(CALLS, *["42.2 SA"] * 7, words=["--until", 100, "--interval", "1s"])
        value = self.show()
        whole, line = value(TICKS), self.width("svg.chart .line")
        self.browser.mouse("mousePressed", *self.place(0, 0.39))
        self.browser.mouse("mouseMoved", *self.place(0, 0.45))
        self.browser.mouse("mouseReleased", *self.place(0, 0.49))
        self.assertEqual(set(value(TICKS)), {"40 s,42 s,44 s,46 s,48 s"})
        self.assertAlmostEqual(self.width("svg.chart .line") / line, 10, delta=0.5)
        self.browser.mouse("mouseMoved", *self.place(1, 0.35))
        self.assertRegex(value('all(".tip")[0].innerText'), r"^42 s to 43 s\s+offered\s+7\b")
        self.browser.click('all("button").find(button => button.textContent == "All")')
        self.assertEqual(value(TICKS), whole)

    def test_a_run_and_a_sweep_read_on_a_phone(self):
        sweep = ["--poisson", "{load} SA", "--load", "100000,200000,300000", "--until", "2ms", "--seeds", 2]
        sweep += ["--limit", "wait.A.p99=1ms", "--report", "r.html"]
        for make in self.eventful, lambda: self.apz("sweep", SIGNALS, "p.plex", *sweep):
            make()
            for width in 340, 560, 1000:
                value = self.show(width=width)
                self.assertEqual((value(BAD_LABELS), value(SCROLLS)), ([], False), width)
                self.assertGreater(self.browser.box('all("svg.chart text")[0]')["height"], 11)
