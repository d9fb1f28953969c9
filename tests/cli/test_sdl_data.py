"""Sorts and expressions. Arithmetic is compared with Python's unbounded integers."""

import itertools

from sdl_harness import Case, on_go, outs, process

LEAST, LARGEST = -(2**31), 2**31 - 1
EDGES = [LEAST, LEAST + 1, -65536, -46341, -7, -1, 0, 1, 2, 7, 32768, 46341, LARGEST - 1, LARGEST]


def quotient(a, b):
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)


OPERATORS = {
    "+": lambda a, b: a + b,
    "-": lambda a, b: a - b,
    "*": lambda a, b: a * b,
    "/": quotient,
    "MOD": lambda a, b: a % abs(b),
    "REM": lambda a, b: a - b * quotient(a, b),
}


def expected(sign, a, b):
    """The result, or None for a fault."""
    if b == 0 and sign in ("/", "MOD", "REM"):
        return None
    result = OPERATORS[sign](a, b)
    return result if LEAST <= result <= LARGEST else None


class Arithmetic(Case):
    def results(self, actions, pairs):
        """One result for each pair, with time between them for the restart after a fault."""
        text = process(
            f"DCL a, b Integer; START; NEXTSTATE S; STATE S; INPUT Pair(a, b); {actions} NEXTSTATE -;"
        )
        sends = [f"{60 * k} Pair {a} {b}" for k, (a, b) in enumerate(pairs)]
        events = self.start(text, sends, ["--no-time"]).stdout.splitlines()
        return [None if "FAULT" in e else int(e.split()[1]) for e in events if "RESTART" not in e]

    def test_variables(self):
        pairs = list(itertools.product(EDGES, EDGES))
        for sign in OPERATORS:
            with self.subTest(sign):
                self.assertEqual(
                    self.results(f"OUTPUT Out(a {sign} b);", pairs), [expected(sign, a, b) for a, b in pairs]
                )

    def test_one_or_both_operands_constant(self):
        constants = [LEAST, -7, -1, 0, 1, 2, LARGEST]
        for sign in OPERATORS:
            forms = [(None, c) for c in constants] + [(c, None) for c in constants]
            forms += itertools.product(constants, constants)
            answers = "".join(
                f"({k}): OUTPUT Out({'a' if x is None else x} {sign} ({'a' if y is None else y}));"
                for k, (x, y) in enumerate(forms)
            )
            pairs = [(a, k) for k, form in enumerate(forms) for a in (EDGES if None in form else [0])]
            wanted = [expected(sign, *(a if x is None else x for x in forms[k])) for a, k in pairs]
            with self.subTest(sign):
                self.assertEqual(self.results(f"DECISION b; {answers} ENDDECISION;", pairs), wanted)

    def test_relations_are_signed(self):
        pairs = list(itertools.product(EDGES, EDGES))
        outputs = (
            "OUTPUT Yes(a < b), Yes(a <= b), Yes(a > b), Yes(a >= b), Yes(a = b), Yes(a /= b), Yes(a < 2);"
        )
        wanted = [int(t) for a, b in pairs for t in (a < b, a <= b, a > b, a >= b, a == b, a != b, a < 2)]
        self.assertEqual(self.results(outputs, pairs), wanted)

    def test_negation(self):
        self.assertEqual(self.results("OUTPUT Out(-a);", [(5, 0), (-5, 0), (LEAST, 0)]), [-5, 5, None])

    def test_precedence(self):
        actions = "OUTPUT Out(a - b - 1 + a * b / 2 MOD 4), Yes(NOT False OR False AND False => a = b);"
        self.assertEqual(self.results(actions, [(7, 3)]), [5, 0])

    def test_boolean_operators(self):
        pairs = list(itertools.product((0, 1), (0, 1)))
        outputs = "".join(f"OUTPUT Yes(a = 1 {sign} NOT (b = 0));" for sign in ("AND", "OR", "XOR", "=>"))
        wanted = [t for a, b in pairs for t in (a & b, a | b, a ^ b, (1 - a) | b)]
        self.assertEqual(self.results(outputs, pairs), wanted)

    def test_a_conditional_computes_one_branch(self):
        self.assertEqual(
            self.results("OUTPUT Out(IF b = 0 THEN -1 ELSE a / b FI);", [(6, 0), (6, 2)]), [-1, 3]
        )

    def test_decisions_take_ranges(self):
        actions = """DECISION a; (< -5): OUTPUT Out(1); (-5:-1, 7): OUTPUT Out(2); (0):
            (>= 100): OUTPUT Out(3); ENDDECISION;"""
        pairs = [(a, 0) for a in (-6, -5, -1, 7, 0, 100, 8)]
        self.assertEqual(self.results(actions, pairs), [1, 2, 2, 2, 3, None])

    def test_faults_have_their_names_and_lines(self):
        for name, action in [
            ("INTEGER_OVERFLOW", "TASK big := big + 1;"),
            ("DIVISION_BY_ZERO", "TASK big := big / zero;"),
            ("OUT_OF_RANGE", "TASK zero := -big;"),
            ("INDEX_OUT_OF_RANGE", "TASK row(big) := 1;"),
            ("NO_ANSWER", "DECISION big; (0): (1): ENDDECISION;"),
        ]:
            declarations = """SYNTYPE I = Natural CONSTANTS 1:3 ENDSYNTYPE; NEWTYPE R Array(I, I) ENDNEWTYPE;
                DCL big Integer := 2147483647, zero Natural := 0, row R;\n"""
            with self.subTest(name):
                self.assert_faults(name, on_go(declarations, action), "Go", line=3)


