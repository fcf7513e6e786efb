"""Other people's tools against the real server. `./run interop` sets the scene."""

import json
import os
import re
import subprocess
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

SERVER = os.environ["SERVER"]
FILTER = ["--lowpass", "5", "--order", "4", "--rate", "100", "--server", SERVER]
SPEC = {"system": {"classic": {"order": 4, "lowpass_hz": 5}}, "rate_hz": 100}
SAWTOOTH = [i % 10 for i in range(200)]


def run(*command, text=""):
    return subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout


def numbers(text):
    return [float(word) for word in re.split(r"[\s,\[\]]+", text) if word]


@pytest.fixture(scope="module")
def ours():
    design = json.loads(run("leadlag", "design", "--json", *FILTER))
    return design | {"y": numbers(run("leadlag", "filter", *FILTER, text="\n".join(map(str, SAWTOOTH))))}


@pytest.mark.parametrize("language", ["python", "go", "java", "node"])
def test_example_has_the_bits_of_the_cpp_client(ours, language):
    text = (Path(os.environ["EXAMPLE_OUTPUTS"]) / f"{language}.txt").read_text()
    printed = {name: numbers(rest) for name, rest in re.findall(r"([bay]): (.*)", text)}
    assert printed == {name: ours[name] for name in "bay"}


def test_grpcurl_needs_only_reflection(ours):
    def call(method, *requests):
        text = "".join(map(json.dumps, requests))
        return run("grpcurl", "-plaintext", "-d", "@", SERVER, f"leadlag.v1.{method}", text=text)

    assert "leadlag.v1.SessionService" in run("grpcurl", "-plaintext", SERVER, "list")
    assert json.loads(call("DesignService/Design", SPEC))["b"] == ours["b"]
    answers = call(
        "FilterService/Filter", {"open": {"config": {"filter": SPEC}}}, {"batch": {"blocks": [{"samples": SAWTOOTH}]}}
    )
    assert json.loads(answers[answers.index("\n{") :])["batch"]["blocks"][0]["samples"] == ours["y"]


def test_scipy_runs_our_sections(ours):
    sos = [[section[name] for name in ("b0", "b1", "b2", "a0", "a1", "a2")] for section in ours["sections"]]
    np.testing.assert_allclose(signal.sosfilt(sos, SAWTOOTH), ours["y"], rtol=0, atol=1e-12)


def wait_for(what, probe):
    deadline = time.monotonic() + 120
    while not (result := probe()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.1)
    return result


@contextmanager
def listening(log, pattern, *command):
    """Runs a program, and gives the address that its log names."""
    with log.open("w") as errors, subprocess.Popen(command, stderr=errors) as process:
        try:
            yield wait_for(command[0], lambda: re.search(pattern, log.read_text()))[1]
        finally:
            process.terminate()


def get(url):
    try:
        return urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url).read().decode()
    except OSError:
        return ""


def test_prometheus_accepts_and_scrapes_the_metrics(tmp_path):
    flags = ["--listen", "127.0.0.1:0", "--metrics-listen", "127.0.0.1:0"]
    with listening(tmp_path / "server.log", r"metrics at http://(\S+)/metrics", "leadlag-server", *flags) as metrics:
        address = wait_for("the port", lambda: re.search(r"listening on (\S+)", (tmp_path / "server.log").read_text()))
        run("leadlag", "filter", "--lag", "1", "--dt", "1", "--server", address[1], text="1\n2\n3\n")
        get(f"http://{metrics}/metrics")
        run("promtool", "check", "metrics", text=get(f"http://{metrics}/metrics"))

        job = {"job_name": "leadlag", "scrape_interval": "1s", "static_configs": [{"targets": [metrics]}]}
        (tmp_path / "config").write_text(json.dumps({"scrape_configs": [job]}))
        flags = [f"--config.file={tmp_path}/config", f"--storage.tsdb.path={tmp_path}/data"]
        pattern = r'msg="Listening on" address=(\S+)'
        with listening(tmp_path / "log", pattern, "prometheus", "--web.listen-address=127.0.0.1:0", *flags) as web:
            query = f"http://{web}/api/v1/query?query=leadlag_samples_total"
            answer = wait_for("a scrape", lambda: "leadlag_samples_total" in (text := get(query)) and text)
    assert json.loads(answer)["data"]["result"][0]["value"][1] == "3"
