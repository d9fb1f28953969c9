"""The options of `apz run`, with the specification's defaults."""

import argparse
import datetime
import fractions
import re

UNITS_NS = {"ns": 1, "us": 10**3, "ms": 10**6, "s": 10**9, "min": 60 * 10**9, "h": 3600 * 10**9}
TIMES = {
    "--job-time": "1us",
    "--step-time": "100ns",
    "--rp-time": "0",
    "--escalation-window": "10min",
    "--small-time": "1s",
    "--large-time": "5s",
    "--reload-time": "30s",
    "--until": None,
}
COUNTS = {
    "--job-limit": 10**6,
    "--buffer-size": 4096,
    "--time-queue-size": 10**6,
    "--intensity-limit": 10,
}


def time_ns(text):
    number, unit = re.fullmatch(r"([\d.]+)(\w*)", text).groups()
    return int(fractions.Fraction(number) * UNITS_NS[unit or "s"])


def timed(text):
    first, _, rest = text.partition(" ")
    return (time_ns(first), rest) if first[0].isdigit() else (0, text)


def selection(text):
    block, delay = text.split("=")
    return block, None if delay == "never" else time_ns(delay)


def parse(words):
    parser = argparse.ArgumentParser()
    for name, default in TIMES.items():
        parser.add_argument(name, type=time_ns, default=default)
    for name, default in COUNTS.items():
        parser.add_argument(name, type=int, default=default)
    for name, kind in {
        "--send": timed,
        "--command": timed,
        "--selective-restart": selection,
        "--print": str,
    }.items():
        parser.add_argument(name, type=kind, action="append", default=[])
    parser.add_argument("--date", type=datetime.datetime.fromisoformat, default="2000-01-01T00:00")
    parser.add_argument("--fail-on-fault", action="store_true")
    return parser.parse_args(words)