class Sorts(Case):
    def test_synonyms_syntypes_and_defaults(self):
        text = on_go(
            """SYNONYM Twice = 2 * Base, Base Integer = -21;
            SYNTYPE Small = Integer DEFAULT 4; CONSTANTS 1:5, > 100 ENDSYNTYPE Small;
            DCL s Small, t Small := 101;""",
            "OUTPUT Out(Twice), Two(s, t);",
        )
        self.assertEqual(self.lines(text, "Go"), ["OUT -42", "TWO 4 101"])

    def test_a_syntype_is_checked_on_input_and_at_the_boundary(self):
        text = process(
            """SYNTYPE Gap = Integer CONSTANTS -3:-1, 5 ENDSYNTYPE; DCL g Gap; START; NEXTSTATE S;
            STATE S; INPUT Num1(g); OUTPUT Out(g); NEXTSTATE -; INPUT Flag; NEXTSTATE -;""",
            definitions="SIGNAL Flag(Boolean);",
            inward=", Flag",
        )
        self.assertEqual(self.lines(text, "Num1 -3", "Num1 -1", "Num1 5", "Flag 1"), outs(-3, -1, 5))
        for bad in (-4, 0, 4, 6):
            self.assert_faults("OUT_OF_RANGE", text, f"Num1 {bad}", line=2)
        self.assert_faults("OUT_OF_RANGE", text, "Flag 2")

    def test_literals_are_resolved_by_context(self):
        text = on_go(
            """NEWTYPE Light LITERALS Off, Dim, Ack OPERATORS ORDERING; ENDNEWTYPE;
            NEWTYPE Switch LITERALS On, Off ENDNEWTYPE;
            DCL l Light := Dim, s Switch := Off, c Character := ACK;""",
            """OUTPUT Yes(Off < l), Yes(s = Off), Yes(TYPE Light Off = Dim), Out(Num(c));
            DECISION s; (On): OUTPUT Out(1); (Off): OUTPUT Out(2); ENDDECISION;""",
        )
        self.assertEqual(self.lines(text, "Go"), ["YES 1", "YES 1", "YES 0", "OUT 6", "OUT 2"])

    def test_structs_and_arrays_are_values(self):
        text = on_go(
            """SYNTYPE Index = Integer CONSTANTS -1:3 ENDSYNTYPE;
            NEWTYPE Point STRUCT x, y Integer ENDNEWTYPE;
            NEWTYPE Line Array(Index, Point) ENDNEWTYPE; NEWTYPE Grid Array(Boolean, Line) ENDNEWTYPE;
            SYNONYM Origin Point = (. 7, 8 .);
            DCL p Point, l, m Line := (. Origin .), g Grid, i Integer := -1;""",
            """TASK p := (. 1, 2 .), p := (. p!y, p(x) .), l(i) := p, l(3)!y := 9, g(i < 0) := l;
            OUTPUT Two(g(True)(-1)!x, g(True, i)!y), Two(l(3)!x, l(3).y), Two(m(i)!x, g(False)(0)!x);
            OUTPUT Yes(l = m), Yes(l = g(True)), Yes(m(2) = Origin), Yes((. 2, 1 .) /= p);
            TASK l(l(0)!x - 7) := (. 8, 5 .); OUTPUT Two(l(0)!x, l(0)!y);""",
        )
        self.assertEqual(
            self.lines(text, "Go"),
            ["TWO 2 1", "TWO 7 9", "TWO 7 0", "YES 0", "YES 1", "YES 1", "YES 0", "TWO 8 5"],
        )

    def test_a_struct_crosses_the_boundary_word_by_word(self):
        text = process(
            """DCL r Rec; START; NEXTSTATE S; STATE S;
            INPUT Put(, r); TASK r!n := -r!n; OUTPUT Got(r, 'A'), Got(, ); NEXTSTATE -;""",
            definitions="""NEWTYPE Bits Array(Boolean, Boolean) ENDNEWTYPE;
            NEWTYPE Rec STRUCT n Integer; bits Bits; ENDNEWTYPE;
            SIGNAL Put(PId, Rec), Got(Rec, Character);""",
            inward=", Put",
            outward=", Got",
        )
        self.assertEqual(self.lines(text, "Put 0 5 0 1"), ["GOT -5 0 1 65", "GOT 0 0 0 0"])

    def test_an_array_with_a_wide_index_holds_the_elements_that_are_assigned(self):
        declarations = (
            "NEWTYPE Table Array(Integer, Integer) ENDNEWTYPE; DCL t, u Table := (. 9 .), i Integer;"
        )
        actions = """TASK t(-5) := 1, t(1000000) := t(-5) + t(3), t(-5) := 2, u := t, t := (. 4 .);
            OUTPUT Two(u(-5), u(1000000)), Two(u(0), t(-5));"""
        self.assertEqual(self.lines(on_go(declarations, actions), "Go"), ["TWO 2 10", "TWO 9 4"])
        fill = "x: TASK t(i) := i, i := i + 1; DECISION i; (< {}): JOIN x; ELSE: ENDDECISION;"
        fill += "OUTPUT Out(t(255));"
        self.assertEqual(self.lines(on_go(declarations, fill.format(256)), "Go"), outs(255))
        self.assert_faults("ARRAY_OVERFLOW", on_go(declarations, fill.format(257)), "Go")

    def test_durations_and_writeln(self):
        text = on_go(
            """NEWTYPE Mood LITERALS Calm, Cross ENDNEWTYPE;
            DCL d Duration := 1.25, n Integer := -3, m Mood := Cross, c Character := '"';""",
            """CALL writeln('it''s ', n, '! ', n < 0, ' ', m, ' ', c); CALL writeln;
            CALL writeln(d * n, ' ', 2 * d, ' ', d / 2, ' ',
                           d * 0.2 + 1, ' ', d / 0.5, ' ', d - 1.2, ' ', d > 1);
            TASK d := 1 / 2; CALL writeln(d); OUTPUT Out(n);""",
        )
        self.assertEqual(
            self.lines(text, "Go"),
            ["it's -3! TRUE CROSS \"", "", "-3.75 2.5 0.625 1.25 2.5 0.05 TRUE", "0.5", "OUT -3"],
        )
