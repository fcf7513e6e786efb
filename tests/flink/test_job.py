"""The ready job through a lost server, a lost task manager and a rescale."""

import json
import os
import random
import subprocess

import pytest
from cluster import ROOT, Cluster

KEYS = 10_000
# Each key has a reading in each round. There are five phases.
ROUNDS_A_PHASE = 3 if os.environ.get("LEADLAG_FLINK") == "--short" else 40
PARTITIONS = 4
START_MS = 1_709_280_000_000
SYSTEM = "(2s+1)/((5s+1)(9s^2+2s+1))"
ARGUMENTS = [
    *("--input", "raw", "--output", "clean", "--key", "id", "--time-unit", "ms", "--values", "a,b"),
    *("--out-of-order", "2s", "--partition-idle", "1h", "--tf", SYSTEM),
]
UNREADABLE = [b"not JSON", b'{"id": "s1", "time": 9000000000000, "a": 1}', b'{"id": "s1", "a": 1}', None]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("cluster")) as running:
        running.create_topic("raw", PARTITIONS)
        yield running


def make_phases():
    """Uneven times, out of order by up to a second, with some values missing."""
    chance = random.Random(1)
    rounds = [
        [
            {
                "id": f"s{key}",
                "time": START_MS + 1000 * second + chance.randrange(1000),
                "a": key + chance.gauss(0, 1),
                "b": None if chance.random() < 0.01 else chance.uniform(-1e-3, 1e-3),
            }
            for key in range(KEYS)
        ]
        for second in range(5 * ROUNDS_A_PHASE)
    ]
    for earlier, later in zip(rounds[::2], rounds[1::2], strict=False):
        for key in range(0, KEYS, 7):
            earlier[key], later[key] = later[key], earlier[key]
    readings = [reading for each in rounds for reading in each]
    size = KEYS * ROUNDS_A_PHASE
    return [readings[first : first + size] for first in range(0, len(readings), size)]


def by_key(records):
    series = {}
    for record in records:
        values = (None if record[name] is None else float(record[name]).hex() for name in "ab")
        series.setdefault(record["id"], []).append((record["time"], *values))
    return series


def on_the_command_line(readings):
    text = "".join(json.dumps(reading) + "\n" for reading in sorted(readings, key=lambda reading: reading["time"]))
    command = [ROOT / "build/bin/leadlag", "filter", "--tf", SYSTEM, "--key", "id", "--time-unit", "ms", "--quiet"]
    output = subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout
    return map(json.loads, output.splitlines())


class Committed(list):
    def __init__(self, cluster, topic):
        self._cluster, self._reader = cluster, cluster.reader(topic)

    def take(self):
        while messages := self._reader.consume(100_000, 0.2):
            self.extend(json.loads(message.value()) for message in messages)
        return len(self)

    def await_count(self, count):
        self._cluster.await_true(lambda: self.take() >= count, f"{count} records")


def test_output_is_that_of_one_uninterrupted_run(cluster):
    phases = make_phases()

    def send(readings):
        cluster.produce("raw", ((int(each["id"][1:]) % PARTITIONS, json.dumps(each)) for each in readings))

    def await_phases(count):
        # The newest readings wait for the watermark.
        output.await_count(max(1, count * len(phases[0]) - 3 * KEYS))

    send(phases[0] + phases[1])
    job = cluster.submit(["-p", "2"], ARGUMENTS)
    output, rejected = Committed(cluster, "clean"), Committed(cluster, "clean-rejected")
    await_phases(2)
    cluster.produce("raw", [(0, value) for value in UNREADABLE])
    send([{"id": "s0", "time": START_MS, "a": 1e9, "b": 1e9}])
    rejected.await_count(len(UNREADABLE) + 1)

    print("losing a server")
    cluster.servers[0].kill()
    send(phases[2])
    await_phases(3)
    cluster.await_true(lambda: cluster.metric(job, "leadlag.failedTries") > 0, "failed tries")
    assert cluster.rest(f"jobs/{job}/checkpoints")["counts"]["restored"] == 0

    print("losing a task manager, with outputs that it has yet to commit")
    uncommitted = cluster.reader("clean", "read_uncommitted")
    written = uncommitted.get_watermark_offsets(uncommitted.assignment()[0])[1]
    send(phases[3])
    cluster.await_true(
        lambda: uncommitted.get_watermark_offsets(uncommitted.assignment()[0])[1] > written + 100, "outputs"
    )
    cluster.task_managers[0].kill()
    cluster.start_task_manager()
    cluster.await_true(lambda: cluster.rest(f"jobs/{job}/checkpoints")["counts"]["restored"] > 0, "recovery")
    completed = cluster.rest(f"jobs/{job}/checkpoints")["counts"]["completed"]
    cluster.await_true(lambda: cluster.rest(f"jobs/{job}/checkpoints")["counts"]["completed"] > completed, "checkpoint")

    print("restoring a savepoint at another parallelism, on RocksDB")
    savepoint = cluster.stop_with_savepoint(job)
    send(phases[4])
    send({"id": f"e{partition}", "time": START_MS + 10**7, "a": 0, "b": 0} for partition in range(PARTITIONS))
    job = cluster.submit(["-p", "3", "-s", savepoint, "-Dstate.backend.type=rocksdb"], ARGUMENTS)
    readings = [reading for phase in phases for reading in phase]
    output.await_count(len(readings))
    cluster.stop_with_savepoint(job)

    assert output.take() == len(readings)
    assert by_key(output) == by_key(on_the_command_line(readings))
    rejected.take()
    assert sorted(report["reason"] for report in rejected) == ["late"] + ["unreadable"] * len(UNREADABLE)
    print(f"{len(output)} outputs of {KEYS} keys have the command line's bits")

    job = cluster.submit([], ARGUMENTS)
    cluster.await_true(lambda: cluster.rest(f"jobs/{job}")["state"] == "FAILED", "refusal to start again")
    assert "has run before" in json.dumps(cluster.rest(f"jobs/{job}/exceptions"))


def test_a_bad_filter_is_never_submitted(cluster):
    jobs = len(cluster.rest("jobs")["jobs"])
    result = cluster.flink_run([], [*ARGUMENTS[:-1], "1/(2s+"])
    assert result.returncode != 0 and "expression" in result.stderr
    assert len(cluster.rest("jobs")["jobs"]) == jobs
