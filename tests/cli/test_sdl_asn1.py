"""ASN.1 modules, and the values of their types. Arithmetic and lists are compared with Python's."""

import itertools
import operator
import random

from harness import ROOT
from sdl_harness import ModelCase, module, outs, process
from test_sdl_data import OPERATORS

FORMS = ROOT / "tests" / "sdl" / "forms"
WORD = 2**32 - 1
NUMBERS = "U ::= INTEGER (0..4294967295)  S ::= INTEGER (-2147483648..2147483647)"
LISTS = """Byte ::= INTEGER (0..255)
    Few ::= SEQUENCE (SIZE (0..3)) OF Byte
    Many ::= SEQUENCE (SIZE (0..40)) OF INTEGER (0..1000)
    Three ::= SEQUENCE (SIZE (3)) OF Byte
    Text ::= OCTET STRING (SIZE (0..30))
    Word ::= IA5String (SIZE (1..5))
    Words ::= SEQUENCE (SIZE (0..4)) OF Word
    Bits ::= BIT STRING (SIZE (4))"""
RECORDS = """Byte ::= INTEGER (0..255)
    Kind ::= ENUMERATED { low(10), high(-2) }
    Inner ::= SEQUENCE { a Byte OPTIONAL, b Byte DEFAULT 7 }
    Outer ::= SEQUENCE { inner Inner OPTIONAL, n INTEGER (-5..5) }
    Either ::= CHOICE { none NULL, small INTEGER (1..9), list SEQUENCE (SIZE (0..2)) OF Kind }
    Which ::= ENUMERATED { list, small, none }"""


