"""Object files, the paths that name sources, and the link errors that need several files."""

import struct
import zlib

from harness import SIGNALS, Case


def block(name, program, declare="", data=""):
    return (
        f"DOCUMENT {name};\nDECLARE; VARIABLE T; {declare} END DECLARE;\nPROGRAM; PLEX;\n{program}\n"
        f"END PROGRAM;\nDATA; {data} END DATA;\nEND DOCUMENT;\n"
    )


CALLER = block("CALLER", "ENTER GO WITH T; SEND SB WITH T + 1; EXIT;")
CALLED = block("CALLED", "ENTER SB WITH T; SEND OUT WITH 100 / (T - 1); EXIT;")


def framed(payload, kind=1, version=2):
    """A file as docs/files.md describes it."""
    head = b"\x89APZ\r\n\x1a\n" + struct.pack("<IIQI", kind, version, len(payload), zlib.crc32(payload))
    return head + struct.pack("<I", zlib.crc32(head)) + payload


class Objects(Case):
    def setUp(self):
        super().setUp()
        self.write("caller.plex", CALLER)
        self.write("called.plex", CALLED)

    def build(self, *words):
        self.apz("build", SIGNALS, *words)

    def test_blocks_built_alone_run_as_their_sources_do(self):
        self.build("caller.plex")
        self.build("called.plex")
        wanted = self.apz("run", SIGNALS, "caller.plex", "called.plex", "--send", "GO 4").stdout
        self.assertEqual(wanted, "0.000002500 OUT 25\n")
        (self.dir / "called.plex").unlink()
        self.assertEqual(self.apz("run", "caller.apzo", "called.apzo", "--send", "GO 4").stdout, wanted)
        fault = self.apz("run", "caller.apzo", "called.apzo", "--send", "GO 0")
        self.assertIn("FAULT DIVIDE block=CALLED line=4", fault.stdout)

    def test_a_source_takes_descriptions_from_an_object_of_any_name(self):
        self.build("caller.plex", "-o", "caller.bin")
        self.write("sink.plex", block("SINK", "ENTER SB WITH C; EXIT;", "VARIABLE C DS;"))
        done = self.apz("run", "sink.plex", "caller.bin", "--send", "GO 4", "--print", "SINK.C")
        self.assertEqual(done.stdout, "SINK.C = 5\n")

    def test_output_paths(self):
        self.build("caller.plex", "called.plex", "-o", "deep/er")
        self.build("caller.plex", "-o", "slash/")
        self.build("called.plex", "-o", "slash")
        for folder in "deep/er", "slash":
            names = sorted(path.name for path in (self.dir / folder).iterdir())
            self.assertEqual(names, ["called.apzo", "caller.apzo"])

    def test_the_same_source_gives_the_same_bytes_anywhere(self):
        self.write("elsewhere/caller.plex", CALLER)
        self.build("caller.plex", "called.plex", "-o", "one")
        self.build(self.dir / "elsewhere" / "caller.plex", "-o", "two.apzo")
        self.assertEqual((self.dir / "one/caller.apzo").read_bytes(), (self.dir / "two.apzo").read_bytes())

    def test_build_loses_nothing(self):
        self.write("bad.plex", block("BAD", "ENTER GO; NOTHING = 1; EXIT;"))
        self.apz("build", SIGNALS, "caller.plex", "bad.plex", "-o", "out", status=1)
        self.assertFalse((self.dir / "out").exists())
        done = self.apz("build", SIGNALS, "caller.plex", "-o", "called.plex", status=1)
        self.assertIn("not overwritten", done.stderr)
        self.assertEqual((self.dir / "called.plex").read_text(), CALLED)
        self.write("again.plex", CALLER)
        self.assertIn(
            "caller.plex:1", self.apz("build", SIGNALS, "caller.plex", "again.plex", status=1).stderr
        )
        self.assertIn(
            "cannot write", self.apz("build", SIGNALS, "caller.plex", "-o", "no/x", status=1).stderr
        )

    def test_each_kind_of_bad_file_has_its_own_refusal(self):
        self.build("caller.plex")
        good = (self.dir / "caller.apzo").read_bytes()
        payload = good[32:]
        self.assertEqual(good, framed(payload))
        cases = [(good[:length], "truncated") for length in (1, 8, 31, 32, len(good) - 1)]
        cases += [(good[:at] + bytes([good[at] ^ 4]) + good[at + 1 :], "damaged") for at in range(8, 44, 3)]
        cases += [
            (b"", "empty"),
            (good + b"\0", "damaged"),
            (b"DOCUMENT", "not an object file"),
            (framed(payload, version=3), "newer"),
            (framed(payload, kind=2), "a dump, not an object file"),
            (framed(payload[:-1]), "malformed"),
            (framed(payload + b"\0"), "malformed"),
            (framed(payload.replace(b"CALLER", b"../../", 1)), "malformed"),
        ]
        for content, cause in cases:
            self.write("bad.apzo", content)
            self.assertRegex(self.apz("check", "bad.apzo", status=1).stderr, rf"^bad.apzo: error: .*{cause}")

    def test_descriptions_that_differ(self):
        self.build("caller.plex")
        self.write("other.plex", SIGNALS.read_text().replace("SB;     LEVEL B;", "SB; LEVEL A;"))
        self.apz("build", "other.plex", "called.plex")
        said = self.apz("check", "caller.apzo", "called.apzo", status=1).stderr
        self.assertRegex(said, r"called.plex:4:1: error: blocks CALLED and CALLER .* signal SB.*LEVEL A;")
        self.assertRegex(said, r"caller.plex:4:18: note: .*LEVEL B;.*\nENTER GO WITH T;")


