"""The built-in commands, exchange parameters and function change."""

from harness import ROOT, SIGNALS, Case

SAMPLE = ROOT / "samples" / "recovery"


def block(program, declare="", data="", name="T", more=""):
    return (
        f"DOCUMENT {name}; DECLARE; VARIABLE X; {declare} END DECLARE;\n{more}\n"
        f"PROGRAM; PLEX;\n{program}\nEND PROGRAM; DATA; {data} END DATA; END DOCUMENT;\n"
    )


def counter(version, more="", **parts):
    """A block that answers GO with its version and the number of GO signals so far."""
    program = f"ENTER GO; CN = CN + 1; SEND PAIR WITH {version}, CN; EXIT; {more}"
    return block(program, "VARIABLE CN 16 DS;" + parts.pop("declare", ""), **parts)


def timed(*inputs):
    """Options for arrivals and commands (which end in `;`), a second apart unless they have a time."""
    words = []
    for second, text in enumerate(inputs):
        words += [
            "--command" if text.endswith(";") else "--send",
            text if text[0].isdigit() else f"{second} {text}",
        ]
    return words


class Operated(Case):
    def run_block(self, source, *inputs, options=(), status=0):
        self.write("t.plex", source)
        self.done = self.apz(
            "run", SIGNALS, "t.plex", "--no-time", "--quiet", *timed(*inputs), *options, status=status
        )
        return self.done.stdout.splitlines()


class Commands(Case):
    def lines(self, *inputs, options=()):
        return self.apz("run", SAMPLE, "--no-time", "--quiet", *timed(*inputs), *options).stdout.splitlines()

    def rows(self, *inputs, options=()):
        """The first table of the last printout, as a dictionary for each row."""
        lines = self.lines(*inputs, options=options)
        self.assertEqual(lines[-2:], ["", "END"])
        headings, *rows = [line.split() for line in "\n".join(lines).split("\n\n")[1].splitlines()]
        return [dict(zip(headings, row)) for row in rows]

    def test_wrong_commands_name_the_cause_and_change_nothing(self):
        self.assertEqual(self.lines("NOSUCH:A=1;"), ["COMMAND UNKNOWN"])
        for command, cause in {
            "SYREI;": "RANK IS MISSING",
            "SYREI:RANK=HUGE;": "SMALL, LARGE OR RELOAD",
            "SYREI:RANK=SMALL,RANK=LARGE;": "TWICE",
            "SYREI:RANK=SMALL,NOW=1;": "UNKNOWN PARAMETER NOW",
            "SYREI RANK=SMALL;": "FORM",
            "FCSUI:FILE;": "NO VALUE",
            "SYBUP:FILE=;": "NO VALUE",
            "SYRIP:SURVEY=1;": "TAKES NO VALUE",
            "SAAEP;": "BLOCK IS MISSING",
            "SAAEP:SAE=SOME;": "WHOLE NUMBER",
            "SYFSC:FLSTATUS=ON;": "ACTIVE OR PASSIVE",
            "SYFRI:FID=0;": "NO SUCH FORLOPP",
            "SYFRI:FID=4294967297;": "WHOLE NUMBER",
            "SAAEP:BLOCK=TRUNC;": "DID YOU MEAN TRUNK",
            "SAAII:BLOCK=TRUNK,SAE=0,NI=5;": "NO FILE 0",
            "SAAII:BLOCK=TRUNK,SAE=2,NI=5;": "NO FILE 2",
            "SAAII:BLOCK=TRUNK,SAE=1,NI=11;": "AT MOST 10",
            "SAAII:BLOCK=TRUNK,SAE=1,NI=1;": "SAADI",
            "SAADI:BLOCK=TRUNK,SAE=1,NI=3;": "SAAII",
            "SYPAC:NAME=PULSETIME,VALUE=65536;": "0 TO 65535",
            "SYPAC:NAME=PULSES,VALUE=1;": "NO BLOCK DECLARES",
            "FCSUI:FILE=missing.plex;": "missing.plex",
            "FCRBI;": "NO FUNCTION CHANGE",
            "DPSWI;": "NO STAND-BY",
            "DPBFI:BLOCK=TRUNK,VAR=STATE,SIDE=B;": "NO SECOND SIDE",
            "DPBFI:BLOCK=TRUNK,VAR=STATE,RECORD=2;": "NO RECORD 2",
            "PLLDP:ALL;": "UNKNOWN PARAMETER",
        }.items():
            with self.subTest(command):
                refusal, why, *rest = self.lines(command, options=["--print", "TRUNK.STATE"])
                self.assertEqual([refusal, *rest], ["NOT ACCEPTED", "TRUNK.STATE = IDLE IDLE"])
                self.assertIn(cause, why)

    def test_letter_case_and_blanks_do_not_matter(self):
        self.assertEqual(
            self.lines("syrei : rank = large ;"), ["EXECUTED", "** RESTART LARGE", "** RESTART DONE"]
        )

    def test_forlopp_status(self):
        (row,) = self.rows("CALLUP 0 0", "CALLUP 1 7", "CALLUP 2 1", "SYFSC:FLSTATUS=PASSIVE;", "SYFSP;")
        wanted = dict(FLSTATUS="PASSIVE", FORLOPPS="2", STARTED="3", RELEASED="1", INTENSITY="1", LIMIT="10")
        self.assertEqual(row, wanted)

    def test_sizes(self):
        (row,) = self.rows("SAAII:BLOCK=trunk,SAE=1,NI=10;", "SAAEP:BLOCK=TRUNK;")
        self.assertEqual(row, dict(SAE="1", BLOCK="TRUNK", RECORD="DEVICE", NI="10", NIMAX="10"))

    def test_load(self):
        # One job of 100 ms, with ENTER, a condition and EXIT at 50 ms each, in the first second.
        (row,) = self.rows("HANGUP 0", "PLLDP;", options=["--job-time", "100ms", "--step-time", "50ms"])
        self.assertEqual(
            row, dict(PLOAD="25.0%", JOBS="1", STEPS="3", OFFERED="1", ADMITTED="1", REJECTED="0")
        )

    def test_calendar(self):
        (row,) = self.rows("75 CACLP;", options=["--date", "2024-02-28T23:59"])
        self.assertEqual(row, dict(DATE="2024-02-29", TIME="00:00:15", DAY="THURSDAY"))
        (row,) = self.rows("CACLP;", options=["--date", "1969-07-20T20:17"])
        self.assertEqual(row["DAY"], "SUNDAY")

    def test_recovery_log(self):
        self.assertIn("NONE", self.lines("SYRIP;"))
        log = [line.split() for line in self.lines("SYREI:RANK=LARGE;", "SYRIP;")[-4:-2]]
        self.assertEqual(
            log, [["0.000000000", "RESTART", "LARGE", "OPERATOR"], ["5.000000000", "RESTART", "DONE"]]
        )


