"""What the compiler tells a programmer who comes from C, and the warnings of `--style`."""

import re

from harness import SIGNALS, Case

DECLARATIONS = """VARIABLE X 32; VARIABLE N 8; VARIABLE F 1; VARIABLE A (4) DS; VARIABLE CB 8 DS;
STRING VARIABLE CS 3 DS; STRING ZLONG = "LONG"; NSYMB ZBIG = 256; STRUCTURE X = 1 LOW 4;
RECORD R; VARIABLE V DS; END RECORD; POINTER P (R);""".replace(
    "\n", " "
)


def block(statements, rest="", data=""):
    """The statements are line 2."""
    return (
        f"DOCUMENT T; DECLARE; {DECLARATIONS} END DECLARE; PROGRAM; PLEX; ENTER GO WITH X, P; N = 0;\n"
        f"{statements}\nEXIT;\n{rest}\nEND PROGRAM; DATA; {data} END DATA; END DOCUMENT;\n"
    )


class Advice(Case):
    def check(self, source, *options, status=0):
        return self.apz("check", SIGNALS, self.write("t.plex", source).name, *options, status=status).stderr


class Hints(Advice):
    def test_forms_of_other_languages(self):
        for statement, hint in [
            ("N++;", "write `N = N + 1;`"),
            ("n--;", "write `N = N - 1;`"),
            ("++N;", "no `++`"),
            ("P:V++;", "write `P:V = P:V + 1;`"),
            ("A(N)++;", "write `A(N) = A(N) + 1;`"),
            ("X = CB++;", "write `CB = CB + 1;`"),
            ("N += 1;", "write `N = N + ...;`"),
            ("P:V -= 1;", "write `P:V = P:V - ...;`"),
            ("N *= 2;", "write `N = N * ...;`"),
            ("N /= 2;", "write `N = N / ...;`"),
            ("A[1] = 2;", "`A(1)`"),
            ("N = A[1];", "`A(1)`"),
            ("P->V = 1;", "`P:X`"),
            ("N = P->V;", "`P:X`"),
            ("N = P.V;", "`P:V`"),
            ("IF X == 1 THEN FI;", "single `=`"),
            ("IF (X = 1) { N = 1; ", "no braces"),
        ]:
            with self.subTest(statement):
                said = self.check(block(statement), status=1)
                self.assertRegex(said, rf"\At\.plex:2:\d+: error: .*\n.*\n.*\n  hint: .*{re.escape(hint)}")
                self.assertEqual(said.count("error:"), 1, said)

    def test_a_single_not_equal(self):
        for statement in "IF X != 1 THEN N = 1; FI;", "IF (X!=N) GOTO L; L)", "F = X != 1;":
            for after in "", " ! a comment !", "\n! one\nand two ! N = 2; ! three !":
                with self.subTest(statement + after):
                    said = self.check(block(statement + after), status=1)
                    self.assertRegex(
                        said, rf"\At\.plex:2:{statement.index('!') + 1}: error: `!=` is no operator"
                    )
                    self.assertIn("`/=`", said)
                    self.assertEqual(said.count("error:"), 1, said)


class TwoNotEquals(Advice):
    def test_the_first_gets_a_warning(self):
        for statements in [
            "IF X != 1 THEN N = 1; FI;\nIF X != 2 THEN N = 2; FI;",
            "IF X!=1 GOTO L; IF N!=X GOTO L; L)",
            "IF (X != 1) (*) (N != 2) THEN FI;",
            "IF A(1) != (X + 1) THEN N = 1; FI; !! IF X != 2 THEN FI;",
            'IF CS != "A" THEN N = 1; FI; IF CS != "B" THEN FI;',
            "IF X != 0xFF THEN N = 1; FI; IF X != 2 THEN FI;",
            "N = X != 1; CB = X != 2;",
            "SEND PAIR WITH X != 1, N != 2;",
            "FOR ALL N FROM 3 WHERE X != N DO CB = 1; FOR ALL N FROM 3 WHERE X != 2 DO CB = 2;",
        ]:
            with self.subTest(statements):
                said = self.check(block(statements))
                self.assertRegex(
                    said, rf"\At\.plex:2:{statements.index('!') + 1}: warning: `!=` begins a comment"
                )
                self.assertIn("`/=`", said)
                self.check(block(statements), "--werror", status=1)

    def test_comments_that_are_meant_as_such_get_none(self):
        for statements in [
            "!=====! N = 1; !=====!",
            "!===== part 1 =====!\n!=====!",
            "IF X !=====!= 1 THEN FI;",
            "IF X !=== the count ===!= 1 THEN FI;",
            "IF X != the count != 1 THEN FI;",
            "N !=0, at first!= 1;",
            "N = 1 != 1 call, at least !;",
            "IF X = 1 THEN != 1 THEN is C ! FI;",
            'SEND TEXT WITH "X != 1; Y != 2";',
        ]:
            with self.subTest(statements):
                self.assertEqual(self.check(block(statements), "--werror", "--style"), "")


