"""apz sweep: its points, figures, outputs and shards."""

import csv
import io
import json
import math
import os
import shlex
import shutil
import signal
import statistics
import subprocess
import time
import unittest

import harness

# A job has WORK + 6 steps: 10 us by default, with the job time.
SERVER = """
SIGNAL JOB; LEVEL B BUFFER; DATA ID; END SIGNAL;
SIGNAL DONE; LEVEL R; DATA ID; END SIGNAL;
DOCUMENT SERVER;
PARAMETER; VARIABLE WORK 32 = 84; END PARAMETER;
DECLARE; VARIABLE ID 32; VARIABLE I 32; VARIABLE CJOBS 32 DS; VARIABLE CSUM 32 DS; END DECLARE;
PROGRAM; PLEX;
  ENTER JOB WITH ID; CJOBS = CJOBS + 1; CSUM = CSUM + ID;
    ON I FROM 1 UPTO WORK DO NO; SEND DONE WITH ID; EXIT;
END PROGRAM; END DOCUMENT;
"""
RANDOM = ["s.plex", "--poisson", "100000 JOB 0++", "--until", "20ms", "--delay", "JOB DONE"]
RANDOM += ["--load", "0.3..0.9:0.3", "--vary", "buffer-size=4,100", "--seeds", "5", "--limit", "loss=1%"]
FILES = ["--csv", "r.csv", "--json", "r.json", "--report", "r.html"]


class Sweeps(harness.Case):
    def setUp(self):
        super().setUp()
        self.write("s.plex", SERVER)

    def sweep(self, *words, **settings):
        return json.loads(self.apz("sweep", "s.plex", *words, "--json", "-", **settings).stdout)

    def means(self, name, *words):
        return [point["figures"][name]["mean"] for point in self.sweep(*words, "--seeds", 1)["points"]]

    def results(self, *words):
        """All that a sweep or a merge writes."""
        text = self.apz("sweep", *words, *FILES).stdout
        return [text] + [(self.dir / name).read_text() for name in FILES[1::2]]


