"""Ports, timers, instances, paths and procedures. The expected events follow from Z.100."""

from sdl_harness import Case, on_go, outs, process, system


class Ports(Case):
    def test_saved_signals_keep_their_places(self):
        text = process(
            """DCL n Integer; START; NEXTSTATE Hold;
            STATE Hold; SAVE Num1, A; INPUT B; OUTPUT Out(-1); NEXTSTATE -; INPUT Go; NEXTSTATE Free;
            STATE Free; INPUT Num1(n); OUTPUT Out(n); NEXTSTATE -; INPUT A; OUTPUT Out(0); NEXTSTATE -;"""
        )
        self.assertEqual(
            self.lines(text, "Num1 1", "B", "A", "Num1 2", "B", "Go", "Num1 3"), outs(-1, -1, 1, 0, 2, 3)
        )

    def test_the_port_is_scanned_from_its_head_after_every_transition(self):
        text = process(
            """START; NEXTSTATE S0;
            STATE S0; SAVE *; INPUT Go; NEXTSTATE S1;
            STATE S1; SAVE *; INPUT B; OUTPUT Out(2); NEXTSTATE S2;
            STATE S2; INPUT A; OUTPUT Out(1); NEXTSTATE -; INPUT C; OUTPUT Out(3); NEXTSTATE -;"""
        )
        self.assertEqual(self.lines(text, "A", "B", "C", "1 Go"), outs(2, 1, 3))

    def test_a_signal_neither_input_nor_saved_is_consumed(self):
        text = process(
            """START; NEXTSTATE S0; STATE S0; INPUT Go; NEXTSTATE S1;
            STATE S1; INPUT A; OUTPUT Out(1); NEXTSTATE -;"""
        )
        self.assertEqual(self.lines(text, "A", "1 Go", "2 A"), outs(1))

    def test_a_false_enabling_condition_saves(self):
        text = process(
            """DCL n, credit Integer := 0; START; NEXTSTATE S;
            STATE S; INPUT Num1(n); PROVIDED credit > 0; TASK credit := credit - 1; OUTPUT Out(n);
            NEXTSTATE -; INPUT Go; OUTPUT Out(0); TASK credit := credit + 2; NEXTSTATE -;"""
        )
        self.assertEqual(self.lines(text, "Num1 1", "Num1 2", "Num1 3", "1 Go", "2 Go"), outs(0, 1, 2, 0, 3))

    def test_a_continuous_signal_fires_only_when_nothing_can_be_consumed(self):
        text = process(
            """DCL n Integer := 0; START; NEXTSTATE Hold;
            STATE Hold; SAVE *; INPUT Go; NEXTSTATE Watch;
            STATE Watch; SAVE C;
              INPUT A; OUTPUT Out(1); OUTPUT B TO SELF; NEXTSTATE -;
              INPUT B; OUTPUT Out(2); NEXTSTATE -;
              PROVIDED n < 2; PRIORITY 7; TASK n := n + 1; OUTPUT Out(70); NEXTSTATE -;
              PROVIDED n = 0; PRIORITY 3; TASK n := n + 1; OUTPUT Out(30); OUTPUT B TO SELF; NEXTSTATE -;"""
        )
        self.assertEqual(self.lines(text, "C", "A", "1 Go"), outs(1, 2, 30, 2, 70))

    def test_a_turn_that_is_already_queued_does_not_overtake_a_signal_to_self(self):
        text = process(
            """DCL armed Boolean := False; START; NEXTSTATE S; STATE S;
            INPUT Go; NEXTSTATE -;
            INPUT A; TASK armed := True; OUTPUT B TO SELF; NEXTSTATE -;
            INPUT B; TASK armed := False; OUTPUT Out(1); NEXTSTATE -;
            PROVIDED armed; OUTPUT Out(2); STOP;"""
        )
        self.assertEqual(self.lines(text, "1 Go", "1 A"), outs(1))

    def test_a_long_chain_of_continuous_signals_is_not_one_job(self):
        text = process(
            """DCL n Integer := 0; START; NEXTSTATE S; STATE S;
            PROVIDED n < 100000; TASK n := n + 1; NEXTSTATE -;
            PROVIDED n = 100000; OUTPUT Out(n); STOP;"""
        )
        self.assertEqual(self.lines(text), outs(100000))

    def test_priority_input_goes_first(self):
        text = process(
            """DCL n Integer; START; NEXTSTATE Hold;
            STATE Hold; SAVE *; INPUT Go; NEXTSTATE S;
            STATE S; INPUT A; OUTPUT Out(0); NEXTSTATE -; PRIORITY INPUT Num1(n); OUTPUT Out(n); NEXTSTATE -;
              INPUT B; OUTPUT A, Num1(9) TO SELF; NEXTSTATE -;"""
        )
        self.assertEqual(
            self.lines(text, "A", "Num1 1", "A", "Num1 2", "1 Go", "2 B"), outs(1, 2, 0, 0, 9, 0)
        )

    def test_the_asterisk_forms(self):
        text = process(
            """START; NEXTSTATE S1;
            STATE S1; INPUT *; OUTPUT Out(1); NEXTSTATE S2;
            STATE S2, S3; INPUT Go; NEXTSTATE S3;
            STATE *; INPUT A; OUTPUT Out(2); NEXTSTATE -;
            STATE *(S1, S3); INPUT B; OUTPUT Out(3); NEXTSTATE -;
            STATE S3; INPUT A; OUTPUT Out(4); NEXTSTATE -;"""
        )
        self.assertEqual(self.lines(text, "A", "C", "A", "B", "Go", "B", "A"), outs(2, 1, 2, 3, 4))

    def test_a_full_port_is_a_named_fault(self):
        text = process("START; NEXTSTATE S; STATE S; SAVE A; INPUT B; OUTPUT Out(1); NEXTSTATE -;")
        small = ("--sdl-port-size", "3")
        self.assertEqual(self.lines(text, "A", "A", "B", options=small), outs(1))
        self.assert_faults("PORT_OVERFLOW", text, "A", "A", "A", "B", options=small)

    def test_the_ring_wraps_around_saved_signals(self):
        text = process(
            """DCL n Integer; START; NEXTSTATE Hold;
            STATE Hold; SAVE Num1; INPUT Go; NEXTSTATE One;
            STATE One; INPUT Num1(n); OUTPUT Out(n); NEXTSTATE Hold;"""
        )
        sends = ["Num1 1", "Num1 2"]
        for second in range(1, 12):
            sends += [f"{second} Num1 {second + 2}", f"{second}.5 Go"]
        self.assertEqual(self.lines(text, *sends, options=("--sdl-port-size", "4")), outs(*range(1, 12)))

    def test_a_burst_stays_in_order_and_needs_no_room_in_the_port(self):
        text = system(
            """SIGNAL Odd(Integer), Even(Integer);
            PROCESS P; DCL i Integer := 0; START;
              more: OUTPUT Even(i), Odd(i + 1); TASK i := i + 2;
              DECISION i; (< 1000): JOIN more; ELSE: STOP; ENDDECISION; ENDPROCESS;
            PROCESS Q; DCL n Integer; START; NEXTSTATE S;
              STATE S; INPUT Odd(n), Even(n); OUTPUT Out(n); NEXTSTATE -; ENDPROCESS;"""
        )
        self.assertEqual(self.lines(text, options=("--sdl-port-size", "1")), outs(*range(1000)))


