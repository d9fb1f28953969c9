"""The text that `apz sdl` accepts, refuses and writes."""

import re

from harness import ROOT
from sdl_harness import Case, on_go, outs, process, system

EDITOR = (ROOT / "tests" / "sdl" / "editor.pr").read_text(encoding="utf-8")
LINK = ROOT / "samples" / "sdl" / "link.pr"


class Accepted(Case):
    def test_a_file_as_editors_save_it(self):
        wanted = ["paid 5", "UNLOCKED", "TAKINGS 5", "paid 7", "UNLOCKED"]
        for encoding, line_end in [
            ("utf-8", "\n"),
            ("utf-8-sig", "\r\n"),
            ("utf-16", "\r\n"),
            ("cp1252", "\r"),
        ]:
            with self.subTest(encoding):
                text = EDITOR.replace("\n", line_end).encode(encoding)
                self.assertEqual(self.lines(text, "Coin 5", "Coin 7", "1 Push"), wanted)

    def test_referenced_definitions_in_other_files(self):
        self.write("a.pr", "PROCEDURE Say; FPAR n Integer; START; OUTPUT Out(n); RETURN; ENDPROCEDURE Say;")
        self.write(
            "b.pr",
            """PROCESS SYSTEM S/BLOCK Bl P; PROCEDURE Say REFERENCED; START; CALL Say(SYSTEM S K); STOP;
            ENDPROCESS P;""",
        )
        text = system("SYNONYM K = 1; PROCESS P (2, 2) REFERENCED;", definitions="SYNONYM K = 2;")
        self.assertEqual(self.lines(text, options=("a.pr", "b.pr")), outs(2, 2))

    def test_any_word_of_plex_or_of_the_run_time_code_can_be_a_name(self):
        words = """Wait Delay Buffer Hurry On No Do Is Exit Send Enter Goto Go_To When Otherwise Esac Case
            End Fid Maxnum Blockref Ds Clear This Instance T_1 T_Data1 C_Live Z_Sign Port_Count
            Next Keep Done Look Integer_Overflow S_Go P_Turn Pid_Answer Reference Program Record
            Variable Connect Start 2nd Räv"""
        names = words.split()
        steps = "".join(
            f"STATE {name}; INPUT Go; {name}: TASK {name} := {k}; OUTPUT Out({name}); NEXTSTATE {following};"
            for k, (name, following) in enumerate(zip(names, names[1:] + names[:1]))
        )
        text = process(f"DCL {', '.join(names)} Integer; START; NEXTSTATE Wait; {steps}")
        self.assertEqual(self.lines(text, *["Go"] * len(names)), outs(*range(len(names))))

        names = names[:-2]
        inputs = "".join(f"INPUT {name}; OUTPUT Out({k}); NEXTSTATE -;" for k, name in enumerate(names))
        text = process(
            f"START; NEXTSTATE S; STATE S; {inputs}",
            definitions=f"SIGNAL {', '.join(names)};",
            inward=", " + ", ".join(names),
        )
        self.assertEqual(self.lines(text, *names), outs(*range(len(names))))

    def test_full_stops_in_names(self):
        text = system(
            """SIGNAL Con.req; PROCESS P.1; START; OUTPUT Con.req; NEXTSTATE Wait.1;
            STATE Wait.1; INPUT Con.req; OUTPUT Out(1); STOP; ENDSTATE Wait.1; ENDPROCESS P.1;"""
        )
        self.assertEqual(self.lines(text), outs(1))

    def test_a_signal_with_a_built_in_name_is_renamed(self):
        done = self.start(on_go("", "OUTPUT Sttor;", definitions="SIGNAL Sttor;", outward=", Sttor"), ["Go"])
        self.assertRegex(done.stdout, r" STTOR_2\n")
        self.assertIn("knows this signal as STTOR_2", done.stderr)

    def test_warnings_are_at_the_sdl_line(self):
        done = self.start(on_go("", "\nTASK 'think'; JOIN x;\nOUTPUT Out(1); x:"), ["Go"])
        self.assertIn("t.pr:2:1: warning: informal text does nothing", done.stderr)
        self.assertIn("t.pr:3:1: warning: nothing leads to this action", done.stderr)
        self.apz("sdl", "t.pr", "--werror", status=1)


