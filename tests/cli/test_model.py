"""--model: the run-time rules, the validator, and the sample exchange against its call model."""

from harness import ROOT, Case

EXCHANGE = ROOT / "samples" / "exchange"

# A to D arrive and do nothing. ECHO answers with OUT, CALL takes a forlopp, and CRASH faults in it.
SYSTEM = "".join(f"SIGNAL {name}; DATA LINE, N; END SIGNAL;\n" for name in "A B C D ECHO CALL CRASH".split())
SYSTEM += """SIGNAL ALL; END SIGNAL; SIGNAL OUT; LEVEL R; DATA LINE, N; END SIGNAL;
DOCUMENT T; DECLARE; VARIABLE L; VARIABLE N; VARIABLE IDS (9) DS; END DECLARE; PROGRAM; PLEX;
ENTER A; EXIT; ENTER B; EXIT; ENTER C; EXIT; ENTER D; EXIT; ENTER ALL; EXIT; ENTER FLRELEASE; EXIT;
ENTER ECHO WITH L, N; SEND OUT WITH L, N; EXIT;
ENTER CALL WITH L; FLSTART; IDS(L) = FID; EXIT;
ENTER CRASH WITH L; FLRESUME IDS(L); SEND PROGERROR;
END PROGRAM; END DOCUMENT;
"""
RESTART = "SYREI:RANK=SMALL;"


class Model(Case):
    def setUp(self):
        super().setUp()
        self.write("t.plex", SYSTEM)

    def chart(self, body, events="a, b, c, d", head=""):
        self.write("m.scs", f"statechart sc(top)\nevent {events}; {head}\n{body}\n")

    def check(self, inputs, *options, status):
        """The inputs come ten seconds apart."""
        words = []
        for n, text in enumerate(inputs.split(",")):
            words += ["--command" if ";" in text else "--send", f"{10 * n} {text}"] if text else []
        return self.apz("run", "t.plex", "--model", "m.scs", *words, *options, status=status).stderr

    def allows(self, inputs, *options):
        return self.check(inputs, *options, status=0)

    def refuses(self, inputs, *options):
        """Only the last input is refused."""
        self.allows(inputs.rpartition(",")[0], *options)
        return self.check(inputs, *options, status=3)


