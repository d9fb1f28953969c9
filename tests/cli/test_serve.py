"""`apz serve`, and the network sample on it. Values come from the spec's costs and from `apz run`."""

import json
import shlex
import signal
import subprocess
import sys
import time

from harness import APZ, ROOT, Case

HELLO = ROOT / "samples" / "hello.plex"
STORE = """
SIGNAL PUT; LEVEL B BUFFER; DATA N SIGNED, T STRING; END SIGNAL;
SIGNAL GOT; LEVEL R; DATA N SIGNED, T STRING; END SIGNAL;
DOCUMENT B;
PARAMETER; VARIABLE TARIFF 8 = 3; END PARAMETER;
DECLARE;
  RECORD R; SYMBOL VARIABLE STATE = (IDLE, BUSY) DS; VARIABLE PAIR (2) 8 DS;
  STRING VARIABLE NAME 7 DS; END RECORD;
  VARIABLE CWORD 32 DS; STRUCTURE CWORD = 1 LOW 4, 1 REST 8; STRING VARIABLE CTEXT 31 DS;
END DECLARE;
PROGRAM; PLEX; ENTER PUT WITH CWORD, CTEXT; SEND GOT WITH CWORD, CTEXT; EXIT; END PROGRAM;
DATA; SIZE OF R = 2; END DATA;
END DOCUMENT;
"""


def lines(requests):
    return "".join((each if isinstance(each, str) else json.dumps(each)) + "\n" for each in requests)


def read(variable):
    return {"op": "read", "variable": variable}


def write(variable, *values):
    return {"op": "write", "variable": variable, "values": values}


def run(until_ns=None):
    return {"op": "run"} if until_ns is None else {"op": "run", "until_ns": until_ns}


def as_event_lines(messages):
    """What `apz run` prints for them."""
    said = []
    for event in (each for each in messages if "event" in each):
        clock = f"{event['time_ns'] // 10**9}.{event['time_ns'] % 10**9:09}"
        if event["event"] == "signal":
            said.append(" ".join([clock, event["signal"], *map(json.dumps, event["data"])]))
        else:
            said.append(f"{clock} ** {event['text']}" if event["event"] == "system" else event["text"])
    return said


