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


class OperatorsHabits(Case):
    def lines(self, *inputs, options=()):
        return self.apz("run", SAMPLE, "--no-time", "--quiet", *timed(*inputs), *options).stdout.splitlines()

    def test_survey_is_the_recovery_log(self):
        self.assertEqual(self.lines("CALLUP 1 7", "syrip:survey;"), self.lines("CALLUP 1 7", "SYRIP;"))

    def test_sizes_of_all_blocks(self):
        def files(command):
            return [" ".join(line.split()[:4]) for line in self.lines(command)[3:-2]]

        self.assertEqual(files("SAAEP:SAE=all;"), ["1 CALL LINE 4", "1 CHARGE ACCOUNT 4", "1 TRUNK DEVICE 2"])
        self.assertEqual(files("SAAEP:SAE=1;"), files("SAAEP:SAE=ALL;"))
        self.assertEqual(files("SAAEP:SAE=2;"), ["NONE"])
        self.assertEqual(files("SAAEP:SAE=ALL,BLOCK=TRUNK;"), ["1 TRUNK DEVICE 2"])

    def test_a_dump_with_a_bare_file_parameter_writes_nothing(self):
        inputs = ["CALLUP 0 0", "HANGUP 0 90", "SYBUP:FILE;", "SYREI:RANK=RELOAD;"]
        self.assertEqual(self.lines(*inputs, options=["--print=CHARGE.0:PULSES"])[-1], "CHARGE.0:PULSES = 2")
        self.assertEqual(list(self.dir.iterdir()), [])
        self.lines("SYBUP:FILE=file;")
        self.assertTrue((self.dir / "file").exists())

    def alarms(self, *inputs, options=()):
        lines = self.lines(*inputs, options=options)
        return "\n".join(lines[lines.index("ALARM LIST") :]).split("\n\n")[1:-1]

    def test_alarms(self):
        self.assertEqual(self.alarms("ALLIP;"), ["NONE"])
        options = ["--date", "2024-02-28T23:59", "--buffer-size", "4", "--duplex"]
        options += ["--inject", "130 flip=CHARGE.PULSES side=B"]
        inputs = ["1 CALLUP 1 7", "61 SYREI:RANK=LARGE;", *["70 HANGUP"] * 4, "200 ALLIP;"]
        self.assertEqual(
            self.alarms(*inputs, options=options),
            [
                "A2/APZ 001 240228 2359\nSOFTWARE ERROR\n1.000002100 FAULT POINTER block=TRUNK line=12",
                "A1/APZ 002 240229 0000\nSYSTEM RESTART\n61.000000000 RANK LARGE, ORDERED",
                "A2/APZ 003 240229 0000\nJOB BUFFER FULL\n70.000000000 BUFFER B, PEAK 3 OF 4",
                "A1/APZ 004 240229 0001\nCP SIDE HALTED\n130.000000000 SIDE B",
            ],
        )

    def test_alarms_that_have_left_the_log_are_counted(self):
        options = ["--periodic", "1 CALLUP 1 7 count=60", "--intensity-limit", "99"]
        alarms = self.alarms("100 ALLIP;", options=options)
        self.assertEqual((alarms[0][:10], alarms[-2][:10]), ("A2/APZ 011", "A2/APZ 060"))
        self.assertEqual(alarms[-1], "10 OTHER ALARMS ARE NO LONGER KEPT")
        self.assertEqual(
            self.lines("100 SYRIP;", options=options)[-4:-2], ["EARLIER EVENTS NO LONGER KEPT", "20"]
        )


