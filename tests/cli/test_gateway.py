"""The SIP gateway sample under SIPp's own `uac` scenario, on loopback. SIPp counts for itself."""

import csv
import os
import re
import socket
import subprocess
import unittest

from harness import APZ, ROOT, Case

GATEWAY = os.path.join(os.path.dirname(APZ), "sip-gateway")


def free_port():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@unittest.skipUnless(os.path.exists(GATEWAY), "it is built with -DAPZ_GATEWAY=ON")
class Gateway(Case):
    def drive(self, calls, *options, service="service", talk_ms=102):
        """SIPp's counts, the gateway's and the exchange's."""
        address = f"127.0.0.1:{free_port()}"
        gateway = subprocess.Popen(
            [GATEWAY, "--listen", address, *options], cwd=ROOT, stdout=subprocess.PIPE, text=True
        )
        self.addCleanup(gateway.kill)
        self.assertEqual(gateway.stdout.readline(), f"listening on {address}\n")
        words = f"sipp -sn uac {address} -s {service} -r 200 -m {calls} -l 10000 -d {talk_ms} -nostdin"
        words += f" -i 127.0.0.1 -bind_local -p {free_port()} -mi 127.0.0.1 -ci 127.0.0.1"
        words += " -buff_size 4000000 -recv_timeout 10000 -trace_stat -stf stat.csv -trace_counts"
        subprocess.run(
            words.split(), cwd=self.dir, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, timeout=60
        )
        gateway.terminate()
        said = gateway.communicate(timeout=20)[0]
        self.assertEqual(gateway.returncode, 0)

        def last_row(path):
            return list(csv.DictReader(path.read_text().splitlines(), delimiter=";"))[-1]

        stat, messages = last_row(self.dir / "stat.csv"), last_row(next(self.dir.glob("*_counts.csv")))
        sipp = {
            "calls": int(stat["TotalCallCreated"]),
            "successful": int(stat["SuccessfulCall(C)"]),
            "failed": int(stat["FailedCall(C)"]),
            "answered": int(messages["4_200_Recv"]),
        }
        own, exchange = (
            {name: int(value) for name, value in re.findall(r"(\w+)=(\d+)", line)}
            for line in said.splitlines()[-2:]
        )
        self.assertEqual(sipp["calls"], calls, said)
        self.assertEqual(sipp["answered"], exchange["answered"])
        self.assertEqual(sipp["successful"], exchange["answered"] - own["cut_off"])
        self.assertEqual(sipp["failed"], own["refused"] + own["cut_off"])
        return sipp, own, exchange

    def test_every_call_goes_through_the_exchange(self):
        sipp, _, exchange = self.drive(100)
        self.assertEqual(sipp["successful"], 100)
        self.assertEqual(exchange, {"offered": 100, "answered": 100, "failed": 0, "rejected_arrivals": 0})

    def restart(self, rank):
        """It comes while the first calls are in speech, and lasts for half of the traffic."""
        options = ["--command", f"0.25 SYREI:RANK={rank};", f"--{rank}-time", "1s"]
        sipp, own, exchange = self.drive(400, *options, talk_ms=1002)
        self.assertGreater(own["refused"], 0)
        return sipp, own, exchange

    def test_a_large_restart_ends_the_calls_and_refuses_new_ones(self):
        sipp, own, exchange = self.restart("large")
        self.assertGreater(own["cut_off"], 0)
        # A signal that is on its way as the restart begins is rejected too.
        self.assertIn(exchange["offered"] + exchange["rejected_arrivals"] - sipp["calls"], range(10))

    def test_a_small_restart_keeps_the_calls_in_speech(self):
        _, own, _ = self.restart("small")
        self.assertEqual(own["cut_off"], 0)

    def test_congestion_is_refused(self):
        """At these times the processor carries about a hundred calls a second."""
        sipp, own, exchange = self.drive(200, "--job-time", "1ms")
        self.assertGreater(exchange["failed"], 0)
        self.assertEqual(sipp["failed"], exchange["failed"])
        self.assertEqual(own["refused"], exchange["failed"])

    def test_a_vacant_number_is_refused(self):
        sipp, _, exchange = self.drive(20, service="0123")
        self.assertEqual((sipp["failed"], exchange["failed"]), (20, 20))
