"""scripts/check-layers, on small trees of its own."""

import shutil
import subprocess
import sys

from harness import ROOT, Case


class Layers(Case):
    def test_only_what_the_table_allows_passes(self):
        for user, header, written, allowed in [
            ("lab/debug/a.cpp", "support/b.hpp", '"support/b.hpp"', True),
            ("plex/a.cpp", "apz/object/b.hpp", '"apz/object/b.hpp"', True),
            ("samples/x/a.cpp", "include/apz/apz.hpp", "<apz/apz.hpp>", True),
            ("plex/a.cpp", "apz/state/b.hpp", '"apz/state/b.hpp"', False),
            ("runtime/a.hpp", "lab/measure/b.hpp", '"../lab/measure/b.hpp"', False),
            ("lab/verify/a.cpp", "lab/measure/b.hpp", "<lab/measure/b.hpp>", False),
            ("runtime/a.cpp", "apz/processor/b.hpp", '"apz/processor/b.hpp"', False),
            ("samples/x/a.cpp", "runtime/b.hpp", '"runtime/b.hpp"', False),
        ]:
            with self.subTest(user=user, header=header):
                self.write(f"tree/{header}", "")
                self.write(f"tree/{user}", f"#include <vector>\n#include {written}\n")
                command = [sys.executable, ROOT / "scripts" / "check-layers", self.dir / "tree"]
                done = subprocess.run(command, capture_output=True, text=True)
                shutil.rmtree(self.dir / "tree")
                self.assertEqual(done.returncode, 0 if allowed else 1)
                self.assertEqual(done.stdout.startswith(f"{user}:2: error"), not allowed)
