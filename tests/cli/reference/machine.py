"""The clock, the queues and the scheduler."""

import datetime
import itertools
import re
from types import SimpleNamespace as Item

from . import options, store
from .job import Exit, Fault, Job
from .recovery import End, Recovery
from .syntax import Documents

TIES = ["restart", "table", "MS", "S", "M", "UNTIL", "arrival", "command"]
PERIODS_NS = {"MS": 10**8, "S": 10**9, "M": 60 * 10**9}
LEVELS = ["table", "A", "B", "C", "D"]


class Machine(Recovery):
    def __init__(self, text, words):
        super().__init__()
        self.options = options.parse(words)
        self.signals, self.blocks = Documents(text).system()
        self.named = {block.name: block for block in self.blocks}
        self.clock = self.steps = self.jobs = self.busy_ns = self.handed_ns = 0
        self.output, self.planned, self.order = [], [], itertools.count()
        self.arrivals = {"offered": 0, "admitted": 0, "rejected": 0}
        self.waits_ns, self.peaks = {level: [] for level in LEVELS}, dict.fromkeys(LEVELS, 0)
        for block in self.blocks:
            store.start(block)
        for time_ns, text in self.options.send:
            self.plan(time_ns, "arrival", self.arrive, time_ns, *text.split())
        for time_ns, text in self.options.command:
            self.plan(time_ns, "command", self.command, time_ns, text)
        self.begin("START", 0)

    def clear(self):
        self.buffers = {level: [] for level in [*LEVELS, "R"]}
        self.held = {level: [] for level in LEVELS}
        self.planned = [it for it in self.planned if it.source in ("arrival", "command")]
        self.interrupted, self.devices = [], {}

    def plan(self, due_ns, source, action, *arguments, forlopp=0, order=None):
        key = (due_ns, TIES.index(source), next(self.order) if order is None else order)
        self.planned.append(Item(key=key, source=source, action=action, arguments=arguments, forlopp=forlopp))
        return self.planned[-1]

    def say(self, text):
        self.hand_over()
        self.output.append(text)

    def event(self, text):
        self.say(stamped(self.clock, text))

    def send_out(self, name, data, forlopp):
        self.hand_over()
        blanks, waiting = self.signals[name].blanks, self.buffers["R"]
        if len(waiting) == self.options.buffer_size:
            raise Fault("CONGESTION")
        shown = [store.as_in_source(datum or blank) for datum, blank in itertools.zip_longest(data, blanks)]
        waiting.append(Item(text=" ".join([name, *shown]), forlopp=forlopp, since_ns=self.clock))
        self.hand_over()

    def next_hand_over_ns(self):
        # Reading: --rp-time counts from the SEND or the last hand-over, not from a multiple of itself.
        return max(self.handed_ns, self.buffers["R"][0].since_ns) + self.options.rp_time

    def hand_over(self, by_ns=None):
        waiting = self.buffers["R"]
        while waiting and self.next_hand_over_ns() <= (self.clock if by_ns is None else by_ns):
            self.handed_ns = self.next_hand_over_ns()
            self.output.append(stamped(self.handed_ns, waiting.pop(0).text))

    def signal(self, block, entry, data, forlopp=0):
        return Item(block=block, entry=entry, data=data, forlopp=forlopp, since_ns=self.clock)

    def send(self, level, block, entry, data, forlopp=0, delay=None):
        signal = self.signal(block, entry, data, forlopp)
        if delay:
            signal.since_ns = self.due_ns(*delay)
            # Reading: a held signal has left the time queues.
            if sum(it.source in TIES[2:6] for it in self.planned) >= self.options.time_queue_size:
                raise Fault("CONGESTION")
            self.plan(signal.since_ns, delay[0], self.admit_or_hold, level, signal, forlopp=forlopp)
        elif len(self.buffers[level]) >= self.options.buffer_size:
            raise Fault("CONGESTION")
        else:
            self.put(level, signal)

    def due_ns(self, unit, amount):
        if unit != "UNTIL":
            ticks = -(-amount // 100) if unit == "MS" else amount
            return (self.clock // PERIODS_NS[unit] + max(ticks, 1)) * PERIODS_NS[unit]
        now = self.options.date + datetime.timedelta(seconds=self.clock // 10**9)
        for year in range(now.year, now.year + 9):
            try:
                then = datetime.datetime(
                    year, amount // 10**6, *(amount // 100**n % 100 for n in (2, 1, 0))
                )
            except ValueError:
                continue
            if then > now:
                return (then - self.options.date) // datetime.timedelta(seconds=1) * 10**9
        raise Fault("DATE")

    def put(self, level, signal):
        self.buffers[level].append(signal)
        self.peaks[level] = max(self.peaks[level], len(self.buffers[level]))

    def has_room(self, level):
        return len(self.buffers[level]) < self.options.buffer_size * 3 // 4

    def admit_or_hold(self, level, signal):
        if self.has_room(level) and not self.held[level]:
            self.put(level, signal)
        else:
            self.held[level].append(signal)

    def receiver(self, entry):
        return next((block for block in self.blocks if entry in block.entries), None)

    def arrive(self, due_ns, target, *data):
        block, _, name = target.rpartition(".")
        level, entry = self.signals[name].level, ("entry", name)
        # Reading: the state at admission decides, even if it fell due just before a restart ended.
        admitted = not self.rank and self.has_room(level)
        self.arrivals["offered"] += 1
        self.arrivals["admitted" if admitted else "rejected"] += 1
        if admitted:
            block = self.named.get(block) or self.receiver(entry)
            self.put(
                level, Item(block=block, entry=entry, data=[*map(int, data)], forlopp=0, since_ns=due_ns)
            )

    def command(self, due_ns, text):
        word, value = re.fullmatch(r"(\w+)(?::\w+=(\w+))?;", text).groups()
        entry = ("command", word)
        if block := self.receiver(entry):
            self.admit_or_hold("C", Item(block=block, entry=entry, data=None, forlopp=0, since_ns=due_ns))
        else:
            self.built_in(word, value)

    def seize(self):
        device = next(number for number in itertools.count(1) if number not in self.devices)
        self.devices[device] = ""
        return device

    def start_job_table(self):
        rows = [(block, *tick) for block in self.blocks for tick in block.ticks]
        for row, (block, name, period_ns) in enumerate(rows):
            due_ns = (self.clock // period_ns + 1) * period_ns
            self.plan(due_ns, "table", self.tick, row, block, name, period_ns, due_ns, order=row)

    def tick(self, row, block, name, period_ns, due_ns):
        if all(waiting.row != row for waiting in self.buffers["table"]):
            self.put(
                "table",
                Item(block=block, entry=("entry", name), data=[], forlopp=0, since_ns=due_ns, row=row),
            )
        due_ns += period_ns
        self.plan(due_ns, "table", self.tick, row, block, name, period_ns, due_ns, order=row)

    def ahead(self):
        """What is planned, less what waits for the end of the start or restart."""
        waiting = ["command"] * bool(self.rank) + ["arrival"] * (self.rank == "START")
        return [it for it in self.planned if it.source not in waiting]

    def admit(self):
        if self.options.until is not None and self.clock >= self.options.until:
            self.hand_over(self.clock - 1)
            raise End(0)
        self.hand_over()
        for level, held in self.held.items():
            while held and self.has_room(level):
                self.put(level, held.pop(0))
        while due := [it for it in self.ahead() if it.key[0] <= self.clock]:
            first = min(due, key=lambda it: it.key)
            self.planned[:] = [it for it in self.planned if it is not first]
            first.action(*first.arguments)

    def choose(self):
        for level in LEVELS:
            if self.interrupted and self.interrupted[-1].level == level:
                return self.interrupted.pop(), True
            if self.buffers[level]:
                signal = self.buffers[level].pop(0)
                if signal.data is None:
                    signal.data = [self.seize()]
                self.waits_ns[level].append(self.clock - signal.since_ns)
                self.jobs += 1
                self.charge(self.options.job_time)
                return Job(self, signal, level), False
        return None, False

    def charge(self, time_ns):
        self.clock += time_ns
        self.busy_ns += time_ns

    def work(self, job, resumed):
        """Runs a job to its next scheduling point."""
        try:
            while resumed or job.level not in ("C", "D") or job.disabled:
                resumed = False
                if job.steps_taken == self.options.job_limit:
                    raise Fault("TIME")
                job.steps_taken, self.steps = job.steps_taken + 1, self.steps + 1
                self.charge(self.options.step_time)
                job.line = next(job.steps)
            self.interrupted.append(job)
        except Fault as fault:
            self.fault(fault.args[0], job.block, job.line, job)
        except Exit:
            pass

    def idle(self):
        ahead, until = self.ahead(), self.options.until
        times = [it.key[0] for it in ahead]
        if self.buffers["R"]:
            times.append(self.next_hand_over_ns())
        elif until is None and all(it.source == "table" for it in ahead):
            raise End(0)
        self.clock = min(times + [until] * (until is not None))

    def run(self):
        """Gives the exit status, and leaves standard output in `output`."""
        try:
            while True:
                self.admit()
                job, resumed = self.choose()
                if job:
                    self.work(job, resumed)
                else:
                    self.idle()
        except End as end:
            for block, name in (text.split(".") for text in self.options.print):
                self.output.append(store.printed(self.named[block], name))
            return 3 if self.options.fail_on_fault and self.recovery["faults"] else end.args[0]


def stamped(time_ns, text):
    return f"{time_ns // 10**9}.{time_ns % 10**9:09} {text}"