class Style(Advice):
    def warns(self, source, line, text):
        self.assertEqual(self.check(source, "--werror"), "")
        said = self.check(source, "--style")
        self.assertRegex(said, rf"\At\.plex:{line}:\d+: warning: .*{re.escape(text)}")
        self.assertEqual(said.count("warning:"), 1, said)

    def test_constants_that_are_too_wide(self):
        for statement, text in [
            ("N = 300;", "300 does not fit in `N`, which is 8 bits wide, so 44 is stored"),
            ("CB = ZBIG;", "256 does not fit in `CB`"),
            ("A(1) = 65535 + 1;", "65536 does not fit in `A`"),
            ("X.LOW = 16;", "16 does not fit in `LOW`, which is 4 bits"),
            ("X = N = 256;", "256 does not fit in `N`"),
            ("ON N FROM 0 UPTO 256 DO NO;", "256 does not fit in `N`"),
            ("IF N = 256 THEN FI;", "`N` can never be 256"),
            ("IF ZBIG /= N THEN FI;", "`N` can never be 256"),
            ("CASE N IS WHEN 1, 256 DO OTHERWISE DO; ESAC;", "`N` can never be 256"),
            ('CS = "ÅÄÖX";', "cut after character 3"),
            ("CS = ZLONG;", "cut after character 3"),
            ("F = X <= 3;", "shifts left"),
        ]:
            with self.subTest(statement):
                self.warns(block(statement), 2, text)
        self.warns(block("", data="SET CB = 256;"), 5, "256 does not fit in `CB`")
        self.warns(block("", data="SET CS = ZLONG;"), 5, "cut after character 3")

    def test_constants_that_fit(self):
        statements = 'N = 255; X = #FFFFFFFF; N = -1; N = (-) 4; N = X + 300; CS = "ÅÄÖ"; IF N < 256 THEN FI;'
        self.assertEqual(self.check(block(statements, data="SET CB = 255;"), "--style"), "")

    def test_start_entries_are_warned_of_exactly_if_the_start_fails(self):
        entry, answer = "ENTER STTOR WITH +, +, +, +, +, +, N;", "SEND STTORRY WITH N, 0, 0, 255;"
        for rest, answers in [
            (f"{entry} EXIT;", False),
            (f"{entry} SEND SB; EXIT; ENTER SB; EXIT;", False),
            (f"{entry} SEND STTORRY; EXIT;", False),
            (f"{entry} SEND OUT WITH N; EXIT; ENTER SHOW WITH N; {answer} EXIT;", False),
            (f"{entry} {answer} EXIT;", True),
            (f"{entry} IF N = 0 THEN EXIT; FI; DO S; EXIT; BEGIN S; {answer} END S;", True),
            (f"{entry} TRANSFER L; ENTRANCE L; {answer} EXIT;", True),
            (f"{entry} SEND SB WITH N, DELAY 1 S; EXIT; ENTER SB WITH N; {answer} EXIT;", True),
        ]:
            with self.subTest(rest):
                if answers:
                    self.assertEqual(self.check(block("", rest), "--style"), "")
                else:
                    self.warns(block("", rest), 4, "can never answer with `STTORRY`")
                self.apz("run", SIGNALS, "t.plex", status=0 if answers else 3)

    def test_a_regional_block_need_not_answer(self):
        self.write(
            "r.plex", "DOCUMENT RP; PROGRAM; PLEX; ENTER STTOR; SEND GO; EXIT; END PROGRAM; END DOCUMENT;"
        )
        self.assertEqual(self.check(block(""), "--style", "--regional", "r.plex"), "")


class CutShort(Advice):
    def test_a_text_that_ends_anywhere_has_one_error(self):
        source = block("IF X = 1 THEN ON N FROM 1 UPTO 2 DO CASE N IS WHEN 1 DO OTHERWISE DO; ESAC; NO; FI;")
        for end in [match.end() for match in re.finditer(r"\S+", source) if match[0] != "END"][:-1:5]:
            with self.subTest(source[:end][-30:]):
                self.assertEqual(self.check(source[:end], status=1).count("error:"), 1)
