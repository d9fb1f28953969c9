"""The prompt, on a pseudo-terminal."""

import fcntl
import json
import os
import pty
import select
import signal
import subprocess
import termios
import time

from harness import APZ, SIGNALS, Case
from test_console import PROGRAM


class Prompt(Case):
    def setUp(self):
        super().setUp()
        self.terminal, far_end = pty.openpty()
        self.process = subprocess.Popen(
            [
                APZ,
                "console",
                SIGNALS,
                self.write("a.plex", PROGRAM),
                "--quiet",
                "--stats",
                self.dir / "s.json",
            ],
            stdin=far_end,
            stdout=far_end,
            stderr=far_end,
            env={"TERM": "xterm", "HOME": str(self.dir)},
            start_new_session=True,
            preexec_fn=lambda: fcntl.ioctl(0, termios.TIOCSCTTY, 0),
        )
        os.close(far_end)
        self.addCleanup(lambda: os.close(self.terminal))
        self.addCleanup(self.process.wait)
        self.addCleanup(self.process.kill)
        self.screen = b""
        self.type("", "(apz) ")

    def type(self, keys, *answers):
        """Waits for each answer in turn, and after a prompt until the editor has taken the terminal."""
        os.write(self.terminal, keys.encode())
        deadline = time.monotonic() + 30
        for answer in map(str.encode, answers):
            while answer not in self.screen:
                self.assertLess(time.monotonic(), deadline, f"no {answer!r} in {self.screen!r}")
                if select.select([self.terminal], [], [], 0.1)[0]:
                    self.screen += os.read(self.terminal, 4096)
            self.screen = self.screen.partition(answer)[2]
        while answers[-1].endswith(") ") and termios.tcgetattr(self.terminal)[3] & termios.ICANON:
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.01)

    def test_editing_history_and_completion(self):
        self.type("rint 1 + 2\x01p\x05\x7f5\r", "1 + 5 = 6", "(apz) ")
        self.type("\x1b[A0\r", "1 + 50 = 51", "(apz) ")
        self.type("pri\ta.gr\t\r", "A.GRID = 0 0 0 0 0 0", "(apz) ")
        self.type("reverse-\t", "reverse-continue", "reverse-next", "reverse-step", "(apz) ")
        self.type("\x15send g\t1\r", "(apz) ")
        self.type("step\r", "A line 6", "(apz) ")
        self.type("\r", "A line 7", "(apz) ")
        self.type("assert 1 = 2\r", "assertion failed", "(apz) ")
        os.write(self.terminal, b"\x04")
        self.assertEqual(self.process.wait(timeout=30), 0)

    def test_read_and_ctrl_c(self):
        self.type("GREET;\r", "WHO?", "(read) ")
        self.type("Åsa\r", "HELLO Åsa", "(apz) ")
        self.type("quit", "quit")
        self.type("\x03", "(apz) ")
        self.type("send SB\r", "(apz) ")
        self.type("send GO 2\r", "(apz) ")
        self.type("continue\r", "OUT 102")
        self.type("\x03", "Interrupted", "(apz) ")
        self.type("reverse-step\r", "A line 19", "in the past", "(apz) ")
        os.write(self.terminal, b"quit\r")
        self.assertEqual(self.process.wait(timeout=30), 0)

    def check_results_after(self, ending):
        self.type("send GO\r", "(apz) ")
        self.type("continue\r", "OUT 100", "(apz) ")
        ending()
        self.assertIn(self.process.wait(timeout=30), (130, 1))  # 1 if the terminal takes no more output
        stats = json.loads((self.dir / "s.json").read_text())
        self.assertEqual((stats["jobs"], stats["cut_short"]), (1, True))
        self.assertEqual(sorted(path.name for path in self.dir.iterdir()), ["a.plex", "s.json"])

    def test_sigterm_at_the_prompt_writes_the_results(self):
        self.check_results_after(lambda: self.process.send_signal(signal.SIGTERM))

    def test_a_closed_terminal_writes_the_results(self):
        def close():
            os.close(self.terminal)
            self.terminal = os.open(os.devnull, os.O_RDONLY)

        self.check_results_after(close)

    def test_ctrl_c_between_two_keys(self):
        """On one core the echo wakes this test, so that Ctrl-C often comes before the editor reads again."""
        cores = os.sched_getaffinity(0)
        self.addCleanup(os.sched_setaffinity, 0, cores)
        for process in (0, self.process.pid):
            os.sched_setaffinity(process, {min(cores)})
        os.setpriority(os.PRIO_PROCESS, self.process.pid, 19)
        for _ in range(100):
            self.type("quit", "quit")
            self.type("\x03", "(apz) ")
        self.type("print 1 + 2\r", "1 + 2 = 3", "(apz) ")
        os.write(self.terminal, b"\x04")
        self.assertEqual(self.process.wait(timeout=30), 0)
