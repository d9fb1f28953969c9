"""Procedures that return a value or cross the boundary, loops, ANY, ALTERNATIVE and process types."""

import collections
import math

from sdl_harness import ModelCase, on_go, outs, process, system

BYTE = "Byte ::= INTEGER (0..255)  Few ::= SEQUENCE (SIZE (0..9)) OF Byte"


class Results(ModelCase):
    def test_operands_are_computed_from_the_left_and_survive_a_call(self):
        text = on_go(
            """DCL n Integer := 1;
            PROCEDURE Next; RETURNS Integer; START; TASK n := n * 2; CALL writeln(n); RETURN n; ENDPROCEDURE;
            PROCEDURE Less; FPAR a, b Integer; RETURNS r Integer; START; TASK r := a - b;
            RETURN; ENDPROCEDURE;""",
            """OUTPUT Two(n * 100 + Next + n * 10, Less(Less(9, CALL Next), Less(n, 1)));
            OUTPUT Yes(n > 9 AND THEN Next > 0), Yes(n < 9 OR ELSE Next > 0),
            Out(IF n = 4 THEN 0 ELSE Next FI);
            CALL writeln('got ', Next);""",
        )
        self.assertEqual(
            self.lines(text, "Go"), ["2", "4", "TWO 122 2", "YES 0", "YES 1", "OUT 0", "8", "got 8"]
        )

    def test_a_procedure_may_wait_before_it_returns_its_value(self):
        text = on_go(
            """PROCEDURE Ask; RETURNS Integer; DCL n Integer; START; NEXTSTATE W;
            STATE W; INPUT Num1(n); RETURN n; ENDPROCEDURE;""",
            "OUTPUT Out(Ask * 10 - Ask);",
        )
        self.assertEqual(self.lines(text, "Go", "1 Num1 5", "2 Num1 3"), outs(47))

    def test_recursion(self):
        declarations = """DCL total Integer;
            PROCEDURE Choose; FPAR n, k Integer; RETURNS Integer; START;
                RETURN IF k = 0 OR k = n THEN 1 ELSE Choose(n - 1, k - 1) + Choose(n - 1, k) FI; ENDPROCEDURE;
            PROCEDURE Even; FPAR n Integer; RETURNS Boolean; START;
            RETURN n = 0 OR ELSE Odd(n - 1); ENDPROCEDURE;
            PROCEDURE Odd; FPAR n Integer; RETURNS Boolean; START;
            RETURN n > 0 AND THEN Even(n - 1); ENDPROCEDURE;
            PROCEDURE Count; FPAR n Integer, IN/OUT leaves Integer; DCL below Integer; START;
                TASK FOR i IN RANGE(n): CALL Count(n - 1, below); ENDFOR;
                TASK leaves := leaves + IF n = 0 THEN 1 ELSE below FI; RETURN; ENDPROCEDURE;
            PROCEDURE Reversed; FPAR s Few; RETURNS Few; START;
                RETURN IF length(s) = 0 THEN s
                ELSE Reversed(s(1, length(s) - 1)) // s(0, 0) FI; ENDPROCEDURE;"""
        actions = """CALL Count(5, total);
            OUTPUT Two(Choose(10, 4), total), Yes(Even(7)), Yes(Reversed({1, 2, 3}) = {3, 2, 1});"""
        wanted = [f"TWO {math.comb(10, 4)} {math.factorial(5)}", "YES 0", "YES 1"]
        self.assertEqual(self.printed(BYTE, declarations, actions), wanted)

    def test_recursion_has_a_bound_and_cannot_wait(self):
        down = "PROCEDURE D; FPAR n Integer; RETURNS Integer; START; RETURN IF n = 1 THEN 1 ELSE D(n - 1) FI;"
        self.assertEqual(self.lines(on_go(down + "ENDPROCEDURE;", "OUTPUT Out(D(1000));"), "Go"), outs(1))
        self.assert_faults("RECURSION_TOO_DEEP", on_go(down + "ENDPROCEDURE;", "OUTPUT Out(D(1001));"), "Go")
        waits = "PROCEDURE W; START; NEXTSTATE S; STATE S; INPUT A; CALL W; RETURN; ENDPROCEDURE;"
        self.assert_refused(on_go(waits, "CALL W;"), "not supported: recursive procedures that wait")

    def test_an_out_parameter_of_another_range_is_checked_on_its_way_back(self):
        declarations = (
            "DCL b Byte; PROCEDURE F; FPAR n Integer, OUT x Integer; START; TASK x := n; ENDPROCEDURE;"
        )
        self.assertEqual(self.printed(BYTE, declarations, "CALL F(255, b); OUTPUT Out(b);"), outs(255))
        self.assert_action_faults("OUT_OF_RANGE", BYTE, declarations, "CALL F(256, b);")

    def test_mistakes(self):
        for message, procedure, action in [
            ("must return a value", "RETURNS Integer; START; RETURN;", ""),
            ("returns no value", "START; RETURN 1;", ""),
            ("`F` returns no value", "START; RETURN;", "OUTPUT Out(CALL F);"),
        ]:
            self.assert_refused(on_go(f"PROCEDURE F; {procedure} ENDPROCEDURE;", action), message)


