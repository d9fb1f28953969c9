"""--duplex: comparison, repair and side switching."""

import json

from test_operation import SAMPLE, Operated, counter

CALLS = [SAMPLE, "--traffic", SAMPLE / "calls.csv", "--quiet"]


def repair(faulty, variable, switch):
    events = [f"MISMATCH variable={variable}", f"HALTED side={faulty}", *switch, f"UPDATED side={faulty}"]
    return [f"** SIDE {event}" for event in events]


class Comparison(Operated):
    def test_two_sides_give_what_one_does(self):
        load = [
            "--poisson",
            "3000 CALLUP 1 1",
            "--poisson",
            "3000 HANGUP 1 70",
            "--inject",
            "rate=2",
            "--until",
            "40",
        ]
        one = self.apz("run", *CALLS, *load, "--stats", "one.json")
        two = self.apz("run", *CALLS, *load, "--stats", "two.json", "--duplex")
        self.assertIn("** RESTART LARGE", one.stdout)
        self.assertTrue(one.stdout == two.stdout and one.stderr == two.stderr)
        figures = [json.loads((self.dir / name).read_text()) for name in ("one.json", "two.json")]
        for key in "virtual_time_ns", "steps", "jobs", "buffers", "recovery":
            self.assertEqual(figures[0][key], figures[1][key])

    def test_a_flip_is_found_and_no_job_is_lost(self):
        plain = self.apz("run", *CALLS).stdout.splitlines()
        for side, faulty, switch in [("A", "A", ["SWITCH executive=B"]), ("sb", "B", [])]:
            with self.subTest(side):
                # The first job after 20 s has begun, and BILL is yet to come.
                flip = f"20.0000001 flip=CHARGE.PULSES record=0 bit=31 side={side}"
                lines = self.apz("run", *CALLS, "--duplex", "--inject", flip).stdout.splitlines()
                self.assertEqual([line for line in lines if "**" not in line], plain)
                events = [line.split(" ", 1)[1] for line in lines if "**" in line]
                self.assertEqual(events, repair(faulty, "CHARGE.PULSES record=0", switch))

    def test_one_side_goes_on_with_the_wrong_bit(self):
        lines = self.run_block(counter(1), "GO", "2 GO", options=["--inject", "1 flip=T.CN bit=3"])
        self.assertEqual(lines, ["PAIR 1 1", "PAIR 1 10"])

    def test_flips_by_command_follow_a_side_switch(self):
        lines = self.run_block(
            counter(1), "DPSWI;", "DPBFI:BLOCK=t,VAR=cn;", "GO", "DPWSP;", options=["--duplex"]
        )
        switched = ["EXECUTED", "** SIDE SWITCH executive=B"]
        self.assertEqual(
            lines[:8], [*switched, "EXECUTED", *repair("B", "T.CN", ["SWITCH executive=A"]), "PAIR 1 1"]
        )
        self.assertEqual(lines[-3].split(), ["A", "B", "PARALLEL", "1", "2", "-"])

    def test_a_flip_keeps_the_run_going(self):
        lines = self.run_block(counter(1), options=["--duplex", "--inject", "1h flip=T.CN side=B"])
        self.assertEqual(lines, repair("B", "T.CN", []))


class Trial(Operated):
    CHANGE = "FCSUI:FILE=new.plex;"
    SWITCHED = ["EXECUTED", "** FUNCTION CHANGE blocks=T side=B", "** SIDE SWITCH executive=B"]
    BACK = ["** ROLL BACK blocks=T side=A", "** SIDE SWITCH executive=A", "** SIDE UPDATED side=B"]
    FAULT = "** FAULT PROGERROR block=T line=4"
    OPTIONS = ["--duplex", "--trial-time", "10s"]
    ADAPTED = "ENTER FLRELEASE; EXIT;"

    def trial(self, more, *inputs, old="", options=()):
        self.write("new.plex", counter(2, more))
        old = counter(1, "ENTER CRASH; EXIT;" + old)
        lines = self.run_block(old, self.CHANGE, *inputs, options=[*self.OPTIONS, *options])
        self.assertEqual(lines[:3], self.SWITCHED)
        return lines[3:]

    def test_a_fault_after_the_trial_is_an_ordinary_one(self):
        lines = self.trial("ENTER CRASH; SEND PROGERROR;", "10 CRASH", "20 GO")
        passed = ["** TRIAL PASSED", "** SIDE UPDATED side=A"]
        self.assertEqual(lines, [*passed, self.FAULT, "** RESTART SMALL", "** RESTART DONE", "PAIR 2 1"])

    def test_the_old_software_leads_the_restart(self):
        lines = self.trial(
            "ENTER CRASH; SEND PROGERROR; ENTER STTOR; SEND PROGERROR;", "GO", "9.9 CRASH", "20 GO"
        )
        restart = ["** RESTART SMALL", "** TRIAL FAILED", *self.BACK, "** RESTART DONE"]
        self.assertEqual(lines, ["PAIR 2 1", self.FAULT, *restart, "PAIR 1 2"])

    def test_a_release_switches_back_with_no_restart(self):
        lines = self.trial(
            "ENTER CRASH; FLSTART; SEND PROGERROR;" + self.ADAPTED, "CRASH", "GO", old=self.ADAPTED
        )
        self.assertEqual(
            lines, [self.FAULT, "** FORLOPP RELEASE fid=1", "** TRIAL FAILED", *self.BACK, "PAIR 1 1"]
        )

    def test_a_restart_clears_signals_that_the_old_software_cannot_take(self):
        new = "ENTER CRASH; SEND SB, DELAY 1 M; FLSTART; SEND PROGERROR; ENTER SB; EXIT;" + self.ADAPTED
        lines = self.trial(new, "CRASH", "5 GO")
        self.assertEqual(
            lines[2:], ["** RESTART SMALL", "** TRIAL FAILED", *self.BACK, "** RESTART DONE", "PAIR 1 1"]
        )

    def test_the_operator_can_switch_back_but_change_nothing_else(self):
        lines = self.trial("", self.CHANGE, "DPSWI;", "FCRBI;", "GO")
        self.assertEqual(lines[0:4:2], ["NOT ACCEPTED"] * 2)
        self.assertEqual(lines[4:], ["EXECUTED", *self.BACK, "PAIR 1 1"])

    def test_a_flip_waits_until_the_sides_are_parallel(self):
        lines = self.trial("", "5 GO", options=["--inject", "2 flip=T.CN side=A"])
        self.assertEqual(
            lines, ["PAIR 2 1", "** TRIAL PASSED", "** SIDE UPDATED side=A", *repair("A", "T.CN", [])]
        )
