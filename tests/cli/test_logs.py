"""Other people's logs: --row, --time-zone and --preview, and the doubts about any table's times."""

import collections
import datetime
import random
import re
import shlex
import statistics
import zoneinfo

import arrivals
import harness

S = 10**9
LOGS = harness.ROOT / "samples" / "logs"
STOCKHOLM = ("--time-zone", "Europe/Stockholm")


def rules(*texts):
    return [word for text in texts for word in ("--row", text)]


def call(start, answer, end, line):
    """In the echo, the three parts of a call are O, FIRST and SECOND."""
    return rules(f"{start} OFFHOOK {line}", f"{answer} ONE.ANY {line}", f"{end} TWO.ANY {line}")


class Logs(arrivals.Case):
    def play(self, table, *words, status=0):
        """(seconds, event) for each arrival. The messages are left in self.said."""
        path = self.write("t.csv", table).name if isinstance(table, (str, bytes)) else table
        done = self.echo("--traffic", path, *words, status=status)
        self.said = done.stderr
        lines = [line.split(" ", 1) for line in done.stdout.splitlines()]
        return [(int(time.replace(".", "")) / S, rest) for time, rest in lines]

    def quiet(self, table, *words):
        events = self.play(table, *words)
        self.assertNotIn("warning", self.said)
        return events

    def times(self, cell, *cells, words=(), heading="t"):
        table = f"{heading}\tx\n" + "".join(f"{text}\t1\n" for text in cells)
        return [time for time, _ in self.quiet(table, *rules(f"{cell} OFFHOOK"), *words)]

    def plain(self, *cells, words=(), status=0):
        table = "time,signal\n" + "".join(f"{cell},OFFHOOK\n" for cell in cells)
        return [time for time, _ in self.play(table, *words, status=status)]

    def follow_hint(self, table="t.csv"):
        """Runs the --row options that the latest messages offer."""
        offered = shlex.split(re.search(r'hint: .*?(--row .*")', self.said)[1])
        return self.quiet(self.dir / table, *offered)