class Points(Sweeps):
    def test_a_load_multiplies_generators_and_tables(self):
        words = ["--until", 1, "--load", "2,0.5,1"]
        self.assertEqual(self.means("offered_per_s", *words, "--periodic", "100 JOB"), [50, 100, 200])
        table = "time_ms,signal\n" + "".join(f"{10 * n},JOB\n" for n in range(1000))
        points = self.sweep(*words, "--traffic", "-", stdin=table)["points"]
        self.assertEqual([p["figures"]["offered_per_s"]["mean"] for p in points], [50, 100, 200])

    def test_a_load_is_put_into_options(self):
        words = ["--until", 1, "--load", "194,994"]
        self.assertEqual(self.means("offered_per_s", *words, "--periodic", "{load} JOB"), [194, 994])
        loads = self.means("cp_load", *words, "--periodic", "1000 JOB", "--param", "WORK={load}")
        self.assertEqual(loads, [0.021, 0.101])

    def test_only_a_comma_between_brackets_stays_in_its_value(self):
        for values, count in ("(a,b),c", 2), ("(a,b,c", 3):
            points = self.sweep("--vary", f"x={values}", "--command", "{x}", "--seeds", 1)["points"]
            self.assertEqual(len(points), count)

    def test_options_and_parameters_vary_in_all_combinations(self):
        words = [
            "--until",
            1,
            "--periodic",
            "1000 JOB",
            "--vary",
            "job-time=1us..3us:2us",
            "--vary",
            "work=4,14",
        ]
        self.assertEqual(self.means("cp_load", *words), [0.002, 0.003, 0.004, 0.005])
        values = [point["values"] for point in self.sweep(*words)["points"]]
        self.assertEqual(values[1:3], [{"job-time": "1us", "work": "14"}, {"job-time": "3us", "work": "4"}])

    def test_each_run_is_that_of_apz_run_and_the_interval_is_students(self):
        words = ["--poisson", "50000 JOB", "--until", "50ms"]
        waits = []
        for seed in 7, 8, 9:
            self.apz("run", "s.plex", *words, "--seed", seed, "--stats", "run.json")
            waits.append(json.loads((self.dir / "run.json").read_text())["buffers"]["B"]["wait_ns"]["mean"])
        # With two degrees of freedom, t has a closed form.
        for percent in 95, 99:
            t = percent / 100 * math.sqrt(2 / (1 - (percent / 100) ** 2))
            point = self.sweep(*words, "--seed", 7, "--seeds", 3, "--confidence", percent)["points"][0]
            figure = point["figures"]["wait.B.mean_ns"]
            self.assertEqual(figure["samples"], waits)
            self.assertAlmostEqual(figure["mean"], statistics.mean(waits))
            self.assertAlmostEqual(figure["half_width"], t * statistics.stdev(waits) / math.sqrt(3), places=2)

    def test_the_warm_up_is_left_out(self):
        words = [
            "--periodic",
            "1 JOB 100 batch=50 count=50",
            "--periodic",
            "10 JOB 1++4 from=1",
            "--until",
            3,
        ]
        words += ["--delay", "JOB DONE", "--figure", "id=CSUM / CJOBS", "--figure", "SERVER.CJOBS"]
        figures = self.sweep(*words, "--warm-up", 1)["points"][0]["figures"]
        expected = {"cp_load": 1e-4, "offered_per_s": 10, "wait.B.max_ns": 0, "wait.B.mean_ns": 0, "id": 2.5}
        expected.update({"delay.mean_ns": 9900, "delay.unanswered": 0, "SERVER.CJOBS": 70})
        self.assertEqual({name: figures[name]["mean"] for name in expected}, expected)
        self.assertEqual(self.means("wait.B.max_ns", *words), [490_000])

    def test_the_highest_load(self):
        def highest(*limits):
            words = [word for limit in limits for word in ("--limit", limit)]
            found = self.sweep("--periodic", "10000 JOB", "--until", "10ms", "--load", "1..5", *words)
            return [found["highest_loads"][0][key] for key in ("by_mean", "with_confidence", "crossing")]

        self.assertEqual(highest("cp_load=32.5%"), [3, 3, 3.25])
        self.assertEqual(highest("cp_load=0.9", "offered_per_s<=25000"), [2, 2, 2.5])
        self.assertEqual(highest("wait.b.p99=1ms", "loss=0"), [5, 5, None])
        self.assertEqual(highest("cp_load=1%"), [None] * 3)
        self.assertEqual(highest("wait.C.mean=1s"), [None] * 3)

    def test_a_halt_is_counted(self):
        self.write("s.plex", SERVER.replace("ENTER JOB", "ENTER STTOR; CSUM = 1 / WORK; EXIT; ENTER JOB"))
        self.assertEqual(self.sweep("--vary", "WORK=0", "--seeds", 2, status=3)["points"][0]["halted"], 2)

    def test_mistakes(self):
        for words, cause in [
            ("--load 1,2", "nothing to scale"),
            ("--load 0.1..0.5", "needs its step"),
            ("--load 5..1", "must rise"),
            ("--load 0,5,0,7", "comes twice"),
            ("--load high", "a load is a number"),
            ("--load 1..10001", "10000 points"),
            ("--vary WORK=1..10000 --seeds 11", "100000 runs"),
            ("--vary WROK=1,2", "did you mean `WORK`"),
            ("--vary job-tme=1us", "did you mean `--job-time`"),
            ("--vary buffer-size=8,1", "with buffer-size=1: --buffer-size"),
            ("--vary seed=1,2", "--seeds"),
            ("--vary open=off,on", "compiles once"),
            ("--vary WORK=1 --vary work=2", "used twice"),
            ("--limit loss=1%", "needs --load"),
            ("--load 1 --param WORK={load} --limit wait.B.p98=1ms", "no figure"),
            ("--figure CJOBZ", "CJOBS"),
            ("--delay JOB", "two signals"),
            ("--warm-up 2 --until 1", "--warm-up"),
            ("--shard 0/4 --output x", "from 1 to N"),
            ("--shard 1/4", "--output"),
            ("--merge --until 5", "does not go with --merge"),
            ("--seedz 5", "did you mean `--seed"),
            ("--csv x --json x", "two results"),
        ]:
            self.assertIn(cause, self.apz("sweep", "s.plex", *words.split(), status=2).stderr, words)

    def test_the_most_points(self):
        self.assertEqual(len(self.sweep("--vary", "WORK=1..10000", "--seeds", 1)["points"]), 10_000)

    def test_the_most_figures_and_axes(self):
        # One axis, the 35 figures of every sweep, and 64 more.
        words = ["--vary", "WORK=1,2", *(f"--figure=f{n}=SERVER.CJOBS + {n}" for n in range(64))]
        self.assertEqual(self.sweep(*words)["points"][0]["figures"]["f63"]["mean"], 63)
        done = self.apz("sweep", "s.plex", *words, "--figure=more=SERVER.CJOBS", status=2)
        self.assertIn("100 figures and axes", done.stderr)

    def test_the_most_runs(self):
        done = self.apz("sweep", "s.plex", "--vary", "WORK=1,2", "--seeds", 50000, "--engine", "interp")
        self.assertIn("Means of 50000 seeds", done.stdout)


