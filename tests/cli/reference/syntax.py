"""PLEX text to trees. An expression is a tuple that starts with its kind; the rest are `Node`s."""

import re
from types import SimpleNamespace as Node

TOKEN = re.compile(r'![^!]*!|"(?:[^"]|"")*"|#?\w+|\([-*=+]\)|=>|<=|=<|>=|/=|\S')
RELATIONS = ["=", "/=", "<", ">", "=<", ">="]
PRIORITIES = [["(+)"], ["(=)"], ["(*)"], RELATIONS, ["+", "-"], ["*", "/"], ["=>", "<="]]
LIST_ENDS = {"END", "ELSEIF", "ELSE", "FI", "WHEN", "OTHERWISE", "ESAC", "NO"}


class Tokens:
    def __init__(self, text):
        self.words, self.lines, self.at = [], [], 0
        line, counted = 1, 0
        for match in TOKEN.finditer(text):
            line += text.count("\n", counted, match.start())
            counted = match.start()
            if match[0][0] != "!":
                self.words.append(match[0])
                self.lines.append(line)

    def peek(self, ahead=0):
        return self.words[self.at + ahead] if self.at + ahead < len(self.words) else ""

    def next(self):
        self.at += 1
        return self.words[self.at - 1]

    def take(self, phrase):
        words = phrase.split()
        found = self.words[self.at : self.at + len(words)] == words
        self.at += len(words) * found
        return found

    def after(self, phrase, read):
        self.need(phrase)
        return read()

    def need(self, phrase):
        if not self.take(phrase):
            raise SyntaxError(f"line {self.lines[self.at]}: {phrase} expected, not {self.peek()}")

    def number(self):
        word = self.next()
        return int(word[1:], 16) if word[0] == "#" else int(word)

    def listed(self, read):
        items = [read()]
        while self.peek() == "," and self.peek(1) not in ("BUFFER", "HURRY", "DELAY", "WAIT"):
            items.append(self.after(",", read))
        return items

    def bracketed(self, read):
        if not self.take("("):
            return []
        items = self.listed(read)
        self.need(")")
        return items

    def rest(self):
        start, self.at = self.at, self.words.index(";", self.at) + 1
        return self.words[start : self.at - 1]


class Expressions(Tokens):
    def expression(self, priority=0):
        if priority == len(PRIORITIES):
            return self.operand()
        leading_minus = self.peek() == "-" and "-" in PRIORITIES[priority]
        left = ("constant", 0) if leading_minus else self.expression(priority + 1)
        while self.peek() in PRIORITIES[priority]:
            left = (self.next(), left, self.expression(priority + 1))
        return left

    def operand(self):
        if self.take("(-)"):
            return ("(-)", self.operand())
        if self.peek() == "(":
            return self.bracketed(self.expression)[0]
        if self.peek()[0] == '"':
            return ("constant", self.next()[1:-1].replace('""', '"'))
        if self.peek()[0] in "#0123456789":
            return ("constant", self.number())
        if self.take("MAXNUM OF"):
            return ("maxnum", self.next())
        if self.take("BLOCKREF OF"):
            return ("blockref", self.next())
        return self.place()

    def place(self):
        pointer, name = None, self.next()
        if self.take(":"):
            pointer, name = name, self.next()
        indexes = self.bracketed(self.expression)
        return ("place", name, pointer, indexes, self.next() if self.take(".") else None)

    def condition(self):
        if self.take("NOT"):
            return ("(-)", self.condition())
        value = self.expression()
        return ("=", value, self.expression()) if self.take("IS CHANGED TO") else value

    def data(self, read):
        return self.listed(lambda: None if self.take("+") else read()) if self.take("WITH") else []


