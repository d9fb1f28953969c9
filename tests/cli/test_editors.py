"""The manual's instructions for editors and the shell, carried out in an empty home folder."""

import json
import os
import pathlib
import re
import shutil
import subprocess
import xml.dom.minidom
import zipfile

from harness import APZ, ROOT, Case

EDITORS = ROOT / "packaging" / "editors"


class AtHome(Case):
    def sh(self, *words):
        env = {name: value for name, value in os.environ.items() if not name.startswith(("XDG_", "VIM"))}
        env.update(HOME=str(self.dir), PATH=os.path.dirname(APZ) + os.pathsep + env["PATH"])
        done = subprocess.run(
            words, cwd=self.dir, env=env, input="", capture_output=True, text=True, timeout=200
        )
        self.assertEqual(done.returncode, 0, done.stdout[-2000:] + done.stderr[-2000:])
        return done.stdout


class Editors(AtHome):
    def follow(self, heading):
        manual = (ROOT / "docs" / "editors.md").read_text()
        commands = re.search(rf"^### {heading}\n.*?```sh\n(.*?)```", manual, re.M | re.S)[1]
        self.sh("bash", "-ec", commands.replace("EDITORS", f"'{EDITORS}'"))
        shutil.copytree(ROOT / "samples" / "tutorial" / "exchange", self.dir / "x")

    def test_neovim(self):
        self.follow("Neovim")
        self.sh(
            "nvim", "--headless", "-i", "NONE", "x/calls.plex", "-S", ROOT / "tests" / "cli" / "neovim.lua"
        )
        seen = json.loads((self.dir / "seen").read_text())
        self.assertIsNone(seen.get("error"))
        self.assertIn("LEVEL C BUFFER", seen.pop("hover"))
        wanted = {
            "colour": "plexStructure",
            "completions": ["STATE", "ZONE", "TRUNK", "CALL"],
            "marked": "ZONK",
            "there": "meter.plex: ENTER CHARGE WITH ACCOUNTP, TZONE;",
            "back": "calls.plex: SEND CHARGE WITH LINEP, LINEP:ZONE;",
            "servers": 1,
        }
        self.assertEqual(seen, wanted)
        self.assertIn(
            "METER BILL", self.apz("run", "x", "--send", "DIAL", "--send", "ANSWER", "--log").stderr
        )

    def test_vim_with_ale(self):
        self.follow("Vim")
        self.write(".vimrc", "packadd! ale\nsyntax on\nfiletype plugin on\nset noswapfile\n")
        self.write(
            "x/t.plex", "DOCUMENT T; PROGRAM; PLEX; COMMAND C, ID IS NOBODY; EXIT; END PROGRAM; *END;\n"
        )
        script = """ALELint
            for n in range(3000)
              if !empty(ale#engine#GetLoclist(bufnr())) | break | endif
              sleep 20m
            endfor
            let colour = synIDattr(synID(1, 1, 1), 'name')
            call writefile([colour] + map(copy(ale#engine#GetLoclist(bufnr())), 'v:val.text'), 'seen')
            qall!"""
        self.sh(
            "vim", "-Nes", "-u", ".vimrc", "-i", "NONE", "x/t.plex", "-S", self.write("script.vim", script)
        )
        self.assertEqual((self.dir / "seen").read_text(), "plexStructure\n`NOBODY` is not declared\n")


class VisualStudioCode(Case):
    def test_the_extension_holds_all_that_it_names(self):
        if shutil.which("npm") is None:
            self.skipTest("the extension is built with npm")
        done = subprocess.run(
            [EDITORS / "vscode" / "build-vsix"], cwd=self.dir, capture_output=True, text=True
        )
        if "could not fetch" in done.stderr and re.search("ENOTFOUND|EAI_AGAIN|ECONNREFUSED", done.stderr):
            self.skipTest("npm cannot reach its registry")
        self.assertEqual(done.returncode, 0, done.stderr)
        with zipfile.ZipFile(self.dir / "plex.vsix") as archive:
            archive.extractall(self.dir)
        folder = self.dir / "extension"
        package = json.loads((folder / "package.json").read_text())
        [identity] = xml.dom.minidom.parse(str(self.dir / "extension.vsixmanifest")).getElementsByTagName(
            "Identity"
        )
        self.assertEqual(identity.getAttribute("Id"), package["name"])
        self.assertEqual(f"apz {package['version']}\n", self.apz("--version").stdout)
        [language], [grammar] = package["contributes"]["languages"], package["contributes"]["grammars"]
        self.assertEqual(
            json.loads((folder / grammar["path"]).read_text())["scopeName"], grammar["scopeName"]
        )
        self.assertIn("comments", json.loads((folder / language["configuration"]).read_text()))
        subprocess.run(["node", "--check", package["main"]], cwd=folder, check=True)
        subprocess.run(
            ["node", "-e", "require.resolve('vscode-languageclient/node')"], cwd=folder, check=True
        )


class Completion(AtHome):
    def complete(self, *words):
        script = 'source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _apz; echo "${COMPREPLY[*]}"'
        return self.sh("bash", "-c", script, ROOT / "packaging" / "completion.bash", *words).split()

    def test_the_program_as_it_is_typed(self):
        (self.dir / "my bin").symlink_to(pathlib.Path(APZ).parent)
        for program in "apz", r"~/my\ bin/apz", '"$HOME/my bin/apz"', "${HOME}/'my bin'/apz":
            self.assertEqual(self.complete(program, "ch"), ["check"], program)
        self.assertEqual(self.complete("~/$(touch ran)/apz", "ch"), [])
        self.assertFalse((self.dir / "ran").exists())

    def test_options_and_their_choices(self):
        for words, wanted in [
            (["help", "ls"], ["lsp"]),
            (["lsp", "--o"], ["--open"]),
            (["run", "--engine", ""], ["interp", "jit"]),
            (["run", "--engine", "="], ["interp", "jit"]),
            (["run", "--engine", "=", "j"], ["jit"]),
            (["run", "--engine=i"], ["--engine=interp"]),
            (["run", "--stats", "=", ""], []),
            (["run", "sam"], []),
        ]:
            self.assertEqual(self.complete("apz", *words), wanted, words)


class Tutorial(Case):
    def test_its_excerpts_are_in_the_samples(self):
        sources = "".join(path.read_text() for path in ROOT.glob("samples/tutorial/*/*.plex"))
        excerpts = re.findall(
            r"^```plex\n(.*?)^```", (ROOT / "docs" / "tutorial.md").read_text(), re.M | re.S
        )
        self.assertGreater(len(excerpts), 5)
        for excerpt in excerpts:
            self.assertIn(excerpt, sources)
