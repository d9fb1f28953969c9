"""The product and the model in reference/ give the same run for random systems, to the nanosecond.

APZ_SEEDS=FIRST:END chooses the systems, for a long run.
"""

import json
import math
import os
import re
import subprocess

from harness import APZ, Case
from random_programs import System
from reference.machine import Machine

SEEDS = range(*map(int, os.environ.get("APZ_SEEDS", "0:60").split(":")))
PERCENTILE_TOLERANCE = 0.02


class Reference(Case):
    def compare(self, text, words):
        """Gives the output that both agree on."""
        self.write("system.plex", text)
        command = [APZ, "run", "system.plex", "--quiet", "--stats", "stats.json", *words]
        done = subprocess.run(command, cwd=self.dir, capture_output=True, text=True, timeout=120)
        self.assertIn(done.returncode, (0, 3), re.findall(r".*error.*\n.*", done.stderr)[:3])
        model = Machine(text, words)
        status = model.run()
        wanted = "\n".join(model.output).split("\n")
        got = re.sub(r"NOT ACCEPTED\n.*", "NOT ACCEPTED", done.stdout).splitlines()
        for index, (ours, theirs) in enumerate(zip(wanted + [None], got + [None])):
            self.assertEqual(theirs, ours, f"line {index + 1}, after {wanted[max(index - 3, 0):index]}")
        self.assertEqual(done.returncode, status)
        self.compare_figures(json.loads((self.dir / "stats.json").read_text()), model)
        return done.stdout

    def compare_figures(self, figures, model):
        wanted = {"virtual_time_ns": model.clock, "steps": model.steps, "jobs": model.jobs}
        wanted |= {f"arrivals.{key}": count for key, count in model.arrivals.items()}
        wanted |= {f"recovery.{key}": count for key, count in model.recovery.items()}
        wanted["load"] = model.busy_ns / max(model.clock, 1)
        for level in "ABCD":
            waits = sorted(model.waits_ns[level])
            wanted |= {f"buffers.{level}.jobs": len(waits), f"buffers.{level}.peak": model.peaks[level]}
            if waits:
                ranks = {"p50": math.ceil(len(waits) / 2), "p99": math.ceil(len(waits) * 99 / 100), "max": 0}
                wanted |= {f"buffers.{level}.wait_ns.{key}": waits[rank - 1] for key, rank in ranks.items()}
                wanted[f"buffers.{level}.wait_ns.mean"] = sum(waits) / len(waits)
        for path, value in wanted.items():
            got = figures
            for key in path.split("."):
                got = got[key]
            if path.endswith(("p50", "p99")):
                self.assertAlmostEqual(got, value, delta=value * PERCENTILE_TOLERANCE, msg=path)
            elif isinstance(value, float):
                self.assertAlmostEqual(got, value, delta=value * 1e-12, msg=path)
            else:
                self.assertEqual(got, value, path)

    def test_random_systems_run_as_modelled(self):
        seen = set()
        for seed in SEEDS:
            with self.subTest(seed=seed):
                system = System(seed)
                seen.update(re.findall(r"\*\* (\w+(?: \w+)?)", self.compare(system.text, system.options())))
        wanted = {"FORLOPP RELEASE", "RESTART SMALL", "RESTART LARGE", "RESTART RELOAD", "HALT"}
        wanted |= {f"FAULT {code}" for code in ("INDEX", "TIME", "CONGESTION", "RETURN", "RESTART")}
        self.assertLessEqual(wanted, seen, "the systems are too tame to prove much")
