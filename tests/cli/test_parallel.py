"""--parallel, against cases worked out by hand and against the rules applied one job at a time."""

import json
import os
import random
import subprocess

from harness import APZ, SIGNALS, Case

POLICIES = ["block", "variable", "record"]
DECLARE = """DECLARE; RECORD R; VARIABLE U 32 DS; VARIABLE V (4) 32 DS; STRING VARIABLE S 7 DS; END RECORD;
POINTER P (R); VARIABLE COUNT 32 DS; VARIABLE X 32; VARIABLE I 32; END DECLARE;"""


def block(code, name="M"):
    data = "DATA; SIZE OF R = 64; END DATA;"
    return f"DOCUMENT {name}; {DECLARE} PROGRAM; PLEX;\n{code}\nEND PROGRAM; {data} END DOCUMENT;\n"


class ParallelCase(Case):
    def estimate(self, text, arrivals, processors, *words):
        """By number of processors, the speed-ups of the three policies."""
        sends = [word for arrival in arrivals for word in ("--send", arrival)]
        words = [SIGNALS, self.write("p.plex", text), *sends, *words, "--parallel", processors]
        self.summary = self.apz("run", *words, "--stats", "s.json").stderr
        self.stats = json.loads((self.dir / "s.json").read_text())
        speedups = {}
        for row in self.stats["parallel"]:
            speedups.setdefault(row["processors"], {})[row["policy"]] = row["speedup"]
        return {count: [row[policy] for policy in POLICIES] for count, row in speedups.items()}

    def bottlenecks(self, policy):
        return [
            (row["kind"], row["name"], row["idle"], sorted(line["line"] for line in row["lines"]))
            for row in self.stats["parallel_bottlenecks"]
            if row["policy"] == policy
        ]


