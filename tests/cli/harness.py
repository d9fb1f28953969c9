"""What the command-line tests share: the program under test and a scratch folder to run it in."""

import os
import pathlib
import subprocess
import tempfile
import unittest

ROOT = pathlib.Path(__file__).resolve().parents[2]
APZ = os.path.abspath(os.environ.get("APZ", ROOT / "build" / "apz"))
SIGNALS = ROOT / "tests" / "cases" / "signals.plex"


class Case(unittest.TestCase):
    maxDiff = None

    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.dir = pathlib.Path(scratch.name)

    def write(self, name, content):
        path = self.dir / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def apz(self, *words, status=0, stdin="", timeout=120):
        """Runs apz in the scratch folder and checks its exit status."""
        done = subprocess.run(
            [APZ, *map(str, words)],
            cwd=self.dir,
            input=stdin,
            capture_output=True,
            encoding="utf-8",
            timeout=timeout,
        )
        self.assertEqual(done.returncode, status, done.stdout[-1000:] + done.stderr[-3000:])
        return done
