"""The rows of docs/limits.md that no feature's own tests cover, and hostile input for every reader."""

import json
import os
import subprocess

from harness import APZ, SIGNALS, Case

FILE = "RECORD R; VARIABLE V 8 DS; END RECORD; POINTER P (R);"
LONG_JOBS = ["--job-limit", 10**8]


def block(statements, declarations="", data="", rest=""):
    return (
        f"DOCUMENT T; DECLARE; VARIABLE X 32; VARIABLE Y 32; {declarations} END DECLARE; PROGRAM; PLEX;\n"
        f"ENTER GO WITH X, Y; {statements}\nEXIT; {rest} END PROGRAM; DATA; {data} END DATA; END DOCUMENT;\n"
    )


class Limited(Case):
    def go(self, *words, status=0):
        return self.apz("run", SIGNALS, "t.plex", "--quiet", "--no-time", *words, status=status)

    def refused(self, *words, message, status=1):
        self.assertRegex(self.apz(*words, status=status).stderr, message)


class Sources(Limited):
    @staticmethod
    def padded(name, tokens):
        """A source program with that many tokens after the three of its heading."""
        return f"DOCUMENT {name}; PROGRAM; PLEX; END PROGRAM;{';' * (tokens - 10)} *END;\n"

    def both_sides(self, make, most, message):
        self.apz("check", self.write("t.plex", make(most)))
        self.write("t.plex", make(most + 1))
        self.refused("check", "t.plex", message=rf"t\.plex:\d+:\d+: error: .*{message}")

    def test_tokens(self):
        self.both_sides(lambda n: self.padded("A", n), 3_000_000, "source program has more than 3000000")
        self.both_sides(lambda n: self.padded("A", 10) + ";" * (n - 3), 3_000_000, "outside source programs")
        three = "".join(self.padded(name, 3_000_000 - 3) for name in "ABC")
        self.both_sides(lambda n: three + self.padded("D", n - 9_000_003), 12_000_000, "more than 12000000")

    def test_programs_late_in_a_large_system_are_compiled_like_the_first(self):
        self.write("large.plex", self.padded("A", 1_000_000))
        self.write("t.plex", "! a comment !\n" + block("SEND OUT WITH 6 * X;\nX = X / Y;"))
        self.assertEqual(
            self.apz("run", SIGNALS, "large.plex", "t.plex", "--send", "GO 7", "--no-time").stdout.split(
                "\n"
            )[:2],
            ["OUT 42", "** FAULT DIVIDE block=T line=4"],
        )
        for statement in "X = ;", "X = Z;":
            self.write("t.plex", block(statement))
            said = self.apz("check", SIGNALS, "large.plex", "t.plex", status=1).stderr
            self.assertEqual((said.count("error:"), said.count("t.plex:2:25: error:")), (1, 1))

    def test_bytes(self):
        self.both_sides(lambda n: self.padded("A", 10).ljust(n), 64 << 20, "64 MiB")

    def test_base_address(self):
        form = "DOCUMENT A; DECLARE; VARIABLE V DS; END DECLARE; PROGRAM; PLEX; END PROGRAM; "
        form += "DATA; {} END DATA; *END;"
        self.both_sides(lambda n: form.format(f"ALLOCATE V AT BASE ADDRESS {n};"), 65_535, "65535")

    def test_temporaries_that_live_across_many_branches(self):
        def each(form):
            return "".join(form.format(n) for n in range(40_000))

        def make(branches):
            statements = each("V{} = 1;") + "IF X = 1 THEN X = 2; FI;" * branches + each("X = V{};")
            return self.write("t.plex", block(statements, each("VARIABLE V{};")))

        self.apz("check", SIGNALS, make(5_000))
        self.refused(
            "check", SIGNALS, make(20_000), message=r"t\.plex:1:\d+: error: too many temporaries are"
        )

    def test_a_file_of_four_billion_records(self):
        self.write("t.plex", block("", FILE, "SIZE OF R = 4000000000;"))
        self.refused("check", SIGNALS, "t.plex", message=r"t\.plex:3:\d+: error: a file's size")

    def test_repeated_sets_of_a_huge_array_take_no_time(self):
        sets = "SET A(1) = 5; SET A = 1; SET A(2) = 6;" * 20_000 + "SET A(3) = 7; SET A(3) = 8;"
        self.write(
            "t.plex",
            block("ON X FROM 1 UPTO 3 DO SEND OUT WITH A(X); NO;", "VARIABLE A (4096 * 4096) 8 DS;", sets),
        )
        self.assertEqual(self.go("--send", "GO").stdout, "OUT 1\nOUT 6\nOUT 8\n")


