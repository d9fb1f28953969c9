"""Every output of every subcommand: a failure to write is reported, no input is lost, and text stays text."""

import csv
import json
import os
import resource
import subprocess

from harness import APZ, ROOT, Case

HELLO = (ROOT / "samples" / "hello.plex").read_text()
GREET = ["--send", 'GREET "A"']
RUN_FILES = ["--stats", "--report", "--trace", "--save", "--record"]
# Each ends with an output option.
WRITERS = [
    *([command, "t.plex", *GREET, option] for command in ("run", "console") for option in RUN_FILES),
    *(["sweep", "t.plex", *GREET, option] for option in ("--csv", "--json", "--report")),
    ["sweep", "t.plex", *GREET, "--shard", "1/1", "--output"],
    ["analyze", "t.plex", "-o"],
    ["build", "t.plex", "-o"],
    ["sdl", "t.sdl", "-o"],
]
PRINTERS = [
    ["--help"],
    ["--version"],
    ["run", "t.plex", *GREET],
    ["run", "t.plex", "--periodic", "1000 GREET", "--until", "1000d"],
    ["run", "t.plex", "--stats", "-"],
    ["console", "t.plex", *GREET, "--script", "go.apz"],
    ["list", "t.plex"],
    ["build", "t.plex", "-o", "-"],
    ["sweep", "t.plex", *GREET],
    ["bench", "t.plex", *GREET, "--min-time", "1ms"],
    ["analyze", "t.plex"],
    ["explore", "t.plex", *GREET, "--invariant", "GREETER.CCOUNT = 0"],
    ["sdl", "t.sdl"],
]


class Outputs(Case):
    def setUp(self):
        super().setUp()
        self.write("t.plex", HELLO)
        self.write("t.sdl", (ROOT / "samples" / "sdl" / "link.pr").read_text())
        self.write("go.apz", "continue\n")

    def contents(self):
        return {path: path.read_bytes() for path in self.dir.rglob("*") if path.is_file()}

    def fails(self, words, message, stdout=subprocess.DEVNULL, before=None):
        done = subprocess.run(
            [APZ, *words],
            cwd=self.dir,
            stdin=subprocess.DEVNULL,
            stdout=stdout,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            preexec_fn=before,
            timeout=60,
        )
        self.assertEqual(done.returncode, 1, done.stderr)
        self.assertIn(message, done.stderr)


class Failures(Outputs):
    def test_a_full_disk_and_a_missing_folder(self):
        for words in WRITERS:
            with self.subTest(words):
                self.fails([*words, "/dev/full"], "/dev/full: error: cannot write: No space")
                self.fails([*words, "none/out"], "none/out: error: cannot write: No such")

    def test_a_file_size_limit_leaves_nothing_half_written(self):
        self.write("out.apzo", "earlier")
        self.write("tables/buffers.csv", "earlier")
        before = self.contents()
        for words in [*([*words, "out.apzo"] for words in WRITERS), ["run", "t.plex", "--csv", "tables"]]:
            with self.subTest(words):
                self.fails(
                    words, "File too large", before=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4, 4))
                )
                self.assertEqual(self.contents(), before)

    def test_an_unwritable_path_is_reported_before_a_long_run(self):
        endless = ["--periodic", "100000 GREET", "--no-signals", "--until", "1000d"]
        for option in [*RUN_FILES, "--csv"]:
            with self.subTest(option):
                self.fails(["run", "t.plex", *endless, option, "t.plex/out"], "Not a directory")

    def test_files_of_commands(self):
        self.fails(["run", "t.plex", "--command", 'SYBUP:FILE="/dev/full";'], "No space")
        self.write("dump.apz", 'SYBUP:FILE="/dev/full";\n')
        self.fails(["console", "t.plex", "--script", "dump.apz"], "No space")

    def test_standard_output(self):
        reader, closed_pipe = os.pipe()
        os.close(reader)
        self.addCleanup(os.close, closed_pipe)
        with open("/dev/full", "wb") as full:
            for words in PRINTERS:
                with self.subTest(words):
                    self.fails(words, "standard output: error: cannot write: No space", full)
                    self.fails(words, "standard output: error: cannot write: Broken pipe", closed_pipe)

    def test_no_file_takes_the_place_of_a_closed_standard_output(self):
        self.fails(
            ["run", "t.plex", *GREET, "--record", "r.csv"], "standard output", before=lambda: os.close(1)
        )
        self.assertNotIn(b"HELLO", self.contents().get(self.dir / "r.csv", b""))


