"""--poisson and --periodic."""

import collections
import math
import statistics

import arrivals

S = 10**9
MS = 10**6


class Generators(arrivals.Case):
    def times(self, *words):
        return [time for time, _ in self.events(*words)]

    def test_a_periodic_rate_is_exact_over_an_hour(self):
        for rate, signals, seconds in [("7", 7, 1), ("0.3", 3, 10), ("1/3", 1, 3), ("40/min", 2, 3)]:
            times = self.times("--periodic", f"{rate} OFFHOOK", "--until", "1h")
            exact = [
                (2 * n * seconds * S + signals) // (2 * signals) for n in range(3600 * signals // seconds)
            ]
            self.assertTrue(times == exact, rate)

    def test_start_stop_and_count(self):
        self.assertEqual(self.times("--periodic", "2 OFFHOOK from=1 to=2.5"), [S, 1500 * MS, 2 * S])
        self.assertEqual(self.times("--periodic", "1/250ms OFFHOOK count=3"), [0, 250 * MS, 500 * MS])
        self.assertEqual(self.times("--periodic", "0 OFFHOOK", "--poisson", "5 OFFHOOK count=0"), [])
        self.assertEqual(self.times("--periodic", "1 OFFHOOK from=1 to=3", "--speed", "2"), [S // 2, S])

    def test_bursts_and_batches(self):
        times = self.times("--periodic", "100 OFFHOOK from=5 on=20ms off=980ms count=5")
        self.assertEqual(times, [5000 * MS, 5010 * MS, 6000 * MS, 6010 * MS, 7000 * MS])
        self.assertEqual(self.times("--periodic", "1 OFFHOOK batch=3 count=5"), [0, 0, 0, S, S])
        times = self.times("--poisson", "1000 OFFHOOK on=1 off=3 to=8")
        self.assertEqual({time // S for time in times}, {0, 4})
        self.assertAlmostEqual(len(times), 2000, delta=4 * math.sqrt(2000))

    def test_ramps(self):
        # With a rate of 2t, n signals have come by the square root of n.
        times = self.times("--periodic", "0..20 OFFHOOK ramp=10 to=11")
        self.assertEqual(times[:100], [round(math.sqrt(n) * S) for n in range(100)])
        self.assertEqual(times[100:], [10 * S + n * 50 * MS for n in range(20)])
        self.assertEqual(len(self.times("--periodic", "20..0 OFFHOOK ramp=10")), 100)
        by_second = collections.Counter(time // S for time in self.times("--poisson", "4000..0 OFFHOOK to=4"))
        for second, expected in enumerate([3500, 2500, 1500, 500]):
            self.assertAlmostEqual(by_second[second], expected, delta=4 * math.sqrt(expected))

    def test_poisson_gaps_are_exponential(self):
        times = self.times("--poisson", "250 OFFHOOK count=20000")
        gaps = sorted(b - a for a, b in zip([0] + times, times))
        distance = max(abs(1 - math.exp(-gap * 250 / S) - n / len(gaps)) for n, gap in enumerate(gaps))
        # The Kolmogorov-Smirnov test, at the level 0.1 %.
        self.assertLess(distance, 1.95 / math.sqrt(len(gaps)))

    def test_data(self):
        def data(text):
            return [rest for _, rest in self.events("--periodic", f"1 {text}")]

        self.assertEqual(data("digit 5++ 1++2 count=3"), ["D 5 1", "D 6 2", "D 7 1"])
        self.assertEqual(data("DIGIT digit=3++ count=2 d1=9"), ["D 9 3", "D 9 4"])
        self.assertEqual(data("DIGIT + 4294967295++ count=2"), ["D 0 4294967295", "D 0 0"])
        self.assertEqual(data('NAMED "a to=1..2" -1++0 count=2'), ['N "a to=1..2" -1', 'N "a to=1..2" 0'])
        counts = collections.Counter(data("TWO.ANY 3..6 count=4000"))
        self.assertEqual(sorted(counts), [f"SECOND {n}" for n in (3, 4, 5, 6)])
        for count in counts.values():
            self.assertAlmostEqual(count, 1000, delta=4 * math.sqrt(750))

    def test_arrivals_depend_on_the_seed_alone(self):
        source = ["--poisson", "100 OFFHOOK 0..999"]
        alone = self.events(*source, "--until", "10")
        self.assertEqual(self.events(*source, "--until", "5"), [e for e in alone if e[0] < 5 * S])
        mixed = self.events("--poisson", "50 OFFHOOK 1000", *source, "--until", "10", "--record", "r.csv")
        self.assertEqual([e for e in mixed if e[1] != "O 1000"], alone)
        self.assertFalse(set(alone) & set(self.events(*source, "--until", "10", "--seed", "2")))
        twins = self.events(*source, *source, "--until", "10")
        self.assertEqual(len(set(twins)), len(twins))
        self.assertLess(set(alone), set(twins))

    def test_a_saved_run_holds_all_that_is_to_come(self):
        table = self.write("t.csv", "time,signal,d1\n" + "".join(f"{n}ms,NAMED,n{n}\n" for n in range(9000)))
        sources = [
            "--traffic",
            "t.csv",
            "--speed",
            "2",
            "--poisson",
            "100..300 DIGIT 0..9 0++ ramp=4 batch=3",
        ]
        whole = self.echo(*sources, "--until", "6").stdout
        first = self.echo(*sources, "--until", "2", "--save", "run.apz").stdout
        table.unlink()
        rest = self.apz("run", "--restore", "run.apz", "--until", "6", "--quiet").stdout
        self.assertTrue(first + rest == whole)

    def test_distributions_have_their_mean_and_deviation(self):
        self.write("seen.csv", "Talk time\r\n10\r\n10,0\r\n40\r\n")
        for text, mean, deviation in [
            ("exp(1000)", 1000, 1000),
            ("LogNormal(1000, 500)", 1000, 500),
            ("uniform(10,20)", 15, math.sqrt(10)),
            ("uniform(-5,5)", 0, math.sqrt(10)),
            ("empirical(seen.csv)", 20, math.sqrt(200)),
        ]:
            values = [
                int(e.split()[-1]) for _, e in self.events("--periodic", f"1 NAMED + {text} count=4000")
            ]
            self.assertAlmostEqual(
                statistics.mean(values), mean, delta=4 * deviation / math.sqrt(4000), msg=text
            )
            self.assertAlmostEqual(statistics.stdev(values), deviation, delta=deviation / 10, msg=text)

    def test_each_distribution_has_its_own_stream_and_is_saved(self):
        self.write("p.csv", "0,1\n5,3\n")
        source = ["--poisson", "20 DIGIT exp(1e6) exp(1e6) profile=p.csv"]
        whole = self.echo(*source).stdout
        self.assertFalse([line for line in whole.splitlines() if line.split()[2] == line.split()[3]])
        first = self.echo(*source, "--until", "6", "--save", "run.apz").stdout
        self.assertEqual(first + self.apz("run", "--restore", "run.apz", "--quiet").stdout, whole)

    def test_a_rate_follows_a_profile(self):
        self.write("p.csv", "Hour;Calls\n08:00;120\n09:00;0\n10:00;7\n11:00;900\n")
        hours = collections.Counter(
            t // (3600 * S) for t in self.times("--periodic", "1/h OFFHOOK profile=p.csv from=1h repeat=2")
        )
        self.assertEqual(hours, {1: 120, 3: 7, 4: 900, 5: 120, 7: 7, 8: 900})
        hours = collections.Counter(
            t // (3600 * S) for t in self.times("--poisson", "2/h OFFHOOK profile=p.csv")
        )
        for hour, mean in enumerate([240, 0, 14, 1800, 0]):
            self.assertAlmostEqual(hours[hour], mean, delta=4 * math.sqrt(mean))

    def test_wrong_files(self):
        for content, text, message in [
            ("1\nx\n", "empirical(f.csv) count=1", "f.csv:2:1: error: `x` is not a number"),
            ("a,b\n1,2\n", "empirical(f.csv) count=1", "f.csv:2:1: error: .*more than one column"),
            ("value\n", "empirical(f.csv) count=1", "f.csv:1:1: error: .*no values"),
            ("23:00,1\n00:00,2\n", "profile=f.csv", "f.csv:2:1: error: .*not later"),
            ("0,1\n1,-2\n", "profile=f.csv", "f.csv:2:3: error: .*not a number"),
            ("0800,1\n0830,2\n", "profile=f.csv", "f.csv:1:1: error: .*look like hours and minutes"),
            ("time_us\nabout five\n2\n", "empirical(f.csv) count=1", "f.csv:2:1: error: .*not a number"),
            ("time\nNaN\n2\n", "empirical(f.csv) count=1", "f.csv:2:1: error: .*not a number"),
            ("0,1\n", "profile=f.csv", "f.csv:1:1: error: .*two rows"),
        ]:
            self.write("f.csv", content)
            self.assertRegex(self.echo("--poisson", f"1 OFFHOOK {text}", status=1).stderr, message)

    def test_mistakes(self):
        for text, cause in [
            ("5 OFFHOOK", "never ends; add --until"),
            ("OFFHOOK count=1", "not a rate"),
            ("-5 OFFHOOK count=1", "not a rate"),
            ("0,5 OFFHOOK count=1", "not a rate"),
            ("10ms OFFHOOK count=1", "not a rate"),
            ("1/0 OFFHOOK count=1", "not a rate"),
            ("1000000001 OFFHOOK count=1", "above the limit"),
            ("5 count=1", "signal's name"),
            ("5 OFHOOK count=1", "did you mean `OFFHOOK`"),
            ("5 ANY count=1", "needs its block"),
            ("5 OFFHOOK 1 2 count=1", "too many data"),
            ("5 OFFHOOK 9..1 count=1", "empty"),
            ("5 OFFHOOK 0..x count=1", "each end"),
            ("1..5 OFFHOOK count=1", "ramp needs its length"),
            ("1..5/min OFFHOOK to=1", "written alike"),
            ("5 OFFHOOK ramp=1 count=1", "two rates"),
            ("5 OFFHOOK from=2 to=1", "later than"),
            ("5 OFFHOOK on=1 count=1", "both"),
            ("5 OFFHOOK batch=1000001 count=1", "batch"),
            ("5 OFFHOOK until=1", "no setting"),
            ("5 OFFHOOK to=1 to=2", "twice"),
            ("5 OFFHOOK normal(1,2) count=1", "not a distribution"),
            ("5 OFFHOOK exp(2min) count=1", "no unit"),
            ("5 OFFHOOK uniform(2,1) count=1", "empty"),
            ("5 OFFHOOK repeat=2 count=1", "for a `profile=`"),
        ]:
            self.assertIn(cause, self.echo(f"--poisson={text}", status=2).stderr, text)
        self.assertEqual(self.times("--periodic", "1e9 OFFHOOK count=3"), [0, 1, 2])
        self.assertEqual(self.times("--periodic", "1 OFFHOOK batch=1000000 count=1"), [0])
