"""A system that shows each arrival at its own time, for the tests of the load sources."""

import harness

ECHO = """
SIGNAL OFFHOOK; LEVEL B BUFFER; DATA LINE; END SIGNAL;
SIGNAL DIGIT; LEVEL B BUFFER; DATA LINE, DIGIT; END SIGNAL;
SIGNAL NAMED; LEVEL B BUFFER; DATA CALLER STRING, OFFSET SIGNED; END SIGNAL;
SIGNAL ANY; TYPE IS 1 MULTIPLE; LEVEL B BUFFER; DATA LINE; END SIGNAL;
SIGNAL O; LEVEL R; DATA X; END SIGNAL;
SIGNAL D; LEVEL R; DATA X, Y; END SIGNAL;
SIGNAL N; LEVEL R; DATA S STRING, X SIGNED; END SIGNAL;
SIGNAL FIRST; LEVEL R; DATA X; END SIGNAL;
SIGNAL SECOND; LEVEL R; DATA X; END SIGNAL;
DOCUMENT ONE; DECLARE; VARIABLE X 32; VARIABLE Y 32; STRING VARIABLE S 255 DS; END DECLARE;
PROGRAM; PLEX;
  ENTER OFFHOOK WITH X; SEND O WITH X; EXIT;
  ENTER DIGIT WITH X, Y; SEND D WITH X, Y; EXIT;
  ENTER NAMED WITH S, X; SEND N WITH S, X; EXIT;
  ENTER ANY WITH X; SEND FIRST WITH X; EXIT;
END PROGRAM; END DOCUMENT;
DOCUMENT TWO; DECLARE; VARIABLE X 32; END DECLARE;
PROGRAM; PLEX; ENTER ANY WITH X; SEND SECOND WITH X; EXIT; END PROGRAM; END DOCUMENT;
"""

FREE = ("--job-time", "0", "--step-time", "0")


class Case(harness.Case):
    def setUp(self):
        super().setUp()
        self.write("echo.plex", ECHO)

    def echo(self, *words, **settings):
        """Jobs take no time, so each line has the time of its arrival."""
        return self.apz("run", "echo.plex", "--quiet", *FREE, *words, **settings)

    def events(self, *words, **settings):
        """(nanoseconds, the rest of the line) for each event of a run that warns of nothing."""
        done = self.echo(*words, **settings)
        self.assertEqual(done.stderr, "")
        lines = [line.split(" ", 1) for line in done.stdout.splitlines()]
        return [(int(time.replace(".", "")), rest) for time, rest in lines]
