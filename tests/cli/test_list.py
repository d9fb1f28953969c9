"""apz list."""

from harness import ROOT, SIGNALS, Case

SYSTEM = """\
DOCUMENT A;
DECLARE; VARIABLE CSUM 32 DS CLEAR; VARIABLE T;
  RECORD CALL; VARIABLE DIGITS (4) 8 DS; END RECORD; END DECLARE;
PROGRAM; PLEX;
  ENTER GO WITH T;
    CSUM = T;
    SEND SB WITH T;
    EXIT;
END PROGRAM;
DATA; SIZE OF CALL = 10 UPTO 20; ALLOCATE CSUM AT BASE ADDRESS 7; END DATA;
END DOCUMENT;
DOCUMENT B; PROGRAM; PLEX; ENTER SA; EXIT; ENTER SB; EXIT; END PROGRAM; END DOCUMENT;
"""


def table(listing, title):
    """The rows of the first table with that title, as lists of words."""
    lines = listing[listing.index(f"\n{title}") :].strip().split("\n\n")[0].splitlines()
    return [line.split() for line in lines[2:]]


class List(Case):
    def listing(self, *words):
        self.write("system.plex", SYSTEM)
        return self.apz("list", SIGNALS, "system.plex", *words).stdout

    def test_a_signal_can_be_followed_through_the_tables(self):
        listing = self.listing()
        (gsn,) = [row[2] for row in table(listing, "SST") if row[1] == "SB"]
        self.assertIn([gsn, "SB", "2", "B", "1"], table(listing, "GSDT"))
        of_b = listing[listing.index("BLOCK 2 B") :]
        self.assertEqual(table(of_b, "SDT")[1], ["1", "SB", "@2", "12"])
        self.assertRegex(of_b, r"@2 \* Enter +SB\n")
        # Block A has one entry, two signals, four instructions, and base addresses 0 to 7.
        wanted = [["1", "A", "0", "0", "4"], ["2", "B", "7", "8", "4"]]
        self.assertEqual(table(listing, "REFERENCE TABLE"), wanted)

    def test_code_stands_under_its_source(self):
        self.assertRegex(
            self.listing(), r"6 \|     CSUM = T;\n +@1 \* Store +T, CSUM\n +7 \| +SEND SB WITH T;\n"
        )

    def test_variables_and_files(self):
        listing = self.listing()
        rows = {row[1]: row for row in table(listing, "BASE ADDRESS TABLE")}
        self.assertEqual(rows["CSUM"], ["7", "CSUM", "0", "4", "-", "32", "DS", "CLEAR"])
        self.assertEqual(rows["DIGITS"][2:], ["4", "40", "CALL", "(4)", "8", "DS"])
        self.assertEqual(table(listing, "FILES"), [["1", "CALL", "10", "20"]])

    def test_one_block(self):
        listing = self.listing("--block", "b")
        self.assertNotIn("CSUM", listing)
        self.assertEqual([row[1] for row in table(listing, "REFERENCE TABLE")], ["B"])
        self.assertIn("--block", self.apz("list", SIGNALS, "system.plex", "--block", "C", status=2).stderr)

    def test_an_object_file_needs_neither_source_nor_partners(self):
        self.apz("build", SIGNALS, self.write("system.plex", SYSTEM))
        (self.dir / "system.plex").unlink()
        listing = self.apz("list", "a.apzo").stdout
        self.assertIn("SEND SB WITH T;", listing)
        self.assertIn(["SB", "-", "-", "-"], [row[1:] for row in table(listing, "GSDT")])

    def test_a_regional_block_alone(self):
        self.write(
            "rp.plex", "DOCUMENT RP; PROGRAM; PLEX; ENTER OUT; SEND GO; EXIT; END PROGRAM; END DOCUMENT;"
        )
        self.assertIn("BLOCK 1 RP, regional", self.apz("list", SIGNALS, "rp.plex").stdout)

    def test_objects_list_as_their_sources_do(self):
        for case in sorted((ROOT / "tests" / "cases" / "conformance").glob("lang-*.plex")):
            self.write("case.plex", case.read_bytes())
            self.apz("build", SIGNALS, "case.plex", "-o", "case.apzo")
            self.assertEqual(
                self.apz("list", "case.apzo").stdout, self.apz("list", SIGNALS, "case.plex").stdout
            )