class Paths(Case):
    def number(self, name):
        return block(name, "ENTER ANY; LOADREF T; SEND OUT WITH T; EXIT;")

    def test_blocks_are_numbered_in_the_order_of_the_paths(self):
        for path in "dir/b.plex", "dir/a.PLEX", "z.plex", "y.plex":
            self.write(path, self.number(path[-6].upper()))
        self.write("dir/.#a.plex", "an editor's lock")
        self.write("dir/notes.txt", "no source")
        self.apz("build", SIGNALS, "y.plex")
        sends = [word for name in "ZYAB" for word in ("--send", f"{name}.ANY")]
        done = self.apz("run", SIGNALS, "z.plex", "y.apzo", "dir", "--no-time", *sends)
        self.assertEqual(done.stdout, "OUT 1\nOUT 2\nOUT 3\nOUT 4\n")

    def test_a_source_from_a_pipe(self):
        self.apz("check", SIGNALS, "/dev/stdin", stdin=self.number("A"))

    def test_all_wrong_paths_are_reported(self):
        self.write("dir/a.plex", self.number("A"))
        (self.dir / "empty").mkdir()
        said = self.apz("check", SIGNALS, "dir", "./dir/a.plex", "empty", "gone.plex", status=1).stderr
        self.assertIn("./dir/a.plex: error: the file is named twice, first as dir/a.plex", said)
        self.assertIn("empty: error: the folder has no *.plex file", said)
        self.assertIn("gone.plex: error: cannot read", said)

    def test_no_block(self):
        self.assertIn("no block", self.apz("check", SIGNALS, status=1).stderr)


class Sides(Case):
    def check(self, central, regional, status=1, declare="", data=""):
        self.write("cp.plex", block("CP", central))
        self.write("rp.plex", block("RP", regional, declare, data))
        return self.apz("check", SIGNALS, "cp.plex", "--regional", "rp.plex", status=status).stderr

    def test_what_may_cross(self):
        self.check(
            "ENTER GO; SEND OUT; EXIT;",
            "ENTER OUT; SEND GO WITH UNIFORM(1, NOW), DELAY 5 US; SEND JUMP; ENTER JUMP; EXIT;",
            status=0,
        )

    def test_what_may_not_cross(self):
        call = "SEND ASK, WAIT FOR YES IN L; L) RETRIEVE YES; EXIT;"
        for send, entry in ("SEND JUMP;", "ENTER JUMP; EXIT;"), (call, "RECEIVE ASK; RETURN YES;"):
            self.assertRegex(
                self.check(f"ENTER GO; {send}", entry), r"(?s)cp.plex:4:11: error.*rp.plex:4:1: note"
            )
            self.assertRegex(
                self.check(entry, f"ENTER GO; {send}"), r"(?s)rp.plex:4:11: error.*cp.plex:4:1: note"
            )
        self.assertIn("LEVEL R", self.check("ENTER GO; SEND SB; EXIT;", "ENTER SB; EXIT;"))
        self.assertIn("buffered", self.check("ENTER SB; EXIT;", "ENTER GO; SEND SB, HURRY;"))

    def test_what_a_regional_block_cannot_have(self):
        for statement, what in [
            ("FLSTART;", "a forlopp statement"),
            ("T = FID;", "the operand FID"),
            ("DISABLE INTERRUPT;", "an interrupt statement"),
            ("INSERT VALUE 1, ID IS T;", "an input or output statement"),
            ("FREE B;", "a buffer"),
            ("SEND GO, DELAY UNTIL 1010000;", "DELAY UNTIL"),
            ("EXIT; COMMAND X, ID IS T;", "a COMMAND entry"),
        ]:
            said = self.check("", f"ENTER GO WITH T; {statement} EXIT;", declare="VARIABLE B 16 BUFFER;")
            self.assertEqual(said.count(f"error: block RP is regional, and cannot have {what}"), 1, said)
        self.assertIn("a job table", self.check("", "ENTER TICK; EXIT;", data="JOB TABLE TICK EVERY 10 MS;"))
