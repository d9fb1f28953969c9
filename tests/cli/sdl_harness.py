"""What the SDL tests share: a small system around one block, and ways to run or refuse it."""

import harness

SIGNALS = "Go, A, B, C, Num1(Integer), Pair(Integer, Integer)"
ANSWERS = "Out(Integer), Two(Integer, Integer), Yes(Boolean), Who(PId)"


def system(block, definitions="", inward="", outward=""):
    """A system on line 1, so that the lines of `block` count from 2 if it begins with a line end."""
    return (
        f"SYSTEM S; SIGNAL {SIGNALS}, {ANSWERS}; {definitions} "
        f"CHANNEL Ch FROM ENV TO Bl WITH Go, A, B, C, Num1, Pair{inward}; "
        f"FROM Bl TO ENV WITH Out, Two, Yes, Who{outward}; ENDCHANNEL; "
        f"BLOCK Bl; {block} ENDBLOCK; ENDSYSTEM;\n"
    )


def process(body, **rest):
    return system(f"PROCESS P (1, 1); {body} ENDPROCESS;", **rest)


def on_go(declarations, actions, **rest):
    """A process that does `actions` when Go comes."""
    return process(
        f"{declarations} START; NEXTSTATE Idle; STATE Idle; INPUT Go; {actions} NEXTSTATE -;", **rest
    )


def outs(*values):
    return [f"OUT {value}" for value in values]


class Case(harness.Case):
    def start(self, text, sends, options=(), status=0):
        self.write("t.pr", text)
        words = [word for send in sends for word in ("--send", send)]
        done = self.apz("run", "t.pr", "--quiet", *words, *options, status=status)
        self.assertNotRegex(done.stderr, r"\.plex:\d+:\d+: warning")
        return done

    def lines(self, text, *sends, options=()):
        """The events of a run, which must have no warning."""
        return self.start(text, sends, ("--no-time", "--werror", *options)).stdout.splitlines()

    def timed(self, text, *sends, options=()):
        """The events, each with its time rounded to 10 ms."""
        events = [line.split(" ", 1) for line in self.start(text, sends, options).stdout.splitlines()]
        return [(round(float(time), 2), event) for time, event in events]

    def assert_faults(self, name, text, *sends, options=(), line=1):
        done = self.start(text, sends, ("--no-time", *options))
        self.assertIn("** FAULT PROGERROR", done.stdout)
        self.assertRegex(done.stderr, rf"{name};\s+! t\.pr:{line}\b")
        return done.stdout.splitlines()

    def assert_refused(self, text, message, line=1):
        self.write("t.pr", text)
        done = self.apz("sdl", "t.pr", "-o", "t.plex", status=1, timeout=30)
        self.assertRegex(done.stderr, rf"t\.pr:{line}:\d+: error: .*{message}")
        self.assertFalse((self.dir / "t.plex").exists())
        return done.stderr

    def assert_accepted(self, text, *options):
        self.write("t.pr", text)
        self.apz("check", "t.pr", "--werror", *options)


def module(types):
    return f"Data DEFINITIONS ::= BEGIN\n{types}\nEND\n"


class ModelCase(Case):
    """For models as OpenGEODE writes them, whose types are in data.asn."""

    def model(self, types, body, **rest):
        self.write("data.asn", module(types))
        return "USE Data COMMENT 'data.asn';" + process(body, **rest)

    def starting(self, types, declarations, actions, **rest):
        """A model that does `actions` when it starts."""
        return self.model(
            types, f"{declarations} START; {actions} NEXTSTATE Idle; STATE Idle; ENDSTATE;", **rest
        )

    def printed(self, types, declarations, actions, **rest):
        return self.lines(self.starting(types, declarations, actions, **rest))

    def assert_action_faults(self, name, types, declarations, action):
        body = f"{declarations} START; NEXTSTATE S; STATE S; INPUT Go;".replace("\n", " ")
        self.assert_faults(name, self.model(types, f"{body}\n{action} NEXTSTATE -;"), "Go", line=2)
