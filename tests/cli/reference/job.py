"""One job, walking the trees. `Job.steps` yields the line of each step before that step takes effect."""

import operator

from .store import fit
from .syntax import RELATIONS

OPERATORS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.floordiv,
    "(*)": operator.and_,
    "(=)": operator.xor,
    "(+)": operator.or_,
    "=>": lambda a, b: a >> min(b, 32),
    "<=": lambda a, b: a << min(b, 32),
    **dict(zip(RELATIONS, [operator.eq, operator.ne, operator.lt, operator.gt, operator.le, operator.ge])),
}
MOST_OPEN_SIGNALS = 32


class Fault(Exception):
    """Its argument is the code."""


class Jump(Exception):
    """To a label or entry of this block."""


class Direct(Exception):
    """To a block and an entry."""


class Return(Exception):
    """With a backward signal."""


class Exit(Exception):
    pass


def is_truth(tree):
    return tree[0] in RELATIONS or tree[0] in ("(-)", "(*)", "(=)", "(+)") and all(map(is_truth, tree[1:]))


class Job:
    def __init__(self, machine, signal, level):
        self.machine, self.level, self.entry = machine, level, signal.entry
        self.block, self.data, self.forlopp = signal.block, signal.data, signal.forlopp
        self.temporaries, self.open, self.disabled, self.steps_taken = {}, [], False, 0
        self.steps = self.activation(signal.block, signal.entry)
        self.line = next(self.steps)

    @property
    def fid(self):
        return self.forlopp if self.forlopp in self.machine.forlopps else 0

    def value(self, tree, beside=None):
        """`beside` is the operand that it is compared with or assigned to, whose symbols it may name."""
        kind = tree[0]
        if kind == "constant":
            return tree[1]
        if kind == "place":
            return self.load(tree) if tree[1] in self.block.variables else self.named(tree[1], beside)
        if kind == "maxnum":
            variable = self.block.variables.get(tree[1])
            return self.block.sizes[variable.record if variable else tree[1]]
        if kind == "blockref":
            return self.machine.named[tree[1]].number
        if kind == "(-)":
            return self.value(tree[1]) ^ (1 if is_truth(tree) else 2**32 - 1)
        compared = kind in RELATIONS
        left, right = self.value(tree[1], compared and tree[2]), self.value(tree[2], compared and tree[1])
        if kind == "/" and right == 0:
            raise Fault("DIVIDE")
        return OPERATORS[kind](left, right) % 2**32

    def named(self, name, beside):
        if name == "FID":
            return self.fid
        own = self.block.variables.get(beside[1]) if beside and beside[0] == "place" else None
        lists = [variable.symbols for variable in [own, *self.block.variables.values()] if variable]
        return next(symbols.index(name) for symbols in lists if name in symbols)

    def record(self, pointer):
        number = self.temporaries.get(pointer, 0)
        if number >= self.block.sizes[self.block.variables[pointer].file]:
            raise Fault("POINTER")
        return number

    def address(self, place):
        _, name, pointer, index_trees, _ = place
        if name not in self.block.store:
            return self.temporaries, name
        record, indexes = self.record(pointer) if pointer else None, []
        for tree, size in zip(index_trees, self.block.variables[name].shape):
            indexes.append(self.value(tree))
            if indexes[-1] >= size:
                raise Fault("INDEX")
        return self.block.store[name], (record, tuple(indexes))

    def load(self, place):
        cells, key = self.address(place)
        if not place[4]:
            return cells.get(key, 0)
        low, bits = self.block.variables[place[1]].parts[place[4]]
        return (cells.get(key, 0) >> low) % 2**bits

    def store(self, place, value):
        variable = self.block.variables[place[1]]
        cells, key = self.address(place)
        if place[4]:
            low, bits = variable.parts[place[4]]
            value = cells.get(key, 0) & ~(2**bits - 1 << low) | value % 2**bits << low
        cells[key] = fit(variable, value)

    def values(self, trees):
        return [tree and self.value(tree) for tree in trees]

    def activation(self, block, entry):
        """Runs from an entry, through any direct signals, until `Exit` or `Return`."""
        while True:
            self.block, self.temporaries = block, {}
            try:
                yield from self.sequence(block.body, entry)
            except Direct as direct:
                block, entry = direct.args

    def sequence(self, body, label=None):
        """Runs a list of statements, from a label inside it if one is given."""
        at = 0
        while at < len(body):
            try:
                if label:
                    at = next(index for index, it in enumerate(body) if label in it.labels)
                    inside = [arm.body for arm in body[at].arms if any(label in it.labels for it in arm.body)]
                    yield from self.sequence(inside[0], label) if inside else self.statement(body[at])
                else:
                    yield from self.statement(body[at])
                at, label = at + 1, None
            except Jump as jump:
                label = jump.args[0]
                if not any(label in it.labels for it in body):
                    raise

    def statement(self, node):
        if node.kind == "if":
            for arm in node.arms:
                if arm.test:
                    yield arm.line
                if not arm.test or self.value(arm.test):
                    return (yield from self.sequence(arm.body))
        elif node.kind != "label":
            yield node.line
            yield from getattr(self, "do_" + node.kind)(node) or ()

    def do_case(self, node):
        value = self.value(node.value)
        for arm in node.arms:
            if arm.choices is None or any(self.value(choice, node.value) == value for choice in arm.choices):
                return self.sequence(arm.body)

    def do_loop(self, node):
        for count in range(self.value(node.first), self.value(node.last) + node.stride, node.stride):
            yield node.line
            self.store(node.counter, count)
            if not node.test or self.value(node.test):
                yield from self.sequence(node.body)
                if node.once:
                    return

    def do_do(self, node):
        return self.sequence(self.block.routines[node.name])

    def do_assign(self, node):
        value = self.value(node.value, node.targets[-1])
        for target in node.targets:
            self.store(target, value)

    def do_receive(self, node):
        for target, datum in zip(node.targets, self.data + [None] * len(node.targets)):
            if target:
                self.store(target, datum or (0 if self.block.variables[target[1]].length is None else ""))

    def do_goto(self, node):
        raise Jump(node.name)

    def do_jump_if(self, node):
        if self.value(node.test):
            raise Jump(node.label)

    def do_branch(self, node):
        value = self.value(node.value)
        raise Jump(
            next((to for to, choice in node.ways if self.value(choice, node.value) == value), node.label)
        )

    def do_transfer(self, node):
        self.data = self.values(node.data)
        raise Jump(("entry", node.name))

    def do_exit(self, node):
        raise Fault("RETURN") if self.open else Exit()

    def do_return(self, node):
        self.data = self.values(node.data)
        if not self.open or node.name not in self.open[-1]:
            raise Fault("RETURN")
        raise Return(node.name)

    def do_send(self, node):
        machine, entry = self.machine, ("entry", node.name)
        reference, data, delay = self.values([node.reference])[0], self.values(node.data), None
        if node.delay:
            delay = (node.unit, self.value(node.delay))
        if node.name == "PROGERROR":
            raise Fault("PROGERROR")
        if node.name == "STTORRY":
            return machine.answer([datum or 0 for datum in data] + [0] * 25)
        description = machine.signals[node.name]
        if description.level == "R":
            return machine.send_out(node.name, data, self.fid)
        blocks = [it for it in machine.blocks if entry in it.entries and reference in (None, it.number)]
        if not blocks:
            raise Fault("RECEIVER")
        if node.waits:
            return self.combined(node.waits, blocks[0], entry, data)
        if description.level is None or node.hurry and description.may_hurry:
            self.data = data
            raise Direct(blocks[0], entry)
        machine.send(description.level, blocks[0], entry, data, self.fid, delay)

    def combined(self, waits, receiver, entry, data):
        if len(self.open) == MOST_OPEN_SIGNALS:
            raise Fault("DEPTH")
        sender, self.data = self.block, data
        self.open.append(waits)
        try:
            yield from self.activation(receiver, entry)
        except Return as backward:
            label = self.open.pop()[backward.args[0]]
        self.block, self.temporaries = sender, {}
        raise Jump(label)

    def do_loadref(self, node):
        self.store(node.target, self.block.number)

    def do_disable(self, node):
        self.disabled = True

    def do_enable(self, node):
        self.disabled = False

    def do_flstart(self, node):
        self.forlopp = self.machine.new_forlopp()

    def do_flresume(self, node):
        self.forlopp = self.value(node.value)
        self.forlopp = self.fid

    def do_flstop(self, node):
        self.machine.forlopps.pop(self.fid, None)

    def member(self, pointer):
        file = list(self.block.sizes).index(self.block.variables[pointer].file) + 1
        return self.block.number, file, self.record(pointer)

    def do_fljoin(self, node):
        if self.fid:
            self.machine.forlopps[self.fid][self.member(node.name)] = True

    def do_flleave(self, node):
        if self.fid:
            self.machine.forlopps[self.fid].pop(self.member(node.name), None)

    def do_insert(self, node):
        value, device = self.value(node.value), self.value(node.device)
        if device not in self.machine.devices:
            raise Fault("DEVICE")
        text = f"{value:X}" if node.format == 6 else str(value)
        self.machine.devices[device] += text.rjust(node.width)
        self.temporaries = {}

    def seized(self, node):
        device, self.temporaries = self.value(node.device), {}
        if device not in self.machine.devices:
            raise Jump(node.label)
        return device

    def do_write(self, node):
        device = self.seized(node)
        self.machine.say("\n" * (node.lines - 1) + self.machine.devices[device])
        self.machine.devices[device] = ""

    def do_release(self, node):
        del self.machine.devices[self.seized(node)]

    def do_seize(self, node):
        self.store(node.device, self.machine.seize())
        self.temporaries = {}