class Rules(Model):
    def test_the_report(self):
        self.chart("cluster top(p, q) state p {echo -> q; out;} state q {a -> p; b;}", "a, b, echo, out")
        said = self.refuses("C 1, ECHO 7 5")
        line = SYSTEM.splitlines().index("ENTER ECHO WITH L, N; SEND OUT WITH L, N; EXIT;") + 1
        self.assertIn(
            f"t.plex:{line}:23: error: at 10.000001200, the model for LINE 7 does not allow OUT 7 5", said
        )
        self.assertIn("in top.q, it expected A or B", said)

    def test_a_restored_run_says_that_the_model_starts_afresh(self):
        self.chart("cluster top(p, q) state p {a -> q;} state q {b -> p;}", "a, b")
        self.assertNotIn("warning", self.allows("A 1", "--save", "half.run"))
        said = self.apz("run", "--restore", "half.run", "--model", "m.scs").stderr
        self.assertIn("warning: a saved run holds no model", said)

    def test_an_event_of_recovery_must_be_declared(self):
        self.chart("cluster top(p) state p {a; restart;}", "a")
        self.assertIn("declare it: `event restart;`", self.check("", status=1))

    def test_a_scope_alone_names_its_state(self):
        self.chart("cluster top(p, q) state p {a; exit(::); enter(::) -> q;} state q {b [in(::)];}", "a, b")
        self.refuses("B, A")
        self.chart("cluster top(p) state p {a; exit($::$);}", "a")
        self.assertIn("backs out of the statechart", self.check("", status=1))

    def test_a_model_that_saw_no_event_is_a_warning(self):
        self.chart("cluster top(p) state p {a;}", "a")
        for inputs in ("B", f"B, {RESTART}"):
            said = self.allows(inputs)
            self.assertIn("warning: the model m.scs saw no event", said)
            self.assertNotIn("are as m.scs allows", said)
        self.assertIn("saw no event", self.allows("B", "--quiet"))
        self.assertIn("saw no event", self.apz("explore", "t.plex", "--model=m.scs", "--send=B").stderr)
        self.assertEqual(self.apz("explore", "t.plex", "--model=m.scs", "--send=A").stderr, "")

    def test_the_verdict_counts_signals_that_are_still_owed(self):
        self.chart("cluster top(p) state p {a {fire out;}}", "a, out")
        self.write(
            "t.plex",
            SYSTEM.replace("END PROGRAM;", "END PROGRAM; DATA; JOB TABLE ALL EVERY 1000 MS; END DATA;"),
        )
        self.assertIn("allows; 2 instances are still owed a fired signal", self.allows("A 1, A 2"))

    def test_a_signal_that_a_function_change_alters_is_a_warning(self):
        self.chart("cluster top(p) state p {a; out;}", "a, out")
        self.write("new.plex", SYSTEM.replace("LEVEL R; DATA LINE, N;", "LEVEL R; DATA LINE, N, MORE;"))
        self.assertIn("added or altered the signal OUT", self.allows("A, FCSUI:FILE=new.plex;, ECHO"))

    def test_data_that_the_model_takes_tell_equal_events_apart(self):
        self.chart(
            "cluster top(p) state p {a(n) [n < 3]; echo {fire out(2);}}",
            "a, echo, out",
            "enum t {0,..,9}; t n;",
        )
        self.refuses("A 1 0, A 2 0, A 3 1, A 4 3")
        self.refuses("ECHO 1 2, ECHO 2 2, ECHO 3 1")

    def test_more_reactions_than_the_cache_holds(self):
        body = "cluster top(p) state p {a [n < 300000] {n++;} b [n == 2];}"
        self.chart(body, "a, b", "instance LINE; enum t {0,..,300000}; t n;")
        # Line 1 stays at 2 while line 2 counts to the end.
        counting = "--periodic", "100000 A 2 count=300000"
        self.refuses("A 1, A 1, B 1, A 2", *counting)

    def test_check_takes_a_chart(self):
        self.chart("cluster top(p) state p {a; nope;}", "a, nope")
        self.assertEqual(self.apz("check", "m.scs", "--werror").stderr, "")
        self.assertIn(
            "m.scs:2:10: warning: `nope` never happens", self.apz("check", "m.scs", "t.plex").stderr
        )
        self.apz("check", "t.plex", "m.scs", "--werror", status=1)
        self.chart("cluster top(p) state p {a -> q;}", "a")
        self.assertIn("m.scs:3:30: error: undefined symbol", self.apz("check", "m.scs", status=1).stderr)
        self.chart("cluster top(p) state p {upon enter {n = n + 2;} a;}", "a", "enum t {0,..,1}; t n;")
        self.assertIn("the model cannot start", self.apz("check", "m.scs", status=1).stderr)
        self.apz("check", "missing.scs", status=1)

    def test_instances(self):
        body = "cluster top(p, q) state p {a -> q;} state q {b -> p;}"
        self.chart(body, "a, b")
        self.refuses("A 1, A 2, B 1, B 1")
        self.refuses("A 1, A 2", "--model-instance", "none")
        self.refuses("A 1 5, B 2 5, B 1 5", "--model-instance", "n")
        self.check("", "--model-instance", "LINES", status=2)
        self.chart(body, "a, b", "instance LINE, N;")
        self.refuses("A 1 2, B 2 2, A 3 1")

    def test_a_signal_without_the_datum_goes_to_all(self):
        self.chart("cluster top(p, q) state p {a -> q;} state q {all -> p;}", "a, all")
        self.refuses("A 1, A 2, ALL, A 1, A 2, ALL, ALL")

    def test_inner_transitions_hide_outer_ones(self):
        self.chart(
            "cluster top(p, q, r) {a -> top.r;} state p {a -> q;} state q {b;} state r {c;}", "a, b, c"
        )
        self.refuses("A, C")
        self.refuses("A, B, A, C, B")

    def test_worlds(self):
        self.chart("cluster top(p, q, r) state p {a -> q; a -> r;} state q {b; d;} state r {c; d;}")
        self.refuses("A, D, B, C")
        self.refuses("A, D, C, B")
        said = self.refuses("A, D, A")
        self.assertIn("top.q, it expected B or D", said)
        self.assertIn("top.r, it expected C or D", said)

    def test_sets_and_split_targets(self):
        self.chart(
            "cluster top(off, on) state off {a -> on; d -> on.(x.x2 /\\ y.y2);}"
            "set on(x, y) {c [in(on.x.x2) && in(on.y.y2)] -> off;}"
            "cluster x(x1, x2) state x1 {b -> x2;} state x2; cluster y(y1, y2) state y1 {b -> y2;} state y2;"
        )
        self.refuses("A, B, C, D, C, A, C")

    def test_history(self):
        for history, entry, allowed in [("", "", "A"), ("history", "", "B"), ("deep history", "", "C")] + [
            ("deep history", "{deep_clear(on);}", "A")
        ]:
            self.chart(
                f"cluster top(on, off) cluster on(p, q) {history} {{d -> off;}} state p {{a -> q;}}"
                f"cluster q(q1, q2) state q1 {{b -> q2;}} state q2 {{c;}} state off {{d -> on {entry};}}"
            )
            for signal in "ABC":
                self.check(f"A, B, D, D, {signal}", status=0 if signal == allowed else 3)

    def test_order_of_actions(self):
        def note(digit):
            return f"{{log = log * 10 + {digit};}}"

        self.chart(
            f"cluster top(p, q) cluster p(p1) {{upon exit {note(2)}}}"
            f"state p1 {{upon exit {note(1)} a -> $q {{log = log * 10 + 3; fire inner(6);}};}}"
            f"cluster q(q1) {{upon enter {note(4)} inner(v) {note('v')}; enter(q.q1) {note(7)};}}"
            f"state q1 {{upon enter {note(5)} b [log == 1234567];}}",
            "a, b, inner",
            "enum big {0,..,99999999}; big log, v;",
        )
        self.allows("A, B")

    def test_parameters_guards_and_ranges(self):
        self.chart(
            "state top {a(v) [v % 2 == 1]; b(v, w) [v == 3 && w == 4]; c(n) "
            "{if (n > 1) {w += n;} else {w--;}};}",
            "a, b, c",
            "enum small {0,..,9}; small v, w = 2 * 2, n;",
        )
        self.refuses("A 2 1, B 3 4, A 1 2")
        self.assertIn("`v` would become 11", self.refuses("A 0 11"))
        self.assertIn("`w` would become 10", self.refuses("C 0 0, C 0 6, C 0 1, C 0 2"))

    def test_scopes(self):
        self.chart(
            "cluster top(p) bool v = true; cluster p(q) bool v; enum $colour {red, green = 3, blue};"
            "state q {a [!v && $$v && top%%v && !::top.p.v && ::hue == blue && ::hue == 4];}"
            "$$colour ::hue = blue;",
            "a",
        )
        self.allows("A")

    def test_a_fired_signal_is_owed(self):
        self.chart(
            "state top {echo(n), a(n) {fire out(maximum(n, 2));};}", "a, echo, out", "enum r {0,..,9}; r n;"
        )
        self.assertIn("OUT(2) as fired", self.refuses("ECHO 1 5, ECHO 1 1"))
        self.assertIn("has not come", self.refuses("A 1 5"))
        self.allows(f"A 1 5, {RESTART}")
        found = self.apz(
            "explore", "t.plex", "--model", "m.scs", "--send", "ECHO 1 5", "--send", "A", status=3
        )
        self.assertEqual(found.stdout, '--send "0.000000000 A 0 0" --model m.scs\n')

    def test_a_call_may_survive_a_restart(self):
        self.chart(
            "cluster top(p, q) state p {a -> q;} state q {b -> p; restart_small; restart -> p;}",
            "a, b, restart, restart_small",
        )
        self.refuses(f"A 1, A 2, {RESTART}, B 1, A 2, B 3")
        self.refuses("A 1, SYREI:RANK=LARGE;, B 1")

    def test_a_release_reaches_the_instances_of_its_forlopp(self):
        self.chart(
            "cluster top(p, q) state p {call -> q;} state q {forlopp_release -> p;}", "call, forlopp_release"
        )
        self.refuses("CALL 1, CALL 2, CRASH 1, CALL 1, CALL 2")

    def test_a_pco_that_names_a_block(self):
        self.write(
            "t.plex",
            "SIGNAL A; END SIGNAL; SIGNAL B; END SIGNAL; SIGNAL C; LEVEL R; END SIGNAL;"
            "DOCUMENT T; PROGRAM; PLEX; ENTER A; SEND B; SEND C; EXIT; END PROGRAM; END DOCUMENT;"
            "DOCUMENT U; PROGRAM; PLEX; ENTER B; EXIT; END PROGRAM; END DOCUMENT;",
        )
        for pco, status in [("t", 0), ("u", 3), ("wire", 3)]:
            self.chart("cluster top(p, q) state p {b -> q;} state q {c;}", "c", f"PCO {pco}; event b@{pco};")
            self.check("A", status=status)

    def test_as_other_tools_save_it(self):
        text = "// å\nstatechart sc(top)\nevent a; /* b */\nstate top \\\n {a [true] {} [lk_cost=-2.5]; \\\n}"
        for encoding in ("utf-16", "cp1252", "utf-8-sig"):
            self.write("m.scs", text.replace("\n", "\r\n").encode(encoding))
            self.assertIn("all 1 events", self.allows("A"))


