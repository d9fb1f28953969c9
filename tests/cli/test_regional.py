"""Blocks on the regional side, and the sample exchange with its subscribers."""

import json
import math
import statistics

from harness import ROOT, SIGNALS, Case

CENTRAL = """DOCUMENT CP; DECLARE; VARIABLE X 32; VARIABLE Y 32; END DECLARE; PROGRAM; PLEX;
  ENTER GO WITH X; SEND OUT WITH X; EXIT;
  ENTER SHOW WITH X, Y; SEND PAIR WITH X, Y; EXIT;
END PROGRAM; END DOCUMENT;"""
EXCHANGE = [ROOT / "samples/exchange", "--regional", ROOT / "samples/exchange/regional", "--quiet"]


class Regional(Case):
    def run_with(self, program, *words, status=0):
        self.write("cp.plex", CENTRAL)
        declared = "DECLARE; VARIABLE X 32; VARIABLE CN 32 DS CLEAR; END DECLARE;"
        self.write(
            "rp.plex", f"DOCUMENT RP; {declared} PROGRAM; PLEX;\n{program}\nEND PROGRAM; END DOCUMENT;"
        )
        done = self.apz("run", SIGNALS, "cp.plex", "--regional", "rp.plex", "--quiet", *words, status=status)
        return done.stdout.splitlines()

    def test_delays_are_exact_and_jobs_are_free(self):
        program = "ENTER OUT WITH X; SEND SHOW WITH X, NOW, DELAY 1234567 US; EXIT;"
        lines = self.run_with(program, "--send", "2 GO 7", "--stats", "s.json")
        # A central job shows its signal 1.2 us after it is due.
        self.assertEqual(lines, ["2.000001200 OUT 7", "3.234569400 PAIR 7 2000"])
        stats = json.loads((self.dir / "s.json").read_text())
        self.assertEqual((stats["jobs"], stats["steps"], stats["arrivals"]["offered"]), (2, 6, 2))

    def test_many_waiting_signals_come_in_order_of_time_and_then_of_sending(self):
        count = 5000
        program = f"""ENTER STTOR;
            ON X FROM 1 UPTO {count} DO
              SEND SHOW WITH X, 0, DELAY (X * X (*) 1023) * 977 + 500 US;
              SEND SB WITH X, DELAY X * 7919 (*) 2047 MS;
            NO;
            EXIT;
            ENTER SB WITH X; SEND SHOW WITH X, 1, DELAY X (*) 3 S; EXIT;"""
        numbers = range(1, count + 1)
        sent = [((x * x & 1023) * 977 + 500, x, 0) for x in numbers]
        for first_ms, x in sorted((x * 7919 & 2047, x) for x in numbers):
            sent.append((first_ms * 1000 + (x & 3) * 1_000_000, x, 1))
        expected = [f"PAIR {x} {way}" for _, x, way in sorted(sent, key=lambda signal: signal[0])]
        for engine in [], ["--engine", "interp"]:
            self.assertEqual(self.run_with(program, "--no-time", *engine), expected)

    def test_they_outlive_a_restart_which_rejects_their_arrivals(self):
        program = (
            "ENTER STTOR; GOTO ON; ENTER SB; ON) CN = CN + 1; SEND GO WITH CN; SEND SB, DELAY 2 S; EXIT;"
        )
        lines = self.run_with(program, "--command", "1 SYREI:RANK=LARGE;", "--until", "9", "--no-time")
        # The outage lasts from 1 s to 6 s, and ends before the arrival of that moment.
        self.assertEqual([line for line in lines if line.startswith("OUT")], ["OUT 1", "OUT 4", "OUT 5"])

    def test_random_operands_have_their_distributions(self):
        count = 20000
        program = f"""ENTER STTOR;
            ON X FROM 1 UPTO {count} DO SEND SHOW WITH UNIFORM(3, 8), EXPONENTIAL(1000), DELAY X MS; NO;
            EXIT;"""
        lines = self.run_with(program, "--no-time")
        uniform, exponential = zip(*[map(int, line.split()[1:]) for line in lines])
        for face in range(3, 9):
            self.assertAlmostEqual(uniform.count(face), count / 6, delta=4 * math.sqrt(count * 5 / 36))
        self.assertEqual(set(uniform), set(range(3, 9)))
        self.assertAlmostEqual(statistics.mean(exponential), 1000, delta=4 * 1000 / math.sqrt(count))
        self.assertAlmostEqual(
            statistics.median(exponential), 1000 * math.log(2), delta=4 * 1000 / math.sqrt(count)
        )
        self.assertEqual(lines, self.run_with(program, "--no-time", "--engine", "interp"))
        self.assertNotEqual(lines, self.run_with(program, "--no-time", "--seed", "2"))

    def test_uniform_takes_any_range(self):
        program = """ENTER STTOR;
            ON X FROM 1 UPTO 300 DO
              SEND SHOW WITH UNIFORM(X, X), UNIFORM(X + 5, X), DELAY X MS;
              SEND SHOW WITH UNIFORM(0, 0 - 1), UNIFORM(0 - 2, 0 - 1), DELAY X MS;
            NO;
            EXIT;"""
        lines = self.run_with(program, "--no-time")
        self.assertEqual(lines[::2], [f"PAIR {x} {x + 5}" for x in range(1, 301)])
        whole, top = zip(*[map(int, line.split()[1:]) for line in lines[1::2]])
        self.assertEqual({value >> 30 for value in whole}, {0, 1, 2, 3})
        self.assertEqual(set(top), {2**32 - 2, 2**32 - 1})
        self.assertEqual(lines, self.run_with(program, "--no-time", "--engine", "interp"))

    def test_a_fault_or_an_endless_exchange_halts(self):
        for program, code in [
            ("ENTER STTOR; CN = 1 / CN; EXIT;", "DIVIDE"),
            ("ENTER STTOR; GOTO ON; ENTER SB; ON) SEND SB; EXIT;", "TIME"),
        ]:
            self.assertEqual(
                self.run_with(program, "--no-time", status=3), [f"** FAULT {code} block=RP line=2", "** HALT"]
            )


