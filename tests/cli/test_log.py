"""`apz run --log`."""

from harness import SIGNALS, Case

PROGRAM = """DOCUMENT A; DECLARE; VARIABLE T; END DECLARE; PROGRAM; PLEX;
ENTER GO WITH T; FLSTART; SEND SHOW WITH T, 2, DELAY 1 S; SEND ASK WITH T, WAIT FOR YES IN L;
L) RETRIEVE YES; SEND JUMP WITH 7;
ENTER SHOW; SEND TEXT WITH "a""b"; EXIT;
END PROGRAM; END DOCUMENT;
DOCUMENT B; PROGRAM; PLEX; RECEIVE ASK; RETURN YES WITH 9; ENTER JUMP; EXIT; END PROGRAM; END DOCUMENT;
"""


class Log(Case):
    def log(self, *options, status=0):
        sources = [SIGNALS, self.write("a.plex", PROGRAM)]
        return self.apz("run", *sources, "--quiet", "--send", "GO 5", *options, status=status)

    def test_each_kind_of_signal(self):
        done = self.log("--log")
        self.assertEqual(
            done.stderr.splitlines(),
            [
                "0.000000000 (outside) -> A GO X=5 Y=0 [level B]",
                "0.000001300 A -> A SHOW X=5 Y=2 [due 1.000000000, forlopp 1]",
                "0.000001400 A -> B ASK X=5 Y=0 [combined forward, forlopp 1]",
                "0.000001600 B -> A YES X=9 Y=0 [combined backward, forlopp 1]",
                "0.000001800 A -> B JUMP X=7 Y=0 [direct, forlopp 1]",
                '1.000001200 A -> (outside) TEXT S="a""b" [level R, forlopp 1]',
            ],
        )
        self.assertEqual(done.stdout, self.log().stdout)

    def test_filters(self):
        def signals(*options):
            lines = self.log("--no-time", "--send", "GO 6", *options).stderr.splitlines()
            return [line.split()[3] for line in lines]

        self.assertEqual(signals("--log-block", "b"), ["ASK", "YES", "JUMP"] * 2)
        self.assertEqual(signals("--log-signal", "go", "--log-signal", "yes"), ["GO", "GO", "YES", "YES"])
        self.assertEqual(signals("--log-forlopp", "2", "--log-block", "B"), ["ASK", "YES", "JUMP"])

    def test_a_wrong_name_is_refused(self):
        self.assertIn("did you mean `JUMP`?", self.log("--log-signal", "JUMPP", status=2).stderr)

    def test_a_filter_that_can_never_pass_gets_a_warning(self):
        self.assertIn("started only 1 forlopps", self.log("--log-forlopp", "2").stderr)
        self.assertIn("warning: no block", self.log("--log-block", "C", "--command", "SYFSP;").stderr)
