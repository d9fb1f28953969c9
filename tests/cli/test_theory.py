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

    def costs(self, *words):
        words = ["--job-time", 0, "--step-time", 0, "--until", 5, "--warm-up", 0.1, *words]
        return self.points("levels.plex", *words)

    def test_exponential_costs_follow_m_m_1(self):
        points = self.costs("--cost", "JOB exp(100us)", "--poisson", "10000 JOB", "--load", "0.3,0.6")
        self.assertEqual(len(points), 2)
        for point in points:
            load = point["values"]["load"]
            self.agree(point, "cp_load", load)
            self.agree(point, "wait.B.mean_ns", SERVICE_NS * load / (1 - load))
            # The share of waits beyond t is load * exp(-(1 - load) * t / SERVICE_NS).
            self.agree(point, "wait.B.p95_ns", SERVICE_NS * math.log(load / 0.05) / (1 - load))

    def test_log_normal_costs_follow_pollaczek_khinchine(self):
        words = ["--cost", "JOB lognormal(100us,{sd}us)", "--vary", "sd=50,120", "--poisson", "5000 JOB"]
        points = self.costs(*words)
        self.assertEqual(len(points), 2)
        for point in points:
            second_moment = SERVICE_NS**2 + (1000 * int(point["values"]["sd"])) ** 2
            self.agree(point, "wait.B.mean_ns", 5000e-9 * second_moment / (2 * (1 - 0.5)))

    def test_levels_b_and_c_follow_preemptive_resume_priority(self):
        words = [
            "--cost",
            "JOB exp(100us)",
            "--cost",
            "BATCH uniform(100us,500us)",
            "--poisson",
            "1000 BATCH",
        ]
        (point,) = self.costs(*words, "--poisson", "3000 JOB", "--delay", "BATCH FINISHED")
        b, c, batch_ns = 0.3, 0.3, 300_000
        residual_b = 3000e-9 * 2 * SERVICE_NS**2 / 2
        residual_c = 1000e-9 * (batch_ns**2 + 400_000**2 / 12) / 2
        wait_c = (residual_b + residual_c) / ((1 - b) * (1 - b - c))
        self.agree(point, "wait.B.mean_ns", residual_b / (1 - b))
        self.agree(point, "wait.C.mean_ns", wait_c)
        self.agree(point, "delay.mean_ns", wait_c + batch_ns / (1 - b))
