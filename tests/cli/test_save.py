"""Dumps, and runs that are cut and resumed."""

import json
import random
import resource
import subprocess

from harness import APZ, SIGNALS
from test_operation import SAMPLE, Operated, block, timed

# Jobs on every level, timers, forlopps, strings, buffers and a READ, all slow enough to be cut in the middle.
BUSY = block(
    """
    ENTER GO WITH X; FLSTART; P = X; FLJOIN P; P:V = P:V + VERSION;
      SEND SHOW WITH X, DELAY 300 MS; SEND SC WITH X; EXIT;
    ENTER SC WITH X; ON X FROM X UPTO 12 DO CN = CN + X; NO; SEND OUT WITH CN; EXIT;
    ENTER SD; ALLOCATE B SIZE IS 40, ABRANCH IS DONE;
      ON X FROM 0 UPTO 39 DO B(X) = CN; NO; SEND PAIR WITH B(0), B(39); FREE B;
    DONE) EXIT;
    ENTER SHOW WITH P; SEND PAIR WITH P:V, FID; FLSTOP; EXIT;
    ENTER TICK; SEND SD; EXIT;
    ENTER FLRELEASE WITH X; SEND TEXT WITH "RELEASED"; EXIT;
    COMMAND ASKME, ID IS CD; READ, ID IS CD, ABRANCH IS DONE;
      FETCH CS, ID IS CD, ABRANCH IS DONE; SEND TEXT WITH CS; EXIT;
    """,
    """RECORD R; VARIABLE V 32 DS; END RECORD; POINTER P (R); VARIABLE CN 32 DS RELOAD;
    VARIABLE B 32 BUFFER; VARIABLE CD 16 DS; STRING VARIABLE CS 15 DS;""",
    "SIZE OF R = 4 UPTO 8; JOB TABLE TICK EVERY 200 MS;",
)


class CutAndResume(Operated):
    def setUp(self):
        super().setUp()
        self.engines = ["interp"] + (["jit"] if self.has_jit() else [])
        self.write("t.plex", BUSY.replace("VERSION", "1"))
        self.write(
            "new.plex", BUSY.replace("VERSION", "100") + "CONVERSION T; V = OLD V * 2; END CONVERSION;"
        )
        self.write(
            "calls.csv", "time,signal,x\n" + "".join(f"{n * 0.37:.2f},GO,{n % 4}\n" for n in range(50))
        )
        self.whole = [SIGNALS, "t.plex", "--traffic", "calls.csv", "--poisson", "5 GO 2", "--seed", "7"]
        self.whole += (
            "--step-time 1ms --job-time 2ms --rp-time 3ms --scramble --duplex --trial-time 2".split()
        )
        self.whole += "--small-time 0.3 --large-time 0.5 --reload-time 1 --escalation-window 6".split()
        self.whole += [
            "--inject",
            "9",
            "--inject",
            "10 rate=0.7",
            "--inject",
            "3.1 flip=T.CN",
            "--inject",
            "signal=SC n=30",
        ]
        self.whole += timed(
            "0.1 ASKME;", "0.41 HELLO;", "1.02 FCSUI:FILE=new.plex;", "3.5 SYBUP;", "4.03 FCRBI;"
        )
        self.whole += timed(
            "5 SAAII:BLOCK=T,SAE=1,NI=6;", "8.02 FCSUI:FILE=new.plex;", "19 SYRIP;", "19 PLLDP;"
        )

    def has_jit(self):
        return subprocess.run([APZ, "run", SAMPLE, "--engine", "jit"], capture_output=True).returncode == 0

    def figures(self):
        return json.loads((self.dir / "stats.json").read_text())

    def test_at_any_point_and_across_engines(self):
        end = ["--until", "20", "--stats", "stats.json", "--print", "T.V"]
        whole = self.apz("run", *self.whole, *end).stdout
        figures = self.figures()
        for event in (
            "ORDERED",
            "FORLOPP RELEASE",
            "RESTART LARGE",
            "TRIAL PASSED",
            "TRIAL FAILED",
            "MISMATCH",
            "HELLO",
        ):
            self.assertIn(event, whole)
        events = [float(line.split()[0]) for line in whole.splitlines() if " ** " in line]
        chance = random.Random(1)
        cuts = [0, 0.3, 1.025, 3.1, *events, *(chance.uniform(0, 20) for _ in range(60))]
        chance.shuffle(cuts)
        for first in range(0, len(cuts), 10):
            with self.subTest(first):
                start, output = self.whole, ""
                for cut in sorted(cuts[first:][:10]):
                    engine = ["--engine", chance.choice(self.engines)]
                    output += self.apz(
                        "run", *start, *engine, "--until", f"{cut:.9f}", "--save", "run.apz"
                    ).stdout
                    start = ["--restore", "run.apz"]
                self.assertEqual(output + self.apz("run", *start, *end).stdout, whole)
                self.assertEqual(self.figures(), figures)

    def test_a_waiting_change_and_the_traffic_need_no_files(self):
        whole = self.apz("run", *self.whole, "--until", "8").stdout
        head = self.apz("run", *self.whole, "--until", "1.025", "--save", "run.apz").stdout
        self.assertTrue("ORDERED" in head and "FUNCTION CHANGE" not in head)
        for name in "t.plex", "new.plex", "calls.csv":
            (self.dir / name).unlink()
        self.assertEqual(head + self.apz("run", "--restore", "run.apz", "--until", "8").stdout, whole)
        self.assertIn("--until", self.apz("run", "--restore", "run.apz", status=2).stderr)


