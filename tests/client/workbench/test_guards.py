"""What the workbench's server refuses."""

import gzip
import http.client
import json
import os
import re
import subprocess
from urllib.parse import urlencode, urlsplit

import pytest


def send(address, path, method="POST", body=None, headers=None):
    connection = http.client.HTTPConnection(urlsplit(address).netloc)
    connection.request(method, path, body, headers or {})
    response = connection.getresponse()
    return response.status, response.read().decode(), response.headers


def test_answers_only_its_own_page(workbench):
    address = workbench()
    status, _, headers = send(address, "/", "GET", headers={"Host": "localhost:9"})
    assert status == 200 and "default-src 'none'" in headers["Content-Security-Policy"]
    assert send(address, "/api/start", headers={"Origin": address.rstrip("/")})[0] == 200
    for host in ("example.test", "127.0.0.1.example.test", "localhost.example.test:80", ""):
        assert send(address, "/", "GET", headers={"Host": host})[0] == 403
    for origin in ("http://example.test", "null", "http://127.0.0.1:1"):
        assert send(address, "/api/start", headers={"Origin": origin})[0] == 403
    assert send(address, "/api/start", "GET")[0] == 405


def test_touches_no_path_but_its_own(workbench, tmp_path):
    (tmp_path / "own.csv").write_text("1\n2\n")
    other = tmp_path / "other.csv"
    other.write_text("5\n")
    address = workbench("own.csv")
    assert send(address, "/api/download?_file=named&tf=2&dt=1")[:2] == (200, "2\n4\n")
    for path in ("/other.csv", "/../other.csv", f"/{other}"):
        assert send(address, path, "GET")[0] == 404
    for name in ("_file", "file", "output", "state", "plot", "state-dir", "token-file", "server", "time-zone"):
        status, text, _ = send(address, "/api/download?" + urlencode({"_file": "named", "tf": 2, "dt": 1, name: other}))
        assert status == 422 and re.search("no setting|no longer has|zone's name", text)
    assert other.read_text() == "5\n" and len(list(tmp_path.iterdir())) == 2


def test_text_in_a_message_cannot_make_it_read_a_zone(workbench):
    query = urlencode({"lag": 'x; a" --time-zone /usr/share/zoneinfo/UTC, "', "dt": 1})
    notice = json.loads(send(workbench(), f"/api/design?{query}")[1])["notices"][0]
    assert "--time-zone /usr" in notice["message"] and notice["cures"] == []


def test_limits_uploads_and_forgets_old_ones(workbench):
    address = workbench()
    assert send(address, "/api/upload", headers={"Content-Length": str(300 << 20)})[0] == 413
    assert send(address, "/api/upload", headers={"Transfer-Encoding": "chunked"})[0] == 411
    ids = [json.loads(send(address, "/api/upload", body=gzip.compress(b"%d\n" % i))[1])["id"] for i in range(5)]
    assert send(address, f"/api/download?_file={ids[4]}&tf=2&dt=1")[:2] == (200, "8\n")
    assert "drop it on the page again" in send(address, f"/api/download?_file={ids[0]}&tf=2&dt=1")[1]


def test_a_fault_late_in_a_file_gives_no_download(workbench):
    address = workbench()
    file = json.loads(send(address, "/api/upload", body=b"v\n" + b"1\n" * 500_000 + b"1x2\n")[1])["id"]
    status, text, _ = send(address, f"/api/download?_file={file}&lag=2&dt=1")
    assert status == 422 and "line 500002" in text
    notice = json.loads(send(address, f"/api/filter?_file={file}&lag=2&dt=1")[1])["notices"][0]
    assert {"skip-bad": ""} in notice["cures"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--listen", "0.0.0.0:0"], "ssh -L"),
        (["--listen", "[::]:0"], "ssh -L"),
        (["-"], "not a file"),
        (["none.csv"], "none.csv"),
    ],
)
def test_does_not_start_amiss(words, cause):
    result = subprocess.run(["leadlag", "ui", "--no-open", *words], capture_output=True, text=True, check=False)
    assert result.returncode != 0 and cause in result.stderr


def test_opens_the_browser_and_uses_a_server(tmp_path):
    os.mkfifo(tmp_path / "opened")
    (tmp_path / "xdg-open").write_text(f'#!/bin/sh\necho "$1" > {tmp_path}/opened\n')
    (tmp_path / "xdg-open").chmod(0o755)
    environment = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    with subprocess.Popen(["leadlag-server", "--listen", "127.0.0.1:0"], stderr=subprocess.PIPE, text=True) as server:
        listening = next(filter(None, (re.search(r"listening on (\S+)", line) for line in server.stderr)))
        command = ["leadlag", "ui", "--listen", "127.0.0.1:0", "--server", listening[1], "--retry", "0"]
        with subprocess.Popen(command, env=environment) as workbench:
            try:
                address = (tmp_path / "opened").read_text().strip()
                assert json.loads(send(address, "/api/design?lag=1&dt=1")[1])["method"] == "optimum"
                server.kill()
                assert listening[1] in send(address, "/api/design?lag=1&dt=1")[1]
            finally:
                server.kill()
                workbench.kill()
