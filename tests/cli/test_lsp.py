"""`apz lsp`, driven over its standard streams."""

import json
import random
import re
import shutil
import subprocess

from harness import APZ, ROOT, SIGNALS, Case
from lsp_client import Client, Refused, framed, position

FILES = {
    "signals": """SIGNAL SETUP; LEVEL B BUFFER; DATA LINE; END SIGNAL;
SIGNAL RING;  LEVEL C; DATA LINE, NAME STRING; FUNCTION "Rings a bell"; END SIGNAL;  ! from *CALL* !
SIGNAL ASK;   TYPE IS 2; END SIGNAL;
SIGNAL YES;   TYPE IS 3; END SIGNAL;
SIGNAL OUT;   LEVEL R; DATA X; END SIGNAL;
""",
    "call": """DOCUMENT CALLPROGRAM;
DECLARE;
  GLOBAL NSYMB GLINES (99);
  VARIABLE CCALLS 32 DS SEMICLEAR;  ! calls so far !
  STRUCTURE CCALLS = 1 LOW 4, 1 HIGH 4;
  SYMBOL VARIABLE CMODE = (NIGHT, IDLE) DS RELOAD;
  RECORD LINE;  SYMBOL VARIABLE STATE = (IDLE, BUSY) DS CLEAR;  VARIABLE OWNER 8 DS;  END RECORD;
  POINTER LINEP (LINE);
  VARIABLE TN 4;
END DECLARE;
PARAMETER; VARIABLE LIMIT 8 = 3; END PARAMETER;
PROGRAM; PLEX;
  ENTER SETUP WITH LINEP;
    ! 📞 åäö ! IF LINEP:STATE /= IDLE GOTO DONE;
    CMODE = IDLE;  DO COUNT;
    SEND RING WITH LINEP, "📞";  TN = BLOCKREF OF BELL + LIMIT;
    SEND ASK WAIT FOR YES IN BACK;
  BACK) RETRIEVE YES;
    TRANSFER LAST;
  ENTRANCE LAST;
  DONE) EXIT;
  BEGIN COUNT;  CCALLS = CCALLS.HIGH + 1;  END COUNT;
END PROGRAM;
DATA; SIZE OF LINE = GLINES; END DATA;
END DOCUMENT;
""",
    "bell": """DOCUMENT BELL;
DECLARE; VARIABLE TN; VARIABLE CCALLS DS; END DECLARE;
PARAMETER; VARIABLE LIMIT 8 = 3; END PARAMETER;
PROGRAM; PLEX;
  ENTER RING WITH TN;  SEND OUT WITH TN + LIMIT;  EXIT;
  RECEIVE ASK;  RETURN YES;
END PROGRAM; END DOCUMENT;
DOCUMENT BELLSURVEY; SIGNALSURVEY; USE BLOCK BELL;
  ring, R; OUT, S; ASK, R; YES, S; END SIGNALSURVEY; *END;
""",
    "list": "DOCUMENT L; BLOCK CALL; USE CALLPROGRAM; NSYMB GLINES = 8; END BLOCK; *END;\n",
}


class Editing(Case):
    def setUp(self):
        super().setUp()
        self.client = Client()
        self.addCleanup(self.client.stop)


class WithSystem(Editing):
    def setUp(self):
        super().setUp()
        self.paths = [self.write(f"a b%å/{name}.plex", text) for name, text in FILES.items()]
        self.signals, self.call, self.bell, self.list = self.paths
        self.client.open(self.call)

    def places(self, method, path, place, **more):
        return self.client.shown(self.client.ask(method, path, place, **more))

    def messages(self, path):
        return [(self.client.covered(path, d["range"]), d["message"]) for d in self.client.diagnostics(path)]

    def labels(self, place):
        return [item["label"] for item in self.client.ask("completion", self.call, place)]

    def hover(self, place):
        return self.client.ask("hover", self.call, place)["contents"]["value"]


