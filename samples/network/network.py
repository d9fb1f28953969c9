#!/usr/bin/env python3
"""A ring of exchanges in which one restart spreads, and the same ring with the fault fixed.

Each exchange is an `apz serve`. All are advanced in steps shorter than a link's delay, so a message is
always handed over before its receiver's clock gets to it. The result therefore does not depend on the step.
"""

import argparse
import heapq
import pathlib
from dataclasses import dataclass, field
from subprocess import DEVNULL

from exchange import Exchange

SOURCE = pathlib.Path(__file__).with_name("links.plex")
MS = 1_000_000
SECOND = 1000 * MS
DELAY_NS = 40 * MS


@dataclass
class Outcome:
    restarts: list[tuple[int, int, str]] = field(default_factory=list)  # time, exchange, rank
    carried: int = 0
    outage_ns: int = 0


def simulate(size: int, until_ns: int, step_ns: int, fixed: bool) -> Outcome:
    """Link 0 of each exchange leads to link 1 of the next. Exchange 0 is restarted at 2 s."""
    options = ["--param", f"FIXED={int(fixed)}", "--poisson", "40 NEWCALL 0..1"]
    # Standard error would have the details of each fault.
    ring = [Exchange(SOURCE, *options, "--seed", 1 + number, stderr=DEVNULL) for number in range(size)]
    ring[0].ask("command", text="SYREI:RANK=SMALL;", time_ns=2 * SECOND)
    outcome = Outcome()
    in_flight: list[tuple[int, int, int, int]] = []  # due time, receiver, its link, message
    for now in range(0, until_ns, step_ns):
        # All that is due within one delay has been sent by now, so it can be handed over in order.
        while in_flight and in_flight[0][0] < now + DELAY_NS:
            due, receiver, link, message = heapq.heappop(in_flight)
            reply = ring[receiver].ask("send", signal="LINKIN", data=[link, message], time_ns=due)
            assert reply["time_ns"] <= due, "a job has run past the message's time: take a shorter step"
        for number, exchange in enumerate(ring):
            exchange.ask("run", until_ns=min(now + step_ns, until_ns))
            for event in exchange.events:
                if event["event"] == "signal":
                    link, message = event["data"]
                    neighbour = (number + (1 if link == 0 else -1)) % size
                    heapq.heappush(in_flight, (event["time_ns"] + DELAY_NS, neighbour, 1 - link, message))
                elif event["text"].startswith("RESTART") and event["text"] != "RESTART DONE":
                    outcome.restarts.append((event["time_ns"], number, event["text"].split()[1]))
            exchange.events.clear()
    for exchange in ring:
        outcome.carried += sum(exchange.ask("read", variable="LINKS.CARRIED")["values"])
        outcome.outage_ns += round(exchange.ask("figures")["figures"]["recovery_costs.outage_ns"])
        exchange.close()
    return outcome


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--exchanges", type=int, default=6, choices=range(3, 101), metavar="3..100")
    parser.add_argument("--seconds", type=int, default=12, choices=range(3, 3601), metavar="3..3600")
    parser.add_argument("--step-ms", type=int, default=30, choices=range(1, DELAY_NS // MS), metavar="1..39")
    given = parser.parse_args()
    for title, fixed in ("With the fault", False), ("With the fix", True):
        outcome = simulate(given.exchanges, given.seconds * SECOND, given.step_ms * MS, fixed)
        print(title)
        for time_ns, number, rank in sorted(outcome.restarts):
            print(f"  {time_ns / SECOND:.9f}  exchange {number}: {rank.lower()} restart")
        down = outcome.outage_ns / (given.exchanges * given.seconds * SECOND)
        print(f"  restarts: {len(outcome.restarts)}, out of service: {down:.1%}, calls: {outcome.carried}")


if __name__ == "__main__":
    main()
