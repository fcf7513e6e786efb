"""The ready job through a lost server, a lost task manager, a rescale, bad sensors and backlogs."""

import json
import math
import os
import random
import subprocess

import pytest
from cluster import ROOT, Cluster

IS_SHORT = os.environ.get("LEADLAG_FLINK") == "--short"
KEYS = 10_000
# Each key has a reading in each round. There are five phases.
ROUNDS_A_PHASE = 3 if IS_SHORT else 40
PARTITIONS = 4
START_MS = 1_709_280_000_000
SYSTEM = "(2s+1)/((5s+1)(9s^2+2s+1))"
DAY_MS = 86_400_000
FIELDS = ["--key", "id", "--time-unit", "ms", "--values", "a,b"]
ARGUMENTS = [
    *("--input", "raw", "--output", "clean", *FIELDS),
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
        self._cluster, self.reader = cluster, cluster.reader(topic)

    def take(self):
        while messages := self.reader.consume(100_000, 0.2):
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
    # Checkpoints are unaligned from the start, as slow ones become, so the recovery below is from one of those.
    job = cluster.submit(["-p", "2", "-Dexecution.checkpointing.aligned-checkpoint-timeout=0s"], ARGUMENTS)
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
    cluster.await_checkpoints(job, 1)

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


def test_partitions_of_bad_sensors_stop_no_other(cluster):
    good = []

    def records_at(now_ms):
        good.append({"id": "good", "time": now_ms, "a": len(good) % 7, "b": 1})
        times = {"ahead": now_ms + DAY_MS, "stuck": good[0]["time"], "behind": now_ms - DAY_MS}
        bad = [json.dumps({"id": name, "time": ms, "a": 0, "b": 0}) for name, ms in times.items()]
        fails_later = json.dumps({**good[-1], "id": "fails later"}) if len(good) < 5 else "not JSON"
        return enumerate([json.dumps(good[-1]), "not JSON", fails_later, *bad])

    def good_outputs():
        output.take()
        return by_key(output).get("good", [])

    cluster.create_topic("mixed", 6)
    topics = ["--input", "mixed", "--output", "mixed-out"]
    with cluster.producing("mixed", records_at):
        job = cluster.submit(
            ["-p", "2"], [*topics, *FIELDS, "--out-of-order", "1s", "--partition-idle", "2s", "--tf", SYSTEM]
        )
        output = Committed(cluster, "mixed-out")
        cluster.await_checkpoints(job, 6)
        count = len(good)
        cluster.await_true(lambda: len(good_outputs()) >= count, "outputs of the good sensor")
    cluster.cancel(job)
    assert good_outputs()[:count] == by_key(on_the_command_line(good))["good"][:count]

    # An id ends with its place in the pool. Without a pool, it ends with its checkpoint's number.
    places = {int(name.rsplit("-", 1)[1]) for name in cluster.transactional_ids() if name.startswith("leadlag/mixed/")}
    assert places and max(places) < 5


def test_a_fast_partition_waits_for_the_slow_ones_through_months_of_backlog(cluster):
    def backlog(partition, step_minutes):
        return [
            {"id": f"p{partition}-{i % 10}", "time": START_MS + 60_000 * minute, "a": i % 13, "b": partition}
            for i, minute in enumerate(range(0, 150_000, step_minutes))
        ]

    def send(partition, readings):
        cluster.produce("uneven", ((partition, json.dumps(reading)) for reading in readings))

    def records_read():
        return cluster.metric(job, "Source__uneven.numRecordsIn")

    backlogs = [backlog(0, 1), backlog(1, 10), backlog(2, 100)]
    cluster.create_topic("uneven", len(backlogs))
    cluster.produce("uneven", ((partition, json.dumps(each[0])) for partition, each in enumerate(backlogs)))
    topics = ["--input", "uneven", "--output", "uneven-out"]
    job = cluster.submit(["-p", "2"], [*topics, *FIELDS, "--partition-idle", "1h", "--tf", SYSTEM])
    cluster.await_checkpoints(job, 2)

    send(0, backlogs[0][1:])
    cluster.await_true(lambda: records_read() > len(backlogs), "reading of the fast partition")
    cluster.await_checkpoints(job, 4)
    waiting = records_read()
    print(f"{waiting} readings wait, of the fast partition's {len(backlogs[0])}")
    # A partition may read one turn of 50,000 records, and then what it had already fetched.
    assert waiting < 60_000

    for partition in 1, 2:
        send(partition, backlogs[partition][1:])
    end = json.dumps({"id": "end", "time": START_MS + 200 * DAY_MS, "a": 0, "b": 0})
    cluster.produce("uneven", ((partition, end) for partition in range(len(backlogs))))
    readings = [reading for each in backlogs for reading in each]
    output = Committed(cluster, "uneven-out")
    output.await_count(len(readings))
    cluster.cancel(job)
    assert by_key(output) == by_key(on_the_command_line(readings))


@pytest.mark.skipif(IS_SHORT, reason="WatermarkJumpTest covers it in Flink's harness")
def test_a_job_commits_and_stops_and_goes_on_within_one_jump(cluster):
    keys, points = 200, 100_000

    def await_commit():
        output.append(json.loads(cluster.await_true(lambda: output.reader.poll(0.2), "commit").value()))

    steps = [(f"s{key}", second, 1 - second) for second in (0, 1) for key in range(keys)]
    cluster.create_topic("silent", 1)
    cluster.produce(
        "silent",
        (
            (0, json.dumps({"id": key, "time": START_MS + 1000 * second, "a": value, "b": 0}))
            for key, second, value in [*steps, ("end", 2 * points, 0)]
        ),
    )
    hold = '{"filter": {"interpolation": "INTERPOLATION_HOLD"}}'
    arguments = ["--input", "silent", "--output", "grid", *FIELDS, "--every", "1s", "--config", hold]
    arguments += ["--tf", "1/(1000s+1)"]
    job = cluster.submit([], arguments)
    output = Committed(cluster, "grid")
    await_commit()
    savepoint = cluster.stop_with_savepoint(job)
    print(f"stopped after {output.take()} of {keys * points} points")
    assert len(output) < keys * points

    job = cluster.submit(["-p", "2", "-s", savepoint], [*arguments, "--partition-idle", "1s"])
    await_commit()
    cluster.stop_with_savepoint(job)
    output.take()
    series = by_key(output)
    assert len(series) == keys
    for one in series.values():
        for second, (time_ms, value, _) in enumerate(one):
            assert time_ms == START_MS + 1000 * second
            assert abs(float.fromhex(value) - math.exp(-max(0, second - 1) / 1000)) < 1e-11


def test_a_bad_filter_is_never_submitted(cluster):
    jobs = len(cluster.rest("jobs")["jobs"])
    result = cluster.flink_run([], [*ARGUMENTS[:-1], "1/(2s+"])
    assert result.returncode != 0 and "expression" in result.stderr
    assert len(cluster.rest("jobs")["jobs"]) == jobs
