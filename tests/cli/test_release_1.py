"""The commands of release 1's manual, on its samples, still print what it says. See ../fixtures/README.md.

A later release may add lines, and add to the end of one. Anything else is a break, unless it is in CORRECTED.
"""

import tarfile

from harness import ROOT, Case
from test_manual import examples, run_example

# The beginnings of lines that were wrong, each with the reason.
CORRECTED = {
    "No failure: the search is complete, with": "It counts the states that the search needed.",
    "0.7   69.7 % ± 0.36 %   117 us": "A sweep counts the work that still waits at its end.",
    "0.9   89.6 % ± 0.53 %   432 us": "The same.",
}


def missing_line(wanted, lines):
    rest = iter(lines)
    for line in (each.rstrip() for each in wanted if each.strip() not in ("", "...")):
        if not line.startswith(tuple(CORRECTED)) and not any(is_kept(line, other) for other in rest):
            return line
    return None


def is_kept(old, new):
    return new.startswith(old) and not new[len(old) : len(old) + 1].isalnum()


class Release1(Case):
    def test_its_documented_commands(self):
        with tarfile.open(ROOT / "tests" / "fixtures" / "v1" / "manual.tar.gz") as archive:
            pages = [name for name in archive.getnames() if name.endswith(".md")]
            count = 0
            for number, page in enumerate(pages):
                folder = self.dir / str(number)
                archive.extractall(folder)
                for command, wanted in examples((folder / page).read_text()):
                    count += 1
                    with self.subTest(page=page, command=command):
                        done = run_example(command, folder)
                        self.assertEqual(done.returncode, 0, done.stdout[-2000:])
                        self.assertIsNone(
                            missing_line(wanted, done.stdout.splitlines()), "\n" + done.stdout[-3000:]
                        )
        self.assertGreater(count, 40)