class Validator(Model):
    def test_errors(self):
        head = "enum colour {red, blue}; enum side {left}; enum r {1,..,3}; colour hue; r n; bool flag;"
        for body, message in [
            ("state top; bool x, x;", "defined twice"),
            ("cluster top(p) state p; state p;", "defined twice"),
            ("cluster top(p, q) state p;", "`q` of `top` is not defined"),
            ("state top; state other;", "no cluster or set lists"),
            ("state top; r x = 4;", "range error"),
            ("state top; enum e {3,..,1};", "lower end"),
            ("state top; bool a;", "polyvalent"),
            ("state top {a {hue = left;};}", "type mismatch in assignment"),
            ("state top {a {n = flag;};}", "type mismatch in assignment"),
            ("state top {a [hue == left];}", "type mismatch in expression"),
            ("state top {a [flag + 1 > 0];}", "type mismatch in expression"),
            ("state top {a [n];}", "type mismatch in condition"),
            ("state top {e;}", "undefined symbol"),
            ("state top {a {x += 1;};}", "undefined symbol"),
            ("state top {a {red = 1;};}", "not a variable"),
            ("cluster top(p) {a -> p;} state p;", "write `::top.p`"),
            ("cluster top(p, q) state p {a -> p /\\ q;} state q;", "two members of the cluster"),
            ("state top {a -> $$top;}", "backs out"),
            ("state top {a(hue, hue, hue);}", "too many parameters"),
            ("state top {a -> top -> top;}", "not in this subset"),
            ("state top {a [n & 1];}", "not in this subset"),
            ("state top {a -> top }", "expected `;`"),
            ("state top; /*", "no `*/`"),
        ]:
            with self.subTest(body):
                self.chart(body, head=head)
                said = self.check("", status=1)
                self.assertRegex(said, r"(?m)^m.scs:3:\d+: error: ")
                self.assertIn(message, said)
                self.assertEqual(said.count(": error: "), 1)

    def test_warnings(self):
        self.chart("cluster top(p, q) state p {a; ehco;} bool x; state q; event x;", "a, ehco")
        said = self.allows("A")
        for message in ("warning: `x` is polyvalent", "unreferenced symbol: `x`", "did you mean `ECHO`"):
            self.assertIn(message, said)

    def test_limits_of_the_text(self):
        for make, limit in [
            (lambda n: "state top {a [" + "(" * n + "true" + ")" * n + "];}", 200),
            (lambda n: "state top {a [true" + " && true" * n + "];}", 200),
            (lambda n: "state top {a {" + "if (true) {" * n + "}" * n + "};}", 201),
            (lambda n: "state top {a;} bool " + ",".join(f"v{i}" for i in range(n)) + ";", 10_000),
        ]:
            for count, status in [(limit, 0), (limit + 1, 1), (100_000, 1)]:
                self.chart(make(count), "a")
                self.check("A", status=status)

    def test_limits_of_names_and_declarations(self):
        def each(form, count):
            return "".join(form.format(n, n + 1) for n in range(1, count))

        def nested_clusters(count):
            return f"cluster top(s1) {{a;}} {each('cluster s{}(s{}) ', count)} state s{count};"

        def side_by_side(count):
            members, leaves = each(", s{}", count - 1), each("state s{};", count - 1)
            return f"cluster top(s0{members}) {{a;}} state s0; {leaves}"

        top = "state top {a;} "
        for make, limit in [
            (lambda n: f"{top} bool {'x' * n};", 255),
            (nested_clusters, 200),
            (side_by_side, 10_000),
            (lambda n: top + each("event e{};", n), 10_000),
            (lambda n: top + each("PCO p{};", n + 1), 10_000),
            (lambda n: top + each("enum t{} {{0,..,1}};", n + 1), 10_000),
            (lambda n: f"{top} enum t {{v0{each(', v{}', n)}}};", 10_000),
        ]:
            with self.subTest(make(3)):
                self.chart(make(limit), "a")
                self.allows("A")
                self.chart(make(limit + 1), "a")
                self.assertRegex(self.check("A", status=1), rf"m\.scs:\d+:\d+: error: .*\b{limit}\b")

    def test_the_number_of_words_and_signs(self):
        # Besides its triggers and their commas, the model has 13.
        transition = "a" + ", a" * 499_993
        self.chart(f"state top {{{transition};}}", "a")
        self.allows("")
        self.chart(f"state top {{{transition};}};", "a")
        self.assertIn("at most 1000000 words", self.check("", status=1))

    def test_the_signals_that_a_world_is_owed(self):
        for count, said in [(64, "OUT"), (65, "64 signals that the model has fired")]:
            self.chart(f"state top {{a {{{'fire out;' * count}}};}}", "a, out")
            report = self.check("A", status=3)
            self.assertIn(said, report)
            self.assertEqual("does not allow A" in report, count > 64)

    def test_the_size_of_all_instances(self):
        # 2^13 instances, each with the statechart itself, one state and 2^13 - 2 variables.
        self.chart("state top {a {v0 = true;};}", "a", f"bool {','.join(f'v{n}' for n in range(8190))};")
        self.allows("", "--periodic", "1000 A 0++ count=8192")
        said = self.check("", "--periodic", "1000 A 0++ count=8193", status=1)
        self.assertIn(f"more than {2**26} states and values", said)

    def test_the_size_of_the_file(self):
        for size, status in [(4_000_000, 0), (4_000_001, 1)]:
            self.write("m.scs", "statechart sc(top) event a; state top {a;}".ljust(size - 1) + "\n")
            self.check("A", status=status)

    def test_limits_of_a_run(self):
        self.chart("state top {a {n = 2 * n;}; a {n = 2 * n + 1;};}", "a", "enum r {0,..,9999}; r n;")
        self.allows("A," * 10)
        self.assertIn("more than 1024 worlds", self.check("A," * 11, status=1))
        for count, status in [(1000, 0), (1001, 1)]:
            self.chart(
                f"state top {{a, e {{if (n < {count}) {{n++; fire e;}}}};}}",
                "a, e",
                "enum r {0,..,9999}; r n;",
            )
            self.check("A", status=status)