class Names(Case):
    """Z.100 §2.2: what a name may look like, and which definition a qualifier means."""

    def test_a_qualifier_names_the_class_and_the_whole_path(self):
        text = """SYSTEM pump; SIGNAL Out(Integer); SYNONYM level Integer = 1;
            BLOCK pump; SYNONYM level Integer = 2; PROCESS pump(1,1); SYNONYM level Integer = 3; START;
            OUTPUT Out(SYSTEM pump level), Out(SYSTEM pump/BLOCK pump level), Out(<<BLOCK pump>> level),
                Out(BLOCK pump/PROCESS pump level), Out({}level);
            STOP; ENDPROCESS; ENDBLOCK; ENDSYSTEM;"""
        self.assertEqual(self.lines(text.format("")), outs(1, 2, 2, 3, 3))
        for wrong in ("BLOCK other/PROCESS pump ", "SYSTEM pump/PROCESS pump ", "PROCEDURE pump "):
            self.assert_refused(text.format(wrong), "where this qualifier says", line=4)

    def test_sorts_and_procedures_follow_qualifiers_too(self):
        text = """SYSTEM x; SIGNAL Out(Integer); SYNTYPE T = Integer DEFAULT 1 ENDSYNTYPE;
            PROCEDURE f; START; OUTPUT Out(10); RETURN; ENDPROCEDURE;
            PROCESS x; SYNTYPE T = Integer DEFAULT 2 ENDSYNTYPE; DCL a SYSTEM x T, b SYSTEM x/PROCESS x T;
            PROCEDURE f; START; OUTPUT Out(20); RETURN; ENDPROCEDURE;
            START; OUTPUT Out(a), Out(b); CALL SYSTEM x f; CALL f; STOP; ENDPROCESS; ENDSYSTEM;"""
        self.assertEqual(self.lines(text), outs(1, 2, 10, 20))

    def test_a_referenced_definition_goes_where_its_qualifier_says(self):
        blocks = "".join(
            f"""BLOCK {side}; PROCESS ctl; PROCEDURE tell REFERENCED; START; NEXTSTATE idle;
            STATE idle; INPUT {side}; CALL tell; NEXTSTATE -; ENDPROCESS; ENDBLOCK;"""
            for side in ("East", "West")
        )
        net = f"SYSTEM net; SIGNAL East, West, Out(Integer); {blocks} ENDSYSTEM;"
        tell = "PROCEDURE {} tell; START; OUTPUT Out({}); RETURN; ENDPROCEDURE;".format
        east, west = "SYSTEM net/BLOCK east/PROCESS ctl", "BLOCK west/PROCESS ctl"
        for remote in (
            tell(west, 2) + tell(east, 1),
            tell(east, 1) + tell(west, 2),
            tell("", 2) + tell(east, 1),
        ):
            self.assertEqual(self.lines(net + remote, "East", "West"), outs(1, 2))
        self.assertIn("several definitions fit", self.start(net + tell("", 1) + tell("", 2), []).stderr)

    def test_literals_that_are_digits_or_strings(self):
        text = on_go(
            """NEWTYPE Toggle LITERALS 1, 0; ENDNEWTYPE; NEWTYPE Key LITERALS '*', '#', 'ok'; ENDNEWTYPE;
            DCL t Toggle := 0, k Key := '#';""",
            """DECISION t; (1): OUTPUT Out(1); (0): OUTPUT Out(0); ENDDECISION;
            DECISION k; ('*', 'ok'): OUTPUT Out(2); ('#'): OUTPUT Out(3); ENDDECISION;
            OUTPUT Yes(1 < t), Yes(TYPE Key 'ok' > k), Yes(TYPE Toggle 0 = t); CALL writeln(t, k);""",
        )
        self.assertEqual(self.lines(text, "Go"), [*outs(0, 3), "YES 1", "YES 1", "YES 1", "0#"])

    def test_full_stops_in_timers_and_variables(self):
        text = process(
            """TIMER T.1, T.2(Integer); DCL n.1 Integer; START; TASK n.1 := 4;
            SET(NOW + 1, T.1), (NOW + 1, T.2(n.1)); RESET(T.2(4)); OUTPUT Yes(ACTIVE(T.1)); NEXTSTATE w;
            STATE w; INPUT T.1; OUTPUT Out(n.1); NEXTSTATE -; INPUT T.2; OUTPUT Out(0); STOP;"""
        )
        self.assertEqual(self.lines(text), ["YES 1", "OUT 4"])

    def test_a_number_may_begin_with_its_point(self):
        text = process(
            """TIMER t; DCL d Duration := (.25); START; CALL writeln(d+.5, ' ', 2*(.125 + d));
            SET(NOW + .5, t); NEXTSTATE w; STATE w; INPUT t; OUTPUT Out(1); STOP;"""
        )
        lines = self.start(text, []).stdout.splitlines()
        self.assertEqual(lines[0], "0.75 0.75")
        self.assertRegex(lines[1], r"^0\.5000\d+ OUT 1$")

    def test_a_qualified_struct_and_quoted_operators(self):
        text = on_go(
            "NEWTYPE Pair STRUCT lo, use Integer; use2 Boolean; ENDNEWTYPE; DCL v Pair;",
            """TASK v := TYPE Pair (. 4, 9, True .); OUTPUT Out(v!use), Out((TYPE Pair (.5, 6, True.))!lo);
            OUTPUT Out("+"(1, 2)), Out("-"("mod"(v!lo, 3))), Yes("not"("<="(1, 2)));""",
        )
        self.assertEqual(self.lines(text, "Go"), [*outs(9, 5, 3, -1), "YES 0"])

    def test_a_field_named_use_is_no_use_clause(self):
        text = on_go("NEWTYPE R STRUCT a Integer; use Integer; ENDNEWTYPE;", "CALL writeln(1, '\\');")
        self.assertEqual(self.lines(text, "Go"), ["1\\"])

    def test_the_extension_sdl(self):
        self.write("t.SDL", process("START; OUTPUT Out(1); STOP;"))
        self.assertEqual(self.apz("run", "t.SDL", "--quiet", "--no-time").stdout, "OUT 1\n")


