"""apz explore: what it finds, that its schedules replay, and that it finds nothing that cannot happen."""

import itertools
import os
import pty
import random
import re
import shlex
import signal
import subprocess

from harness import APZ, ROOT, SIGNALS, Case

RACES = ROOT / "samples" / "races"
METER = "METER.CPULSES + METER.CBILLED = METER.CSEEN"


def block(program, declare="", data=""):
    return f"""DOCUMENT T;
DECLARE; VARIABLE X 32 DS; VARIABLE Y 32 DS; VARIABLE V 32; VARIABLE I; {declare} END DECLARE;
PROGRAM; PLEX;
{program}
END PROGRAM; DATA; {data} END DATA; END DOCUMENT;
"""


def note(digit):
    """X keeps the order of events as its decimal digits."""
    return f"X = X * 10 + {digit};"


def sends(*arrivals):
    return [word for arrival in arrivals for word in ("--send", arrival)]


class Explore(Case):
    def load(self, *parts, **named):
        self.sources = [SIGNALS, self.write("t.plex", block(*parts, **named))]

    def finds(self, *options):
        self.found = self.apz("explore", *self.sources, *options, status=3)
        self.assertEqual(self.found.stdout.count("\n"), 1)
        return shlex.split(self.found.stdout)

    def passes(self, *options):
        self.assertIn("the search is complete", self.apz("explore", *self.sources, *options).stdout)

    def replay(self, schedule, *options, status=0):
        return self.apz("run", *self.sources, *schedule, "--no-time", *options, status=status).stdout

    def reaches(self, value, *options):
        schedule = self.finds(*options, "--invariant", f"T.X /= {value}")
        self.assertIn(f"T.X = {value}\n", self.replay(schedule, "--print", "T.X"))
        return schedule

    def never(self, value, *options):
        self.passes(*options, "--invariant", f"T.X /= {value}")


class Samples(Explore):
    def test_lost_update(self):
        options = [*sends("PULSE", "BILL", "PULSE", "BILL"), "--invariant", METER]
        self.sources = [RACES / "lost-update.plex"]
        schedule = self.finds(*options)
        self.assertEqual(schedule.count("--send"), 2)
        printed = self.replay(schedule, *(f"--print=METER.{v}" for v in ("CSEEN", "CPULSES", "CBILLED")))
        self.assertIn("METER.CSEEN = 1\nMETER.CPULSES = 0\nMETER.CBILLED = 0\n", printed)
        self.sources = [RACES / "lost-update-mended.plex"]
        self.passes(*options)

    def test_on_hook_crosses_answer(self):
        calls = [f"{name} {line}" for line in (1, 2) for name in ("DIALLED", "ANSWER", "ONHOOK")]
        options = [*sends(*calls), "--model", RACES / "crossing.scs"]
        self.sources = [RACES / "crossing.plex"]
        schedule = self.finds(*options)
        self.assertEqual(schedule.count("--send"), 3)
        self.assertRegex(self.replay(schedule, status=3), r"CLEARED (\d)\nCONNECTED \1\n$")
        self.sources = [RACES / "crossing-mended.plex"]
        self.passes(*options)

    def test_leak(self):
        base = [*sends("OUTGOING 1", "OUTGOING 2"), "--invariant", "TRUNKS.CBUSY = LINES.CCALLS"]
        for upset in (["--restart", "small"], ["--faults", 1]):
            self.sources = [RACES / "leak.plex"]
            self.passes(*base)
            self.passes(*base, "--restart", "large")
            printed = self.replay(self.finds(*base, *upset), "--print=TRUNKS.CBUSY", "--print=LINES.CCALLS")
            self.assertIn("** RESTART DONE\nTRUNKS.CBUSY = 1\nLINES.CCALLS = 0\n", printed)
            self.sources = [RACES / "leak-mended.plex"]
            self.passes(*base, *upset)


