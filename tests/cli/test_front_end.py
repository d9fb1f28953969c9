"""The compiler as a user meets it: messages, encodings, limits and the code that it writes."""

import re

from harness import ROOT, SIGNALS, Case

NESTING = 256


def block(statements, declarations="VARIABLE X 32;", data="", rest=""):
    return (
        f"DOCUMENT T; DECLARE; {declarations} END DECLARE; PROGRAM; PLEX; ENTER GO WITH X;\n{statements}\n"
        f"EXIT; {rest} END PROGRAM; DATA; {data} END DATA; END DOCUMENT;\n"
    )


class FrontEnd(Case):
    def check(self, source, status=0):
        return self.apz("check", SIGNALS, self.write("t.plex", source).name, status=status).stderr

    def output(self, source):
        path = self.write("t.plex", source)
        return self.apz("run", SIGNALS, path, "--send", "GO 1", "--no-time", "--quiet").stdout


class Messages(FrontEnd):
    def test_cases_say_what_they_state_and_warn_nowhere_else(self):
        for folder in "diagnostics", "language", "semantics":
            for path in sorted((ROOT / "tests" / "cases" / folder).glob("*.plex")):
                with self.subTest(path.name):
                    text = path.read_text(encoding="utf-8")
                    said = self.check(text, status=int("! error !" in text))
                    messages = re.findall(
                        r"^t\.plex:(\d+):\d+: (error|warning): (.*(?:\n(?!t\.plex:).*)*)", said, re.M
                    )
                    for number, line in enumerate(text.splitlines(), 1):
                        here = [message for message in messages if message[0] == str(number)]
                        kinds = set(re.findall(r"! (error|warning) !", line))
                        self.assertEqual({kind for _, kind, _ in here}, kinds, line)
                        for wanted in re.findall(r"! says: (.*) !", line):
                            self.assertEqual(len(here), 1, here)
                            self.assertIn(wanted, here[0][2].replace(line, ""))

    def test_place_line_caret_and_hint(self):
        said = self.check(block("! åäö ! IF X <= 3 THEN FI;"), status=1).splitlines()
        self.assertEqual(said[0], "t.plex:2:12: error: this condition is a number, not a truth value")
        self.assertEqual(said[2].index("^"), said[1].index("X <= 3"))
        self.assertEqual(said[2].strip(" |"), "^~~~~~")
        self.assertIn("`<=` shifts; use `=<`", said[3])

    def test_errors_come_in_the_order_of_the_text(self):
        said = self.check(block("Y = 1;\nGOTO L;\nX = ;", data="SET Z = 1;"), status=1)
        self.assertEqual(re.findall(r":(\d+):\d+: error", said), ["2", "3", "4", "5"])

    def test_a_lost_comment_mark_is_found(self):
        for lost in "X = 1; ! no end", "X = 1; no beginning !":
            with self.subTest(lost):
                source = block(f"! two\nlines !\n{lost}\nX = 2;\nX = 3; ! whole one !\nX = 4; ! and more !")
                said = self.check(source, status=1)
                self.assertRegex(said, r"\At\.plex:4:\d+: error: a `!` seems to be missing")
                self.assertEqual(said.count("error:"), 1)

    def test_two_lost_comment_marks_get_a_note(self):
        said = self.check(block("! one\nX = 1; ! two words !\nX = 2; ! three\nX = 3;"), status=1)
        self.assertRegex(said, r"t\.plex:2:1: note: .*lost a `!`")

    def test_a_comment_that_never_ends(self):
        self.assertRegex(self.check(block("X = 1; ! to the end"), status=1), r":2:8: error: .*no closing `!`")

    def test_documents_of_a_block_may_lie_in_other_files(self):
        self.write("a.plex", "DOCUMENT L; BLOCK B; USE T; NSYMB G = 7; END BLOCK; *END;")
        self.write("b.plex", block("SEND OUT WITH G;", "VARIABLE X; GLOBAL NSYMB G (9);"))
        self.write("c.plex", "DOCUMENT S; SIGNALSURVEY; USE BLOCK B; GO, R, 1; END SIGNALSURVEY; *END;")
        done = self.apz("run", "a.plex", "b.plex", SIGNALS, "--send", "GO", "--no-time")
        self.assertEqual(done.stdout, "OUT 7\n")
        said = self.apz("check", ".", SIGNALS, status=1).stderr
        self.assertRegex(said, r"(?s)b\.plex:2:6: error: .*c\.plex:1:\d+: note")


