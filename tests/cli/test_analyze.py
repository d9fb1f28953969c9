"""apz analyze: the signal graph, accesses, races, and step bounds against the steps of real runs."""

import json
import random

from harness import ROOT, SIGNALS, Case

RIVAL = "ENTER SB; X = X + 1; EXIT;\n"


def block(program, name="T", data=""):
    return f"""DOCUMENT {name}; DECLARE;
VARIABLE X 32 DS; VARIABLE Y 32 DS; VARIABLE V 32; VARIABLE I; VARIABLE J;
RECORD R; VARIABLE F DS; END RECORD; POINTER P (R); END DECLARE; PROGRAM; PLEX;
{program}
END PROGRAM; DATA; SIZE OF R = 5; {data} END DATA; END DOCUMENT;
"""


class Analyze(Case):
    def analyze(self, *blocks, options=()):
        self.write("t.plex", "".join(blocks))
        self.done = self.apz("analyze", SIGNALS, "t.plex", "--format", "json", *options)
        self.result = json.loads(self.done.stdout)
        self.jobs = {job["name"]: job for job in self.result["jobs"]}
        return self.result


class Structure(Analyze):
    def test_signals(self):
        result = self.analyze(
            block(
                "ENTER GO; SEND SB; SEND SC; SEND OUT; EXIT; ENTER TICK; EXIT;",
                data="JOB TABLE TICK EVERY 10 MS;",
            ),
            block("ENTER SB; EXIT;", "U"),
        )
        signals = {signal["name"]: signal for signal in result["signals"]}
        self.assertEqual((signals["SB"]["senders"], signals["SB"]["receivers"]), (["T"], ["U"]))
        used = {"GO", "SB", "SC", "OUT", "TICK"}
        self.assertEqual(used & set(result["never_sent"]), {"GO"})
        self.assertEqual(used & set(result["never_received"]), {"SC"})
        self.assertIn("SHOW", set(result["never_sent"]) & set(result["never_received"]))
        self.assertEqual(
            {n: j["level"] for n, j in self.jobs.items()}, {"T.GO": "B", "T.TICK": "JT", "U.SB": "B"}
        )
        self.assertIn(
            '"T" -> "U" [label="SB (B)"', self.apz("analyze", SIGNALS, "t.plex", "--format=dot").stdout
        )

    def test_accesses_follow_direct_and_combined_signals(self):
        self.analyze(
            block(
                "ENTER GO; SEND SB; SEND ASK WITH X, WAIT FOR YES IN L; L) RETRIEVE YES WITH Y; SEND JUMP;"
            ),
            block(
                "RECEIVE ASK; RETURN YES WITH Y; ENTER JUMP WITH P; P:F = 1; EXIT; ENTER SB; X = 1; EXIT;",
                "U",
            ),
        )
        self.assertEqual(
            (self.jobs["T.GO"]["reads"], self.jobs["T.GO"]["writes"]), (["T.X", "U.Y"], ["T.Y", "U.F"])
        )

    def test_a_constant_reference_names_its_receiver(self):
        others = [block("ENTER ANY; X = 1; EXIT;", name) for name in "UW"]
        self.analyze(
            block(
                "ENTER GO; SEND ANY REFERENCE BLOCKREF OF W, HURRY; ENTER SA; SEND ANY REFERENCE X, HURRY;"
            ),
            *others,
        )
        self.assertEqual(
            (self.jobs["T.GO"]["writes"], self.jobs["T.SA"]["writes"]), (["W.X"], ["U.X", "W.X"])
        )

    def test_parallel_pairs(self):
        result = self.analyze(
            block(
                "ENTER GO; V = X; EXIT; ENTER SA WITH P; P:F = X; EXIT; ENTER SB; X = 1; EXIT;"
                "ENTER SC WITH P; V = P:F; EXIT;"
            )
        )
        self.assertEqual(result["parallel"], [["T.GO", "T.SA"], ["T.GO", "T.SC"], ["T.SB", "T.SC"]])
        self.assertEqual(result["parallel_on_different_records"], [["T.SA", "T.SC"]])
        self.assertEqual(self.jobs["T.SB"]["interferes_with"], [0, 1, 2])

    def test_a_thousand_blocks(self):
        count = 1000
        text = "".join(
            f"SIGNAL S{n}; LEVEL C BUFFER; END SIGNAL; SIGNAL D{n}; NO BUFFER; END SIGNAL;\n"
            + block(f"ENTER S{n}; X = 1; EXIT; ENTER D{n}; " + (f"SEND D{n - 1};" if n else "EXIT;"), f"B{n}")
            for n in range(count)
        )
        self.write("t.plex", text + block(f"ENTER GO; SEND D{count - 1};"))
        report = self.apz("analyze", SIGNALS, "t.plex").stdout
        self.assertIn(f"T.GO  level B  at most {2 * count + 2} steps", report)
        self.assertIn("in parallel: 500500 of 500500", report)
        self.assertLess(report.count("||"), 200)