class Written(Case):
    def test_the_plex_runs_by_itself_and_points_back(self):
        self.apz("sdl", LINK, "-o", "link.plex")
        sends = ("--send", "Lose 1", "--send", "Open", "--send", "Put -4", "--quiet", "--werror")
        self.assertEqual(self.apz("run", "link.plex", *sends).stdout, self.apz("run", LINK, *sends).stdout)
        plex = (self.dir / "link.plex").read_text()
        self.assertEqual(plex, self.apz("sdl", LINK).stdout)
        lines = LINK.read_text().splitlines()
        remarks = re.findall(r"! link\.pr:(\d+)  ((?:NEXTSTATE|INPUT|CALL) .*) !", plex)
        self.assertGreater(len(remarks), 20)
        for number, text in remarks:
            self.assertIn(text, lines[int(number) - 1])

    def test_all_signals_use_one_job_level(self):
        self.assertEqual(set(re.findall(r"LEVEL (\w)", self.apz("sdl", LINK).stdout)), {"B", "R"})

    def test_wrong_calls(self):
        self.apz("sdl", status=2)
        self.apz("sdl", LINK, "-o", "link.pr", status=2)
        self.apz("sdl", LINK, "--sdl-port-size", "4097", status=2)
        self.apz("sdl", LINK, "--sdl-instances", "0", status=2)
        self.apz("sdl", LINK, "-o", "no/such/folder.plex", status=1)
        self.apz("sdl", "missing.pr", status=1)


