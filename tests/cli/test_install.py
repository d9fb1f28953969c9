"""What `cmake --install` and CPack make works away from the checkout."""

import json
import os
import pathlib
import re
import subprocess

from harness import APZ, ROOT, Case

BUILD = pathlib.Path(APZ).parent


class Install(Case):
    def sh(self, *words, **more):
        done = subprocess.run(list(map(str, words)), cwd=self.dir, capture_output=True, text=True, **more)
        self.assertEqual(done.returncode, 0, done.stdout[-2000:] + done.stderr[-2000:])
        return done.stdout + done.stderr

    def test_deb_runs_the_demo(self):
        self.sh("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", self.dir)
        [deb] = self.dir.glob("apz_*.deb")
        self.assertIn("libfmt", self.sh("dpkg-deb", "--field", deb, "Depends"))
        self.sh("dpkg-deb", "--extract", deb, "root")
        path = f"{self.dir}/root/usr/bin:{os.environ['PATH']}"
        said = self.sh("root/usr/share/apz/samples/demo", env={**os.environ, "PATH": path})
        for line in ("CHARGED 1 12", "** FORLOPP RELEASE", "** RESTART LARGE", "DEVICE STATE"):
            self.assertIn(line, said)
        self.assertIn("<svg", (self.dir / "report.html").read_text())

    def test_installed_library_manual_and_completion(self):
        prefix = self.dir / "prefix"
        self.sh("cmake", "--install", BUILD, "--prefix", prefix)
        self.sh(
            "cmake", "-S", prefix / "share/apz/samples/embedding", "-B", "b", f"-DCMAKE_PREFIX_PATH={prefix}"
        )
        self.sh("cmake", "--build", "b")
        self.assertEqual(self.sh("b/echo"), f"ECHO.CSUM = {sum(range(1, 11))}\n")

        manual = (prefix / "share/man/man1/apz.1").read_text()
        for name in "run check build list console sweep bench analyze explore sdl".split():
            self.assertIn(f".SS apz {name}\n", manual)

        def complete(*words):
            script = 'source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _apz; echo "${COMPREPLY[*]}"'
            return self.sh(
                "bash", "-c", script, prefix / "share/bash-completion/completions/apz", APZ, *words
            )

        self.assertEqual(complete("c"), "check console\n")
        self.assertEqual(complete("run", "--job"), "--job-time --job-limit\n")


class Editors(Case):
    sh = Install.sh
    LINES = ['L1) send X with #FF, "A!B"; ! SEND', "1 ! EXIT;"]

    def test_vim(self):
        self.write("t.plex", "\n".join(self.LINES))
        places = [[1, 1], [1, 5], [1, 10], [1, 18], [1, 25], [1, 32], [2, 1], [2, 5]]
        names = f"map({places}, {{_, p -> synIDattr(synID(p[0], p[1], 1), 'name')}})"
        start = ["--cmd", f"set runtimepath+={ROOT}/packaging/editors/vim", "--cmd", "syntax on"]
        self.sh(
            "vim", "-Nesu", "NONE", "-i", "NONE", *start, "-c", f"call writefile({names}, 'o')|q", "t.plex"
        )
        wanted = ["Label", "Signal", "", "Number", "String", "Comment", "Comment", "Control"]
        self.assertEqual((self.dir / "o").read_text().replace("plex", "").splitlines(), wanted)

    def test_textmate_knows_the_words_that_vim_knows(self):
        rules = json.loads((ROOT / "packaging/editors/textmate/plex.tmLanguage.json").read_text())["patterns"]
        vim = " ".join(
            re.findall(
                r"syntax keyword \w+ (.*)", (ROOT / "packaging/editors/vim/syntax/plex.vim").read_text()
            )
        )
        matchers = [re.compile(rule["match"]) for rule in rules if "match" in rule]
        for word in [*vim.lower().split(), '"A""!B"', "#FF", "1_000", "(*)", "L1)"]:
            self.assertTrue(any(matcher.fullmatch(word) for matcher in matchers), word)
        self.assertFalse(any(matcher.search("SENDER") for matcher in matchers))