class Outputs(Sweeps):
    def test_the_formats_agree(self):
        text, table, whole, page = self.results(*RANDOM)
        rows = list(csv.DictReader(io.StringIO(table)))
        self.assertEqual([(r["buffer-size"], r["load"]) for r in rows[2:4]], [("4", "0.9"), ("100", "0.3")])
        for row, point in zip(rows, json.loads(whole)["points"], strict=True):
            for name, figure in point["figures"].items():
                self.assertTrue(math.isclose(float(row[name]), figure["mean"]), name)
                self.assertTrue(math.isclose(float(row[name + "_ci"]), figure["half_width"]), name)
        for shown in text, page:
            self.assertIn("Highest load with loss at most 1", shown)
        self.assertIn("JOB to DONE, mean", page)
        self.assertIn("<svg", page)
        self.assertNotRegex(page, r"src=|<link|url\(http")

    def test_the_axis_of_a_chart_has_the_unit_of_its_values(self):
        words = ["s.plex", "--periodic", "1000 JOB", "--until", "1ms"]
        self.assertRegex(self.results(*words, "--load", "0.2,0.8")[3], r">0\.4</text>")
        self.assertRegex(self.results(*words, "--vary", "job-time=20us,80us")[3], ">40 µs</text>")

    def test_users_text_stays_text(self):
        _, table, _, page = self.results("s.plex", "--vary", "x==1+1,<b>", "--command", "{x}", "--seeds", 1)
        self.assertEqual([row["x"] for row in csv.DictReader(io.StringIO(table))], ["'=1+1", "<b>"])
        self.assertIn("&lt;b&gt;", page)

    def test_threads_change_nothing(self):
        self.assertEqual(self.results(*RANDOM, "--jobs", 1), self.results(*RANDOM, "--jobs", 7))

    def test_an_unwritable_file_is_reported_before_the_runs(self):
        words = ["s.plex", "--periodic", "50000 JOB", "--until", "1000d", "--csv", "none/r.csv"]
        self.assertIn("cannot write", self.apz("sweep", *words, status=1).stderr)

    def test_an_interrupt_still_writes_the_results(self):
        words = [
            "s.plex",
            "--periodic",
            "50000 JOB",
            "--vary",
            "until=1000d,1ms",
            "--csv",
            "r.csv",
            "--jobs",
            "1",
        ]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        with subprocess.Popen([harness.APZ, "sweep", *words], cwd=self.dir, **pipes) as run:
            # Once it has had half a second of processor time, the short runs are over.
            ticks = 0
            while ticks < os.sysconf("SC_CLK_TCK") / 2 and run.poll() is None:
                time.sleep(0.05)
                with open(f"/proc/{run.pid}/stat") as stat:
                    ticks = int(stat.read().split()[13])
            run.send_signal(signal.SIGINT)
            self.assertEqual(run.wait(timeout=60), 130)
        self.assertRegex((self.dir / "r.csv").read_text(), r",cut_short\n.*,1\n.*,1\n$")
        rows = csv.DictReader(io.StringIO((self.dir / "r.csv").read_text()))
        self.assertEqual([row["runs"] for row in rows], ["0", "10"])


