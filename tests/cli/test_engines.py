"""Both engines, and the processor running by itself, give the same run for random systems.

APZ_SEEDS=FIRST:END chooses the systems, for a long run.
"""

import os
import re
import subprocess
import unittest

from harness import APZ, ROOT, Case
from random_programs import System

SEEDS = range(*map(int, os.environ.get("APZ_SEEDS", "0:120").split(":")))
HAS_JIT = (
    "no native code"
    not in subprocess.run([APZ, "run", "--engine", "jit"], capture_output=True, text=True).stderr
)
# An injection that waits for a job that never comes takes every step out of the engine's hands.
WAYS = [["--engine", "interp"], ["--inject", "signal=B0.TICK n=4000000000"]] + [["--engine", "jit"]] * HAS_JIT


class Engines(Case):
    def outcome(self, words):
        done = subprocess.run(
            [APZ, "run", "system.plex", "--quiet", "--stats", "stats.json", *words],
            cwd=self.dir,
            capture_output=True,
            text=True,
            timeout=120,
        )
        self.assertIn(done.returncode, (0, 3), re.findall(r".*error.*\n.*", done.stderr)[:3])
        details = re.sub(r"apz: warning: .* injection .*\n", "", done.stderr)
        return done.returncode, done.stdout, details, (self.dir / "stats.json").read_text()

    def test_random_systems_run_alike(self):
        seen = set()
        for seed in SEEDS:
            with self.subTest(seed=seed):
                system = System(seed)
                self.write("system.plex", system.text)
                options = system.options()
                first, *others = [self.outcome(options + way) for way in WAYS]
                for way, other in zip(WAYS[1:], others):
                    self.assertTrue(other == first, f"{way} differs from the interpreter")
                seen.update(re.findall(r"\*\* (\w+ \w+)", first[1]))
        wanted = {"FORLOPP RELEASE", "RESTART SMALL", "RESTART LARGE", "RESTART RELOAD", "RESTART DONE"}
        wanted |= {f"FAULT {code}" for code in ("POINTER", "INDEX", "DIVIDE", "TIME", "CONGESTION")}
        self.assertLessEqual(wanted, seen, "the systems are too tame to prove much")

    @unittest.skipUnless(HAS_JIT, "this build has no native code")
    def test_native_code_is_not_writable(self):
        words = ["run", ROOT / "samples/hello.plex", "--send", 'GREET "A"', "--realtime", "--until", "60"]
        with subprocess.Popen([APZ, *words], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
            self.assertIn(b"HELLO", process.stdout.readline())
            with open(f"/proc/{process.pid}/maps") as maps:
                mappings = [line.split() for line in maps]
            process.kill()
        self.assertTrue(
            any(fields[1] == "r-xp" and len(fields) == 5 for fields in mappings), "no native code"
        )
        self.assertEqual([fields for fields in mappings if "wx" in fields[1]], [])
