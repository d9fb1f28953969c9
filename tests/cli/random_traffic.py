"""Random systems with what real ones have and the reference model does not: strings on every kind of signal,
a regional block that answers and calls, generated traffic, and costs."""

from random_programs import STRINGS, System

TEXTS = [*STRINGS, '"0812345678"', '"ÅÄÖ"', '"12345678ÅÄÖ€"', '"' + "LONG" * 60 + '"']
HOLDERS = ["CS", "CT", "CL", "P:VT"]


class TrafficSystem(System):
    def __init__(self, seed):
        super().__init__(seed)
        self.regional = self.regional_block()

    def string(self):
        return self.random.choice(TEXTS if self.chance(0.4) else HOLDERS)

    def strings(self):
        first, second = ("+" if self.chance(0.1) else self.string() for _ in range(2))
        return f"WITH {first}, {self.expression(0)}, {second}"

    def holders(self):
        first, second = ("+" if self.chance(0.1) else self.random.choice(HOLDERS) for _ in range(2))
        return f"WITH {first}, T1, {second}"

    def signals(self):
        data = "DATA S1 STRING, X, S2 STRING; END SIGNAL;\n"
        text = f"SIGNAL WORDS; TYPE IS 1 MULTIPLE; LEVEL {self.random.choice('ABBCD')}; {data}"
        text += f"SIGNAL CALLER; LEVEL {self.random.choice('ABBCD')} BUFFER; {data}"
        text += f"SIGNAL SPELL; TYPE IS 2; {data}SIGNAL SPELT; TYPE IS 3; {data}"
        return super().signals() + text + "SIGNAL PULSE; LEVEL R; DATA X; END SIGNAL;\n"

    def declarations(self):
        text = super().declarations().replace("END RECORD;", "STRING VARIABLE VT 10 DS; END RECORD;", 1)
        return text.replace("DECLARE;", "DECLARE; STRING VARIABLE CT 12 DS; STRING VARIABLE CL 255 DS;", 1)

    def words(self):
        return f"SEND WORDS REFERENCE {self.random.randint(1, self.blocks)} {self.strings()}"

    def statement(self, depth, calls):
        if not self.chance(0.2):
            return super().statement(depth, calls)
        delay = self.random.choice(["", "", ", DELAY 100 MS"])
        return self.random.choice(
            [
                f"{self.random.choice(HOLDERS)} = {self.string()};",
                f"IF {self.random.choice(HOLDERS)} = {self.string()} THEN C1 = C1 + 1; FI;",
                self.fuelled(f"{self.words()}{delay};"),
                self.fuelled(f"SEND CALLER {self.strings()}{delay};"),
                f"SEND SAY WITH {self.string()};",
                f"SEND PULSE WITH {self.expression(0)};",
            ]
        )

    def block(self, number):
        text = super().block(number)
        entries = f"ENTER WORDS {self.holders()};\n{self.statements(1, [])}"
        entries += f"SEND SPELL {self.strings()}, WAIT FOR SPELT IN HASTEXT;\n"
        entries += f"HASTEXT) RETRIEVE SPELT {self.holders()}; SEND SAY WITH {self.string()};\n"
        entries += f"{self.fuelled(self.words() + ', HURRY;') if self.chance(0.3) else ''} EXIT;\n"
        if number == 0:
            entries += f"RECEIVE SPELL {self.holders()}; RETURN SPELT {self.strings()};\n"
            entries += f"ENTER CALLER {self.holders()};\n{self.statements(1, [])}EXIT;\n"
        return text.replace("ENTER TOCK;", entries + "ENTER TOCK;", 1)

    def arrival(self):
        name, multiple, _ = self.random.choice(self.singles)
        operands = ["TX", "UNIFORM(0, 7)", "EXPONENTIAL(100)", "NOW", "CLEFT"]
        data = self.data(name, lambda: self.random.choice(operands))
        send = f"SEND {name}{f' REFERENCE {self.random.randint(1, self.blocks)}' * multiple}{data}"
        send = self.random.choice([send, send, f"SEND CALLER WITH CNAME, TX, {self.random.choice(TEXTS)}"])
        delays = ["UNIFORM(0, 30) US", "EXPONENTIAL(50) MS", "UNIFORM(100, 900) MS", "1 S"]
        return send + self.random.choice([";", *(f", DELAY {delay};" for delay in delays)])

    def regional_block(self):
        gap = self.random.choice([5, 300, 20_000])
        return f"""SIGNAL AGAIN; LEVEL B BUFFER; END SIGNAL;
DOCUMENT PEOPLE;
DECLARE; VARIABLE CLEFT 32 DS; STRING VARIABLE CNAME 20 DS; VARIABLE TX 32; END DECLARE;
PROGRAM; PLEX;
ENTER STTOR; CLEFT = {self.random.choice([20, 200, 700])}; SEND AGAIN; EXIT;
ENTER AGAIN; IF CLEFT = 0 THEN EXIT; FI;
  CLEFT = CLEFT - 1; {self.arrival()} SEND AGAIN, DELAY EXPONENTIAL({gap}) US; EXIT;
ENTER PULSE WITH TX; IF CLEFT > 0 THEN CLEFT = CLEFT - 1; {self.arrival()} FI; EXIT;
ENTER SAY WITH CNAME; IF CLEFT > 0 THEN CLEFT = CLEFT - 1; {self.arrival()} FI; EXIT;
END PROGRAM;
END DOCUMENT;
"""

    def options(self):
        words = super().options() + ["--regional", "regional.plex"]
        words += [
            "--poisson",
            f"{self.random.choice([50, 100_000])} NOTE 0..9 count={self.random.randint(1, 300)}",
        ]
        for number in range(self.blocks):
            for name in ["CT", "CL", "VT"]:
                words += ["--print", f"B{number}.{name}"]
        return words

    def costs(self):
        times = ["0", "1ns", "3us", "exp(2us)", "exp(5ms)", "lognormal(1ms,2ms)", "uniform(0,40us)"]
        names = ["WORDS", "B0.WORDS", "SPELL", "CALLER", "JUMP", "ASK0", "LIST0", "NOTE"]
        names += [name for name, _, _ in self.singles]
        chosen = self.random.sample(names, self.random.choice([0, 1, 4, 8]))
        return [word for name in chosen for word in ("--cost", f"{name} {self.random.choice(times)}")]