class Code(FrontEnd):
    def code(self, statements, rest=""):
        """The instructions between the first and the last, `*` marking those that begin a step."""
        declarations = "VARIABLE X 32; VARIABLE B 8; VARIABLE CA (4) 8 DS; NSYMB ZN = 4;"
        listing = self.apz(
            "list", SIGNALS, self.write("t.plex", block(statements, declarations, rest=rest))
        ).stdout
        return [" ".join(line.split()) for line in re.findall(r"^ +@\d+ (.*)", listing, re.M)][1:-1]

    def test_constants_fold_and_masks_merge(self):
        self.assertEqual(self.code("B = ZN * 100;"), ["* Const B, 144"])
        self.assertEqual(self.code("X = X + 1 + ZN;"), ["* AddI X, X, 5"])
        self.assertEqual(self.code("B = X * ZN (*) #F0F;"), ["* ShlI B, X, 2, &#F"])
        self.assertEqual(self.code("B = CA(X);"), ["* Load B, CA, X"])
        self.assertEqual(self.code("X = X;"), ["* Nop"])

    def test_conditions_jump_and_free_jumps_are_threaded(self):
        self.assertEqual(
            self.code("ON X FROM 1 UPTO 3 DO IF X = 1 (+) 2 < X THEN B = 1; ELSE FI; NO;"),
            ["* Const k0, 1", "Const k1, 3", "* Move X, k0", "* JumpEqI X, 1, @6", "JumpLtI X, 3, @7"]
            + ["* Const B, 1", "LoopUp k0, k1, @3, 3"],
        )

    def test_only_a_dead_temporary_that_is_read_is_cleared(self):
        self.assertEqual(self.code("SEND OUT WITH X;"), ["* Send OUT, (X)"])
        self.assertEqual(self.code("SEND OUT WITH B;"), ["Const B, 0", "* Send OUT, (B)"])


class Encodings(FrontEnd):
    def test_every_way_of_saving_gives_the_same_result(self):
        source = block('! Räknare\nför övrigt !\tSEND\u00a0TEXT WITH "Växjö!";\f')
        for encoding in "utf-8", "utf-8-sig", "utf-16", "cp1252":
            for end in "\n", "\r\n", "\r":
                with self.subTest(encoding=encoding, end=end):
                    self.assertEqual(
                        self.output(source.replace("\n", end).encode(encoding)), 'TEXT "Växjö!"\n'
                    )