class SizeLimits(Operated):
    def test_fixed_files_and_the_data_store_limit(self):
        source = block(
            "ENTER GO; EXIT;",
            "RECORD A; VARIABLE V 16 DS; END RECORD; RECORD B; VARIABLE W (1024) 32 DS; END RECORD;",
            "SIZE OF A = 2; SIZE OF B = 1 UPTO 65536;",
        )
        lines = self.run_block(source, "SAADI:BLOCK=T,SAE=1,NI=1;", "SAAII:BLOCK=T,SAE=2,NI=65536;")
        self.assertEqual(lines[::2], ["NOT ACCEPTED"] * 2)
        self.assertIn("UPTO", lines[1])
        self.assertIn("256 MIB", lines[3])


class Parameters(Operated):
    SOURCE = block(
        "ENTER GO; SEND PAIR WITH RATE, LIMIT; EXIT;",
        more="PARAMETER; VARIABLE RATE 16 = 1; VARIABLE LIMIT 8 = 2; END PARAMETER;",
    )

    def test_option_wins_over_file_and_command_over_both(self):
        self.write("p.txt", "RATE=10\nLIMIT=20\n")
        options = ["--param", "limit=30", "--params", "p.txt"]
        lines = self.run_block(
            self.SOURCE, "GO", "SYPAC:NAME=rate,VALUE=#FF;", "GO", "SYPAP;", options=options
        )
        self.assertEqual(lines[:3], ["PAIR 10 30", "EXECUTED", "PAIR 255 30"])
        self.assertEqual(
            [line.split() for line in lines[6:8]], [["RATE", "255", "65535"], ["LIMIT", "30", "255"]]
        )

    def test_files_as_people_save_them(self):
        for content in [
            "\ufeff# Växel 1\r\nrate = 16 # a comment\r\n\r\nLimit: #14;".encode(),
            "! Växel !\rRATE\t16\rLIMIT\t20\r".encode("cp1252"),
            'Parameters of May\n"Name";"Value"\n"RATE";"16.0"\n;\nLIMIT;20\n'.encode("utf-16"),
            b'value,note,name\n16,"a, b",RATE\n20,,LIMIT\n',
            b"sep=,\nRATE,0x10\nLIMIT,20,\n",
        ]:
            with self.subTest(content):
                self.write("p.txt", content)
                self.assertEqual(
                    self.run_block(self.SOURCE, "GO", options=["--params", "p.txt"]), ["PAIR 16 20"]
                )

    def test_every_error_is_located(self):
        self.write("p.txt", "RATES=1\nLIMIT=256\nRATE=1,000\nRATE\nRATE=1\nRATE=2\n")
        self.assertEqual(self.run_block(self.SOURCE, "GO", options=["--params", "p.txt"], status=1), [])
        for message in ["1:1: .*`RATE`", "2:7: .*0 to 255", "3:8: ", "4:1: ", "6:1: .*line 5"]:
            self.assertRegex(self.done.stderr, "p.txt:" + message)