class Files(ModelCase):
    def test_the_forms_of_asn1_as_editors_save_them(self):
        wanted = ['it"s 9 DEEP_RED 5 1', " 2 3 1 TINTED_PRESENT TRUE 4294967285 48", "left", "DONE"]
        for encoding, line_end in [
            ("utf-8", "\n"),
            ("utf-8-sig", "\r\n"),
            ("utf-16", "\r\n"),
            ("cp1252", "\r"),
        ]:
            with self.subTest(encoding):
                types = (FORMS / "data.asn").read_text(encoding="utf-8")
                self.write("data.asn", types.replace("\n", line_end).encode(encoding))
                self.assertEqual(self.lines((FORMS / "forms.pr").read_text()), wanted)

    def test_modules_are_found_beside_the_model(self):
        self.write("m/a.asn", "A DEFINITIONS ::= BEGIN IMPORTS k FROM B; n INTEGER ::= k END")
        self.write("m/other.asn1", "B DEFINITIONS ::= BEGIN k INTEGER ::= 6 END")
        self.write("m/junk.asn", b"\0\1\2")
        self.write("new/a.asn", "A DEFINITIONS ::= BEGIN n INTEGER ::= 7 END")
        for use, files, n in [
            ("USE X COMMENT 'a.asn';", [], 6),
            ("USE X COMMENT '/moved/away/a.asn';", [], 6),
            ("USE A;", [], 6),
            ("USE X COMMENT 'a.asn';", ["new/a.asn"], 7),
            ("USE X COMMENT 'generated.asn';", ["new/a.asn"], 7),
        ]:
            self.write("m/t.pr", use + process("START; OUTPUT Out(n); STOP;"))
            done = self.apz("run", "m/t.pr", *files, "--quiet", "--no-time", "--werror")
            self.assertEqual(done.stdout, f"OUT {n}\n")

    def test_a_process_in_a_file_of_its_own(self):
        self.write("data.asn", module("T ::= INTEGER (0..9)"))
        body = (
            "dcl n T; start; nextstate s; state s; input Put(n); output Got(n + 1); nextstate -; endprocess;"
        )
        head = "use Data comment 'data.asn'; signal Put(T), Got(T);"
        self.assertEqual(self.lines(f"process p; {head} {body}", "Put 3"), ["GOT 4"])
        self.write(
            "system_structure.pr", f"system s; {head} block b; process p referenced; endblock; endsystem;"
        )
        self.assertEqual(self.lines(f"process p; {body}", "Put 4"), ["GOT 5"])

    def test_a_line_that_is_commented_out_may_have_a_comment(self):
        types = "-- T ::= INTEGER (0..5) -- the old range\nT ::= INTEGER (0..9)"
        self.assertEqual(self.printed(types, "DCL n T := 9;", "OUTPUT Out(n);"), outs(9))

    def test_block_comments_nest(self):
        for comment in "/* a /* b */ c */", "/* files in logs/* */":
            self.assertEqual(self.printed(f"{comment} n INTEGER ::= 4", "", "OUTPUT Out(n);"), outs(4))

    def test_errors_name_the_file_and_line(self):
        self.assert_refused(
            "\nUSE D COMMENT 'none.asn';" + process("START; STOP;"), "`none.asn` is not found", 2
        )
        for types, message in [
            ("T ::= SEQUENCE { x REAL }", "not supported: the ASN.1 type REAL"),
            ("T ::= SEQUENCE { COMPONENTS OF U }\nU ::= NULL", "not supported: `COMPONENTS OF`"),
            ("T ::= SEQUENCE { x T OPTIONAL }", "in terms of itself"),
            ("T ::= SEQUENCE { x BOOLEAN y BOOLEAN }", "expected `}`"),
            ("T ::= INTEGER (5000000000..6000000000)", "fits in 32 bits"),
            ("T ::= OCTET STRING (SIZE (65537))", "the most is 65536"),
            ("IMPORTS U FROM Gone; T ::= U", "module `Gone` is not found"),
            ("T ::= " + "SEQUENCE OF " * 300 + "NULL", "more than 200 deep"),
        ]:
            with self.subTest(message):
                self.assert_accepted(self.starting(types, "", ""))
                self.write("t.pr", self.starting(types, "DCL x T;", ""))
                self.assertRegex(
                    self.apz("sdl", "t.pr", status=1).stderr, rf"data\.asn:2:\d+: error: .*{message}"
                )

    def test_a_refused_type_says_where_it_is_used(self):
        self.write("t.pr", self.starting("T ::= REAL", "\nDCL x T;", ""))
        self.assertIn("`T` is used at t.pr:2", self.apz("sdl", "t.pr", status=1).stderr)

    def test_a_subtype_keeps_the_range_of_its_parent(self):
        types = "P ::= INTEGER ((1..3) | (7..9))  T ::= P (2..8)"
        self.assertEqual(self.printed(types, "DCL t T := 3;", "TASK t := t + 4; OUTPUT Out(t);"), outs(7))
        self.assert_action_faults("OUT_OF_RANGE", types, "DCL t T := 3;", "TASK t := t + 1;")

    def test_a_constraint_that_is_not_enforced_is_named_when_it_is_used(self):
        for definition, status, message in [
            ('IA5String (SIZE (1..5)) (FROM ("a".."c"))', 0, "warning: this constraint is not checked"),
            ("P (WITH COMPONENTS { x (0..3) })", 0, "warning: this constraint is not checked"),
            ("SEQUENCE (SIZE (1 | 3)) OF BOOLEAN", 0, "warning: only the least and the greatest"),
            ("INTEGER (1..9 EXCEPT 5)", 1, "error: not supported: `EXCEPT`"),
            ("INTEGER (0..<9)", 1, "error: not supported: `<`"),
        ]:
            types = f"T ::= {definition}\nP ::= SEQUENCE {{ x INTEGER }}"
            self.assertEqual(self.printed(types, "", "OUTPUT Out(1);"), outs(1))
            done = self.start(self.starting(types, "DCL t T;", ""), [], status=status)
            self.assertRegex(done.stderr, rf"data.asn:2:\d+: {message}")

    def test_a_transition_with_no_nextstate_stays_in_its_state(self):
        body = "START; NEXTSTATE S; STATE S; INPUT Go; OUTPUT Tell(1); ENDSTATE;"
        text = self.model("", body, definitions="PROCEDURE Tell; FPAR IN n Integer; EXTERNAL;")
        done = self.start(text, ["Go", "Go"], ["--no-time"])
        self.assertEqual(done.stdout, "TELL 1\nTELL 1\n")
        self.assertIn("warning: this transition can end with no NEXTSTATE", done.stderr)

    def test_a_name_that_two_modules_define(self):
        two = "END A DEFINITIONS ::= BEGIN T ::= BOOLEAN k INTEGER ::= 1 END "
        two += "B DEFINITIONS ::= BEGIN T ::= INTEGER k INTEGER ::= 2"
        self.assert_refused(self.starting(two, "DCL x T;", ""), "may mean two ASN.1 types")
        self.assert_refused(self.starting(two, "", "OUTPUT Out(k);"), "several values")
        chosen = self.printed(two, "DCL x <<PACKAGE B>> T := <<PACKAGE B>> k;", "OUTPUT Out(x);")
        self.assertEqual(chosen, outs(2))

    def test_what_stays_out_is_named(self):
        for what, declarations, actions in [
            ("Real", "", "CALL writeln(1.5);"),
            ("Real", "DCL n Integer;", "TASK n := round(n);"),
            ("observers", "ERRORSTATES Idle;", ""),
            ("observers", "MONITOR m Integer;", ""),
            (
                "must return a value",
                "DCL n Integer; PROCEDURE F; FPAR OUT x Integer; EXTERNAL;",
                "CALL F(n);",
            ),
            ("must return a value", "PROCEDURE F; RETURNS Integer; EXTERNAL;", "OUTPUT Out(F);"),
            ("state types", "", "NEXTSTATE Idle: T;"),
        ]:
            with self.subTest(what):
                self.assert_refused(self.starting("", declarations, actions), f"not supported: .*{what}")