class SampleExchange(Case):
    def counts(self, *words):
        names = ["CCALLS", "CCONNECTED", "CCUTOFF", "CREDIALS", "CGAVEUP"]
        prints = [word for name in names for word in ("--print", f"SUBSCRIBERS.{name}")]
        lines = self.apz("run", *EXCHANGE, "--no-signals", *prints, *words).stdout.splitlines()
        return dict(zip(names, (int(line.split()[-1]) for line in lines[-len(names) :])))

    def test_normal_load_is_200_calls_a_second(self):
        counts = self.counts("--until", "100")
        self.assertAlmostEqual(counts["CCALLS"], 20000, delta=4 * math.sqrt(20000))
        # Nine in ten are answered, on average 4.6 s after they began.
        self.assertAlmostEqual(counts["CCONNECTED"] / counts["CCALLS"], 0.9 * (1 - 0.046), delta=0.01)
        self.assertEqual((counts["CCUTOFF"], counts["CREDIALS"]), (0, 0))

    def test_a_small_restart_keeps_speech_and_a_large_one_drops_it(self):
        talking = self.apz(
            "run", *EXCHANGE, "--until", "30", "--no-signals", "--print", "LINES.STATE"
        ).stdout.count("TALKING")
        self.assertGreater(talking, 2000)
        small = ["--command", "30 SYREI:RANK=SMALL;"]
        after = self.apz(
            "run", *EXCHANGE, "--until", "31.001", "--no-signals", *small, "--print", "TRUNKS.STATE"
        )
        self.assertEqual((after.stdout.count("TALKING"), after.stdout.count("RINGING")), (talking, 0))
        self.assertEqual(self.counts("--until", "40", *small)["CCUTOFF"], 0)
        # Those who hang up during the 5 s of outage are not cut off.
        large = self.counts("--until", "40", "--command", "30 SYREI:RANK=LARGE;", "--scramble")
        self.assertAlmostEqual(large["CCUTOFF"] / talking, math.exp(-5 / 20), delta=0.04)

    def test_only_a_reload_touches_semi_permanent_connections(self):
        commands = [
            "1 LEASI:INLET=5,OUTLET=6;",
            "2 SYBUP;",
            "3 SYREI:RANK=SMALL;",
            "5 SYREI:RANK=LARGE;",
            "11 SYREI:RANK=RELOAD;",
        ]
        words = [word for command in commands for word in ("--command", command)]
        lines = self.apz("run", EXCHANGE[0], "--quiet", *words).stdout.splitlines()
        leased = [(int(float(line.split()[0])), *line.split()[1:3]) for line in lines if "LEASED" in line]
        reload = [(41, signal, number) for number in "01" for signal in ("LEASEDDOWN", "LEASEDUP")]
        self.assertEqual(leased, [(0, "LEASEDUP", "0"), (1, "LEASEDUP", "1"), *reload])

    def test_load_control_keeps_calls_going_in_overload(self):
        overload = ["--job-time", "50us", "--step-time", "10us", "--param", "CALLRATE=800", "--until", "60"]
        controlled, free = self.counts(*overload), self.counts(*overload, "--param", "LOADCONTROL=0")
        self.assertGreater(controlled["CCONNECTED"], free["CCONNECTED"])