class Navigation(WithSystem):
    def test_definitions(self):
        for path, place, wanted in [
            (self.call, "SEND R|ING", ["bell: ENTER RING"]),
            (self.bell, "ENTER RING|", ["call: SEND RING"]),
            (self.call, "SEND |ASK", ["bell: RECEIVE ASK"]),
            (self.bell, "RETURN |YES", ["call: RETRIEVE YES"]),
            (self.call, "FOR |YES", ["bell: RETURN YES"]),
            (self.call, "ENTER |SETUP", ["signals: SIGNAL SETUP"]),
            (self.call, "TRANSFER |LAST", ["call: ENTRANCE LAST"]),
            (self.call, "GOTO |DONE", ["call: LAST; DONE"]),
            (self.call, "DO |COUNT", ["call: BEGIN COUNT"]),
            (self.call, "LINEP:|STATE", ["call: VARIABLE STATE"]),
            (self.call, "/= |IDLE", ["call: ( IDLE"]),
            (self.call, "CMODE = |IDLE", ["call: (NIGHT, IDLE"]),
            (self.call, ".|HIGH", ["call: 1 HIGH"]),
            (self.call, "OF |LINE =", ["call: RECORD LINE"]),
            (self.call, "OF |BELL", ["bell: DOCUMENT BELL"]),
            (self.call, "= |GLINES", ["call: NSYMB GLINES", "list: NSYMB GLINES"]),
            (self.list, "USE |CALLPROGRAM", ["call: DOCUMENT CALLPROGRAM"]),
            (self.call, "calls |so far", []),
        ]:
            with self.subTest(place):
                self.assertEqual(self.places("definition", path, place), wanted)
        self.assertEqual(self.places("declaration", self.call, "SEND |RING"), ["signals: SIGNAL RING"])

    def test_references(self):
        uses = ["bell: ENTER RING", "bell: BELL; ring", "call: SEND RING"]
        for declared, wanted in (False, uses), (True, [*uses, "signals: SIGNAL RING"]):
            found = self.places(
                "references", self.bell, "ENTER |RING", context={"includeDeclaration": declared}
            )
            self.assertEqual(found, wanted)
        self.assertEqual(
            self.places("references", self.call, "|TN ="), ["call: VARIABLE TN", 'call: "📞"; TN']
        )
        kinds = [found["kind"] for found in self.client.ask("documentHighlight", self.call, "|CCALLS.HIGH")]
        self.assertEqual(kinds, [1, 2, 3, 2])

    def test_hover(self):
        for place, parts in [
            ("SEND |RING", ["DATA LINE, NAME STRING", "Rings a bell", "job buffer C", r"from \*CALL\*"]),
            ("SEND |RING", ["Sent by CALL.", "Received by BELL."]),
            (
                "|CCALLS.HIGH",
                ["32 bits", "calls so far", "Small restart: kept. Large restart: cleared to 0."],
            ),
            (":|STATE", ["(IDLE, BUSY) DS CLEAR", "each record of LINE", "Small restart: cleared to 0."]),
            ("|CMODE = IDLE", ["Large restart: kept. Reload restart: reloaded from the last dump"]),
            ("|TN =", ["4 bits (0 to 15)", "loses its value at EXIT"]),
            (".|HIGH", ["bits 4 to 7 of CCALLS"]),
            ("CMODE = |IDLE", ["Value 1 of the symbol variable CMODE"]),
            ("= |GLINES", ["NSYMB GLINES = 8"]),
            ("+ |LIMIT", ["exchange parameter of 8 bits"]),
        ]:
            for part in parts:
                self.assertIn(part, self.hover(place))
        self.assertIsNone(self.client.ask("hover", self.call, "|EXIT"))

    def test_outline(self):
        def tree(items):
            return [
                (item["name"], tree(item["children"])) if "children" in item else item["name"]
                for item in items
            ]

        [block] = self.client.request("textDocument/documentSymbol", textDocument={"uri": self.call.as_uri()})
        declared = ["GLINES", "CCALLS", "CMODE", ("LINE", ["STATE", "OWNER"]), "LINEP", "TN", "LIMIT"]
        code = [("SETUP", ["BACK"]), "YES", ("LAST", ["DONE"]), "COUNT"]
        self.assertEqual(tree([block]), [("CALLPROGRAM", declared + code)])
        self.assertEqual(self.client.covered(self.call, block["range"]), FILES["call"].strip())
        self.assertEqual(
            self.client.covered(self.call, block["children"][-2]["range"]), "ENTRANCE LAST;\n  DONE) EXIT;"
        )
        found = self.client.request("workspace/symbol", query="rin")
        self.assertEqual([symbol.get("containerName") for symbol in found], ["BELL", None])


