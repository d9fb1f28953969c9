"""Random programs must give the values, faults and clock times of a direct reading of the language.

Each maker gives a piece of source text, and a function that does to a `Job` what the manual says of it.
"""

import operator
import os
import random

from harness import SIGNALS, Case

WORD = 2**32 - 1
OPERATORS = {
    "=>": (6, lambda a, b: a >> b if b < 32 else 0),
    "<=": (6, lambda a, b: a << b if b < 32 else 0),
    "*": (5, operator.mul),
    "/": (5, lambda a, b: a // b if b else fault("DIVIDE")),
    "+": (4, operator.add),
    "-": (4, operator.sub),
    "(*)": (2, operator.and_),
    "(=)": (1, operator.xor),
    "(+)": (0, operator.or_),
}
RELATIONS = {"=": "eq", "/=": "ne", "<": "lt", ">": "gt", "=<": "le", ">=": "ge"}
WIDTHS = {"T1": 1, "T8": 8, "T16": 16, "T32": 32, "U32": 32, "P": 32, "C4": 4, "C32": 32}
PARTS = {"LOW": (0, 12), "MID": (3, 5), "TOP": (28, 4)}
STRUCTURE = "= 1 LOW 12, 2 + 3, 2 MID 5, 1 + 16, 1 TOP 4;"
DECLARATIONS = f"""VARIABLE T1 1; VARIABLE T8 8; VARIABLE T16; VARIABLE T32 32; VARIABLE U32 32;
POINTER P (R); VARIABLE C4 4 DS; VARIABLE C32 32 DS; VARIABLE CA (8) 8 DS; VARIABLE CG (4, 4) 16 DS;
RECORD R; VARIABLE RA (4) 32 DS; END RECORD;
STRUCTURE T32 {STRUCTURE} STRUCTURE C32 {STRUCTURE} STRUCTURE RA {STRUCTURE}"""
RECORDS = 2**16


class Fault(Exception):
    pass


class Jump(Exception):
    pass


def fault(code):
    raise Fault(code)


class Job:
    def __init__(self):
        self.values, self.lines, self.clock_ns = {}, [], 1000

    def step(self, count=1):
        self.clock_ns += 100 * count

    def say(self, text):
        self.lines.append(f"0.{self.clock_ns:09} {text}")

    def kill(self):
        self.values = {key: value for key, value in self.values.items() if key[0][0] in "CR"}


class Maker:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.blocks = []
        self.names = 0

    def name(self):
        self.names += 1
        return f"N{self.names}"

    def below(self, count, depth):
        """An expression that is nearly always below `count`, a power of two."""
        text, value, _ = self.number(depth - 1)
        mask = count - 1 if self.random.random() < 0.99 else 2 * count - 1
        return f"({text}) (*) {mask}", lambda job: value(job) & mask

    def variable(self, depth):
        """Its text, a function that gives its key, and its shift and width."""
        name = self.random.choice([*WIDTHS, "T32", "CA", "CG", "RA"] if depth > 0 else [*WIDTHS])
        counts = {"CA": [8], "CG": [4, 4], "RA": [4]}.get(name, [])
        indices = [self.below(count, depth) for count in counts]

        def key(job):
            found = [name]
            if name == "RA":
                found.append(job.values.get(("P",), 0))
                if found[1] >= RECORDS:
                    fault("POINTER")
            for count, (_, index) in zip(counts, indices):
                found.append(index(job))
                if found[-1] >= count:
                    fault("INDEX")
            return tuple(found)

        text = (
            "P:" * (name == "RA") + name + (f"({', '.join(text for text, _ in indices)})" if counts else "")
        )
        if name in ("T32", "C32", "RA") and self.random.random() < 0.5:
            part = self.random.choice([*PARTS])
            return f"{text}.{part}", key, *PARTS[part]
        return text, key, 0, {**WIDTHS, "CA": 8, "CG": 16, "RA": 32}[name]

    def target(self, depth):
        text, key, shift, bits = self.variable(depth)
        if text == "P" and self.random.random() < 0.9:
            return self.target(depth)
        field = (2**bits - 1) << shift

        def store(job, value):
            where = key(job)
            job.values[where] = job.values.get(where, 0) & ~field | value << shift & field

        return text, store

    def join(self, left, sign, priority, apply, right):
        """Brackets stand only where the priorities need them."""
        first = left[0] if left[2] >= priority else f"({left[0]})"
        second = right[0] if right[2] > priority else f"({right[0]})"
        return (
            f"{first} {sign} {second}",
            lambda job: int(apply(left[1](job), right[1](job))) & WORD,
            priority,
        )

    def number(self, depth):
        """Its text, its value, and the priority of its last operator."""
        kind = self.random.random() * (1 if depth > 0 else 0.45)
        if kind < 0.2:
            constant = self.random.choice(
                [0, 1, 2, 3, 4, 7, 8, 31, 32, 255, 256, 65535, 2**31, WORD, 123456789]
            )
            return str(constant), lambda job: constant, 9
        if kind < 0.45:
            text, key, shift, bits = self.variable(depth)
            return text, lambda job: job.values.get(key(job), 0) >> shift & 2**bits - 1, 9
        if kind < 0.5:
            text, value, _ = self.number(depth - 1)
            return f"(-)({text})", lambda job: value(job) ^ WORD, 9
        if kind < 0.55:
            text, value, _ = self.truth(depth - 1)
            return f"({text}) + 0", value, 4
        sign = self.random.choice([*OPERATORS])
        left, right = self.number(depth - 1), self.number(depth - 1)
        if sign == "/" and self.random.random() < 0.98:
            right = self.join(right, "(+)", 0, operator.or_, ("2", lambda job: 2, 9))
        return self.join(left, sign, *OPERATORS[sign], right)

    def truth(self, depth):
        kind = self.random.random() * (1 if depth > 0 else 0.5)
        if kind < 0.5:
            sign = self.random.choice([*RELATIONS])
            return self.join(
                self.number(depth), sign, 3, getattr(operator, RELATIONS[sign]), self.number(depth)
            )
        if kind < 0.6:
            text, value, _ = self.truth(depth - 1)
            return f"(-)({text})", lambda job: 1 - value(job), 9
        sign = self.random.choice(["(*)", "(+)", "(*)", "(+)", "(=)"])
        return self.join(self.truth(depth - 1), sign, *OPERATORS[sign], self.truth(depth - 1))

    def assignment(self, _):
        targets = [self.target(2) for _ in range(self.random.choice([1, 1, 1, 2, 3]))]
        text, value, _ = self.number(3)

        def run(job):
            result = value(job)
            for _, store in targets:
                store(job, result)

        return " = ".join([name for name, _ in targets] + [f"({text});"]), run

    def send(self, _):
        (one, first, _), (two, second, _) = self.number(1), self.number(3)
        return f"SEND PAIR WITH {one}, {two};", lambda job: job.say(f"PAIR {first(job)} {second(job)}")

    def conditional(self, depth):
        text, test, _ = self.truth(3)
        negated = self.random.random() < 0.3
        (one, then), (two, otherwise) = self.sequence(depth), self.sequence(depth)
        return (
            f"IF {'NOT ' * negated}{text} THEN {one} ELSE {two} FI;",
            lambda job: (then if test(job) != negated else otherwise)(job),
        )

    def selection(self, depth):
        text, value = self.below(4, 2)
        choices = self.random.sample(range(4), self.random.randint(1, 3))
        arms = {choice: self.sequence(depth) for choice in choices}
        otherwise = self.sequence(depth)
        whens = " ".join(f"WHEN {choice} DO {arm[0]}" for choice, arm in arms.items())
        return (
            f"CASE {text} IS {whens} OTHERWISE DO {otherwise[0]} ESAC;",
            lambda job: arms.get(value(job), otherwise)[1](job),
        )

    def loop(self, depth):
        (variable, store), (one, start), (two, end) = self.target(1), self.below(4, 2), self.below(4, 2)
        form = self.random.choice(["UPTO", "DOWNTO", "ALL", "FIRST"])
        if form in ("UPTO", "DOWNTO"):
            (inner, body), test = self.sequence(depth), lambda job: 1
            text = f"ON {variable} FROM {one} {form} {two} DO {inner} NO;"
        else:
            (inner, body), (where, test, _) = self.statement(depth), self.truth(1)
            text = f"FOR {form} {variable} FROM {one} UNTIL {two} WHERE {where} DO {inner}"

        def run(job):
            first, last, stride = start(job), end(job), 1 if form == "UPTO" else -1
            for counter in range(first, last + stride, stride):
                job.step()
                store(job, counter)
                if test(job):
                    body(job)
                    if form == "FIRST":
                        break

        return text, run

    def call(self, depth):
        if not self.blocks or self.random.random() < 0.4:
            name = self.name()
            text, body = self.sequence(depth)
            self.blocks.append((name, f"BEGIN {name}; {text} END {name};", body))
        name, _, body = self.random.choice(self.blocks)
        return f"DO {name};", body

    def combined(self, _):
        name, (text, value, _), (one, first), (two, second) = (
            self.name(),
            self.number(2),
            *map(self.target, [1, 1]),
        )

        def run(job):
            job.step()
            result = value(job)
            job.step(3)
            job.kill()
            first(job, result)
            second(job, 1)

        body = f"SEND ASK WITH {text}, WAIT FOR YES IN {name}; {name}) RETRIEVE YES WITH {one}, {two};"
        self.blocks.append((name, f"BEGIN {name}; {body} END {name};", run))
        return f"DO {name};", run

    def leave(self, _):
        text, test, _ = self.truth(1)

        def run(job):
            if test(job):
                raise Jump

        return f"IF {text} GOTO LAST;", run

    def statement(self, depth):
        makers = [self.assignment] * 24 + [self.send] * 12 + [self.combined] * 2 + [self.leave] * (depth < 2)
        makers += [self.conditional, self.selection, self.loop, self.call] * 5 * (depth > 0)
        text, action = self.random.choice(makers)(depth - 1)

        def run(job):
            job.step()
            action(job)

        return text, run

    def sequence(self, depth, most=3):
        statements = [self.statement(depth) for _ in range(self.random.randint(most // 2 - 1, most))]

        def run(job):
            for _, statement in statements:
                statement(job)

        return "\n".join(text for text, _ in statements), run

    def program(self):
        """The source, and the lines that it prints up to the first fault."""
        text, run = self.sequence(3, 30)
        blocks = "\n".join(block for _, block, _ in self.blocks)
        source = f"""DOCUMENT T; DECLARE; {DECLARATIONS} END DECLARE; PROGRAM; PLEX;
ENTER GO WITH T32, T8; {text} LAST) SEND PAIR WITH T32, C32; EXIT;
RECEIVE ASK WITH U32; RETURN YES WITH U32, 1; {blocks}
END PROGRAM; DATA; SIZE OF R = {RECORDS}; END DATA; END DOCUMENT;"""
        job = Job()
        job.values = {("T32",): 3735928559, ("T8",): 1000 % 256}
        job.step()
        try:
            try:
                run(job)
            except Jump:
                pass
            job.step()
            job.say(f"PAIR {job.values.get(('T32',), 0)} {job.values.get(('C32',), 0)}")
        except Fault as code:
            job.say(f"** FAULT {code}")
        return source, job.lines


class Model(Case):
    def test_random_programs(self):
        for seed in range(int(os.environ.get("APZ_RANDOM_PROGRAMS", 100))):
            source, wanted = Maker(seed).program()
            done = self.apz(
                "run", SIGNALS, self.write("t.plex", source), "--send", "GO 3735928559 1000", "--quiet"
            )
            got = [line.split(" block=")[0] for line in done.stdout.splitlines() if "RESTART" not in line]
            self.assertEqual(got, wanted, f"seed {seed}")