class Numbers(ModelCase):
    UNSIGNED = [0, 1, 7, 65536, 2**31 - 1, 2**31, WORD]
    SIGNED = [-(2**31), -7, -1, 0, 2, 2**31 - 1]

    def results(self, action, pairs, sorts):
        """What `action` prints for each pair, or None for a fault."""
        body = f"""DCL a {sorts[0]}, b {sorts[1]}; START; NEXTSTATE S;
            STATE S; INPUT Put(a, b); {action} NEXTSTATE -;"""
        text = self.model(NUMBERS, body, definitions=f"SIGNAL Put({sorts[0]}, {sorts[1]});", inward=", Put")
        sends = [f"{60 * k} Put {a} {b}" for k, (a, b) in enumerate(pairs)]
        lines = self.start(text, sends, ["--no-time"]).stdout.splitlines()
        return [None if "FAULT" in each else each.strip() for each in lines if "RESTART" not in each]

    def mixes(self):
        values = {"U": self.UNSIGNED, "S": self.SIGNED}
        for sorts in ("UU", "US", "SU"):
            yield sorts, list(itertools.product(values[sorts[0]], values[sorts[1]]))

    def test_unsigned_arithmetic_is_exact_or_faults(self):
        operators = {**OPERATORS, "AND": operator.and_, "OR": operator.or_, "XOR": operator.xor}
        for (sorts, pairs), (sign, function) in itertools.product(self.mixes(), operators.items()):
            exact = [None if b == 0 and sign in ("/", "MOD", "REM") else function(a, b) for a, b in pairs]
            wanted = [None if x is None or abs(x) > WORD else str(x) for x in exact]
            with self.subTest(sorts=sorts, sign=sign):
                self.assertEqual(self.results(f"CALL writeln(a {sign} b);", pairs, sorts), wanted)

    def test_unsigned_relations(self):
        action = "CALL writeln(a < b, a <= b, a > b, a >= b, a = b, a /= b, a / 2 - 5 < b, a > 2147483647);"
        for sorts, pairs in self.mixes():
            truths = [
                (a < b, a <= b, a > b, a >= b, a == b, a != b, int(a / 2) - 5 < b, a >= 2**31)
                for a, b in pairs
            ]
            self.assertEqual(
                self.results(action, pairs, sorts), ["".join(map(str, t)).upper() for t in truths]
            )

    def test_a_store_never_wraps(self):
        for sorts, pairs in self.mixes():
            low, high = (0, WORD) if sorts[0] == "U" else (-(2**31), 2**31 - 1)
            for value, function in [("a - b", operator.sub), ("IF a < b THEN b ELSE a FI", max)]:
                wanted = [str(x) if low <= x <= high else None for x in itertools.starmap(function, pairs)]
                self.assertEqual(self.results(f"TASK a := {value}; CALL writeln(a);", pairs, sorts), wanted)

    def test_functions(self):
        pairs = list(itertools.product([0, 1, 2, 3, 65535, 65536, WORD], [0, 1, 2, 20, 31, 32, 40]))
        for name, function in [
            ("power", pow),
            ("shift_left", operator.lshift),
            ("shift_right", operator.rshift),
        ]:
            wanted = [str(function(a, b)) if function(a, b) <= WORD else None for a, b in pairs]
            self.assertEqual(self.results(f"TASK a := {name}(a, b); CALL writeln(a);", pairs, "US"), wanted)
        pairs = [(-2, 3), (-2, 31), (2, 31), (-1, 2000000001), (2, -1)]
        wanted = ["-8", "-2147483648", None, "-1", None]
        self.assertEqual(self.results("TASK a := power(a, b); CALL writeln(a);", pairs, "SS"), wanted)
        action = "TASK b := abs(a); CALL writeln(b, NOT a, abs(-3), power(2, 31));"
        wanted = ["2147483648 2147483647 3 2147483648", "5-6 3 2147483648"]
        self.assertEqual(self.results(action, [(-(2**31), 0), (5, 0)], "SU"), wanted)

    def test_past_32_bits(self):
        types = "Big ::= INTEGER (0..18446744073709551615)  far Big ::= 5000000000"
        self.assert_action_faults("INTEGER_OVERFLOW", types, "DCL n Big := 4294967295;", "TASK n := n + 1;")
        self.assert_refused(self.starting(types, "DCL n Big := 4294967296;", ""), "does not fit in 32 bits")
        self.write("t.pr", self.starting(types, "DCL n Big := far;", ""))
        self.assertRegex(self.apz("sdl", "t.pr", status=1).stderr, r"data\.asn:2:.*does not fit in 32 bits")


