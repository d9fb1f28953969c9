"""What a sweep's figures and verdicts count, and what they say of that which they leave out."""

import csv
import io
import json
import random
import statistics

import harness

# HI takes 100 us, so 10,000 a second leave level C no time.
STARVE = """
SIGNAL HI; LEVEL B BUFFER; END SIGNAL;
SIGNAL LO; LEVEL C BUFFER; DATA N; END SIGNAL;
SIGNAL OK; LEVEL R; DATA N; END SIGNAL;
DOCUMENT W;
DECLARE; VARIABLE I 32; END DECLARE;
PROGRAM; PLEX;
  ENTER HI; ON I FROM 1 UPTO 987 DO NO; EXIT;
  ENTER LO WITH I; SEND OK WITH I; EXIT;
END PROGRAM; END DOCUMENT;
"""
# A request with a datum from 100 on gets a busy tone.
ANSWER = """
SIGNAL REQ; LEVEL B BUFFER; DATA ID; END SIGNAL;
SIGNAL ANS; LEVEL R; DATA ID; END SIGNAL;
SIGNAL BUSY; LEVEL R; DATA ID; END SIGNAL;
DOCUMENT B; DECLARE; VARIABLE T 32; END DECLARE;
PROGRAM; PLEX;
  ENTER REQ WITH T; IF T < 100 THEN SEND ANS WITH T; ELSE SEND BUSY WITH T; FI; EXIT;
END PROGRAM; END DOCUMENT;
"""
COUNT = """
SIGNAL CALL; LEVEL B BUFFER; DATA N; END SIGNAL;
DOCUMENT B;
PARAMETER; VARIABLE LINES 16 = 50; END PARAMETER;
DECLARE; NSYMB ZTEN = 10; VARIABLE T; VARIABLE CTRY 32 DS; VARIABLE COK 32 DS; VARIABLE CSHORT 8 DS;
  SYMBOL VARIABLE CMODE = (OFF, UP) DS; END DECLARE;
PROGRAM; PLEX;
  ENTER CALL WITH T; CTRY = CTRY + 1; CSHORT = CSHORT + 1; CMODE = UP; IF T > 0 THEN COK = COK + 1; FI; EXIT;
END PROGRAM; END DOCUMENT;
"""
QUEUE = harness.ROOT / "samples" / "theory" / "queue.plex"
FREE = ["--step-time", 0, "--job-time", "1ms"]


class Sweeps(harness.Case):
    def sweep(self, source, *words, status=0):
        """The JSON of a sweep. Its text is kept in `text`, and its warnings in `warnings`."""
        path = self.write("s.plex", source) if isinstance(source, str) else source
        seeds = [] if "--seeds" in words else ["--seeds", 1]
        done = self.apz("sweep", path, *words, *seeds, "--json", "r.json", status=status)
        self.text, self.warnings = done.stdout, done.stderr
        return json.loads((self.dir / "r.json").read_text())

    def means(self, result, name):
        return [point["figures"].get(name, {}).get("mean") for point in result["points"]]

    def highest(self, result):
        return [found["by_mean"] for found in result["highest_loads"]]

    def assert_near(self, found, wanted, delta=1e-9):
        self.assertEqual(len(found), len(wanted))
        for one, other in zip(found, wanted):
            self.assertAlmostEqual(one, other, delta=delta, msg=found)


