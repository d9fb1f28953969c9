"""The machine against queueing theory: each formula must lie within a narrow confidence interval."""

import json
import math

import harness

THEORY = harness.ROOT / "samples" / "theory"
SERVICE_NS = 100_000


def erlang_b(trunks, erlangs):
    terms = [erlangs**n / math.factorial(n) for n in range(trunks + 1)]
    return terms[-1] / sum(terms)


class Theory(harness.Case):
    def points(self, source, *words):
        # At 99.9 %, a sound change to the random streams fails one of all these comparisons once in 50 times.
        done = self.apz("sweep", THEORY / source, *words, "--seeds", 20, "--confidence", 99.9, "--json", "-")
        return json.loads(done.stdout)["points"]

    def queue(self, *words):
        # 1 us and 10 steps of 9.9 us are the sample's 100 us, in less of the host's time.
        return self.points("queue.plex", "--param", "WORK=7", "--step-time", "9.9us", *words)

    def agree(self, point, name, theory):
        figure = point["figures"][name]
        with self.subTest(name, **point["values"]):
            self.assertAlmostEqual(figure["mean"], theory, delta=figure["half_width"])
            self.assertLess(figure["half_width"], 0.06 * theory)

    def test_blocking_follows_erlang_b(self):
        words = ["--poisson", "1/100 CALL 1..200", "--until", "5d", "--warm-up", "10min", "--load", "8,12"]
        points = self.points(
            "erlang.plex", *words, "--vary", "TRUNKS=5,10", "--figure", "lost=CLOST / CCALLS"
        )
        self.assertEqual(len(points), 4)
        for point in points:
            self.agree(point, "lost", erlang_b(int(point["values"]["TRUNKS"]), point["values"]["load"]))

    def test_waits_follow_m_d_1(self):
        points = self.queue(
            "--poisson", "10000 JOB", "--until", 10, "--warm-up", 0.1, "--load", "0.2..0.8:0.3"
        )
        self.assertEqual(len(points), 3)
        for point in points:
            load = point["values"]["load"]
            self.agree(point, "cp_load", load)
            self.agree(point, "wait.B.mean_ns", SERVICE_NS / 2 * load / (1 - load))

    def test_waits_follow_the_two_class_priority_formula(self):
        words = ["--poisson", "{a}e4 URGENT", "--poisson", "3000 JOB", "--vary", "a=0.1,0.3,0.5"]
        points = self.queue(*words, "--until", 10, "--warm-up", 0.1)
        self.assertEqual(len(points), 3)
        for point in points:
            a, b = float(point["values"]["a"]), 0.3
            residual = SERVICE_NS / 2 * (a + b)
            self.agree(point, "wait.A.mean_ns", residual / (1 - a))
            self.agree(point, "wait.B.mean_ns", residual / ((1 - a) * (1 - a - b)))