class FunctionChange(Operated):
    CHANGE = "FCSUI:FILE=new.plex;"
    DONE = ["EXECUTED", "** FUNCTION CHANGE blocks=T"]
    UNDONE = ["EXECUTED", "** ROLL BACK blocks=T"]

    def test_each_variable_takes_the_first_rule_that_fits(self):
        declare = "VARIABLE CA 16 DS STATIC; VARIABLE CB 16 DS; VARIABLE CC 16 DS; VARIABLE CD 16 DS;"
        declare += "VARIABLE CT 16 DS TRANSIENT;"
        new = block("ENTER GO; EXIT;", declare + "VARIABLE CE 16 DS;", "SET CA = 1; SET CB = 1; SET CC = 1;")
        self.write("new.plex", new + "CONVERSION T; CA = 2; CB = OLD CB * 10 + OLD CC; END CONVERSION;")
        old = block("ENTER GO; CA = CB = CC = CD = CT = 7; EXIT;", declare)
        printed = [f"--print=T.C{letter}" for letter in "ABCDET"]
        lines = self.run_block(old, "GO", self.CHANGE, options=printed)
        self.assertEqual([line.split()[-1] for line in lines[2:]], ["7", "77", "1", "7", "0", "0"])
        self.assertIn("CA is STATIC", self.done.stderr)

    def test_conversion_of_each_record_from_a_file_of_its_own(self):
        data = "SIZE OF R = 3; SET 1:V = 4; SET 2:V = 5;"
        self.write(
            "new.plex", block("ENTER GO; EXIT;", "RECORD R; VARIABLE W 32 DS; END RECORD;", "SIZE OF R = 4;")
        )
        self.write("dci.plex", "CONVERSION T; W = OLD V * 100000 + 1; END CONVERSION;")
        old = block("ENTER GO; EXIT;", "RECORD R; VARIABLE V 16 DS; END RECORD;", data)
        lines = self.run_block(old, "FCSUI:FILE=new.plex,FILE=dci.plex;", options=["--print", "T.W"])
        self.assertEqual(lines, [*self.DONE, "T.W = 1 400001 500001 0"])

    def test_waiting_signals_reach_the_new_code(self):
        self.write("new.plex", counter(2))
        old = counter(1, "ENTER SHOW; SEND GO, DELAY 5 S; EXIT;")
        self.assertEqual(self.run_block(old, "GO", "SHOW", self.CHANGE), ["PAIR 1 1", *self.DONE, "PAIR 2 2"])

    def test_arrivals_to_come_that_lose_their_entry_get_a_warning(self):
        self.write("new.plex", counter(2))
        self.assertEqual(self.run_block(counter(1, "ENTER SB; EXIT;"), self.CHANGE, "SB"), self.DONE)
        self.assertRegex(self.done.stderr, "warning: .*SB arrivals")

    def test_an_object_file_will_do(self):
        self.write("new.plex", counter(2))
        self.apz("build", SIGNALS, "new.plex", "-o", "t.apzo")
        self.assertEqual(self.run_block(counter(1), "FCSUI:FILE=t.apzo;", "GO"), [*self.DONE, "PAIR 2 1"])

    SLOW = "ENTER SD; ON X FROM 1 UPTO 50000 DO CN = CN; NO; SEND OUT WITH 1; EXIT;"

    def test_it_waits_for_an_interrupted_job(self):
        self.write("new.plex", counter(2) + "CONVERSION T; CN = OLD CN * 10; END CONVERSION;")
        lines = self.run_block(
            counter(1, self.SLOW), "SD", "1ms " + self.CHANGE, "2ms GO", "3ms " + self.CHANGE, "GO"
        )
        refusal = ["NOT ACCEPTED", "AN EARLIER FUNCTION CHANGE IS STILL WAITING"]
        self.assertEqual(lines, ["ORDERED", "PAIR 1 1", *refusal, "OUT 1", self.DONE[1], "PAIR 2 11"])

    def test_it_waits_for_the_end_of_a_restart(self):
        start = "ENTER STTOR; SEND OUT WITH {}; SEND STTORRY WITH 1, 0, 0, 255; EXIT;"
        self.write("new.plex", counter(2, start.format(2)))
        old = counter(1, self.SLOW + start.format(1))
        lines = self.run_block(old, "SD", "1ms " + self.CHANGE, "2ms SYREI:RANK=SMALL;", "GO")
        restart = ["EXECUTED", "** RESTART SMALL", "OUT 1", "** RESTART DONE"]
        self.assertEqual(lines, ["OUT 1", "ORDERED", *restart, self.DONE[1], "PAIR 2 1"])

    def test_a_refused_change_leaves_all_as_it_was(self):
        old = counter(1, "ENTER SHOW; SEND SB, DELAY 5 S; EXIT; ENTER SB; SEND OUT WITH 5; EXIT;")
        sound = counter(2, "ENTER SB; EXIT;")
        for new, cause in [
            (counter(2, "ENTER SB; NOSUCH = 1; EXIT;"), "NOSUCH"),
            (counter(2, "ENTER SB; SEND SC; EXIT;"), "SC"),
            (counter(2), "strand 1 waiting SB"),
            (sound + "CONVERSION T; CN = 1 / (OLD CN - 1); END CONVERSION;", "conversion fails"),
            (sound + "CONVERSION T; CN = OLD GONE; END CONVERSION;", "GONE"),
            (sound + "CONVERSION U; CN = 1; END CONVERSION;", "no block U"),
        ]:
            with self.subTest(cause):
                self.write("new.plex", new)
                lines = self.run_block(old, "GO", "SHOW", self.CHANGE, "GO")
                self.assertRegex(lines.pop(2), rf"new.plex:\d+:\d+: error: .*{cause}")
                self.assertEqual(lines, ["PAIR 1 1", "NOT ACCEPTED", "PAIR 1 2", "OUT 5"])
                self.assertIn("^", self.done.stderr)

    def test_a_change_that_has_waited_can_be_refused(self):
        self.write("new.plex", counter(2, "ENTER SB; SEND SC; EXIT;"))
        lines = self.run_block(counter(1, self.SLOW), "SD", "1ms " + self.CHANGE, "GO")
        self.assertEqual(
            lines[:3] + lines[4:], ["ORDERED", "OUT 1", "** FUNCTION CHANGE REFUSED", "PAIR 1 1"]
        )

    def test_roll_back_keeps_what_has_kept_its_meaning(self):
        new = counter(2, declare="VARIABLE CV 16 DS; VARIABLE CM 16 DS;", data="SET CV = 2;")
        self.write("new.plex", new + "CONVERSION T; CM = OLD CM * 10; END CONVERSION;")
        declare = "VARIABLE CV 16 DS; VARIABLE CM 16 DS; VARIABLE CGONE 16 DS;"
        old = counter(1, "ENTER SHOW; CM = CGONE = 4; EXIT;", declare=declare, data="SET CV = 1;")
        printed = ["--print=T.CV", "--print=T.CM", "--print=T.CGONE"]
        lines = self.run_block(old, "SHOW", self.CHANGE, "GO", "FCRBI;", "GO", "FCRBI;", options=printed)
        self.assertEqual(lines[:7], [*self.DONE, "PAIR 2 1", *self.UNDONE, "PAIR 1 2", "NOT ACCEPTED"])
        self.assertEqual(lines[8:], ["T.CV = 1", "T.CM = 4", "T.CGONE = 4"])

    def test_a_reload_brings_back_the_programs_of_the_dump(self):
        self.write("new.plex", counter(2))
        lines = self.run_block(counter(1), self.CHANGE, "SYREI:RANK=RELOAD;", "40 GO", "41 FCRBI;")
        self.assertEqual(lines[-3:-1], ["PAIR 1 1", "NOT ACCEPTED"])
        lines = self.run_block(counter(1), self.CHANGE, "SYBUP;", "SYREI:RANK=RELOAD;", "40 GO", "41 FCRBI;")
        self.assertEqual(lines[-3:], ["PAIR 2 1", *self.UNDONE])

    def test_loading_a_new_block(self):
        program = "COMMAND HELLO, ID IS X; SEND GO; EXIT; ENTER TICK; SEND OUT WITH 9; EXIT;"
        self.write("u.plex", block(program, data="JOB TABLE TICK EVERY 2500 MS;", name="U"))
        load = "LASUL:FILE=u.plex;"
        lines = self.run_block(counter(1), "HELLO;", load, "HELLO;", load, "FCRBI;", "HELLO;", "6 " + load)
        loaded = ["EXECUTED", "** FUNCTION CHANGE blocks=U"]
        self.assertEqual(lines[:6], ["COMMAND UNKNOWN", *loaded, "PAIR 1 1", "OUT 9", "NOT ACCEPTED"])
        self.assertEqual(lines[7:], ["EXECUTED", "** ROLL BACK blocks=U", "COMMAND UNKNOWN", *loaded])