class Readers(Limited):
    def test_each_refuses_what_is_not_its_file(self):
        self.write("t.plex", block(""))
        self.write("binary", bytes(range(256)) * 100)
        self.write("endless", "A" * 5_000_000)
        (self.dir / "folder").mkdir()
        system = [SIGNALS, "t.plex"]
        for reader in (
            ["check"],
            ["sdl"],
            ["run", *system, "--model"],
            ["run", *system, "--traffic"],
            ["run", *system, "--params"],
            ["console", *system, "--script"],
            ["run", "--from-dump"],
            ["run", "--restore"],
            ["sweep", "--merge"],
        ):
            for path in "binary", "endless", "folder", "/dev/zero":
                with self.subTest(reader=reader[-1], path=path):
                    self.refused(*reader, path, message=rf"^{path}(:\d+:\d+)?: error: ")

    def test_years_in_a_table(self):
        self.write("t.plex", block(""))
        for year, status in (1699, 1), (1700, 0), (2268, 0), (2269, 1):
            self.go(
                "--traffic", self.write("t.csv", f"time,signal\n{year}-06-01 12:00:00,GO\n"), status=status
            )


class Options(Limited):
    def test_counts(self):
        self.write("t.plex", block(""))
        for command, option, form, most in [
            ("run", "--job-limit", "{}", 10**12),
            ("run", "--buffer-size", "{}", 10**8),
            ("run", "--time-queue-size", "{}", 10**8),
            ("run", "--seed", "{}", 2**64 - 1),
            ("run", "--until", "{}ns", 18 * 10**18 - 1),
            ("run", "--send", "GO {}", 2**32 - 1),
            ("run", "--sdl-port-size", "{}", 4096),
            ("run", "--periodic", "{} GO count=1", 10**9),
            ("run", "--periodic", "1 GO count=1 batch={}", 10**6),
            ("sweep", "--jobs", "{}", 1024),
            ("explore", "--max-states", "{}", 500_000_000),
            ("explore", "--faults", "{}", 64),
        ]:
            with self.subTest(option + " " + form):
                self.apz(command, SIGNALS, "t.plex", option, form.format(most))
                self.refused(
                    command, SIGNALS, "t.plex", option, form.format(most + 1), message=option, status=2
                )

    def test_thirty_thousand_arrivals_in_falling_order(self):
        self.write("t.plex", block("SEND OUT WITH X;"))
        done = self.go(*(f"--send={n} GO {n}" for n in range(30_000, 0, -1)))
        self.assertEqual(done.stdout.split()[1::2], [str(n) for n in range(1, 30_001)])


class Clock(Limited):
    def test_a_delay_does_not_wrap(self):
        self.write("t.plex", block("SEND SB, DELAY X M;", rest="ENTER SB; SEND OUT WITH 1; EXIT;"))
        minutes = 18 * 10**9 // 60
        self.assertEqual(self.go("--send", f"GO {minutes - 2}").stdout, "OUT 1\n")
        for delay in minutes + 1, 2**32 - 1:
            done = self.go("--send", f"GO {delay}", status=3)
            self.assertEqual(done.stdout, "")
            self.assertIn("570 years", done.stderr)

    def test_costs_and_speeds_do_not_wrap(self):
        self.write("t.plex", block(""))
        self.go("--job-limit", 365, "--step-time", "14d")
        self.assertIn("14 years", self.go("--job-limit", 365, "--step-time", "15d", status=2).stderr)
        self.write("t.csv", "time,signal\n17,GO\n")
        self.go("--traffic", "t.csv", "--speed", "0.000000001")
        self.write("t.csv", "time,signal\n19,GO\n")
        self.assertIn("570 years", self.go("--traffic", "t.csv", "--speed", "0.000000001", status=2).stderr)