class Layouts(Logs):
    def test_asterisk(self):
        self.assertEqual(
            self.quiet(LOGS / "asterisk.csv", *call("{10}", "{11}", "{12}", "{2:index}")),
            [(0, "O 1"), (10, "O 0"), (17, "FIRST 0"), (70, "SECOND 0")]
            + [(80, "SECOND 1"), (130, "O 0"), (133, "FIRST 0"), (160, "SECOND 0")],
        )

    def test_freeswitch(self):
        self.assertEqual(
            self.quiet(LOGS / "freeswitch.csv", *call("{5}", "{6}", "{7}", "{2}")),
            [(0, "O 1001"), (4, "O 1002"), (6, "FIRST 1001"), (20, "SECOND 1002"), (90, "SECOND 1001")],
        )

    def test_cisco_by_headings_and_by_places(self):
        named = ["{dateTimeOrigination:unix}", "{DATETIMECONNECT:unix}", "{dateTimeDisconnect:unix}"]
        for cells in [*named, "{callingPartyNumber}"], ["{3:unix}", "{6:unix}", "{7:unix}", "{4}"]:
            self.assertEqual(
                self.quiet(LOGS / "cisco.csv", *call(*cells)),
                [(0, "O 5001"), (2, "O 5002"), (5, "FIRST 5001"), (12, "SECOND 5002"), (65, "SECOND 5001")],
            )
            self.assertRegex(self.said, "cisco.csv:2:1: note: .*types or units")

    def test_call_centre(self):
        start = "{Date:%y%m%d}+{Time}"
        events = self.quiet(
            LOGS / "call-centre.csv", *rules(f"{start} OFFHOOK 1", start + "+{Talk time} TWO.ANY 1")
        )
        self.assertEqual(events, [(0, "O 1"), (40, "O 1"), (85, "SECOND 1"), (120, "SECOND 1")])

    def test_wireshark(self):
        events = self.quiet(LOGS / "capture.csv", *rules("{Time} OFFHOOK {Source:index} where={Info}~INVITE"))
        self.assertEqual(events, [(0, "O 0")])

    def test_a_web_servers_log(self):
        log = (
            'b.example - - [01/Jul/1995:00:00:01 -0400] "GET /a, b HTTP/1.0" 200 62 "say \\" x"\n'
            'a.example - - [01/Jul/1995:05:00:06 +0100] "GET /"b HTTP/1.0" 404 -\n'
        )
        self.assertEqual(self.quiet(log, *rules("{4} DIGIT {1:index} {6}")), [(0, "D 0 200"), (5, "D 1 404")])

    def test_saved_forms_read_like_the_clean_file(self):
        clean = "who,at,length\nb,2024-03-14 09:00:00,1.5\na,2024-03-14 09:00:01,20.25\n"
        body = clean.split("\n", 1)[1]
        forms = {
            "UTF-16 with tabs": clean.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
            "decimal commas": clean.replace(",", ";").replace(".", ","),
            "titles and comments": "Calls of 14 March\n\n" + clean.replace("\na,", "\n# a remark\n,,\na,"),
            "units": clean.replace("length\n", "length\ntext,date,ms\n")
            .replace("1.5", "1500")
            .replace("20.25", "20250"),
            "joined": clean.replace("\na,", "\nWHO,At,Length\na,"),
            "totals": clean + "Total,,21.75\n",
        }
        expected = [(0, "O 0"), (1, "O 1"), (1.5, "SECOND 0"), (21.25, "SECOND 1")]
        by_place = rules("{2} OFFHOOK {1:index}", "{2}+{3} TWO.ANY {1:index}")
        by_name = rules("{AT} OFFHOOK {who:index}", "{at}+{length} TWO.ANY {who:index}")
        for name, content in forms.items():
            with self.subTest(name):
                self.assertEqual(self.quiet(content, *by_place), expected)
                self.assertEqual(self.quiet(content, *by_name), expected)
        self.assertEqual(self.quiet(body.replace(",", "|"), *by_place), expected)

    def test_random_call_records_give_what_a_script_gives(self):
        chance = random.Random(3)
        calls = []
        for _ in range(1500):
            start = chance.randrange(3 * 86400)
            answer = chance.choice([None, start + chance.randrange(20)])
            calls.append(
                (start, answer, start + 20 + int(chance.expovariate(1 / 200)), chance.randrange(700))
            )
        calls.sort(key=lambda each: each[2])
        # The days hold the end of summer time, and calls in its repeated hour.
        zone = zoneinfo.ZoneInfo("Europe/Stockholm")
        origin = datetime.datetime(2024, 10, 26, tzinfo=datetime.timezone.utc).timestamp()
        table, lines, expected = "", {}, []
        for *times, who in calls:
            stamps = [
                "" if t is None else f"{datetime.datetime.fromtimestamp(origin + t, zone):%F %T}"
                for t in times
            ]
            table += '"4670{}","""A, {}"" <x>","{}","{}","{}",7\n'.format(who, "b" * (who % 70), *stamps)
            line = lines.setdefault(who, len(lines))
            expected += [(t, f"{e} {line}") for t, e in zip(times, ["O", "FIRST", "SECOND"]) if t is not None]
        first = min(time for time, _ in expected)
        expected = [(time - first, event) for time, event in sorted(expected, key=lambda each: each[0])]
        self.assertEqual(self.quiet(table, *call("{3}", "{4}", "{5}", "{1:index}"), *STOCKHOLM), expected)
        self.play(table, *call("{3}", "{4}", "{5}", "{1:index}"))
        self.assertIn("summer time ends", self.said)

    def test_the_sample_exchange_replays_a_day(self):
        records = [line.split(",") for line in (LOGS / "calls.csv").read_text().splitlines()[1:]]
        words = ["run", harness.ROOT / "samples" / "exchange", "--regional", LOGS / "telephones.plex"]
        words += ["--traffic", LOGS / "calls.csv", "--quiet", "--no-signals"]
        words += rules(
            *(
                f"{{{c}}} {s} {{caller:index}}"
                for c, s in [("start", "OFFHOOK"), ("answer", "PICKUP"), ("end", "ONHOOK")]
            )
        )
        done = self.apz(
            *words, "--until", "25h", *(f"--print=LINES.C{n}" for n in ["OFFERED", "ANSWERED", "FAILED"])
        )
        counts = [int(line.split()[-1]) for line in done.stdout.splitlines()]
        self.assertEqual(counts, [len(records), sum(1 for record in records if record[2]), 0])