class UnfinishedWork(Sweeps):
    def test_a_level_that_never_runs_fails_its_limit(self):
        words = ["--poisson", "{load} HI", "--periodic", "100 LO 1++", "--until", 2, "--delay", "LO OK"]
        for limit in "wait.C.p99=5ms", "delay.p99=5ms":
            result = self.sweep(STARVE, *words, "--load", "5000,12000,20000", "--limit", limit)
            self.assertEqual(self.highest(result), [5000])
            self.assertAlmostEqual(self.means(result, "wait.C.mean_ns")[2], 1e9, delta=2e7)

    def test_a_key_that_repeats_gives_the_delays_of_one_that_does_not(self):
        def with_key(key):
            rows = [(time, key(n)) for n, time in enumerate(self.arrivals(1, 1100, 2))]
            self.write("t.csv", "time_us,signal,id\n" + "".join(f"{t},REQ,{k}\n" for t, k in rows))
            result = self.sweep(ANSWER, *FREE, "--traffic", "t.csv", "--until", 1, "--delay", "REQ ANS")
            return self.means(result, "delay.p99_ns")

        self.assertEqual(with_key(lambda n: n % 3), with_key(lambda n: n % 100))
        self.assertGreater(with_key(lambda n: 0)[0], 50e6)

    def arrivals(self, seed, rate, seconds):
        """Poisson times in whole microseconds."""
        draws, times = random.Random(seed), [0]
        while times[-1] < seconds * 1e6:
            times.append(times[-1] + 1 + round(draws.expovariate(rate / 1e6)))
        return times[1:]

    def test_waits_and_delays_agree_with_a_model_of_the_queue(self):
        for seed, rate in enumerate([600, 1000, 1300, 2500]):
            draws = random.Random(seed)
            rows = [(time, draws.choice([1, 2, 3, 100])) for time in self.arrivals(seed, rate, 2)]
            free, started = 0, []
            for time, _ in rows:
                if max(free, time) >= 1e6:
                    break
                started.append(max(free, time))
                free = started[-1] + 1000
            end = max(free, 1e6)
            # What came during the last job has not been admitted when the run ends.
            ages = [end - time for time, _ in rows[len(started) :] if time <= started[-1]]
            waits = [start - time for start, (time, _) in zip(started, rows)]
            delays = [wait + 1000 for wait, (_, key) in zip(waits, rows) if key < 100]
            self.write("t.csv", "time_us,signal,id\n" + "".join(f"{t},REQ,{k}\n" for t, k in rows))
            result = self.sweep(ANSWER, *FREE, "--traffic", "t.csv", "--until", 1, "--delay", "REQ ANS")
            wanted = {
                "wait.B.mean_ns": 1000 * statistics.mean(waits + ages),
                "wait.B.max_ns": 1000 * max(waits + ages),
                "delay.mean_ns": 1000 * statistics.mean(delays + ages),
                "delay.unanswered": 1 - len(delays) / len(waits + ages),
            }
            for name, value in wanted.items():
                self.assert_near(self.means(result, name), [value], value * 1e-9)

    def test_a_verdict_on_a_delay_gives_the_unanswered_share(self):
        words = ["--periodic", "{load} REQ 97++100", "--until", 1, "--delay", "REQ ANS", "--load", "400,800"]
        self.assertEqual(self.highest(self.sweep(ANSWER, *FREE, *words, "--limit", "delay.p99=2ms")), [800])
        self.assertIn("800 (the highest that was tried; 25.0 % unanswered)", self.text)

    def test_a_verdict_says_what_its_limit_does_not_see(self):
        def remark(*words):
            result = self.sweep(ANSWER, *FREE, "--until", 1, "--limit", "wait.B.p99=1s", *words)
            return result["highest_loads"][0]["remark"]

        steady = ["--periodic", "{load} REQ", "--load"]
        self.assertEqual(remark(*steady, 500), "the highest that was tried")
        self.assertIn("as few as 20 values", remark(*steady, 20))
        self.assertIn("the processor is full", remark(*steady, 1200))
        self.assertRegex(
            remark(*steady, 2000, "--buffer-size", 4), r"(49|50)\.\d % of the arrivals are rejected"
        )
        self.assertIn("restarts discard", remark(*steady, 500, "--command", "0.9 SYREI:RANK=SMALL;"))
        self.assertRegex(
            remark("--poisson", "{load} REQ", "--load", 1, "--seeds", 30), r"\d+ of 30 runs measured"
        )
        self.assertRegex(self.warnings, r"only \d+ of 30 runs measured wait.B.p99")

    def test_a_job_that_hides_the_arrivals_gets_a_warning(self):
        self.sweep(ANSWER, "--job-time", 5, "--periodic", "100 REQ", "--until", 1)
        self.assertIn("the last job went on to 5.00 s", self.warnings)

    def test_a_higher_load_that_passes_is_named(self):
        words = ["--periodic", "{load} REQ", "--until", 1, "--load", "100,200,300"]
        self.assertEqual(self.highest(self.sweep(ANSWER, *words, "--limit", "offered_per_s>=150")), [None])
        self.assertIn("load 300 passes all the same", self.text)


