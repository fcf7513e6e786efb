"""The engine with timestamps, in this process, against polars, pandas and itself."""

import os
from collections.abc import Iterator
from ctypes import c_double, c_size_t
from pathlib import Path

import numpy as np
import pandas as pd
from ours import BLOCK, STEP, Ours, assert_same, butterworth, pointer
from race import Race, timed

os.environ["POLARS_MAX_THREADS"] = "1"
import polars as pl

# With a half-life of a second. The peers hold the newer sample over each step, where our `hold` has the older.
LAG = np.array([1 / np.log(2), 1])
KEYS = 1000


def uneven(random, shape):
    return np.cumsum(random.integers(7_000_000, 13_000_000, shape), axis=0)


def one_series_races(ours) -> Iterator[Race]:
    random = np.random.default_rng(4)
    noise, times = random.normal(size=BLOCK), uneven(random, BLOCK)
    series, stamps = pd.Series(noise), pd.to_datetime(times)
    column, by = pl.Series(noise), pl.Series(times).cast(pl.Datetime("ns"))

    def ewm(adjust):
        return series.ewm(halflife=pd.Timedelta(seconds=1), times=stamps, adjust=adjust).mean()

    def ewm_by():
        return column.ewm_mean_by(by, half_life="1s")

    held = ours.filter(LAG, np.append(noise[1:], 0), times, hold=True)[0]
    for theirs in (ewm(False), ewm_by()):
        assert_same(held[5000:], theirs.to_numpy()[5000:], 1e-9)
    side = ours.filter(LAG, noise, times)[1]
    yield Race(
        "timed_order1",
        2,
        "sample",
        side,
        [timed(lambda: ewm(True), BLOCK), timed(lambda: ewm(False), BLOCK)],
        against_best_time=True,
    )
    yield Race("polars", 3, "sample", side, [timed(ewm_by, BLOCK)], against_best_time=True)


def keyed_race(ours):
    random = np.random.default_rng(5)
    times, noise = uneven(random, (1000, KEYS)), random.normal(size=(1000, KEYS))
    noise[1] = noise[0]
    # The keys come in another order each time round.
    order = (np.argsort(random.random(times.shape), axis=1) + KEYS * np.arange(len(times))[:, None]).ravel()
    keys, stamps, work = (order % KEYS).astype(np.uint32), times.ravel()[order], np.empty(order.size)
    frame = pl.DataFrame({"key": keys, "time": pl.Series(stamps).cast(pl.Datetime("ns")), "x": noise.ravel()[order]})
    earlier = np.roll(noise, -1, axis=0).ravel()[order]

    def mine():
        columns = pointer(keys), pointer(work), pointer(stamps)
        ours.library.RunKeyedLag(c_double(LAG[0]), c_size_t(KEYS), *columns, c_size_t(work.size))

    def theirs():
        return frame.select(pl.col("x").ewm_mean_by("time", half_life="1s").over("key"))["x"]

    side = timed(mine, work.size, lambda: np.copyto(work, earlier))
    side()
    assert_same(work, theirs().to_numpy(), 1e-9)
    return Race("polars_keyed", 2, "sample", side, [timed(theirs, work.size)], rounds=11)


def channels_race(ours):
    random = np.random.default_rng(6)
    den, frames, times = butterworth(4, 2), random.normal(size=(BLOCK // 64, 64)), uneven(random, BLOCK)
    outputs, side = ours.filter(den, frames, times)
    assert np.array_equal(outputs[:, 5], ours.filter(den, frames[:, 5].copy(), times)[0]), "the two sides disagree"
    return Race("timed_channels", 12, "sample", side, [ours.filter(den, frames.ravel(), times)[1]])


def delay_races(ours) -> Iterator[Race]:
    """One sample a call, with 65,536 in flight against 16."""
    den, noise = butterworth(4, 2), np.random.default_rng(7).normal(size=BLOCK)

    def side(is_timed, steps):
        handle, work = ours.new_filter(den, is_timed, delay=steps * STEP), noise.copy()
        times = np.arange(BLOCK) * round(STEP * 1e9)

        def prepare():
            np.copyto(work, noise)
            np.add(times, BLOCK * round(STEP * 1e9), out=times)

        arguments = handle, pointer(work), c_size_t(BLOCK), pointer(times if is_timed else None)
        return timed(lambda: ours.library.ContinueFilter(*arguments), BLOCK, prepare)

    for name, is_timed in (("long_delay", False), ("long_delay_timed", True)):
        yield Race(name, 0.8, "sample", side(is_timed, BLOCK), [side(is_timed, 16)], rounds=11)


def races(build: Path) -> Iterator[Race]:
    ours = Ours(build)
    print(f"pandas {pd.__version__}, polars {pl.__version__}")
    yield from one_series_races(ours)
    yield keyed_race(ours)
    yield channels_race(ours)
    yield from delay_races(ours)
