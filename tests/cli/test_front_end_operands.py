"""The random operands of regional blocks, against the moments of their distributions."""

import collections
import math
import statistics

from harness import SIGNALS, Case

DRAWS = 20_000
CENTRAL = "DOCUMENT C; PROGRAM; PLEX; ENTER GO; EXIT; END PROGRAM; END DOCUMENT;"


def drawing(operand, count=DRAWS):
    return f"""DOCUMENT RP; DECLARE; VARIABLE I 32; VARIABLE CV ({count}) 32 DS; STRING ZFILE = "v.csv";
END DECLARE; PROGRAM; PLEX; ENTER STTOR; ON I FROM 0 UPTO {count - 1} DO CV(I) = {operand}; NO; EXIT;
END PROGRAM; END DOCUMENT;"""


class RandomOperands(Case):
    def draws(self, source, *options):
        self.write("c.plex", CENTRAL)
        done = self.apz("run", SIGNALS, "c.plex", "--regional", source, "--print", "RP.CV", *options)
        return [int(word) for word in done.stdout.split()[2:]]

    def test_lognormal_has_the_mean_deviation_and_median_asked_for(self):
        mean, deviation = 90_000, 45_000
        values = self.draws(self.write("r.plex", drawing(f"LOGNORMAL({mean}, {deviation})")))
        self.assertAlmostEqual(statistics.mean(values), mean, delta=4 * deviation / math.sqrt(DRAWS))
        self.assertAlmostEqual(statistics.stdev(values) / deviation, 1, delta=0.04)
        self.assertAlmostEqual(
            statistics.median(values) * math.hypot(1, deviation / mean) / mean, 1, delta=0.02
        )

    def test_empirical_draws_each_row_equally_often(self):
        self.write("lib/v.csv", "held\r\n10\r\n20\r\n20\r\n69.6\r\n".encode("utf-16"))
        counts = collections.Counter(self.draws(self.write("lib/r.plex", drawing("EMPIRICAL(ZFILE)"))))
        self.assertEqual(set(counts), {10, 20, 70})
        for value, share in (10, 0.25), (20, 0.5), (70, 0.25):
            self.assertAlmostEqual(counts[value] / DRAWS, share, delta=4 * 0.5 / math.sqrt(DRAWS))

    def test_an_object_file_holds_the_values(self):
        table = self.write("v.csv", "1\n2\n3\n")
        self.write("w.csv", "100\n")
        self.write(
            "r.plex", drawing('EMPIRICAL("v.csv") + EMPIRICAL("w.csv") + EMPIRICAL("./v.csv") * 0', 50)
        )
        wanted = self.draws("r.plex")
        self.assertEqual(set(wanted), {101, 102, 103})
        self.apz("build", "r.plex", "-o", "r.apzo")
        table.unlink()
        self.assertEqual(self.draws("r.apzo"), wanted)
        self.assertNotEqual(self.draws("r.apzo", "--seed", "7"), wanted)

    def test_errors(self):
        self.write("bad.csv", "1\n2\nmany\n")
        for operand, message in [
            ("LOGNORMAL(5)", "takes the mean and the standard deviation"),
            ("EMPIRICAL(5)", "a string or a string symbol is needed"),
            ('EMPIRICAL("none.csv")', "there is no file none.csv"),
            ('EMPIRICAL(".")', "there is no file"),
            ('EMPIRICAL("bad.csv")', "bad.csv, line 3"),
            ("LOGNORMAL(5, 1)", "cannot have a random operand"),
        ]:
            with self.subTest(operand):
                said = self.apz("check", self.write("r.plex", drawing(operand, 1)).name, status=1).stderr
                self.assertRegex(said, rf"\Ar\.plex:2:\d+: error: .*{message}")

    def test_a_variable_may_have_such_a_name(self):
        source = drawing("LOGNORMAL(1) + EMPIRICAL", 1).replace(
            "END DECLARE", "VARIABLE LOGNORMAL (2) DS; NSYMB EMPIRICAL = 7; END DECLARE"
        )
        self.assertEqual(self.draws(self.write("r.plex", source)), [7])