class ArrivalsThatRunOut(Sweeps):
    def test_the_figures_end_with_the_table(self):
        self.write("t.csv", "time,signal\n" + "".join(f"{n} ms,JOB\n" for n in range(200)))
        words = ["--traffic", "t.csv", "--until", 0.2, "--load", "1,2,4,8,16", "--limit", "cp_load=50%"]
        result = self.sweep(QUEUE, *words)
        self.assertEqual(self.highest(result), [4])
        self.assert_near(self.means(result, "cp_load"), [0.1, 0.2, 0.4, 0.8, 1])
        self.assert_near(self.means(result, "offered_per_s"), [1000, 2000, 4000, 8000, 16000], 100)
        self.assertRegex(
            self.warnings, "warning: with load=2: the arrivals ran out at 99.5 ms.* 3 more points"
        )
        self.assertEqual(len(result["warnings"]), 1)

    def test_generators_run_out_too_and_their_last_arrival_is_served(self):
        for end in "count=100", "to=1":
            result = self.sweep(
                COUNT, *FREE, "--periodic", f"100 CALL {end}", "--until", 9, "--figure", "n=CTRY"
            )
            self.assert_near(self.means(result, "cp_load") + self.means(result, "n"), [0.1, 100])
            self.assertIn("ran out", self.warnings)

    def test_one_source_that_goes_on_is_enough(self):
        words = [*FREE, "--periodic", "100 CALL to=1", "--until", 10]
        for more, jobs in (["--periodic", "1 CALL"], 110), (["--send", "9.95 CALL"], 101):
            self.assert_near(self.means(self.sweep(COUNT, *words, *more), "cp_load"), [jobs / 10_000])
            self.assertEqual(self.warnings, "")

    def test_a_table_that_runs_out_beside_a_generator_gets_a_warning(self):
        self.write("t.csv", "time,signal\n" + "".join(f"{n},CALL\n" for n in range(11)))
        self.sweep(COUNT, "--traffic", "t.csv", "--periodic", "1 CALL", "--until", 10, "--load", "1,2")
        self.assertRegex(self.warnings, r"^[^\n]*load=2: the tables ran out at 5.00 s[^;]*$")

    def test_regional_blocks_are_sources(self):
        self.write(
            "r.plex",
            """SIGNAL NEXT; LEVEL B BUFFER; END SIGNAL;
            DOCUMENT CALLER; PARAMETER; VARIABLE CALLS 32 = 0; END PARAMETER;
            DECLARE; VARIABLE CMADE 32 DS; END DECLARE;
            PROGRAM; PLEX; ENTER STTOR; GOTO GO; ENTER NEXT;
              GO) SEND CALL; CMADE = CMADE + 1; IF CMADE < CALLS THEN SEND NEXT, DELAY 10 MS; FI; EXIT;
            END PROGRAM; END DOCUMENT;""",
        )
        words = [*FREE, "--regional", "r.plex", "--until", 10, "--vary", "CALLS=300,5000"]
        self.assert_near(self.means(self.sweep(COUNT, *words), "cp_load"), [0.1, 0.1], 0.001)
        self.assertRegex(
            self.warnings, r"^[^\n]*with CALLS=300: the arrivals ran out at (2.99|3.0\d) s[^\n;]*\n$"
        )
        self.sweep(COUNT, *words, "--periodic", "1 CALL count=2")
        self.assertIn("the figures go on, as the regional blocks did", self.warnings)

    def test_a_burst_is_measured_over_its_work(self):
        result = self.sweep(COUNT, *FREE, "--periodic", "1 CALL batch=11 count=11", "--until", 1)
        self.assert_near(self.means(result, "cp_load") + self.means(result, "wait.B.mean_ns"), [1, 5e6])

    def test_arrivals_that_end_in_the_warm_up_meet_no_limit(self):
        words = ["--periodic", "100 CALL count=10", "--until", 9, "--warm-up", 1, "--load", 1]
        self.assertEqual(self.highest(self.sweep(COUNT, *words, "--limit", "cp_load=50%")), [None])
        self.assertIn("within the warm-up", self.warnings)


