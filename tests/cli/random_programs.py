"""Seeded random systems of several blocks, with the options to run them.

They use every level and kind of signal, timers, the job table, forlopps and restarts, and fault now and then.
All compile, and all end: jumps go forwards or burn fuel, as buffered and direct signals do.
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


DATES = ["2000-01-01T00:00", "2000-02-28T23:59", "2023-02-28T23:58", "2023-12-31T23:59", "2096-04-30T23:59"]
MOMENTS = ["01010000", "01010001", "02282359", "02290000", "03010000", "03010001", "05010000", "12312359"]
NO_MOMENTS = ["02300000", "04310000", "13010000", "01012400", "01010060", "0", "101010000"]
SYMBOLS = {"CM": ["OFF", "WARM", "HOT"], "P:VS": ["HOT", "IDLE", "BUSY", "OFF"]}
STRINGS = ['""', '"A"', '"AB!"', '"ABCDE"', '"ABCDEFG"', '"Q""Q"']


class System:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.blocks = self.random.randint(1, 4)
        self.risk = self.random.choice([0, 0, 0.002, 0.02])
        self.fuel = self.random.choice([10, 60, 300])
        self.crashing = self.chance(0.4)
        self.adapted = False
        self.labels = 0
        self.exits = []
        # Trouble in the phases can restart the system for ever, so only a run with --until has it.
        self.limited = self.chance(0.7)
        self.ticking = self.chance(0.6 if self.limited else 0.1)
        self.sizes = {}
        self.descriptions = []
        self.singles = []
        self.owned = [[] for _ in range(self.blocks)]
        for number in range(self.random.randint(3, 9)):
            self.describe(f"S{number}", self.random.choice("AABBBCCD"))
        self.text = self.signals() + "".join(self.block(number) for number in range(self.blocks))

    def chance(self, probability):
        return self.random.random() < probability

    def label(self):
        self.labels += 1
        return f"M{self.labels}"

    def fuelled(self, text):
        return f"IF CFUEL < {self.fuel} THEN CFUEL = CFUEL + 1; {text} FI;"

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
        self.descriptions.append(("TOCK", "TYPE IS 1 MULTIPLE; LEVEL A BUFFER;"))
        self.descriptions.append(("JUMP", "TYPE IS 1 MULTIPLE; NO BUFFER;"))
        self.descriptions.append(("LATE", f"TYPE IS 1 MULTIPLE; LEVEL {self.random.choice('ABCD')} BUFFER;"))
        self.sizes.update(TOCK=0, JUMP=2, LATE=1)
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
                lambda: self.random.choice(["C1.LOW", "C1.MID", "C1.BIT", "P:V1", "P:V2", "Q:W"]),
                lambda: f"CA({self.bounded(8, 0)})",
                lambda: f"P:VA({self.bounded(4, 0)})",
                lambda: f"CG({self.bounded(2, 0)}, {self.bounded(4, 0)})",
            ]
        )()

    def expression(self, depth=2):
        if depth == 0 or self.chance(0.2):
            if self.chance(0.35):
                return str(self.random.choice([0, 1, 2, 3, 7, 10, 31, 32, 100, 65535, 2**31, 2**32 - 1]))
            return self.random.choice([*TEMPORARIES, *STORED, "P", "FID", "MAXNUM OF R", "CM", "(BUSY + 0)"])
        if self.chance(0.3):
            return self.variable()
        if self.chance(0.1):
            return f"(({self.condition(depth - 1)}) + 0)"
        if self.chance(0.15):
            first, second, third = (self.expression(depth - 1) for _ in range(3))
            one, other = self.random.choices(BINARY[:-1], k=2)
            return f"({self.random.choice(['', '-', '(-) '])}{first} {one} {second} {other} {third})"
        operator = self.random.choice(BINARY)
        right = self.expression(depth - 1)
        if operator == "/" and not self.chance(self.risk):
            right = self.random.choice([f"({right} (+) 1)", "1", "3", "8", "100", "4000000000"])
        return f"({self.expression(depth - 1)} {operator} {right})"

    def condition(self, depth=1):
        if self.chance(0.1):
            place, names = self.random.choice(list(SYMBOLS.items()))
            symbolic = f"{place} {self.random.choice(RELATIONS)} {self.random.choice(names)}"
            return self.random.choice([symbolic, f"CS = {self.random.choice(STRINGS)}", f"(-) ({symbolic})"])
        if depth and self.chance(0.1):
            return f"({self.condition(0)}) {self.random.choice(['(*)', '(+)', '(=)'])} ({self.condition(0)})"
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
        moment = self.random.choice(NO_MOMENTS if self.chance(10 * self.risk) else MOMENTS)
        delays = [f"{self.bounded(512)} MS", f"{self.bounded(2)} S", "1 M", f"UNTIL {moment}"]
        return text + (
            f", DELAY {self.random.choices(delays, [9, 3, *[self.limited or not self.ticking] * 2])[0]};"
            if self.chance(0.4)
            else ";"
        )

    def loop(self, depth, calls):
        low, high = self.bounded(4), self.bounded(self.random.choice([4, 8, 64]))
        counter = self.random.choice(["T1", "T3", "T4", "C2"])
        if self.chance(0.4):
            kind = self.random.choice(["ALL", "FIRST"])
            until = f" UNTIL {low}" * self.chance(0.6)
            test = self.random.choice(
                [self.condition(), f"NOT {self.condition()}", f"CA({counter} (*) 7) IS CHANGED TO 0"]
            )
            where = f"\nWHERE {test}" * (kind == "FIRST" or self.chance(0.7))
            actions = [f"DO {self.variable()} = C1 + {counter};", f"DO SEND OUT WITH {counter};"]
            actions += [f"DO {name};" for name in calls] + [f"GOTO {label};" for label in self.exits[-2:]]
            return f"FOR {kind} {counter} FROM {high}{until}{where}\n{self.random.choice(actions)}"
        bounds = f"{low} UPTO {high}" if self.chance(0.6) else f"{high} DOWNTO {low}"
        return f"ON {counter} FROM {bounds} DO\n{self.statements(depth - 1, calls)} NO;"

    def case(self, depth, calls):
        numbers = (self.bounded(16), range(self.random.choice([8, 16, 1000])))
        subject, values = self.random.choice([numbers] * 3 + [("CS", STRINGS), *SYMBOLS.items()])
        values = self.random.sample(values, self.random.randint(1, min(len(values), 8)))
        if len(values) > 2:
            values[:2] = [f"{values[0]}, {values[1]}"]
        arms = "".join(f"WHEN {value} DO\n{self.statements(depth - 1, calls, 1)}" for value in values)
        otherwise = self.statements(0, calls, 1) if self.chance(0.7) else ";"
        return f"CASE {subject} IS {arms} OTHERWISE DO {otherwise} ESAC;"

    def jump(self):
        first, second, third = self.random.choices(self.exits, k=3)
        return self.random.choice(
            [
                f"IF {self.condition()} GOTO {first};",
                f"IF NOT {self.condition()} GO TO {first};",
                f"IF {self.condition()} PROCEED ELSE GOTO {first};",
                f"IF {self.condition()} THEN\nGOTO {first}; FI",
                f"IF {self.condition()} THEN\nBRANCH ON {self.bounded(4)} TO {first} IF 0 TO {second} IF 2"
                f" ELSE TO {third}; FI;",
            ]
        )

    def labelled(self, depth, calls):
        """Statements with a label behind them, which any of them may jump to, and one in front."""
        front, behind = self.label(), self.label()
        self.exits.append(behind)
        text = f"{front}) {self.statements(depth - 1, calls)}"
        self.exits.pop()
        if self.chance(0.3):
            return f"{text}IF {self.condition()} THEN {behind})\n{self.statements(0, calls)} FI;"
        return f"{text}{behind}) {self.fuelled(f'GOTO {front};') if self.chance(0.1) else ';'}"

    def printing(self):
        failed = self.label()
        form = self.random.choice(["", ", FORMAT IS 6", ", FORMAT IS 5, WIDTH IS 4", ", WIDTH IS 12"])
        after = self.random.choice(["", " AFTER 0 NL", " AFTER 1 NL", " AFTER 3 NL"])
        text = f"INSERT VALUE {self.expression()}, ID IS CIO{form};\nINSERT STRING CS, ID IS CIO;\n"
        return text + f"WRITE{after}, ID IS CIO, ABRANCH IS {failed};\n{failed}) SEND OUT WITH T1;\n"

    def statement(self, depth, calls):
        def update():
            place = self.variable()
            return f"{place} = {place} + {self.expression(0)};"

        def choice():
            first, second = self.statements(depth - 1, calls), self.statements(depth - 1, calls)
            last = f"ELSE {self.statements(0, calls, 1)}" if self.chance(0.3) else ""
            return (
                f"IF {self.condition()} THEN\n{first} ELSEIF NOT {self.condition()} THEN\n{second}{last} FI;"
            )

        def setting():
            place, names = self.random.choice(list(SYMBOLS.items()))
            return self.random.choice(
                [
                    f"{place} = {self.random.choice(names)};",
                    f"CM = {self.bounded(2)};",
                    f"CS = {self.random.choice(STRINGS)};",
                    f"LOADREF {self.random.choice(list(TEMPORARIES))};",
                    f"Q = {self.bounded(2)};",
                    f"SET T3 = CA(T3 (*) 7) = {self.variable()} = ({self.expression()});",
                    f"P = P:V1 = {self.bounded(8)};",
                ]
            )

        forlopps = [
            "FLSTART; C5 = FID;",
            "FLJOIN P;",
            "FLLEAVE P;",
            "FLRESUME C5;",
            "FLSTOP;",
            "FLSTART; FLJOIN P;",
            "FLJOIN Q;",
            f"FLRESUME {self.random.randint(1, 5)};",
        ]
        kinds = [
            (8, lambda: f"{self.variable()} = {self.expression()};"),
            (3, update),
            (1, lambda: f"P = {self.bounded(16 if self.chance(10 * self.risk) else 8)};"),
            (3, lambda: self.fuelled(self.send())),
            (1.5, setting),
            (20 * self.risk, lambda: f"P = {self.bounded(16)}; P:V2 = 1;"),
            (2 * bool(self.exits), self.jump),
            (1.5 * (depth > 0), lambda: self.labelled(depth, calls)),
            (2, lambda: f"SEND OUT{self.data('OUT', self.expression)};"),
            (
                2 + 3 * self.crashing,
                lambda: self.random.choice([text for text in forlopps if self.adapted or "JOIN" not in text]),
            ),
            (0.5, lambda: self.random.choice(["DISABLE INTERRUPT;", "ENABLE INTERRUPT;"])),
            (
                0.2,
                lambda: self.fuelled(f"SEND NOTE WITH {self.expression()}, {self.random.choice(STRINGS)};"),
            ),
            (0.3 * self.crashing, lambda: "IF FID > 0 THEN SEND PROGERROR; FI;"),
            (10 * self.risk, lambda: f"IF {self.condition()} THEN SEND PROGERROR; FI;"),
            (1.5 * bool(calls), lambda: f"DO {self.random.choice(calls)};"),
            (2 * (depth > 0), choice),
            (1.5 * (depth > 0), lambda: self.loop(depth, calls)),
            (0.7 * (depth > 0), lambda: self.case(depth, calls)),
        ]
        return self.random.choices([make for _, make in kinds], [weight for weight, _ in kinds])[0]()

    def statements(self, depth, calls, most=4):
        return "".join(self.statement(depth, calls) + "\n" for _ in range(self.random.randint(1, most)))

    def declarations(self):
        text = "DECLARE;\nVARIABLE CFUEL 16 DS; STRING VARIABLE CS 5 DS; VARIABLE CIO 16 DS;\n"
        text += "".join(f"VARIABLE {name} {form};\n" for name, form in {**TEMPORARIES, **STORED}.items())
        text += "STRUCTURE C1 = 1 LOW 4, 1 MID 8, 2 + 3, 2 BIT 1;\n"
        text += "VARIABLE CA (8) 16 DS; VARIABLE CG (2, 4) 4 DS RELOAD;\n"
        text += f"SYMBOL VARIABLE CM = ({', '.join(SYMBOLS['CM'])}) DS;\n"
        text += "RECORD R; VARIABLE V1 32 DS; VARIABLE V2 1 DS CLEAR; VARIABLE VA (4) 8 DS;\n"
        text += f"SYMBOL VARIABLE VS = ({', '.join(SYMBOLS['P:VS'])}) DS RELOAD; END RECORD;\n"
        text += "RECORD R2; VARIABLE W 16 DS TRANSIENT; END RECORD;\n"
        return text + "POINTER P (R); POINTER Q (R2);\nEND DECLARE;\n"

    def data_sector(self):
        settings = [f"SET C1 = {self.random.getrandbits(32)};", "SET C3 = 9;", "SET C5 = 2;", "SET CM = HOT;"]
        settings += ["SET CA = 3;", "SET CA(2) = 0;", "SET CG(1, 2) = 5;", "SET VA(1) = 6;", "SET 2:V1 = 7;"]
        settings += ["SET VS = IDLE;", "SET 0:VS = OFF;", "SET 1:W = 4;", 'SET CS = "AB!";']
        text = "DATA; SIZE OF R = 8; SIZE OF R2 = 2;\n" + " ".join(it for it in settings if self.chance(0.6))
        for name in ["TOCK", "TICK"]:
            if self.ticking and self.chance(0.4):
                text += f"\nJOB TABLE {name} EVERY {self.random.choice([50, 100, 200, 1000])} MS;"
        return text + "\nEND DATA;\n"

    def ending(self):
        """What may follow the body of an entry."""
        jump = f"SEND JUMP REFERENCE BLOCKREF OF B{self.random.randrange(self.blocks)}"
        ways = [self.send(direct=True)] * 3 + [f"{jump}{self.data('JUMP', self.expression)};"]
        ways += [f"TRANSFER NEAR WITH {self.expression()}, +, T1;"]
        ways += ["RETURN YES;"] * self.chance(10 * self.risk)
        return (self.fuelled(self.random.choice(ways)) + "\n" if self.chance(0.4) else "") + "EXIT;\n"

    def start_phases(self, number):
        def answer():
            phases = self.random.sample([2, 3, 4, 9, 254], self.random.randint(0, 3))
            return f"SEND STTORRY WITH {', '.join(map(str, [number + 1, 0, 0, *phases, 255]))};"

        delay = self.random.choice(["", ", DELAY 100 MS", ", DELAY 1 S", ", DELAY 1 S", ", DELAY 10 S"])
        late = f"SEND LATE REFERENCE {number + 1} WITH T1{delay};"
        odd = self.random.choice(
            [late, late, late, answer(), "SEND STTORRY WITH 77, 0, 0, 255;", "C1 = 1 / 0;"]
        )
        test = self.random.choice(["C3 = 0", "C3 = 1", "C3 < 3", "T1 = 2", "(C3 = 0) (*) (T1 = 1)"])
        text = "ENTER STTOR WITH C3, T1, +, T3, +, T4, T2; SEND OUT WITH T4, T1, T2;\n"
        if not self.limited:
            return f"{text}{answer()} EXIT;\n"
        text += f"IF {test} THEN {odd} ELSE {late if self.chance(0.1) else answer()} FI;\n"
        text += f"{self.statements(1, []) if self.chance(0.4) else ''}EXIT;\n"
        return text + f"ENTER LATE WITH T1; {answer()}\n{self.statements(0, [], 2)}EXIT;\n"

    def statement_blocks(self, number):
        self.exits = ["AWAY"] * self.chance(0.3)
        text = f"BEGIN WORK;\n{self.statements(1, [])}END WORK;\n"
        self.exits = []
        asked = self.random.randint(min(number + 1, self.blocks - 1), self.blocks - 1)
        other = "" if self.chance(10 * self.risk) else " OR NAY IN L2"
        text += (
            f"BEGIN CALL; SEND ASK{asked}{self.data('YES', self.expression)}, WAIT FOR YES IN L1{other};\n"
        )
        text += f"L2) RETRIEVE NAY{self.data('NAY', self.target)}; GOTO L3;\n"
        return (
            text
            + f"L1) RETRIEVE YES{self.data('YES', self.target)};\nL3) {self.statements(0, [])}END CALL;\n"
        )

    def block(self, number):
        calls = ["WORK", "CALL"]
        self.adapted = self.chance(0.8)
        text = f"DOCUMENT B{number};\n{self.declarations()}PROGRAM; PLEX;\n"
        for name in self.owned[number] + ["TICK"]:
            text += f"ENTER {name}{self.data(name, self.target)};\n"
            if self.crashing and self.adapted and self.chance(0.6):
                text += (
                    f"IF FID = 0 THEN FLSTART; FI; ON P FROM {self.bounded(4)} DOWNTO 0 DO FLJOIN P; NO;\n"
                )
                text += f"{self.fuelled(self.send())}\n"
            text += self.statements(2, calls, 5) + self.ending()
        text += f"ENTER TOCK; SEND OUT WITH {number}, T1; EXIT;\n"
        text += f"ENTER JUMP{self.data('JUMP', self.target)};\n{self.statements(0, calls)}{self.ending()}"
        text += f"ENTRANCE NEAR WITH T2, T3, {self.target()};\n{self.statements(0, [])}"
        text += "AWAY) SEND OUT WITH T1, T2, T3; EXIT;\n"
        text += f"COMMAND LIST{number}, ID IS CIO;\n{self.statements(0, [])}{self.printing()}"
        text += "RELEASE DEVICE, ID IS CIO, ABRANCH IS AWAY; EXIT;\n"
        if number == 0:
            text += "ENTER NOTE WITH T1, CS; SEND SAY WITH CS; C1 = C1 + T1; EXIT;\n"
        if self.adapted:
            text += "ENTER FLRELEASE WITH P, T1, T2; SEND OUT WITH P, T1, T2;\n"
            text += f"{self.statements(0, calls)} EXIT;\n"
        if self.chance(0.5):
            text += self.start_phases(number)
        # Only a later block is asked in turn, so the nesting ends, unless the risk is taken.
        deeper = calls if number + 1 < self.blocks or self.chance(10 * self.risk) else ["WORK"]
        text += f"RECEIVE ASK{number}{self.data('YES', self.target)};\n{self.statements(1, deeper)}"
        text += f"IF {self.condition()} THEN RETURN NAY{self.data('NAY', self.expression)}; FI;\n"
        text += (
            "EXIT;\n" if self.chance(5 * self.risk) else f"RETURN YES{self.data('YES', self.expression)};\n"
        )
        return f"{text}{self.statement_blocks(number)}END PROGRAM;\n{self.data_sector()}END DOCUMENT;\n"

    def time(self):
        """Often on a tick or close behind one, so that things fall due together or during a job."""
        tick_ns = self.random.choice(
            [self.random.randrange(4) * 10**9, self.random.randrange(30) * 10**8]
        )
        return f"{tick_ns + self.random.randrange(self.random.choice([1, 1, 10**4, 10**8]))}ns"

    def command(self):
        return self.random.choice(
            [
                f"SYREI:RANK={self.random.choice(['SMALL', 'LARGE', 'RELOAD'])};",
                f"SYFSC:FLSTATUS={self.random.choice(['ACTIVE', 'PASSIVE'])};",
                "SYBUP;",
                "NOSUCH;",
                *[f"SYFRI:FID={self.random.randint(1, 6)};"] * 2,
                *[f"LIST{self.random.randrange(self.blocks)};"] * 3,
            ]
        )

    def options(self):
        choices = {
            "--step-time": ["0", "1ns", "100ns", "100ns", "7us", "300us", "10ms", "3s"],
            "--job-time": ["0", "1us", "2ms"],
            "--rp-time": ["0", "0", "0", "50us", "30ms"],
            "--job-limit": [20, 300, 2000, 2000],
            "--buffer-size": [2, 4, 7, 30, 4096, 4096],
            "--time-queue-size": [5, 20, 1000000, 1000000],
            "--intensity-limit": [1, 3, 10, 1000],
            "--escalation-window": ["0", "300ms", "1s", "10min"],
            "--small-time": ["0", "100ms"],
            "--large-time": ["0", "200ms"],
            "--reload-time": ["300ms"],
            "--date": DATES,
        }
        if self.limited:
            # Restarts that repeat must take time, or --until is never reached.
            choices.update({"--small-time": ["100ms", "1s"], "--large-time": ["200ms"]})
        elif self.ticking:
            # Ticks that take longer than their period, or a wait of months among them, would never end.
            choices.update({"--step-time": ["0", "100ns"], "--rp-time": ["0"]})
        words = [str(word) for name, values in choices.items() for word in (name, self.random.choice(values))]
        if self.limited:
            words += ["--until", "5min" if words[1] == "3s" else self.random.choice(["2s", "5s", "12s"])]
        for _ in range(self.random.randint(3, 20)):
            name, multiple, _ = self.random.choice(self.singles)
            block = f"B{self.random.randrange(self.blocks)}." * multiple
            data = [
                str(self.random.getrandbits(self.random.choice([3, 32]))) for _ in range(self.sizes[name])
            ]
            words += ["--send", " ".join([self.time(), block + name, *data])] * self.random.choice(
                [1, 1, 1, 4]
            )
        for _ in range(self.random.choice([0, 2, 6])):
            words += ["--command", f"{self.time()} {self.command()}"]
        if self.chance(0.3):
            words += ["--selective-restart", f"B0={self.random.choice(['0', '250ms', 'never'])}"]
        words += ["--fail-on-fault"] * self.chance(0.1)
        for number in range(self.blocks):
            for name in [*STORED, "CA", "CG", "CM", "CS", "V1", "V2", "VA", "VS", "W"]:
                words += ["--print", f"B{number}.{name}"]
        return words