class Races(Analyze):
    def races(self, program, *others):
        return [race["variable"] for race in self.analyze(block(program), *others)["races"]]

    def test_the_warning(self):
        path = ROOT / "samples" / "races" / "lost-update.plex"
        lines = [line.strip() for line in path.read_text().splitlines()]
        write, read, rival = (
            lines.index(text) + 1 for text in ("CPULSES = 0;", "TUNITS = CPULSES;", "CPULSES = CPULSES + 1;")
        )
        self.assertRegex(
            self.apz("analyze", path).stderr,
            rf"(?s):{write}:5: warning: race on METER.CPULSES.*:{read}:5: note.*:{rival}:5: note",
        )
        self.apz("analyze", path, "--werror", status=1)
        self.assertEqual(
            self.apz("analyze", path.with_name("lost-update-mended.plex"), "--werror").stderr, ""
        )

    def test_disabling(self):
        off, on = "DISABLE INTERRUPT;", "ENABLE INTERRUPT;"
        for body, racy in [
            ("V = X; X = V + 1;", True),
            ("IF X > 0 THEN X = X - 1; FI;", True),
            (f"V = X; {off} X = V + 1; {on}", True),
            (f"{off} V = X; {on} X = V + 1;", True),
            (f"{off} V = X; {on} {off} X = V + 1;", True),
            (f"IF Y = 0 THEN {off} FI; V = X; X = V + 1;", True),
            (f"{off} V = X; IF Y = 0 THEN {on} FI; X = V + 1;", True),
            (f"{off} V = X; X = V + 1; {on}", False),
            (f"ON I FROM 1 UPTO 3 DO {off} V = X; X = V + 1; {on} NO;", False),
            (f"IF X > 0 THEN {off} V = X; X = V - 1; FI;", False),
            ("X = 1; V = X;", False),
            ("IF Y = 0 THEN V = X; ELSE X = 1; FI;", False),
            ("X = X + 1; X = X + 1;", False),
            ("V = Y; Y = V + 1;", False),
        ]:
            with self.subTest(body):
                self.assertEqual(self.races(f"{RIVAL} ENTER SC; {body} EXIT;"), ["T.X"] * racy)

    def test_records_and_elements_that_differ(self):
        def races(body, rival="P:F = 0; A(I) = 0;"):
            text = block(f"ENTER SB WITH P, I; {rival} EXIT; ENTER SC WITH J; {body} EXIT;")
            return self.analyze(text.replace("RECORD R;", "VARIABLE A (9) DS; RECORD R;"))["races"]

        call = "SEND ASK WITH P, WAIT FOR YES IN L; L) RETRIEVE YES WITH P;"
        for body, racy in [
            ("ON P FROM 0 UPTO 4 DO P:F = P:F + 1; IF P:F > 3 THEN Y = 1; FI; NO;", False),
            ("FOR ALL P FROM 4 DO S; EXIT; BEGIN S; P:F = 1; V = P:F; END S; ENTER GO;", False),
            ("ON X FROM 8 DOWNTO 0 DO A(X) = 1; V = A(X); NO;", False),
            ("ON I FROM 0 UPTO 7 DO A(I + 1) = 1; V = A(I); NO;", False),
            ("I = 0; L) A(I) = 1; V = A(I); I = I + 1; IF I < 9 GOTO L;", False),
            ("V = A(0); A(1) = V;", False),
            ("ON P FROM 0 UPTO 4 DO V = P:F; P:F = V + 1; NO;", True),
            ("ON P FROM 0 UPTO 4 DO P:F = P:F + 1; IF P:F > 3 THEN P:F = 0; FI; NO;", True),
            ("ON I FROM 0 UPTO 7 DO A(I) = V; V = A(I + 1); NO;", True),
            ("ON I FROM 0 UPTO 7 DO A(J) = V; V = A(I); NO;", True),
            ("ON P FROM 0 UPTO 4 DO V = P:F; NO; P:F = V;", True),
            ("ON I FROM 0 UPTO 1 DO ON P FROM 0 UPTO 4 DO P:F = V; V = P:F; NO; NO;", True),
            ("ON P FROM 0 UPTO 4 DO NO; ON I FROM 0 UPTO 1 DO P:F = V; V = P:F; NO;", True),
            ("I = J; V = A(I); I = I + 1; I = I - 1; A(I) = V;", True),
            ("V = A(0); Y = A(1); A(1) = V;", True),
            (f"P = J; V = P:F; {call} P:F = 1; EXIT; RECEIVE ASK WITH I; RETURN YES WITH I; ENTER GO;", True),
        ]:
            with self.subTest(body):
                self.assertEqual(len(races(body)), racy)
        self.assertEqual(races("V = A(0); A(0) = V;", rival="A(1) = 0;"), [])
        self.assertEqual(races("V = A(X); A(X + 1) = V;"), [])
        self.assertEqual(len(races("V = A(X); A(X + 1) = V;", rival="X = X - 1; A(I) = 0;")), 1)

    def test_all_rivals_are_named(self):
        writers = "ENTER SB; X = 1; EXIT;\nENTER SA; X = 2; EXIT;\nENTER GO; X = 3; EXIT;\n"
        program = writers + "ENTER SC; DO S; EXIT; ENTER SD; DO S; EXIT; BEGIN S; V = X; X = V; END S;"
        on_c, on_d = self.analyze(block(program))["races"]
        rivals = [(rival["job"], rival["write"]["line"]) for rival in on_c["rivals"]]
        self.assertEqual(rivals, [("T.SA", 5), ("T.SB", 4), ("T.GO", 6)])
        self.assertEqual((on_c["rival"], on_c["rival_write"]["line"]), rivals[0])
        self.assertEqual([rival["job"] for rival in on_d["rivals"]], ["T.SA", "T.SB", "T.GO", "T.SC"])
        self.assertIn("job T.SA, the level B job T.SB or the level B job T.GO can write", self.done.stderr)
        self.assertIn("t.plex:6:11: note: T.GO writes it here", self.done.stderr)
        self.assertIn("against T.SA, T.SB, T.GO\n", self.apz("analyze", SIGNALS, "t.plex").stdout)

    def test_levels(self):
        for victim, rival, racy in [("SD", "SC", 1), ("SC", "SA", 1), ("SC", "SD", 0), ("SB", "SA", 0)]:
            program = f"ENTER {victim}; V = X; X = V + 1; EXIT; ENTER {rival}; X = 0; EXIT;"
            self.assertEqual(self.races(program), ["T.X"] * racy)

    def test_through_signals_and_statement_blocks(self):
        server = block(f"{RIVAL} RECEIVE ASK; RETURN YES WITH X; ENTER JUMP WITH X; EXIT;", "U")
        client = "SEND ASK, WAIT FOR YES IN L; L) RETRIEVE YES WITH V; SEND JUMP WITH V + 1;"
        self.assertEqual(self.races(f"ENTER SC; {client}", server), ["U.X"])
        self.assertEqual(self.races(f"ENTER SC; DISABLE INTERRUPT; {client}", server), [])
        shared = "DO S; DISABLE INTERRUPT; V = X; DO S; X = V + 1; EXIT; BEGIN S; Y = 1; END S;"
        self.assertEqual(self.races(f"{RIVAL} ENTER SC; {shared}"), [])