class Timers(Case):
    HELD = """TIMER T; START; SET(NOW + 1, T); NEXTSTATE Hold;
        STATE Hold; SAVE T; INPUT Go; NEXTSTATE Free;
          INPUT A; RESET(T); NEXTSTATE -; INPUT B; SET(NOW + 5, T); NEXTSTATE -;
        STATE *; INPUT C; OUTPUT Yes(ACTIVE(T)); NEXTSTATE -;
        STATE Free; INPUT T; OUTPUT Yes(ACTIVE(T)), Yes(SENDER = SELF); NEXTSTATE -;"""

    def test_a_timer_is_active_until_its_signal_is_consumed(self):
        self.assertEqual(
            self.timed(process(self.HELD), "0.5 C", "2 C", "3 Go"),
            [(0.5, "YES 1"), (2, "YES 1"), (3, "YES 0"), (3, "YES 1")],
        )

    def test_reset_removes_a_queued_signal(self):
        self.assertEqual(self.lines(process(self.HELD), "2 A", "3 Go", "4 C"), ["YES 0"])

    def test_reset_stops_a_running_timer(self):
        self.assertEqual(self.lines(process(self.HELD), "0.5 A", "0.6 Go", "4 C"), ["YES 0"])

    def test_set_replaces_a_queued_or_running_timer(self):
        self.assertEqual(self.timed(process(self.HELD), "2 B", "3 Go"), [(7, "YES 0"), (7, "YES 1")])
        self.assertEqual(self.timed(process(self.HELD), "0.5 B", "0.6 Go"), [(5.5, "YES 0"), (5.5, "YES 1")])

    def test_an_implicit_transition_ends_a_timer(self):
        text = process(
            """TIMER T; START; SET(NOW + 1, T); NEXTSTATE S;
            STATE S; INPUT Go; OUTPUT Yes(ACTIVE(T)); NEXTSTATE -;"""
        )
        self.assertEqual(self.lines(text, "0.5 Go", "2 Go"), ["YES 1", "YES 0"])

    def test_the_resolution_is_the_tick_of_100_ms(self):
        text = process(
            """TIMER T1, T2, T3, T4 := 0.7; START; NEXTSTATE S; STATE S;
            INPUT Go; SET(NOW + 0.25, T1), (NOW, T2), (NOW - 3, T3); SET(T4); NEXTSTATE -;
            INPUT T1; OUTPUT Out(1); NEXTSTATE -; INPUT T2; OUTPUT Out(2); NEXTSTATE -;
            INPUT T3; OUTPUT Out(3); NEXTSTATE -; INPUT T4; OUTPUT Out(4); NEXTSTATE -;"""
        )
        self.assertEqual(
            self.timed(text, "1.06 Go"), [(1.06, "OUT 2"), (1.06, "OUT 3"), (1.3, "OUT 1"), (1.7, "OUT 4")]
        )

    def test_parameters_tell_timers_apart(self):
        text = process(
            """TIMER T(Integer, Boolean); DCL n Integer, b Boolean; START;
            SET(NOW + 3, T(1, True)), (NOW + 1, T(2, True)), (NOW + 2, T(3, True)), (NOW + 2, T(3, False));
            NEXTSTATE Hold;
            STATE Hold; SAVE T; INPUT Go; RESET(T(3, True)); SET(NOW + 1, T(2, True));
              OUTPUT Yes(ACTIVE(T(3, True))), Yes(ACTIVE(T(3, False))); NEXTSTATE Free;
            STATE Free; INPUT T(n, b); OUTPUT Out(n), Yes(b); NEXTSTATE -;"""
        )
        self.assertEqual(
            self.lines(text, "2.5 Go"),
            ["YES 0", "YES 1", "OUT 3", "YES 0", "OUT 1", "YES 1", "OUT 2", "YES 1"],
        )

    def test_too_many_timers_is_a_named_fault(self):
        text = on_go(
            "TIMER T(Integer); DCL i Integer;", "more: SET(NOW + 9, T(i)); TASK i := i + 1; JOIN more; x:"
        )
        self.assert_faults("TIMER_OVERFLOW", text, "Go")

    def test_now_and_absolute_times(self):
        text = process(
            """TIMER T; DCL began Time; START; NEXTSTATE S; STATE S;
            INPUT Go; TASK began := NOW; NEXTSTATE -;
            INPUT A; SET(began + 4.5, T); NEXTSTATE -;
            INPUT T; OUTPUT Span(NOW - began); CALL writeln(NOW); NEXTSTATE -;""",
            definitions="SIGNAL Span(Duration);",
            outward=", Span",
        )
        self.assertEqual(sorted(self.lines(text, "2 Go", "3 A")), ["6.5", "SPAN 4"])

    def test_conditions_on_now_are_tested_as_time_passes(self):
        text = process(
            """START; NEXTSTATE S; STATE S; INPUT A; PROVIDED NOW >= 2; OUTPUT Out(1); NEXTSTATE Z;
            STATE Z; PROVIDED NOW > 3; OUTPUT Out(2); STOP;"""
        )
        self.assertEqual(self.timed(text, "A"), [(2, "OUT 1"), (3.1, "OUT 2")])

    def test_a_duration_from_the_environment_is_in_seconds(self):
        text = process(
            """TIMER T; DCL d Duration; START; NEXTSTATE S; STATE S;
            INPUT Wait(d); SET(NOW + d * 1.5, T); NEXTSTATE -; INPUT T; OUTPUT Out(1); NEXTSTATE -;""",
            definitions="SIGNAL Wait(Duration);",
            inward=", Wait",
        )
        self.assertEqual(self.timed(text, "Wait 3"), [(4.5, "OUT 1")])


