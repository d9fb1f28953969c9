"""Every `console` block of the README, the manual and the samples prints what it says.

A line that begins with `$ ` is a command; the lines after it are its output, where `...` skips any lines.
The blocks of one page share a scratch folder, which holds a copy of the samples. With PAGE=docs/NAME.md in
the environment, only that page is tried.
"""

import os
import re
import shutil
import subprocess

from harness import APZ, ROOT, Case

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("samples/**/*.md"))]


def examples(text):
    for block in re.findall(r"^```console\n(.*?)^```", text, re.M | re.S):
        for part in re.split(r"^\$ ", block, flags=re.M)[1:]:
            command = re.match(r"[^\n]*<<'?(\w+)'?[^\n]*\n(?:.*\n)*?\1\n|(?:.*\\\n)*.*\n", part)[0]
            yield command, part.removeprefix(command).splitlines()


def run_example(command, folder):
    return subprocess.run(
        ["bash", "-c", command],
        cwd=folder,
        env={**os.environ, "PATH": os.path.dirname(APZ) + os.pathsep + os.environ["PATH"]},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        timeout=120,
    )


def matches(wanted, lines):
    pattern = "".join(
        r"(?:.*\n)*?" if line.strip() == "..." else re.escape(line.rstrip()) + "\n" for line in wanted
    )
    return re.fullmatch(pattern, "".join(line.rstrip() + "\n" for line in lines))


class Manual(Case):
    def test_examples(self):
        count = 0
        only = os.environ.get("PAGE")
        for number, page in enumerate(PAGES):
            if only and page != ROOT / only:
                continue
            folder = self.dir / str(number)
            shutil.copytree(ROOT / "samples", folder / "samples")
            for command, wanted in examples(page.read_text()):
                count += 1
                with self.subTest(page=page.name, command=command):
                    done = run_example(command, folder)
                    self.assertEqual(done.returncode, 0, done.stdout[-2000:])
                    self.assertTrue(matches(wanted, done.stdout.splitlines()), "\n" + done.stdout[-3000:])
        self.assertGreater(count, 0 if only else 40)

    def test_links_lead_somewhere(self):
        for page in PAGES:
            for name, anchor in re.findall(r"\]\((?!\))([^)#:]*)(?:#([^)]*))?\)", page.read_text()):
                target = page.parent / name if name else page
                self.assertTrue(target.exists(), f"{page.name} links to {name}")
                if anchor:
                    headings = re.findall(r"^#+ (.*)", target.read_text().lower(), re.M)
                    anchors = [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]
                    self.assertIn(anchor, anchors, f"{page.name} links to {name}#{anchor}")

    def test_readme_lists_every_page(self):
        for page in ROOT.glob("docs/*.md"):
            self.assertIn(f"docs/{page.name}", PAGES[0].read_text())

    def test_examples_in_the_help_run(self):
        shutil.copytree(ROOT / "samples", self.dir / "samples")
        for name in re.findall(r"^  (\w+)  +[A-Z]", self.apz("--help").stdout, re.M):
            example = self.apz(name, "--help").stdout.split("Example:\n")[1]
            with self.subTest(example=example):
                command = f'apz() {{ "{APZ}" "$@"; }}\n{example}'
                done = subprocess.run(["bash", "-c", command], cwd=self.dir, input=b"", capture_output=True)
                self.assertIn(done.returncode, (0, 3), done.stderr)