class Generator:
    """Random jobs. Those with no branches run all their steps."""

    def __init__(self, seed, branches):
        self.chance, self.branches, self.labels = random.Random(seed), branches, 0

    def statements(self, depth, callable_blocks, may_call):
        return " ".join(
            self.statement(depth, callable_blocks, may_call) for _ in range(self.chance.randint(1, 3))
        )

    def statement(self, depth, blocks, may_call):
        def inner():
            return self.statements(depth - 1, blocks, False)

        forms = [lambda: "X = X * 5 + 3;"] + [lambda b=b: f"DO S{b};" for b in blocks]
        if depth > 0:
            forms += [lambda: f"ON I FROM 2 UPTO {self.chance.randint(2, 5)} DO {inner()} NO;"]
            forms += [lambda: "FOR ALL P FROM MAXNUM OF R - 1 DO P:F = 1;"]
        if depth > 0 and self.branches:
            forms += [lambda: f"IF (X (*) 4) = 0 THEN {inner()} ELSEIF X > 9 THEN EXIT; ELSE {inner()} FI;"]
            forms += [lambda: f"CASE X (*) 3 IS WHEN 0 DO {inner()} WHEN 1 DO {inner()} OTHERWISE DO; ESAC;"]
        if may_call:
            self.labels += 1
            forms += [lambda n=self.labels: f"SEND ASK, WAIT FOR YES IN L{n}; L{n}) RETRIEVE YES;"]
        return self.chance.choice(forms)()

    def program(self):
        text = f"ENTER GO WITH X; {self.statements(2, [0, 1, 2], True)} DO S2; DO S2; SEND JUMP;\n"
        text += f"ENTER JUMP; {self.statements(2, [0, 1], True)} EXIT;\n"
        text += f"RECEIVE ASK; {self.statements(2, [], False)} RETURN YES;\n"
        return text + "".join(
            f"BEGIN S{b}; {self.statements(1, range(b), True)} END S{b};\n" for b in range(3)
        )


