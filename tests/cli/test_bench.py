"""apz bench and scripts/bench. They are tested for their counts and answers, never for their times."""

import re
import subprocess
import sys

from harness import APZ, ROOT, Case

RING = ROOT / "bench" / "ring.plex"


def rows(text):
    cells = [re.split(r"  +", line.strip()) for line in text.splitlines()[2:]]
    return {name: rest for name, *rest in cells}


class Bench(Case):
    def test_every_kind_of_signal_has_a_rate_on_each_engine(self):
        table = rows(self.apz("bench", "--min-time", "0").stdout)
        engines = table.pop("signal kind")
        self.assertIn(engines, (["interp"], ["interp", "jit"]))
        kinds = ["buffered, traffic level", "buffered, base level", "multiple", "direct", "combined", "local"]
        self.assertEqual(list(table), kinds + ["delayed", "level R"])
        for rates in table.values():
            self.assertEqual([int(rate.replace(",", "")) > 0 for rate in rates], [True] * len(engines))

    def test_own_blocks(self):
        done = self.apz("bench", RING, "--send", "START 1000", "--min-time", "10ms", "--engine", "interp")
        table = rows(done.stdout)
        self.assertEqual(table["signal kind"], ["in the run", "interp"])
        # START, then 1,000 hops and REPORT, then RESULT.
        wanted = {"arrival": "1", "buffered, traffic level": "1,001", "level R": "1", "jobs": "1,002"}
        self.assertEqual({name: table[name][0] for name in wanted}, wanted)
        self.assertEqual(table["all signals"][0], "1,003")

    def test_nothing_to_measure(self):
        self.assertIn("no job ran", self.apz("bench", RING, status=2).stderr)
        self.assertIn("no SOURCE", self.apz("bench", "--send", "START 1", status=2).stderr)


class Script(Case):
    def compare(self, apz):
        options = ["--apz", apz, "--scale", "0.002", "--repeat", "1", "--no-peers"]
        options += ["ring", "mesh", "timers", "sieve", "exchange"]
        return subprocess.run(
            [sys.executable, ROOT / "scripts" / "bench", *options], capture_output=True, text=True
        )

    def test_the_engines_answer_as_hand_written_code_does(self):
        done = self.compare(APZ)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        self.assertEqual(re.findall(r"(\w+) +apz interp", done.stdout), ["ring", "mesh", "timers", "sieve"])
        for run in "mesh-strings", "mesh-levels", "timers-forlopps", "--model", "watch":
            self.assertIn(f" {run} ", done.stdout)

    def test_a_wrong_answer_fails(self):
        wrong = self.write("wrong", "#!/bin/sh\necho RESULT 7\n")
        wrong.chmod(0o755)
        done = self.compare(wrong)
        self.assertEqual(done.returncode, 1)
        self.assertIn("WRONG ANSWER: 7", done.stdout)