class Orders(Explore):
    def test_priorities_and_buffer_order_hold(self):
        self.load(
            f"ENTER GO; SEND SB; SEND SHOW; SEND SA; EXIT; ENTER SA; {note(1)} EXIT;"
            f"ENTER SB; {note(2)} EXIT; ENTER SHOW; {note(3)} EXIT; ENTER CRASH; {note(4)} EXIT;"
        )
        possible = "0 4 123 4123 1423 1234".split()
        self.passes(*sends("GO", "CRASH"), "--invariant", " (+) ".join(f"T.X = {x}" for x in possible))
        for value in possible[1:]:
            self.reaches(value, *sends("GO", "CRASH"))

    def test_then_orders_arrivals(self):
        self.load(f"ENTER GO WITH V; {note('V')} EXIT;")
        self.reaches(21, *sends("GO 1", "GO 2"))
        self.never(21, "--send", "GO 1", "--then", "GO 2")
        self.reaches(132, "--send", "GO 1", "--then", "GO 2", "--send", "GO 3")

    def test_a_time_is_the_earliest(self):
        self.load(f"ENTER GO WITH V; {note('V')} EXIT;")
        schedule = self.reaches(21, *sends("GO 1", "5 GO 2"))
        self.assertEqual(schedule[1], "5.000000000 GO 2 0")
        self.never(21, *sends("GO 1", "5 GO 2"), "--until", "4")

    def test_a_timer_interrupts_a_later_job(self):
        self.load(
            f"ENTER GO; SEND SB, DELAY 3 S; EXIT; ENTER SB; {note(2)} EXIT;"
            f"ENTER SC; {note(1)} {note(3)} EXIT;"
        )
        self.reaches(123, *sends("GO", "SC"))

    def test_timers_overtake_each_other(self):
        self.load(
            f"ENTER GO; {note(1)} SEND SB WITH 3, DELAY 900 MS; SEND SB WITH 5, DELAY 1000 MS; EXIT;"
            f"ENTER SHOW; {note(2)} SEND SB WITH 4, DELAY 400 MS; EXIT; ENTER SB WITH V; {note('V')} EXIT;"
        )
        for value in (12435, 12345, 12354, 13254):
            self.reaches(value, *sends("GO", "SHOW"))
        self.never(12534, *sends("GO", "SHOW"))

    def test_an_arrival_comes_just_ahead_of_a_timer(self):
        self.load(
            f"ENTER GO; SEND SB WITH 4, DELAY 1 S; EXIT; ENTER SB WITH V; {note('V')} EXIT;"
            f"ENTER SHOW; {note(1)} SEND CRASH; EXIT; ENTER CRASH; {note(2)} SEND SB WITH 5; EXIT;"
        )
        self.reaches(12345, *sends("GO", "SHOW", "SB 3"))
        self.reaches(12435, *sends("GO", "SHOW", "SB 3"))

    def test_a_tick_falls_between_two_timers_of_one_job(self):
        self.load(
            "ENTER GO; SEND SA WITH 1, DELAY 100 MS; SEND SB WITH 2, DELAY 100 MS;"
            "SEND SA WITH 3, DELAY 100 MS; EXIT;"
            f"ENTER SA WITH V; {note('V')} EXIT; ENTER SB WITH V; {note('V')} EXIT;"
        )
        self.reaches(132, "--send", "GO")
        self.reaches(123, "--send", "GO")

    def test_an_arrival_waits_ahead_of_a_timer_that_the_last_job_set(self):
        self.load(f"ENTER GO WITH V; {note('V')} SEND SB, DELAY 100 MS; EXIT; ENTER SB; {note(7)} EXIT;")
        # 2 runs after the tick and before the timer of 1, so 3 can come between the two timers.
        self.reaches(127377, "--send", "GO 1", "--then", "GO 2", "--then", "GO 3")

    def test_an_arrival_waits_just_behind_a_regional_answer(self):
        self.load(
            f"ENTER GO; {note(1)} EXIT; ENTER SA WITH V; {note('V')} IF V = 2 THEN SEND SA WITH 4; FI; EXIT;"
        )
        regional = "DOCUMENT W; PROGRAM; PLEX; ENTER OUT; SEND SA WITH 2; EXIT; END PROGRAM; END DOCUMENT;"
        self.reaches(1234, "--regional", self.write("w.plex", regional), *sends("GO", "OUT", "SA 3"))

    def test_ticks_and_periodic_timers_complete(self):
        self.load(
            "ENTER TICK; Y = Y + 1 (*) 3; EXIT; ENTER GO; SEND GO, DELAY 200 MS; EXIT;"
            "ENTER SC; V = Y; X = Y /= V; EXIT;",
            data="JOB TABLE TICK EVERY 20 MS;",
        )
        self.never(2, *sends("GO", "SC"))
        self.assertEqual(self.reaches(1, *sends("GO", "SC")).count("--send"), 1)
        schedule = self.finds("--invariant", "T.Y /= 3")
        self.assertIn("T.Y = 3", self.replay(schedule, "--print", "T.Y"))

    def test_busy_waiting_reaches_its_timer(self):
        self.load(
            "ENTER GO; SEND SD; SEND SB, DELAY 100 MS; EXIT; ENTER SB; Y = 1; EXIT;"
            "ENTER SD; IF Y = 0 THEN SEND SD; ELSE X = 7; FI; EXIT;"
        )
        self.reaches(7, "--send", "GO")

    def test_steps_that_take_no_time_admit_nothing(self):
        self.load(f"ENTER SB; {note(2)} EXIT; ENTER SC; {note(1)} {note(3)} EXIT;")
        self.assertIn("--step-time", self.reaches(123, *sends("SB", "SC"), "--step-time", "1ns"))
        for times in (["--step-time", "0"], ["--step-time", "0", "--job-time", "0"]):
            self.never(123, *sends("SB", "SC"), *times)
            self.reaches(132, *sends("SB", "SC"), *times)

    def test_a_timer_outlasts_steps_that_take_no_time(self):
        self.load(f"ENTER SC; {note(1)} SEND SB, DELAY 2 S; EXIT; ENTER SB; {note(2)} EXIT;")
        for times in (["--step-time", "0"], ["--step-time", "0", "--job-time", "0"]):
            self.reaches(12, "--send", "SC", *times)

    def test_arrivals_wait_for_a_long_start(self):
        self.load(
            f"ENTER STTOR; {note(1)} SEND SB, DELAY 1 S; EXIT; ENTER GO WITH V; {note('V')} EXIT;"
            f"ENTER SB; {note(2)} SEND STTORRY WITH 1, 0, 0, 255; SEND GO WITH 3; EXIT;"
        )
        possible = "123 1234 1235 12345 12354".split()
        self.passes(*sends("GO 4", "GO 5"), "--invariant", " (+) ".join(f"T.X = {x}" for x in possible))
        self.reaches(12354, *sends("GO 4", "GO 5"))

    def test_commands_and_strings(self):
        self.load(
            f"COMMAND BUMP, ID IS I; {note(1)} {note(3)} EXIT;"
            f'ENTER NAMED WITH S; IF S = "it\'s ""$x""" THEN {note(2)} FI; EXIT;',
            "STRING VARIABLE S 15 DS;",
        )
        self.sources.append(self.write("s.plex", "SIGNAL NAMED; DATA N STRING; END SIGNAL;"))
        self.reaches(123, "--command", "BUMP;", "--send", 'NAMED "it\'s ""$x"""')

    def test_agrees_with_plain_runs(self):
        """Every result of runs with arrivals at all times near each other is found, and no other."""
        chance = random.Random(7)
        for _ in range(2):
            levels = ["SA", "SB", "SC", "SD"]
            chance.shuffle(levels)
            first, second, third = levels[:3]
            self.load(
                f"ENTER {first}; {note(1)} SEND {third}; {note(2)} EXIT;"
                f"ENTER {second}; {note(3)} {note(4)} EXIT; ENTER {third}; {note(5)} EXIT;"
            )
            unit = ["--job-time", "1us", "--step-time", "1us"]
            results = set()
            for one, other in itertools.chain(((0, t) for t in range(13)), ((t, 0) for t in range(7))):
                printed = self.replay(sends(f"{one}us {first}", f"{other}us {second}"), *unit, "--print=T.X")
                results.add(int(printed.split()[-1]))
            options = [*sends(first, second), *unit]
            self.passes(
                *options, "--invariant", " (+) ".join(["T.X < 999", *(f"T.X = {x}" for x in results)])
            )
            for value in results:
                self.reaches(value, *options)