class Statements(Expressions):
    def statements(self):
        body = []
        while self.peek() not in LIST_ENDS:
            if not self.take(";"):
                body.append(self.statement())
        return body

    def statement(self):
        """`labels` holds the labels and entries that a jump from outside can reach in it."""
        node = Node(line=self.lines[self.at], labels=set(), arms=[])
        if self.peek(1) == ")":
            node.kind, node.labels = "label", {self.next()}
            self.need(")")
            return node
        if self.peek() in ("ENTER", "RECEIVE", "ENTRANCE", "RETRIEVE"):
            word, node.kind, name = self.next(), "receive", self.next()
            node.targets = self.data(self.place)
            node.labels = set() if word == "RETRIEVE" else {("entry", name)}
        elif self.take("COMMAND"):
            node.kind, node.labels = "receive", {("command", self.next())}
            node.targets = [self.after(", ID IS", self.place)]
        elif hasattr(self, "read_" + self.peek()):
            node.kind = self.next().lower()
            getattr(self, "read_" + node.kind.upper())(node)
        else:
            self.assignment(node)
        self.take(";")
        node.labels.update(label for arm in node.arms for inner in arm.body for label in inner.labels)
        return node

    def assignment(self, node):
        self.take("SET")
        node.kind, node.targets = "assign", []
        while True:
            start = self.at
            target = self.place() if self.peek()[0].isalpha() else None
            if not (target and self.take("=")):
                self.at = start
                node.value = self.expression()
                return
            node.targets.append(target)

    def read_IF(self, node):
        test = self.condition()
        if self.take("PROCEED ELSE"):
            test = ("(-)", test)
        if self.take("GOTO") or self.take("GO TO"):
            node.kind, node.test, node.label = "jump_if", test, self.next()
            return
        node.arms.append(Node(line=node.line, test=test, body=self.after("THEN", self.statements)))
        while self.take("ELSEIF"):
            line, test = self.lines[self.at - 1], self.condition()
            node.arms.append(Node(line=line, test=test, body=self.after("THEN", self.statements)))
        if self.take("ELSE"):
            node.arms.append(Node(test=None, body=self.statements()))
        self.need("FI")

    def read_CASE(self, node):
        node.value = self.expression()
        self.need("IS")
        while self.take("WHEN"):
            node.arms.append(
                Node(choices=self.listed(self.expression), body=self.after("DO", self.statements))
            )
        node.arms.append(Node(choices=None, body=self.after("OTHERWISE DO", self.statements)))
        self.need("ESAC")

    def read_BRANCH(self, node):
        node.value, node.ways = self.after("ON", self.expression), []
        while self.take("TO"):
            node.ways.append((self.next(), self.after("IF", self.expression)))
        node.label = self.after("ELSE TO", self.next)

    def read_ON(self, node):
        node.kind, node.counter, node.test, node.once = "loop", self.place(), None, False
        node.first = self.after("FROM", self.expression)
        node.stride = 1 if self.next() == "UPTO" else -1
        node.last = self.expression()
        node.body = self.after("DO", self.statements)
        self.need("NO")

    def read_FOR(self, node):
        node.kind, node.once, node.stride = "loop", self.next() == "FIRST", -1
        node.counter = self.place()
        node.first = self.after("FROM", self.expression)
        node.last = self.expression() if self.take("UNTIL") else ("constant", 0)
        node.test = self.condition() if self.take("WHERE") else None
        if self.take("DO") and self.peek(1) == ";" and not hasattr(self, "read_" + self.peek()):
            node.body = [Node(kind="do", line=self.lines[self.at - 1], labels=set(), name=self.next())]
        else:
            node.body = [self.statement()]

    def read_SEND(self, node):
        node.name = self.next()
        node.reference = self.expression() if self.take("REFERENCE") else None
        node.data, node.waits, node.delay = self.data(self.expression), {}, None
        self.take(",")
        self.take("BUFFER")
        node.hurry = self.take("HURRY")
        if self.take("DELAY UNTIL"):
            node.delay, node.unit = self.expression(), "UNTIL"
        elif self.take("DELAY"):
            node.delay, node.unit = self.expression(), self.next()
        while self.take("WAIT FOR") or self.take("OR"):
            backward = self.next()
            node.waits[backward] = self.after("IN", self.next)

    def read_RETURN(self, node):
        node.name, node.data = self.next(), self.data(self.expression)

    def read_DO(self, node):
        node.name = self.next()

    def read_EXIT(self, node):
        pass

    def read_FLRESUME(self, node):
        node.value = self.expression()

    def read_LOADREF(self, node):
        node.target = self.place()

    def read_INSERT(self, node):
        self.next()
        node.value, node.device = self.expression(), self.after(", ID IS", self.expression)
        node.format = self.number() if self.take(", FORMAT IS") else 5
        node.width = self.number() if self.take(", WIDTH IS") else 0

    def read_WRITE(self, node):
        node.lines = 1
        if self.take("AFTER"):
            node.lines = self.number()
            self.need("NL")
        self.take("DEVICE")
        node.device, node.label = self.after(", ID IS", self.place), self.after(", ABRANCH IS", self.next)

    read_TRANSFER = read_RETURN
    read_GOTO = read_FLJOIN = read_FLLEAVE = read_DISABLE = read_ENABLE = read_DO
    read_FLSTART = read_FLSTOP = read_EXIT
    read_RELEASE = read_SEIZE = read_WRITE