class Times(Logs):
    def test_formats(self):
        for form, cells, expected in [
            ("unix", ["1710406800.25", "0", "1710406802"], [0, 1.75]),
            ("unix-ms", ["1710406800250", "1710406802000"], [0, 1.75]),
            ("unix-us", ["1710406800250000", "1710406802000000"], [0, 1.75]),
            ("excel", ["45365.375", "45366.37501157"], [0, 86401]),
            ("ms", ["250", "", "NULL", "1500"], [0.25, 1.5]),
            ("%H%M%S", ["5", "95959", "100000"], [0, 35994, 35995]),
            ("%M:%S", ["0:05", "75:30.5"], [0, 4525.5]),
            ("%y%m%d", ["991231", "00101"], [0, 86400]),
            ("%y%m%d", ["240314.0", "240,315", "2.40316E+05"], [0, 86400, 172800]),
            ("%-m/%-d/%Y", ["1/2/2024", "1/3/2024"], [0, 86400]),
            ("%Y%m%d%H%M%S", ["20240229235959", "20240301000001", "20240301000012"], [0, 2, 13]),
            ("%F %T", ["2024-03-01 10:00:07", "2024-03-01 10:00:09", "2024-03-01 10:00:09.25"], [0, 2, 2.25]),
            ("%d %b %Y %I.%M %p", ["1 Mar 2024 11.59 AM", "01 MAR 2024 12.01 pm"], [0, 120]),
            ("%F %T.%f %z", ["2024-03-01 10:00:00.5 +0100", "2024-03-01 09:00:01 Z"], [0, 0.5]),
            ("%d.%m.%Y %R %Z", ["27.10.2024 02:30 CEST", "27.10.2024 02:30 CET"], [0, 3600]),
        ]:
            with self.subTest(form):
                self.assertEqual(self.times(f"{{t:{form}}}", *cells), expected)

    def test_dates_that_need_no_pattern(self):
        for cells, gap in [
            (["3/14/24 23:59", "3/15/24 0:01"], 120),
            (["1/2/24 0:00", "13/2/24 0:00"], 12 * 86400),
            (["14-Mar-24 09:00", "14.03.24 09:01"], 60),
            (["Mar  4, 2024 09:00:00.250000000 CET", "Mar  4, 2024 08:00:01.000000000 UTC"], 0.75),
            (["2024/060 23:59:59.5", "2024-03-01 00:00:00,5"], 1),
            (["[14/Mar/2024:09:00:00 +0100]", "Thu, 14 Mar 2024 08:00:07 GMT"], 7),
            (["Thu Mar 14 09:00:00 2024", "Fri Mar 15 09:00:00.5 2024"], 86400.5),
            (["2024-10-27 02:59:50 CEST", "2024-10-27 02:00:05 CET"], 15),
            (["08:00-08:30", "08:30 - 09:00"], 1800),
            (["14 Sept 2024 11:59\u202fAM", "9/14/24, 12:01 p.m."], 120),
            (["1/13/24 0:00", "1/13/25 0:00"], 366 * 86400),
        ]:
            with self.subTest(cells[0]):
                self.assertEqual(self.times("{t}", *cells), [0, gap])
        chicago = ["2024-11-03 01:59:59 CDT", "2024-11-03 01:00:00 CST"]
        self.assertEqual(self.times("{t}", *chicago, words=["--time-zone", "America/Chicago"]), [0, 1])

    def test_a_zone_with_no_known_offset_will_do_while_it_stays_the_same(self):
        for zone in "CST", "W. Europe Standard Time":
            cells = [f"Mar  4, 2024 09:00:0{second}.000000000 {zone}" for second in (1, 3)]
            self.assertEqual(self.times("{t}", *cells), [0, 2])
            self.assertRegex(self.said, f"note: the offset of `{zone}` is not known")
        self.plain("2024-03-04 09:00 CST", "2024-03-04 09:00 IST", status=1)
        self.assertRegex(self.said, "t.csv:3:1: error: .*another time zone")

    def test_units_in_headings(self):
        for heading, gap in [
            ("d", 2),
            ("partyD", 2),
            ("durationMs", 0.002),
            ("TalkMinutes", 120),
            ("Hour of day", 7200),
        ]:
            events = self.quiet(f"t,{heading}\n09:00,0\n09:00,2\n", *rules("{1}+{2} OFFHOOK"))
            self.assertEqual(events[-1][0], gap, heading)

    def test_sums(self):
        table = "end,length (min),day,clock\n2024-03-14 10:00,2,14.03.2024,9:00:00\n"
        texts = ["{day}+{clock}", "{clock}+{day}+1.5s", "{end}-{length (min)}", "{end}-{2:ms}", "{1}"]
        events = self.quiet(table, *rules(*(f"{text} OFFHOOK" for text in texts)))
        self.assertEqual([time for time, _ in events], [0, 1.5, 3480, 3599.998, 3600])

    def test_a_heading_or_the_option_gives_the_zone(self):
        self.write("u.csv", "Time (UTC),signal,line\n2024-07-01 10:00:00,OFFHOOK,1\n")
        events = self.quiet(
            "time,signal,line\n2024-07-01 12:00:05,OFFHOOK,2\n", "--traffic", "u.csv", *STOCKHOLM
        )
        self.assertEqual(events, [(0, "O 1"), (5, "O 2")])
        self.play("time,signal\n", "--time-zone", "Europe/Stokholm", status=2)
        self.assertIn("no such zone", self.said)

    def test_the_order_of_the_rows_settles_the_repeated_hour(self):
        cells = [f"2024-10-27 {clock}" for clock in ["01:50", "02:10", "02:50", "02:30", "02:55", "03:00"]]
        expected = [60 * minutes for minutes in [0, 20, 60, 100, 125, 130]]
        self.assertEqual(self.times("{t}", *cells, words=STOCKHOLM), expected)
        self.assertEqual(self.times("{t}", *reversed(cells), words=STOCKHOLM), expected)
        self.assertEqual(self.plain(*cells[:3], cells[5], words=STOCKHOLM), [0, 1200, 3600, 7800])
        self.assertRegex(self.said, "t.csv:3:1: warning: .*repeated")

    def test_a_call_keeps_its_length_over_the_skipped_hour(self):
        table = "date,time,length\n2024-03-31,01:59:00,0:02:00\n2024-03-31,03:00:30,0:00:01\n"
        events = self.quiet(
            table, *rules("{date}+{time} OFFHOOK", "{date}+{time}+{length} TWO.ANY"), *STOCKHOLM
        )
        self.assertEqual([time for time, _ in events], [0, 90, 91, 120])
        self.plain("2024-03-31 02:30", words=STOCKHOLM)
        self.assertRegex(self.said, "t.csv:2:1: warning: .*skips")


