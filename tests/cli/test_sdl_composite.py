"""Composite states and state aggregations, by Z.100 Annex F3."""

from harness import ROOT
from sdl_harness import ModelCase, outs, process


def say(text):
    return f"CALL writeln('{text}');"


def composite(name, body, kind=""):
    """With entry and exit procedures that print `+name` and `-name`."""
    procedures = "".join(
        f"PROCEDURE {which}; START; {say(sign + name)} RETURN; ENDPROCEDURE;"
        for which, sign in (("entry", "+"), ("exit", "-"))
    )
    return f"STATE {kind} {name}; SUBSTRUCTURE {procedures} {body} ENDSUBSTRUCTURE;"


INNER = composite(
    "inner",
    f"""START; NEXTSTATE One; STATE One; INPUT A; {say('one')} NEXTSTATE Two;
    STATE Two; INPUT A; {say('two')} RETURN;""",
)
NESTED = (
    composite(
        "outer",
        f"""IN (side); OUT (done); {INNER} START; NEXTSTATE inner; START side; {say('side')} RETURN done;
        STATE inner; CONNECT; {say('back')} RETURN done;""",
    )
    + f"""START; NEXTSTATE outer;
    STATE outer; INPUT A; {say('never')} NEXTSTATE -; INPUT B; {say('anew')} NEXTSTATE -;
        INPUT C; {say('history')} NEXTSTATE -*; CONNECT done; {say('done')} NEXTSTATE Rest;
    STATE Rest; INPUT Go; NEXTSTATE outer VIA side;"""
)


class Nested(ModelCase):
    def story(self, text, *sends):
        return " ".join(self.lines(text, *sends))

    def test_entry_exit_and_connection_points(self):
        self.assertEqual(
            self.story(process(NESTED), "A", "A", "Go"),
            "+outer +inner one two -inner back -outer done +outer side -outer done",
        )

    def test_a_dash_enters_anew_and_history_goes_back(self):
        self.assertEqual(
            self.story(process(NESTED), "A", "B", "A", "C", "A"),
            "+outer +inner one -inner -outer anew +outer +inner one -inner -outer history +outer +inner two "
            "-inner back -outer done",
        )

    def test_opengeode_runs_no_entry_procedure_for_history(self):
        self.assertEqual(
            self.story(self.model("", NESTED), "C", "A"), "+outer +inner -inner -outer history one"
        )

    def test_the_states_can_be_printed(self):
        lines = self.lines(
            process(NESTED), "A", options=("--print", "P.STATE", "--print", "P.OUTER_INNER_STATE")
        )
        self.assertEqual(lines[-2:], ["P.STATE = OUTER", "P.OUTER_INNER_STATE = OUTER_INNER_TWO"])

    def test_saves_guards_and_continuous_signals_go_from_the_inside_out(self):
        text = process(
            """DCL n Integer;
            STATE S; SUBSTRUCTURE DCL k Integer := 5; START; NEXTSTATE T;
                STATE T; SAVE A; INPUT B; PROVIDED n = 1; OUTPUT Out(k); NEXTSTATE -;
                    INPUT C; PROVIDED n = 1; OUTPUT Out(k + 1); NEXTSTATE -;
                    INPUT Go; TASK n := 1; NEXTSTATE -; PROVIDED n = 1; OUTPUT Out(7);
                    TASK n := 2; NEXTSTATE -;
            ENDSUBSTRUCTURE;
            START; NEXTSTATE S;
            STATE S; INPUT A, B; OUTPUT Out(1); NEXTSTATE -*; PROVIDED n > 0; OUTPUT Out(8); NEXTSTATE Last;
            STATE Last; INPUT A; OUTPUT Out(9); NEXTSTATE -;"""
        )
        self.assertEqual(self.lines(text, "A", "C", "B", "1 Go"), outs(1, 6, 7, 8, 9))

    def test_a_dash_after_a_connect_means_the_state_that_returned(self):
        text = process(
            """DCL n Integer; STATE Pass; SUBSTRUCTURE START; TASK n := n + 1; OUTPUT Out(n);
            RETURN; ENDSUBSTRUCTURE;
            START; NEXTSTATE Pass;
            STATE Pass; CONNECT *; DECISION n; (3): STOP; ELSE: NEXTSTATE -; ENDDECISION;"""
        )
        self.assertEqual(self.lines(text), outs(1, 2, 3))

    def test_mistakes(self):
        for message, inside, outside in [
            ("no CONNECT for `X`", "START; RETURN x;", "NEXTSTATE S;"),
            ("no START for `X`", "START; STOP;", "NEXTSTATE S VIA x;"),
            ("needs a composite state", "START; STOP;", "STOP; STATE T; CONNECT; STOP;"),
            ("no state `T`", "START; NEXTSTATE T;", "STOP; STATE T;"),
            ("priority inputs inside", "START; STOP; STATE T; PRIORITY INPUT A; STOP;", "STOP;"),
        ]:
            self.assert_refused(
                process(f"STATE S; SUBSTRUCTURE {inside} ENDSUBSTRUCTURE; START; {outside}"), message
            )