class Documents(Statements):
    def system(self):
        """The signal descriptions by name, and the blocks in order."""
        signals, blocks = {}, []
        while self.peek():
            if self.take("SIGNAL"):
                name = self.rest()[0]
                signals[name] = self.description()
            else:
                blocks.append(self.block(len(blocks) + 1))
        return signals, blocks

    def description(self):
        signal = Node(level="B", may_hurry=True, blanks=[])
        while not self.take("END SIGNAL ;"):
            words = self.rest()
            if words[0] == "LEVEL":
                signal.level, signal.may_hurry = words[1], "BUFFER" not in words
            elif words[0] == "NO":
                signal.level = None
            elif words[0] == "DATA":
                signal.blanks = ["" if "STRING" in datum else 0 for datum in " ".join(words).split(",")]
        return signal

    def block(self, number):
        block = Node(name=self.after("DOCUMENT", self.rest)[0], number=number, variables={}, sizes={})
        block.settings, block.ticks, block.routines, block.body = [], [], {}, []
        while not self.take("END DOCUMENT ;"):
            sector = self.rest()[0]
            while not self.take(f"END {sector} ;"):
                {"DECLARE": self.declaration, "PROGRAM": self.program, "DATA": self.setting}[sector](block)
        block.entries = {label for statement in block.body for label in statement.labels}
        return block

    def program(self, block):
        self.take("PLEX ;")
        if self.take("BEGIN"):
            name = self.rest()[0]
            block.routines[name] = self.statements()
            self.need(f"END {name} ;")
        elif not self.take(";"):
            block.body.append(self.statement())

    def declaration(self, block, record=None):
        if self.take("RECORD"):
            record = self.rest()[0]
            block.sizes[record] = 0
            while not self.take("END RECORD ;"):
                self.declaration(block, record)
            return
        if self.take("STRUCTURE"):
            return self.structure(block.variables[self.next()])
        kind = self.next()
        self.take("VARIABLE")
        variable = block.variables[self.next()] = Node(
            record=record, bits=16, length=None, symbols=[], shape=[]
        )
        if kind == "POINTER":
            variable.bits, variable.file = 32, self.bracketed(self.next)[0]
        elif kind == "SYMBOL":
            variable.symbols = self.after("=", lambda: self.bracketed(self.next))
        elif kind == "STRING":
            variable.length = self.number()
        else:
            variable.shape = self.bracketed(self.number)
            variable.bits = self.number() if self.peek().isdigit() else 16
        variable.properties = self.rest()

    def structure(self, variable):
        variable.parts, next_bit = {}, {1: 0}
        while self.next() != ";":
            level, name, bits = self.number(), self.next(), self.number()
            variable.parts[name] = (next_bit[level], bits)
            next_bit[level + 1] = next_bit[level]
            next_bit[level] += bits

    def setting(self, block):
        if self.take("SIZE OF"):
            name = self.next()
            block.sizes[name] = self.after("=", self.number)
        elif self.take("JOB TABLE"):
            block.ticks.append((self.next(), self.after("EVERY", self.number) * 10**6))
        elif self.take("SET"):
            record = None
            if self.peek(1) == ":":
                record = self.number()
                self.need(":")
            name, indexes = self.next(), tuple(self.bracketed(self.number))
            block.settings.append((name, record, indexes, self.after("=", self.expression)))
        self.rest()