class Lists(ModelCase):
    def test_random_operations_agree_with_python(self):
        dice = random.Random(5)
        lists = {"p": [], "q": []}
        actions, wanted = "", []
        while len(wanted) < 60:
            name, other = dice.sample(sorted(lists), 2)
            old, item = lists[name], dice.randrange(1000)
            first, last = sorted(dice.randrange(max(len(old), 1)) for _ in range(2))
            text, new = dice.choice(
                [
                    (f"{name} // {{{item}}} // {other}", old + [item] + lists[other]),
                    (f"mkstring({item}, n) // {name}", [item, 1] + old),
                    (f"{name}({first}, {last})", old[first : last + 1] if old else None),
                    (f"{name}(n, length({name}) - 1) // {other}", old[1:] + lists[other]),
                    (f"IF {item} > 900 THEN {{}} ELSE {other} FI", [] if item > 900 else lists[other]),
                ]
            )
            if new is None or len(new) > 40:
                continue
            lists[name] = new
            actions += f"""TASK {name} := {text}; TASK FOR x IN {name}: CALL write(x); ENDFOR;
                CALL writeln(':', p = q, 1 IN {name}, {name}(39));"""
            tail = f":{lists['p'] == lists['q']}{1 in new} {(new + [0] * 40)[39]}".upper()
            wanted.append("".join(f" {x}" for x in new) + tail)
        self.assertEqual(self.printed(LISTS, "DCL p, q Many, n Byte := 1;", actions), wanted)

    def test_strings(self):
        actions = r"""TASK t := 'a\'b' // '0A'H // "c", w := 'x', ws := {w, 'yz'} // mkstring(w // w);
            CALL writeln(t, length(t)); TASK t(0) := 65, t(1, 2) := t(0, 1); CALL writeln(t(0, 2));
            TASK FOR each IN ws: CALL write(each, ','); ENDFOR; CALL writeln('yz' IN ws, ws(1)(1));
            DECISION ws(2); ('x'): CALL writeln('one'); ('xx', 'xy'): CALL writeln('two'); ENDDECISION;
            TASK b := ('1100'B XOR b) OR NOT {true, true, true, false};
            CALL writeln(b = '0111'B, IF b(0) THEN 'yes' ELSE 'no' FI);"""
        self.assertEqual(
            self.printed(LISTS, "DCL t Text, w Word, ws Words, b Bits := 'A'H;", actions),
            ["a'b", "c 5", "AA'", "x,yz,xx,TRUEz", "two", "TRUEno"],
        )

    def test_lengths_items_and_indices_are_checked(self):
        declarations = "DCL few Few := {1, 2}, many Many := {1, 256}, three Three, n Byte := 3;"
        for name, action in [
            ("OUT_OF_RANGE", "TASK few := few // few;"),
            ("OUT_OF_RANGE", "TASK three := few;"),
            ("OUT_OF_RANGE", "TASK few := many;"),
            ("INDEX_OUT_OF_RANGE", "TASK few(n) := 1;"),
            ("INDEX_OUT_OF_RANGE", "TASK n := three(n - 4);"),
            ("INDEX_OUT_OF_RANGE", "TASK few := few(1, n);"),
        ]:
            with self.subTest(action):
                self.assert_action_faults(name, LISTS, declarations, action)

    def test_what_lies_past_the_length_is_copied_but_not_compared(self):
        actions = "TASK p(2) := 9, q := p; CALL writeln(length(q), q(2), q = {});"
        self.assertEqual(self.printed(LISTS, "DCL p, q Few;", actions), [" 0 9TRUE"])

    def test_a_charstring_counts_from_one_and_ends_at_its_length(self):
        body = """DCL s Charstring := 'abc'; START; TASK s := s // 'de' // MkString(s(1));
            CALL writeln(Substring(s, 2, 3), Length(s), First(s), Last(s)); NEXTSTATE S;
            STATE S; INPUT Go; CALL writeln(s(7)); STOP;"""
        self.assertEqual(self.assert_faults("INDEX_OUT_OF_RANGE", process(body), "Go", line=3)[0], "bcd6aa")


