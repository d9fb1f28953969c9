"""The connection protocol in samples/sdl."""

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
