#!/usr/bin/env python3
"""Rows a second that `apz run` replays, from reading the file to the last job.

Usage: replay.py [APZ [ROWS]]. The tables are made up in TMPDIR, where a million call records take 230 MB.
"""

import functools
import pathlib
import random
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator

ROOT = pathlib.Path(__file__).resolve().parents[1]
SIGNALS = {"OFFHOOK": 10, "ANSWER": 11, "ONHOOK": 12}  # with Asterisk's column for the time of each
COUNTER = (
    "".join(f"SIGNAL {name}; DATA LINE; END SIGNAL;\n" for name in SIGNALS)
    + "DOCUMENT COUNTER; DECLARE; VARIABLE CJOBS 32 DS; END DECLARE; PROGRAM; PLEX;\n"
    + "".join(f"ENTER {name}; CJOBS = CJOBS + 1; EXIT;\n" for name in SIGNALS)
    + "END PROGRAM; END DOCUMENT;\n"
)


def plain_rows(count: int) -> Iterator[str]:
    yield "time,signal,line\n"
    for row in range(count):
        yield f"{row / 1000:.6f},OFFHOOK,{row * 7919 % 100_000}\n"


@functools.lru_cache(maxsize=1024)
def date(second: int) -> str:
    return time.strftime("%Y-%m-%d %H:%M:%S", time.gmtime(1_710_374_400 + second))


def call_records(count: int) -> Iterator[str]:
    """A hundred calls end in each second, and are written in that order. They have 100,000 callers."""
    draw = random.Random(1).randrange
    for row in range(count):
        end, ringing, talk, caller = row // 100, draw(1, 20), draw(1, 600), 46_700_000_000 + draw(100_000)
        yield (
            f'"","{caller}","200","inside","""Desk"" <{caller}>","PJSIP/a-{row:08x}","PJSIP/b-{row:08x}",'
            f'"Dial","PJSIP/b","{date(end - talk - ringing)}","{date(end - talk)}","{date(end)}",'
            f'{ringing + talk},{talk},"ANSWERED","DOCUMENTATION","1710374400.{row}",""\n'
        )


def timed(command: list[str], jobs: int) -> float:
    """The processor time of a run, which must print that count of jobs."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run(command, capture_output=True, text=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    if done.stdout.split()[-1:] != [str(jobs)]:
        sys.exit(f"not {jobs} jobs: {done.stdout}{done.stderr}")
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    apz = sys.argv[1] if sys.argv[1:] else str(ROOT / "build" / "apz")
    count = int(sys.argv[2]) if sys.argv[2:] else 2_000_000
    mapping = [f"--row={{{column}}} {name} {{2:index}}" for name, column in SIGNALS.items()]
    tables = [
        ("plain table", plain_rows, list[str](), count),
        ("call records", call_records, mapping, 3 * count),
    ]
    with tempfile.TemporaryDirectory() as folder:
        source, table = pathlib.Path(folder, "counter.plex"), pathlib.Path(folder, "table.csv")
        source.write_text(COUNTER)
        for name, rows, options, jobs in tables:
            with table.open("w") as out:
                out.writelines(rows(count))
            command = [apz, "run", str(source), "--quiet", "--print=COUNTER.CJOBS", f"--traffic={table}"]
            seconds = min(timed(command + options, jobs) for _ in range(3))
            print(
                f"{name:13}{count:12,} rows{seconds:7.2f} s{count / seconds:12,.0f} rows a second", flush=True
            )


if __name__ == "__main__":
    main()