class Faults(Explore):
    def test_a_fault_is_a_finding(self):
        self.load(
            "ENTER GO; Y = 1; EXIT; ENTER SB; Y = 0; EXIT;\nENTER SC; IF Y = 1 THEN X = 1 / Y; FI; EXIT;"
        )
        schedule = self.finds(*sends("SC", "SB", "GO"))
        self.assertIn("t.plex:5:25: error: FAULT DIVIDE", self.found.stderr)
        self.assertIn("** FAULT DIVIDE block=T line=5", self.replay(schedule))

    def test_an_endless_job_meets_the_limit(self):
        for body in ("", "X = X + 1;"):
            self.load(f"ENTER SC; AGAIN) {body} GOTO AGAIN;")
            self.assertIn("** FAULT TIME", self.replay(self.finds("--send", "SC")))

    def test_faults_strike_each_step(self):
        self.load(f"ENTER GO; {note(1)} {note(2)} {note(3)} EXIT;")
        self.never(12, "--send", "GO")
        self.never(12, "--send", "GO", "--restart", "small")
        for value in (1, 12):
            self.reaches(value, "--send", "GO", "--faults", 1)
        self.never(11, *sends("GO", "GO"), "--faults", 1)
        self.reaches(11, *sends("GO", "GO"), "--faults", 2)

    def test_a_fault_strikes_a_job_that_starts_after_steps_that_take_no_time(self):
        self.load(f"ENTER SC; {note(1)} SEND SB; EXIT; ENTER SB; {note(2)} EXIT;")
        self.reaches(1, "--send", "SC", "--faults", 1, "--step-time", 0)