class Steps(Analyze):
    def steps_run(self, *options):
        self.apz("run", SIGNALS, "t.plex", *options, "--stats", "s.json")
        return json.loads((self.dir / "s.json").read_text())["steps"]

    def test_bounds_against_runs(self):
        for seed in range(24):
            branches = seed % 2 == 1
            program = Generator(seed, branches).program()
            with self.subTest(program):
                self.analyze(block(program))
                bound = self.jobs["T.GO"]["max_steps"]
                if branches:
                    self.assertLessEqual(max(self.steps_run("--send", f"GO {x}") for x in (0, 1, 6)), bound)
                else:
                    self.assertEqual(self.steps_run("--send", "GO"), bound)

    def test_a_search_is_exact_when_its_last_pass_matches(self):
        self.analyze(block("ENTER GO; FOR FIRST P FROM 4 WHERE P = 0 DO X = 1; EXIT;"))
        self.assertEqual(self.jobs["T.GO"]["max_steps"], self.steps_run("--send", "GO"))

    def test_bounds_a_constant_apart(self):
        for loop in (
            "ON V FROM X UPTO X + 8 - 1 DO Y = V; NO;",
            "FOR ALL V FROM I + 9 UNTIL I + 2 DO Y = V;",
        ):
            self.analyze(block(f"ENTER GO WITH X, I; {loop} EXIT;"))
            self.assertEqual(self.jobs["T.GO"]["max_steps"], self.steps_run("--send", "GO 70000 5"))

    def test_the_job_limit(self):
        program = block("ENTER GO; ON I FROM 1 UPTO 100 DO X = I; NO; EXIT;")
        self.analyze(program, options=["--job-limit", 203])
        self.assertEqual((self.jobs["T.GO"]["exceeds_job_limit"], self.done.stderr), (False, ""))
        self.analyze(program, options=["--job-limit", 202])
        self.assertIn("t.plex:4:1: warning: the job T.GO may run 203 steps", self.done.stderr)

    def test_no_bound(self):
        for program, why in [
            ("ENTER GO; L) X = X + 1; IF X < 9 GOTO L; EXIT;", "loop"),
            ("ENTER GO; ON V FROM 0 UPTO X DO Y = V; NO; EXIT;", "loop"),
            ("ENTER GO; SEND JUMP; ENTER JUMP; IF X = 0 THEN EXIT; FI; SEND JUMP;", "circle"),
        ]:
            self.analyze(block(program))
            self.assertIsNone(self.jobs["T.GO"]["max_steps"])
            self.assertIn(why, self.jobs["T.GO"]["why_unbounded"])

    def test_read_begins_a_new_job(self):
        self.analyze(
            block(
                "COMMAND ASKME, ID IS J; ON I FROM 1 UPTO 9 DO READ, ID IS J, ABRANCH IS L;"
                " X = 1; NO; L) EXIT;"
            )
        )
        self.assertEqual((self.jobs["T.ASKME"]["writes"], self.jobs["T.READ@4"]["writes"]), ([], ["T.X"]))
        self.assertEqual(self.jobs["T.READ@4"]["max_steps"], 4)

    def test_doubling_statement_blocks(self):
        def doubling(depth):
            blocks = "".join(f"BEGIN S{n + 1}; DO S{n}; DO S{n}; END S{n + 1};\n" for n in range(depth))
            self.analyze(block(f"ENTER GO; DO S{depth}; EXIT; BEGIN S0; X = 1; END S0; {blocks}"))
            return self.jobs["T.GO"]

        self.assertEqual(doubling(8)["max_steps"], 3 * 2**8 + 1)
