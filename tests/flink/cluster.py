"""A Kafka broker, a Flink cluster and leadlag servers, each a process of its own on loopback."""

import contextlib
import json
import re
import socket
import subprocess
import threading
import time
import urllib.request
from pathlib import Path

from confluent_kafka import Consumer, Producer, TopicPartition
from confluent_kafka.admin import AdminClient, NewTopic

ROOT = Path(__file__).resolve().parents[2]
TARGET = ROOT / "client/java/leadlag-flink/target"
HTTP = urllib.request.build_opener(urllib.request.ProxyHandler({}))
# As in Flink's own scripts.
OPENS = [f"--add-opens=java.base/java.{name}=ALL-UNNAMED" for name in ("lang", "util", "util.concurrent.atomic")]
QUICK_START = ["-XX:TieredStopAtLevel=1"]


def free_ports(count):
    with contextlib.ExitStack() as stack:
        return [stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for _ in range(count)]


class Cluster(contextlib.ExitStack):
    def __init__(self, folder, settings=None, task_managers=2, is_timed=False):
        super().__init__()
        self.folder, self._jit, self._started = Path(folder), [] if is_timed else QUICK_START, 0
        self._settings, self._task_manager_count = settings or {}, task_managers

    def __enter__(self):
        with contextlib.ExitStack() as on_failure:
            on_failure.callback(self.close)
            kafka, controller, rpc, self._rest = free_ports(4)
            self.brokers = f"127.0.0.1:{kafka}"
            self.servers = [
                self._start("server", ROOT / "build/bin/leadlag-server", "--listen", "127.0.0.1:0") for _ in "ab"
            ]
            self._start_flink(rpc)
            self._start_kafka(controller)
            self.addresses = ",".join(self._await_log(server, r"listening on (\S+) ") for server in self.servers)
            self.await_true(lambda: self.rest("overview")["taskmanagers"] == self._task_manager_count, "task managers")
            on_failure.pop_all()
        return self

    def _start(self, name, *command):
        self._started += 1
        log = self.folder / f"{name}-{self._started}.log"
        with log.open("w") as file:
            process = subprocess.Popen(command, stdout=file, stderr=file, cwd=self.folder)
        process.log = log
        self.callback(process.wait)
        self.callback(process.kill)
        return process

    def _await_log(self, process, pattern):
        def found():
            assert process.poll() is None, process.log.read_text()[-3000:]
            return re.search(pattern, process.log.read_text())

        return self.await_true(found, process.log.name)[1]

    def _java(self, system, heap, main, jit=None):
        classes = (ROOT / f"build/{system}.classpath").read_text()
        options = [
            *(self._jit if jit is None else jit),
            f"-Xms{heap}",
            f"-Xmx{heap}",
            f"-Djava.io.tmpdir={self.folder}",
            *OPENS,
        ]
        return ["java", "-XX:+UseParallelGC", "-Djava.net.preferIPv4Stack=true", *options, "-cp", classes, main]

    def _start_kafka(self, controller):
        settings = {
            "process.roles": "broker,controller",
            "node.id": 1,
            "controller.quorum.voters": f"1@127.0.0.1:{controller}",
            "controller.listener.names": "CONTROLLER",
            "listeners": f"PLAINTEXT://{self.brokers},CONTROLLER://127.0.0.1:{controller}",
            "advertised.listeners": f"PLAINTEXT://{self.brokers}",
            "log.dirs": self.folder / "kafka",
            "auto.create.topics.enable": "false",
            "offsets.topic.replication.factor": 1,
            "offsets.topic.num.partitions": 1,
            "transaction.state.log.replication.factor": 1,
            "transaction.state.log.min.isr": 1,
            "transaction.state.log.num.partitions": 1,
        }
        file = self.folder / "kafka.properties"
        file.write_text("".join(f"{name}={value}\n" for name, value in settings.items()))
        tool = self._java("kafka", "256m", "kafka.tools.StorageTool", QUICK_START)
        subprocess.run([*tool, "format", "-t", "bGVhZGxhZy10ZXN0LTAwMQ", "-c", file], check=True, capture_output=True)
        self._await_log(self._start("kafka", *self._java("kafka", "1g", "kafka.Kafka"), file), "(Kafka Server started)")

    def _start_flink(self, rpc):
        settings = {
            **dict.fromkeys(["jobmanager.rpc.address", "jobmanager.bind-host", "rest.address"], "127.0.0.1"),
            **dict.fromkeys(["rest.bind-address", "taskmanager.host", "taskmanager.bind-host"], "127.0.0.1"),
            "jobmanager.rpc.port": rpc,
            "rest.port": self._rest,
            "pipeline.generic-types": "false",
            "heartbeat.interval": "1s",
            "heartbeat.timeout": "20s",
            "metrics.fetcher.update-interval": "200ms",
            "execution.checkpointing.interval": "1s",
            "execution.checkpointing.dir": (self.folder / "checkpoints").as_uri(),
            "execution.checkpointing.savepoint-dir": (self.folder / "savepoints").as_uri(),
            "taskmanager.numberOfTaskSlots": 2,
            "taskmanager.load-balance.mode": "SLOTS",
            # Flink's scripts would work these out.
            "taskmanager.cpu.cores": 1,
            "taskmanager.memory.task.heap.size": "2g",
            "taskmanager.memory.managed.size": "256m",
            **{f"taskmanager.memory.{part}": "64m" for part in ("network.min", "network.max", "task.off-heap.size")},
            **{f"taskmanager.memory.framework.{part}.size": "128m" for part in ("heap", "off-heap")},
            **{f"taskmanager.memory.jvm-{part}": "256m" for part in ("metaspace.size", "overhead.min", "overhead.max")},
            **self._settings,
        }
        (self.folder / "config.yaml").write_text("".join(f"{name}: {value}\n" for name, value in settings.items()))
        main = "org.apache.flink.runtime.entrypoint.StandaloneSessionClusterEntrypoint"
        self._start("jobmanager", *self._java("flink", "512m", main, QUICK_START), "--configDir", self.folder)
        self.task_managers = [self.start_task_manager() for _ in range(self._task_manager_count)]

    def start_task_manager(self):
        main = "org.apache.flink.runtime.taskexecutor.TaskManagerRunner"
        return self._start("taskmanager", *self._java("flink", "3g", main), "--configDir", self.folder)

    def await_true(self, condition, what, seconds=240):
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            with contextlib.suppress(OSError):
                if result := condition():
                    return result
            time.sleep(0.1)
        raise TimeoutError(f"no {what}; the logs are in {self.folder}")

    def rest(self, path, body=None, method=None):
        data = None if body is None else json.dumps(body).encode()
        with HTTP.open(urllib.request.Request(f"http://127.0.0.1:{self._rest}/{path}", data, method=method)) as answer:
            return json.load(answer)

    def flink_run(self, options, arguments):
        """As Flink's own `flink run`."""
        command = self._java("flink", "512m", "org.apache.flink.client.cli.CliFrontend", QUICK_START)
        ends = "--brokers", self.brokers, "--server", self.addresses
        return subprocess.run(
            [
                "env",
                f"FLINK_CONF_DIR={self.folder}",
                *command,
                "run",
                "-d",
                *options,
                TARGET / "leadlag-job.jar",
                *ends,
                *arguments,
            ],
            capture_output=True,
            text=True,
            check=False,
        )

    def submit(self, options, arguments):
        result = self.flink_run(options, arguments)
        assert result.returncode == 0, result.stderr[-5000:]
        return re.search(r"JobID (\w+)", result.stdout)[1]

    def stop_with_savepoint(self, job):
        request = self.rest(f"jobs/{job}/stop", {"drain": False})["request-id"]
        done = self.await_true(lambda: self.rest(f"jobs/{job}/savepoints/{request}").get("operation"), "savepoint")
        assert "location" in done, done
        return done["location"]

    def cancel(self, job):
        self.rest(f"jobs/{job}?mode=cancel", method="PATCH")
        self.await_true(lambda: self.rest(f"jobs/{job}")["state"] == "CANCELED", "cancelling")

    def await_checkpoints(self, job, count):
        """Waits for that many more to complete."""

        def completed():
            return self.rest(f"jobs/{job}/checkpoints")["counts"]["completed"]

        self.await_true(lambda: self.rest(f"jobs/{job}")["state"] == "RUNNING", "running job")
        goal = completed() + count
        self.await_true(lambda: completed() >= goal, "checkpoints")

    def metric(self, job, name):
        """Its sum over the tasks."""
        total = 0
        for vertex in self.rest(f"jobs/{job}")["vertices"]:
            path = f"jobs/{job}/vertices/{vertex['id']}/subtasks/metrics"
            for found in (entry["id"] for entry in self.rest(path) if entry["id"].endswith(name)):
                total += self.rest(f"{path}?get={found}")[0]["sum"]
        return total

    def create_topic(self, name, partitions):
        admin = AdminClient({"bootstrap.servers": self.brokers})
        admin.create_topics([NewTopic(name, partitions)])[name].result()

    def produce(self, topic, records):
        """Each is a partition and a value."""
        producer = Producer({"bootstrap.servers": self.brokers, "enable.idempotence": True, "log_level": 3})
        for count, (partition, value) in enumerate(records, 1):
            producer.produce(topic, value, partition=partition)
            if count % 50_000 == 0:
                producer.flush()
        assert producer.flush(120) == 0

    @contextlib.contextmanager
    def producing(self, topic, records_at):
        """Ten times a second, sends the partitions and values that `records_at` gives for the time in ms."""
        producer = Producer({"bootstrap.servers": self.brokers, "enable.idempotence": True, "log_level": 3})
        stop = threading.Event()

        def send():
            while not stop.wait(0.1):
                now_ms = time.time_ns() // 10**6
                for partition, value in records_at(now_ms):
                    producer.produce(topic, value, partition=partition, timestamp=now_ms)

        sender = threading.Thread(target=send)
        sender.start()
        try:
            yield
        finally:
            stop.set()
            sender.join()
            producer.flush(120)

    def transactional_ids(self):
        """Every id that the broker has had. In its log, a key is a version, a length and the id."""
        reader, ids = self.reader("__transaction_state"), set()
        end = reader.get_watermark_offsets(reader.assignment()[0])[1]

        def has_read_all():
            ids.update(message.key()[4:].decode() for message in reader.consume(100_000, 0.2))
            return reader.position(reader.assignment())[0].offset >= end

        self.await_true(has_read_all, "transactional ids")
        return ids

    def reader(self, topic, isolation="read_committed"):
        """From the start of a topic of one partition."""
        consumer = Consumer(
            {
                "bootstrap.servers": self.brokers,
                "group.id": "test",
                "isolation.level": isolation,
                "enable.auto.commit": False,
            }
        )
        self.callback(consumer.close)
        consumer.assign([TopicPartition(topic, 0, 0)])
        return consumer
