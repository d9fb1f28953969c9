"""How a fault explains itself, and --inject."""

from test_operation import SAMPLE, Operated, block


class Explanation(Operated):
    def test_a_release(self):
        done = self.apz("run", SAMPLE, "--quiet", "--send", "CALLUP 3 12")
        for part in [
            r"trunk.plex:12:5: fault: POINTER in block TRUNK at 0.0000\d+ s: .*\b12\b.*DEVICE.*\b2\b",
            r"\n    IF P:STATE = BUSY THEN RETURN TAKEN; FI;\n    \^",
            r"SEIZE from block CALL at .*call.plex:20\n",
            r"job 1: CALLUP to CALL",
            r"CALL.LINE 3: STATE=BUSY TRUNK=12 CALLID=1\n",
            r"recovery: forlopp release: .*adapted",
        ]:
            self.assertRegex(done.stderr, part)

    def test_a_restart(self):
        sends = [
            "--send",
            "CALLUP 1 0",
            "--send",
            "1 HANGUP 1",
            "--send",
            "2 CALLUP 2 0",
            "--send",
            "4 HANGUP 2",
        ]
        done = self.apz("run", SAMPLE, *sends, "--command", "3 SYPAC:NAME=PULSETIME,VALUE=0;")
        self.assertRegex(
            done.stderr, r"job 8: BILL to CHARGE, sent by job 6\n.*job 6: HANGUP to CALL, sent by no job"
        )
        self.assertIn("recovery: small restart: the job has no forlopp", done.stderr)
        self.assertIn("CHARGE.PULSES = 0 1 0 0\n", done.stderr)

    def test_an_ordered_release_shows_the_members(self):
        done = self.apz(
            "run", SAMPLE, "--send", "CALLUP 3 1", "--command", "1 SYFRI:FID=1;", "--fail-on-fault"
        )
        self.assertIn("TRUNK.DEVICE 1: STATE=BUSY", done.stderr)

    def test_it_is_bounded(self):
        source = block(
            """ENTER GO; FLSTART; ON P FROM 0 UPTO 4999 DO FLJOIN P; NO; SEND SB WITH 1000; EXIT;
            ENTER SB WITH X; IF X = 0 THEN SEND PROGERROR; FI; SEND SB WITH X - 1; EXIT;
            ENTER FLRELEASE; EXIT;""",
            "RECORD R; VARIABLE V (1000) 8 DS DUMP; END RECORD; POINTER P (R);",
            "SIZE OF R = 5000;",
        )
        self.run_block(source, "GO", options=["--fail-on-fault"], status=3)
        self.assertLess(len(self.done.stderr), 5000)
        for rest in "... 4980 more", "... 968 more", "... 4999968 more", "and earlier":
            self.assertIn(rest, self.done.stderr)


class Injection(Operated):
    def test_what_names_nothing_is_refused(self):
        for order, cause in {
            "": "expected TIME",
            "soon": "no setting",
            "5 parsecs": "no setting",
            "-1": "not a time",
            "signl=BILL": "did you mean `signal`",
            "signal=BIL": "did you mean `BILL`",
            "signal=CALL.BILL": "CALL does not receive",
            "signal=SEIZE": "line=TRUNK:11",
            "signal=BILL n=0": "from 1",
            "signal=BILL rate=1": "does not go with",
            "n=2": "does not go with",
            "line=12": "BLOCK:LINE",
            "line=trunks.plex:12": "trunk.plex",
            "line=TRUNK:9": "nearest is on line 11",
            "rate=0": "a rate is",
            "rate=nan": "a rate is",
            "flip=TRUNK.STATE bit=16": "no bit 16",
            "flip=TRUNK.STATE element=1": "no element 1",
            "flip=TRUNK.STATE side=C": "A, B, EX",
            "flip=TRUNK.STATE side=B": "--duplex",
        }.items():
            with self.subTest(order):
                self.assertIn(cause, self.apz("run", SAMPLE, "--inject", order, status=2).stderr)

    def test_one_that_never_fires_is_reported(self):
        done = self.apz("run", SAMPLE, "--send", "CALLUP", "--inject", "line=charge:14")
        self.assertRegex(done.stderr, "warning: .*line=CHARGE:14")

    def test_a_rate_is_seeded_and_has_its_mean(self):
        source = block("ENTER TICK; ON X FROM 1 UPTO 40 DO NO; EXIT;", data="JOB TABLE TICK EVERY 10 MS;")
        options = "--inject rate=1 --until 1000 --selective-restart T=never --intensity-limit 9999".split()
        times = []
        for seed in 1, 1, 2:
            faults = self.run_block(source, options=[*options, "--seed", seed])
            # Poisson with mean 1000: four standard deviations are 126.
            self.assertAlmostEqual(len(faults), 1000, delta=126)
            times.append(self.done.stderr)
        self.assertTrue(times[0] == times[1] != times[2])
