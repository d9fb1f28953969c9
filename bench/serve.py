#!/usr/bin/env python3
"""Round trips a second from Python to `apz serve`, beside `cat`, the floor for any server on a pipe."""

import json
import pathlib
import subprocess
import sys
import time

ROOT = pathlib.Path(__file__).resolve().parents[1]
TRIPS = 30_000
LEAST_RATE = 50_000


def trips_a_second(command: list[str]) -> float:
    """Sends, runs and reads in turn. Each request is encoded, and each answer awaited and decoded."""
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as server:
        assert server.stdin and server.stdout
        began = time.perf_counter()
        for trip in range(TRIPS // 3):
            for request in (
                {"op": "send", "signal": "GREET", "data": ["WORLD"]},
                {"op": "run", "until_ns": (trip + 1) * 10_000},
                {"op": "read", "variable": "GREETER.CCOUNT"},
            ):
                server.stdin.write(json.dumps(request).encode() + b"\n")
                server.stdin.flush()
                while "event" in (reply := json.loads(server.stdout.readline().decode())):
                    pass
            assert reply.get("values", [trip + 1]) == [trip + 1] and "error" not in reply
        return TRIPS / (time.perf_counter() - began)


def main() -> None:
    apz = sys.argv[1] if sys.argv[1:] else str(ROOT / "build" / "apz")
    servers = {"apz serve": [apz, "serve", str(ROOT / "samples" / "hello.plex"), "--quiet"], "cat": ["cat"]}
    rounds = [{name: trips_a_second(command) for name, command in servers.items()} for _ in range(3)]
    for name in servers:
        rate = max(each[name] for each in rounds)
        verdict = "" if name == "cat" else f"  {LEAST_RATE:,}: {'met' if rate >= LEAST_RATE else 'MISSED'}"
        print(f"{name:10}{rate:10,.0f} round trips a second{verdict}")


if __name__ == "__main__":
    main()