class Rename(WithSystem):
    def test_it_changes_each_use_and_the_system_runs_as_before(self):
        def run():
            return self.apz("run", self.call.parent, "--send", "SETUP 3", "--werror", "--quiet").stdout

        before = run()
        for place, count in [
            ("SEND |RING", 4),
            ("|CCALLS.HIGH", 4),
            ("/= |IDLE", 2),
            (".|HIGH", 2),
            ("DO |COUNT", 3),
            ("IN |BACK", 2),
            ("TRANSFER |LAST", 2),
            ("OF |LINE =", 3),
            ("= |GLINES", 3),
            ("+ |LIMIT", 4),
            ("OF |BELL", 3),
            ("DOCUMENT |CALLPROGRAM", 2),
        ]:
            with self.subTest(place):
                for path in self.paths[::-1]:
                    self.client.open(path, FILES[path.stem])
                changed = self.client.renamed(self.call, place, "Fresh_1")
                self.assertEqual("".join(changed.values()).count("Fresh_1"), count)
                for path in self.paths:
                    path.write_text(changed.get(path, FILES[path.stem]))
                self.assertEqual(run(), before)

    def test_refusals(self):
        for place, name, reason in [
            ("|TN =", "ccalls", "already in use"),
            ("|TN =", "BUSY", "already in use"),
            ("SEND |RING", "OUT", "already in use"),
            ("SEND |RING", "LAST", "already in use"),
            ("TRANSFER |LAST", "SETUP", "already in use"),
            ("SEND |RING", "STTOR", "built-in"),
            ("|TN =", "HURRY", "keyword"),
            ("|TN =", "2 X", "a name is a letter"),
            ("|EXIT", "X", "no declared name"),
        ]:
            with self.subTest(name), self.assertRaisesRegex(Refused, reason):
                self.client.renamed(self.call, place, name)
        self.client.replace(self.call, "CMODE = IDLE", "CMODE = LINEP:STATE = IDLE")
        with self.assertRaisesRegex(Refused, "several variables"):
            self.client.ask("prepareRename", self.call, "/= |IDLE")


class HalfWritten(WithSystem):
    def test_completion(self):
        for typed, wanted in [
            ("SEND ASK WAIT FOR ", ["YES"]),
            ("send ask wait for yes in B", ["DONE", "BACK"]),
            ("RECEIVE ", ["ASK"]),
            ("TRANSFER ", ["LAST"]),
            ("DO C", ["COUNT"]),
            ("TN = LINEP:", ["STATE", "OWNER"]),
            ("CCALLS.", ["LOW", "HIGH"]),
            ("TN = BLOCKREF OF ", ["BELL", "CALL"]),
            ("! SEND ", []),
            ('SEND RING WITH 1, "SEND ', []),
        ]:
            with self.subTest(typed):
                self.client.open(self.call, FILES["call"].replace("CMODE = IDLE;", f"{typed}\n TN = 1;"))
                self.assertCountEqual(self.labels(f"{typed}|\n"), wanted)

    def test_completion_puts_the_likely_names_first(self):
        self.client.replace(
            self.call, "CMODE = IDLE;", "IF LINEP:STATE = \n;CASE CMODE IS WHEN \n; SEND \n; C\n;"
        )
        self.assertEqual(self.labels("STATE = |\n")[:3], ["IDLE", "BUSY", "TN"])
        self.assertEqual(self.labels("WHEN |\n")[:3], ["NIGHT", "IDLE", "TN"])
        self.assertLessEqual({"RING", "ASK", "STTORRY"}, set(self.labels("SEND |\n")))
        self.assertNotIn("YES", self.labels("SEND |\n"))
        self.assertLessEqual({"CCALLS", "CASE"}, set(self.labels("; C|\n")))

    def test_names_are_found_whatever_is_broken(self):
        whole = FILES["call"]
        for text in [
            whole[: whole.index('"📞"')],
            whole.replace('"📞";', "+ ("),
            whole.replace("CMODE = IDLE;", "IF TN = 1 THEN"),
            whole.replace("CMODE = IDLE;", "! being typed"),
            whole.replace("CMODE = IDLE;", "IF TN != 1 THEN FI;"),
            whole.replace("CMODE = IDLE;", 'TN = "open'),
            whole.replace("END DECLARE;", "VARIABLE"),
            whole.replace("PARAMETER; V", "PARAMETR; V"),
        ]:
            with self.subTest(text):
                self.client.open(self.call, text)
                self.client.settle(self.call)
                self.assertIn(1, [found["severity"] for found in self.client.diagnostics(self.call)])
                self.assertEqual(self.messages(self.bell) + self.messages(self.list), [])
                self.assertEqual(self.places("definition", self.call, "SEND |RING"), ["bell: ENTER RING"])
                self.assertEqual(self.places("definition", self.bell, "ENTER |RING"), ["call: SEND RING"])
                self.assertIn("POINTER LINEP (LINE)", self.hover("RING WITH |LINEP"))
                self.assertNotIn("LINEP", self.client.renamed(self.call, "IF |LINEP", "P")[self.call])


