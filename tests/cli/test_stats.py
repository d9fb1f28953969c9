"""The summary, --stats and --csv. Expected figures are worked out from the costs of jobs and steps."""

import csv
import json
import math
import os
import random
import subprocess

from harness import APZ, SIGNALS, Case

JOB, STEP = 1000, 100

# GO takes 3 steps, and SHOW 3 + X. SB takes 6, two of them in block HELP.
PROGRAM = """DOCUMENT MAIN; DECLARE; VARIABLE X 32; VARIABLE I 32; END DECLARE; PROGRAM; PLEX;
ENTER GO WITH X; SEND OUT WITH X; EXIT;
ENTER SHOW WITH X;
  ON I FROM 1 UPTO X DO NO;
  EXIT;
ENTER SD WITH X; ON I FROM 1 UPTO X DO NO; EXIT;
ENTER SA WITH X; SEND SB WITH X; EXIT;
ENTER SB; SEND ASK WAIT FOR YES IN BACK; BACK) RETRIEVE YES; EXIT;
ENTER CRASH WITH X; X
  = 1 / X; EXIT; ! "a", b !
END PROGRAM; END DOCUMENT;
DOCUMENT HELP; PROGRAM; PLEX; RECEIVE ASK; RETURN YES; END PROGRAM; END DOCUMENT;
"""


def sends(*texts):
    return [word for text in texts for word in ("--send", text)]


class StatsCase(Case):
    def setUp(self):
        super().setUp()
        self.write("p.plex", PROGRAM)

    def run_program(self, *words, status=0):
        return self.apz("run", SIGNALS, "p.plex", *words, status=status)

    def stats(self, *words, status=0):
        self.run_program("--stats", "s.json", *words, status=status)
        return json.loads((self.dir / "s.json").read_text())

    def table(self, name):
        with open(self.dir / "tables" / name, encoding="utf-8", newline="") as file:
            return list(csv.DictReader(file))


class Figures(StatsCase):
    def test_three_arrivals_at_once_wait_for_each_other(self):
        stats = self.stats(*sends("GO", "GO", "GO"), "--until", "10us")
        each = JOB + 3 * STEP
        self.assertEqual(
            [stats[key] for key in ("version", "virtual_time_ns", "jobs", "steps")], [1, 10000, 3, 9]
        )
        self.assertEqual(stats["load"], 3 * each / 10000)
        self.assertEqual(stats["arrivals"], {"offered": 3, "admitted": 3, "rejected": 0})
        self.assertEqual(list(stats["buffers"]), ["JT", "A", "B", "C", "D", "R"])
        buffer = stats["buffers"]["B"]
        self.assertEqual((buffer["jobs"], buffer["peak"]), (3, 3))
        self.assertEqual(
            buffer["wait_ns"], {"mean": each, "p50": each, "p95": 2 * each, "p99": 2 * each, "max": 2 * each}
        )

    def test_an_empty_run_has_zeros(self):
        stats = self.stats("--interval", "1s", "--profile", "--csv", "tables", "--report", "r.html")
        self.assertEqual((stats["virtual_time_ns"], stats["load"]), (0, 0.0))
        self.assertEqual(stats["timeline"]["intervals"], [])
        restarts = {"small": 0, "large": 0, "reload": 0}
        self.assertEqual(stats["recovery"], {"faults": 0, "forlopp_releases": 0, "restarts": restarts})

    def test_the_summary_goes_to_standard_error_unless_quiet(self):
        words = [*sends(*["GO"] * 5), "--buffer-size", 4, "--until", "10us"]
        self.assertEqual(
            self.run_program(*words).stderr,
            "Virtual time 0.00001 s, load 39.0 %, 3 jobs, 9 steps\n"
            "Arrivals: 5 offered, 3 admitted, 2 rejected (40.0 %)\n"
            "Recovery: none\n\n"
            "Buffer  Jobs  Peak  Rejected  Mean wait      p50      p99      Max\n"
            "B          3     3         2    1.30 us  1.30 us  2.60 us  2.60 us\n"
            "R          3     0         0       0 ns     0 ns     0 ns     0 ns\n",
        )
        self.assertEqual(self.run_program(*words, "--quiet").stderr, "")

    def test_watching_changes_neither_the_run_nor_its_figures(self):
        words = sends("SD 5000", "100us SA", "200us GO 7", "1 CRASH", "1.5 GO", "3 GO")
        plain = self.run_program(*words, "--stats", "a.json", "--engine", "interp")
        watched = self.run_program(*words, "--stats", "b.json", "--report", "r", "--trace", "t", "--csv", "c")
        self.assertEqual((plain.stdout, plain.stderr), (watched.stdout, watched.stderr))
        self.assertEqual((self.dir / "a.json").read_text(), (self.dir / "b.json").read_text())