class Limits(FrontEnd):
    def limit(self, source_for, most, message):
        self.check(source_for(most))
        self.assertRegex(self.check(source_for(most + 1), status=1), rf"t\.plex:\d+:\d+: error: .*{message}")

    def test_nesting(self):
        forms = [
            lambda n: "X = " + "(" * n + "X" + ")" * n + ";",
            lambda n: "X = " + "(-)" * n + "X;",
            lambda n: "X = " + "CA(" * n + "X" + ")" * n + ";",
            lambda n: "IF X = 1 THEN " * n + "FI;" * n,
            lambda n: "FOR ALL X FROM 0 DO " * n + "X = 0;",
            lambda n: "ON X FROM 0 UPTO 0 DO " * n + "NO;" * n,
            lambda n: "CASE X IS WHEN 0 DO " * n + "OTHERWISE DO; ESAC;" * n,
        ]
        for form in forms:
            with self.subTest(form(1)):
                self.limit(lambda n: block(form(n), "VARIABLE X; VARIABLE CA (1) DS;"), NESTING, "256 deep")
                self.assertIn("256 deep", self.check(block(form(100_000)), status=1))

    def test_flat_chains_have_no_limit(self):
        arms = "".join(f"ELSEIF X = {n} THEN SEND OUT WITH {n};\n" for n in range(5000, 0, -1))
        either = " (+) ".join(f"X = {n}" for n in range(20_000, 0, -1))
        source = block(
            f"SEND OUT WITH X{' + X' * 99_999};\nIF X = 0 THEN {arms} FI;\n"
            f"IF {either} THEN {'X = ' * 20_000} 5; FI; SEND OUT WITH X;"
        )
        self.assertEqual(self.output(source), "OUT 100000\nOUT 1\nOUT 5\n")

    def test_tokens_and_their_lengths(self):
        self.limit(lambda n: block(f"{'L' * n}) X = 0;"), 255, "at most 255 characters")
        self.limit(lambda n: block(f'SEND TEXT WITH "{"å" * n}";'), 255, "at most 255 characters")
        self.limit(lambda n: block(f"X = {n};"), 2**32 - 1, "32 bits")

    def test_signal_data(self):
        self.limit(
            lambda n: block("") + f"SIGNAL S; DATA {', '.join(f'D{i}' for i in range(n))}; END SIGNAL;",
            25,
            "25 data",
        )
        self.limit(lambda n: block(f"TRANSFER L WITH {', '.join('+' * n)}; ENTRANCE L;"), 25, "25 data")

    def test_counts_of_names(self):
        def each(form, count, separator=""):
            return separator.join(form.format(n) for n in range(count))

        self.limit(lambda n: block(each("L{})\n", n)), 65_535, "65535 labels")
        self.limit(
            lambda n: block("", "VARIABLE X;" + each("VARIABLE V{};\n", n - 1)), 65_535, "65535 variables"
        )
        self.limit(lambda n: block("", "VARIABLE X;" + each("RECORD R{}; END RECORD;", n)), 65_535, "records")
        self.limit(
            lambda n: block("", f"SYMBOL VARIABLE X = ({each('S{}', n, ',')});"), 65_536, "65536 values"
        )
        self.limit(
            lambda n: block("", "VARIABLE X;" + each("STRUCTURE X = 1 S{} 1;", n)), 256, "subvariables"
        )

    def test_sizes(self):
        self.limit(
            lambda n: block("", f"VARIABLE X; VARIABLE A (4096, {n}) 1 DS;"), 4096, "number of elements"
        )
        self.limit(
            lambda n: block("", "VARIABLE X; RECORD R; END RECORD;", f"SIZE OF R = {n};"), 2**26, "size"
        )

    def test_depth_of_statement_blocks(self):
        def chain(depth):
            blocks = "".join(f"BEGIN B{n}; DO B{n + 1}; DO B{n + 1}; END B{n};\n" for n in range(1, depth))
            return block("DO B1; DO B1;", rest=f"{blocks} BEGIN B{depth}; END B{depth};")

        self.limit(chain, 4096, "4096 registers")

    def test_clearing_of_dead_temporaries(self):
        def source(entries):
            names = [f"V{n}" for n in range(1000)]
            return block(
                "",
                "VARIABLE X;" + "".join(f"VARIABLE {name};" for name in names),
                rest="".join(f"COMMAND C{n}, ID IS X; GOTO L;\n" for n in range(entries))
                + "L) "
                + "".join(f"X = {name};\n" for name in names)
                + "EXIT;",
            )

        self.limit(source, 1000, "too many temporaries")

    def test_many_temporaries_pass_through_one_statement_block(self):
        numbers = range(10_000)
        source = block(
            "",
            "VARIABLE X;" + "".join(f"VARIABLE V{n};" for n in numbers),
            rest="".join(f"COMMAND C{n}, ID IS V{n}; DO B; X = V{n}; EXIT;\n" for n in numbers)
            + "BEGIN B; X = 0; END B;",
        )
        self.assertNotIn("warning", self.check(source))

    def test_a_flood_of_errors_is_cut_short(self):
        for statement in "Y = 1;\n", "X = ;\n":
            said = self.check(block(statement * 100_000), status=1)
            self.assertEqual(said.count(": error:"), 1000)