class Diagnostics(WithSystem):
    def test_they_come_and_go_as_one_types(self):
        self.client.settle(self.call)
        self.assertEqual(self.messages(self.call), [])
        self.client.replace(self.call, "TN = BLOCKREF OF BELL + LIMIT", "TN = 16; CCALS = 1")
        self.client.settle(self.call)
        [(wide, _), (name, message)] = self.messages(self.call)
        self.assertEqual(
            (wide, name, message), ("16", "CCALS", "`CCALS` is not declared\nhint: did you mean `CCALLS`?")
        )
        self.assertEqual([found["severity"] for found in self.client.diagnostics(self.call)], [2, 1])
        self.client.replace(self.call, "16; CCALS", "CCALLS")
        self.client.settle(self.call)
        self.assertEqual(self.messages(self.call), [])

    def test_link_errors_and_changed_descriptions_reach_other_files(self):
        self.client.open(self.bell)
        self.client.replace(self.bell, "ENTER RING WITH TN;", "COMMAND C, ID IS TN;")
        self.client.settle(self.bell)
        [(statement, message)] = self.messages(self.call)
        self.assertEqual(statement, 'SEND RING WITH LINEP, "📞"')
        self.assertIn("no block receives it", message)
        self.client.notify("textDocument/didClose", textDocument={"uri": self.bell.as_uri()})
        self.client.open(self.signals, FILES["signals"].replace(", NAME STRING", ""))
        self.client.settle(self.signals)
        [found] = self.client.diagnostics(self.call)
        self.assertRegex(found["message"], "too many data")
        self.assertEqual(
            self.client.shown([found["relatedInformation"][0]["location"]]), ["signals: SIGNAL RING"]
        )

    def test_files_that_change_on_the_disk(self):
        rival = self.call.with_name("rival.plex")
        for content, wanted in [
            (
                "! ö ! DOCUMENT R; PROGRAM; PLEX; ENTER RING; EXIT; END PROGRAM; *END;".encode("utf-16"),
                "received by both",
            ),
            (b"DOCUMENT R;\0\0\0 PROGRAM", "binary file"),
        ]:
            rival.write_bytes(content)
            self.client.replace(self.call, "PLEX;", "PLEX; ")
            self.client.settle(self.call)
            self.assertIn(wanted, self.client.diagnostics(rival)[0]["message"])
        rival.unlink()
        self.client.replace(self.call, "PLEX;", "PLEX; ")
        self.client.settle(self.call)
        self.assertEqual(self.client.diagnostics(rival), [])

    def test_a_scenario_says_where_the_signals_are_described(self):
        text = "SIGNAL S; END SIGNAL; DOCUMENT M; PROGRAM; PLEX; ENTER S; SEND OUT; EXIT; END PROGRAM; *END;"
        mine = self.write("study/mine.plex", text)
        for scenario, errors in [
            ("source = .", 1),
            (f"source = .\nsource = ../{self.call.parent.name}/", 0),
            ("what is this", 1),
            (f"regional = {self.signals}", 0),
        ]:
            self.write("study/s.scenario", scenario)
            self.client.open(mine)
            self.client.settle(mine)
            self.assertEqual(len(self.client.diagnostics(mine)), errors, scenario)
        self.assertEqual(self.places("definition", mine, "SEND |OUT"), ["signals: SIGNAL OUT"])

    def test_line_ends_and_a_byte_order_mark(self):
        for end in "\r\n", "\r":
            self.client.open(self.call, "\ufeff" + FILES["call"].replace("\n", end))
            self.client.replace(self.call, "GOTO DONE", "GOTO NOWHERE")
            self.client.settle(self.call)
            self.assertEqual(self.messages(self.call)[0][0], "NOWHERE")
            span = self.client.ask("prepareRename", self.call, "|CALLPROGRAM")
            self.assertEqual(self.client.covered(self.call, span), "CALLPROGRAM")