class Exchange(Case):
    def run_exchange(self, sources, *options, status=0):
        return self.apz(
            *("run", sources, "--regional", EXCHANGE / "regional", "--model", EXCHANGE / "call.scs"),
            *("--no-signals", "--param", "TALKTIME=5", *options),
            status=status,
        )

    def test_overload_and_restarts(self):
        done = self.run_exchange(
            EXCHANGE,
            *("--job-time", "50us", "--step-time", "10us", "--param", "CALLRATE=600", "--until", "45"),
            *("--command", f"12 {RESTART}", "--command", "25 SYREI:RANK=LARGE;"),
        )
        self.assertEqual(done.stdout.count("RESTART DONE"), 2)

    def test_faults(self):
        done = self.run_exchange(
            EXCHANGE,
            "--inject",
            "rate=1",
            "--escalation-window",
            "0",
            "--param",
            "CALLRATE=50",
            "--until",
            "100",
        )
        self.assertIn("FORLOPP RELEASE", done.stdout)
        self.assertIn("RESTART SMALL", done.stdout)

    def test_it_notices_a_dropped_call(self):
        for path in EXCHANGE.glob("*.plex"):
            self.write(
                f"broken/{path.name}", path.read_text().replace("IF CCASE = ZSMALL THEN", "IF CCASE = 9 THEN")
            )
        done = self.run_exchange("broken", "--command", f"8 {RESTART}", "--until", "20", status=3)
        self.assertIn("subscriber.lost", done.stderr)
