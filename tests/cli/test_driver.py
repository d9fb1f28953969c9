"""Ctrl-C, the progress line and --realtime."""

import json
import os
import pty
import signal
import subprocess
import time

from harness import APZ, SIGNALS, Case

PROGRAM = """DOCUMENT MAIN; DECLARE; VARIABLE X; END DECLARE; PROGRAM; PLEX;
ENTER GO WITH X; SEND OUT WITH X; EXIT;
ENTER SHOW; SEND OUT; SEND SB; EXIT;
ENTER SB; SEND SB; EXIT;
ENTER SD WITH X; ON X FROM 1 UPTO 1000 DO NO; SEND OUT WITH X; EXIT;
ENTER TICK; EXIT;
END PROGRAM; DATA; JOB TABLE TICK EVERY 10 MS; END DATA; END DOCUMENT;
"""


class Driver(Case):
    def start(self, *words, **streams):
        command = [APZ, "run", SIGNALS, self.write("p.plex", PROGRAM), *words]
        child = subprocess.Popen(command, cwd=self.dir, **streams)
        self.addCleanup(child.communicate)
        self.addCleanup(child.kill)
        return child

    def test_a_result_replaces_no_source_and_no_input(self):
        files = {"p.plex": PROGRAM, "p.txt": PROGRAM, "a.csv": "time,signal\n1,GO\n"}
        for name, text in files.items():
            self.write(name, text)
        for words, cause in [
            ("run --stats p.plex p.txt", "is a source"),
            ("run p.txt --trace ./p.txt", "would replace a source"),
            ("run p.plex --traffic a.csv --record a.csv", "the file of --traffic"),
            ("run p.plex --save x --report x", "two results"),
            ("sweep p.plex --traffic a.csv --csv a.csv", "the file of --traffic"),
            ("analyze p.txt -o p.txt", "would replace a source"),
        ]:
            with self.subTest(words):
                self.assertIn(cause, self.apz(*words.split(), SIGNALS, status=2).stderr)
        self.assertEqual({name: (self.dir / name).read_text() for name in files}, files)
        self.apz("run", SIGNALS, "p.plex", "--until", "1", "--save", "r")
        self.apz("run", "--restore", "r", "--until", "2", "--save", "r")

    def on_terminal(self, *words, until=None):
        """What a terminal gets. The run is interrupted once that holds `until`."""
        screen, line = pty.openpty()
        self.addCleanup(os.close, screen)
        child = self.start(*words, stdout=line, stderr=line)
        os.close(line)
        text = b""
        try:
            while piece := os.read(screen, 4096):
                text += piece
                if until and until in text:
                    child.send_signal(signal.SIGINT)
                    until = None
        except OSError:
            pass  # how Linux says that the other end has closed
        return text.decode()

    def test_a_signal_ends_the_run_and_the_results_are_written(self):
        for number in (signal.SIGINT, signal.SIGTERM):
            files = ["--stats", "s.json", "--trace", "t.json", "--trace-until", "1ms", "--report", "r.html"]
            child = self.start(
                "--send", "SHOW", "--realtime", *files, stdout=subprocess.PIPE, stderr=subprocess.PIPE
            )
            self.assertEqual(child.stdout.readline(), b"0.000001200 OUT 0\n")
            child.send_signal(number)
            self.assertIn(b"Virtual time", child.stderr.read())
            self.assertEqual(child.wait(60), 130)
            self.assertGreater(json.loads((self.dir / "s.json").read_text())["jobs"], 0)
            self.assertTrue(json.loads((self.dir / "t.json").read_text())["traceEvents"])
            self.assertEqual(sorted(os.listdir(self.dir)), ["p.plex", "r.html", "s.json", "t.json"])

    def test_an_endless_run_shows_progress_and_erases_it(self):
        text = self.on_terminal("--send", "SHOW", until=b"real time")
        self.assertRegex(text, r"OUT 0\r\n.*jobs, [\d.]+ x real time(\r\x1b\[K)+Virtual time")

    def test_events_do_not_mix_with_the_progress_line(self):
        text = self.on_terminal("--realtime", "--send", "1.2 GO 7", "--until", "1.3")
        self.assertRegex(text, r"\(\d+ %\).*\r\x1b\[K1\.2000\d+ OUT 7\r\n")

    def test_quiet_shows_no_progress(self):
        self.assertEqual(self.on_terminal("--realtime", "--until", "1", "--quiet"), "")

    def test_realtime_shows_each_event_when_it_is_due_and_not_before(self):
        began = time.monotonic()
        words = ["--realtime", "--send", "0.3 GO 1", "--send", "0.6 GO 2", "--send", "1h GO 3", "--quiet"]
        child = self.start(*words, stdout=subprocess.PIPE)
        for due in (0.3, 0.6):
            self.assertIn(b"OUT", child.stdout.readline())
            self.assertGreaterEqual(time.monotonic() - began, due)
        self.assertIsNone(child.poll())

    def test_realtime_changes_nothing_and_lasts_as_long_as_the_run(self):
        self.write("p.plex", PROGRAM)
        for words, seconds in (
            (["--send", "0.2 GO"], 0.2),
            (["--until", "0.3"], 0.3),
            (["--send", "SD", "--send", "50ms GO", "--step-time", "200us"], 0.2),
        ):
            plain = self.apz("run", SIGNALS, "p.plex", *words)
            began = time.monotonic()
            paced = self.apz("run", SIGNALS, "p.plex", *words, "--realtime")
            self.assertGreaterEqual(time.monotonic() - began, seconds)
            self.assertEqual((paced.stdout, paced.stderr), (plain.stdout, plain.stderr))
