"""The server against other servers, and the command line against awk."""

import json
import math
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

import numpy as np
from race import Race, timed

LINES = 5_000_000


def output_of(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


@contextmanager
def serving(*command, ready=r"listening on (\S+) "):
    with tempfile.NamedTemporaryFile("r") as log, subprocess.Popen(command, stderr=log) as process:
        try:
            while not (found := re.search(ready, Path(log.name).read_text())):
                assert process.poll() is None, Path(log.name).read_text()
                time.sleep(0.05)
            yield found[1]
        finally:
            process.kill()


def stream_races(build: Path) -> Iterator[Race]:
    def load(address, kind, work, seconds):
        return list(map(float, output_of(build / "tests/bench/load_client", address, kind, work, seconds).split()))

    def side(address, kind, work):
        return lambda: load(address, kind, work, "0.5")[0]

    design = output_of(build / "bin/leadlag", "design", "--lowpass", "5", "--order", "8", "--rate", "100", "--json")
    sections = json.dumps([list(section.values()) for section in json.loads(design)["sections"]])
    with ExitStack() as stack:
        ours = stack.enter_context(serving(build / "bin/leadlag-server", "--listen", "127.0.0.1:0"))
        sync_echo, *echoes = (
            stack.enter_context(serving(build / "tests/bench/echo_server", str(queues)))
            for queues in (0, 1, len(os.sched_getaffinity(0)))
        )
        python = stack.enter_context(serving(sys.executable, Path(__file__).with_name("sosfilt_server.py"), sections))

        def assert_agree(*runs, tolerance=0.0):
            checksums = [load(address, "filter", work, "0.01")[1] for address, work in runs]
            assert math.isclose(min(checksums), max(checksums), rel_tol=tolerance), "the two sides disagree"

        assert_agree((ours, "blocks"), (python, "blocks"), tolerance=1e-11)
        assert_agree((ours, "blocks"), (ours, "states"), (ours, "unary"))
        assert_agree((ours, "rows:100000"), (ours, "frames:100000"), (ours, "rows+checks:100000"))
        for name, target, work, peers, kind, their_work in (
            ("stream_echo", 0.85, "blocks", echoes, "echo", "blocks"),
            ("state_returned", 0.85, "states", echoes, "echo", "blocks"),
            ("batch_call", 0.7, "unary", echoes, "echo", "unary"),
            ("stream_python", 2, "blocks", [python], "filter", "blocks"),
            ("small_echo", 0.8, "small", echoes, "echo", "small"),
            ("telemetry_echo", 0.5, "frames:1000", echoes, "echo", "frames:1000"),
            ("rows_thousand", 3, "rows:1000", echoes, "echo", "frames:1000"),
            ("rows_million", 1.5, "rows:1000000", echoes, "echo", "frames:1000000"),
            ("rows_million_states", None, "rows+states:1000000", echoes, "echo", "frames:1000000"),
            ("rows_ten_times_the_series", None, "rows:1000000", [ours], "filter", "rows:100000"),
            ("checked_rows", 0.5, "rows+checks:1000", [ours], "filter", "rows:1000"),
            ("idle_latency", 0.8, "idle", [sync_echo], "echo", "idle"),
        ):
            theirs = [side(peer, kind, their_work) for peer in peers]
            yield Race(name, target, "message", side(ours, "filter", work), theirs, 7 if "00000" in work else 15)

        checksums = set()

        def client(work):
            seconds, checksum = load(ours, "filter", work, "40")
            checksums.add(checksum)
            assert len(checksums) == 1, "the two sides disagree"
            return seconds

        sides = [partial(client, f"{kind}:1000000") for kind in ("client", "bare-client")]
        yield Race("rows_million_client", 0.5, "message", sides[0], sides[1:], rounds=3)


def command_line_races(build: Path) -> Iterator[Race]:
    # With this lag, backward Euler is awk's y += 0.1 (x - y).
    ours = [build / "bin/leadlag", "filter", "--lag", "9", "--dt", "1", "--method", "backward-euler", "--start", "rest"]
    awk = ["awk", '{y += 0.1*($1-y); printf "%.17g\\n", y}']
    with tempfile.TemporaryDirectory() as folder:
        data = Path(folder, "data")
        million = "".join(f"{x:.6f}\n" for x in np.random.default_rng(5).normal(size=1_000_000))

        def run(command):
            return subprocess.run([*command, data], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True)

        data.write_text(million)
        answers = [np.array(output_of(*command, data).split(), float) for command in (ours, awk)]
        assert np.abs(answers[0] - answers[1]).max() < 1e-13, "the two sides disagree"
        for count in (1, 10):
            data.write_text(million * count)
            kibibytes = int(run(["time", "-f", "%M", *ours]).stderr.split()[-1])
            print(f"peak memory for {count},000,000 rows: {kibibytes * 1024 / 1e6:.1f} MB")
        data.write_text(million * (LINES // 1_000_000))
        sides = [timed(lambda command=command: run(command), LINES) for command in (ours, awk)]
        yield Race("command_line_awk", 4, "line", sides[0], sides[1:], rounds=5)
