"""The Python package, as it is called, against SciPy, pandas and plain gRPC."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from ours import BLOCK, assert_same
from plain_grpc import filter_on
from process_races import serving
from race import Race, timed
from scipy import signal

import leadlag
from leadlag.v1 import filter_pb2


def filter_race():
    keywords = {"lowpass": 5, "order": 8, "rate": 100}
    noise, sos = np.random.default_rng(8).normal(size=BLOCK), leadlag.design(**keywords).sos
    ours, state = leadlag.Filter(**keywords, start="rest"), np.zeros((len(sos), 2))
    assert_same(ours(noise), signal.sosfilt(sos, noise), 1e-9)
    theirs = timed(lambda: signal.sosfilt(sos, noise, zi=state), BLOCK)
    return Race("python_filter", 4, "sample", timed(lambda: ours(noise), BLOCK), [theirs])


def keyed_race():
    """1,000 sensors with 1,000 rows each. pandas holds the newer sample over each step, where `hold` has the older."""
    random, rows = np.random.default_rng(9), 1_000_000
    names = np.array([f"sensor-{number}" for number in range(1000)], object)
    sensors = names[np.argsort(random.random((1000, 1000)), axis=1).ravel()]
    times = pd.to_datetime(np.cumsum(random.integers(7_000, 13_000, rows)))
    frame = pd.DataFrame({"ts": times, "sensor": sensors, "x": random.normal(size=rows)})
    keywords = {"lag": 0.1 / np.log(2), "time": "ts", "key": "sensor"}

    def theirs(adjust):
        return frame.groupby("sensor")["x"].ewm(halflife="100ms", times=frame["ts"], adjust=adjust).mean()

    earlier = frame.assign(x=frame.groupby("sensor")["x"].shift(-1).fillna(0))
    held = leadlag.filter(earlier, **keywords, interpolation="hold")["x"].to_numpy()
    assert_same(held[rows // 2 :], theirs(False).droplevel(0).sort_index().to_numpy()[rows // 2 :], 1e-9)
    peers = [timed(lambda adjust=adjust: theirs(adjust), rows) for adjust in (True, False)]
    return Race("python_keyed", 3, "sample", timed(lambda: leadlag.filter(frame, **keywords), rows), peers, rounds=7)


def races(build: Path) -> Iterator[Race]:
    yield filter_race()
    yield keyed_race()
    with serving(build / "bin/leadlag-server", "--listen", "127.0.0.1:0") as address:
        noise = np.random.default_rng(10).normal(size=2_000_000)

        def ours():
            return leadlag.filter(noise, lowpass=5, order=4, rate=100, server=address)

        spec = {"system": {"classic": {"order": 4, "lowpass_hz": 5}}, "rate_hz": 100}
        opening = filter_pb2.FilterRequest(open={"config": {"filter": spec}}).SerializeToString()

        def theirs():
            return filter_on(address, opening, noise)

        assert np.array_equal(ours(), theirs()), "the two sides disagree"
        yield Race("python_remote", 0.7, "sample", timed(ours, noise.size), [timed(theirs, noise.size)], rounds=11)
