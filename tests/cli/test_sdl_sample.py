"""The connection protocol in samples/sdl."""

import shlex

from harness import ROOT
from sdl_harness import Case

LINK = (ROOT / "samples" / "sdl" / "link.pr").read_text()


class Link(Case):
    def test_requests_are_saved_while_a_frame_is_under_way(self):
        self.assertEqual(
            self.lines(LINK, "Open", "Put 7", "Put -8", "Close", "Put 9"),
            ["OPENED", "GOT 7", "GOT -8", "CLOSED", "REFUSED 9"],
        )

    def test_a_lost_frame_is_sent_again(self):
        self.assertEqual(self.timed(LINK, "Lose 2", "Open", "Put 7"), [(2, "OPENED"), (2, "GOT 7")])

    def test_a_lost_acknowledgement_delivers_nothing_twice(self):
        self.assertEqual(
            self.timed(LINK, "Open", "1 LoseAck 1", "1 Put 7", "1 Close"),
            [(0, "OPENED"), (1, "GOT 7"), (2, "CLOSED")],
        )

    def test_the_caller_gives_up_after_three_tries(self):
        self.assertEqual(self.timed(LINK, "Lose 3", "Open", "Put 7"), [(3, "FAILED"), (3, "REFUSED 7")])


class Explored(Case):
    INVARIANTS = (
        *("--invariant", "CALLER.0:CONFIRMED =< CALLEE.0:DELIVERED"),
        *("--invariant", "CALLEE.0:DELIVERED =< CALLER.0:OFFERED"),
    )

    def test_no_order_loses_or_doubles_a_message(self):
        self.write("link.pr", LINK)
        for noise in ("LoseAck 1", "Lose 1"):
            arrivals = ("--send", "Open", "--then", "Put 7", "--send", noise)
            done = self.apz("explore", "link.pr", *arrivals, *self.INVARIANTS)
            self.assertIn("the search is complete", done.stdout)

    def test_a_callee_that_ignores_the_numbers_is_found_out(self):
        self.write("link.pr", LINK.replace(" AND frame!number > latest", ""))
        arrivals = ("--send", "Open", "--then", "LoseAck 1", "--then", "Put 7")
        schedule = self.apz("explore", "link.pr", *arrivals, *self.INVARIANTS, status=3).stdout
        replay = self.apz("run", "link.pr", "--no-time", "--quiet", *shlex.split(schedule))
        self.assertEqual(replay.stdout.count("GOT 7"), 2)