class Operation(Explore):
    def change(self, name, *parts, **named):
        return ["--command", f"FCSUI:FILE={self.write(name, block(*parts, **named)).name};"]

    def test_states_with_different_programs_are_not_merged(self):
        """Both orders of the changes leave the same data, but only one leaves the faulty code."""
        go = "ENTER GO; IF X + Y = 2 THEN SEND SB; FI; EXIT;"
        self.load(f"{go} ENTER SB; EXIT;")
        faulty = self.change(
            "a.plex", f"{go} ENTER SB; IF Y = 1 THEN SEND PROGERROR; FI; EXIT;", data="SET X = 1;"
        )
        sound = self.change("b.plex", f"{go} ENTER SB; EXIT;", data="SET Y = 1;")
        for commands in (faulty + sound, sound + faulty):
            self.assertIn("** FAULT PROGERROR", self.replay(self.finds(*commands, "--send", "GO")))

    def test_what_a_roll_back_would_bring_is_part_of_the_state(self):
        """The change sets X, so only the data that it replaced show whether SB came before it."""
        sb = "ENTER SB; IF Y = 0 THEN X = 1; FI; EXIT;"
        self.load(f"{sb} ENTER GO; IF X = 1 (*) Z = 1 THEN X = 7; FI; EXIT;", "VARIABLE Z DS;")
        new = ["ENTER SB; EXIT; ENTER GO; Z = 1; EXIT;", "VARIABLE Z DS;"]
        change = self.change("new.plex", *new, data="SET X = 2;")
        for options in ([*change, *sends("SB")], [*sends("SB"), *change]):
            self.reaches(7, *options, *sends("GO", "GO"), "--command", "FCRBI;")

    def test_timers_that_only_the_new_program_has(self):
        self.load("ENTER GO; EXIT; ENTER SHOW; EXIT;")
        change = self.change(
            "new.plex",
            f"ENTER GO; {note(1)} SEND SB WITH 3, DELAY 900 MS; SEND SB WITH 5, DELAY 1000 MS; EXIT;"
            f"ENTER SHOW; {note(2)} SEND SB WITH 4, DELAY 400 MS; EXIT; ENTER SB WITH V; {note('V')} EXIT;",
        )
        self.reaches(12345, *change, *sends("GO", "SHOW"))

    def test_a_file_that_grows_and_shrinks(self):
        declare, data = "RECORD R; VARIABLE F DS; END RECORD; POINTER P (R);", "SIZE OF R = 1 UPTO 90;"
        self.load(f"ENTER GO; P = MAXNUM OF R - 1; P:F = P:F + 1; {note('P:F')} EXIT;", declare, data)
        options = [
            *sends("GO", "GO", "GO"),
            "--command=SAAII:BLOCK=T,SAE=1,NI=90;",
            "--command=SAADI:BLOCK=T,SAE=1,NI=1;",
        ]
        possible = "0 1 11 12 112 121 123".split()
        self.passes(*options, "--invariant", " (+) ".join(f"T.X = {x}" for x in possible))
        self.reaches(121, *options)

    def test_a_command_that_is_never_accepted_is_an_error(self):
        self.load("ENTER GO; EXIT;")
        broken = self.change("broken.plex", "ENTER GO; NOPE = 1; EXIT;")[1]
        for command, cause in [
            ("SYREI:RANK=SMAL;", "NOT ACCEPTED, .*RANK"),
            ("NOPE;", "COMMAND UNKNOWN"),
            ("FCRBI;", "NO FUNCTION CHANGE"),
            (broken, "NOPE"),
        ]:
            done = self.apz(
                "explore", *self.sources, "--send=GO", "--command=PLLDP;", "--command", command, status=2
            )
            self.assertRegex(done.stderr, f"{re.escape(command)}.*is never accepted: .*{cause}")
            self.assertEqual(done.stdout, "")
        self.assertEqual(len(re.findall(r"^broken.plex:4:11: error", done.stderr, re.M)), 1)
        self.passes("--command", "FCRBI;", *self.change("good.plex", "ENTER GO; EXIT;"))

    def test_a_replay_needs_no_scenario(self):
        self.load(f"ENTER GO WITH V; {note('V')} EXIT;")
        self.write("s.scenario", "send = GO 1\nsend = GO 2\nstep-time = 7ns\n")
        self.assertIn("7ns", self.reaches(21, "--scenario", "s.scenario"))


