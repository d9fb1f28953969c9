"""--cost and --costs. The times follow from the rules: 1 us to start a job, and 100 ns for a step."""

import json

import harness

SYSTEM = """
SIGNAL GO; LEVEL B BUFFER; END SIGNAL;
SIGNAL SLOW; LEVEL C BUFFER; END SIGNAL;
SIGNAL POLL; TYPE IS 1 MULTIPLE; LEVEL B BUFFER; END SIGNAL;
SIGNAL CHAIN; LEVEL B BUFFER; END SIGNAL;
SIGNAL ASK; TYPE IS 2; END SIGNAL;
SIGNAL TOLD; TYPE IS 3; END SIGNAL;
SIGNAL OUT; LEVEL R; DATA N; END SIGNAL;
DOCUMENT A; DECLARE; VARIABLE CIO 16 DS; END DECLARE;
PROGRAM; PLEX;
  ENTER GO; SEND OUT WITH 1; EXIT;
  ENTER SLOW; SEND OUT WITH 2; EXIT;
  ENTER POLL; SEND OUT WITH 3; EXIT;
  ENTER CHAIN; SEND ASK, WAIT FOR TOLD IN BACK; BACK) RETRIEVE TOLD; SEND OUT WITH 4; EXIT;
  COMMAND LISTP, ID IS CIO; SEND OUT WITH 5; EXIT;
END PROGRAM; END DOCUMENT;
DOCUMENT B; PROGRAM; PLEX;
  ENTER POLL; SEND OUT WITH 6; EXIT;
  RECEIVE ASK; RETURN TOLD;
END PROGRAM; END DOCUMENT;
"""


