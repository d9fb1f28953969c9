"""Faults, forlopp releases, restarts and their phases: the half of the machine that repairs it."""

from . import store

RANKS = ["SMALL", "LARGE", "RELOAD", "START"]
ANSWER_LIMIT_NS = 10 * 10**9


class End(Exception):
    """The run is over. Its argument is the exit status."""


class Recovery:
    def __init__(self):
        self.forlopp_count, self.handling_active = 0, True
        self.intensity_stepped_ns, self.last_automatic = 0, None
        self.recovery = {
            "faults": 0,
            "forlopp_releases": 0,
            "restarts": {"small": 0, "large": 0, "reload": 0},
        }

    def new_forlopp(self):
        self.forlopp_count += 1
        self.forlopps[self.forlopp_count] = {}
        return self.forlopp_count

    def fault(self, code, block, line, job=None):
        self.recovery["faults"] += 1
        self.event(f"** FAULT {code} block={block.name} line={line}")
        if self.rank in ("START", "RELOAD"):
            self.event("** HALT")
            raise End(3)
        releasable = job and job.fid and job.entry != ("entry", "FLRELEASE") and code != "CONGESTION"
        selective = dict(self.options.selective_restart)
        releasable = releasable and ("entry", "FLRELEASE") in block.entries
        releasable = releasable and self.handling_active and not self.rank
        # Reading: a missing STTORRY is never put off, and one fault steps the counter once.
        delayable = job and block.name in selective
        if (releasable or delayable) and self.step_intensity():
            self.restart_automatically()
        elif releasable and self.has_room_to_release(job.fid):
            self.release(job.fid)
        elif not delayable:
            self.restart_automatically()
        elif selective[block.name] is not None:
            self.plan(self.clock + selective[block.name], "restart", self.restart_automatically)

    def step_intensity(self):
        """Whether the counter has reached its limit."""
        if self.clock - self.intensity_stepped_ns > self.options.escalation_window:
            self.intensity = 0
        self.intensity, self.intensity_stepped_ns = self.intensity + 1, self.clock
        return self.intensity >= self.options.intensity_limit

    def has_room_to_release(self, fid):
        staying = sum(signal.forlopp != fid for signal in self.buffers["A"])
        return staying + len(self.forlopps[fid]) <= self.options.buffer_size

    def release(self, fid):
        members = self.forlopps.pop(fid)
        # Reading: signals that wait in job buffer R go too, as they do in a restart.
        for queue in [*self.buffers.values(), *self.held.values(), self.planned, self.interrupted]:
            queue[:] = [it for it in queue if it.forlopp != fid]
        self.recovery["forlopp_releases"] += 1
        self.event(f"** FORLOPP RELEASE fid={fid}")
        for number, file, record in members:
            self.send("A", self.blocks[number - 1], ("entry", "FLRELEASE"), [record, fid, file])

    def restart_automatically(self):
        rank = 0
        if self.last_automatic and self.clock - self.last_automatic[0] <= self.options.escalation_window:
            rank = min(self.last_automatic[1] + 1, 2)
        self.last_automatic = (self.clock, rank)
        self.restart(RANKS[rank])

    def restart(self, rank):
        self.event(f"** RESTART {rank}")
        self.recovery["restarts"][rank.lower()] += 1
        for block in self.blocks:
            store.restart(block, rank)
        self.begin(rank, getattr(self.options, rank.lower() + "_time"))

    def begin(self, rank, outage_ns):
        self.clear()
        self.rank, self.forlopps, self.intensity, self.asked = rank, {}, 0, None
        self.phases = {block.number: [] for block in self.blocks if ("entry", "STTOR") in block.entries}
        self.plan(self.clock + outage_ns, "restart", lambda: self.ask_after((1, 0)))

    def ask_after(self, done):
        """Sends the STTOR that follows `done`, a phase and a block's number, or ends the restart."""
        turns = [(phase, number) for number, listed in self.phases.items() for phase in [1, *listed]]
        self.asked = min((turn for turn in turns if turn > done), default=None)
        if not self.asked:
            if self.rank != "START":
                self.event("** RESTART DONE")
            self.rank = None
            return self.start_job_table()
        (phase, number), case = self.asked, RANKS.index(self.rank)
        block = self.blocks[number - 1]
        # Reading: an STTOR enters even a full buffer.
        self.put("A", self.signal(block, ("entry", "STTOR"), [case, phase, 0, 0, 0, case, number]))
        self.deadline = self.plan(
            self.clock + ANSWER_LIMIT_NS, "restart", lambda: self.fault("RESTART", block, 0)
        )

    def answer(self, data):
        if self.asked and data[0] == self.asked[1]:
            listed = (data + [255])[3:]
            self.phases[data[0]] = [phase for phase in listed[: listed.index(255)] if phase < 255]
            self.planned[:] = [it for it in self.planned if it is not self.deadline]
            self.ask_after(self.asked)

    def built_in(self, word, value):
        if word not in ("SYREI", "SYBUP", "SYFSC", "SYFRI"):
            return self.say("COMMAND UNKNOWN")
        if word == "SYFRI" and int(value) not in self.forlopps:
            return self.say("NOT ACCEPTED")
        self.say("EXECUTED")
        if word == "SYREI":
            self.restart(value)
        elif word == "SYFRI" and not self.has_room_to_release(int(value)):
            self.restart("SMALL")
        elif word == "SYBUP":
            for block in self.blocks:
                store.dump(block)
        elif word == "SYFSC":
            self.handling_active = value == "ACTIVE"
        else:
            self.release(int(value))