def family(counts):
    """Go creates a child, which tells its number. A and B reach the first child, and Num1 any."""
    return system(
        f"""SIGNAL Hello, Ping, Die;
        PROCESS Mother (1, 1); DCL n Integer := 0, first PId; START; NEXTSTATE S; STATE S;
          INPUT Go; TASK n := n + 1; CREATE Child(n); OUTPUT Yes(OFFSPRING /= Null);
            DECISION first; (Null): TASK first := OFFSPRING; ELSE: ENDDECISION; NEXTSTATE -;
          INPUT A; OUTPUT Ping TO first; NEXTSTATE -;
          INPUT B; OUTPUT Die TO first; NEXTSTATE -;
        ENDPROCESS;
        PROCESS Child {counts}; FPAR me Integer; DCL n Integer; TIMER T;
          START; SET(NOW + 100, T); NEXTSTATE S; STATE S;
          INPUT Ping; OUTPUT Out(me); NEXTSTATE -;
          INPUT Num1(n); OUTPUT Two(me, n); NEXTSTATE -;
          INPUT C; OUTPUT Who(SELF); NEXTSTATE -;
          INPUT T; OUTPUT Out(-me); NEXTSTATE -;
          INPUT Die; STOP;
        ENDPROCESS;"""
    )


class Instances(Case):
    EARLY = ("--until", "50")

    def test_create_at_the_maximum_gives_null(self):
        self.assertEqual(
            self.lines(family("(0, 2)"), "Go", "Go", "Go", "1 B", "2 Go", options=self.EARLY),
            ["YES 1", "YES 1", "YES 0", "YES 1"],
        )

    def test_passing_the_bound_is_a_named_fault(self):
        bound = ("--sdl-instances", "2", *self.EARLY)
        self.assertEqual(self.lines(family("(0, )"), "Go", "Go", options=bound), ["YES 1", "YES 1"])
        self.assert_faults("INSTANCE_OVERFLOW", family("(0, )"), "Go", "Go", "Go", options=bound, line=3)

    def test_a_dead_pid_gets_nothing_although_its_record_is_used_again(self):
        self.assertEqual(
            self.timed(family("(0, 1)"), "Go", "1 A", "2 B", "3 Go", "4 A"),
            [(0, "YES 1"), (1, "OUT 1"), (3, "YES 1"), (103, "OUT -2")],
        )

    def test_a_pid_is_not_used_again_after_a_stop_or_a_restart(self):
        sends = ("Go", "1 C", "2 B", "3 Go", "4 C", "40 Go", "41 C")
        events = self.lines(
            family("(0, 1)"), *sends, options=("--command", "5 SYREI:RANK=RELOAD;", *self.EARLY)
        )
        self.assertEqual(len({event for event in events if event.startswith("WHO")}), 3)

    def test_a_signal_with_no_address_finds_a_live_instance_or_is_dropped(self):
        self.assertEqual(
            self.lines(family("(0, 3)"), "Num1 5", "1 Go", "1 Go", "2 B", "3 Num1 6", options=self.EARLY),
            ["YES 1", "YES 1", "TWO 2 6"],
        )

    def test_the_environment_can_address_an_instance(self):
        # Child is process 2, so its instances are 2, 12, 22.
        sends = ("Go", "Go", "1 Num1 7 12", "2 Num1 8 2", "3 Num1 9 22", "4 Num1 9 1")
        self.assertEqual(self.lines(family("(0, 3)"), *sends, options=self.EARLY)[2:], ["TWO 2 7", "TWO 1 8"])

    def test_each_instance_has_its_own_port_and_variables(self):
        text = system(
            """PROCESS P (2, 2); DCL n, sum Integer := 0; START; NEXTSTATE Hold;
            STATE Hold; SAVE Num1; INPUT Go; NEXTSTATE Free;
            STATE Free; INPUT Num1(n); TASK sum := sum + n; OUTPUT Out(sum); NEXTSTATE -; ENDPROCESS;"""
        )
        sends = ("Num1 1 1", "Num1 20 11", "Num1 2 1", "Num1 30 11", "1 Go 11", "2 Go 1")
        self.assertEqual(self.lines(text, *sends), outs(20, 50, 1, 3))

    def test_the_four_pid_expressions(self):
        text = system(
            """SIGNAL Hello(PId, PId);
            PROCESS Mother (1, 1); DCL kid, mum PId; START;
              OUTPUT Yes(PARENT = Null AND SENDER = Null AND OFFSPRING = Null AND SELF /= Null);
              CREATE Child; NEXTSTATE S;
              STATE S; INPUT Hello(kid, mum);
                OUTPUT Yes(kid = OFFSPRING AND SENDER = kid AND mum = SELF AND kid /= SELF); NEXTSTATE -;
              INPUT Go; OUTPUT Yes(SENDER /= Null AND SENDER /= kid) TO SENDER; NEXTSTATE -; ENDPROCESS;
            PROCESS Child (0, 1); START; OUTPUT Yes(SENDER = Null AND OFFSPRING = Null);
              OUTPUT Hello(SELF, PARENT) TO PARENT; STOP; ENDPROCESS;"""
        )
        self.assertEqual(self.lines(text, "Go"), ["YES 1"] * 4)

    def test_a_process_creates_its_own_kind_with_fresh_variables(self):
        text = system(
            """PROCESS P (1, 2); FPAR depth Integer; DCL used Integer; START;
            OUTPUT Two(depth, used); TASK used := 9;
            DECISION depth; (< 3): CREATE P(depth + 1); OUTPUT Out(depth); ELSE: ENDDECISION;
            STOP; ENDPROCESS;"""
        )
        self.assertEqual(
            self.lines(text), ["TWO 0 0", "OUT 0", "TWO 1 0", "OUT 1", "TWO 2 0", "OUT 2", "TWO 3 0"]
        )

    def test_more_initial_instances_than_the_job_buffer_holds(self):
        text = system("PROCESS P (5000, 5000); START; OUTPUT Who(SELF); STOP; ENDPROCESS;")
        self.assertEqual(len(set(self.lines(text, options=("--sdl-port-size", "1")))), 5000)

    def test_a_fault_begins_the_system_anew(self):
        text = on_go("DCL n Integer := 2147483646;", "TASK n := n + 1; OUTPUT Out(n);")
        events = self.assert_faults("INTEGER_OVERFLOW", text, "Go", "1 Go", "5 Go")
        self.assertEqual(events[2:], ["** RESTART SMALL", "** RESTART DONE", "OUT 2147483647"])

    def test_a_fault_that_only_repeats_itself_halts(self):
        text = process(
            """TIMER T; DCL n Natural := 0; START; SET(NOW + 1, T); NEXTSTATE S;
            STATE S; INPUT T; TASK n := n - 1; NEXTSTATE -;"""
        )
        done = self.start(text, (), ("--no-time",), status=3)
        self.assertEqual(done.stdout.splitlines()[-1], "** HALT")
        self.assertIn("FAULT_REPEATS", done.stderr)


