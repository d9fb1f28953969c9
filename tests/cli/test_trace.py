"""--trace, read as Perfetto reads it: in order of time, ends first, with a stack for each track."""

import dataclasses
import decimal
import json

from harness import SIGNALS, Case

PROGRAM = """DOCUMENT MAIN; DECLARE; VARIABLE X 32; VARIABLE I 32; END DECLARE; PROGRAM; PLEX;
ENTER SD WITH X; ON I FROM 1 UPTO X DO NO; EXIT;
ENTER SC; SEND SB; EXIT;
ENTER SB; SEND ASK WAIT FOR YES IN BACK; BACK) RETRIEVE YES; SEND TEXT WITH "</script>\\ ""Å"" "; SEND JUMP;
ENTER GO WITH X; SEND SHOW WITH 1, DELAY 1 S; SEND SHOW WITH 2, DELAY 1 S; EXIT;
ENTER SHOW WITH X; ON I FROM 1 UPTO X DO NO; EXIT;
ENTER CRASH; SEND PROGERROR;
END PROGRAM; END DOCUMENT;
DOCUMENT HELP; PROGRAM; PLEX; RECEIVE ASK; RETURN YES; ENTER JUMP; EXIT; END PROGRAM; END DOCUMENT;
"""


@dataclasses.dataclass
class Slice:
    track: str
    name: str
    depth: int
    start: int
    end: int
    args: dict