class ByHand(ParallelCase):
    EIGHT = [f"{n} GO {n}" for n in range(8)]  # a second apart: idle time is left out

    def test_independent_records(self):
        speedups = self.estimate(block("ENTER GO WITH P; P:U = P:U + 1; EXIT;"), self.EIGHT, "1,3,4,16")
        self.assertEqual(speedups, {1: [1, 1, 1], 3: [1, 1, 8 / 3], 4: [1, 1, 4], 16: [1, 1, 8]})

    def test_one_shared_counter(self):
        """Of 4 x 8 job times, the second job idles a processor for 1, the third for 2, the rest for 3."""
        text = block("ENTER GO WITH P; P:U = 1;\nCOUNT = COUNT + 1; EXIT;")
        self.assertEqual(self.estimate(text, self.EIGHT, 4), {4: [1, 1, 1]})
        self.assertEqual(self.bottlenecks("record"), [("variable", "M.COUNT", 18 / 32, [4])])
        self.assertEqual(self.bottlenecks("block"), [("block", "M", 18 / 32, [3])])
        self.assertRegex(self.summary, r"record +M.COUNT +56.2 % +M:4 +COUNT = COUNT \+ 1;")

    def test_readers_do_not_conflict(self):
        self.assertEqual(self.estimate(block("ENTER GO; X = COUNT; EXIT;"), self.EIGHT, 4), {4: [1, 4, 4]})

    def test_a_writer_waits_for_all_readers_and_they_for_it(self):
        text = block("ENTER GO; X = COUNT; EXIT;\nENTER SB; COUNT = 1; EXIT;")
        self.assertEqual(self.estimate(text, ["GO", "GO", "SB", "GO", "GO", "GO"], 8), {8: [1, 2, 2]})
        self.assertEqual(self.bottlenecks("record")[0][3], [3, 4])

    def test_a_chain(self):
        for delay in "", ", DELAY 1 S":
            text = block(f"ENTER GO WITH X; IF X > 0 THEN SEND GO WITH X - 1{delay}; FI; EXIT;")
            self.assertEqual(self.estimate(text, ["GO 9"], 4), {4: [1, 1, 1]})
            self.assertEqual(self.bottlenecks("record")[0][:2], ("signal", "M.GO"))
            self.assertEqual(self.estimate(text, ["GO 9", "GO 9"], 4), {4: [1, 2, 2]})

    def test_elements_and_strings(self):
        text = block('ENTER GO WITH X; P = 0; P:V(X (*) 3) = 1; EXIT; ENTER SB WITH P; P:S = "A"; EXIT;')
        self.assertEqual(self.estimate(text, self.EIGHT, 8), {8: [1, 1, 4]})
        self.assertEqual(self.estimate(text, ["SB 1", "SB 2", "SB 1", "SB 2"], 8), {8: [1, 1, 2]})

    def test_a_combined_signal_enters_its_receiver(self):
        call = "SEND ASK WAIT FOR YES IN BACK; BACK) RETRIEVE YES;"
        others = block(f"ENTER SB; {call} EXIT;", "N") + block("RECEIVE ASK; RETURN YES;", "H")
        self.assertEqual(self.estimate(block(f"ENTER GO; {call} EXIT;") + others, ["GO", "SB"], 2)[2][0], 1)
        text = block("ENTER GO; X = 1; X = 2; X = 3; X = 4; EXIT;") + others
        self.assertEqual(self.estimate(text, ["GO", "SB"], 2)[2][0], 2)

    def test_an_interrupted_job_is_dealt_out_whole_and_first(self):
        """SD takes 11.4 us and SB 1.3. SB conflicts with SD's last step and follows it; SA runs beside it."""
        text = block(
            "ENTER SD; ON I FROM 1 UPTO 100 DO NO; COUNT = 1; EXIT;"
            "ENTER SB; X = COUNT; EXIT; ENTER SA; X = 1; EXIT;"
        )
        self.assertEqual(self.estimate(text, ["SD", "2us SA", "5us SB"], 2)[2][2], 14000 / 12700)

    def test_costs_are_work(self):
        text = block("ENTER GO; EXIT; ENTER SB; EXIT;")
        self.assertEqual(self.estimate(text, ["GO", "SB"], 2, "--cost", "GO 3600ns")[2][2], 6000 / 4800)

    def test_a_variable_is_the_same_after_a_function_change(self):
        text = block("ENTER GO; COUNT = 1; EXIT;")
        self.write("new.plex", text.replace("VARIABLE U", "VARIABLE NEW 32 DS; VARIABLE U"))
        self.assertEqual(
            self.estimate(text, ["GO", "2 GO"], 2, "--command", "1 FCSUI:FILE=new.plex;")[2][2], 1
        )

    def test_no_jobs(self):
        self.assertEqual(self.estimate(block("ENTER GO; EXIT;"), [], 2, "--report", "r.html"), {2: [1, 1, 1]})


