import multiprocessing
import pickle
import signal
import subprocess
import threading

import grpc
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import leadlag
from leadlag.v1 import filter_pb2, filter_pb2_grpc

SUM = {"b": [1], "a": [1, -1], "start": "rest"}


def test_the_stubs_ship_and_take_our_states(address):
    f = leadlag.Filter(**SUM)
    f([1, 2])
    spec = {"system": {"coefficients": {"b": [1], "a": [1, -1]}}, "step_seconds": 1}
    request = filter_pb2.FilterBatchRequest(
        config={"filter": spec, "start": {"rest": {}}}, blocks=[{"samples": [4], "state": f.state}]
    )
    with grpc.insecure_channel(address) as channel:
        [block] = filter_pb2_grpc.FilterServiceStub(channel).FilterBatch(request).blocks
    assert (list(block.samples), f(4), f.state) == ([7], 7, block.state)


@pytest.mark.parametrize("session", [None, "plant 7/ü"])
@pytest.mark.parametrize("keys", [0, 50_000])
def test_every_sample_counts_once_while_the_server_is_killed(session, keys, serve, tmp_path):
    server = serve("--state-dir", tmp_path / "state")
    ones, key = np.ones(500_000), np.arange(500_000) % keys if keys else None
    each = len(ones) // (keys or 1)

    def kill_twice():
        for _ in range(2):
            may_kill.wait()
            may_kill.clear()
            server.restart()

    may_kill, killer = threading.Event(), threading.Thread(target=kill_twice, daemon=True)
    with leadlag.Filter(**SUM, server=server.address, session=session) as f:
        killer.start()
        turn = 0
        while killer.is_alive() or turn == 0:
            threading.Timer(0.005, may_kill.set).start()
            assert_array_equal(f(ones, key=key), turn * each + 1 + np.arange(len(ones)) // (keys or 1))
            turn += 1
        assert f(1, key="0" if keys else None) == turn * each + 1


@pytest.mark.parametrize("session", [None, "s"])
def test_a_retune_survives_a_lost_server(session, serve, tmp_path):
    server = serve("--state-dir", tmp_path / "state")
    there, here = leadlag.Filter(lag=50, dt=1, server=server.address, session=session), leadlag.Filter(lag=50, dt=1)
    for f in (there, here):
        f([0, 1, 1])
        f.retune(lowpass=0.01, order=3)
    server.restart()
    assert_array_equal(there([1, 2]), here([1, 2]))


def test_a_named_session_outlives_its_stream_and_holds_no_failed_work(address):
    named = {**SUM, "server": address, "session": "meter", "refuse_missing": True}
    assert leadlag.filter([1, 2], key=["a", "b"], **named).tolist() == [1, 2]
    with pytest.raises(ValueError, match="nan"):
        leadlag.filter(np.append(np.ones(300_000), np.nan), key="a", **named)
    first = leadlag.Filter(**named)
    assert first(1, key="a") == 2
    assert list(first.states) == ["a", "b"]
    with pytest.raises(leadlag.ServiceError, match="take_over"):
        leadlag.filter(1, **named)
    assert leadlag.filter(1, key="a", take_over=True, **named) == 3
    for _ in range(2):
        with pytest.raises(leadlag.ServiceError):
            first(1, key="a")
    assert leadlag.filter(1, key="a", **named) == 4


def test_a_failed_call_leaves_no_new_series_in_a_named_session(address):
    with leadlag.Filter(**SUM, max_series=2, server=address, session="two") as f:
        f([1], key="a")
        with pytest.raises(ValueError, match="max_series"):
            f([1, 2], key=["b", "c"])
        assert list(f.states) == ["a"]
        assert f([2, 5], key=["a", "c"]).tolist() == [3, 5]


@pytest.mark.filterwarnings("error")
def test_a_retune_that_is_taken_back_leaves_no_warning_in_a_named_session(address):
    here = leadlag.Filter(lag=5, dt=1)
    with leadlag.Filter(lag=5, dt=1, server=address, session="retuned") as there:
        assert_array_equal(there([1, 2]), here([1, 2]))
        with pytest.raises(leadlag.FilterWarning):
            there.retune(lag=0.1, method="forward-euler")
        assert_array_equal(there([3, 3]), here([3, 3]))


def test_a_server_that_stays_away_is_named_and_nothing_is_lost(serve):
    server = serve()
    f = leadlag.Filter(**SUM, server=server.address, retry="100ms")
    f(1)
    server.kill()
    with pytest.raises(ConnectionError, match=f"lost {server.address}, and gave up after 0.1 s"):
        f(1)
    with pytest.raises(ConnectionError, match="cannot reach"):
        leadlag.design(lag=1, dt=1, server=server.address, retry=0)
    assert leadlag.filter(1, **SUM, state=f.state) == 2
    server.start()
    assert f(1) == 2


def test_a_long_dead_times_states_still_fit(address):
    keywords = {"tf": "1", "dt": 1, "delay": 200_000, "key": np.arange(12) % 4}
    assert_array_equal(leadlag.filter(np.arange(12), server=address, **keywords), np.arange(12) % 4)


def test_tls_and_tokens(serve, tmp_path, monkeypatch):
    certificate, key, token = tmp_path / "cert.pem", tmp_path / "key.pem", "a-token-of-some-length"
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=plant"
    subprocess.run(
        [*request.split(), "-addext", "subjectAltName=DNS:plant", "-out", certificate, "-keyout", key],
        check=True,
        capture_output=True,
    )
    (tmp_path / "tokens").write_text(f"me {token}\n")
    (tmp_path / "token").write_text(token + "\n")
    flags = "--tls-cert", certificate, "--tls-key", key, "--tls-client-ca", certificate
    server = serve(*flags, "--token-file", tmp_path / "tokens")
    tls = {"tls_ca": certificate, "tls_cert": certificate, "tls_key": key, "tls_server_name": "plant"}
    secure = {**SUM, **tls, "server": server.address}
    assert leadlag.filter(2, **secure, token_file=tmp_path / "token") == 2
    with pytest.raises(PermissionError):
        leadlag.filter(2, **secure)
    with pytest.raises(ConnectionError):
        leadlag.filter(2, **SUM, server=server.address, retry=0)
    f = leadlag.Filter(**secure, token=token)
    f(2)
    saved = pickle.dumps(f)
    assert token.encode() not in saved
    monkeypatch.setenv("LEADLAG_TOKEN", token)
    assert pickle.loads(saved)(3) == 5


def in_forked_child(work):
    """Returns what the child's `work` gives or raises."""
    context = multiprocessing.get_context("fork")
    results = context.SimpleQueue()

    def run():
        try:
            results.put(work())
        except Exception as error:
            results.put(repr(error))

    child = context.Process(target=run)
    child.start()
    child.join(60)
    child.kill()
    assert not results.empty(), "the child hung"
    return results.get()


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_carries_on_by_itself(address):
    f = leadlag.Filter(**SUM, server=address, retry=0)
    assert f(1) == 1
    assert in_forked_child(lambda: [f(10), f(10), f.close()]) == [11, 21, None]
    assert f(2) == 3


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_leaves_a_named_session_to_its_parent(address):
    with leadlag.Filter(**SUM, server=address, session="forked") as f:
        assert f(1) == 1
        assert "make the Filter after the fork" in in_forked_child(lambda: f(10))
        assert in_forked_child(f.close) is None
        assert f(2) == 3


def test_a_frozen_server_is_given_up_and_the_call_changes_nothing(serve):
    server = serve()
    f = leadlag.Filter(**SUM, server=server.address, timeout=1, retry=0.1)
    assert f(1) == 1
    server.process.send_signal(signal.SIGSTOP)
    with pytest.raises(ConnectionError, match="no answer came within 1 s"):
        f(10)
    server.process.send_signal(signal.SIGCONT)
    assert f(2) == 3