class Records(ModelCase):
    def test_optional_and_default_fields(self):
        actions = """TASK x := {n -3}; CALL writeln(exist(x.inner), exist(x.inner.a), x.n);
            TASK x.inner.a := IF exist(x.inner) THEN 1 ELSE 2 FI; CALL writeln(exist(x.inner.a), x.inner.a);
            TASK x := {inner {}, n (1 + 2)}, y := {n 3, inner {b 7}}; CALL writeln(x.inner.b, x = y);
            TASK y.inner.a := 0; CALL writeln(x = y);"""
        self.assertEqual(
            self.printed(RECORDS, "DCL x, y Outer;", actions), ["FALSEFALSE-3", "TRUE 2", " 7TRUE", "FALSE"]
        )

    def test_choices(self):
        actions = """CALL writeln(present(e), choice_to_int(e, 0), to_enum(present(e), Which), e = small: 4);
            TASK e.list := IF e.small = 4 THEN {high} ELSE {} FI;
            CALL writeln(num(e.list(0)), choice_to_int(e, 0));
            DECISION e; (none: NULL): CALL writeln('none'); (list: {val(-2, Kind)}): CALL writeln('list');
            ENDDECISION;"""
        self.assertEqual(
            self.printed(RECORDS, "DCL e Either := small: 4;", actions),
            ["SMALL_PRESENT 4SMALLTRUE", "-2 0", "list"],
        )

    def test_reading_what_is_not_there_is_a_fault(self):
        for action in ("OUTPUT Out(x.inner.b);", "OUTPUT Out(e.small);"):
            self.assert_action_faults("FIELD_NOT_PRESENT", RECORDS, "DCL x Outer, e Either;", action)

    def test_wrong_values(self):
        for message, value in [
            ("has no value here", "{}"),
            ("given twice", "{n 1, n 2}"),
            ("no field `m`", "{m 1}"),
        ]:
            self.assert_refused(self.starting(RECORDS, f"DCL x Outer := {value};", ""), message)

    def test_a_variable_that_renames_a_field(self):
        declarations = "DCL e Either, n Integer RENAMES e.small;"
        self.assertEqual(
            self.printed(RECORDS, declarations, "TASK n := 5; OUTPUT Two(e.small, n);"), ["TWO 5 5"]
        )