class Shards(Sweeps):
    def shard(self, share, name, *words):
        self.apz("sweep", *(words or RANDOM), "--shard", share, "--output", name)
        return name

    def refused(self, cause, *names):
        self.assertIn(cause, self.apz("sweep", "--merge", *names, status=1).stderr)

    @unittest.skipUnless(shutil.which("parallel"), "GNU Parallel is not installed")
    def test_gnu_parallel_gives_the_result_of_one_machine(self):
        command = shlex.join([harness.APZ, "sweep", *RANDOM]) + " --shard {}/4 --output {}.shard"
        settings = {"cwd": self.dir, "env": {**os.environ, "PARALLEL_HOME": str(self.dir)}}
        subprocess.run(
            ["parallel", command, ":::", *"1234"], check=True, stdin=subprocess.DEVNULL, **settings
        )
        self.assertEqual(self.results("--merge", *(f"{n}.shard" for n in "3142")), self.results(*RANDOM))

    def test_a_merge_takes_other_limits_and_shards_with_no_runs(self):
        words = ["s.plex", "--periodic", "10000 JOB", "--until", "10ms", "--load", "1,2", "--seeds", "1"]
        names = [self.shard(f"{n}/3", f"{n}.shard", *words) for n in (1, 2, 3)]
        limit = ["--limit", "cp_load=15%"]
        self.assertEqual(self.results("--merge", *names, *limit), self.results(*words, *limit))

    def test_missing_doubled_and_damaged_shards_are_refused(self):
        one, two = self.shard("1/3", "one"), self.shard("2/3", "two")
        self.refused("missing: 3/3", one, two)
        self.refused("1/3 is given twice", one, two, self.shard("1/3", "again"))
        self.refused("number of shards", one, self.shard("2/2", "half"))
        self.refused("not a shard", "s.plex")
        self.refused("truncated", self.write("cut", (self.dir / one).read_bytes()[:-1]))

    def test_shards_that_read_a_log_by_other_rules_are_refused(self):
        self.write("log.csv", "start,calls\n0,5\n1,7\n")

        def shard(share, rule):
            return self.shard(share, share[0], "s.plex", "--traffic", "log.csv", "--row", rule)

        rule = "{start} JOB 0..9 count={calls} over=1"
        self.apz("sweep", "--merge", shard("1/2", rule), shard("2/2", rule))
        for other in rule.replace("0..9", "0..8"), rule.replace("over=1", "over=2"), "{start} JOB":
            self.refused("different sweeps", "1", shard("2/2", other))

    def test_shards_of_different_sweeps_are_refused(self):
        self.write("t.csv", "time,signal\n1ms,JOB\n")
        self.write("other.csv", "time,signal\n2ms,JOB\n")
        self.write("other.plex", SERVER.replace("+ 1", "+ 2"))
        self.write("moved/s.plex", SERVER)
        words = "s.plex --traffic t.csv --poisson 9_JOB --until 1 --param WORK=1 --seed 1 --load 1,2"

        def changed(share, old, new):
            return self.shard(
                share, share[0], *(w.replace("_", " ") for w in words.replace(old, new).split())
            )

        first = changed("1/2", "", "")
        self.apz("sweep", "--merge", first, changed("2/2", "s.plex", "moved/s.plex --engine interp --jobs 1"))
        for old, new in [
            ("s.plex", "other.plex"),
            ("t.csv", "other.csv"),
            ("9_JOB", "8_JOB"),
            ("--until 1", "--until 2"),
            ("WORK=1", "WORK=2"),
            ("--seed 1", "--seed 2"),
            ("1,2", "1,3"),
            ("1,2", "1,2 --step-time 1us"),
            ("1,2", "1,2 --send JOB"),
        ]:
            with self.subTest(new):
                self.refused("different sweeps", first, changed("2/2", old, new))
