"""--scenario: options and sources from a file."""

import html
import json
import os
import re
import subprocess

import harness

ECHO = """
SIGNAL PING; LEVEL B BUFFER; DATA N; END SIGNAL;
SIGNAL PONG; LEVEL R; DATA N; END SIGNAL;
DOCUMENT ECHO;
PARAMETER; VARIABLE EXTRA 32 = 0; END PARAMETER;
DECLARE; VARIABLE N 32; END DECLARE;
PROGRAM; PLEX; ENTER PING WITH N; SEND PONG WITH N + EXTRA; EXIT; END PROGRAM; END DOCUMENT;
"""
STUDY = """# What the tests share.
source = blocks
traffic = t.csv
send = 1 PING #10   # sixteen
param = EXTRA=100
until = 2.5
no-time
seeds = 2
"""


class Scenarios(harness.Case):
    def setUp(self):
        super().setUp()
        self.write("my study/blocks/echo.plex", ECHO)
        self.write("my study/t.csv", "time,signal,n\n2,PING,2\n3,PING,3\n")
        self.study = self.write("my study/a.scenario", STUDY).relative_to(self.dir)

    def lines(self, *words):
        return self.apz("run", *words).stdout.splitlines()

    def test_paths_count_from_the_file_and_the_command_line_overrides_or_adds(self):
        self.assertEqual(self.lines("--scenario", self.study), ["PONG 116", "PONG 102"])
        words = ["--until", 4, "--scenario", self.study, "--send", "PING 0", "--param", "EXTRA=1"]
        self.assertEqual(self.lines(*words), ["PONG 1", "PONG 17", "PONG 3", "PONG 4"])

    def test_one_scenario_builds_on_another(self):
        self.write("b.scenario", "until = 1.5\nno-time = off\nscenario = my study/a.scenario\n")
        self.assertEqual(self.lines("--scenario", "b.scenario"), ["1.000001200 PONG 116"])

    def test_paths_within_values(self):
        self.write("my study/new.plex", ECHO.replace("N + EXTRA", "7"))
        self.write(
            "my study/b.scenario", "scenario=a.scenario\ncommand=1.5 FCSUI:FILE=new.plex;\nstats=out.json"
        )
        self.assertEqual(self.lines("--scenario", "my study/b.scenario")[-1], "PONG 7")
        self.assertEqual(json.loads((self.dir / "my study/out.json").read_text())["jobs"], 2)

    def test_rows_follow_their_table_and_generators_find_their_files(self):
        self.write("my study/log.csv", "start,number\n0.5,8\n")
        self.write("my study/seen.csv", "n\n5\n")
        self.write("my study/day.csv", "time,rate\n0,1\n1,1\n")
        lines = ["source = blocks", "no-time", "traffic = log.csv", "row = {start} PING {number}"]
        lines += ["periodic = 1 PING empirical(seen.csv) profile=day.csv count=1"]
        self.write(self.study, "\n".join(lines))
        self.assertEqual(sorted(self.lines("--scenario", self.study)), ["PONG 5", "PONG 8"])

    def test_a_file_as_people_save_it(self):
        text = STUDY.replace("send = 1 PING #10   #", '--SEND = "1 PING #10" #').replace(
            "no-time", "No_Time =\xa0Yes"
        )
        for encoding in "utf-16", "utf-8-sig", "cp1252":
            self.write(self.study, ("; å\n\n" + text).replace("\n", " \r\n").encode(encoding))
            self.assertEqual(self.lines("--scenario", self.study), ["PONG 116", "PONG 102"])

    def test_each_subcommand_skips_the_options_of_others(self):
        for name in "check", "list", "analyze", "console", "sweep", "build":
            with self.subTest(name):
                self.apz(name, "--scenario", self.study)
        self.assertIn("Means of 2 seeds", self.apz("sweep", "--scenario", self.study).stdout)

    def test_mistakes_name_the_file_and_the_line(self):
        for line, cause in [
            ("untill = 5", "did you mean `until`"),
            ("EXTRA = 5", "param = NAME=VALUE"),
            ("until 5", "expected `name = value`"),
            ("until = 5", "given twice"),
            ("seed =", "needs a value"),
            ("seed = many", "whole number"),
            ("open = perhaps", "`on` or `off`"),
            ("send = PNIG", "did you mean `PING`"),
            ("param = EXTRA={load}", "`apz sweep` fills in"),
            ("scenario = a.scenario", "cannot name itself"),
        ]:
            self.write(self.study, STUDY + line)
            message = self.apz("run", "--scenario", self.study, status=1).stderr
            self.assertIn("my study/a.scenario:9:1: error", message)
            self.assertIn(cause, message)
        self.assertIn("none.scenario", self.apz("run", "--scenario", "none.scenario", status=1).stderr)

    def test_the_most_options(self):
        self.write(self.study, "source = blocks\n" + "send = PING\n" * 9_999)
        self.apz("check", "--scenario", self.study)
        self.write(self.study, "source = blocks\n" + "send = PING\n" * 10_000)
        self.assertIn(":10001:1: error", self.apz("check", "--scenario", self.study, status=1).stderr)

    def test_the_samples_scenarios_compile(self):
        scenarios = sorted(harness.ROOT.glob("samples/**/*.scenario"))
        self.assertGreater(len(scenarios), 4)
        for path in scenarios:
            self.apz("check", "--scenario", path, "--werror")

    def test_a_result_cannot_replace_the_scenario(self):
        self.assertIn(
            "a scenario", self.apz("run", "--scenario", self.study, "--stats", self.study, status=2).stderr
        )

    def sweep_study(self):
        self.write("my study/other/echo.plex", ECHO)
        lines = ["source = {design}", "vary = design=blocks,other", "poisson = {load} PING", "load = 10,20"]
        lines += ["until = 1", "seeds = 2", "scramble", "limit = wait.B.mean=1ms", "csv = out.csv"]
        return self.write(self.study, "\n".join(lines)).relative_to(self.dir)

    def test_the_command_line_replaces_an_axis(self):
        def points(*words):
            result = json.loads(
                self.apz("sweep", "--scenario", self.sweep_study(), *words, "--json", "-").stdout
            )
            return [tuple(point["values"].values()) for point in result["points"]]

        self.assertEqual(points("--load", 5), [("blocks", 5), ("other", 5)])
        self.assertEqual(
            points("--vary", "design=other", "--find-load", "3..4"), [("other", 3), ("other", 4)]
        )
        self.assertEqual(points("--load", 5, "--vary", "until=2")[0], ("blocks", "2", 5))

    def test_one_scenario_serves_the_shards_and_the_merge(self):
        words = ["sweep", "--scenario", self.sweep_study()]
        for n in 1, 2:
            self.apz(*words, "--shard", f"{n}/2", "-o", n)
        self.assertEqual(self.apz(*words, "--merge", 1, 2).stdout, self.apz(*words).stdout)

    def test_a_report_says_how_to_run_it_again(self):
        version = self.apz("--version").stdout.strip()
        for name, study in ("run", lambda: self.study), ("sweep", self.sweep_study):
            first = self.apz(name, "--scenario", study(), "--seed", 7, "--report", "r.html").stdout
            page = html.unescape((self.dir / "r.html").read_text())
            self.assertIn(f"{version}, with the scenario my study/a.scenario", page)
            (self.dir / self.study).unlink()
            again = subprocess.run(
                ["sh", "-c", re.search(f"^apz {name} [^<\n]*", page, re.M)[0]],
                cwd=self.dir,
                env={**os.environ, "PATH": os.path.dirname(harness.APZ) + os.pathsep + os.environ["PATH"]},
                capture_output=True,
                text=True,
            )
            self.assertEqual(again.stdout, first, again.stderr)
