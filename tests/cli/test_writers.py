"""What every writer of files shares: the guard, odd names, and the signals that end a run."""

import json
import os
import signal
import subprocess
import time

from harness import APZ, ROOT, Case

HELLO = (ROOT / "samples" / "hello.plex").read_text().replace("CCOUNT =", "FLSTART; CCOUNT =")
TABLE = "time,signal\n1,GREET\n"
ENDLESS = ["hello.txt", "--periodic", "1000 GREET", "--until", "1000d"]


class Writers(Case):
    def setUp(self):
        super().setUp()
        self.write("hello.txt", HELLO)

    def shell(self, command):
        subprocess.run(["bash", "-c", f'"{APZ}" {command}'], cwd=self.dir, check=True, capture_output=True)

    def names(self):
        return sorted(os.listdir(self.dir))

    def test_neither_a_dump_nor_a_chart_replaces_what_the_run_uses(self):
        inputs = {"t.csv": TABLE, "p.txt": "", "e.txt": "1ms\n", "new.txt": HELLO, "other.plex": HELLO}
        for name, text in inputs.items():
            self.write(name, text)
        (self.dir / "link").symlink_to("t.csv")
        os.link(self.dir / "hello.txt", self.dir / "twin")
        words = ["hello.txt", "--traffic", "t.csv", "--params", "p.txt", "--cost", "GREET empirical(e.txt)"]
        words += ["--command", "FCSUI:FILE=new.txt;", "--stats", "s.json"]
        for name in [*inputs, "hello.txt", "link", "twin", "s.json"]:
            with self.subTest(name=name):
                said = self.apz("run", *words, "--command", f"2 SYBUP:FILE={name};", status=1)
                self.assertIn("NOT ACCEPTED", said.stdout)
                self.assertRegex(said.stderr, "would replace|is a source|two results")
                said = self.apz("console", *words, stdin=f"run\nchart to {name}\n", status=1)
                self.assertRegex(said.stderr, "would replace|is a source|two results")
        for name, text in {**inputs, "hello.txt": HELLO}.items():
            self.assertEqual((self.dir / name).read_text(), text)

    def test_a_dump_that_was_never_made_is_named(self):
        said = self.apz(
            "run", "hello.txt", "--until", 1, "--command", "5 SYBUP:FILE=d;", "--command", "6 CACLP;"
        )
        self.assertIn('the run ended before the command "SYBUP:FILE=d;" and 1 more', said.stderr)

    def test_a_dump_may_replace_an_earlier_one(self):
        self.apz("run", "hello.txt", "--command", "SYBUP:FILE=d;", "--command", "1 SYBUP:FILE=d;")
        self.apz("run", "--from-dump", "d", "--send", "GREET", "--command", "1 SYBUP:FILE=d;")
        said = self.apz("run", "--from-dump", "d", "--print", "GREETER.CCOUNT").stdout
        self.assertEqual(said, "GREETER.CCOUNT = 1\n")

    def test_an_open_stream_is_appended_to(self):
        for name, stream in ("/dev/stderr", 2), ("/dev/stdout", 1), ("/dev/fd/5", 5), ("log", 2):
            with self.subTest(name=name):
                log = self.write("log", "earlier\n")
                self.shell(f"run hello.txt --quiet --stats {name} {stream}>>log")
                earlier, stats = log.read_text().split("\n", 1)
                self.assertEqual((earlier, json.loads(stats)["jobs"]), ("earlier", 0))

    def test_links_are_followed_even_to_nothing(self):
        (self.dir / "sub").mkdir()
        (self.dir / "first").symlink_to("sub/second")
        (self.dir / "sub" / "second").symlink_to("real.json")
        self.apz("run", "hello.txt", "--stats", "first")
        self.assertEqual(json.loads((self.dir / "sub" / "real.json").read_text())["jobs"], 0)
        self.assertTrue((self.dir / "first").is_symlink() and (self.dir / "sub" / "second").is_symlink())
        (self.dir / "loop").symlink_to("loop")
        self.assertIn("symbolic links", self.apz("run", "hello.txt", "--stats", "loop", status=1).stderr)

    def test_the_longest_name_is_written_and_a_longer_one_refused_at_once(self):
        longest = "n" * os.pathconf(self.dir, "PC_NAME_MAX")
        self.apz("run", "hello.txt", "--stats", longest)
        self.assertIn("too long", self.apz("run", *ENDLESS, "--stats", longest + "n", status=1).stderr)
        self.assertEqual(self.names(), ["hello.txt", longest])

    def start(self, *words, **how):
        """Returns once it has opened its results."""
        process = subprocess.Popen([APZ, *words], cwd=self.dir, stderr=subprocess.PIPE, text=True, **how)
        self.addCleanup(process.kill)
        while not any(name.endswith(".tmp") for name in self.names()):
            self.assertIsNone(process.poll())
            time.sleep(0.01)
        return process

    def test_each_signal_cuts_a_run_short_and_the_results_say_so(self):
        for number in signal.SIGINT, signal.SIGTERM, signal.SIGHUP:
            with self.subTest(signal=number):
                run = self.start("run", *ENDLESS, "--no-signals", "--stats", "s.json", "--report", "r.html")
                run.send_signal(number)
                self.assertIn("cut short", run.communicate(timeout=60)[1])
                self.assertEqual((run.returncode, self.names()), (130, ["hello.txt", "r.html", "s.json"]))
                self.assertTrue(json.loads((self.dir / "s.json").read_text())["cut_short"])
                self.assertIn("cut short", (self.dir / "r.html").read_text())

    def test_a_signal_while_results_are_written_loses_none(self):
        """The table is far larger than the pipe, so the writer stands still until it is read."""
        words = ["hello.txt", "--periodic", "1000 GREET count=50000", "--no-signals", "--record", "-"]
        run = self.start("run", *words, "--stats", "s.json", stdout=subprocess.PIPE)
        self.assertEqual(run.stdout.readline(), "time,signal,d1\n")
        run.terminate()
        self.assertEqual(len(run.stdout.readlines()), 50_000)
        run.communicate(timeout=60)
        self.assertEqual((run.returncode, self.names()), (130, ["hello.txt", "s.json"]))
        self.assertEqual(json.loads((self.dir / "s.json").read_text())["jobs"], 50_000)

    def test_a_hang_up_that_is_ignored_stays_so(self):
        def as_nohup():
            signal.signal(signal.SIGHUP, signal.SIG_IGN)

        run = self.start(
            "run", "hello.txt", "--until", "0.5", "--realtime", "--stats", "s", preexec_fn=as_nohup
        )
        run.send_signal(signal.SIGHUP)
        run.communicate(timeout=60)
        self.assertEqual(run.returncode, 0)

    def test_a_sweep_that_is_ended_leaves_no_temporary_file(self):
        sweep = self.start("sweep", *ENDLESS, "--csv", "s.csv", stdout=subprocess.DEVNULL)
        sweep.terminate()
        sweep.communicate(timeout=60)
        self.assertNotEqual(sweep.returncode, 0)
        self.assertEqual([name for name in self.names() if name.endswith(".tmp")], [])