class Boundary(ModelCase):
    def test_an_external_procedure_leaves_as_a_signal(self):
        declarations = """PROCEDURE Log; FPAR IN n Integer, IN s Few; EXTERNAL;
            PROCEDURE Unused; FPAR OUT x Real; EXTERNAL; PROCEDURE Beep; EXTERNAL;"""
        lines = self.printed(BYTE, declarations, "CALL Log(-1, {7, 8}); CALL Beep;")
        self.assertEqual(lines, ["LOG -1 2 7 8" + " 0" * 7, "BEEP"])

    def test_an_exported_procedure_is_called_in_any_state(self):
        text = self.model(
            BYTE,
            """DCL sum Integer;
            PROCEDURE Add; FPAR IN n Byte, IN/OUT m Integer, OUT before Integer; START;
                TASK before := sum, sum := sum + n, m := -m; RETURN; ENDPROCEDURE;
            START; NEXTSTATE Quiet; STATE Quiet; SAVE A; INPUT Go; NEXTSTATE Loud;
            STATE Loud; INPUT Add; OUTPUT Out(sum); NEXTSTATE -; INPUT A; OUTPUT Out(0); NEXTSTATE -;""",
            definitions="EXPORTED PROCEDURE Add; FPAR n Byte, IN/OUT m Integer, OUT b Integer; REFERENCED;",
        )
        self.assertEqual(
            self.lines(text, "A", "Add 3 1", "Go", "Add 4 -2", "A"),
            ["ADD -1 0", "OUT 0", "ADD 2 3", "OUT 7", "OUT 0"],
        )

    def test_set_timer_takes_milliseconds(self):
        body = """TIMER T, U; START; CALL set_timer(1500, T); CALL set_timer(500, U); CALL reset_timer(U);
            NEXTSTATE S; STATE S; INPUT T; OUTPUT Out(1); NEXTSTATE -; INPUT U; OUTPUT Out(2); NEXTSTATE -;"""
        self.assertEqual(self.timed(self.model("", body)), [(1.5, "OUT 1")])

    def test_an_address_that_is_an_enumeration_lies_in_the_environment(self):
        lines = self.printed(
            "PID ::= ENUMERATED { ground, env }", "DCL d PID;", "OUTPUT Out(1) TO ground; OUTPUT Out(2) TO d;"
        )
        self.assertEqual(lines, outs(1, 2))

    def test_write_leaves_the_line_open_but_loses_nothing(self):
        body = """START; CALL write('a', 1); NEXTSTATE S;
            STATE S; INPUT Go; CALL writeln(-2); CALL write('rest'); NEXTSTATE -;"""
        self.assertEqual(self.lines(self.model("", body), "Go"), ["a 1-2", "rest"])


class Control(ModelCase):
    def test_ranges(self):
        top = 2**31 - 1
        cases = [
            (3,),
            (0,),
            (-2, 2),
            (5, 2),
            (1, 10, 4),
            (1, 9, 4),
            (3, -3, -2),
            (top - 3, top, 2),
            (-top, top, top),
        ]
        actions = "".join(
            f"TASK FOR i IN RANGE({', '.join(map(str, each))}): CALL write(i, ','); i := 0 ENDFOR;"
            "CALL writeln;"
            for each in cases
        )
        wanted = ["".join(f"{i}," for i in range(*each)) for each in cases]
        self.assertEqual(self.lines(on_go("DCL i Boolean;", actions), "Go"), wanted)

    def test_alternative_translates_one_answer(self):
        actions = """ALTERNATIVE K + 1; (0:2): OUTPUT Missing; x: (3): OUTPUT Out(3);
        x: ELSE: STOP; ENDALTERNATIVE;
            ALTERNATIVE K; (0): STOP; ENDALTERNATIVE; OUTPUT Out(4);"""
        self.assertEqual(self.lines(on_go("SYNONYM K = 2;", actions), "Go"), outs(3, 4))
        variable = on_go("DCL n Integer;", "ALTERNATIVE n; ELSE: ENDALTERNATIVE;")
        self.assert_refused(variable, "a constant is needed")

    def test_any_is_even_and_follows_the_seed(self):
        text = on_go(
            "SYNTYPE Gap = Integer CONSTANTS -2:-1, 5 ENDSYNTYPE;",
            """TASK FOR i IN RANGE(900): DECISION ANY; (): OUTPUT Two(0, ANY(Gap));
            ('b'): OUTPUT Two(1, ANY(Gap));
            ELSE: OUTPUT Two(2, ANY(Gap)); ENDDECISION; ENDFOR;""",
        )
        first, again, other = (self.lines(text, "Go", options=("--seed", seed)) for seed in "112")
        self.assertEqual(first, again)
        self.assertNotEqual(first, other)
        counts = collections.Counter(first)
        self.assertEqual(set(counts), {f"TWO {a} {b}" for a in range(3) for b in (-2, -1, 5)})
        # Chi-square with 8 degrees of freedom passes 26.1 once in a thousand times.
        self.assertLess(sum((count - 100) ** 2 / 100 for count in counts.values()), 26.1)

    def test_each_instance_of_a_process_type_has_its_own_data(self):
        text = system(
            """SYNONYM Step = 100; PROCESS First (1, 1): Counter; PROCESS Second (1, 1): Counter;
            PROCESS Driver; START; OUTPUT Tick TO First; OUTPUT Tick TO First; OUTPUT Tick TO Second; STOP;
            ENDPROCESS;""",
            definitions="""SIGNAL Tick; SYNONYM Step = 1; PROCESS TYPE Counter; DCL n Integer;
            START; NEXTSTATE S;
            STATE S; INPUT Tick; TASK n := n + Step; OUTPUT Out(n); NEXTSTATE -; ENDPROCESS TYPE Counter;""",
        )
        self.assertEqual(sorted(self.lines(text)), outs(1, 1, 2))
        self.assert_refused(
            process("START; STOP;").replace("(1, 1); START; STOP;", ": T;"), "no process type `T`"
        )