class Paths(Case):
    @staticmethod
    def fork(output):
        """Source has a way to Left, in its own block, to Right, in another, and to the environment."""

        def receiver(name, number):
            return f"""PROCESS {name}; START; NEXTSTATE S; STATE S; INPUT Ball; OUTPUT Out({number}); STOP;
            ENDPROCESS;"""

        return f"""SYSTEM S; SIGNAL Go, Ball, Out(Integer);
        CHANNEL C1 FROM ENV TO B1 WITH Go; FROM B1 TO ENV WITH Out; ENDCHANNEL;
        CHANNEL Over FROM B1 TO B2 WITH Ball; ENDCHANNEL;
        CHANNEL Away FROM B1 TO ENV WITH Ball; ENDCHANNEL;
        CHANNEL C2 FROM B2 TO ENV WITH Out; ENDCHANNEL;
        BLOCK B1;
          SIGNALROUTE R1 FROM ENV TO Source WITH Go; SIGNALROUTE R2 FROM Left TO ENV WITH Out;
          SIGNALROUTE Near FROM Source TO Left WITH Ball; SIGNALROUTE Far FROM Source TO ENV WITH Ball;
          SIGNALROUTE Outer FROM Source TO ENV WITH Ball;
          CONNECT C1 AND R1, R2; CONNECT Over AND Far; CONNECT Away AND Outer;
          PROCESS Source; START; NEXTSTATE S; STATE S; INPUT Go; OUTPUT {output}; NEXTSTATE -; ENDPROCESS;
          {receiver("Left", 1)}
        ENDBLOCK;
        BLOCK B2; {receiver("Right", 2)} ENDBLOCK;
        ENDSYSTEM;"""

    def test_via_and_to_choose_the_way(self):
        for output, expected in [
            ("Ball VIA Near", ["OUT 1"]),
            ("Ball VIA Far", ["OUT 2"]),
            ("Ball VIA Over", ["OUT 2"]),
            ("Ball VIA Outer", ["BALL"]),
            ("Ball TO SENDER", ["BALL"]),
            ("Ball TO SENDER VIA Near", []),
            ("Ball TO Null", []),
            ("Ball TO Left", ["OUT 1"]),
        ]:
            with self.subTest(output):
                self.assertEqual(self.lines(self.fork(output), "Go"), expected)

    def test_output_without_to_finds_a_receiver_that_lives(self):
        self.assertEqual(self.lines(self.fork("Ball"), "Go", "1 Go", "2 Go"), ["OUT 1", "OUT 2", "BALL"])

    def test_an_arrival_finds_a_process_that_lives(self):
        text = system(
            "".join(
                f"""PROCESS P{k}; DCL n Integer; START; NEXTSTATE S;
                STATE S; INPUT Num1(n); OUTPUT Two({k}, n); STOP; ENDPROCESS;"""
                for k in (1, 2, 3)
            )
        )
        self.assertEqual(
            self.lines(text, "Num1 4 2", "Num1 -5", "Num1 6", "Num1 7"), ["TWO 2 4", "TWO 1 -5", "TWO 3 6"]
        )

    def test_a_system_with_no_channels(self):
        text = """system s; signal go(integer), pass(integer), out(integer);
        block b; process p; dcl n integer; start; nextstate s;
          state s; input go(n); output pass(n + 1); nextstate -; endprocess; endblock;
        process q; dcl n integer; start; nextstate s;
          state s; input pass(n); output out(n * 2); nextstate -; endprocess;
        endsystem;"""
        self.assertEqual(self.lines(text, "go 3"), outs(8))

    def test_a_signal_that_crosses_the_boundary_both_ways_keeps_its_name(self):
        text = on_go(
            "", "OUTPUT Go, Num1(-4), A__out;", definitions="SIGNAL A__out;", outward=", Go, Num1, A__out"
        )
        self.assertEqual(self.lines(text, "Go"), ["GO", "NUM1 -4", "A__OUT"])
        self.apz("sdl", "t.pr", "-o", "t.plex")
        self.assertEqual(
            self.apz("run", "t.plex", "--send", "Go", "--no-time").stdout, "GO\nNUM1 -4\nA__OUT\n"
        )

    def test_with_no_channels_a_signal_can_be_sent_back_to_the_environment(self):
        text = """system s; signal echo(integer); block b; process p; dcl n integer; start; nextstate s;
          state s; input echo(n); output echo(n + 1) to sender; nextstate -;
        endprocess; endblock; endsystem;"""
        self.assertEqual(self.lines(text, "echo 3"), ["ECHO 4"])


