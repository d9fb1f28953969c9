"""--report, as text and in a real browser."""

import html
import os
import re
import shutil
import subprocess
import unittest

from harness import SIGNALS, Case

BROWSER = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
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

# Measures the page from a frame around it, since the page itself allows no script.
PROBE = """<iframe id="f" src="r.html" width="1200" height="900"></iframe><pre id="out"></pre><script>
f.onload = () => {
  const page = f.contentDocument, all = selector => [...page.querySelectorAll(selector)];
  const wide = element => element.getBoundingClientRect().width;
  const outside = all("svg text").filter(text => {
    const own = text.getBoundingClientRect(), frame = text.closest("svg").getBoundingClientRect();
    return own.width && (own.left < frame.left - 1 || own.right > frame.right + 1);
  });
  out.textContent = [
    "title=" + page.title,
    "foreign=" + all("script, img").length,
    "charts=" + (all("svg.chart").length > 3 && all("svg.chart").every(chart => wide(chart) > 400)),
    "load=" + (wide(page.querySelector("svg.chart .line")) > 300),
    "band=" + (wide(page.querySelector(".mark rect")) > 20),
    "cut=" + outside.length,
    "scrolls=" + (page.documentElement.scrollWidth > 1200),
    "fault=" + page.querySelector("pre").textContent.includes("<img src=x>"),
    "signal=" + page.querySelector("svg.sequence").textContent.includes("<img src=x>"),
  ].join(";");
};
</script>"""


class Report(Case):
    def report(self, program, *arrivals, words=()):
        sends = [word for text in arrivals for word in ("--send", text)]
        self.apz("run", SIGNALS, self.write("p.plex", program), *sends, *words, "--report", "r.html")
        return (self.dir / "r.html").read_text(encoding="utf-8")

    def eventful(self):
        arrivals = ["GO 1", "0.1 GO 2", "1.5 CRASH 1", "2 SHOW 2", "3 CRASH 3", "3.5 GO 3"]
        return self.report(CALLS, *arrivals, words=["--until", "6", "--delay", "GO OUT"])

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
        self.assertNotRegex(page, r"https?:|href=|src=|url\(|@import|<script|\bnan\b|\binf\b")

    def test_its_size_is_bounded(self):
        arrivals = [
            f"{3 * n + part} {name} 1" for n in range(1500) for part, name in enumerate(["GO", "CRASH"])
        ]
        page = self.report(CALLS, *arrivals, words=["--intensity-limit", 2, "--escalation-window", "4s"])
        self.assertIn("Faults that are not shown", page)
        self.assertLess(len(page), 1_000_000)

    @unittest.skipUnless(BROWSER, "needs Chromium")
    def test_it_renders_in_a_browser_and_text_stays_text(self):
        self.eventful()
        flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
        flags += " --disable-component-update --disable-sync --allow-file-access-from-files --dump-dom"
        flags += " --no-sandbox" if os.geteuid() == 0 else ""
        profile, probe = f"--user-data-dir={self.dir / 'profile'}", self.write("probe.html", PROBE).as_uri()
        done = subprocess.run(
            [BROWSER, *flags.split(), profile, probe], capture_output=True, text=True, timeout=180
        )
        self.assertIn(
            '<pre id="out">title=APZ run report;foreign=0;charts=true;load=true;band=true;cut=0;'
            "scrolls=false;fault=true;signal=true</pre>",
            done.stdout,
            done.stderr[-2000:],
        )
