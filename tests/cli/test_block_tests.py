"""`apz test`. Times are worked out from 1 us for a job and 100 ns for a step."""

import shutil
import subprocess
import unittest
import xml.etree.ElementTree as ElementTree

from harness import ROOT, Case

SIGNALS = """
SIGNAL GO; LEVEL B BUFFER; DATA LINE, NAME STRING; END SIGNAL;
SIGNAL ASK; TYPE IS 2; DATA LINE, NAME STRING; END SIGNAL;
SIGNAL YES; TYPE IS 3; DATA LINE, DEVICE, NAME STRING; END SIGNAL;
SIGNAL NAY; TYPE IS 3; END SIGNAL;  SIGNAL NEVER; TYPE IS 3; END SIGNAL;
SIGNAL HOP; NO BUFFER; DATA N; END SIGNAL;  SIGNAL LATE; LEVEL B BUFFER; END SIGNAL;
SIGNAL RING; LEVEL R; DATA LINE, DEVICE, NAME STRING; END SIGNAL;  SIGNAL BUSY; LEVEL R; END SIGNAL;
"""
# The tests name these lines by number.
CALLER = """DOCUMENT CALLER; DECLARE; VARIABLE L; VARIABLE D; STRING VARIABLE S 20 DS; END DECLARE;
PROGRAM; PLEX;
ENTER GO WITH L, S;
  SEND ASK WITH L, S, WAIT FOR YES IN GOT OR NAY IN LOST;
GOT) RETRIEVE YES WITH L, D, S;
  SEND RING WITH L, D, S;
  SEND LATE, DELAY 2 S;
  L = 1 / L;
  EXIT;
LOST) RETRIEVE NAY;
  GOTO TONE;
ENTER LATE;
TONE) SEND BUSY; EXIT;
END PROGRAM; END DOCUMENT;
"""
TRUNK = """DOCUMENT TRUNK; DECLARE; VARIABLE L; VARIABLE N 16 DS; END DECLARE; PROGRAM; PLEX;
RECEIVE ASK WITH L; RETURN YES WITH L, L + 100, "TRUNK";
ENTER HOP WITH N; EXIT;
END PROGRAM; END DOCUMENT;
"""
BOTH = "system ../src\n"
ALONE = "system ../src/a-signals.plex ../src/caller.plex\n"


class BlockTests(Case):
    def setUp(self):
        super().setUp()
        for name, text in ("a-signals", SIGNALS), ("caller", CALLER), ("trunk", TRUNK):
            self.write(f"src/{name}.plex", text)

    def script(self, text, *options, status=0):
        self.write("tests/t.apz", text)
        return self.apz("test", "tests", *options, status=status).stdout

    def verdicts(self, cases):
        """Runs a script for each (text, verdict, part of its report), all in one call."""
        for index, (text, _, _) in enumerate(cases):
            self.write(f"many/{index:02}.apz", text)
        kinds = {verdict for _, verdict, _ in cases}
        status = 1 if "error" in kinds else 3 if "failure" in kinds else 0
        self.apz("test", "many", "--junit", "j.xml", status=status)
        found = ElementTree.parse(self.dir / "j.xml").getroot().findall("testsuite/testcase")
        self.assertEqual(len(found), len(cases))
        for (text, verdict, part), case in zip(cases, found):
            with self.subTest(text):
                problems = [child for child in case if child.tag in ("failure", "error")]
                self.assertEqual([child.tag for child in problems], [verdict] if verdict else [])
                self.assertIn(part, problems[0].text if problems else "")