class Expressions(Sweeps):
    def value(self, expression, *words):
        words = ["--periodic", "100 CALL 0++9", "--until", 10, "--figure", f"x={expression}", *words]
        return self.means(self.sweep(COUNT, *words), "x")[0]

    def test_a_division_anywhere_is_made_in_real_numbers_on_growth(self):
        for expression, whole, after_warm_up in [
            ("B.COK / B.CTRY * 100", 90, 90),
            ("1 - B.COK / B.CTRY", 0.1, 0.1),
            ("B.COK / (B.CTRY + 1) * 100", 90_000 / 1001, 45_000 / 501),
            ("B.CTRY / 5", 200, 100),
            ("(COK - CTRY) / 1", -100, -50),
            ("CTRY / LINES / ZTEN", 2, 1),
            ("(CMODE = UP) * CTRY / B.LINES", 20, 10),
            ("(COK / CTRY * 100 > 89) + 1", 2, 2),
        ]:
            with self.subTest(expression):
                self.assertAlmostEqual(self.value(expression), whole)
                self.assertAlmostEqual(self.value(expression, "--warm-up", 5), after_warm_up)
                self.assertEqual(self.warnings, "")
        self.assertIsNone(self.value("CTRY / (COK - COK)"))

    def test_with_no_division_it_is_the_value_at_the_end(self):
        self.assertEqual(self.value("CTRY - COK", "--warm-up", 5), 100)
        self.assertIn("x is the value at the end", self.text)
        self.assertNotIn("left out", self.text)

    def test_overflow_gets_a_warning(self):
        self.value("CSHORT / CTRY")
        self.assertIn("a variable in `x` went down", self.warnings)
        self.assertEqual(self.value("COK - CTRY"), 2**32 - 100)
        self.assertIn("wrapped around", self.warnings)