class LeftOut(StatsCase):
    def test_work_that_still_waits_is_counted_with_its_age(self):
        """SHOW 997 takes 101 us, so twelve of them keep level D from running until the end."""
        words = [*sends(*["SHOW 997"] * 12, "SD", "100us SD"), "--until", "1ms", "--csv", "tables"]
        buffers = self.stats(*words)["buffers"]
        self.assertEqual(
            [[buffers[level][key] for key in ("jobs", "waiting", "oldest_waiting_ns")] for level in "BCD"],
            [[10, 2, 1_010_000], [0, 0, 0], [0, 2, 1_010_000]],
        )
        self.assertEqual(
            [(row["waiting"], row["oldest_waiting_ns"]) for row in self.table("buffers.csv")[3:5]],
            [("0", ""), ("2", "1010000")],
        )
        self.assertRegex(self.run_program(*words).stderr, "Still waiting in D.*: 2, the oldest for 1.01 ms")

    def test_rows_after_the_end_and_traffic_that_ran_out(self):
        self.write("t.csv", "time,signal\n1,GO\n2,GO\n3,GO\n")
        words = ["--traffic", "t.csv", "--until"]
        self.assertIn("Not played: 2 rows", self.run_program(*words, 1.5).stderr)
        self.assertNotRegex(self.run_program(*words, 3.5).stderr, "Not played|ran out")
        self.assertIn("The traffic ran out at 3.00 s", self.run_program(*words, 30).stderr)

    def test_a_run_that_a_signal_ends_says_so_everywhere(self):
        words = ["--periodic", "1000 GO", "--until", "100d", "--stats", "s.json", "--csv", "tables"]
        command = [APZ, "run", SIGNALS, "p.plex", *words, "--report", "r.html"]
        with subprocess.Popen(command, cwd=self.dir, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
            child.stdout.readline()
            child.terminate()
            self.assertIn(b"cut short", child.communicate(timeout=60)[1])
        self.assertTrue(json.loads((self.dir / "s.json").read_text())["cut_short"])
        self.assertEqual(self.table("run.csv")[0]["cut_short"], "1")
        self.assertIn("The run was cut short", (self.dir / "r.html").read_text())
        self.assertFalse(self.stats()["cut_short"])

    def test_signals_that_a_restart_discards(self):
        words = sends("CRASH", "GO", "SD")
        self.assertEqual(self.stats(*words)["recovery_costs"]["discarded_signals"], 2)
        self.assertRegex(self.run_program(*words).stderr, "discarded.*: 2")

    def test_a_restored_run_counts_the_restarts_that_have_left_the_log(self):
        """Each leaves three events in the log, which holds 100."""
        words = sends(*(f"{2 * n + late} CRASH" for n in range(40) for late in (0, 0.5)))
        words += ["--escalation-window", "1s"]
        self.run_program(*words, "--until", 76.25, "--save", "cut")
        self.apz("run", "--restore", "cut", "--stats", "restored.json")
        costs = json.loads((self.dir / "restored.json").read_text())["recovery_costs"]
        whole = self.stats(*words)["recovery_costs"]
        for key in "outage_ns", "lost_arrivals", "availability", "restarts_forgotten":
            self.assertEqual(costs[key], whole[key], key)
        self.assertEqual((costs["lost_arrivals"], len(costs["events"]) + costs["left_out"]), (40, 40))

    def test_held_signals_wait_too(self):
        self.write(
            "p.plex",
            "DOCUMENT M; DECLARE; VARIABLE I 32; END DECLARE; PROGRAM; PLEX; ENTER SB; EXIT;"
            "ENTER GO; ON I FROM 1 UPTO 9 DO SEND SB DELAY 1 S; NO; EXIT; END PROGRAM; END DOCUMENT;",
        )
        buffer = self.stats(*sends("GO"), "--buffer-size", 4, "--until", "1000001us")["buffers"]["B"]
        self.assertEqual((buffer["waiting"], buffer["oldest_waiting_ns"]), (8, JOB + 2 * STEP))


class Recoveries(StatsCase):
    def test_each_restart_has_its_outage_and_lost_arrivals(self):
        stats = self.stats(*sends("1 CRASH", "1.5 GO", "3 GO", "4 CRASH", "5 GO", "6 GO", "10 GO"))
        costs = stats["recovery_costs"]
        self.assertEqual(
            [
                (e["time_ns"], e["action"], e["cause"], e["outage_ns"], e["lost_arrivals"])
                for e in costs["events"]
            ],
            [
                (10**9 + JOB + 2 * STEP, "small restart", "DIVIDE in MAIN, line 9", 10**9, 1),
                (4 * 10**9 + JOB + 2 * STEP, "large restart", "DIVIDE in MAIN, line 9", 5 * 10**9, 2),
            ],
        )
        self.assertEqual((costs["outage_ns"], costs["lost_arrivals"]), (6 * 10**9, 3))

    def test_a_restart_that_the_end_cuts_short(self):
        (event,) = self.stats(*sends("CRASH", "0.2 GO"), "--until", "0.5")["recovery_costs"]["events"]
        self.assertEqual(
            (event["outage_ns"], event["lost_arrivals"], event["finished"]),
            (5 * 10**8 - JOB - 2 * STEP, 1, False),
        )

    def test_selective_restart(self):
        events = self.stats(*sends("CRASH"), "--selective-restart", "MAIN=2s")["recovery_costs"]["events"]
        self.assertEqual(
            [(event["action"], event["cause"]) for event in events],
            [("job ended", "DIVIDE in MAIN, line 9"), ("small restart", "delayed")],
        )

    def test_past_a_thousand_they_are_only_counted(self):
        for count, left_out in ((1000, 0), (1001, 1)):
            words = sends(*(f"{2 * n} CRASH" for n in range(count)))
            costs = self.stats(*words, "--escalation-window", "1s")["recovery_costs"]
            self.assertEqual((len(costs["events"]), costs["left_out"]), (1000, left_out))
            self.assertEqual(costs["outage_ns"], count * 10**9)


class Timeline(StatsCase):
    def test_it_agrees_with_a_queue_worked_out_here(self):
        """One FIFO server: a job starts when it has arrived and the one before has ended."""
        chance, width = random.Random(5), 100_000
        jobs, arrival, free = [], 0, 0
        for _ in range(400):
            arrival += chance.randrange(1, 20_000)
            passes = chance.choice([0, 10, 50, 100, 4000 if chance.random() < 0.02 else 0])
            start = max(arrival, free)
            free = start + JOB + (3 + passes) * STEP
            jobs.append((arrival, start, free, passes))
        stats = self.stats(*sends(*(f"{job[0]}ns SHOW {job[3]}" for job in jobs)), "--interval", "100us")
        intervals = stats["timeline"]["intervals"]
        self.assertEqual(len(intervals), math.ceil(free / width))
        for number, interval in enumerate(intervals):
            low, high = number * width, min(free, (number + 1) * width)

            def share(spans):
                return sum(max(0, min(b, high) - max(a, low)) for a, b in spans) / (high - low)

            buffer = interval["buffers"]["B"]
            waits = sorted(job[1] - job[0] for job in jobs if low <= job[1] < high)
            self.assertEqual((interval["start_ns"], interval["length_ns"]), (low, high - low))
            self.assertAlmostEqual(interval["load"], share(job[1:3] for job in jobs))
            self.assertAlmostEqual(buffer["occupancy"], share(job[0:2] for job in jobs))
            self.assertEqual(buffer["offered"], sum(low <= job[0] < high for job in jobs))
            self.assertEqual((buffer["jobs"], buffer["wait_ns"]["max"]), (len(waits), max(waits, default=0)))
            if waits:
                median = waits[math.ceil(len(waits) / 2) - 1]
                self.assertAlmostEqual(buffer["wait_ns"]["p50"], median, delta=median * 0.063 + 1)
        self.assertEqual(max(i["buffers"]["B"]["peak"] for i in intervals), stats["buffers"]["B"]["peak"])

    def test_an_interrupt_counts_for_its_own_level(self):
        stats = self.stats(*sends("SD 100", "5us GO"), "--interval", "1ms", "--until", "1ms")
        (interval,) = stats["timeline"]["intervals"]
        self.assertAlmostEqual(interval["buffers"]["B"]["load"] * 1e6, JOB + 3 * STEP)
        self.assertAlmostEqual(interval["buffers"]["D"]["load"] * 1e6, JOB + 103 * STEP)

    def test_a_job_that_passes_the_end_makes_no_interval_of_its_own(self):
        timeline = self.stats(*sends("1999999us GO"), "--interval", "1s", "--until", "2s")["timeline"]
        self.assertEqual(
            [interval["length_ns"] for interval in timeline["intervals"]], [10**9, 10**9 + 3 * STEP]
        )

    def test_intervals_are_merged_past_the_limit(self):
        for until, width, count in ((4096, 1, 4096), (4097, 2, 2049)):
            words = [*sends("GO", "4000 GO"), "--interval", "1s", "--until", until, "--csv", "tables"]
            done = self.run_program(*words)
            rows = [row for row in self.table("timeline.csv") if row["buffer"] == "B"]
            self.assertEqual((int(rows[0]["length_ns"]), len(rows)), (width * 10**9, count))
            self.assertEqual(
                [int(row["start_ns"]) for row in rows if row["jobs"] == "1"], [0, 4000 * 10**9]
            )
            self.assertEqual("merged to 2.00 s" in done.stderr, width == 2)

    def test_memory_is_flat_over_sixty_days(self):
        self.write(
            "clock.plex",
            "DOCUMENT CLOCK; PROGRAM; PLEX; ENTER GO; FLSTOP; FLSTART; SEND GO DELAY 10 S; SEND OUT; EXIT;"
            "END PROGRAM; END DOCUMENT;",
        )

        def peak_kb(until):
            words = [
                "run",
                SIGNALS,
                "clock.plex",
                "--send",
                "GO",
                "--until",
                until,
                "--quiet",
                "--no-signals",
            ]
            child = subprocess.Popen([APZ, *words, "--report", "r.html", "--delay", "GO OUT"], cwd=self.dir)
            _, status, usage = os.wait4(child.pid, 0)
            child.returncode = status
            self.assertEqual(status, 0)
            return usage.ru_maxrss

        self.assertLess(peak_kb("60d"), peak_kb("6d") + 2000)


class Profile(StatsCase):
    def test_by_block_signal_and_line(self):
        stats = self.stats(*sends("SB", "SB", "SHOW 40"), "--profile")
        profile = stats["profile"]
        self.assertEqual(
            [(row["block"], row["jobs"], row["steps"]) for row in profile["blocks"]],
            [("MAIN", 3, 51), ("HELP", 0, 4)],
        )
        self.assertEqual(
            [(row["signal"], row["jobs"], row["time_ns"]) for row in profile["signals"]],
            [("SHOW", 1, JOB + 43 * STEP), ("SB", 2, 2 * (JOB + 6 * STEP))],
        )
        top = profile["lines"][0]
        self.assertEqual((top["line"], top["steps"], top["source"]), (4, 41, "ON I FROM 1 UPTO X DO NO;"))
        self.assertEqual(sum(row["time_ns"] for row in profile["blocks"]), stats["busy_ns"])

    def test_a_cost_belongs_to_the_line_that_receives_the_signal(self):
        stats = self.stats(*sends("SB", "SB"), "--cost", "ASK 7us", "--profile", "--interval", "1s")
        first = [stats["profile"][by][0] for by in ("blocks", "signals", "lines")]
        self.assertEqual(
            [(row["block"], row["cost_ns"], row["time_ns"] - row["cost_ns"]) for row in first],
            [("HELP", 14000, 4 * STEP), ("MAIN", 14000, 2 * (JOB + 6 * STEP)), ("HELP", 14000, 4 * STEP)],
        )
        self.assertEqual((stats["busy_ns"], stats["timeline"]["intervals"][0]["load"]), (17200, 1))

    def test_the_step_that_the_job_limit_refuses_is_not_counted(self):
        stats = self.stats(*sends("SHOW 100"), "--profile", "--job-limit", 20)
        self.assertEqual(sum(row["steps"] for row in stats["profile"]["lines"]), 20)

    def test_text_stays_text(self):
        source = '=1+1; EXIT; ! "a", b !'
        self.write("p.plex", PROGRAM.replace('X\n  = 1 / X; EXIT; ! "a", b !', "X\n" + source))
        lines = self.stats(*sends("CRASH"), "--profile", "--csv", "tables")["profile"]["lines"]
        self.assertIn(source, [row["source"] for row in lines])
        self.assertIn("'" + source, [row["source"] for row in self.table("profile.csv")])


class Delays(StatsCase):
    def delay(self, text, *arrivals):
        (delay,) = self.stats(*sends(*arrivals), "--delay", text)["delays"]
        return delay

    def test_from_an_arrival_to_a_level_r_signal(self):
        delay = self.delay("go out", "GO 1", "GO 2")
        first = JOB + 2 * STEP
        self.assertEqual((delay["paired_by"], delay["pairs"], delay["unanswered"]), ("X", 2, 0))
        self.assertEqual(
            (delay["delay_ns"]["p50"], delay["delay_ns"]["max"]), (first, first + JOB + 3 * STEP)
        )

    def test_signals_between_blocks(self):
        self.assertEqual(self.delay("SA SB", "SA 9")["delay_ns"]["max"], JOB + 3 * STEP)
        self.assertEqual(self.delay("ASK YES", "SB")["delay_ns"]["max"], 2 * STEP)

    def test_the_latest_with_a_datum_is_the_one_answered(self):
        arrivals = ["1 SHOW 1 5", "2 SHOW 2 6", "3 SHOW 1 7", "7 GO 1 6"]
        for text, seconds in (("SHOW GO", 4), ("SHOW GO Y", 5), ("SHOW GO d2 Y", 5), ("SHOW GO -", 6)):
            delay = self.delay(text, *arrivals)
            self.assertEqual(
                (delay["pairs"], delay["unanswered"], delay["delay_ns"]["max"]), (1, 2, seconds * 1e9)
            )

    def test_over_time_in_csv(self):
        words = ["--delay", "SHOW GO", "--delay", "GO OUT", "--interval", "2s", "--csv", "tables"]
        self.run_program(*sends("1 SHOW", "3 GO"), *words)
        rows = [
            (r["from"], r["started"], r["pairs"], r["delay_max_ns"]) for r in self.table("delay-timeline.csv")
        ]
        self.assertEqual(
            rows,
            [
                ("SHOW", "1", "0", ""),
                ("GO", "0", "0", ""),
                ("SHOW", "0", "1", "2000000000"),
                ("GO", "1", "1", "1200"),
            ],
        )
        for path in (self.dir / "tables").iterdir():
            self.assertEqual(len({len(row) for row in csv.reader(path.read_text().splitlines())}), 1, path)


class FunctionChange(StatsCase):
    def test_delays_and_the_profile_go_on_with_a_new_description(self):
        block = "SIGNAL TONE; LEVEL R; DATA {}; END SIGNAL;\n"
        block += "DOCUMENT L; PROGRAM; PLEX; ENTER GO; SEND TONE WITH {}; EXIT; END PROGRAM; END DOCUMENT;"
        self.write("p.plex", block.format("X", "7"))
        self.write("new.plex", block.format("KIND, X", "1, 8"))
        words = ["--command", "1 FCSUI:FILE=new.plex;", "--delay", "GO TONE X", "--profile"]
        stats = self.stats(*sends("GO 7", "2 GO 8"), *words)
        self.assertEqual(stats["delays"][0]["pairs"], 2)
        self.assertEqual(
            [(row["file"], row["steps"]) for row in stats["profile"]["lines"]],
            [("new.plex", 3), ("p.plex", 3)],
        )


class Resumed(StatsCase):
    def test_a_run_that_is_cut_in_a_restart_ends_with_the_same_file(self):
        arrivals = sends("1 CRASH", "1.2 GO", "1.8 GO", "3 GO")
        whole = self.stats(*arrivals)
        self.run_program(*arrivals, "--until", "1.5", "--save", "cut")
        self.apz("run", "--restore", "cut", "--stats", "rest.json", "--report", "r.html", "--trace", "t.json")
        self.assertEqual(json.loads((self.dir / "rest.json").read_text()), whole)
        self.assertEqual(whole["recovery_costs"]["lost_arrivals"], 2)


class Refusals(StatsCase):
    def test_wrong_options(self):
        for words, message in (
            (["--delay", "GO"], "expected two signals"),
            (["--delay", "GO SHOV"], "did you mean `SHOW`"),
            (["--delay", "GO OUT Y"], "OUT has no datum `Y`; it has X"),
            (["--interval", "0"], "longer than 0"),
            (["--trace-from", "1"], "needs --trace"),
            (["--trace", "t", "--trace-from", "2", "--trace-until", "1"], "later than"),
            (["--stats", "x", "--report", "x"], "a file of its own"),
        ):
            self.assertIn(message, self.run_program(*words, status=2).stderr)
        self.assertEqual(os.listdir(self.dir), ["p.plex"])

    def test_an_unwritable_path_is_reported_before_the_run(self):
        for option in ("--stats", "--report", "--trace", "--csv"):
            done = self.run_program(*sends("GO"), option, "missing/out", status=1)
            self.assertEqual(done.stdout, "")
            self.assertIn("missing/out", done.stderr)

    def test_a_full_disk_does_not_lose_the_other_results(self):
        done = self.run_program("--stats", "/dev/full", "--report", "r.html", status=1)
        self.assertIn("/dev/full", done.stderr)
        self.assertTrue((self.dir / "r.html").read_text().endswith("</html>\n"))