class Trace(Case):
    def trace(self, *words):
        """The slices in order of start, and the arrows as pairs of slices."""
        self.apz("run", SIGNALS, self.write("p.plex", PROGRAM), "--trace", "t.json", *words)
        text = (self.dir / "t.json").read_text(encoding="utf-8")
        events = json.loads(text, parse_float=decimal.Decimal)["traceEvents"]
        tracks = {event["tid"]: event["args"]["name"] for event in events if event["name"] == "thread_name"}
        stacks, top, slices, starts, arrows = {tid: [] for tid in tracks}, {}, [], {}, []
        events = [event for event in events if event["ph"] != "M"]
        begun, ended = ({(e["cat"], e["name"]) for e in events if e["ph"] == phase} for phase in "BE")
        self.assertEqual(begun, ended)
        for event in sorted(events, key=lambda event: (event["ts"], event["ph"] != "E")):
            tid, time, phase = event["tid"], int(event["ts"] * 1000), event["ph"]
            if phase in "BX":
                top[tid] = Slice(tracks[tid], event["name"], len(stacks[tid]), time, time, event["args"])
                slices.append(top[tid])
                stacks[tid] += [top[tid]] if phase == "B" else []
            elif phase == "E":
                self.assertEqual(stacks[tid][-1].name, event["name"])
                stacks[tid].pop().end = time
                top[tid] = stacks[tid][-1] if stacks[tid] else None
            elif phase == "s":
                self.assertNotIn(event["id"], starts)
                self.assertIsNotNone(top[tid], "an arrow starts outside all slices")
                starts[event["id"]] = top[tid]
            else:
                arrows.append((starts[event["id"]], top[tid]))
        self.assertFalse(any(stacks.values()))
        return slices, arrows

    def spans(self, *words):
        return [
            (s.track, s.name, s.depth, s.start, s.end) for s in self.trace(*words)[0] if s.track != "Arrivals"
        ]

    def test_interrupts_and_blocks_nest(self):
        self.assertEqual(
            self.spans("--send", "SD 100", "--send", "2001ns SC"),
            [
                ("Level D", "MAIN.SD", 0, 0, 14500),
                ("Level D", "interrupted", 1, 2100, 5300),
                ("Level C", "MAIN.SC", 0, 2100, 5300),
                ("Level C", "interrupted", 1, 3300, 5200),
                ("Level B", "MAIN.SB", 0, 3300, 5200),
                ("Level B", "HELP.ASK", 1, 4500, 4700),
                ("Level R", "TEXT", 0, 4900, 4900),
                ("Level B", "HELP.JUMP", 1, 5000, 5200),
            ],
        )

    def test_arrows_lead_from_sender_to_receiver(self):
        _, arrows = self.trace("--send", "SC", "--send", "1ms GO", "--rp-time", "7us")
        self.assertEqual(
            [(sender.name, receiver.args["signal"]) for sender, receiver in arrows],
            [
                ("SC", "SC X=0 Y=0"),
                ("MAIN.SC", "SB X=0 Y=0"),
                ("MAIN.SB", 'TEXT S="</script>\\ ""Å"" "'),
                ("GO", "GO X=0 Y=0"),
                ("MAIN.GO", "SHOW X=1 Y=0"),
                ("MAIN.GO", "SHOW X=2 Y=0"),
            ],
        )

    def test_steps_that_cost_nothing(self):
        slices, arrows = self.trace("--send", "SC", "--step-time", "0")
        self.assertEqual([s.end - s.start for s in slices if s.name.startswith("HELP")], [0, 0])
        self.assertEqual(
            [(a.name, b.name) for a, b in arrows],
            [("SC", "MAIN.SC"), ("MAIN.SC", "MAIN.SB"), ("MAIN.SB", "TEXT")],
        )

    def test_an_arrow_starts_inside_a_job_that_ends_with_the_sending(self):
        for ending in (["--until", "1200ns"], ["--command", "1150ns SYREI:RANK=SMALL;"]):
            self.trace("--send", "SC", *ending)
            events = json.loads((self.dir / "t.json").read_text())["traceEvents"]
            self.assertEqual([e["ts"] for e in events if e["ph"] == "s"], [0, 1.199], ending)

    def test_costs_are_slices_within_their_jobs(self):
        words = ["--send", "SD 0", "--send", "3us SB", "--cost", "SD 5us", "--cost", "ASK 2us"]
        self.assertEqual(
            [span for span in self.spans(*words) if span[1] in ("cost", "MAIN.SD")],
            [
                ("Level D", "MAIN.SD", 0, 0, 10200),
                ("Level D", "cost", 1, 1000, 3000),
                ("Level B", "cost", 2, 4200, 6200),
                ("Level D", "cost", 1, 6900, 9900),
            ],
        )
        window = self.spans(*words, "--trace-from", "5us", "--trace-until", "8us")
        self.assertEqual([span[3:] for span in window if span[1] == "cost"], [(5000, 6200), (6900, 8000)])

    def test_times_are_exact_after_years(self):
        late = 3000 * 86400 * 10**9 + 1
        self.assertEqual(
            self.spans("--send", f"{late}ns SHOW"), [("Level B", "MAIN.SHOW", 0, late, late + 1300)]
        )

    def test_a_restart_ends_interrupted_jobs_and_shows_its_outage(self):
        self.assertEqual(
            self.spans("--send", "SD 100", "--send", "2us CRASH"),
            [
                ("Level D", "MAIN.SD", 0, 0, 3200),
                ("Level D", "interrupted", 1, 2000, 3200),
                ("Level B", "MAIN.CRASH", 0, 2000, 3200),
                ("Recovery", "FAULT PROGERROR block=MAIN line=7", 0, 3200, 3200),
                ("Recovery", "RESTART SMALL", 0, 3200, 10**9 + 3200),
                ("Recovery", "RESTART DONE", 0, 10**9 + 3200, 10**9 + 3200),
            ],
        )

    def test_a_window_is_the_whole_trace_cut_at_its_edges(self):
        ms = 10**6
        arrivals = [
            "SD 9000",
            "300us SHOW 9000",
            "400us SC",
            "1500us SHOW 9000",
            "4ms SD 9000",
            "5ms CRASH",
            "2 SC",
        ]
        words = ["--job-limit", 10000] + [word for text in arrivals for word in ("--send", text)]
        whole = self.spans(*words)
        for start in (0, 350_000, 1_300_001, 2 * ms, 2_600_000, 4_500_000, 500 * ms, 1004 * ms, 3000 * ms):
            for end in (start + 1, start + 3 * ms):
                cut = [
                    (*span[:3], max(span[3], start), min(span[4], end))
                    for span in whole
                    if span[3] < end and span[4] >= start
                ]
                window = self.spans(*words, "--trace-from", f"{start}ns", "--trace-until", f"{end}ns")
                self.assertEqual(sorted(window), sorted(cut), (start, end))

    def test_a_job_that_the_end_cuts_is_closed(self):
        self.assertEqual(
            self.spans("--send", "SD 100", "--until", "5us"), [("Level D", "MAIN.SD", 0, 0, 5000)]
        )