class Procedures(Case):
    def test_in_out_is_another_name_for_the_variable(self):
        text = on_go(
            """SYNTYPE Index = Integer CONSTANTS 0:2 ENDSYNTYPE; NEWTYPE Row Array(Index, Integer) ENDNEWTYPE;
            DCL x, y, i Integer := 1, row Row;
            PROCEDURE Bump; FPAR IN/OUT a, b Integer, IN step Integer;
              START; TASK a := a + step, b := b + step, step := 0, i := 2; OUTPUT Out(x);
              RETURN; ENDPROCEDURE;""",
            """CALL Bump(x, x, 10); CALL Bump(y, x, 100); OUTPUT Out(y);
            TASK i := 0; CALL Bump(row(i), y, 5); OUTPUT Two(row(0), row(2));""",
        )
        self.assertEqual(self.lines(text, "Go"), [*outs(21, 121, 101, 121), "TWO 5 0"])

    def test_local_variables_are_new_at_each_call_and_visible_to_inner_procedures(self):
        text = on_go(
            """PROCEDURE Outer; FPAR n Integer; DCL sum Integer, base Integer := 100;
              PROCEDURE Inner; START; TASK sum := sum + n; RETURN; ENDPROCEDURE;
              START; CALL Inner; CALL Inner; OUTPUT Out(base + sum); TASK base := 0; RETURN; ENDPROCEDURE;
            PROCEDURE Unused; START; OUTPUT Out(0); RETURN; ENDPROCEDURE;""",
            "CALL Outer(1); CALL Outer(2);",
        )
        self.assertEqual(self.lines(text, "Go"), outs(102, 104))

    def test_a_procedure_waits_in_its_own_states(self):
        text = process(
            """DCL n Integer;
            PROCEDURE Ask; FPAR IN/OUT answer Integer; START; NEXTSTATE S;
              STATE S; SAVE A; INPUT B; NEXTSTATE -; INPUT Num1(answer); RETURN; ENDPROCEDURE;
            START; NEXTSTATE S;
            STATE S; INPUT A; OUTPUT Out(-1); NEXTSTATE Z; STATE Z; INPUT A; OUTPUT Out(-2); NEXTSTATE S;
            STATE *; INPUT Go; CALL Ask(n); OUTPUT Out(n); NEXTSTATE -;"""
        )
        sends = ("Go", "A", "Go", "B", "Num1 5", "1 Go", "1 A", "1 Num1 6")
        self.assertEqual(self.lines(text, *sends), outs(5, -1, 6, -2))

    def test_a_dash_that_the_start_transition_reaches_is_a_named_fault(self):
        text = process("START; JOIN x; STATE S; INPUT Go; x: NEXTSTATE -;")
        self.assertIn("NO_STATE", self.start(text, (), status=3).stderr)