class AgainstTheCompiler(Editing):
    def test_the_samples_have_no_problems(self):
        shutil.copytree(ROOT / "samples", self.dir / "samples")
        for path in sorted(self.dir.glob("samples/**/*.plex")):
            self.client.open(path)
            self.client.settle(path)
            self.assertEqual(self.client.diagnostics(path), [], path)

    def test_random_edits_give_the_errors_of_apz_check(self):
        """All blocks are in one file, so each edit moves the documents below it."""
        parts = [
            *FILES.values(),
            SIGNALS.read_text().replace("OUT", "OUT2").replace("ASK", "A2").replace("YES", "Y2"),
        ]
        path = self.write("all.plex", "".join(parts))
        self.client.open(path)
        chance = random.Random(1)
        names = sorted(set(re.findall(r"[A-Z]+", FILES["call"] + FILES["signals"])) - {"DOCUMENT", "END"})
        for _ in range(40):
            text = self.client.texts[path]
            word = chance.choice([w for w in re.finditer(r"\b[A-Z]+\b", text) if w[0] in names])
            old, new = text[: word.end()], text[: word.start()] + "\n" + chance.choice(names)
            self.client.replace(path, old, new)
            self.client.settle(path)
            path.write_text(self.client.texts[path])
            said = subprocess.run([APZ, "check", "--style", path], capture_output=True, text=True).stderr
            wanted = {
                (int(n) - 1, m) for n, m in re.findall(r"^\S+:(\d+):\d+: (?:error|warning): (.*)", said, re.M)
            }
            got = {
                (d["range"]["start"]["line"], d["message"].split("\n")[0])
                for d in self.client.diagnostics(path)
            }
            self.assertEqual(got, wanted, self.client.texts[path])
            self.client.replace(path, new, old)


class Protocol(Case):
    def talk(self, *messages, status=0):
        given = b"".join(m if isinstance(m, bytes) else framed(m) for m in messages)
        done = subprocess.run([APZ, "lsp", "--stdio"], input=given, capture_output=True, timeout=60)
        self.assertEqual(done.returncode, status, done.stderr)
        return [json.loads(part) for part in re.split(rb"Content-Length: \d+\r\n\r\n", done.stdout)[1:]]

    def test_wrong_messages_get_errors_and_the_server_goes_on(self):
        hover = {"id": 1, "method": "textDocument/hover"}
        far = {"textDocument": {"uri": "untitled:1"}, "position": {"line": 10**12, "character": -1}}
        replies = self.talk(
            hover,
            {"id": "a", "method": "initialize"},
            framed(b"{"),
            framed(b"[" * 100_000 + b"]" * 100_000),
            {"id": 2, "method": "no/such"},
            {"method": "$/cancelRequest", "params": {"id": 2}},
            hover,
            {**hover, "params": far},
            {"id": 3, "method": "shutdown"},
            hover,
            {"method": "exit"},
        )
        codes = [reply.get("error", {}).get("code") for reply in replies]
        self.assertEqual(codes, [-32002, None, -32700, -32600, -32601, -32602, None, None, -32600])

    def test_exit_statuses(self):
        self.talk({"id": 1, "method": "initialize"}, {"method": "exit"}, status=1)
        for junk in (
            b"hello\n",
            b"Content-Length: 9999999999\r\n\r\n",
            b"Content-Length: 5\r\n\r\n{",
            b"x" * 5000,
        ):
            self.talk(junk, status=1)

    def test_a_buffer_with_no_file_and_a_plain_client(self):
        text = "DOCUMENT B; DECLARE; VARIABLE N DS; END DECLARE; PROGRAM; PLEX; COMMAND C, ID IS M;"
        document = {"textDocument": {"uri": "untitled:1", "version": 1, "text": text}}
        messages = self.talk(
            {"id": 1, "method": "initialize"},
            {"method": "textDocument/didOpen", "params": document},
            {"id": 2, "method": "textDocument/hover", "params": {**document, "position": position(text, 30)}},
            {"id": 3, "method": "textDocument/documentSymbol", "params": document},
        )
        results = {message.get("id"): message.get("result", message.get("params")) for message in messages}
        self.assertIn("found the end of the text", results[None]["diagnostics"][0]["message"])
        self.assertRegex(results[2]["contents"]["value"], r"\AVARIABLE N 16 DS;")
        self.assertEqual([symbol["name"] for symbol in results[3] if "location" in symbol], ["B", "N", "C"])