class Parallel(ModelCase):
    LEFT = composite(
        "left",
        f"START; NEXTSTATE S; START fast; {say('fast')} NEXTSTATE S; STATE S; INPUT *; {say('any')} RETURN;",
    )
    RIGHT = composite("right", f"START; NEXTSTATE S; STATE S; INPUT B; {say('b')} RETURN bad;")
    POINTS = "CONNECT both VIA quick AND left VIA fast; CONNECT right VIA bad AND both VIA failed;"
    BOTH = process(
        composite("both", LEFT + RIGHT + POINTS, "AGGREGATION")
        + f"""START; NEXTSTATE both;
        STATE both; INPUT Go; {say('again')} NEXTSTATE both VIA quick; CONNECT failed;
        {say('failed')} STOP;"""
    )

    def test_it_ends_when_all_partitions_have_returned(self):
        self.assertEqual(" ".join(self.lines(self.BOTH, "B", "B")), "+both +left +right b -right")
        self.assertEqual(
            " ".join(self.lines(self.BOTH, "B", "A")), "+both +left +right b -right any -left -both failed"
        )

    def test_an_outer_input_leaves_the_partitions_that_are_active(self):
        self.assertEqual(
            " ".join(self.lines(self.BOTH, "A", "Go")),
            "+both +left +right any -left -right -both again +both +left fast +right",
        )

    def test_an_aggregation_as_a_partition(self):
        def waiting(name):
            return f"""STATE In{name}; SUBSTRUCTURE START; NEXTSTATE S;
                STATE S; INPUT {name}; RETURN; ENDSUBSTRUCTURE;"""

        pair = composite("pair", waiting("A") + waiting("B"), "AGGREGATION")
        text = process(
            composite("all", pair + waiting("C"), "AGGREGATION")
            + "START; NEXTSTATE all; STATE all; CONNECT; STOP;"
        )
        self.assertEqual(self.lines(text, "C", "A"), ["+all", "+pair"])
        self.assertEqual(self.lines(text, "B", "A", "C"), ["+all", "+pair", "-pair", "-all"])

    def test_the_sample(self):
        sends = ["Press 0 3", "Press 0 1", "Press 0 3", "4 Alarm", "4.5 Press 0 9", "6 Clear"]
        words = [word for send in sends for word in ("--send", send)]
        lines = self.apz(
            "run", ROOT / "samples/sdl/lift/lift.pr", "--quiet", "--werror", *words
        ).stdout.splitlines()
        self.assertEqual(lines.pop(2), "Held with 1 stops to make")
        events = [(round(float(time)), event) for time, event in (line.split(" ", 1) for line in lines)]
        self.assertEqual(events, [(3, "ARRIVED 3"), (4, "RING_BELL 3"), (8, "ARRIVED 1"), (16, "ARRIVED 9")])