class Rules(ParallelCase):
    def test_random_jobs(self):
        """Each is compared with every earlier one. All are of level B, so they start in order."""
        for seed in range(4):
            chance = random.Random(seed)
            kinds = [
                {
                    "block": chance.randrange(3),
                    "uses": [(chance.choice(["P:U", "P:V(1)", "P:V(2)", "COUNT"]), chance.random() < 0.4)]
                    + [("P:U", False)] * chance.randrange(3),
                    "next": chance.choice([None, number + 1]) if number < 7 else None,
                }
                for number in range(8)
            ]
            text, codes = "", [""] * 3
            for number, kind in enumerate(kinds):
                text += f"SIGNAL J{number}; LEVEL B BUFFER; DATA P; END SIGNAL;\n"
                steps = [f"{name} = 1;" if writes else f"X = {name};" for name, writes in kind["uses"]]
                steps += [f"SEND J{kind['next']} WITH P;"] if kind["next"] else []
                kind["work"] = 1000 + 100 * (len(steps) + 2)
                codes[kind["block"]] += f"ENTER J{number} WITH P; {' '.join(steps)} EXIT;\n"
            text += "".join(block(code, f"B{number}") for number, code in enumerate(codes) if code)
            jobs = [(chance.randrange(8), chance.randrange(6), None) for _ in range(60)]
            arrivals = [f"J{kind} {record}" for kind, record, _ in jobs]
            for index, (kind, record, _) in enumerate(jobs):
                jobs += [(kinds[kind]["next"], record, index)] if kinds[kind]["next"] else []

            def uses(job, policy):
                kind = kinds[job[0]]
                if policy == "block":
                    return [(kind["block"], True)]
                if policy == "variable":
                    return [((kind["block"], name[:3]), writes) for name, writes in kind["uses"]]
                return [
                    ((kind["block"], name, ":" in name and job[1]), writes) for name, writes in kind["uses"]
                ]

            def speedup(count, policy):
                free, ends = [0] * count, []
                for job in jobs:
                    waits = [
                        end
                        for index, end in enumerate(ends)
                        if index == job[2]
                        or any(
                            a == b and (v or w)
                            for a, v in uses(job, policy)
                            for b, w in uses(jobs[index], policy)
                        )
                    ]
                    ends.append(max([min(free), *waits]) + kinds[job[0]]["work"])
                    free[free.index(min(free))] = ends[-1]
                return sum(kinds[job[0]]["work"] for job in jobs) / max(ends)

            expected = {count: [speedup(count, policy) for policy in POLICIES] for count in (2, 5, 64)}
            self.assertEqual(self.estimate(text, arrivals, "2,5,64"), expected, seed)


class Outputs(ParallelCase):
    def test_the_run_is_unchanged_and_the_report_and_csv_have_it(self):
        text = block("ENTER GO WITH P; COUNT = COUNT + 1; SEND OUT WITH COUNT; EXIT; ! <b> !")
        self.estimate(text, ["GO", "GO"], "2,8", "--report", "r.html", "--csv", "tables")
        self.apz("run", SIGNALS, "p.plex", "--send", "GO", "--send", "GO", "--stats", "plain.json")
        plain = json.loads((self.dir / "plain.json").read_text())
        self.assertEqual({key: self.stats[key] for key in plain}, plain)
        section = (self.dir / "r.html").read_text().split("<h2>More processors")[1]
        self.assertEqual(section.count('data-values="1|1|1"'), 3)
        self.assertIn("M.COUNT", section)
        self.assertEqual(
            (self.dir / "tables/parallel.csv").read_text().split()[:2],
            ["processors,policy,speedup", "2,block,1"],
        )

    def test_wrong_numbers(self):
        self.assertIn(1024, self.estimate(block("ENTER GO; EXIT;"), ["GO"], "1024, 2"))
        for text in "0", "1025", "2,", "", "two", "-1", "2.5", ",".join(map(str, range(1, 34))):
            self.assertIn(
                "--parallel", self.apz("run", SIGNALS, "p.plex", "--parallel", text, status=2).stderr
            )

    def test_memory_is_flat_even_if_an_interrupted_job_never_ends(self):
        self.write("p.plex", block("ENTER SD; SEND GO; EXIT; ENTER GO; SEND GO; EXIT;"))

        def peak_kb(until):
            words = ["run", SIGNALS, "p.plex", "--send", "SD", "--until", until, "--parallel", "2", "--quiet"]
            child = subprocess.Popen([APZ, *words, "--stats", "s.json"], cwd=self.dir)
            _, child.returncode, usage = os.wait4(child.pid, 0)
            self.assertEqual(json.loads((self.dir / "s.json").read_text())["parallel_divided_jobs"], 1)
            return usage.ru_maxrss

        if "ASAN_OPTIONS" in os.environ:
            self.skipTest("the sanitizer holds on to freed memory")
        self.assertLess(peak_kb("300ms"), peak_kb("100ms") + 2000)