class Scripts(BlockTests):
    def test_stubs_copy_data_and_can_be_replaced(self):
        for engine in "", " --engine interp":
            self.script(
                f"{ALONE.strip()}{engine}\n"
                'stub ASK YES LINE 7 NAME\nsend GO 3 "Åsa B"\nexpect ASK 3\n'
                'expect RING 3 7 "Åsa B" at 1400ns\n'
                'stub ask yes DEVICE=LINE NAME="X" LINE=1\nsend GO NAME="Y" LINE=4\nexpect RING 1 4 "X"\n'
                "stub ASK NAY\nsend GO\nexpect BUSY within 1ms\n"
            )

    def test_direct_and_forward_signals_run_as_level_b_jobs(self):
        text = BOTH + 'send ASK LINE=5\nexpect YES 5 105 "TRUNK" at 1200ns\nsend HOP 9\nrun\nassert N = 9\n'
        self.assertEqual(self.script(text), "PASS tests/t.apz\n1 passed, 0 failed\n")

    def test_the_forms_of_expect(self):
        go = BOTH + "send 3 GO 17\n"
        self.verdicts(
            [(go + line, None, "") for line in FITTING]
            + [(go + line, "failure", part) for line, part in FAILING]
            + [(go + line, "error", part) for line, part in WRONG]
        )

    def test_faults_must_be_expected(self):
        bad = BOTH + "send GO 0\n"
        unexpected = (
            "a fault that the script does not expect: 0.000001800 ** FAULT DIVIDE block=CALLER line=8"
        )
        self.verdicts(
            [
                (bad + "expect FAULT DIVIDE", None, ""),
                (bad + "run\nexpect FAULT * block=CALLER", None, ""),
                (bad + "run\necho later", "failure", "02.apz:3:1: error: " + unexpected),
                (bad, "failure", unexpected),
                (bad + "expect RING 0", "failure", "caller.plex:8:3: fault: DIVIDE"),
                (bad + "expect RESTART SMALL", "failure", unexpected),
                (bad + "send 5 GO 0\nexpect FAULT\nrun", "failure", "5.000001800 ** FAULT"),
                (
                    BOTH
                    + "send GO 1\nbreak caller.plex:8\nrun\nset L = 0\ndelete\nrun\nrewind\nsend HOP\nrun",
                    None,
                    "",
                ),
                (bad + "expect BUSY", "failure", "fault: DIVIDE"),
            ]
        )

    def test_malformed_scripts(self):
        self.write("bad.plex", "DOCUMENT X; PROGRAM; PLEX; Y = ; END PROGRAM; END DOCUMENT;")
        self.verdicts(
            [
                (text, "error", part)
                for text, part in [
                    ("", "must begin with `system"),
                    ("send GO\n" + BOTH, "must begin with `system"),
                    (BOTH + BOTH, "02.apz:2:1: error: `system` can only be the first"),
                    ("system", "no SOURCE"),
                    ("system ../none.plex", "none.plex"),
                    ("system ../bad.plex", "bad.plex:1:"),
                    ("system ../src --opne", "did you mean `--open`"),
                    ("system '../src", "quote is not closed"),
                    (ALONE, "no block receives it"),
                    (BOTH + "sned GO", "did you mean `send`"),
                    (BOTH + "send GO LIEN=1", "it has LINE, NAME"),
                    (BOTH + "stub ASK YES", "block TRUNK receives ASK"),
                    (ALONE + "stub GO YES", "GO is not a combined forward"),
                    (ALONE + "stub ASK NEVER", "waits for NAY or YES"),
                    (ALONE + "stub ASK YES NAME", "NAME of ASK is a string, but LINE of YES is a number"),
                    (ALONE + "stub ASK YES 1 2 NAME 4", "too many data"),
                    (b"\0\1\2\3\4", "binary"),
                ]
            ]
        )

    def test_paths_count_from_the_script_s_folder(self):
        self.write("tests/data/calls.csv", "time,signal,line\n0,GO,1\n")
        self.write("tests/data/steps.inc", 'expect RING 2 102 "TRUNK"\nexpect RING 1\n')
        self.script(
            '# a comment\n\n  SYSTEM "../src" --traffic data/calls.csv --send \'GO 2 "A B"\'  # both\n'
            "source data/steps.inc\nFCSUI:FILE=../src/trunk.plex;\nexpect FUNCTION CHANGE blocks=TRUNK\n"
        )
        self.assertIn("RING 1", self.apz("console", "--script", "tests/t.apz").stdout)

    def test_encodings_and_line_ends(self):
        lines = [ALONE.strip(), "stub ASK YES 1 2 NAME", 'send GO NAME="Åsa"', 'expect RING NAME="Åsa"']
        saved = [
            end.join(lines).encode(encoding)
            for encoding in ("utf-8-sig", "utf-16", "cp1252")
            for end in ("\r\n", "\r")
        ]
        self.verdicts([(text, None, "") for text in saved])

    def test_input_that_is_left_over_gets_a_warning(self):
        self.write("tests/t.apz", BOTH + "send +5s GO 1\n9s SYFSP;\nexpect-no RING within 1s")
        self.assertIn("t.apz: warning: the test ended before 2 of", self.apz("test", "tests").stderr)

    def test_a_refused_command_gets_a_warning_unless_it_is_expected(self):
        for command, answer in ("SYREI:RANK=SMAL;", "NOT ACCEPTED"), ("SYRIE;", "COMMAND UNKNOWN"):
            self.write("tests/t.apz", BOTH + command)
            self.assertIn(f"got the answer `{answer}`", self.apz("test", "tests").stderr)
            self.write("tests/t.apz", f"{BOTH}{command}\nexpect {answer.lower()}")
            self.assertEqual(self.apz("test", "tests").stderr, "")

    def test_a_repeated_expect_no_looks_at_all_that_is_new(self):
        cases = []
        for text in "RING", "CALLER -> TRUNK ASK", "(outside) -> CALLER GO":
            none = f"expect-no {text} within 1s\n"
            cases += [
                (BOTH + none * 2, None, ""),
                (BOTH + none + "send GO 1\n" + none, "failure", "but one came at 1.00000"),
                (BOTH + none + "send GO 1\nrun\n" + none, "failure", "but one came at 1.00000"),
                (BOTH + none + "rewind\nsend GO 1\n" + none, "failure", "but one came at 0.00000"),
            ]
        self.verdicts(cases)

    def test_many_checks_take_linear_time(self):
        self.write("tests/t.apz", BOTH + "send ASK 1\nexpect-no RING within 1ms\n" * 10_000)
        self.apz("test", "tests", timeout=30)

    def test_style_warnings_are_shown_once(self):
        self.write(
            "w.plex",
            "DOCUMENT W; DECLARE; VARIABLE V 4 DS; END DECLARE; PROGRAM; PLEX; END PROGRAM;\n"
            "DATA; SET V = 16; END DATA; END DOCUMENT;",
        )
        for name in "ab":
            self.write(f"{name}.apz", "system w.plex\n")
        self.assertEqual(self.apz("test", ".").stderr.count("warning:"), 1)