class Rules(Logs):
    TABLE = 't,from,to,state\n1,b,a,NO ANSWER\n2,c,b,ANSWERED\n3,a,"d ""x""",ANSWERED\n'

    def test_an_index_is_shared_by_columns_and_rules_whatever_is_filtered(self):
        events = self.quiet(self.TABLE, *rules("{t} DIGIT {to:index} {from:index} where={state}=ANSWERED"))
        self.assertEqual(events, [(2, "D 0 2"), (3, "D 3 1")])

    def test_filters(self):
        for setting, expected in [
            ('where={state}="NO ANSWER"', [1]),
            ("where={state}~ANSWER where={from}!=b", [2, 3]),
            ("where={4}!~NO", [2, 3]),
            ('where={to}="d ""x"""', [3]),
        ]:
            self.assertEqual(
                [t for t, _ in self.quiet(self.TABLE, *rules(f"{{t}} OFFHOOK {setting}"))], expected
            )
        self.assertEqual(self.play(self.TABLE, *rules("{t} OFFHOOK where={state}=answered")), [])
        self.assertRegex(self.said, "(?s)case-sensitive.*gives no arrival")

    def test_strings_and_counters(self):
        events = self.quiet('t,s\n5,x\n1,"a,b"\n', *rules("{t} NAMED offset=-1++ caller={s}"))
        self.assertEqual(events, [(1, 'N "a,b" -1'), (5, 'N "x" 0')])

    def test_counts_are_exact_and_evenly_spread(self):
        words = [LOGS / "counts.csv", *rules("{1} OFFHOOK 0..99 count={2} over=30min")]
        events = self.quiet(*words)
        self.assertEqual(collections.Counter(time // 1800 for time, _ in events), {0: 120, 1: 480, 2: 900})
        self.assertAlmostEqual(statistics.mean(t % 1800 for t, _ in events), 900, delta=4 * 520 / 1500**0.5)
        self.assertEqual(len({event for _, event in events}), 100)
        self.assertEqual(self.quiet(*words), events)
        self.assertNotEqual(self.quiet(*words, "--seed", "2"), events)

    def test_a_fraction_is_rounded_at_random(self):
        table = "".join(f"{n},0.3\n" for n in range(2000))
        events = self.quiet(table, *rules("{1} OFFHOOK count={2} over=1"))
        self.assertAlmostEqual(len(events), 600, delta=4 * (2000 * 0.21) ** 0.5)

    def test_a_random_delay(self):
        events = self.quiet("0,1000\n", *rules("{1}+1+exp(2min) OFFHOOK count={2}"))
        self.assertAlmostEqual(statistics.mean(time for time, _ in events), 121, delta=4 * 120 / 1000**0.5)

    def test_speed_saving_and_recording(self):
        words = [
            "--traffic",
            LOGS / "counts.csv",
            *rules("{1} OFFHOOK exp(9) count={2} over=30min"),
            "--speed",
            "60",
        ]
        whole = self.echo(*words, "--record", "r.csv").stdout
        self.assertEqual(
            collections.Counter(float(line.split()[0]) // 30 for line in whole.splitlines())[1], 480
        )
        self.assertTrue(self.echo("--traffic", "r.csv").stdout == whole)
        first = self.echo(*words, "--until", "40", "--save", "run.apz").stdout
        self.assertTrue(first + self.apz("run", "--restore", "run.apz", "--quiet").stdout == whole)

    def test_wrong_rules(self):
        for text, cause in [
            ("OFFHOOK", "must begin with the cell"),
            ("{t OFFHOOK", "closing brace"),
            ("{0} OFFHOOK", "place from 1"),
            ("{t} + {t} OFFHOOK", "signal's name"),
            ("{t}+x OFFHOOK", "neither a cell"),
            ("{t:%j} OFFHOOK", "`%j` is not known"),
            ("{t:%Y-%M-%d} OFFHOOK", "%m the month"),
            ("{t:%a %H:%M} OFFHOOK", "weekday is only skipped"),
            ("{t} OFHOOK", "did you mean"),
            ("{t} OFFHOOK {t} {t}", "too many data"),
            ("{t} OFFHOOK {t:ms}", "only format"),
            ("{t} NAMED {to:index}", "gives a number"),
            ("{t} OFFHOOK where={state}=NO ANSWER", "double quotes"),
            ("{t} OFFHOOK where=state", "takes {COLUMN}=TEXT"),
            ("{t} OFFHOOK until=1", "no setting"),
        ]:
            self.play(self.TABLE, "--row", text, status=2)
            self.assertIn(cause, self.said, text)
        self.assertIn("must follow", self.echo("--row", "{1} OFFHOOK", "--traffic", "t.csv", status=2).stderr)

    def test_wrong_tables(self):
        for table, text, message in [
            (
                self.TABLE,
                "{t} OFFHOOK {form:index}",
                "(?s)1:1: error: .*no column `form`.*`state`.*did you mean `from`",
            ),
            (self.TABLE, "{t} OFFHOOK {9}", "1:1: error: .*only 4 columns"),
            (self.TABLE, "{t} OFFHOOK {from}", "(?s)2:3: error: .*write {from:index}"),
            ("t,T\n1,2\n", "{t} OFFHOOK", "1:3: error: two columns"),
            ("1,2\nx,3\n", "{1} OFFHOOK", "2:1: error: `x` in column 1 is not a time"),
            ('"a "b" c",1\n"d",2\n', "{2} OFFHOOK", "1:1: error: .*quote"),
            ("t,n\n1,2\n2,3,4\n", "{t} OFFHOOK", "3:5: error: .*3 cells"),
            ("t\n241301\n", "{t:%y%m%d} OFFHOOK", "2:1: error: .*does not fit"),
            ("t\n1710406800000\n", "{t:unix} OFFHOOK", "2:1: error"),
            ("a,b\n2024-01-01,2024-01-02\n", "{a}+{b} OFFHOOK", "2:12: error: .*a length of time belongs"),
            ("1,2\n", "{1}-{2} OFFHOOK", "1:1: error: .*negative"),
            ("1,-2\n", "{1} OFFHOOK count={2}", "1:3: error: .*not a count"),
            ("1,1000001\n", "{1} OFFHOOK count={2}", "1:3: error: .*at one time"),
            (
                "1,600000000\n2,400000001\n",
                "{1} OFFHOOK count={2} over=1",
                "2:3: error: .*1000000000 arrivals",
            ),
        ]:
            self.assertEqual(self.play(table, "--row", text, status=1), [])
            self.assertRegex(self.said, message)

    def test_a_table_with_no_time_or_signal_gets_a_rule_that_fits(self):
        for name, count, last in [
            ("asterisk", 3, 130),
            ("freeswitch", 2, 4),
            ("cisco", 2, 2),
            ("call-centre", 2, 40),
            ("capture", 3, 4.25),
        ]:
            self.play(LOGS / f"{name}.csv", status=1)
            self.assertIn("its columns are", self.said)
            events = self.follow_hint(LOGS / f"{name}.csv")
            self.assertEqual((len(events), events[-1][0]), (count, last), name)
        self.play(LOGS / "counts.csv", status=1)
        self.assertEqual(len(self.follow_hint(LOGS / "counts.csv")), 1500)
        self.play("when,event,line\n1,OFFHOOK,5\n2,DIGIT,6\n", status=1)
        self.assertEqual(self.follow_hint(), [(1, "O 5"), (2, "D 6 0")])
        for table, last in [
            ("[Sun Dec 04 04:47:44 2005] [notice] up\n[Sun Dec 04 04:47:49 2005] [error] down\n", 5),
            ("date,stamp\n2024-03-14,1710406800\n2024-03-14,1710406805\n", 5),
            ("date,talk,at\n2024-03-14,0:00:09,9:00:00\n2024-03-14,0:00:01,9:00:05\n", 5),
            ("start,x\n" + "1/12/2024 9:00,x\n" * 200 + "1/13/2024 9:00,x\n", 86400),
        ]:
            self.play(table, status=1)
            self.assertEqual(self.follow_hint()[-1][0], last, table[:30])

    def test_headings_as_they_are_written(self):
        for table, name in [
            ("Början,n\n5,7\n", "BÖRJAN"),
            ("Время,n\n5,7\n", "время"),
            ('"Start\ntime",n\n5,7\n', "start time"),
            ("Time (ms),n\n5000,7\n", "time"),
            ("Time (ms),time,n\n1,5,7\n", "time"),
            ("# t n x\n5 7 9\n", "t"),
            ("#Version: 1\n#Fields: t n x\n5 7 9\n", "t"),
        ]:
            self.assertEqual(self.quiet(table, *rules(f"{{{name}}} OFFHOOK {{n}}")), [(5, "O 7")], table)

    def test_preview(self):
        hours = [8, 9.5, 9.75, 10.25, 12]
        table = (
            "Calls\nt,kind\n"
            + "".join(f"{int(h):02}:{int(h % 1 * 60):02},in\n" for h in hours)
            + "12:30,out\n,in\n"
        )
        self.write("t.csv", table)
        shown = self.echo(
            "--traffic", "t.csv", *rules("{t} OFFHOOK 7 where={kind}=in"), "--preview", "--until", "3h"
        ).stdout
        for part in [
            "7 rows read",
            "1 line skipped",
            "5 rows taken, 1 skipped by where=, 1 skipped for an empty cell",
            "from 08:00:00 to 12:00:00",
            "4 arrivals: 4 OFFHOOK",
            "not played: 1 more",
            "busiest hour has 3 and begins at 01:30:00 (09:30:00 in the log)",
            "5400.000000000 OFFHOOK 7",
        ]:
            self.assertIn(part, shown)
        self.assertNotIn("O 7", shown)


class Doubts(Logs):
    def test_a_date_column_is_used(self):
        rows = [("14", "09:00:00"), ("14", "17:00:00"), ("15", "09:00:05")]
        for form in "2024-03-{}", "{}/03/2024", "3/{}/24":
            table = "Date,time,signal\n" + "".join(f"{form.format(d)},{t},OFFHOOK\n" for d, t in rows)
            self.assertEqual([time for time, _ in self.quiet(table)], [0, 28800, 86405])
        for heading, form in ("datum", "2024-03-{}"), ("date", "2403{}"):
            self.play(
                f"{heading},time,signal\n" + "".join(f"{form.format(d)},{t},OFFHOOK\n" for d, t in rows)
            )
            self.assertIn("all days lie on one", self.said)
            self.assertEqual([time for time, _ in self.follow_hint()], [0, 28800, 86405])
        self.assertEqual(len(self.play("date,time,signal\n01/02/2024,9:00,OFFHOOK\n")), 1)

    def test_a_clock_that_steps_back_is_pointed_out(self):
        for cells, line, cause in [
            (["18:30:00", "19:45:00", "08:10:00"], 4, "new day"),
            (["09:00", "13:00", "17:00"] * 30, 5, "new day"),
            (["2024-10-27 02:59:50", "2024-10-27 02:00:05"], 3, "summer time"),
            (
                ["2024-11-03 00:10", "2024-11-03 01:40", "2024-11-03 01:20", "2024-11-03 09:00"],
                4,
                "summer time",
            ),
            (["2024-03-14 12:50", "2024-03-14 12:59", "2024-03-14 01:02"], 4, "AM and PM"),
        ]:
            self.assertEqual(len(self.plain(*cells)), len(cells))
            self.assertRegex(self.said, f"t.csv:{line}:1: warning: the clock steps back .*{cause}")

    def test_so_is_a_second_day_in_a_log_that_is_newest_first(self):
        self.plain(*[f"{hour}:00:00" for hour in range(16, 8, -1)] * 2)
        self.assertRegex(self.said, "t.csv:10:1: warning: the rows are newest first")

    def test_the_same_across_two_files(self):
        for first, second, warns in [
            (["18:30", "19:45"], ["08:10"], True),
            (["2024-10-27 02:59:50"], ["2024-10-27 02:00:05"], True),
            (["08:10"], ["18:30", "19:45"], False),
            (["10:00:05", "10:59"], ["10:00", "10:58"], False),
        ]:
            self.write("u.csv", "time,signal\n" + "".join(f"{cell},OFFHOOK\n" for cell in second))
            self.plain(*first, words=["--traffic", "u.csv"])
            self.assertEqual("u.csv:2:1: warning: the clock steps back" in self.said, warns, first)

    def test_a_log_that_is_shuffled_or_newest_first_gets_no_warning(self):
        chance = random.Random(1)
        for count, date in (12, ""), (200, ""), (12, "2024-03-14 "), (200, "2024-10-27 "):
            cells = [f"{date}{m // 60:02}:{m % 60:02}:00" for m in sorted(chance.sample(range(660), count))]
            for order in cells[::-1], chance.sample(cells, count):
                self.plain(*order)
                self.assertEqual(self.said, "", order)

    def test_times_in_another_format_get_a_hint_that_works(self):
        for cells, status, gap in [
            (["095959", "100000"], 0, 1),
            (["0930", "1000"], 0, 1800),
            (["09.30", "10.00"], 0, 1800),
            (["00:05", "30:30"], 0, 1825),
            (["804571201", "804571206"], 0, 5),
            (["20240314", "20240315"], 0, 86400),
            (["45352.5", "45352.75"], 0, 21600),
            (["1710406800000", "1710406800250"], 1, 0.25),
            (["20240314235959", "20240315000000"], 1, 1),
            (["05:09.2", "05:10.2"], 1, 1),
            (["3/4/24 11:59 PM", "4/4/24 12:00 AM"], 1, 60),
            (["24-03-14 23:59:58", "24-03-15 00:00:00"], 1, 2),
            (["24/03/14 23:59", "24/03/15 00:00"], 1, 60),
        ]:
            with self.subTest(cells[0]):
                self.plain(*cells, status=status)
                self.assertEqual([time for time, _ in self.follow_hint()], [0, gap])

    def test_a_long_number_gets_a_hint_with_every_signal(self):
        table = "time,signal,line,digit\n" + "1,OFFHOOK,46705550123,\n" * 25 + "2,DIGIT,46705550124,4\n"
        self.play(table, status=1)
        self.assertEqual(self.follow_hint(), [(1, "O 0")] * 25 + [(2, "D 1 4")])

    def test_a_row_that_is_cut_off(self):
        for end in "2,DIGIT,17", "2,DIGIT,17,":
            self.assertEqual(self.play(f"time,signal,line,digit\n1,DIGIT,17,4\n{end}")[-1], (2, "D 17 0"))
            self.assertRegex(self.said, "t.csv:3:1.: warning: .*DIGIT.*cut off")
        self.play("1,2\n3", *rules("{1} OFFHOOK {2}"))
        self.assertRegex(self.said, "t.csv:2:2: warning: .*cut off")

    def test_doubtful_cells_of_a_log(self):
        for table, texts, cause in [
            ("a,b\n09:00:00,2:30\n", ["{a}+{b} OFFHOOK"], "may be minutes and seconds"),
            ("a\n1710406800\n", ["{a:unix-ms} OFFHOOK"], "write {a:unix}"),
            ("a,b\n1,4.67E+10\n", ["{a} OFFHOOK {b:index}"], "has rounded"),
            ("a\n1970-01-01 01:00\n2024-03-14 09:00\n", ["{a} OFFHOOK"], "stands for none"),
            ("d,a,b\n2024-03-14,23:59,0:01\n", ["{d}+{a} OFFHOOK", "{d}+{b} TWO.ANY"], "passes midnight"),
            ("1,2\nNaN,4\n", ["{1} OFFHOOK {2}"], "taken for an empty cell"),
            ("1,2\n3,\n", ["{1} OFFHOOK count={2}"], "no count"),
            ("1,2\n3,4,5\n", ["{1} OFFHOOK {2}"], "may be shifted"),
            ("a,b,c\n1,25,x\n2,2", ["{a} OFFHOOK {b}"], "may be cut off"),
            ("7,#VALUE!\n8,2\n", ["{2} OFFHOOK {1}"], "taken for a header"),
            ("d,at\n2024-03-14,9\n2024-03-14,10\n", ["{d}+{at} OFFHOOK"], "write {at:h}"),
            ("t\nDec 31 23:59\nJan 1 00:01\n", ["{t:%b %d %H:%M} OFFHOOK"], "a new year begins"),
            ("t\n30 23:59\n01 00:01\n", ["{t:%d %H:%M} OFFHOOK"], "a new month begins"),
        ]:
            self.play(table, *rules(*texts))
            self.assertIn(cause, self.said)

    def test_rows_after_the_end_are_counted_apart_from_generators(self):
        self.write("t.csv", "time,signal\n" + "".join(f"{n},OFFHOOK\n" for n in range(1000)))
        for until, left in (10, 990), (900, 100):
            words = ["--traffic", "t.csv", "--periodic", "3 DIGIT", "--until", until, "--no-signals"]
            self.assertIn(f"Not played: {left} rows", self.apz("run", "echo.plex", *words).stderr)
