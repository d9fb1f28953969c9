"""Files that version 1 wrote still open, and give what their sources say. See ../fixtures/README.md."""

import csv

from harness import ROOT, Case

V1 = ROOT / "tests" / "fixtures" / "v1"
OBJECTS = [V1 / "calls.apzo", V1 / "meter.apzo", "--regional", V1 / "world.apzo"]
SUMS = [f"TOTAL {sum(range(1001))}", f"TOTAL {sum(range(2001))}"]  # AUDIT, then SURVEY
COUNTS = ["--print", "METER.CUNITS", "--print", "METER.CTICKS"]


class Version1(Case):
    def lines(self, *words):
        """The output, which must be the same on the interpreter and on the default engine."""
        first, second = (
            self.apz("run", *words, "--no-time", "--quiet", *engine).stdout
            for engine in ([], ["--engine", "interp"])
        )
        self.assertEqual(first, second)
        return first.splitlines()

    def test_object_files_run(self):
        self.assertEqual(
            self.lines(*OBJECTS, "--traffic", V1 / "traffic.csv", "--until", 10, *COUNTS),
            [*SUMS, 'ENDED "ÅSA" 7', 'ENDED "BO" 14', 'ENDED "CY" 21']
            + [f"METER.CUNITS = {1000 + 3 * 10_000}", f"METER.CTICKS = {10_000 // 300}"],
        )

    def test_an_object_file_links_with_a_source(self):
        said = self.lines(V1 / "signals.plex", V1 / "calls.plex", V1 / "meter.apzo", "--send", "SURVEY 10")
        self.assertEqual(said, ["TOTAL 55"])

    def test_object_files_are_listed(self):
        listing = self.apz("list", *OBJECTS).stdout
        for text in "BLOCK 1 CALLS", "BLOCK 2 METER", "BLOCK 3 WORLD", "NOTES(2) = P * TARIFF;":
            self.assertIn(text, listing)

    def test_a_dump_holds_data_parameters_and_file_sizes(self):
        words = ["--from-dump", V1 / "system.dump", "--send", '0.1 CALL 4 "DI"', "--until", 10]
        said = self.lines(*words, "--print", "METER.CUNITS", "--print", "CALLS.NAME")
        pulses = 101  # at 0, 5 ms ... 500 ms
        self.assertEqual(said[:2], [f'ENDED "DI" {4 * 9}', f"METER.CUNITS = {pulses + 1000 + 10_000}"])
        self.assertEqual("\n".join(said[2:]).split('"')[1::2], ["FREE", "ÅSA", "BO", "FREE", "DI"])

    def test_a_saved_run_goes_on(self):
        units = 600 + sum(range(21)) + 1000 + 3 * 10_000
        self.assertEqual(
            self.lines("--restore", V1 / "run.saved", "--until", 10, *COUNTS),
            [*SUMS, 'ENDED "ÅSA" 9', 'ENDED "BO" 18', 'ENDED "CY" 27']
            + [f"METER.CUNITS = {units}", f"METER.CTICKS = {10_000 // 300}"],
        )

    def test_a_saved_run_keeps_its_forlopps_and_its_stand_by_side(self):
        commands = ["--command", "1.1 SYFRI:FID=2;", "--command", "9 DPWSP;"]
        said = self.lines("--restore", V1 / "run.saved", "--until", 10, *commands)
        self.assertEqual(
            [line for line in said if line.startswith(("ENDED ", "DROPPED "))],
            ['DROPPED "BO"', 'ENDED "ÅSA" 9', 'ENDED "CY" 27'],
        )
        self.assertIn("PARALLEL", "\n".join(said))

    def test_shards_merge_with_their_figures_and_limit(self):
        said = self.apz("sweep", "--merge", V1 / "part1.shard", V1 / "part2.shard", "--csv", "s.csv").stdout
        self.assertRegex(said, r"Highest load .*units.*: 100\b")
        rows = list(csv.DictReader((self.dir / "s.csv").read_text().splitlines()))
        self.assertEqual([float(row["units"]) for row in rows], [100, 200])  # a unit a pulse, for 1 s