FITTING = [
    'expect RING 17 117 "TRUNK"',
    'expect ring * * "TR*"',
    "expect * 17 11*",
    'expect RING NAME="TRUNK" line=#11',
    "expect RING DEVICE=117 at 3.0000016s",
    "run for 10s\nexpect RING within 1ms",
    "run for 10s\nexpect RING at 3s..3.1s\nexpect BUSY after 1.9..2",
    "expect BUSY at 4s.. within 6s",
    "expect CALLER -> TRUNK ASK LINE=17\nexpect TRUNK -> * YES 17 117\nexpect * -> (outside) RING",
    "run\nexpect (outside) -> CALLER GO\nexpect CALLER -> TRUNK *\nexpect RING\nexpect * -> * LATE",
    "expect-no RING within 3s\nexpect-no RING LINE=16 within 1s\nexpect RING",
    "expect RING\nexpect-no RING within 1h\nexpect-no FAULT within 0",
    'expect-no "NOT ACCEPTED" within 4s\nexpect-no TRUNK -> CALLER NAY within 0',
]
FAILING = [
    ("expect RING 18", 'what came instead:\n    3.000001600 RING 17 117 "TRUNK"\n'),
    ("expect RING DEVICE=17", "expect RING DEVICE=17\n^~~"),
    ("expect RING LINE=1", "RING LINE=17 DEVICE=117"),
    ("expect RING LIEN=17", "RING has no datum `LIEN`"),
    ("expect RING * 17", "no such line"),
    ("expect RNIG", "did you mean `RING`"),
    ("expect ASK", "write `* -> * ASK`"),
    ("expect RING within 3s", "nothing came instead"),
    ("run for 10s\nexpect RING at ..1ms", "expected `RING` at ..1ms, but it came at 3.000001600"),
    ("expect RING at 3.1s..", "but it came at 3.000001600"),
    ("expect RING\nexpect BUSY after ..1s", "1.999999600 s after the line before"),
    ("expect TRUNK -> CALLER ASK", "CALLER -> TRUNK ASK LINE=17"),
    ("expect RING\nexpect * -> * ASK", "no such line"),
    ("expect-no RING within 4s", "expected no `RING`, but one came at 3.000001600"),
    ("run\nexpect-no * -> TRUNK ASK 17 within 0", "CALLER -> TRUNK ASK"),
    ("assert TRUNK.N = 1", "TRUNK.N = 0"),
]
WRONG = [
    ("expect-no RING", "say for how long"),
    ("expect-no RNIG within 1s", "did you mean `RING`"),
    ("expect-no RING LIEN=1 within 1s", "no datum `LIEN`"),
    ("expect-no ASK within 1s", "stays in the processor"),
    ("expect-no CALER -> TRUNK ASK within 1s", "did you mean `CALLER`"),
    ("expect RING at 2s..1s", "the range is empty"),
]


