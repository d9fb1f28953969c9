"""scripts/packages, on a PATH that holds only stand-ins for the package tools."""

import shutil
import subprocess

from harness import ROOT, Case


class Packages(Case):
    def install(self, uid, missing, sudo=None):
        """Gives the finished script, and what apt-get and sudo were asked to do."""
        tools = {
            "id": f"echo {uid}",
            "dpkg-query": f'case " {missing} " in *" $3 "*) exit 1;; esac; printf "installed "',
            "apt-get": f'echo "apt-get $DEBIAN_FRONTEND $*" >> "{self.dir}/log"',
            "apt-cache": "exit 100",
        }
        if sudo is not None:
            tools["sudo"] = f'echo "sudo $1" >> "{self.dir}/log"; shift; {sudo}'
        for name, body in tools.items():
            self.write(f"bin/{name}", f"#!/bin/sh\n{body}\n").chmod(0o755)
        for name in "env", "true":
            (self.dir / "bin" / name).symlink_to(shutil.which(name))
        log = self.write("log", "")
        command = [shutil.which("bash"), ROOT / "scripts" / "packages", "build", "test"]
        path = {"PATH": str(self.dir / "bin")}
        return subprocess.run(command, env=path, input="", capture_output=True, text=True), log.read_text()

    def test_nothing_missing_needs_no_rights(self):
        done, log = self.install(1000, "")
        self.assertEqual((done.returncode, log), (0, ""))

    def test_root_installs_only_what_is_missing_and_available(self):
        done, log = self.install(0, "cmake libasmjit-dev doctest-dev")
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertRegex(log, r"update\napt-get noninteractive .* install -y [-a-z]+ cmake doctest-dev\n$")

    def test_others_go_through_sudo_without_waiting_for_a_password(self):
        done, log = self.install(1000, "cmake", sudo='exec "$@"')
        self.assertEqual(done.returncode, 0, done.stderr)
        self.assertRegex(log, r"sudo -n\napt-get noninteractive .* cmake\n$")

    def test_with_neither_it_says_what_to_run(self):
        done, log = self.install(1000, "cmake")
        self.assertEqual((done.returncode, log), (1, ""))
        self.assertIn("apt-get install --no-install-recommends cmake\n", done.stderr)