class Files(Operated):
    def setUp(self):
        super().setUp()
        inputs = timed(
            "CALLUP 1 0", "HANGUP 1 120", "SAAII:BLOCK=TRUNK,SAE=1,NI=3;", "SYBUP:FILE=dump;", "CALLUP 2 2"
        )
        self.apz("run", SAMPLE, *inputs, "--param", "PULSETIME=10", "--save", "saved")

    def lines(self, *words):
        return self.apz("run", "--no-time", *words).stdout.splitlines()

    def test_a_dump_has_data_sizes_and_parameters_and_is_the_image_for_a_reload(self):
        inputs = timed("CALLUP 1 2", "HANGUP 1 10", "SYREI:RANK=RELOAD;")
        lines = self.lines("--from-dump", "dump", *inputs, "--print", "CHARGE.PULSES")
        self.assertEqual(lines[:2] + lines[-1:], ["CONNECTED 1 2", "METER 1 15", "CHARGE.PULSES = 0 13 0 0"])

    def test_a_start_from_a_dump_clears_what_a_start_clears(self):
        declare = "VARIABLE CA 16 DS; VARIABLE CB 16 DS CLEAR; VARIABLE CC 16 DS TRANSIENT;"
        self.run_block(
            block("ENTER GO; CA = CB = CC = 7; EXIT;", declare, "SET CC = 3;"), "GO", "SYBUP:FILE=d;"
        )
        lines = self.lines("--from-dump", "d", "--print=T.CA", "--print=T.CB", "--print=T.CC")
        self.assertEqual(lines, ["T.CA = 7", "T.CB = 0", "T.CC = 3"])

    def test_more_input_can_follow(self):
        more = [*timed("9 HANGUP 2 10", "10 CALLUP"), "--inject", "10"]
        lines = self.lines("--restore", "saved", *more)
        self.assertEqual(lines[:2], ["METER 2 2", "** FAULT INJECTED block=CALL line=16"])

    def test_what_the_file_settles_is_refused(self):
        for words in [SAMPLE], ["--seed", "2"], ["--duplex"], ["--open"], ["--traffic", SAMPLE / "calls.csv"]:
            self.assertIn(
                "does not go with --restore", self.apz("run", "--restore", "saved", *words, status=2).stderr
            )
        self.assertIn("does not go with", self.apz("run", "--from-dump", "dump", SAMPLE, status=2).stderr)

    def test_bad_files_are_refused_and_change_nothing(self):
        chance = random.Random(2)
        for option, name, other in ("--restore", "saved", "dump"), ("--from-dump", "dump", "saved"):
            good = (self.dir / name).read_bytes()
            bad = [b"", b"DOCUMENT T;", good[:5], good[:-1], good + b"x", (self.dir / other).read_bytes()]
            for at in [*range(0, 32, 4), *chance.sample(range(len(good)), 8)]:
                damaged = bytearray(good)
                damaged[at] ^= 2
                bad.append(bytes(damaged))
            for content in bad:
                self.write("bad", content)
                done = self.apz("run", option, "bad", "--save", name, status=1)
                self.assertRegex(done.stderr, "^bad.* error: ")
                self.assertEqual((done.stdout, (self.dir / name).read_bytes()), ("", good))

    def test_an_unwritable_path(self):
        done = self.apz("run", SAMPLE, "--send", "CALLUP", "--save", "no/saved", status=1)
        self.assertEqual(done.stdout, "")
        self.assertIn("no/saved", done.stderr)
        done = self.apz("run", SAMPLE, "--no-time", *timed("SYBUP:FILE=no/dump;", "CALLUP"), status=1)
        self.assertRegex(done.stdout, "NOT ACCEPTED\nno/dump: .*\nCONNECTED")

    def test_a_failed_write_leaves_the_earlier_file_whole(self):
        before = {path.name: path.read_bytes() for path in self.dir.iterdir()}
        for words in ["--save", "saved"], ["--command", "SYBUP:FILE=dump;"]:
            done = subprocess.run(
                [APZ, "run", SAMPLE, *words],
                cwd=self.dir,
                capture_output=True,
                preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
            )
            self.assertEqual(done.returncode, 1)
            self.assertIn(b"cannot write", done.stderr)
            self.assertEqual({path.name: path.read_bytes() for path in self.dir.iterdir()}, before)