class Refused(Case):
    def test_what_is_outside_the_subset_is_named(self):
        for what, text in [
            ("services", process("\nSERVICE V; START; STOP; ENDSERVICE;")),
            ("services", process("\nSERVICE V REFERENCED;")),
            ("macros", system("\nMACRODEFINITION M; TASK x := 1; ENDMACRO;")),
            ("macros", on_go("", "\nMACRO M;")),
            ("axioms", system("NEWTYPE N LITERALS z; OPERATORS f: N -> N;\nAXIOMS f(z) == z; ENDNEWTYPE;")),
            ("Real", on_go("\nDCL r Real;", "")),
            ("Real", system("\nSIGNAL Unused(Real);")),
            ("Real", on_go("DCL n Integer;", "\nTASK n := 1.5;")),
            ("ASN.1", system("\nT ::= SEQUENCE { a INTEGER };")),
            ("Powerset", system("\nNEWTYPE N Powerset(Integer) ENDNEWTYPE;")),
            ("substructures", system("\nSUBSTRUCTURE U; ENDSUBSTRUCTURE;")),
            ("REVEALED", on_go("\nDCL REVEALED n Integer;", "")),
            ("informal", on_go("", "\nDECISION 'busy?'; ('yes'): ('no'): ENDDECISION;")),
            ("NONE", process("START; NEXTSTATE S; STATE S;\nINPUT NONE; STOP;")),
            ("BLOCK TYPE", "SYSTEM S;\nBLOCK TYPE B; ENDBLOCK TYPE; ENDSYSTEM;"),
        ]:
            with self.subTest(text):
                self.assert_refused(text, f"not supported: .*{what}", line=2)

    def test_mistakes(self):
        routed = "SIGNALROUTE R FROM ENV TO P WITH Go; PROCESS P; START;\nOUTPUT Out(1); STOP; ENDPROCESS;"
        for message, text in [
            ("no variable, synonym or literal `m`", on_go("DCL n Integer;", "\nTASK n := m;")),
            ("Integer is needed here, but `True` is Boolean", on_go("", "\nOUTPUT Out(True);")),
            ("`Out` has 1 parameter, not 2", on_go("", "\nOUTPUT Out(1, 2);")),
            ("no state `Nowhere`", process("START;\nNEXTSTATE Nowhere;")),
            ("no label `x`", process("START;\nJOIN x;")),
            ("can run past its end", process("START; NEXTSTATE S; STATE S;\nINPUT Go; OUTPUT Out(1);")),
            ("already has an input or a save for `Go`", on_go("", "NEXTSTATE -;\nINPUT Go;")),
            ("no state to go back to", process("START;\nNEXTSTATE -; STATE S;")),
            ("is a Duration", on_go("TIMER T; DCL d Duration;", "\nSET(d, T);")),
            ("not a timer", on_go("", "\nRESET(A);")),
            ("`K` is not a variable", on_go("SYNONYM K = 1;", "\nTASK K := 2;")),
            ("defined twice", on_go("DCL n Integer,\nN Boolean;", "")),
            ("in terms of itself", system("\nSYNONYM K = K + 1;")),
            ("in terms of itself", system("\nSIGNALLIST L = A, (L);")),
            ("integer overflow", system("\nSYNONYM K = 2147483647 + 1;")),
            ("an Integer is from", system("\nSYNONYM K = 2147483648;")),
            ("none of the files defines it", system("\nPROCESS P REFERENCED;")),
            ("nothing refers to", system("") + "BLOCK Z; ENDBLOCK;"),
            ("no path takes `Out`", system(routed)),
            ("maximum number", system("\nPROCESS P (2, 1); START; STOP; ENDPROCESS;")),
            ("this ends `P`, not `Q`", system("PROCESS P; START; STOP;\nENDPROCESS Q;")),
            ("no closing `\\*/`", system("\n/* open")),
            ("end of the file", "SYSTEM S;\nBLOCK B;\n\n"),
        ]:
            with self.subTest(text):
                self.assert_refused(text, message, line=2)

    def test_independent_errors_are_all_reported(self):
        errors = self.assert_refused(on_go("", "\nOUTPUT Ot(1);\nTASK x := 1;\nCALL F;"), "no signal", line=2)
        self.assertEqual(re.findall(r"t\.pr:(\d):\d+: error", errors), ["2", "3", "4"])
        self.assertIn("did you mean `OUT`?", errors)

    def test_an_empty_file(self):
        self.write("t.pr", "-- nothing\n")
        self.assertIn("no SYSTEM", self.apz("sdl", "t.pr", status=1).stderr)