class Reports(BlockTests):
    def test_no_test_is_an_error(self):
        self.write("src/.hidden/t.apz", BOTH)
        self.assertIn("no test is found", self.apz("test", "src", status=1).stderr)
        self.assertIn("cannot read", self.apz("test", "none", status=1).stderr)
        self.apz("test", status=2)

    def test_junit_keeps_text_as_text(self):
        self.write("tests/<a&b>.apz", BOTH + 'echo <x> \x01 \uffff\nexpect "<&>" within 1s')
        self.write("tests/deep/ok.apz", "system ../../src")
        self.script("nonsense", "tests/t.apz", "--junit", "j.xml", status=1)
        suite = ElementTree.parse(self.dir / "j.xml").getroot().find("testsuite")
        self.assertEqual([suite.get(key) for key in ("tests", "failures", "errors")], ["3", "1", "1"])
        self.assertEqual(suite[0].get("name"), "<a&b>.apz")
        self.assertIn("expected `<&>`", suite[0].find("failure").get("message"))
        self.assertIn("<x>", suite[0].find("system-out").text)

    def test_a_result_cannot_replace_a_test(self):
        self.write("tests/t.apz", BOTH)
        self.apz("test", "tests", "--junit", "tests/t.apz", status=2)
        self.assertEqual((self.dir / "tests/t.apz").read_text(), BOTH)

    def covered(self):
        self.write("tests/u.apz", ALONE + "stub ASK YES 1\nsend GO\nsend GO\n")
        summary = self.script(BOTH + "send GO 1\nexpect BUSY", "--coverage", "c.info")
        counts = {}
        for line in (self.dir / "c.info").read_text().splitlines():
            if line.startswith("SF:"):
                file = counts[line.rpartition("/")[2]] = {}
            elif line.startswith("DA:"):
                number, count = map(int, line[3:].split(","))
                file[number] = count
        return summary, counts

    def test_coverage_sums_the_tests_and_lists_what_never_ran(self):
        summary, counts = self.covered()
        caller = {**dict.fromkeys(range(3, 10), 3), 10: 0, 11: 0, 12: 1, 13: 1}
        self.assertEqual(counts, {"caller.plex": caller, "trunk.plex": {2: 1, 3: 0}})
        self.assertIn("Coverage: 76.9 % of 13 lines", summary)
        self.assertIn("src/caller.plex: 81.8 % of 11 lines; never ran: 10-11\n", summary)

    @unittest.skipUnless(shutil.which("genhtml"), "needs genhtml")
    def test_genhtml_reads_the_coverage(self):
        self.covered()
        done = subprocess.run(
            ["genhtml", "c.info", "-o", "html"], cwd=self.dir, capture_output=True, text=True
        )
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertIn("(10 of 13 lines)", done.stdout)
        self.assertIn("(3 of 4 functions)", done.stdout)

    def test_the_sample_exchange_is_covered(self):
        summary = self.apz("test", ROOT / "samples" / "exchange", "--coverage", "c.info").stdout
        for source in (ROOT / "samples" / "exchange").glob("*.plex"):
            if source.name != "signals.plex":
                self.assertIn(f"/{source.name}: 100.0 %", summary)