class NamesAndExpressions(Operated):
    def test_data_by_name(self):
        source = block("ENTER GO WITH X, CY; SEND PAIR WITH X, CY; EXIT;", "VARIABLE CY 32 DS;")
        for data, sent in ("y=2", "0 2"), ("Y = #10 X=1", "1 16"), ("X=1 2", "1 2"), ("1 D2=3", "1 3"):
            self.assertEqual(self.run_block(source, "GO " + data), ["PAIR " + sent])
        for data, cause in ("Z=1", "it has X, Y"), ("1 X=2", "X is given twice"), ("Y=1 2", "too many"):
            self.run_block(source, "GO " + data, status=2)
            self.assertIn(cause, self.done.stderr)

    def test_a_signed_datum_does_not_wrap(self):
        source = "SIGNAL PUT; LEVEL B BUFFER; DATA N SIGNED; END SIGNAL;" + block("ENTER PUT; EXIT;")
        self.run_block(source, "PUT 2147483647", "PUT -2147483648", "PUT #FFFFFFFF")
        self.run_block(source, "PUT 2147483648", status=2)

    def test_print_takes_any_expression(self):
        declare = "VARIABLE CN 16 DS; RECORD R; VARIABLE V 8 DS; STRING VARIABLE S 3 DS; END RECORD;"
        source = block("ENTER GO; CN = 6; EXIT;", declare, 'SIZE OF R = 2; SET 1:V = 4; SET S = "a";')

        def printed(*texts, status=0):
            return self.run_block(source, "GO", options=[f"--print={text}" for text in texts], status=status)

        self.assertEqual(
            printed("t.v", "12 / t.cn + 1:V", "T.1:R", '0:S = "a"', "CN"),
            ["T.V = 0 4", "12 / T.CN + 1:V = 6", 'T.1:R V=4 S="a"', '0:S = "a" = 1', "CN = 6"],
        )
        self.assertEqual(printed("T.CM + 1", status=2), [])
        self.assertIn("did you mean `CN`", self.done.stderr)
        self.assertEqual(printed("1 / (CN - 6)", "CN", status=1), ["CN = 6"])
        self.assertIn("1 is divided by 0", self.done.stderr)


class SizeLimits(Operated):
    def test_a_file_with_no_size_can_be_altered_from_0(self):
        source = block("ENTER GO; EXIT;", "RECORD R; VARIABLE V 32 DS; VARIABLE W 32 DS; END RECORD;")
        self.write("new.plex", source)
        grow = "SAAII:BLOCK=T,SAE=1,NI={};".format
        inputs = [
            grow(3),
            "SAADI:BLOCK=T,SAE=1,NI=2;",
            "FCSUI:FILE=new.plex;",
            grow(2**26),
            grow(2**32 - 1),
        ]
        lines = self.run_block(source, *inputs, options=["--print", "T.V"])
        self.assertEqual((lines.count("EXECUTED"), lines.count("NOT ACCEPTED")), (3, 2))
        self.assertEqual(lines[-1], "T.V = 0 0")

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