class Machine(Limited):
    def test_forlopps(self):
        self.write("t.plex", block("ON Y FROM 1 UPTO X DO FLSTART; NO; SEND OUT WITH FID;"))
        self.assertEqual(self.go("--send", "GO 1000000", *LONG_JOBS).stdout, "OUT 1000000\n")
        self.assertIn("FAULT CONGESTION", self.go("--send", "GO 1000001", *LONG_JOBS).stdout)

    def granted(self, attempt):
        """How often `attempt` succeeds before it jumps to FULL."""
        self.write(
            "t.plex",
            "SIGNAL KEEP; LEVEL B BUFFER; DATA B BUFFER; END SIGNAL;"
            + block(
                f"MORE) {attempt} N = N + 1; GOTO MORE; FULL) SEND OUT WITH N;",
                "VARIABLE N 32 DS; VARIABLE D 16 DS; VARIABLE B 16 BUFFER;",
                rest="ENTER KEEP WITH B; FREE B; EXIT;",
            ),
        )
        return int(self.go("--send", "GO").stdout.removeprefix("OUT "))

    def test_members_of_a_forlopp(self):
        joins = (
            "FLSTART; ON P FROM 0 UPTO 65535 DO FLJOIN P; NO; P = 7; FLJOIN P; SEND OUT; P = 65536; FLJOIN P;"
        )
        self.write("t.plex", block(joins, FILE, "SIZE OF R = 65537;", "ENTER FLRELEASE; EXIT;"))
        self.assertRegex(self.go("--send", "GO").stdout, r"^OUT 0\n\*\* FAULT CONGESTION")

    def test_buffers_and_devices(self):
        allocate = "ALLOCATE B SIZE IS {}, ABRANCH IS FULL; SEND KEEP WITH B, DELAY 1 S;"
        self.assertEqual(self.granted(allocate.format(1)), 65_535)
        self.assertEqual(self.granted(allocate.format(2**20)), 4)
        self.assertEqual(self.granted(allocate.format(2**22 + 1)), 0)
        self.assertEqual(self.granted("SEIZE DEVICE, ID IS D, ABRANCH IS FULL;"), 4096)

    def test_a_line_buffer(self):
        statements = """SEIZE DEVICE, ID IS D, ABRANCH IS DONE;
            ON I FROM 1 UPTO 65537 DO INSERT STRING "x", ID IS D; NO;
            WRITE, ID IS D, ABRANCH IS DONE; DONE)"""
        self.write("t.plex", block(statements, "VARIABLE D 16 DS; VARIABLE I 32 DS;"))
        self.assertEqual(self.go("--send", "GO").stdout, "x" * 65_536 + "\n")

    def test_a_million_timers_due_at_once(self):
        rest = "ENTER SB; N = N + 1; EXIT;"
        self.write(
            "t.plex", block("ON Y FROM 1 UPTO X DO SEND SB, DELAY 1 M; NO;", "VARIABLE N 32 DS;", rest=rest)
        )
        self.assertEqual(
            self.go("--send", "GO 1000000", "--print", "T.N", *LONG_JOBS).stdout, "T.N = 1000000\n"
        )
        self.assertIn("FAULT CONGESTION", self.go("--send", "GO 1000001", *LONG_JOBS).stdout)


class Regional(Limited):
    def check(self, statements, most, code):
        self.write("t.plex", "DOCUMENT CP; PROGRAM; PLEX; ENTER SHOW; EXIT; END PROGRAM; END DOCUMENT;")
        self.write("r.plex", block(statements))
        words = ["--regional", "r.plex", *LONG_JOBS, "--until", 1, "--send"]
        self.assertEqual(self.go(*words, f"GO {most}").stdout, "")
        self.assertIn(f"FAULT {code} block=T", self.go(*words, f"GO {most + 1}", status=3).stdout)

    def test_waiting_signals(self):
        self.check("ON Y FROM 1 UPTO X DO SEND SHOW, DELAY 2 S; NO;", 4_000_000, "CONGESTION")

    def test_jobs_at_one_instant(self):
        self.check("IF X > 1 THEN SEND GO WITH X - 1; FI;", 10_000_000, "TIME")


class Measures(Limited):
    def test_signals_that_wait_for_their_pair(self):
        self.write("t.plex", block("ON Y FROM 1 UPTO X DO SEND OUT WITH Y; NO; SEND PAIR WITH 1;"))
        for count, pairs in [(1_000_000, 1), (1_000_001, 0)]:
            words = [
                "--no-signals",
                *LONG_JOBS,
                "--send",
                f"GO {count}",
                "--delay",
                "OUT PAIR",
                "--stats",
                "-",
            ]
            self.assertEqual(json.loads(self.go(*words).stdout)["delays"][0]["pairs"], pairs)


class Memory(Limited):
    def peak_kib(self, *words):
        quiet = subprocess.DEVNULL
        # A sanitizer would otherwise keep what is freed.
        settings = os.environ.get("ASAN_OPTIONS", "") + ":quarantine_size_mb=0"
        with subprocess.Popen(
            [APZ, *map(str, words)],
            cwd=self.dir,
            stdout=quiet,
            stderr=quiet,
            env={**os.environ, "ASAN_OPTIONS": settings},
        ) as run:
            _, status, usage = os.wait4(run.pid, 0)
        self.assertEqual(status, 0)
        return usage.ru_maxrss

    def test_it_is_flat_over_sixty_days(self):
        rest = (
            """ENTER SB WITH X, Y; X = X / Y; FLSTOP; SEND OUT WITH X; EXIT; ENTER FLRELEASE WITH P; EXIT;"""
        )
        call = "P = X; FLSTART; FLJOIN P; SEND SB WITH X, Y, DELAY 3 S;"
        self.write("t.plex", block(call, FILE, "SIZE OF R = 100;", rest))
        words = ["run", SIGNALS, "t.plex", "--poisson", "0.1 GO 0..99 0..20", "--no-signals"]
        words += ["--stats", "s.json", "--report", "r.html", "--interval", "1min"]
        # Both spans fill the same number of merged intervals.
        short, long = (self.peak_kib(*words, "--until", days) for days in ("7.5d", "60d"))
        self.assertLess(long, short + 4096)