class Recovery(Sweeps):
    def test_restarts_of_each_rank(self):
        orders = ["1.005 SYREI:RANK=SMALL;", "10.005 SYREI:RANK=LARGE;", "20.005 SYREI:RANK=RELOAD;"]
        words = ["--periodic", "100 CALL", "--until", 100, *(f"--command={order}" for order in orders)]
        names = ["availability", "outage_ns", "restarts.small", "restarts.large", "restarts.reload"]
        for warm_up, wanted in (0, [0.64, 36e9, 1, 1, 1, 3600]), (
            12.005,
            [1 - 33 / 87.995, 33e9, 0, 0, 1, 3300],
        ):
            result = self.sweep(COUNT, *words, "--warm-up", warm_up)
            self.assert_near([self.means(result, name)[0] for name in [*names, "lost_arrivals"]], wanted)

    def test_a_halt_lasts_to_the_end(self):
        # Under a fault of the block's own making, the reload cannot finish.
        halting = COUNT.replace(
            "ENTER CALL", "ENTER STTOR WITH T; T = 1 / (T - 2); SEND STTORRY WITH 1; EXIT; ENTER CALL"
        )
        words = ["--command", "10 SYREI:RANK=RELOAD;", "--until", 100]
        self.assert_near(self.means(self.sweep(halting, *words, status=3), "availability"), [0.1], 1e-6)
        self.assertIn("1 of 1 runs halted", self.warnings)

    def test_orders_that_came_to_nothing_get_a_warning(self):
        words = ["--periodic", "10 CALL", "--until", 9, "--command", "1 SYREI:RANK={rank};"]
        self.sweep(COUNT, *words, "--vary", "rank=SMALL,SMAL", "--inject", "signal=CALL n=85")
        self.assertRegex(
            self.warnings, "with rank=SMAL: a command at 1.00 s was unknown or not accepted[^\n]*cause\n"
        )
        self.assertIn("with rank=SMALL: an --inject had not fired when the run ended\n", self.warnings)

    def test_runs_at_the_same_time_can_dump_to_one_file(self):
        self.sweep(COUNT, "--command", "0.1 SYBUP:FILE=dump;", "--until", 1, "--seeds", 8, "--jobs", 4)
        self.assertEqual(self.warnings, "")
        self.apz("run", "--from-dump", "dump")

    def test_a_least_availability(self):
        words = ["--command", "1 SYREI:RANK=SMALL;", "--small-time", "{load}ms", "--until", 100]
        result = self.sweep(COUNT, *words, "--load", "5,20,80", "--limit", "availability>=99.97%")
        self.assertEqual(result["limits"], [{"figure": "availability", "least": 0.9997}])
        self.assertIn("at least 99.970 %: 20 (the limit is crossed near 30.0)", self.text)

    def test_a_limit_that_was_hardly_meant_gets_a_warning(self):
        for limit, warning in ("cp_load=80", "above 100 %"), ("availability=99%", '"availability>=LEAST"'):
            self.sweep(COUNT, "--periodic", "10 CALL 1", "--until", 1, "--load", "1,2", "--limit", limit)
            self.assertIn(warning, self.warnings)

    def test_users_names_come_first(self):
        words = [
            "--command",
            "1 SYREI:RANK=SMALL;",
            "--small-time",
            "{outage}",
            "--vary",
            "outage=2",
            "--until",
            9,
        ]
        result = self.sweep(COUNT, *words, "--figure", "releases=LINES")
        self.assertEqual(self.means(result, "recovery.outage_ns") + self.means(result, "releases"), [2e9, 50])


class Search(Sweeps):
    def test_the_load_is_found_to_one_percent(self):
        words = ["--until", 2, "--limit", "cp_load=43.7%", "--step-time", 0, "--vary", "job-time=1ms,3ms"]
        for rate, span, scale in ("{load}", "1..5000", 1), ("100", "0..9", 100), ("1", "0.5..1e4", 1):
            result = self.sweep(COUNT, *words, "--periodic", f"{rate} CALL", "--find-load", span)
            for found, exact in zip(self.highest(result), [437, 437 / 3], strict=True):
                self.assertTrue(0.985 * exact <= found * scale <= 1.001 * exact, (span, found))
            self.assertLess(len(result["points"]), 30)
            self.assertRegex(
                self.text, r"Highest load with cp_load at most 43.7 %, for job-time=1ms: [\d.]+ \("
            )

    def test_a_parameter_gets_whole_numbers(self):
        words = ["--param", "LINES={load}", "--figure", "n=LINES * 2", "--limit", "n=15", "--find-load"]
        self.assertEqual(self.highest(self.sweep(COUNT, *words, "1..20")), [7])
        self.assertEqual(self.highest(self.sweep(COUNT, *words, "1..5")), [5])
        self.assertEqual(self.highest(self.sweep(COUNT, *words, "9..20")), [None])

    def test_mistakes(self):
        self.write("s.plex", COUNT)
        for words, cause in [
            ("--find-load 1..9", "needs a --limit"),
            ("--find-load 9..1 --limit loss=0", "LOW..HIGH"),
            ("--find-load 1..9 --limit loss=0 --load 1", "either"),
            ("--find-load 1..9 --limit loss=0 --shard 1/2 -o x", "no shards"),
            ("--find-load 1..9 --limit loss=0 --vary LINES=1..51", "at most 50"),
            ("--compare LINES", "no --vary"),
            ("--show cp_lod", "did you mean `cp_load`"),
        ]:
            self.assertIn(cause, self.apz("sweep", "s.plex", *words.split(), status=2).stderr)


