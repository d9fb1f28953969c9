"""Both engines, and the processor running by itself, give the same run for random systems.

APZ_SEEDS=FIRST:END chooses the systems, for a long run.
"""

import json
import os
import re
import subprocess
import unittest

from harness import APZ, ROOT, Case
from random_programs import System
from random_traffic import TrafficSystem

SEEDS = range(*map(int, os.environ.get("APZ_SEEDS", "0:120").split(":")))
HAS_JIT = (
    "no native code"
    not in subprocess.run([APZ, "run", "--engine", "jit"], capture_output=True, text=True).stderr
)
# An injection that waits for a job that never comes takes every step out of the engine's hands.
WAYS = [["--engine", "interp"], ["--inject", "signal=B0.TICK n=4000000000"]] + [["--engine", "jit"]] * HAS_JIT


MODEL = """statechart counting(top)
  event NOTE, PULSE, WORDS;
  enum count {0,..,99};
  count seen;
  state top { NOTE, WORDS [seen < 12] { seen = seen + 1; }; PULSE; }
"""


class Compared(Case):
    def outcome(self, words, script=None):
        command = "run" if script is None else "console"
        done = subprocess.run(
            [APZ, command, "system.plex", "--quiet", "--stats", "stats.json", *words],
            cwd=self.dir,
            input=script or "",
            capture_output=True,
            encoding="utf-8",
            timeout=120,
        )
        self.assertIn(done.returncode, (0, 3), re.findall(r".*error.*\n.*", done.stderr)[:3] or done.stderr)
        details = re.sub(r"apz: warning: .* injection .*\n", "", done.stderr)
        return done.returncode, done.stdout, details, (self.dir / "stats.json").read_text()

    def alike(self, words, script=None):
        first, *others = [self.outcome(words + way, script) for way in WAYS]
        for way, other in zip(WAYS[1:], others):
            self.assertTrue(other == first, f"{way} differs from the interpreter")
        return first


class Engines(Compared):
    def test_random_systems_run_alike(self):
        seen = set()
        for seed in SEEDS:
            with self.subTest(seed=seed):
                system = System(seed)
                self.write("system.plex", system.text)
                first = self.alike(system.options())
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


class Traffic(Compared):
    """Systems with strings, a regional block and costs, watched in every way."""

    def systems(self, every, first=0):
        for seed in SEEDS[first::every]:
            system = TrafficSystem(seed)
            self.write("system.plex", system.text)
            self.write("regional.plex", system.regional)
            yield seed, system, system.options() + system.costs()

    def test_figures(self):
        figures = ["--interval", "50ms", "--profile", "--delay", "NOTE SAY -", "--delay", "CALLER WORDS -"]
        jobs = 0
        for seed, _, options in self.systems(every=2):
            with self.subTest(seed=seed):
                plain = self.alike(options)
                watched = self.alike(options + figures)
                self.assertEqual(watched[:2], plain[:2])
                stats = json.loads(plain[3])
                self.assertEqual({key: json.loads(watched[3])[key] for key in stats}, stats)
                jobs += stats["jobs"]
        self.assertGreater(jobs, 20 * len(SEEDS), "the systems are too tame to prove much")

    def test_a_filtered_log_has_the_lines_of_the_whole_log(self):
        filters = {
            ("--log-signal", "WORDS"): r"-> \S+ WORDS ",
            ("--log-block", "PEOPLE"): r" PEOPLE ",
            ("--log-forlopp", "2"): r"forlopp 2]",
        }

        def lines(log, pattern=""):
            return [
                line
                for line in log.splitlines()
                if re.match(r"[\d.]+ \S+ -> ", line) and re.search(pattern, line)
            ]

        seen = set()
        for seed, _, options in self.systems(every=6, first=1):
            whole = self.outcome(options + ["--log"])
            for words, pattern in filters.items():
                with self.subTest(seed=seed, filter=words):
                    some = self.alike(options + list(words))
                    self.assertEqual(some[:2], whole[:2])
                    self.assertEqual(lines(some[2]), lines(whole[2], pattern))
                    seen |= {words} if lines(some[2]) else set()
        self.assertEqual(seen, set(filters))

    def test_models(self):
        self.write("model.scs", MODEL)
        refused = 0
        for seed, _, options in self.systems(every=6, first=3):
            with self.subTest(seed=seed):
                outcome = self.alike(options + ["--model", "model.scs", "--model-instance", "none"])
                refused += "does not allow" in outcome[2]
        self.assertGreater(refused, 0)

    def test_breakpoints_and_watchpoints(self):
        stops = 0
        for seed, system, options in self.systems(every=6, first=5):
            with self.subTest(seed=seed):
                lines = system.text.splitlines()
                entries = [number for number, line in enumerate(lines, 1) if line.startswith("ENTER")]
                script = "".join(
                    f"break system.plex:{line + 1}\n" for line in system.random.sample(entries, 2)
                )
                script += "break signal CALLER if X > 3\nwatch B0.CT\nwatch B0.C1\nwatch 2:B0.V1\n"
                outcome = self.alike(options, script + "continue\n" * 25)
                stops += len(re.findall(r"(Break|Watch)point \d", outcome[1])) - 6
        self.assertGreater(stops, len(SEEDS) // 2)
