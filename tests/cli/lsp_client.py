"""A small client of the Language Server Protocol, and positions counted as the protocol defines them."""

import json
import pathlib
import re
import subprocess
import urllib.parse

from harness import APZ

CAPABILITIES = {
    "textDocument": {
        "hover": {"contentFormat": ["markdown"]},
        "documentSymbol": {"hierarchicalDocumentSymbolSupport": True},
    }
}


class Refused(Exception):
    pass


def framed(message):
    content = message if isinstance(message, bytes) else json.dumps({"jsonrpc": "2.0", **message}).encode()
    return b"Content-Length: %d\r\n\r\n" % len(content) + content


def position(text, offset):
    lines = re.split(r"\r\n|\r|\n", text[:offset])
    return {"line": len(lines) - 1, "character": len(lines[-1].encode("utf-16-le")) // 2}


def offset(text, where):
    start = [0, *(end.end() for end in re.finditer(r"\r\n|\r|\n", text))][where["line"]]
    return start + len(text[start:].encode("utf-16-le")[: 2 * where["character"]].decode("utf-16-le"))


def path_of(uri):
    return pathlib.Path(urllib.parse.unquote(uri.removeprefix("file://")))


class Client:
    """In a place such as "SEND |GO", `|` is the caret, and the text around it says where."""

    def __init__(self, *options, capabilities=CAPABILITIES):
        self.server = subprocess.Popen([APZ, "lsp", *options], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self.texts, self.versions, self.published, self.count = {}, {}, {}, 0
        self.request("initialize", capabilities=capabilities)
        self.notify("initialized")

    def stop(self):
        self.request("shutdown")
        self.notify("exit")
        self.server.communicate(timeout=60)
        assert self.server.returncode == 0

    def send(self, message):
        self.server.stdin.write(framed(message))
        self.server.stdin.flush()

    def receive(self):
        length = int(self.server.stdout.readline().split(b":")[1])
        self.server.stdout.readline()
        message = json.loads(self.server.stdout.read(length))
        if message.get("method") == "textDocument/publishDiagnostics":
            self.published[path_of(message["params"]["uri"])] = message["params"]
        return message

    def notify(self, method, **params):
        self.send({"method": method, "params": params})

    def request(self, method, **params):
        self.count += 1
        self.send({"id": self.count, "method": method, "params": params})
        while (message := self.receive()).get("id") != self.count:
            pass
        if "error" in message:
            raise Refused(message["error"]["message"])
        return message["result"]

    def text(self, path):
        return self.texts[path] if path in self.texts else path.read_text()

    def open(self, path, text=None):
        self.texts[path], self.versions[path] = self.text(path) if text is None else text, 1
        self.published.pop(path, None)
        document = {"uri": path.as_uri(), "languageId": "plex", "version": 1, "text": self.texts[path]}
        self.notify("textDocument/didOpen", textDocument=document)

    def replace(self, path, old, new):
        """Sends only the changed range."""
        text = self.texts[path]
        start = text.index(old)
        span = {"start": position(text, start), "end": position(text, start + len(old))}
        self.texts[path] = text.replace(old, new, 1)
        self.versions[path] += 1
        document = {"uri": path.as_uri(), "version": self.versions[path]}
        self.notify(
            "textDocument/didChange", textDocument=document, contentChanges=[{"range": span, "text": new}]
        )

    def settle(self, path):
        """Waits for the diagnostics of the file's latest text, and those of other files with them."""
        while self.published.get(path, {}).get("version") != self.versions[path]:
            self.receive()
        self.request("workspace/symbol", query="?")

    def diagnostics(self, path):
        return self.published.get(path, {}).get("diagnostics", [])

    def ask(self, method, path, place, **more):
        text = self.text(path)
        where = position(text, text.index(place.replace("|", "")) + place.index("|"))
        return self.request(
            f"textDocument/{method}", textDocument={"uri": path.as_uri()}, position=where, **more
        )

    def covered(self, path, span):
        text = self.text(path)
        return text[offset(text, span["start"]) : offset(text, span["end"])]

    def shown(self, locations):
        """Each as `FILE: WORD NAME`, with the word before the name."""
        result = []
        for location in locations:
            path = path_of(location["uri"])
            before = self.text(path)[: offset(self.text(path), location["range"]["start"])].split()[-1]
            result.append(f"{path.stem}: {before} {self.covered(path, location['range'])}")
        return result

    def renamed(self, path, place, name):
        """The new texts of the files that change."""
        result = {}
        for uri, edits in self.ask("rename", path, place, newName=name)["changes"].items():
            text = self.text(path_of(uri))
            spans = [
                (offset(text, e["range"]["start"]), offset(text, e["range"]["end"]), e["newText"])
                for e in edits
            ]
            for start, end, new in sorted(spans, reverse=True):
                text = text[:start] + new + text[end:]
            result[path_of(uri)] = text
        return result