class Inputs(Outputs):
    def test_no_output_replaces_a_source(self):
        before = self.contents()
        for words in WRITERS:
            with self.subTest(words):
                said = self.apz(*words, "./" + words[1], status=1 if words[0] == "build" else 2).stderr
                self.assertRegex(said, "not overwritten|a source")
                self.assertEqual(self.contents(), before)

    def test_other_inputs_and_other_names(self):
        self.write("tables/buffers.csv", "time,signal\n1,GREET\n")
        (self.dir / "link").symlink_to("t.plex")
        before = self.contents()
        for words in (
            ["run", ".", "--stats", "t.plex"],
            ["run", "t.plex", "--stats", "link"],
            ["run", "t.plex", "--traffic", "tables/buffers.csv", "--record", "tables/buffers.csv"],
            ["run", "t.plex", "--traffic", "tables/buffers.csv", "--csv", "tables"],
            ["sweep", "t.plex", "--csv", "tables/buffers.csv", "--traffic", "tables/buffers.csv"],
            ["console", "t.plex", "--script", "go.apz", "--trace", "go.apz"],
            *(
                ["run", "t.plex", option, "go.apz", "--save", "go.apz"]
                for option in ("--model", "--params", "--regional")
            ),
        ):
            with self.subTest(words):
                self.assertRegex(self.apz(*words, status=2).stderr, "would replace|is a source")
                self.assertEqual(self.contents(), before)

    def test_two_outputs_need_two_files(self):
        self.assertIn(
            "two results", self.apz("run", "t.plex", "--stats", "x", "--trace", "./x", status=2).stderr
        )
        self.apz("run", "t.plex", "--stats", "/dev/null", "--trace", "/dev/null")

    def test_a_saved_run_can_be_carried_on_in_place(self):
        self.apz("run", "t.plex", *GREET, "--save", "s")
        self.apz("run", "--restore", "s", *GREET, "--save", "s")
        self.assertIn('HELLO "A" 3', self.apz("run", "--restore", "s", *GREET).stdout)


class Text(Outputs):
    def test_it_stays_text(self):
        name = '=1+1 "<script>\\.plex'
        self.write(name, HELLO.replace("EXIT;", "CCOUNT = CCOUNT + 1 / (CCOUNT - 2); EXIT; ! </script><b> !"))
        sends = ["--send", 'GREET "=1+1"', "--send", 'GREET "</script><b>"']
        files = ["--stats", "s.json", "--trace", "t.json", "--report", "r.html", "--record", "r.csv"]
        self.apz("run", name, *sends, *files, "--csv", "tables", "--profile")
        page = (self.dir / "r.html").read_text()
        self.assertIn("&lt;/script&gt;&lt;b&gt;", page)
        self.assertNotRegex(page, r'script><b>|(?:"|&quot;)<script>')
        for path in "s.json", "t.json":
            self.assertIn("</script><b>", json.dumps(json.loads((self.dir / path).read_text())))
        cells = [
            cell
            for path in self.dir.rglob("*.csv")
            for row in csv.reader(path.read_text().splitlines())
            for cell in row
        ]
        self.assertIn("'=1+1", cells)
        self.assertEqual([cell for cell in cells if cell.startswith("=")], [])

    def test_a_graph_holds_names_alone(self):
        name = 'a"];<b>.plex'
        self.write(name, HELLO)
        self.assertNotIn("<b>", self.apz("analyze", name, "--format", "dot").stdout)
        self.assertEqual(
            json.loads(self.apz("analyze", name, "--format", "json").stdout)["blocks"], ["GREETER"]
        )
        command = (
            'DECLARE; STRING Z = "A""]"; VARIABLE D DS; END DECLARE; PROGRAM; PLEX; COMMAND Z, ID IS D; EXIT;'
        )
        self.write("c.plex", f"DOCUMENT T; {command} END PROGRAM; END DOCUMENT;")
        self.assertIn("as a command word", self.apz("analyze", "c.plex", "--format", "dot", status=1).stderr)
