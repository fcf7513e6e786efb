"""`leadlag.filter` with the options that telemetry needs, on a million samples."""

import itertools
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from ours import assert_same
from race import Race, timed
from scipy import signal

os.environ["POLARS_MAX_THREADS"] = "1"
import polars as pl

import leadlag

SAMPLES = 1_000_000
LOWPASS = {"lowpass": 5, "order": 4, "rate": 100}
CHECKS = {"valid": (-100, 100), "spike": 20}
# It has a half-life of a second.
LAG = {"lag": 1 / np.log(2)}
STEP_NS = 10_000_000


def noise(seed, count=SAMPLES):
    return np.random.default_rng(seed).normal(size=count)


def uneven_times(seed, count=SAMPLES):
    return np.cumsum(np.random.default_rng(seed).integers(7_000_000, 13_000_000, count)).view("M8[ns]")


def with_bad_samples(samples):
    """One in a thousand is missing, out of range or a spike."""
    bad = samples.copy()
    places = np.random.default_rng(11).choice(len(bad) - 10, len(bad) // 1000, replace=False) + 10
    bad[places] = np.resize([np.nan, -9999, 50], len(places))
    return bad


def race(name, target, ours, theirs):
    return Race(name, target, "sample", timed(ours, SAMPLES), [timed(theirs, SAMPLES)], rounds=11)


def checked_races() -> Iterator[Race]:
    clean = noise(1)
    for name, keywords, steps in (("fixed", LOWPASS, 100), ("timed", {**LAG, "time": uneven_times(2)}, 0)):

        def plain(keywords=keywords):
            return leadlag.filter(clean, **keywords)

        def checked(samples, keywords=keywords, steps=steps):
            return leadlag.filter(samples, **keywords, **CHECKS, delay=steps / 100 or None)

        assert np.array_equal(checked(clean)[steps:], plain()[: SAMPLES - steps]), "the two sides disagree"
        yield race(f"checked_{name}", 0.5, lambda checked=checked: checked(clean), plain)
        bad = with_bad_samples(clean)
        assert np.isnan(checked(bad)).sum() >= SAMPLES // 1000 - 1, "bad samples got through"
        yield race(f"checked_{name}_bad", 0.5, lambda checked=checked, bad=bad: checked(bad), plain)


def limited_race():
    """About one output in fifteen is at a limit. After one, the two sides differ, since ours does not wind up."""
    samples, sos = noise(3), leadlag.design(**LOWPASS).sos

    def ours(limit=0.55):
        return leadlag.filter(samples, **LOWPASS, limits=(-limit, limit), start="rest")

    def theirs(limit=0.55):
        return np.clip(signal.sosfilt(sos, samples), -limit, limit)

    assert_same(ours(9), theirs(9), 1e-11)
    assert 0.03 < np.mean(np.abs(ours()) == 0.55) < 0.1
    return race("limited", 0.7, ours, theirs)


def grid_races() -> Iterator[Race]:
    times = uneven_times(4)
    # The peers take the last output before a point, or draw a line, so they agree only on a smooth signal.
    samples = np.sin(times.view(np.int64) / 3e11)
    frame = pl.DataFrame({"time": times, "x": samples})
    smoothed = pl.col("x").ewm_mean_by("time", half_life="1s")

    def fine():
        ns = times.view(np.int64)
        points = np.arange(-(-ns[0] // STEP_NS) * STEP_NS, ns[-1] + 1, STEP_NS)
        return np.interp(points, ns, frame.select(smoothed)["x"].to_numpy())

    def coarse():
        last = frame.with_columns(smoothed).group_by_dynamic("time", every="600ms").agg(pl.col("x").last())
        return last["x"].to_numpy()[:-1]

    for name, target, every, theirs in (("grid_fine", 1.5, 0.01, fine), ("grid_coarse", 2, 0.6, coarse)):

        def ours(every=every):
            return leadlag.filter(frame, **LAG, every=every)

        assert_same(ours()["x"].to_numpy(), theirs(), 1e-4)
        yield race(name, target, ours, theirs)


def long_steps_race():
    """Half of the steps are over a quarter of the lag, and so have no closed form."""
    ns = uneven_times(4).view(np.int64)
    frame = pl.DataFrame({"time": ns.view("M8[ns]"), "x": np.sin(ns / 3e11)})

    def ours():
        return leadlag.filter(frame, lag=0.04, every=0.01)

    def theirs():
        points = np.arange(-(-ns[0] // STEP_NS) * STEP_NS, ns[-1] + 1, STEP_NS)
        return np.interp(points, ns, frame.select(pl.col("x").ewm_mean_by("time", half_life="27726us"))["x"].to_numpy())

    assert_same(ours()["x"].to_numpy(), theirs(), 1e-4)
    return race("grid_long_steps", None, ours, theirs)


def zero_phase_race():
    samples, sos = noise(5), leadlag.design(**LOWPASS).sos

    def ours():
        return leadlag.filter(samples, **LOWPASS, zero_phase=True)

    def theirs():
        return signal.sosfiltfilt(sos, samples)

    assert_same(ours(), theirs(), 1e-11)
    return race("zero_phase", 2, ours, theirs)


def keyed_frame(count=SAMPLES):
    """1,000 keys, which come in another order each time round."""
    keys = np.argsort(np.random.default_rng(6).random((count // 1000, 1000)), axis=1).ravel()
    times = (uneven_times(7, count).view(np.int64) // 1000).view("M8[ns]")
    return pl.DataFrame({"time": times, "key": keys, "x": noise(8, count)})


def keyed_race():
    frame = keyed_frame()

    def theirs():
        return frame.with_columns(pl.col("x").ewm_mean_by("time", half_life="1s").over("key"))

    # polars holds the newer sample over each step, where `hold` has the older.
    earlier = frame.with_columns(pl.col("x").shift(-1, fill_value=0).over("key"))
    held = leadlag.filter(earlier, **LAG, key="key", interpolation="hold")
    assert_same(held["x"].to_numpy()[-1000:], theirs()["x"].to_numpy()[-1000:], 0.05)
    return race("polars_frame_keyed", 2, lambda: leadlag.filter(frame, **LAG, key="key"), theirs)


def new_design_race():
    samples, edges = noise(9, 1000), (5 + i / 1e4 for i in itertools.count())

    def ours(edge, **more):
        return leadlag.filter(samples, lowpass=edge, order=8, rate=100, start="rest", **more)

    def theirs(edge):
        return signal.sosfilt(signal.butter(8, edge, fs=100, output="sos"), samples)

    assert_same(ours(5, method="tustin", prewarp=5), theirs(5), 1e-11)
    sides = [timed(lambda side=side: side(next(edges)), 1) for side in (ours, theirs)]
    return Race("new_design", 0.2, "design", sides[0], sides[1:], rounds=11)


def status_bytes(name):
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) * 1024 for line in lines if line.startswith(name))


def print_memory(name):
    """Prints the input and the call's peak, over its input and output. It needs a process of its own."""
    frame = keyed_frame(10 * SAMPLES)
    keywords = {
        "memory_grid": {**LAG, "key": "key", "every": 0.01},
        "memory_coarse_grid": {**LAG, "key": "key", "every": 0.6},
        "memory_zero_phase": {**LOWPASS, "zero_phase": True},
        "memory_keyed_zero_phase": {**LAG, "key": "key", "zero_phase": True},
    }[name]
    data = frame if "key" in keywords else frame["x"]
    Path("/proc/self/clear_refs").write_text("5")
    before = status_bytes("VmRSS")
    output = leadlag.filter(data, **keywords)
    peak = status_bytes("VmHWM") - before + data.estimated_size()
    print(peak / (data.estimated_size() + output.estimated_size()))


def memory_races() -> Iterator[Race]:
    for name in ("memory_grid", "memory_coarse_grid", "memory_zero_phase", "memory_keyed_zero_phase"):

        def ours(name=name):
            return float(subprocess.run([sys.executable, __file__, name], capture_output=True, check=True).stdout)

        yield Race(name, 1, "", ours, [lambda: 3.0], rounds=1)


def races(_build: Path) -> Iterator[Race]:
    yield from checked_races()
    yield limited_race()
    yield from grid_races()
    yield long_steps_race()
    yield zero_phase_race()
    yield keyed_race()
    yield new_design_race()
    yield from memory_races()


if __name__ == "__main__":
    print_memory(sys.argv[1])
