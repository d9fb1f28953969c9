"""Traffic tables: --traffic, --speed and --record."""

import csv
import json
import os
import random
import subprocess

import arrivals
import harness

S = 10**9
MS = 10**6
CLEAN = "time,signal,line,digit\n0.5,OFFHOOK,17,\n1.2,DIGIT,1700,4\n1234.125,DIGIT,17,5\n"
EXPECTED = [(500 * MS, "O 17"), (1200 * MS, "D 1700 4"), (1234125 * MS, "D 17 5")]


class Tables(arrivals.Case):
    def replay(self, content, *words):
        return self.events("--traffic", self.write("t.csv", content).name, *words)

    def times(self, header, *cells, separator=","):
        rows = "".join(f"{cell}{separator}OFFHOOK\n" for cell in cells)
        return [time for time, _ in self.replay(f"{header}{separator}signal\n{rows}")]

    def refused(self, content, place, cause):
        done = self.echo("--traffic", self.write("t.csv", content).name, status=1)
        self.assertEqual(done.stdout, "")
        self.assertRegex(done.stderr, f"(?m)^t.csv:{place}: error: .*{cause}")
        return done.stderr


class Forms(Tables):
    def test_saved_forms_read_like_the_clean_file(self):
        european = CLEAN.replace(",", ";").replace(".", ",")
        quoted = "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines())
        forms = {
            "clean": CLEAN,
            "byte-order mark": CLEAN.encode("utf-8-sig"),
            "UTF-16 with tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
            "UTF-16 big-endian": ("\ufeff" + CLEAN).encode("utf-16-be"),
            "Windows-1252": ("Trafik på måndag\n" + CLEAN).encode("cp1252"),
            "CR": CLEAN.replace("\n", "\r"),
            "no final newline": CLEAN.rstrip(),
            "decimal commas": european,
            "quoted decimal commas": quoted.replace(".", ","),
            "sep line": "sep=:\n" + CLEAN.replace(",", ":"),
            "spaces": CLEAN.replace(",", " , ").replace("\n", "\u00a0\n"),
            "letter case": CLEAN.swapcase(),
            "empty rows": CLEAN.replace("\n", "\n\n,,,\n  \n"),
            "titles": 'Busy hour, 5" tape\n"open quote\n# time, signal\n\n' + CLEAN,
            "comments": CLEAN.replace("\n1.2", '\n# a,"remark\n#0.7,OFFHOOK,3\n1.2'),
            "commented header": "# " + CLEAN,
            "header again": CLEAN.replace("\n1.2", "\n\ufefftime,signal,line,digit\n1.2"),
            "trailing separator": CLEAN.replace("\n", ",\n"),
            "short row": CLEAN.replace("17,\n", "17\n"),
            "numbered data": CLEAN.replace("line,digit", "d1,D2"),
            "floats": CLEAN.replace("17,", "17.0,").replace("1700", "1.7E+03").replace("0.5", "5e-1"),
            "hexadecimal": CLEAN.replace("17,", "#11,").replace("1700", "0x6A4"),
            "units": CLEAN.replace("0.5", "500 ms").replace("1.2,", "1200000us,"),
            "thousands commas": CLEAN.replace("1700", '"1,700"').replace("1234.125", '"1,234.125"'),
            "thousands points": european.replace("1700", "1.700").replace("1234,", "1.234,"),
            "thousands spaces": european.replace("1700", "1\u00a0700").replace("1234,", "1 234,"),
        }
        for name, content in forms.items():
            with self.subTest(name):
                self.assertEqual(self.replay(content), EXPECTED)

    def test_standard_input(self):
        self.assertEqual(self.events("--traffic", "-", stdin=CLEAN), EXPECTED)

    def test_unit_in_the_header(self):
        for header, unit in [("time_ms", MS), ("Time (ms)", MS), ("time_us", 1000), ("time [min]", 60 * S)]:
            self.assertEqual(self.times(header, "1.5", "2", "3h"), [unit * 3 // 2, 2 * unit, 10800 * S])

    def test_times_are_exact_and_round_to_the_nearest(self):
        cells = ["0.0000000004", "0.0000000005", "0.30000000000000004", "0.9999999999", "5184000.000000001"]
        self.assertEqual(self.times("time", *cells), [0, 1, 300 * MS, S, 5184000 * S + 1])

    def test_dates_and_clock_times_count_from_the_earliest(self):
        day = 86400 * S
        for cells, expected in [
            (["2024-03-01T00:00:01.5", "2024-02-28 23:59:59"], [0, day + 2500 * MS]),
            (["2024-01-01T12:00:00+01:00", "2024-01-01T11:00:02Z", "20240101T110003Z"], [0, 2 * S, 3 * S]),
            (["31.01.2024 10:00", "1 Feb 2024 10:00", "2024/02/02 10:00"], [0, day, 2 * day]),
            (["01/02/2024", "13/02/2024"], [0, 12 * day]),
            (["01/02/2024", "01/13/2024"], [0, 11 * day]),
            (["11:59:59.25", "11:59:58", "12:00:00 PM"], [0, 1250 * MS, 2 * S]),
            (["23:59:59", "24:00:01"], [0, 2 * S]),
        ]:
            self.assertEqual(self.times("time", *cells), expected, cells)

    def test_a_much_later_row_settles_the_decimal_mark(self):
        filler = ["2000"] * 30000
        for last, first in [("3000,5", 1234 * MS), ("3000.5", 1234 * S)]:
            text = "time;signal\n" + "".join(f"{cell};OFFHOOK\n" for cell in ["1,234", *filler, last])
            events = self.events("--traffic", "-", "--buffer-size", 50000, stdin=text)
            self.assertEqual((events[0][0], len(events)), (first, 30002))

    def test_strings(self):
        table = 'time,signal,caller,offset\n1,NAMED, Åsa ,-5\n2,NAMED," a,""b""\nc",\n3,NAMED,\'Tis,\n'
        for content in table, table.replace("\n", "\r\n").encode("cp1252"):
            done = self.echo("--no-time", "--traffic", self.write("t.csv", content))
            self.assertEqual(done.stdout, 'N "Åsa" -5\nN " a,""b""\nc" 0\nN "\'Tis" 0\n')

    def test_multiple_signals(self):
        table = "signal,block,time,line\nANY,two,1,5\none.any,,2,6\nOFFHOOK,,3,7\n"
        self.assertEqual(self.replay(table), [(S, "SECOND 5"), (2 * S, "FIRST 6"), (3 * S, "O 7")])

    def test_other_columns_get_one_warning(self):
        self.write("t.csv", "id,time,signal,lnie,note\n#1,1,OFFHOOK,5,a\n#2,2,OFFHOOK,6,b\n")
        done = self.echo("--traffic", "t.csv", "--no-time")
        self.assertEqual(done.stdout, "O 0\nO 0\n")
        self.assertEqual(done.stderr.count("warning"), 1)
        self.assertRegex(done.stderr, "(?s)t.csv:1:1: warning: .*`id`, `lnie`, `note`.*did you mean `LINE`")

    def test_doubtful_tables_get_a_warning(self):
        for content, cause in [
            ("time;signal\n1.250;OFFHOOK\n", "read as a decimal point"),
            ("time,signal\n1709294400.5,OFFHOOK\n", "Unix times"),
            ("time,signal\n45352.5,OFFHOOK\n45352.6,OFFHOOK\n", "day numbers"),
            ("time,signal\n", "no rows"),
            ("time,signal,caller\n1,NAMED,Мария\n".encode("cp1251"), "read as Windows-1252"),
        ]:
            self.assertIn(cause, self.echo("--traffic", self.write("t.csv", content)).stderr)


class Order(Tables):
    def test_equal_times_follow_send_and_then_the_order_given(self):
        self.write("a.csv", "time,signal,line\n1,OFFHOOK,4\n1,OFFHOOK,5\n")
        self.write("b.csv", "time,signal,line\n1,OFFHOOK,2\n0.5,OFFHOOK,0\n")
        words = ["--traffic", "b.csv", "--periodic", "1 OFFHOOK 3 from=1 count=1", "--traffic", "a.csv"]
        events = self.events(*words, "--send", "1 OFFHOOK 1")
        self.assertEqual([text for _, text in events], [f"O {n}" for n in range(6)])

    def test_dated_tables_share_their_origin(self):
        self.write("a.csv", "time,signal,line\n2024-01-01T10:00:05,OFFHOOK,1\n")
        self.write("b.csv", "time,signal,line\n2024-01-01T10:00:00,OFFHOOK,2\n")
        self.assertEqual(
            self.events("--traffic", "a.csv", "--traffic", "b.csv"), [(0, "O 2"), (5 * S, "O 1")]
        )

    def test_a_table_too_long_to_sort_in_memory_is_sorted_stably(self):
        times = random.Random(1).choices(range(5000), k=600_000)
        self.write("t.csv", "time,signal,line\n" + "".join(f"{t},OFFHOOK,{n}\n" for n, t in enumerate(times)))
        done = self.echo("--traffic", "t.csv", "--no-time")
        expected = "".join(f"O {n}\n" for n in sorted(range(len(times)), key=times.__getitem__))
        self.assertTrue(done.stdout == expected)

    def test_speed(self):
        self.assertEqual(self.replay(CLEAN, "--speed", "2"), [(t // 2, e) for t, e in EXPECTED])
        self.assertEqual(self.replay(CLEAN, "--speed", "0.1"), [(t * 10, e) for t, e in EXPECTED])
        self.assertIn("570 years", self.echo("--traffic", "t.csv", "--speed", "1e-9", status=2).stderr)
        self.assertIn("above 0", self.echo("--traffic", "t.csv", "--speed", "0", status=2).stderr)

    def test_memory_does_not_grow_with_the_table(self):
        def peak_kib(rows):
            self.write("t.csv", "time,signal,line\n" + "".join(f"{n},OFFHOOK,{n}\n" for n in range(rows)))
            words = ["run", "echo.plex", "--traffic", "t.csv", "--periodic", "1 DIGIT from=1e7 count=1"]
            # It is read while the run waits to write its last line, since a child's own count of its peak
            # begins at that of its parent.
            late = ["--periodic", "1000 DIGIT from=2e7 count=100000", "--quiet", "--no-time"]
            with subprocess.Popen([harness.APZ, *words, *late], cwd=self.dir, stdout=subprocess.PIPE) as run:
                self.assertEqual(next(n for n, line in enumerate(run.stdout) if line[:1] == b"D"), rows)
                with open(f"/proc/{run.pid}/status") as status:
                    peak = next(int(line.split()[1]) for line in status if line.startswith("VmHWM"))
                run.stdout.read()
            return peak

        self.assertLess(peak_kib(1_000_000) - peak_kib(200_000), 3000)

    def test_a_missing_temporary_folder_is_reported(self):
        self.write("t.csv", "time,signal\n" + "".join(f"{n},OFFHOOK\n" for n in range(200_000)))
        done = subprocess.run(
            [harness.APZ, "run", "echo.plex", "--traffic", "t.csv"],
            cwd=self.dir,
            env={**os.environ, "TMPDIR": str(self.dir / "none")},
            capture_output=True,
            text=True,
        )
        self.assertEqual((done.returncode, done.stdout), (1, ""))
        self.assertIn("TMPDIR", done.stderr)


class Refusals(Tables):
    def test_wrong_rows(self):
        for row, column, cause in [
            ("2,OFHOOK,1", 3, "did you mean `OFFHOOK`"),
            ("2,O,1", 3, "level R"),
            ("2,ANY,1", 3, "needs its block"),
            ("2,,1", 3, "no signal"),
            (",OFFHOOK,1", 1, "no time"),
            ("-2,OFFHOOK,1", 1, "negative"),
            ("NaN,OFFHOOK,1", 1, "not a time"),
            ("#N/A,OFFHOOK,1", 1, "not a time"),
            ("18000000000,OFFHOOK,1", 1, "570 years"),
            ("10:00:00,OFFHOOK,1", 1, "cannot mix"),
            ("2,OFFHOOK,17.5", 11, "whole number"),
            ("2,OFFHOOK,-1", 11, "whole number"),
            ("2,OFFHOOK,5s", 11, "whole number"),
            ("2,OFFHOOK,4294967296", 11, "whole number"),
            ('2,OFFHOOK,"1,234"', 12, "two readings"),
            ("2,OFFHOOK,1,4", 13, "too many"),
            ("2,DIGIT,1,4,5", 13, "5 cells"),
            ('2,NAMED,"a\nb', 9, "never closed"),
            ('2,NAMED,"a"b', 9, "after its closing quote"),
            ("2,NAMED," + "å" * 256, 9, "255 characters"),
            ("2,NAMED,a\0", 10, "zero byte"),
        ]:
            with self.subTest(row):
                self.refused(f'time,signal,d1,d2\n1,NAMED,"two\nlines"\n{row}\n', f"4:{column}", cause)

    def test_what_is_ambiguous_is_not_guessed(self):
        self.refused("time;signal\n1,234;OFFHOOK\n", "2:1", "two readings")
        self.refused("time;signal\n1,234 sec.;OFFHOOK\n", "2:1", "two readings")
        self.refused("time;signal\n0.5;OFFHOOK\n1,234;OFFHOOK\n0,5;OFFHOOK\n", "4:1", "decimal mark")
        self.refused("time,signal\n01/02/2024 10:00,OFFHOOK\n", "2:1", "day or the month")
        self.refused("time,signal\n13/02/2024,OFFHOOK\n02/14/2024,OFFHOOK\n", "3:1", "not a date")
        self.refused("time,signal\n23:59:59,OFFHOOK\n00:00:01,OFFHOOK\n", "3:1", "midnight")
        self.refused("time,signal\n00:00:01,OFFHOOK\n23:59:59,OFFHOOK\n23:59:58,OFFHOOK\n", "3:1", "midnight")
        self.refused("time,signal\n05:09.2,OFFHOOK\n", "2:1", "hour cut off")
        self.refused("time,signal\n2024-01-01T10:00Z,OFFHOOK\n2024-01-01T10:00,OFFHOOK\n", "3:1", "time zone")

    def test_wrong_headers(self):
        self.refused("", "1:1", "empty")
        self.refused("Title\nwhen,signal\n1,OFFHOOK\n", "2:1", "no `time` column")
        self.refused("time,event\n1,OFFHOOK\n", "1:1", "no `signal` column")
        self.refused("1,OFFHOOK\n", "1:1", "no header")
        self.refused("time,signal,time_ms\n", "1:13", "mean the same")
        self.refused("time,signal,d1,line\n1,OFFHOOK,1,2\n", "2:13", "two columns")
        self.refused(b"PK\x03\x04\x14\0", "1:1", "workbook")

    def test_all_errors_are_reported_up_to_a_limit(self):
        self.assertEqual(self.refused("time,signal\n" + "x,OFFHOOK\n" * 3, "4:1", "time").count("error:"), 3)
        self.assertEqual(
            self.refused("time,signal\n" + "x,OFFHOOK\n" * 99, "2:1", "time").count("error:"), 20
        )

    def test_limits(self):
        self.assertEqual(self.replay("title\n" * 1000 + CLEAN), EXPECTED)
        self.refused("title\n" * 1001 + CLEAN, "1:1", "1000 lines")
        self.assertEqual(self.replay(CLEAN.replace("digit", "digit" + "," * 16380)), EXPECTED)
        self.refused(CLEAN.replace("digit", "digit" + "," * 16381), "1:1", "16384 columns")
        row = "1,OFFHOOK,4294967295".ljust(2**20)
        self.assertEqual(self.replay(f"time,signal,line\n{row}\n"), [(S, "O 4294967295")])
        self.refused(f"time,signal,line\n{row} \n", "2:1", "1048576 bytes")

    def test_endless_input(self):
        self.assertIn("zero byte", self.echo("--traffic", "/dev/zero", status=1, timeout=20).stderr)
        for start, cause in (
            ("", "longer than"),
            ("time,signal\n", "longer than"),
            ('time,signal\n"', "closed"),
        ):
            script = f"(printf '{start}'; tr '\\0' x </dev/zero) | \"$0\" run echo.plex --traffic -"
            done = subprocess.run(
                ["sh", "-c", script, harness.APZ], cwd=self.dir, capture_output=True, text=True, timeout=20
            )
            self.assertEqual(done.returncode, 1)
            self.assertIn(cause, done.stderr)

    def test_unreadable_files(self):
        self.assertIn("none.csv: error: cannot read", self.echo("--traffic", "none.csv", status=1).stderr)
        self.assertIn("cannot read", self.echo("--traffic", ".", status=1).stderr)


class Parameters(arrivals.Case):
    def test_a_table_of_parameters_reads_numbers_as_any_table_does(self):
        self.write(
            "p.plex",
            "DOCUMENT P; PARAMETER; VARIABLE A 16 = 1; VARIABLE B 16 = 1; END PARAMETER;"
            "PROGRAM; PLEX; END PROGRAM; END DOCUMENT;",
        )
        for content in (
            'name,value\nA,3.0E+01\nB,"1,200.0"\n',
            "Value;Name\n1.200;B\n30,0;A\n",
            "A=3e1\nB=1200.0\n",
        ):
            done = self.apz(
                "run", "p.plex", "--quiet", "--params", self.write("p.csv", content), "--command", "SYPAP;"
            )
            self.assertRegex(done.stdout, "(?s)A +30 .*B +1200 ")


class Record(arrivals.Case):
    def test_a_recording_replays_to_the_same_result(self):
        self.write("t.csv", CLEAN)
        machine = ["run", "echo.plex", "--quiet", "--buffer-size", "4", "--job-time", "1ms", "--until", "3"]
        machine += ["--command", "1.5 SYREI:RANK=SMALL;"]
        sources = ["--traffic", "t.csv", "--poisson", "900 TWO.ANY 0..99", "--periodic", "7 DIGIT 1++ 3"]
        sources += ["--send", '1 NAMED "a, ""b""" -7']
        first = self.apz(*machine, *sources, "--record", "r.csv", "--stats", "first.json")
        again = self.apz(*machine, "--traffic", "r.csv", "--record", "again.csv", "--stats", "again.json")
        self.assertEqual((again.stdout, again.stderr), (first.stdout, ""))
        self.assertEqual(self.apz(*machine, *sources).stdout, first.stdout)
        for name, twin in ("first.json", "again.json"), ("r.csv", "again.csv"):
            self.assertEqual((self.dir / name).read_text(), (self.dir / twin).read_text())
        counts = json.loads((self.dir / "first.json").read_text())["arrivals"]
        self.assertGreater(counts["rejected"], 900)
        self.assertEqual(len((self.dir / "r.csv").read_text().splitlines()) - 1, counts["offered"])

    def test_a_recording_stands_in_for_the_regional_side(self):
        exchange = harness.ROOT / "samples" / "exchange"
        words = ["run", exchange, "--quiet", "--until", "12", "--command", "8 SYREI:RANK=SMALL;"]
        first = self.apz(*words, "--regional", exchange / "regional", "--record", "r.csv")
        self.assertIn("SPEECH", first.stdout)
        self.assertTrue(self.apz(*words, "--traffic", "r.csv").stdout == first.stdout)

    def test_strings_stay_text_and_replay_exactly(self):
        texts = ["=1+1", "+46", "-x", "@a", "'=1", "''-", "'Tis", " a ", "", "a\r\nb", "#N/A", "Å;\t"]
        sends = [word for text in texts for word in ("--send", f'NAMED "{text}"')]
        first = self.echo(*sends, "--record", "r.csv")
        with open(self.dir / "r.csv", newline="", encoding="utf-8") as table:
            cells = [row["d1"] for row in csv.DictReader(table)]
        self.assertEqual(cells, ["'" + text for text in texts[:6]] + texts[6:])
        self.assertEqual(self.echo("--traffic", "r.csv", "--record", "again.csv").stdout, first.stdout)
        self.assertEqual((self.dir / "again.csv").read_bytes(), (self.dir / "r.csv").read_bytes())

    def test_an_answer_in_no_time_gets_a_warning(self):
        self.write(
            "rp.plex",
            "DOCUMENT R; PROGRAM; PLEX; ENTER O; SEND DIGIT WITH 1, 2; EXIT; END PROGRAM; END DOCUMENT;",
        )
        words = [
            "run",
            "echo.plex",
            "--quiet",
            "--regional",
            "rp.plex",
            "--send",
            "OFFHOOK",
            "--record",
            "r.csv",
        ]
        self.assertIn("a replay may differ", self.apz(*words, "--step-time", "0").stderr)
        self.assertEqual(self.apz(*words).stderr, "")

    def test_an_unwritable_file_is_reported_before_the_run(self):
        done = self.echo("--send", "OFFHOOK", "--record", "none/r.csv", status=1)
        self.assertEqual(done.stdout, "")
        self.assertIn("cannot write", done.stderr)
