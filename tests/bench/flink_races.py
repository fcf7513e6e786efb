"""The ready Flink job against the same with a keyed average, from Kafka to Kafka."""

import contextlib
import functools
import itertools
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from cluster import TARGET, Cluster
from race import Race

READINGS = 5_000_000
PARTITIONS = 2


class Jobs:
    def __init__(self, stack: contextlib.ExitStack) -> None:
        self._stack, self._runs = stack, itertools.count()

    @functools.cached_property
    def cluster(self):
        folder = self._stack.enter_context(tempfile.TemporaryDirectory())
        settings = {"execution.checkpointing.interval": "10s"}
        return self._stack.enter_context(Cluster(folder, settings, task_managers=1, is_timed=True))

    @functools.cache  # noqa: B019
    def topic(self, keys: int) -> str:
        """Each key has a reading a second, and their times are spread over it."""
        name, start = f"keys-{keys}", 1_709_280_000_000
        self.cluster.create_topic(name, PARTITIONS)
        times = [*(start + 1000 * i // keys for i in range(READINGS)), *[start + 10**9] * PARTITIONS]
        records = (
            f'{{"id":"sensor-{i % keys}","time":{ms},"value":{20 + i % 997 / 100}}}' for i, ms in enumerate(times)
        )
        self.cluster.produce(name, zip(itertools.cycle(range(PARTITIONS)), records))
        return name

    def seconds_a_reading(self, keys: int, main: str) -> float:
        cluster, output = self.cluster, f"output-{next(self._runs)}"
        options = "-p", "2", "-C", (TARGET / "test-classes").as_uri() + "/", "-c", f"leadlag.flink.job.{main}"
        arguments = "--input", self.topic(keys), "--output", output, "--key", "id", "--time-unit", "ms"
        job = cluster.submit(options, [*arguments, "--tf", "1/((5s+1)(9s^2+2s+1)(s+1))"])
        reader = cluster.reader(output, "read_uncommitted")
        partition = reader.assignment()[0]

        def await_outputs(count):
            def written():
                found = reader.get_watermark_offsets(partition)[1]
                return found >= count and (found, time.perf_counter())

            return cluster.await_true(written, "outputs")

        # The first fifth covers the job's start, and the compiling of its code.
        (first, began), (last, ended) = await_outputs(READINGS // 5), await_outputs(READINGS)
        cluster.cancel(job)
        return (ended - began) / (last - first)


def races(_build: Path) -> Iterator[Race]:
    with contextlib.ExitStack() as stack:
        side = Jobs(stack).seconds_a_reading
        few, many, average = (
            functools.partial(side, *job)
            for job in ((10_000, "KafkaJob"), (100_000, "KafkaJob"), (10_000, "AverageJob"))
        )
        yield Race("flink", 0.5, "reading", few, [average], rounds=3)
        yield Race("flink_ten_times_the_keys", 0.8, "reading", many, [few], rounds=3)