class Serve(Case):
    def serve(self, requests, *words, status=0):
        self.done = self.apz("serve", *words, "--quiet", stdin=lines(requests), status=status)
        return [json.loads(line) for line in self.done.stdout.split("\n")[:-1]]

    def start(self, *words):
        server = subprocess.Popen(
            [APZ, "serve", HELLO, "--quiet", *words],
            cwd=self.dir,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            bufsize=1,
        )
        self.addCleanup(server.__exit__, None, None, None)
        self.addCleanup(server.kill)
        return server

    def test_the_example_of_the_spec(self):
        send = {"op": "send", "signal": "GREET", "data": ["WORLD"], "time_ns": 0}
        self.assertEqual(
            self.serve([send, run(1000000), read("GREETER.CCOUNT")], HELLO),
            [
                {"ok": True, "time_ns": 0},
                {"event": "signal", "time_ns": 1300, "signal": "HELLO", "data": ["WORLD", 1]},
                {"ok": True, "time_ns": 1000000},
                {"ok": True, "time_ns": 1000000, "values": [1]},
            ],
        )

    def test_data_are_named_or_signed_and_text_stays_text(self):
        text = 'Å "\\ </b>\n\u2028'
        send = {"op": "send", "signal": "b.put", "data": {"t": text, "N": -5}, "time_ns": 1e3, "id": [1]}
        said = self.serve([send, run()], self.write("b.plex", STORE))
        self.assertEqual(said[0], {"ok": True, "time_ns": 0, "id": [1]})
        self.assertEqual((said[1]["data"], said[1]["time_ns"]), ([-5, text], 1000 + 1000 + 2 * 100))

    def test_variables_are_written_whole_or_by_element(self):
        pairs = [
            (write("B.PAIR", 1, 2, 3, 4), read("B.1:PAIR(0)"), [3]),
            (write("B.0:PAIR(1)", 9), read("B.PAIR"), [1, 9, 3, 4]),
            (write("B.PAIR", 7), read("B.PAIR"), [7] * 4),
            (write("B.1:STATE", "busy"), read("B.STATE"), [0, 1]),
            (write("B.1:NAME", 'Å"SA'), read("B.NAME"), ["", 'Å"SA']),
            (write("B.NAME", 'a"', "b"), read("B.0:NAME"), ['a"']),
            (write("B.CWORD.REST", 2), read("B.CWORD"), [2 << 4]),
            (write("tariff", 200), read("B.TARIFF"), [200]),
        ]
        said = self.serve([each for pair in pairs for each in pair[:2]], self.write("b.plex", STORE))
        self.assertEqual([reply.get("values") for reply in said[1::2]], [pair[2] for pair in pairs], said)

    def test_a_wrong_request_gets_an_error_and_changes_nothing(self):
        send = {"op": "send", "signal": "PUT"}
        wrong = [
            ("", "not JSON"),
            ('{"op": "run"', "not JSON"),
            ('{"op": "run"} x', "not JSON"),
            ('{"op": "run"}\0', "zero byte"),
            ("[1]", "JSON object"),
            ("7", "JSON object"),
            ('{"op": "send", "data": ' + "[" * 100_000, "too deeply"),
            ('{"op": "' + "x" * (17 << 20) + '"}', "16 MiB"),
            ({str(name): {} for name in range(100_000)}, "100 members"),
            ('{"op": "run", "until_ns": 1, "until_ns": 2}', "twice"),
            ('{"op": "run", "until_ns": 1e999}', "not JSON"),
            ({}, "`op` is missing"),
            ({"op": "sned"}, "send"),
            ({"op": "run", "until": 5}, "`until_ns`"),
            (run(-1), "whole number"),
            (run(1.5), "whole number"),
            (run("1s"), "whole number"),
            (run(2**64 - 1), "570 years"),
            ({**send, "signal": "PUTT"}, "did you mean `PUT`"),
            ({**send, "signal": "PUT 1"}, "`data`"),
            ({**send, "data": [2**32]}, "2147483647"),
            ({**send, "data": ["1"]}, "N must be"),
            ({**send, "data": [1, 2]}, "string"),
            ({**send, "data": [1, "a", 3]}, "too many"),
            ({**send, "data": [True]}, "not true"),
            ({**send, "data": {"N=1 T": "a"}}, "not the name"),
            (write("B.PAIR", 1, 2), "4 values"),
            (write("B.PAIR", 1, 2, 3, 256), "0 to 255"),
            (write("B.CWORD.LOW", 17), "does not fit"),
            (write("B.2:STATE", 1), "outside"),
            (write("B.STATE", "BUSSY"), "no symbol"),
            (write("B.NAME", "TOO LONG A NAME"), "7 characters"),
            (write("(1 + 2)", 1), ""),
            (read("B.NOTHING"), "NOTHING"),
            ({"op": "inject", "what": "signal=NONE"}, "NONE"),
            ({"op": "save", "file": "b.plex"}, "source"),
            ({"op": "save", "file": "/dev/stdout"}, "standard output"),
            ({"op": "restore", "file": "b.plex"}, "not a saved run"),
            ({"op": "restore", "name": "none"}, "no copy"),
        ]
        before, after = ({"op": "save", "file": name} for name in ("before", "after"))
        said = self.serve([before, *(each for each, _ in wrong), after], self.write("b.plex", STORE))
        self.assertEqual([reply["ok"] for reply in said], [True] + [False] * len(wrong) + [True])
        for reply, (_, cause) in zip(said[1:], wrong):
            self.assertIn(cause, reply["error"])
        self.assertEqual((self.dir / "before").read_bytes(), (self.dir / "after").read_bytes())

    def test_a_recorded_run_replays(self):
        requests = []
        for step in range(1, 200):  # some arrive late, in mid-job, or at the time of a generator's
            requests += [
                {"op": "send", "signal": "GREET", "data": [f"N{step}"], "time_ns": step * 7 % 50 * 5000}
            ]
            requests += [run(step * 1700)]
        requests += [{"op": "command", "text": "SYREI:RANK=SMALL;"}, run(2 * 10**9)]
        requests += [{"op": "inject", "what": "signal=GREET"}, {"op": "send", "signal": "GREET"}, run()]
        load = ["--periodic", '100000 GREET "G" count=30']
        said = as_event_lines(self.serve(requests, HELLO, *load, "--record", "r.csv"))
        more = shlex.split(self.done.stderr.split("to replay this run, add")[1])
        replay = self.apz("run", HELLO, "--traffic", "r.csv", *more, "--quiet")
        self.assertGreater(len(said), 200)
        self.assertEqual(replay.stdout.splitlines(), said)

    def test_figures_are_those_of_stats(self):
        words = [
            HELLO,
            "--poisson",
            "400000 GREET",
            "--command",
            "5ms SYREI:RANK=SMALL;",
            "--small-time",
            "1ms",
        ]
        figures = self.serve([run(10**7), {"op": "figures"}], *words, "--no-signals")[-1]["figures"]
        self.apz("run", *words, "--until", "10ms", "--stats", "s.json")
        stats = json.loads((self.dir / "s.json").read_text())
        self.assertEqual(figures["recovery_costs.outage_ns"], 10**6)
        self.assertGreater(figures["buffers.B.wait_ns.p99"], 0)
        for name, value in figures.items():
            part = stats
            for key in name.split("."):
                part = part[key]
            self.assertEqual(value, part, name)

    def test_a_copy_and_a_saved_run_go_on_alike(self):
        rest = [run(2 * 10**9), {"op": "figures"}]
        keep = [{"op": "copy", "name": "c"}, {"op": "save", "file": "s"}]
        back = [{"op": "restore", "name": "c"}, *rest, {"op": "restore", "file": "s"}, *rest]
        said = self.serve([run(10**9), *keep, *rest, *back], HELLO, "--poisson", "20 GREET")
        first = next(at for at, each in enumerate(said) if "ok" in each) + 2
        length = (len(said) - first) // 3
        self.assertGreater(length, 10)
        self.assertEqual(said[first:], said[first : first + length] * 3)

    def test_what_cannot_end_or_go_back_is_refused(self):
        requests = [run(), {"op": "copy", "name": "c"}, {"op": "restore", "name": "c"}]
        said = self.serve(requests, HELLO, "--poisson", "1 GREET", "--stats", "s.json")
        self.assertIn("never stops", said[0]["error"])
        self.assertIn("--stats", said[2]["error"])
        said = self.serve([run(6), run()], HELLO, "--until", "5ns")
        self.assertEqual([said[0]["ok"], said[1]], [False, {"ok": True, "time_ns": 5}])

    def test_a_halt_is_told(self):
        block = "DOCUMENT B; PROGRAM; PLEX; ENTER STTOR; SEND PROGERROR; END PROGRAM; END DOCUMENT;"
        said = self.serve([run()], self.write("b.plex", block), status=3)
        self.assertEqual((said[-2]["text"], said[-1]["halted"]), ("HALT", True))

    def test_in_real_time_events_come_unasked_and_requests_are_taken_meanwhile(self):
        began = time.monotonic()
        server = self.start("--realtime", "--send", "0.3 GREET", "--record", "r.csv")
        said = [json.loads(server.stdout.readline())]
        self.assertGreater(time.monotonic() - began, 0.3)
        server.stdin.write(
            lines([{**run(3600 * 10**9), "id": "late"}, {"op": "send", "signal": "GREET", "id": 2}])
        )
        said += [json.loads(server.stdout.readline()) for _ in range(2)]
        self.assertEqual((said[0]["time_ns"], said[1]["id"]), (300_001_300, 2))
        self.assertEqual(said[2]["data"], ["", 2])
        server.send_signal(signal.SIGTERM)
        self.assertEqual(server.wait(20), 130)
        replay = self.apz("run", HELLO, "--traffic", "r.csv", "--quiet")
        self.assertEqual(replay.stdout.splitlines(), as_event_lines(said))

    def test_in_real_time_a_run_request_waits_for_its_time(self):
        began = time.monotonic()
        said = self.serve([run(200_000_000)], HELLO, "--realtime")
        self.assertGreater(time.monotonic() - began, 0.2)
        self.assertEqual(said, [{"ok": True, "time_ns": 200_000_000}])


class Network(Case):
    def network(self, *words):
        command = [sys.executable, "-B", ROOT / "samples/network/network.py", "--seconds", "7", *words]
        return subprocess.run(command, capture_output=True, text=True, check=True, env={"APZ": APZ}).stdout

    def test_a_restart_spreads_until_the_fault_is_fixed_whatever_the_step(self):
        said = self.network()
        faulty, fixed = said.split("With the fix")
        for number in range(6):
            self.assertIn(f"exchange {number}: small restart", faulty)
        self.assertIn("restarts: 1, out of service: 2.4%", fixed)  # 1 s of 6 x 7 s
        self.assertEqual(self.network("--step-ms", "17"), said)