class Signals(ModelCase):
    def echo(self, types, sort, change=""):
        body = (
            f"DCL v {sort}; START; NEXTSTATE S; STATE S; INPUT Put(v); {change} OUTPUT Got(v); NEXTSTATE -;"
        )
        return self.model(
            types, body, definitions=f"SIGNAL Put({sort}), Got({sort});", inward=", Put", outward=", Got"
        )

    def test_a_value_crosses_the_boundary_without_the_words_that_it_does_not_use(self):
        text = self.echo(RECORDS, "Either", "CALL writeln(v = list: {high});")
        self.assertEqual(
            self.lines(text, "Put 2 1 -2 77", "1 Put 1 9 5 5", "2 Put 0 3"),
            ["TRUE", "GOT 2 1 -2 0", "FALSE", "GOT 1 9 0 0", "FALSE", "GOT 0 0 0 0"],
        )
        for bad in ("3", "1 0", "2 3 10 10", "2 1 0"):
            self.assert_faults("OUT_OF_RANGE", text, f"Put {bad}")
        text = self.echo(RECORDS, "Outer")
        self.assertEqual(self.lines(text, "Put 1 0 9 8 -5"), ["GOT 1 0 0 8 -5"])
        self.assertEqual(self.lines(self.echo(NUMBERS, "U"), f"Put {WORD}"), [f"GOT {WORD}"])

    def test_a_long_value_crosses_in_parts(self):
        text = self.echo("L ::= SEQUENCE (SIZE (0..100)) OF INTEGER", "L", "TASK v := v // {-1};")
        first = " ".join(map(str, range(1, 24)))
        self.assertEqual(
            self.lines(text, "Put__Part 48 48", f"Put 48 {first}", "1 Put 30"),
            ["GOT__PART 48 48 -1" + " 0" * 22, f"GOT 49 {first}"]
            + ["GOT__PART 24" + " 0" * 7 + " -1" + " 0" * 16, "GOT 31" + " 0" * 23],
        )
        self.assert_faults("OUT_OF_RANGE", text, "Put__Part 101")

    def test_both_sides_of_the_sizes_at_which_the_form_of_a_signal_changes(self):
        for size in (23, 24, 25):
            text = self.echo(
                f"L ::= SEQUENCE (SIZE ({size})) OF INTEGER", "L", f"TASK v({size - 1}) := -v(0);"
            )
            words = ([1] * (size - 1) + [-1])[:24]
            part = ["GOT__PART 24 -1" + " 0" * 23] if size == 25 else []
            sent = "Put" + " 1" * min(size, 24)
            self.assertEqual(self.lines(text, sent), [*part, "GOT " + " ".join(map(str, words))])

    def test_the_largest_signal(self):
        text = self.echo("L ::= OCTET STRING (SIZE (0..65535))", "L")
        self.assertEqual(self.lines(text, "Put 1 7"), ["GOT 1 7" + " 0" * 22])
        self.assert_refused(text.replace("Put(L)", "Put(L, Boolean)"), "room for 65536")

    def test_large_signals_keep_their_values_and_order_in_a_port(self):
        self.write("data.asn", module("L ::= SEQUENCE (SIZE (0..500)) OF INTEGER"))
        text = """USE Data; SYSTEM S; SIGNAL Go, Open, Big(Integer, L), Two(Integer, Integer); BLOCK B;
            PROCESS Source; DCL v L; START; NEXTSTATE S; STATE S; INPUT Go;
                TASK FOR k IN RANGE(3): FOR j IN RANGE(50): v := v // {j} ENDFOR OUTPUT Big(k, v); ENDFOR;
                OUTPUT Big(9, v) TO Null; NEXTSTATE -; ENDPROCESS;
            PROCESS Sink; DCL v L, k, sum Integer; START; NEXTSTATE Shut;
                STATE Shut; SAVE Big; INPUT Open; NEXTSTATE Ready;
                STATE Ready; INPUT Big(k, v); TASK sum := 0, FOR x IN v: sum := sum + x ENDFOR;
                OUTPUT Two(k, sum); NEXTSTATE -; ENDPROCESS; ENDBLOCK; ENDSYSTEM;"""
        wanted = [f"TWO {k % 3} {(k + 1) * sum(range(50))}" for k in range(6)]
        self.assertEqual(self.lines(text, "Go", "1 Open", "2 Go", options=("--sdl-port-size", "4")), wanted)
        self.assert_faults("PORT_OVERFLOW", text, "Go", options=("--sdl-port-size", "2"), line=5)
