"""--delay: which request an answer belongs to, and what is said of those with none."""

import json
import math
import random
import re

from harness import SIGNALS, Case

JOB, STEP = 1000, 100
MS = 10**6


class DelayCase(Case):
    def delay(self, program, text, *arrivals, words=()):
        block = "DOCUMENT M; DECLARE; VARIABLE X 32; VARIABLE Y 32; VARIABLE KEPT 32 DS; END DECLARE;\n"
        self.write("p.plex", f"{block}PROGRAM; PLEX; {program} END PROGRAM; END DOCUMENT;")
        sends = [word for arrival in arrivals for word in ("--send", arrival)]
        done = self.apz("run", SIGNALS, "p.plex", *sends, *words, "--delay", text, "--stats", "s.json")
        self.summary = done.stderr
        (delay,) = json.loads((self.dir / "s.json").read_text())["delays"]
        return {**delay, **delay["delay_ns"]}

    def assertFigures(self, delay, **expected):
        self.assertEqual({key: delay[key] for key in expected}, expected)


class Causes(DelayCase):
    def test_requests_with_one_key_wait_at_once(self):
        program = "ENTER GO WITH X; SEND SC WITH X; EXIT; ENTER SC WITH X; SEND OUT WITH X; EXIT;"
        delay = self.delay(program, "GO OUT", *["GO 7"] * 3)
        self.assertFigures(delay, pairs=3, max=6 * (JOB + 3 * STEP) - STEP)

    def test_a_chain_leads_through_timers_and_direct_signals(self):
        """The first request is answered last."""
        program = """ENTER GO WITH X, Y; SEND SB WITH X, DELAY Y S; EXIT;
            ENTER SB WITH X; SEND JUMP WITH X; ENTER JUMP WITH X; SEND OUT WITH X; EXIT;"""
        for text in "GO OUT", "GO OUT -":
            delay = self.delay(program, text, "GO 7 9", "1 GO 7 1")
            self.assertFigures(delay, pairs=2, p50=10**9 + JOB + 4 * STEP, max=9 * 10**9 + JOB + 4 * STEP)

    def test_a_busy_tone_spoils_no_later_pair_and_does_not_wait(self):
        program = """ENTER GO WITH X, Y; SEND SA DELAY 1 M;
            IF Y = 1 THEN SEND PAIR WITH X; ELSE SEND OUT WITH X; FI; EXIT; ENTER SA; EXIT;"""
        for text in "GO OUT", "GO OUT -":
            delay = self.delay(program, text, "GO 7 1", "1 GO 7", "2 GO 7", "3 GO 7 1", words=["--until", 9])
            self.assertFigures(delay, pairs=2, unanswered=2, waiting=0, max=JOB + 4 * STEP)
            self.assertIn("leaves out 50.0 % unanswered", self.summary)

    def test_a_second_answer_takes_no_other_request(self):
        delay = self.delay("ENTER GO WITH X; SEND OUT WITH X; SEND OUT WITH X; EXIT;", "GO OUT", "GO", "GO")
        self.assertFigures(delay, pairs=2, repeated_answers=2, max=2 * JOB + 6 * STEP)

    def test_a_second_answer_takes_no_request_that_is_under_way(self):
        program = """ENTER GO WITH X; SEND SC WITH X; EXIT;
            ENTER SC WITH X; SEND OUT WITH X; SEND OUT WITH X; EXIT;"""
        for text in "GO OUT", "GO OUT -":
            delay = self.delay(program, text, "GO", "GO")
            self.assertFigures(delay, pairs=2, repeated_answers=2, max=4 * JOB + 12 * STEP)

    def test_a_loop_that_one_request_starts_serves_those_that_are_stored(self):
        """It answers one at each whole second."""
        program = """ENTER GO; KEPT = KEPT + 1; IF KEPT = 1 THEN SEND SB DELAY 1 S; FI; EXIT;
            ENTER SB; SEND OUT; KEPT = KEPT - 1; IF KEPT > 0 THEN SEND SB DELAY 1 S; FI; EXIT;"""
        delay = self.delay(program, "GO OUT -", "GO", "0.1 GO", "0.2 GO")
        self.assertFigures(delay, pairs=3, p50=1900 * MS + JOB + 2 * STEP, max=2800 * MS + JOB + 2 * STEP)

    def test_a_busy_tone_spoils_no_pair_whose_answer_has_another_cause(self):
        """Requests are stored, and each SB answers one. PAIR is a busy tone, or else an acknowledgement."""
        arrivals = ["GO 0 1", "1 GO", "2 GO 0 1", "3 GO", "5 SB", "6 SB"]
        program = "ENTER GO WITH X, Y; IF Y = 1 THEN SEND PAIR; FI; EXIT; ENTER SB; SEND OUT; EXIT;"
        words = ["--step-time", 0, "--job-time", 0]
        delay = self.delay(program, "GO OUT -", *arrivals, words=words)
        self.assertFigures(delay, pairs=2, unanswered=2, waiting=0, p50=3000 * MS, max=4000 * MS)
        delay = self.delay(program.replace("Y = 1", "Y < 2"), "GO OUT -", *arrivals, words=words)
        self.assertFigures(delay, pairs=2, p50=5000 * MS, max=5000 * MS)

    def test_an_answer_for_another_key_goes_by_that_key(self):
        """Each request lets the one before it go."""
        program = "ENTER GO WITH X; SEND OUT WITH KEPT; KEPT = X; EXIT;"
        delay = self.delay(program, "GO OUT", "GO 1", "1 GO 2", "2 GO 3", words=["--until", 5])
        self.assertFigures(
            delay, pairs=2, p50=10**9 + JOB + 2 * STEP, waiting=1, oldest_waiting_ns=3 * 10**9
        )

    def test_each_combined_signal_of_a_job_has_its_own_answer(self):
        program = """ENTER GO; L3) IF KEPT = 3 THEN EXIT; FI;
            SEND ASK WITH KEPT, WAIT FOR YES IN L1 OR NAY IN L2;
            L1) RETRIEVE YES; KEPT = KEPT + 1; GOTO L3; L2) RETRIEVE NAY; KEPT = KEPT + 1; GOTO L3;
            RECEIVE ASK WITH X; IF X = 0 THEN RETURN NAY; FI; RETURN YES;"""
        self.assertFigures(self.delay(program, "ASK YES -", "GO"), pairs=2, unanswered=1, max=3 * STEP)

    def test_a_cause_is_remembered_while_many_others_come_and_go(self):
        program = """ENTER GO WITH X, Y;
            IF Y = 0 THEN SEND SB WITH X; ELSE SEND SB WITH X, DELAY Y S; FI; EXIT;
            ENTER SB WITH X; SEND OUT WITH X; EXIT;"""
        words = ["--periodic", "5000 GO 7 0 count=15000", "--no-signals"]
        delay = self.delay(program, "GO OUT", "GO 7 4", words=words)
        self.assertFigures(delay, pairs=15001, max=4 * 10**9 + JOB + 2 * STEP)

    def test_it_says_when_a_function_change_takes_a_signal_away(self):
        self.write(
            "new.plex",
            "SIGNAL OUT; LEVEL R; DATA Z; END SIGNAL;"
            "DOCUMENT M; PROGRAM; PLEX; ENTER GO; SEND OUT; EXIT; END PROGRAM; END DOCUMENT;",
        )
        words = ["--command", "1 FCSUI:FILE=new.plex;"]
        self.delay("ENTER GO WITH X; SEND OUT WITH X; EXIT;", "GO OUT X", "GO", "2 GO", words=words)
        self.assertIn("lacked its signals or data", self.summary)


