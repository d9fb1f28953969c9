"""Seeded random systems of several blocks, with the options to run them.

They use every level and kind of signal, timers, the job table, forlopps and restarts, and fault now and then.
All compile; most end by themselves, and `--until` ends the rest.
"""

import random

BINARY = ["+", "-", "*", "+", "-", "(*)", "(+)", "(=)", "=>", "<=", "/"]
RELATIONS = ["=", "/=", "<", ">", "=<", ">="]
TEMPORARIES = {"T1": 32, "T2": 32, "T3": 16, "T4": 8, "T5": 32, "T6": 4, "T7": 16, "T8": 32, "T9": 32}
STORED = {
    "C1": "32 DS",
    "C2": "16 DS CLEAR",
    "C3": "8 DS RELOAD",
    "C4": "2 DS SEMICLEAR",
    "C5": "32 DS TRANSIENT",
}


class System:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.blocks = self.random.randint(1, 4)
        self.risk = self.random.choice([0, 0, 0.002, 0.02])
        self.adapted = False
        self.sizes = {}
        self.descriptions = []
        self.singles = []
        self.owned = [[] for _ in range(self.blocks)]
        for number in range(self.random.randint(3, 9)):
            self.describe(f"S{number}", self.random.choice("AABBBCCD"))
        self.text = self.signals() + "".join(self.block(number) for number in range(self.blocks))

    def chance(self, probability):
        return self.random.random() < probability

    def describe(self, name, level):
        multiple = self.chance(0.25)
        hurried = self.chance(0.4)
        self.sizes[name] = self.random.choice([0, 1, 2, 3, 4, 7])
        kind = f"TYPE IS 1{' MULTIPLE' * multiple}; LEVEL {level}{' BUFFER' * (not hurried)};"
        self.descriptions.append((name, kind))
        self.singles.append((name, multiple, hurried))
        for owner in range(self.blocks) if multiple else [self.random.randrange(self.blocks)]:
            self.owned[owner].append(name)

    def signals(self):
        self.sizes.update(OUT=3, YES=2, NAY=1, TICK=0)
        self.descriptions += [("OUT", "LEVEL R;"), ("YES", "TYPE IS 3;"), ("NAY", "TYPE IS 3;")]
        self.descriptions.append(("TICK", "TYPE IS 1 MULTIPLE; LEVEL A BUFFER;"))
        for number in range(self.blocks):
            self.sizes[f"ASK{number}"] = 2
            self.descriptions.append((f"ASK{number}", "TYPE IS 2;"))
        text = "SIGNAL NOTE; LEVEL C BUFFER; DATA X, S STRING; END SIGNAL;\n"
        text += "SIGNAL SAY; LEVEL R; DATA S STRING; END SIGNAL;\n"
        for name, kind in self.descriptions:
            data = ", ".join(f"X{index}" for index in range(self.sizes[name]))
            text += f"SIGNAL {name}; {kind} {f'DATA {data};' if data else ''} END SIGNAL;\n"
        return text

    def bounded(self, size, depth=1):
        value = self.expression(depth)
        return value if self.chance(self.risk) else f"({value} (*) {size - 1})"

    def variable(self):
        return self.random.choice(
            [
                lambda: self.random.choice(list(TEMPORARIES)),
                lambda: self.random.choice(list(TEMPORARIES)),
                lambda: self.random.choice(list(STORED)),
                lambda: self.random.choice(["C1.LOW", "C1.MID", "P:V1", "P:V2"]),
                lambda: f"CA({self.bounded(8, 0)})",
                lambda: f"P:VA({self.bounded(4, 0)})",
                lambda: f"CG({self.bounded(2, 0)}, {self.bounded(4, 0)})",
            ]
        )()

    def expression(self, depth=2):
        if depth == 0 or self.chance(0.2):
            if self.chance(0.35):
                return str(self.random.choice([0, 1, 2, 3, 7, 10, 31, 32, 100, 65535, 2**31, 2**32 - 1]))
            return self.random.choice([*TEMPORARIES, *STORED, "P", "FID", "MAXNUM OF R"])
        if self.chance(0.3):
            return self.variable()
        if self.chance(0.1):
            return f"(({self.condition(depth - 1)}) + 0)"
        operator = self.random.choice(BINARY)
        right = self.expression(depth - 1)
        if operator == "/" and not self.chance(self.risk):
            right = self.random.choice([f"({right} (+) 1)", "1", "3", "8", "100", "4000000000"])
        return f"({self.expression(depth - 1)} {operator} {right})"

    def condition(self, depth=1):
        if self.chance(0.5):
            return f"({self.expression(depth)} (*) 3) = {self.random.randrange(4)}"
        return f"{self.expression(depth)} {self.random.choice(RELATIONS)} {self.expression(depth)}"

    def data(self, signal, make):
        count = self.sizes[signal] if self.chance(0.7) else self.random.randint(0, self.sizes[signal])
        return (
            " WITH " + ", ".join("+" if self.chance(0.1) else make() for _ in range(count)) if count else ""
        )

    def target(self):
        return self.random.choice(list(TEMPORARIES)) if self.chance(0.8) else self.variable()

    def send(self, direct=False):
        name, multiple, hurried = self.random.choice(self.singles)
        reference = f"{self.bounded(4)} * {self.blocks} / 4 + 1"
        text = f"SEND {name}{f' REFERENCE {reference}' * multiple}{self.data(name, self.expression)}"
        if direct and hurried:
            return text + ", HURRY;"
        delays = [f"{self.bounded(512)} MS", f"{self.bounded(2)} S", "1 M", "UNTIL 01010001"]
        return text + (
            f", DELAY {self.random.choices(delays, [9, 3, 1, 1])[0]};" if self.chance(0.4) else ";"
        )

    def loop(self, depth, calls):
        low, high = self.bounded(4), self.bounded(self.random.choice([4, 8, 64]))
        counter = self.random.choice(["T1", "T3", "T4", "C2"])
        if self.chance(0.3):
            kind = self.random.choice(["ALL", "FIRST"])
            return f"FOR {kind} {counter} FROM {high} UNTIL {low} WHERE {self.condition()} DO C1 = C1 + {counter};"
        bounds = f"{low} UPTO {high}" if self.chance(0.6) else f"{high} DOWNTO {low}"
        return f"ON {counter} FROM {bounds} DO\n{self.statements(depth - 1, calls)} NO;"

    def case(self, depth, calls):
        values = self.random.sample(range(self.random.choice([8, 16, 1000])), self.random.randint(1, 8))
        arms = "".join(f"WHEN {value} DO\n{self.statements(depth - 1, calls, 1)}" for value in values)
        return f"CASE {self.bounded(16)} IS {arms} OTHERWISE DO {self.statements(0, calls, 1)} ESAC;"

    def statement(self, depth, calls):
        def update():
            place = self.variable()
            return f"{place} = {place} + {self.expression(0)};"

        def choice():
            first, second = self.statements(depth - 1, calls), self.statements(depth - 1, calls)
            return f"IF {self.condition()} THEN\n{first} ELSEIF NOT {self.condition()} THEN\n{second} FI;"

        forlopps = [
            "FLSTART; C5 = FID;",
            "FLJOIN P;",
            "FLLEAVE P;",
            "FLRESUME C5;",
            "FLSTOP;",
            "FLSTART; FLJOIN P;",
        ]
        kinds = [
            (8, lambda: f"{self.variable()} = {self.expression()};"),
            (3, update),
            (1, lambda: f"P = {self.bounded(16 if self.chance(10 * self.risk) else 8)};"),
            (3, lambda: f"IF CFUEL < 300 THEN CFUEL = CFUEL + 1; {self.send()} FI;"),
            (2, lambda: f"SEND OUT{self.data('OUT', self.expression)};"),
            (
                2,
                lambda: self.random.choice([text for text in forlopps if self.adapted or "JOIN" not in text]),
            ),
            (0.5, lambda: self.random.choice(["DISABLE INTERRUPT;", "ENABLE INTERRUPT;"])),
            (0.2, lambda: f'SEND NOTE WITH {self.expression()}, "N{self.random.randrange(99)}";'),
            (10 * self.risk, lambda: f"IF {self.condition()} THEN SEND PROGERROR; FI;"),
            (1.5 * bool(calls), lambda: f"DO {self.random.choice(calls)};"),
            (2 * (depth > 0), choice),
            (1.5 * (depth > 0), lambda: self.loop(depth, calls)),
            (0.7 * (depth > 0), lambda: self.case(depth, calls)),
        ]
        return self.random.choices([make for _, make in kinds], [weight for weight, _ in kinds])[0]()

    def statements(self, depth, calls, most=4):
        return "".join(self.statement(depth, calls) + "\n" for _ in range(self.random.randint(1, most)))

    def block(self, number):
        calls = ["WORK", "CALL"]
        self.adapted = self.chance(0.8)
        text = f"DOCUMENT B{number};\nDECLARE;\nVARIABLE CFUEL 16 DS; STRING VARIABLE CS 5 DS;\n"
        text += "".join(f"VARIABLE {name} {form};\n" for name, form in {**TEMPORARIES, **STORED}.items())
        text += "STRUCTURE C1 = 1 LOW 4, 1 MID 8; VARIABLE CA (8) 16 DS; VARIABLE CG (2, 4) 4 DS;\n"
        text += "RECORD R; VARIABLE V1 32 DS; VARIABLE V2 1 DS CLEAR; VARIABLE VA (4) 8 DS; END RECORD;\n"
        text += "POINTER P (R);\nEND DECLARE;\nPROGRAM; PLEX;\n"
        for name in self.owned[number] + ["TICK"]:
            text += f"ENTER {name}{self.data(name, self.target)};\n{self.statements(2, calls, 6)}"
            if self.chance(0.4):
                text += f"IF CFUEL < 300 THEN CFUEL = CFUEL + 1; {self.send(direct=True)} FI;\n"
            text += "EXIT;\n"
        if number == 0:
            text += "ENTER NOTE WITH T1, CS; SEND SAY WITH CS; C1 = C1 + T1; EXIT;\n"
        if self.adapted:
            text += f"ENTER FLRELEASE WITH P, T1;\n{self.statements(0, [])} EXIT;\n"
        if self.chance(0.4):
            text += "ENTER STTOR WITH C3, T1, +, +, +, +, T2; SEND STTORRY WITH T2, 0, 0, 4, 255; EXIT;\n"
        # Only a later block is asked in turn, so the nesting ends.
        deeper = calls if number + 1 < self.blocks else ["WORK"]
        text += f"RECEIVE ASK{number}{self.data('YES', self.target)};\n{self.statements(1, deeper)}"
        text += f"IF {self.condition()} THEN RETURN NAY{self.data('NAY', self.expression)}; FI;\n"
        text += (
            "EXIT;\n" if self.chance(5 * self.risk) else f"RETURN YES{self.data('YES', self.expression)};\n"
        )
        text += f"BEGIN WORK;\n{self.statements(1, [])}END WORK;\n"
        asked = self.random.randint(min(number + 1, self.blocks - 1), self.blocks - 1)
        text += f"BEGIN CALL; SEND ASK{asked}{self.data('YES', self.expression)}, WAIT FOR YES IN L1 OR NAY IN L2;\n"
        text += f"L2) RETRIEVE NAY{self.data('NAY', self.target)}; GOTO L3;\n"
        text += f"L1) RETRIEVE YES{self.data('YES', self.target)};\nL3) {self.statements(0, [])}END CALL;\n"
        text += f"END PROGRAM;\nDATA; SIZE OF R = 8; SET C1 = {self.random.getrandbits(32)};\n"
        if self.chance(0.4):
            text += f"JOB TABLE TICK EVERY {self.random.choice([10, 50, 200])} MS;\n"
        return text + "END DATA;\nEND DOCUMENT;\n"

    def options(self):
        choices = {
            "--step-time": ["0", "1ns", "100ns", "7us", "300us", "3s"],
            "--job-time": ["0", "1us", "2ms"],
            "--rp-time": ["0", "0", "50us"],
            "--job-limit": [20, 300, 5000, 5000, 5000],
            "--buffer-size": [4, 30, 4096, 4096],
            "--time-queue-size": [20, 1000000, 1000000],
            "--intensity-limit": [3, 1000],
            "--escalation-window": ["0", "300ms"],
            "--small-time": ["0", "100ms"],
            "--large-time": ["200ms"],
            "--reload-time": ["300ms"],
            "--until": ["3s", "5s"],
        }
        words = [str(word) for name, values in choices.items() for word in (name, self.random.choice(values))]
        if words[1] == "3s":
            words[-1] = "1h"
        for _ in range(self.random.randint(3, 20)):
            name, multiple, _ = self.random.choice(self.singles)
            time = self.random.randrange(3) * 10**9 + self.random.randrange(
                self.random.choice([10**4, 10**9])
            )
            block = f"B{self.random.randrange(self.blocks)}." * multiple
            data = [
                str(self.random.getrandbits(self.random.choice([3, 32]))) for _ in range(self.sizes[name])
            ]
            words += ["--send", " ".join([f"{time}ns", block + name, *data])]
        if self.chance(0.2):
            words += ["--command", f"1.5 SYREI:RANK={self.random.choice(['SMALL', 'LARGE', 'RELOAD'])};"]
        if self.chance(0.1):
            words += ["--selective-restart", "B0=250ms"]
        for number in range(self.blocks):
            for name in [*STORED, "CA", "CG", "V1", "V2", "VA"]:
                words += ["--print", f"B{number}.{name}"]
        return words
