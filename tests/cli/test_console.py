"""The console from scripts. Times are worked out from 1 us for a job and 100 ns for a step."""

import json
import re
import signal
import subprocess

from harness import APZ, ROOT, SIGNALS, Case

SAMPLE = ROOT / "samples" / "debugging"
CALLS = [SAMPLE, "--traffic", SAMPLE / "calls.csv"]

# The tests name these lines by number.
PROGRAM = """DOCUMENT A;
DECLARE; NSYMB ZMAX = 7; VARIABLE T; VARIABLE I; VARIABLE N 32 DS CLEAR; VARIABLE DEV 16 DS;
  VARIABLE GRID (2, 3) 8 DS; STRING VARIABLE NAME 5 DS; VARIABLE W 16 DS; STRUCTURE W = 1 LOW 4, 1 HIGH 12;
  RECORD R; VARIABLE V 16 DS; SYMBOL VARIABLE S = (IDLE, BUSY) DS; END RECORD; POINTER P (R);
END DECLARE; PROGRAM; PLEX;
ENTER GO WITH P;
  N = N + 1;
  P:V = P:V + 10;
  SEND ASK WITH P, WAIT FOR YES IN BACK;
BACK) RETRIEVE YES WITH T;
  SEND OUT WITH T;
  EXIT;
ENTER SC WITH T;
  SEND GO WITH T;
  SEND SHOW WITH T, DELAY 2 S;
  EXIT;
ENTER SHOW; SEND OUT WITH N; EXIT;
ENTER SD; L) W = W + 1; GOTO L;
ENTER SB; SEND SB; EXIT;
ENTER TICK; EXIT;
COMMAND GREET, ID IS DEV;
  INSERT STRING "WHO?", ID IS DEV; WRITE, ID IS DEV, ABRANCH IS OVER; READ, ID IS DEV, ABRANCH IS OVER;
  FETCH NAME, ID IS DEV, ABRANCH IS OVER; INSERT STRING "HELLO ", ID IS DEV; INSERT STRING NAME, ID IS DEV;
  WRITE, ID IS DEV, ABRANCH IS OVER; RELEASE DEVICE, ID IS DEV, ABRANCH IS OVER;
OVER) EXIT;
END PROGRAM; DATA; SIZE OF R = 3 UPTO 9; JOB TABLE TICK EVERY 500 MS; END DATA; END DOCUMENT;
DOCUMENT B; DECLARE; VARIABLE T; VARIABLE N 16 DS; END DECLARE; PROGRAM; PLEX;
RECEIVE ASK WITH T;
  RETURN YES WITH T + 100;
END PROGRAM; END DOCUMENT;
"""
NEW_BLOCK = """SIGNAL PING; LEVEL B BUFFER; END SIGNAL;
DOCUMENT C; DECLARE; VARIABLE K 16 DS; END DECLARE;
PROGRAM; PLEX; ENTER PING; K = %d; SEND OUT WITH K; EXIT; END PROGRAM; END DOCUMENT;"""