class Scale(Explore):
    AUDIT = """ENTER SC; ON P FROM 0 UPTO MAXNUM OF R - 1 DO {} NO; Y = Y + 1; EXIT;
ENTER GO WITH P; P:F = P:F + 10; X = X + 1; EXIT; ENTER TICK; EXIT;"""
    KEPT = "T.77:F = 10 * T.X + T.Y"

    def audit(self, update, data=""):
        declare = "RECORD R; VARIABLE F DS; END RECORD; POINTER P (R);"
        self.load(self.AUDIT.format(update), declare, "SIZE OF R = 100;" + data)

    def states(self, *options):
        return int(
            re.search(r"complete.* (\d+) states", self.apz("explore", *self.sources, *options).stdout)[1]
        )

    def test_an_arrival_is_not_tried_at_records_that_it_never_touches(self):
        self.audit("P:F = P:F + 1;")
        options = [*sends("SC", "GO 77", "GO 77"), "--invariant", self.KEPT]
        self.assertLess(self.states(*options), 0.7 * self.states(*options, "--all-orders"))

    def test_the_one_record_that_matters_is_tried(self):
        self.audit("V = P:F; P:F = V + 1;", "JOB TABLE TICK EVERY 100 MS;")
        schedule = self.finds(*sends("SC", "GO 77"), "--invariant", self.KEPT)
        self.assertIn("T.77:F = 1\n", self.replay(schedule, "--print", "T.77:F"))

    def test_a_cost_is_interrupted_without_a_state_for_each_nanosecond(self):
        self.load(f"ENTER SB; {note(2)} EXIT; ENTER SC; {note(1)} {note(3)} EXIT;")
        options = [*sends("SB", "SC"), "--cost", "SC 5ms", "--cost", "SB 2ms"]
        self.assertLess(self.states(*options), 100)
        self.reaches(123, *options)
        self.reaches(1, *options, "--faults", 1)

    def test_a_job_that_is_kept_waiting_for_ever(self):
        self.load("ENTER SC; SEND SB; X = 1; EXIT; ENTER SB; SEND SB; EXIT;")
        done = self.apz("explore", *self.sources, "--send=SC", "--job-limit=99", "--invariant=T.X = 0")
        self.assertIn("warning: the system was never idle after --send SC", done.stderr)

    def test_progress_and_ctrl_c(self):
        self.load("ENTER TICK; Y = Y + 1; EXIT;", data="JOB TABLE TICK EVERY 10 MS;")
        ours, theirs = pty.openpty()
        self.addCleanup(os.close, ours)
        words = [APZ, "explore", *self.sources, "--max-states=400000000", "--max-depth=4000000000"]
        with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=theirs, text=True) as search:
            os.close(theirs)
            shown = os.read(ours, 200).decode()
            search.send_signal(signal.SIGINT)
            said = search.communicate(timeout=60)[0]
        self.assertRegex(shown, r"\d+ states \(\d+ a second\)")
        self.assertRegex(said, r"^No failure found, but the search was interrupted after [1-9]\d* states")
        self.assertEqual(search.returncode, 130)