class Costs(harness.Case):
    def setUp(self):
        super().setUp()
        self.write("s.plex", SYSTEM)

    def times(self, *words):
        """The nanoseconds at which OUT leaves, which must be the same on both engines."""
        lines = self.apz("run", *words).stdout
        self.assertEqual(self.apz("run", *words, "--engine", "interp").stdout, lines)
        return [int(line.split()[0].replace(".", "")) for line in lines.splitlines()]

    def test_each_kind_of_entry(self):
        self.assertEqual(self.times("s.plex", "--cost", "go 150us", "--send", "GO"), [151_200])
        self.assertEqual(self.times("s.plex", "--cost", "B.ASK 7us", "--send", "CHAIN"), [8_600])
        self.assertEqual(self.times("s.plex", "--cost", "LISTP 2us", "--command", "LISTP;"), [3_200])

    def test_a_cost_is_load_and_no_step(self):
        self.apz(
            "run", "s.plex", "--cost", "GO 248.7us", "--send", "GO", "--until", "1ms", "--stats", "s.json"
        )
        stats = json.loads((self.dir / "s.json").read_text())
        self.assertEqual((stats["steps"], stats["load"]), (3, 0.25))

    def test_level_c_is_interrupted_at_the_nanosecond_and_across_a_saved_run(self):
        words = ["s.plex", "--cost", "SLOW 1ms", "--send", "SLOW", "--send", "333333ns GO"]
        self.assertEqual(self.times(*words), [334_533, 1_002_500])
        self.assertEqual(self.times(*words, "--until", "500us", "--save", "run"), [334_533])
        self.assertEqual(self.times("--restore", "run"), [1_002_500])
        self.assertIn(
            "does not go with", self.apz("run", "--restore", "run", "--cost", "GO 1ms", status=2).stderr
        )

    def test_a_block_wins_over_all_blocks_and_the_option_over_the_table(self):
        self.write("c.csv", "signal,time\nB.POLL,20us\nPOLL,10us\nGO,30us\n")
        words = [
            "s.plex",
            "--send",
            "A.POLL",
            "--send",
            "1ms B.POLL",
            "--send",
            "2ms GO",
            "--cost",
            "GO 40us",
        ]
        self.assertEqual(self.times(*words, "--costs", "c.csv"), [11_200, 1_021_200, 2_041_200])

    def test_a_table_as_people_save_it(self):
        self.write("data/seen.csv", "time_us\n12.5\n")
        for text in [
            "Measured on site\r\n\r\nTime (us);Signal;Note\r\n12,5;go;x\r\n".encode("utf-16"),
            "signal,time\nGO,uniform(12.5us,12.5us)\n",
            'signal\ttime_us\nGO\t"lognormal(12.5, 0)"\n',
            "signal,time\nGO,empirical(seen.csv)\n",
            "signal,time,note\n,us,\nGO,12.5,\n",
        ]:
            self.write("data/c.csv", text)
            self.assertEqual(self.times("s.plex", "--costs", "data/c.csv", "--send", "GO"), [13_700], text)
        self.write("data/a.scenario", "source = ../s.plex\ncost = GO empirical(seen.csv)\nsend = GO")
        for seen in "time_us\n12.5\n", "time\nus\n12.5\n", "time_us\n-\n12.5\n", "time_us,\n12.5,\n":
            self.write("data/seen.csv", seen)
            self.assertEqual(self.times("--scenario", "data/a.scenario"), [13_700], seen)

    def test_each_cost_has_its_own_stream_of_the_seed(self):
        words = ["s.plex", "--cost", "GO exp(100us)", "--periodic", "10 GO count=5"]
        alone = self.times(*words)
        self.assertEqual(self.times(*words, "--cost", "ASK exp(1us)", "--send", "50ms CHAIN")[2:], alone[1:])
        self.assertNotEqual(self.times(*words, "--seed", 2), alone)

    def test_a_sweep_varies_distributions(self):
        words = ["--cost", "GO {c}", "--vary", "c=exp(1ms),uniform(1ms,2ms)", "--send", "GO", "--json", "-"]
        points = json.loads(self.apz("sweep", "s.plex", *words).stdout)["points"]
        self.assertEqual([point["values"]["c"] for point in points], ["exp(1ms)", "uniform(1ms,2ms)"])

    def test_a_sweep_varies_costs(self):
        for name, time in ("a", "98.7us"), ("b", "198.7us"):
            self.write(f"{name}.csv", f"signal,time\nGO,{time}\n")
        words = [
            "s.plex",
            "--periodic",
            "1000 GO",
            "--until",
            "10ms",
            "--vary",
            "costs=a.csv,b.csv",
            "--json",
            "-",
        ]
        points = json.loads(self.apz("sweep", *words).stdout)["points"]
        self.assertEqual([point["figures"]["cp_load"]["mean"] for point in points], [0.1, 0.2])

    def test_mistakes(self):
        for text, cause in [
            ("GO", "SIGNAL TIME"),
            ("CHAIM 1us", "did you mean `CHAIN`"),
            ("B.GO 1us", "block A does"),
            ("C.GO 1us", "`C`"),
            ("TOLD 1us", "backward"),
            ("OUT 1us", "no central block"),
            ("GO -1us", "not a time"),
            ("GO normal(1us)", "not a distribution"),
        ]:
            self.assertIn(cause, self.apz("run", "s.plex", "--cost", text, status=2).stderr)
        self.write("c.csv", "signal,time\nGO,1us\nCHAIM,1us\nSLOW,\ngo,2us\n")
        message = self.apz("run", "s.plex", "--costs", "c.csv", status=1).stderr
        self.assertRegex(
            message, r"(?s)c.csv:3:1: error.*CHAIN.*c.csv:4:\d+: error.*c.csv:5:1: error.*line 2 already"
        )

    def test_a_forgotten_unit_gets_a_warning(self):
        self.write("c.csv", "signal,time\nGO,150\n")
        for words in ["--costs", "c.csv"], ["--cost", "GO exp(150)"]:
            self.assertIn("no unit means seconds", self.apz("run", "s.plex", *words).stderr)
        self.assertNotIn("warning", self.apz("run", "s.plex", "--cost", "GO 150s").stderr)