class Designs(Sweeps):
    WORDS = [
        "--poisson",
        "100 CALL 0..9",
        "--until",
        2,
        "--load",
        "1,2",
        "--seeds",
        3,
        "--vary",
        "design=old,new",
    ]

    def setUp(self):
        super().setUp()
        self.write("old/b.plex", COUNT)
        # Another block comes first, so the signal has other numbers in the tables.
        self.write("new/a.plex", STARVE)
        self.write("new/b.plex", COUNT.replace("T > 0", "T > 4"))

    def test_designs_get_the_same_arrivals_and_paired_differences(self):
        words = [
            *self.WORDS,
            "--figure",
            "ok=COK",
            "--figure",
            "all=CTRY",
            "--csv",
            "r.csv",
            "--report",
            "r.html",
        ]
        points = self.sweep(self.dir / "{design}", *words)["points"]
        rows = list(csv.DictReader(io.StringIO((self.dir / "r.csv").read_text())))
        for old, new, row in zip(points[:2], points[2:], rows[2:], strict=True):
            self.assertNotIn("difference", old["figures"]["ok"])
            self.assertEqual(new["figures"]["all"]["difference"], {"mean": 0, "half_width": 0})
            pairs = [b - a for a, b in zip(old["figures"]["ok"]["samples"], new["figures"]["ok"]["samples"])]
            wanted = [statistics.mean(pairs), 4.302653 * statistics.stdev(pairs) / 3**0.5]
            self.assert_near(list(new["figures"]["ok"]["difference"].values()), wanted)
            self.assert_near([float(row["ok_diff"]), float(row["ok_diff_ci"])], wanted, 1e-6)
            self.assertLess(wanted[0], -50)
        self.assertEqual(rows[0]["ok_diff"], "")
        self.assertIn("Paired differences from design=old", self.text)
        chart = (self.dir / "r.html").read_text().split("<figure")[1]
        for label in "design=old", "design=new", "load, times the given traffic":
            self.assertIn(label, chart)

    def test_designs_alone_are_charted_side_by_side(self):
        words = ["--vary", "design=old,new", "--periodic", "10 CALL 1", "--until", 1, "--report", "r.html"]
        self.sweep(self.dir / "{design}", *words, "--figure", "all=CTRY", "--show", "all")
        chart = (self.dir / "r.html").read_text().split("<figure")[1]
        self.assertRegex(chart, r'(?s)<text x="25.00%"[^>]*>old<.*<text x="75.00%"[^>]*>new<')
        self.assertIn('data-values="10|10"', chart)

    def test_any_axis_can_be_compared(self):
        words = ["--vary", "LINES=5,7", "--compare", "lines", "--figure", "n=LINES", "--show", "n"]
        self.sweep(COUNT, *words)
        self.assertRegex(
            self.text, r"^LINES +n\n5 +5\n7 +7\n\nPaired differences from LINES=5:\nLINES +n\n7 +\+2\n"
        )

    def test_shards_of_designs_merge(self):
        for n in 1, 2:
            self.apz("sweep", "{design}", *self.WORDS, "--shard", f"{n}/2", "-o", f"{n}.shard")
        whole = self.apz("sweep", "{design}", *self.WORDS, "--report", "-").stdout
        self.assertEqual(self.apz("sweep", "--merge", "1.shard", "2.shard", "--report", "-").stdout, whole)
        self.write("new/b.plex", COUNT)
        self.apz("sweep", "{design}", *self.WORDS, "--shard", "2/2", "-o", "2.shard")
        self.assertIn("different sweeps", self.apz("sweep", "--merge", "1.shard", "2.shard", status=1).stderr)