class ConsoleCase(Case):
    def setUp(self):
        super().setUp()
        self.sources = [SIGNALS, self.write("a.plex", PROGRAM).name]

    def console(self, script, *options, status=0):
        return self.apz("console", *self.sources, "--quiet", *options, stdin=script, status=status)

    def piped(self, *options):
        pipes = dict(stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
        return subprocess.Popen([APZ, "console", *self.sources, *options], cwd=self.dir, **pipes)

    def lines(self, script, *options):
        return self.console(script, *options).stdout.splitlines()

    def stops(self, script, *options):
        """The block and line of each stop in a job."""
        return re.findall(r"^[\d.]+ (\w+) line (\d+),", self.console(script, *options).stdout, re.M)

    def path(self, script, *options):
        return " ".join(block + line for block, line in self.stops(script, *options))


class Running(ConsoleCase):
    def test_a_printed_line_that_reads_like_a_signal_can_be_expected(self):
        self.write("a.plex", PROGRAM.replace("WHO?", "A -> B ASK"))
        self.console("expect A -> B ASK", "--command", "1 GREET;")
        self.console("expect A -> B ASK", status=3)

    def test_send_takes_its_text_in_quotes_too_as_the_option_does(self):
        self.assertEqual(self.lines('send "0.2 GO 2"\nrun')[0], "0.200001800 OUT 102")

    def test_stepped_inspected_and_reversed_it_ends_as_a_plain_run(self):
        def finish(subcommand, script=""):
            options = [
                "--print",
                "TRUNK.CBUSY",
                "--stats",
                "s.json",
                "--trace",
                "t.json",
                "--record",
                "r.csv",
            ]
            done = self.apz(subcommand, *CALLS, *options, "--command", "30 SYFSP;", stdin=script)
            stats = json.loads((self.dir / "s.json").read_text())
            figures = [stats[key] for key in ("virtual_time_ns", "steps", "jobs", "buffers", "recovery")]
            events = re.findall(
                r"^(?:[\d.]+ (?:CONNECT|BUSYTONE|\*\*)|TRUNK.CBUSY|FORLOPP ).*", done.stdout, re.M
            )
            return events, figures, (self.dir / "t.json").read_bytes(), (self.dir / "r.csv").read_bytes()

        script = (
            "step 9\nshow registers\nnext job 2\nreverse-step 12\nrun for 16s\nshow timers\nchart 1\n"
            "rewind 2s\nwatch TRUNK.USAGE\ncontinue\ncontinue\nreverse-continue\ndelete\n"
            "break fault\ncontinue\nbacktrace\n"
            "reverse-next job 3\nprint CALL.SUBSCRIBER\ndelete\ncontinue\nrewind\nstep 4\n"
        )
        plain = finish("run")
        self.assertEqual(len(plain[0]), 9)
        self.assertEqual(finish("console", script), plain)

    def test_continue_prints_what_run_prints(self):
        options = ["--send", "0.000001300 GO 1", "--send", "SC 2", "--inject", "signal=SHOW", "--until", "9"]
        options += ["--command", "0.000001100 PLLDP;"]
        plain = self.apz("run", *self.sources, *options).stdout
        self.assertIn("FAULT INJECTED", plain)
        self.assertEqual(self.console("CONTINUE", *options).stdout, plain)

    def test_a_model_s_verdict_stops_the_run(self):
        races = ROOT / "samples" / "races"
        options = [races / "crossing.plex", "--model", races / "crossing.scs", "--send", "DIALLED 1"]
        options += ["--send", "1500ns ANSWER 1", "--send", "2us ONHOOK 1"]
        done = self.apz("console", *options, stdin="continue\necho no", status=3)
        self.assertIn("does not allow CONNECTED 1", done.stderr)
        self.assertTrue(done.stdout.endswith("EXIT;\n"), done.stdout)

    def test_the_model_s_worlds(self):
        races = ROOT / "samples" / "races"
        options = [races / "crossing.plex", "--model", races / "crossing.scs"]
        text = self.apz(
            "console", *options, stdin="send DIALLED 1\nrun for 1s\nworlds\nrewind\nworlds 2"
        ).stdout
        self.assertRegex(
            text, r"(?s)LINE 1: in call.ringing.*other LINE: in call.idle.*furthest point.*call.idle"
        )
        self.assertIn("there is no model", self.console("worlds", status=1).stderr)

    def test_strides(self):
        go = ["--send", "GO 1"]
        self.assertEqual(self.path("step\n" * 7, *go), "A6 A7 A8 A9 B28 B29 A10")
        self.assertEqual(
            self.path("step 4\nnext\nreverse-next\nstep\nfinish\nreverse-step", *go), "A9 A10 A9 B28 A10 B29"
        )
        self.assertEqual(self.path("next job\nnext job\nreverse-next job", *go, "--send", "SC"), "A6 A13 A6")
        # The level B job comes between lines 14 and 15.
        self.assertEqual(self.path("step 2\nstep\nreverse-step\nnext", "--send", "SC"), "A14 A6 A14 A15")

    def test_run_for_and_until_move_an_idle_clock(self):
        self.assertEqual(
            self.lines("run for 1.2 s\nsend +1ms GO 2\ngo until 2min\nrewind 0.7"),
            ["1.200000000 between jobs", "1.201001800 OUT 102", "120.000000000 between jobs"]
            + ["0.700000000 between jobs, in the past"],
        )

    def test_inputs_are_replayed_and_one_in_the_past_discards_the_future(self):
        script = (
            "send GO 1\ncontinue\nset A.N = 40\nSAAII:BLOCK=A,SAE=1,NI=5;\nsend 1 GO 4\ncontinue\n"
            "rewind\nassert (A.N = 0) (*) (MAXNUM OF R = 3)\ncontinue\nassert (A.N = 41) (*) (4:V = 10)\n"
            "rewind 0.7\nsend SHOW\ncontinue\nassert A.N = 41\n"
        )
        self.assertEqual(re.findall(r"OUT (\d+)", self.console(script).stdout), ["101", "104", "40", "104"])

    def test_a_recorded_past_cannot_be_changed(self):
        done = self.console(
            "step 3\nreverse-step\nset A.N = 1", "--send", "GO", "--record", "r.csv", status=1
        )
        self.assertIn("<stdin>:3:1: error: the past cannot be changed, since --record", done.stderr)

    def test_read_is_answered(self):
        for answer, name in ("Åsa;", "Åsa"), ("Åsa", "Åsa"), ("n", "n"), ("step;", "step"):
            self.assertEqual(
                self.lines(f"greet;\nshow devices\n{answer}\n"),
                ["WHO?", "Device 1: waits in READ at A line 22", "HELLO " + name],
            )

    def test_a_timed_command_waits(self):
        self.assertEqual(
            self.lines("2s SYREI:RANK=SMALL;\nshow input\ncontinue"),
            ["2.000000000 SYREI:RANK=SMALL;", "EXECUTED", "2.000000000 ** RESTART SMALL"]
            + ["3.000000000 ** RESTART DONE"],
        )

    def test_a_command_returns_though_the_processor_is_never_idle(self):
        self.assertIn("END", self.lines("CACLP;", "--send", "SB"))

    def test_a_loaded_block_is_replayed_without_its_file(self):
        self.write("c.plex", NEW_BLOCK % 5)
        with self.piped("--no-time") as process:
            process.stdin.write("run for 1\nload c.plex\necho loaded\n")
            process.stdin.flush()
            self.assertIn("loaded\n", iter(process.stdout.readline, ""))
            (self.dir / "c.plex").unlink()
            lines = process.communicate("send PING\ncontinue\nrewind\ncontinue\nprint C.K")[0].splitlines()
        self.assertEqual((lines.count("OUT 5"), lines[-1]), (1, "C.K = 5"))

    def test_two_sides_go_backwards_too(self):
        options = ["--duplex", "--send", "GO 1", "--send", "2 GO 1", "--inject", "1 flip=A.N bit=4"]
        lines = self.lines("continue\nrewind\ncontinue\nprint A.N", *options)
        self.assertEqual((sum("MISMATCH" in line for line in lines), lines[-1]), (1, "A.N = 2"))

    def test_far_back_in_a_long_run(self):
        script = "run for 1.5\nwatch A.N\nreverse-continue\nprint A.N\nprint W"
        lines = self.lines(script, "--send", "SD", "--send", "0.001 GO", "--job-limit", "99999999")
        # By 1 ms the loop has made (1,000,000 - 1,100) / 100 steps, and every other one counts.
        self.assertEqual(lines[-2:], ["A.N = 0", "W = 4995"])

    def test_back_through_a_run_that_is_mostly_idle(self):
        options = ["--job-limit", "20", "--periodic", "1/1h GREET count=20", "--quiet"]
        script = "continue\nreverse-step\nprint CCOUNT\nreverse-next job 20\nprint CCOUNT"
        text = self.apz("console", ROOT / "samples" / "hello.plex", *options, stdin=script, timeout=20).stdout
        self.assertEqual(re.findall(r"CCOUNT = (\d+)$", text, re.M), ["20", "0"])

    def test_back_to_a_step_that_the_job_limit_refuses(self):
        for limit in "1024", "4096":
            script = "break fault\ncontinue\ndelete\nrun for 2\nbreak 7\nreverse-continue\nprint W"
            lines = self.lines(script, "--job-limit", limit, "--send", "SD", "--send", "1.2 SD")
            self.assertEqual(lines[-3:], ["At the beginning of the run", lines[-2], "W = 0"])

    def test_many_inputs_with_an_expectation_each(self):
        # Each `expect` looks at lines that have passed. From the beginning, that would take minutes.
        script = "".join(f"{n + 1} SYFSP;\n" for n in range(2000))
        script += "".join(f"run until {n + 1}.1\nexpect FORLOPP EXECUTION\n" for n in range(2000))
        self.apz("console", *self.sources, "--quiet", stdin=script, timeout=20)

    def test_costs_lie_before_the_entry_s_step(self):
        options = [
            "--cost",
            "SC 5ms",
            "--cost",
            "GO 1ms",
            "--cost",
            "ASK 2ms",
            "--send",
            "SC",
            "--send",
            "3ms GO",
        ]

        def clocks(script):
            return re.findall(r"^([\d.]+) (\w+ line \d+),", self.console(script, *options).stdout, re.M)

        # GO interrupts the cost of SC at 3 ms, and takes 3 ms, a job's start and nine steps.
        entry, forward, resumed = (
            ("0.004001000", "A line 6"),
            ("0.006001400", "B line 28"),
            ("0.008002900", "A line 13"),
        )
        self.assertEqual(
            clocks("step\nstep 4\nstep 5\nreverse-step 5\nrs 4"), [entry, forward, resumed, forward, entry]
        )
        self.assertEqual(clocks("break 13\nbreak 6\nc\nc\nreverse-continue"), [entry, resumed, entry])
        inside = [("0.002000000", "A line 13"), ("0.007000000", "A line 13")]
        self.assertEqual(
            clocks("run until 2ms\nrun until 7ms\nrun for 1\nrewind 7ms\nrewind 2ms\nstep"),
            inside + inside[::-1] + [entry],
        )

    def test_an_interrupt_ends_a_script(self):
        for more in "continue\necho no\n", "":
            with self.piped("--send", "SB", "--send", "GO") as process:
                process.stdin.write("echo ready\n")
                process.stdin.flush()
                self.assertEqual(process.stdout.readline(), "ready\n")
                process.stdin.write(more)
                process.stdin.flush()
                process.send_signal(signal.SIGINT)
                self.assertEqual(process.wait(timeout=30), 130)
                self.assertNotIn("no\n", process.stdout.read())


class Stopping(ConsoleCase):
    THREE = ["--send", "GO 0", "--send", "1 GO 1", "--send", "2 GO 2"]

    def test_lines(self):
        for place in "8", "A:8", "a.plex:8", "line 8":
            script = f"break {place} if P > 0\ncontinue\nprint P\nc\np p\nreverse-continue\nprint P"
            self.assertEqual(
                [x for x in self.lines(script, *self.THREE) if x[:3] == "P ="], ["P = 1", "P = 2", "P = 1"]
            )
        self.assertEqual(
            self.lines("break 2\nbreak 27"), ["Breakpoint 1: A line 6", "Breakpoint 2: B line 28"]
        )

    def test_signals(self):
        script = "break signal ASK if X = 1\nbreak OUT if X = 102\nc\nprint X\nc\nreverse-continue"
        self.assertEqual(self.path(script, *self.THREE), "B28 A12 A11")
        self.assertIn("X = 1", self.lines(script, *self.THREE))

    def test_a_fault_stops_before_recovery(self):
        script = "break fault index\nbreak fault POINTER\nc\nprint P\nprint N\nshow fault\nc\nprint A.N"
        text = self.console(script + "\nreverse-continue\nprint N", "--send", "GO 3").stdout
        self.assertIn("Breakpoint 2: fault POINTER: pointer 3 is outside the file R of 3 records", text)
        self.assertEqual(re.findall(r"^(?:A\.)?[PN] = (\d)", text, re.M), ["3", "1", "0", "1"])

    def test_changes(self):
        def changes(watched, *options):
            text = self.console(f"watch {watched}\n" + "continue\n" * 4, *self.THREE, *options).stdout
            return re.findall(r"Watchpoint 1: (.* changed .*)", text)

        self.assertEqual(changes("A.1:V"), ["A.1:V changed from 0 to 10 at A line 8"])
        self.assertEqual(changes("2:R"), ["A.2:V changed from 0 to 10 at A line 8"])
        self.assertEqual(
            changes("V if A.N /= 2"), [f"A.{n}:V changed from 0 to 10 at A line 8" for n in (0, 2)]
        )
        self.assertEqual(changes("A.N > 1"), ["A.N > 1 changed from 0 to 1 at A line 7"])
        self.assertEqual(
            changes("A.N", "--command", "3 SYREI:RANK=SMALL;")[-1], "A.N changed from 3 to 0 by the system"
        )

    def test_a_watchpoint_sees_a_flipped_bit(self):
        for watched in "W", "A.R":
            options = [*self.THREE[4:], "--inject", "1 flip=A.W bit=3", "--inject", "1 flip=A.V bit=3"]
            self.assertRegex(self.lines(f"watch {watched}\nc", *options)[1], "from 0 to 8 by the system")

    def test_a_block_that_only_sends_the_signal(self):
        self.assertEqual(self.path("break signal A.ASK\nc\nreverse-continue", *self.THREE), "B28 A9")

    def test_the_regional_side(self):
        self.write(
            "r.plex",
            "SIGNAL LOOP; LEVEL B BUFFER; END SIGNAL;\n"
            "DOCUMENT RP; DECLARE; VARIABLE K 16 DS; END DECLARE; PROGRAM; PLEX;\n"
            "ENTER OUT; SEND LOOP, DELAY 1 MS; EXIT; ENTER LOOP; K = K + 1; EXIT; END PROGRAM; END DOCUMENT;",
        )
        options = ["--regional", "r.plex", *self.THREE]
        for place in "RP:3", "r.plex:3", "signal LOOP", "signal RP.LOOP":
            self.assertIn("regional side", self.console("break " + place, *options, status=1).stderr)
        self.assertEqual(self.path("break signal RP.OUT\nc", *options), "A12")
        lines = self.lines("watch RP.K\nc\nc", *options)
        self.assertEqual(lines[-2], "Watchpoint 1: RP.K changed from 1 to 2 by the system")

    def test_at_full_speed_it_stops_where_stepping_does(self):
        options = ["--periodic", "1000 SC 0++2 count=400", "--periodic", "1000 GO 0++2 count=400"]
        options += ["--command", "0.2 SYREI:RANK=SMALL;", "--small-time", "1ms"]
        for point in [
            "break 8 if A.N = 150",
            "break signal OUT if A.N = 150",
            "break signal YES if A.N = 150",
            "watch A.N / 200",
            "watch A.N if A.N = 0",
            "watch 1:R if 1:V = 2000",
        ]:
            with self.subTest(point):
                script = "{}\n{forward}\n{forward}\ndisable\nrun\nenable\n{back}\n{back}\n"
                fast = self.lines(script.format(point, forward="run", back="reverse-continue"), *options)
                slow = self.lines(script.format(point, forward="step 999999", back="rs 999999"), *options)
                self.assertEqual(fast, slow)
                self.assertTrue(any("in the past" in line and " line " in line for line in fast))

    def test_delete_and_disable(self):
        script = (
            "break 7\nbreak 8\nbreak 11\ndisable 1\ndelete 2\ncontinue\nenable\ncontinue\ninfo breakpoints"
        )
        self.assertEqual(self.path(script, *self.THREE), "A11 A7")
        self.assertEqual(self.lines(script, *self.THREE)[-1], "3 break A line 11, hit 1 time")

    def test_a_condition_with_no_value_stops(self):
        lines = self.lines("break 7 if 1 / P = 0\ncontinue", *self.THREE)
        self.assertEqual(lines[1], "Breakpoint 1: its condition has no value: 1 is divided by 0")

    def test_trace_shows_the_past_only_if_it_has_not(self):
        def traced(script):
            return sum("->" in line for line in self.lines(script, *self.THREE))

        # Four signals for each arrival, and four ticks.
        self.assertEqual(traced("trace\ncontinue"), 16)
        self.assertEqual(traced("trace\ncontinue\nrewind\ncontinue"), 16)
        self.assertEqual(traced("continue\nrewind\ntrace block B signal yes\ncontinue"), 3)
        self.assertEqual(traced("trace\nrun for 0.1\ntrace off\ncontinue"), 4)


class Inspecting(ConsoleCase):
    def test_print_and_set(self):
        pairs = [
            ("set A.N = ZMAX * 2 - #F", "A.N", "A.N = 4294967295"),
            ("SET GRID(1, 2) = 257;", "grid", "A.GRID = 0 0 0 0 0 1"),
            ("set var W.HIGH = 4097", "W + 1", "W + 1 = 17"),
            ('set NAME = "a""b = cdef"', "NAME", 'NAME = "a""b ="'),
            ("set S = BUSY", "A.S", "A.S = BUSY BUSY BUSY"),
            ("deposit A.1:S IDLE", "1:A.R", "A.1:R V=0 S=IDLE"),
            ("set V = S + 5", "V", "A.V = 6 5 6"),
            ("", "NOT IDLE = (MAXNUM OF V - 1):S", "NOT IDLE = (MAXNUM OF V - 1):S = 1"),
            ("", "(-) (1 <= 4) => 28 (*) BLOCKREF OF B", "(-) (1 <= 4) => 28 (*) BLOCKREF OF B = 2"),
        ]
        self.assertEqual(
            self.lines("".join(f"{a}\nprint {b}\n" for a, b, _ in pairs)), [c for _, _, c in pairs]
        )

    def test_temporaries(self):
        lines = self.lines("step 3\nset P = 2\nprint P:R\nnext 2\nshow locals\ncontinue", "--send", "GO 1")
        self.assertEqual(lines[2], "A.2:R V=0 S=IDLE")
        self.assertEqual(lines[5:7], ["  receiving YES X=102 Y=0", "  T = 0 (dead)"])
        self.assertEqual(lines[-1], "0.000001800 OUT 102")

    def test_a_temporary_that_compiled_code_has_no_more_use_for(self):
        program = """DOCUMENT A; DECLARE; VARIABLE T 32; VARIABLE N 32 DS; END DECLARE; PROGRAM; PLEX;
            ENTER SB; T = N * 3;
            N = N + 1 + T - T;
            N = N + 0 / (50000 - N);
            SEND SB; EXIT; END PROGRAM; END DOCUMENT;"""
        self.sources[1] = self.write("a.plex", program)
        script = "break fault\ncontinue\nassert T = 49999 * 3\nreverse-step 6\nassert T = 49998 * 3\n"
        self.console(script + "break 4 if T = 60000\nreverse-continue\nassert N = 20001", "--send", "SB")

    def test_the_machine(self):
        script = (
            "break 29\ncontinue\nbacktrace\nshow registers\nshow buffers\nshow jobtable\ndelete\nrun for 1\n"
        )
        text = self.console(
            script + "show timers\nshow links\nshow jobs 1", "--send", "SC 1", "--send", "SC 2"
        ).stdout
        for part in (
            "#0 B line 29, job 2 (GO, level B)\n#1 A line 9, sent ASK and waits for YES\n"
            "Interrupted:\n#0 A line 15",
            "BAL 1: interrupted at A line 15, job 1 (SC, level C), after 2 steps\n  T = 1\n",
            "Job buffer C: 1 signal, peak 2 of 4096\n  0.000000000 SC X=2 Y=0 to A\n",
            "A.TICK every 500 ms, next at 0.500000000\n",
            "Second queue: 2 signals\n  2.000000000 SHOW X=1 Y=0 to A\n",
            "GSDT",
            "1.000000000 job 6: TICK to A\n",
        ):
            self.assertIn(part, text)

    def test_chart(self):
        self.apz("console", *CALLS, "--no-time", stdin="run until 5\nchart 2 to call.mmd")
        self.assertEqual(
            (self.dir / "call.mmd").read_text().splitlines()[4:9],
            ["    participant P3 as TRUNK", "    P1-)P2: SETUP LINE=4", "    P2->>P3: SEIZE LINE=4"]
            + ["    P3-->>P2: SEIZED LINE=4 DEVICE=0", "    P2-)P1: CONNECT LINE=4 DEVICE=0"],
        )

    def test_a_chart_stays_within_what_mermaid_draws(self):
        program = """SIGNAL NOTE; LEVEL B BUFFER; DATA N, S STRING; END SIGNAL;
            DOCUMENT A; DECLARE; VARIABLE T; END DECLARE; PROGRAM; PLEX; ENTER GO; FLSTART; GOTO MORE;
            ENTER NOTE WITH T; MORE) IF T < 999 THEN SEND NOTE WITH T + 1, "style:a;"; FI; EXIT;
            END PROGRAM; END DOCUMENT;"""
        self.sources[1] = self.write("a.plex", program)
        numbers, first = [], "1"
        while first:
            chart = self.console(f"run\nchart 1 from {first}", "--send", "GO").stdout
            self.assertLessEqual(len(chart), 50000)
            # Mermaid would take the last semicolon off such a line.
            self.assertNotRegex(chart, r"style.*:\S*#.*;")
            numbers += re.findall(r'NOTE N=(\d+) S="style#58;a#59;"', chart)
            first = "".join(re.findall(r"more signals \(chart 1 from (\d+)\)", chart))
        self.assertEqual(numbers, [str(n) for n in range(1, 1000)])

    def test_a_chart_cannot_replace_a_source_or_the_script(self):
        self.write("c.txt", (SAMPLE / "calls.plex").read_bytes())
        for name in "c.txt", "t.apz":
            self.write("t.apz", f"send SETUP 3\nrun until 5\nchart to {name}")
            before = (self.dir / name).read_bytes()
            self.apz("console", "c.txt", "--script", "t.apz", status=1)
            self.assertEqual((self.dir / name).read_bytes(), before)

    def test_help_and_the_manual_cover_each_command(self):
        names = re.findall(r"^  ([a-z-]+) ", self.console("help").stdout, re.M)
        self.assertGreater(len(names), 20)
        self.console("".join(f"help {name}\n" for name in names + ["syrei", "greet"]))
        manual = (ROOT / "docs" / "console.md").read_text()
        self.assertEqual([name for name in names if f"`{name}" not in manual], [])

    def test_the_manual_s_session_is_real(self):
        blocks = re.findall(r"```text\n(.*?)```", (ROOT / "docs" / "console.md").read_text(), re.S)
        lines = "".join(blocks).splitlines()
        script = "".join(f"echo {line}\n{line[6:]}\n" for line in lines if line.startswith("(apz) "))
        pattern = "".join(r"(.*\n)*?" if line == "..." else re.escape(line) + r"\n" for line in lines)
        self.assertRegex(self.apz("console", *CALLS, stdin=script).stdout, rf"\A{pattern}\Z")


class Scripts(ConsoleCase):
    def test_expect(self):
        sends = "send GO 1\nsend 5.1 GO 2\n"
        for middle in "", "continue\n", "break 7\n":
            self.console(sends + middle + 'expect out 101\nexpect "5.100001800 OUT  102"')
        self.console(sends + "expect OUT 101\nrewind\nexpect OUT 101")
        for last in "OUT 10", "OUT 102 within 4s", "OUT 102\nexpect OUT 101", "OUT 101\nexpect OUT 101":
            self.assertIn("but no such line came", self.console(sends + "expect " + last, status=3).stderr)

    def test_a_failed_assertion_gives_its_place_and_values(self):
        self.write("t.apz", "# note\nassert 0:S = IDLE\nassert A.N + W > 0\necho no\n")
        done = self.console("", "--script", "t.apz", "--print", "A.N", status=3)
        self.assertEqual(
            done.stderr, "t.apz:3:1: error: assertion failed: A.N + W > 0\n  hint: A.N = 0, W = 0\n"
        )
        self.assertEqual(done.stdout, "A.N = 0\n")

    def test_the_status_of_the_run_counts(self):
        self.console("inject line=A:7\nsend GO\ncontinue", "--fail-on-fault", status=3)
        self.console("quit\nassert 1 = 2")
        self.console("")

    def test_errors_are_located(self):
        for line, message in [
            ("contniue", "2:1: error: unknown command `contniue`"),
            ("syfsp", "an operator's command ends in `;`"),
            ("print  A.GIRD", "2:10: error: block A has no variable `GIRD`"),
            ("print N", "several blocks have a `N`"),
            ("print A.T", "T is a temporary"),
            ("print 3:V", "record 3 is outside the file R of 3 records"),
            ("print GRID(0, 3)", "index 3 is outside GRID"),
            ("print " + "(" * 30000, "2:"),
            ("set 0:S = BUZY", "did you mean `BUSY`?"),
            ("set NAME = 1", "NAME takes a string"),
            ("set ZMAX = 1", "cannot be assigned to"),
            ("assert A.N <= 1", "write `=<`"),
            ("assert V = 1", "say which record"),
            ("break 99", "no statement at or after line 99"),
            ("break signal GOO", "did you mean `GO`?"),
            ("break 7 if", "expected a condition"),
            ("step 0", "a count must be from 1"),
            ("reverse-step 1000001", "a count must be from 1 to 1000000"),
            ("run for ever", "2:9: error: `ever` is not a time"),
            ("send 0.5 GO", "has passed"),
            ("delete 1", "there is no breakpoint 1"),
            ("show bufers", "did you mean `buffers`?"),
            ("source none.apz", "none.apz: cannot read"),
            ("x" * 65537, "the line is longer than 65536 bytes"),
            ("\0\0\0\0\0", "binary file"),
        ]:
            with self.subTest(line[:30]):
                stderr = self.console(f"run for 1\n{line}\n", status=1).stderr
                self.assertTrue(stderr.startswith("<stdin>:2:"), stderr)
                self.assertIn(message, stderr)
        self.console("#" * 65536 + "\nreverse-step 1000000")

    def test_a_script_that_includes_itself(self):
        self.write("t.apz", "echo in\nsource t.apz\n")
        done = self.console("do t.apz", status=1)
        self.assertEqual(done.stdout, "in\n" * 16)
        self.assertIn("t.apz:2:1: error: scripts are nested more than 16 deep", done.stderr)

    def test_encodings_and_line_ends(self):
        for encoding in "utf-8-sig", "utf-16", "utf-16-be", "cp1252":
            for end in "\r\n", "\r":
                self.write(
                    "t.apz",
                    end.join(['Set NAME = "Åsa"', "", "\tPRINT NAME ", "assert 1 = 2"]).encode(encoding),
                )
                done = self.console("", "--script", "t.apz", status=3)
                self.assertEqual((done.stdout, done.stderr[:8]), ('NAME = "Åsa"\n', "t.apz:4:"))

    def test_standard_input_serves_one_purpose(self):
        self.assertIn("use --script", self.console("", "--traffic", "-", status=2).stderr)

    def test_the_sample_passes_its_test_once_fixed(self):
        self.apz("console", SAMPLE, "--script", SAMPLE / "test.apz", status=3)
        place = "GAVEUP) RETRIEVE DROPPED WITH SUBP;"
        fixed = (SAMPLE / "calls.plex").read_text().replace(place, place + " SUBP:STATE = PARKED;")
        self.apz("console", self.write("fixed.plex", fixed), "--script", SAMPLE / "test.apz")