class Overload(Case):
    """Random chains of jobs at more than full load. The product sees only a key that repeats. Each request
    also carries a serial number, by which this test pairs the lines of --log."""

    UNTIL = 400 * MS

    def make(self, seed):
        chance = random.Random(seed)
        stages = chance.randint(1, 4)
        text = "SIGNAL ANS; LEVEL R; DATA ID, N; END SIGNAL; SIGNAL BUSY; LEVEL R; DATA ID, N; END SIGNAL;\n"
        code, work = "", 0
        for stage in range(stages):
            text += f"SIGNAL S{stage}; LEVEL {chance.choice('ABBCD')} BUFFER; DATA ID, N; END SIGNAL;\n"
            passes = chance.randrange(20)
            work += (passes + 15) * 10_000
            code += f"ENTER S{stage} WITH ID, N; ON I FROM 1 UPTO {passes} DO NO;\n"
            code += f"IF (N (*) 15) = {chance.randrange(16)} THEN SEND BUSY WITH ID, N; EXIT; FI;\n"
            if stage + 1 == stages:
                code += "SEND ANS WITH ID, N; EXIT;\n"
                continue
            code += f"IF (N (*) 7) = {stage} THEN SEND S{stage + 1} WITH ID, N, DELAY 100 MS; EXIT; FI;\n"
            code += f"SEND S{stage + 1} WITH ID, N; EXIT;\n"
        text += "DOCUMENT M; DECLARE; VARIABLE ID 32; VARIABLE N 32; VARIABLE I 32; END DECLARE;\n"
        self.write("p.plex", f"{text}PROGRAM; PLEX;\n{code}END PROGRAM; END DOCUMENT;\n")
        times, gap = [0], work / chance.uniform(1.2, 2)
        while times[-1] < 2 * self.UNTIL:
            times.append(times[-1] + 1 + int(chance.expovariate(1 / gap)))
        rows = "".join(f"{time}ns,S0,{chance.randrange(4)},{n}\n" for n, time in enumerate(times))
        self.write("t.csv", "time,signal,id,n\n" + rows)
        words = ["p.plex", "--traffic", "t.csv", "--until", f"{self.UNTIL}ns", "--job-time", "100us"]
        words += ["--step-time", "10us", "--buffer-size", chance.choice([64, 256, 4096])]
        words += ["--small-time", "5ms", "--escalation-window", "1us"]
        return times, words + ["--delay", chance.choice(["S0 ANS", "S0 ANS -"])]

    def follow(self, times, words):
        """The figures of the run, and from its log the delays, the ages of open requests, and two counts."""
        done = self.apz("run", *words, "--log", "--quiet", "--stats", "s.json")
        stats = json.loads((self.dir / "s.json").read_text())
        restarts = [int(t.replace(".", "")) for t in re.findall(r"(\S+) \*\* RESTART SMALL", done.stdout)]
        admitted, delays, started, rejected = {}, [], 0, 0
        pattern = r"^(\d+)\.(\d+) \S+ -> \S+ (S0|ANS|BUSY) ID=\d+ N=(\d+) \[(\w+)"
        for seconds, ns, name, n, how in re.findall(pattern, done.stderr, re.M):
            time, n = int(seconds + ns), int(n)
            started += name == "S0"
            rejected += how == "rejected"
            if name == "S0" and how != "rejected":
                admitted[n] = time
            elif name != "S0":
                del admitted[n]
                delays += [time - times[n]] if name == "ANS" else []
        end, since = stats["virtual_time_ns"], max(restarts, default=-1)
        return stats, delays, [end - times[n] for n in admitted if admitted[n] > since], started, rejected

    @staticmethod
    def p99(values):
        return sorted(values)[math.ceil(0.99 * len(values)) - 1]

    def test_a_run_agrees_with_its_log(self):
        seen = set()
        for seed in range(12):
            times, words = self.make(seed)
            stats, delays, ages, started, rejected = self.follow(times, words)
            for more in [], ["--engine", "interp"]:
                self.apz("run", *words, *more, "--stats", "fast.json")
                self.assertEqual(json.loads((self.dir / "fast.json").read_text()), stats, seed)
            (delay,) = stats["delays"]
            self.assertEqual(
                [delay[key] for key in ("started", "pairs", "rejected", "waiting", "oldest_waiting_ns")],
                [started, len(delays), rejected, len(ages), max(ages, default=0)],
                seed,
            )
            if delays:
                self.assertEqual(delay["delay_ns"]["max"], max(delays), seed)
                self.assertAlmostEqual(delay["delay_ns"]["mean"], sum(delays) / len(delays), 3, seed)
                self.assertAlmostEqual(delay["delay_ns"]["p99"] / self.p99(delays), 1, delta=0.016)
            cases = {"rejects": rejected, "restarts": stats["recovery"]["faults"], "waits": len(ages) > 50}
            seen |= {name for name, happened in cases.items() if happened}
        self.assertEqual(seen, {"rejects", "restarts", "waits"})

    def test_the_limit_of_a_sweep_agrees_with_the_log(self):
        for seed in range(12, 18):
            times, words = self.make(seed)
            _, delays, ages, _, _ = self.follow(times, words)
            for factor, verdict in (1.02, "1"), (0.98, "none"):
                limit = f"delay.p99={int(self.p99(delays + ages) * factor)}ns"
                said = self.apz("sweep", *words, "--load", 1, "--seeds", 1, "--limit", limit).stdout
                self.assertRegex(said, rf"Highest load [^:]*: {verdict}\b", seed)