class DataThroughAChange(Operated):
    CHANGE = "FCSUI:FILE=new.plex;"

    @staticmethod
    def states(symbols, value):
        declare = "".join(
            f"SYMBOL VARIABLE {name} = ({symbols}) DS {more};"
            for name, more in (("A", ""), ("B", "STATIC"), ("C", "RELOAD"))
        )
        return block(f"ENTER GO; A = {value}; B = {value}; C = {value}; EXIT;", declare)

    def values(self, old, *inputs):
        lines = self.run_block(old, *inputs, options=[f"--print=T.{name}" for name in "ABC"])
        return " ".join(line.split()[-1] for line in lines[-3:])

    def warnings(self):
        return [
            line.partition("warning: ")[2] for line in self.done.stderr.splitlines() if "warning: " in line
        ]

    def test_a_symbol_keeps_its_name(self):
        old = self.states("IDLE, PAGING, TALKING", "TALKING")
        self.write("new.plex", self.states("IDLE, AUTH, PAGING, TALKING", "PAGING"))
        for more, wanted in [
            ([], "TALKING TALKING TALKING"),
            (["FCRBI;"], "TALKING TALKING TALKING"),
            (["GO", "FCRBI;"], "PAGING PAGING PAGING"),
            (["GO", "SYREI:RANK=RELOAD;"], "PAGING PAGING IDLE"),
        ]:
            with self.subTest(more):
                self.assertEqual(self.values(old, "GO", self.CHANGE, *more), wanted)
                self.assertEqual(self.warnings(), [])

    def test_a_name_that_is_gone_keeps_its_number_with_a_warning(self):
        old = self.states("IDLE, PAGING, TALKING", "PAGING")
        self.write("new.plex", self.states("IDLE, AUTH, TALKING", "AUTH"))
        self.assertEqual(self.values(old, "GO", self.CHANGE), "AUTH AUTH AUTH")
        self.assertRegex(
            "\n".join(self.warnings()), r"(?s)\A(the function change finds PAGING.*?AUTH\n?){3}\Z"
        )
        self.assertEqual(self.values(old, self.CHANGE, "GO", "FCRBI;"), "PAGING PAGING PAGING")
        self.assertEqual([text[:24] for text in self.warnings()], ["the roll-back finds AUTH"] * 3)
        self.assertEqual(self.values(old, self.CHANGE, "GO", "SYREI:RANK=RELOAD;"), "PAGING PAGING IDLE")
        self.assertEqual([text[:21] for text in self.warnings()], ["the reload finds AUTH"] * 2)

    def test_a_conversion_gets_the_number(self):
        new = self.states("IDLE, AUTH, PAGING", "IDLE")
        self.write("new.plex", new + "CONVERSION T; A = OLD A; END CONVERSION;")
        self.assertEqual(
            self.values(self.states("IDLE, PAGING", "PAGING"), "GO", self.CHANGE), "AUTH PAGING PAGING"
        )

    def test_records_that_go_are_counted(self):
        def sized(size):
            return block(
                "ENTER GO; EXIT;", "RECORD R; VARIABLE V 16 DS; END RECORD;", f"SIZE OF R = {size} UPTO 99;"
            )

        dropped = "the {} drops 6 records of file R in block T, which shrinks from 8 to 2".format
        for old, new, inputs, cause in [
            (8, 2, [self.CHANGE], "function change"),
            (2, 8, [self.CHANGE, "FCRBI;"], "roll-back"),
            (2, 2, ["SAAII:BLOCK=T,SAE=1,NI=8;", "SYREI:RANK=RELOAD;"], "reload"),
        ]:
            self.write("new.plex", sized(new))
            self.run_block(sized(old), *inputs)
            self.assertEqual(self.warnings(), [dropped(cause)])

    def test_values_that_do_not_fit_are_counted(self):
        old = block(
            'ENTER GO; W = 300; A(1) = A(2) = A(3) = GONE = READ1 = KEPT = 1; S = "abc"; EXIT;',
            "VARIABLE W 16 DS; VARIABLE A (5) 8 DS; STRING VARIABLE S 5 DS; VARIABLE GONE 8 DS;"
            "VARIABLE READ1 8 DS; VARIABLE KEPT 16 DS; VARIABLE ZERO 8 DS;",
        )
        declare = "VARIABLE W 8 DS; VARIABLE A (2) 8 DS; STRING VARIABLE S 2 DS;"
        declare += "VARIABLE KEPT 8 DS; VARIABLE N 8 DS;"
        self.write(
            "new.plex", block("ENTER GO; EXIT;", declare) + "CONVERSION T; N = OLD READ1; END CONVERSION;"
        )
        self.run_block(old, "GO", self.CHANGE)
        self.assertEqual(
            [text.removeprefix("the function change ") for text in self.warnings()],
            [
                "cuts 1 value of T.W to 8 bits",
                "drops 2 values of T.A that the smaller array has no place for",
                "cuts 1 string of T.S to 2 characters",
                "drops the data of T.GONE: the new block has no variable of that name and kind",
            ],
        )
