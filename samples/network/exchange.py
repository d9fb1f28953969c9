"""A client of `apz serve`. It needs only the standard library, so copy it into your own project."""

import json
import os
import pathlib
import shutil
import subprocess
from typing import Any

Message = dict[str, Any]


class Refused(Exception):
    """The server's answer to a wrong request."""


def find_apz() -> str:
    """$APZ, or the build of this checkout, or the installed program."""
    built = pathlib.Path(__file__).resolve().parents[2] / "build" / "apz"
    found = os.environ.get("APZ") or (str(built) if built.is_file() else shutil.which("apz"))
    if not found:
        raise SystemExit("apz is not on the path: build it first, or set APZ")
    return found


class Exchange:
    """One machine in a process of its own. The arguments are those of `apz serve`."""

    def __init__(self, *arguments: object, stderr: int | None = None) -> None:
        self.process = subprocess.Popen(
            [find_apz(), "serve", "--quiet", *map(str, arguments)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=stderr,
        )
        self.events: list[Message] = []

    def ask(self, op: str, **members: object) -> Message:
        """Gives the reply, and adds the events that came before it to `self.events`."""
        assert self.process.stdin and self.process.stdout
        self.process.stdin.write(json.dumps({"op": op, **members}).encode() + b"\n")
        self.process.stdin.flush()
        for line in self.process.stdout:
            message: Message = json.loads(line)
            if "event" in message:
                self.events.append(message)
            elif message["ok"]:
                return message
            else:
                raise Refused(message["error"])
        raise EOFError(f"apz serve ended with status {self.process.wait()}")

    def close(self) -> None:
        self.process.communicate()