class Bounds(Explore):
    def test_a_search_that_is_not_complete(self):
        self.load(f"ENTER GO WITH V; {note('V')} EXIT;")
        options = ["explore", *self.sources, *sends("GO 1", "GO 2")]
        for bound in ("--max-states=3", "--max-depth=1"):
            self.assertIn("warning: the search is not complete", self.apz(*options, bound).stderr)
            self.assertIn("hit the bound", self.apz(*options, bound, "--complete", status=3).stdout)
        self.assertEqual(self.apz(*options, "--complete").stderr, "")

    def test_a_complete_search_says_what_it_left_out(self):
        self.load("ENTER GO; EXIT; ENTER SB; SEND GO, DELAY UNTIL 01010002; EXIT;")
        for options, warning in [
            (["--send", "5 GO", "--until", 4], '--send "5 GO" comes in no run before --until'),
            (["--faults", 1], "--faults 1: no run has steps"),
            (["--cost", "GO exp(1ms)", "--seed", 7], "only those of --seed 7 were followed"),
            (["--send", "GO"], "DELAY UNTIL"),
            (["--send", "GO", "--send", "GO", "--faults", 2], "further apart than --escalation-window"),
        ]:
            self.assertIn(warning, self.apz("explore", *self.sources, *options).stderr)

    def test_it_says_which_timings_it_left_out(self):
        def warnings(*options):
            return self.apz("explore", *self.sources, *options).stderr

        self.load(
            "ENTER GO; SEND SB, DELAY 100 MS; EXIT; ENTER SB; EXIT; ENTER SC; ON I FROM 1 UPTO 9 DO NO; EXIT;"
        )
        self.assertEqual(warnings(*sends("GO", "SC")), "")
        self.assertIn("long work runs into a tick", warnings(*sends("GO", "SC"), "--cost", "SC 150ms"))
        regional = (
            "DOCUMENT W; PROGRAM; PLEX; ENTER OUT; SEND GO, DELAY 3 MS; EXIT; END PROGRAM; END DOCUMENT;"
        )
        self.assertIn("regional block", warnings("--regional", self.write("w.plex", regional), "--send=OUT"))
        self.write("w.plex", regional.replace("GO, DELAY 3 MS", "GO WITH NOW"))
        self.assertIn("regional block", warnings("--regional", "w.plex", "--send=OUT"))

    def test_it_says_when_a_signal_that_is_owed_could_not_be_missed(self):
        chart = self.write("m.scs", "statechart m(s) event GO, OUT; state s { GO { fire OUT; } }")
        self.load("ENTER GO; IF X = 1 THEN SEND OUT; FI; EXIT; ENTER TICK; EXIT;")
        self.finds("--send=GO", "--model", chart)
        self.load(
            "ENTER GO; IF X = 1 THEN SEND OUT; FI; EXIT; ENTER TICK; EXIT;",
            data="JOB TABLE TICK EVERY 100 MS;",
        )
        self.assertIn(
            "coming to rest", self.apz("explore", *self.sources, "--send=GO", "--model", chart).stderr
        )

    def test_bounds_are_reported(self):
        self.load("ENTER TICK; Y = Y + 1; EXIT; ENTER GO; X = 1; EXIT;", data="JOB TABLE TICK EVERY 10 MS;")
        for bound in ("--max-states", "--max-depth"):
            said = self.apz("explore", *self.sources, "--send", "GO", bound, 500).stdout
            self.assertRegex(said, f"hit the bound of 500 .*{bound}")
            self.assertNotIn("complete", said)
        self.passes("--send", "GO", "--until", "1", "--invariant", "T.Y < 100")
        self.finds("--send", "GO", "--until", "1.005", "--invariant", "T.Y < 100")
        # The endless run with no arrival does not starve the others.
        self.reaches(1, "--send", "GO", "--max-states", 2000)

    def test_equal_states_are_merged(self):
        self.load("ENTER GO WITH V; X = X + V; EXIT;")
        self.passes(*sends(*(f"GO {n}" for n in range(1, 11))), "--max-states", 15_000)

    def test_wrong_calls(self):
        self.load("ENTER GO; EXIT;")
        self.passes(*sends(*["GO"] * 64))
        for words in (sends(*["GO"] * 65), ["--then", "GO"], ["--restart", "huge"], ["--send", "NOPE"]):
            self.apz("explore", *self.sources, *words, status=2)

    def test_wrong_invariants(self):
        self.load("ENTER GO; EXIT;")
        for text in ("T.NOPE = 1", "T.X + 1", "T.X ="):
            self.assertIn(
                "--invariant", self.apz("explore", *self.sources, "--invariant", text, status=1).stderr
            )
        self.finds("--invariant", "1 / T.X = 1")