class Limits(Case):
    def both_sides(self, make, most, message):
        self.assert_accepted(make(most))
        self.assert_refused(make(most + 1), message)

    def test_name_length(self):
        self.both_sides(lambda n: on_go(f"DCL {'x' * n} Integer;", ""), 100, "at most 100 characters")

    def test_words_in_a_timer_and_a_sort(self):
        row = "SYNTYPE I = Integer CONSTANTS 1:{} ENDSYNTYPE; NEWTYPE R Array(I, Integer) ENDNEWTYPE;"
        self.both_sides(lambda n: on_go(row.format(n) + "TIMER Big(R);", ""), 23, "room for 23")
        grid = row + "NEWTYPE G Array(Boolean, R) ENDNEWTYPE; DCL g G;"
        self.both_sides(lambda n: on_go(grid.format(n), ""), 32768, "the most is 65536")

    def test_depth_of_sorts(self):
        def make(n):
            chain = "".join(f"NEWTYPE S{k + 1} STRUCT f S{k} ENDNEWTYPE;" for k in range(n))
            return on_go(f"SYNTYPE S0 = Integer ENDSYNTYPE; {chain} DCL x S{n};", "")

        self.both_sides(make, 32, "more than 32 deep")

    def test_nesting(self):
        def brackets(n):
            return on_go("", f"OUTPUT Out({'(' * n}1{')' * n});")

        def chain(n):
            return on_go("DCL n Integer;", f"OUTPUT Out(n{' + n' * n});")

        def decisions(n):
            return on_go("DCL b Boolean;", "DECISION b; (True):" * n + "ENDDECISION;" * n)

        def synonyms(n):
            return system("".join(f"SYNONYM K{k} = K{k + 1};" for k in range(n)) + f"SYNONYM K{n} = 1;")

        for make, most in [(brackets, 199), (chain, 198), (decisions, 197), (synonyms, 99)]:
            with self.subTest(make.__name__):
                self.both_sides(make, most, "more than 200 deep")
                self.assert_refused(make(100_000), "more than 200 deep")

    def test_instances_and_storage(self):
        def make(n):
            return system(f"PROCESS P ({n}, {n}); SIGNALSET; START; STOP; ENDPROCESS;")

        self.assert_accepted(make(65535), "--sdl-port-size", "1")
        self.assert_refused(make(65536), "from 0 to 65535")
        self.assert_refused(make(65535).replace("SIGNALSET", "SIGNALSET Pair"), "more than 200 MB")

    def test_the_most_processes_and_words(self):
        self.assert_accepted(system("".join(f"PROCESS P{k}; START; STOP; ENDPROCESS;" for k in range(999))))
        self.assert_refused(";" * 1_000_000, "there is no SYSTEM")

    def test_sizes_that_multiply_are_refused_early(self):
        states = "".join(f"STATE S{k};" for k in range(20_000))
        self.assert_refused(process(f"START; STOP; {states} {'STATE *; SAVE A;' * 20_000}"), "too large")
        calls = "".join(
            f"""PROCEDURE F{k}; FPAR IN/OUT x Integer; DCL y, z Integer; START;
            CALL F{k + 1}(y); CALL F{k + 1}(z); RETURN; ENDPROCEDURE;"""
            for k in range(40)
        ).replace("\n", "")
        self.assert_refused(
            on_go(calls + "PROCEDURE F40; FPAR x Integer; START; RETURN; ENDPROCEDURE;", ""), "too large"
        )
        self.assert_refused(
            system("".join(f"PROCESS P{k}; START; STOP; ENDPROCESS;" for k in range(1000))), "999"
        )
        self.assert_refused(";" * 1_000_001, "at most 1000000 words")
