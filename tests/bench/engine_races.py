"""The engine and the design, in this process, against SciPy, pandas and liquid-dsp."""

import ctypes
from collections.abc import Iterator
from ctypes import c_bool, c_double, c_size_t, c_void_p
from pathlib import Path

import numpy as np
import oracle
import pandas as pd
from race import ROUND_SECONDS, Race, timed
from scipy import linalg, signal

BLOCK = 65_536
STEP = 0.01


def butterworth(order, hz=10):
    return signal.butter(order, 2 * np.pi * hz, analog=True)[1]


def pointer(array):
    return None if array is None else c_void_p(array.ctypes.data)


def assert_same(ours, theirs, tolerance):
    assert np.abs(ours - theirs).max() <= tolerance * np.abs(theirs).max(), "the two sides disagree"


class Ours:
    def __init__(self, build: Path):
        self.library = ctypes.CDLL(str(build / "tests/bench/libin_process.so"))
        self.library.NewFilter.restype = c_void_p
        self.library.UseInstructionSet.restype = ctypes.c_char_p

    def design(self, function, den, size):
        out = np.empty(size)
        function(pointer(den), c_size_t(len(den)), c_double(STEP), pointer(out))
        return out

    def recurrence(self, den):
        return self.design(self.library.DesignRecurrence, den, (2, len(den)))

    def sections(self, den):
        return self.design(self.library.DesignSections, den, (len(den) // 2, 6))

    def filter(self, den, inputs, times=None, hold=False, seconds=ROUND_SECONDS):
        """The outputs, and a side that filters in place, as the server does."""
        step = c_double(STEP if times is None else 0)
        channels = c_size_t(inputs.size // len(inputs))
        handle = c_void_p(self.library.NewFilter(pointer(den), c_size_t(len(den)), step, channels, c_bool(hold)))
        work = inputs.copy()
        arguments = (handle, pointer(work), c_size_t(work.size), pointer(times))
        side = timed(lambda: self.library.RunFilter(*arguments), work.size, lambda: np.copyto(work, inputs), seconds)
        side()
        return work.copy(), side

    def liquid(self, sos, inputs):
        b, a, work = (np.ascontiguousarray(part, np.float32) for part in (sos[:, :3], sos[:, 3:], inputs))
        side = timed(
            lambda: self.library.RunLiquid(pointer(b), pointer(a), len(sos), pointer(work), len(work)),
            len(work),
            lambda: np.copyto(work, inputs, casting="same_kind"),
        )
        side()
        return work.copy(), side


def order_races(ours, order, suffix) -> Iterator[Race]:
    den, noise = butterworth(order), np.random.default_rng(1).normal(size=BLOCK)
    sos, (b, a) = ours.sections(den), ours.recurrence(den)
    outputs, side = ours.filter(den, noise)
    assert_same(outputs, signal.sosfilt(sos, noise), 1e-11)
    assert_same(outputs, signal.lfilter(b, a, noise), 1e-6)
    peers = [timed(lambda: signal.sosfilt(sos, noise), BLOCK), timed(lambda: signal.lfilter(b, a, noise), BLOCK)]
    yield Race(f"engine_order{order}{suffix}", None if suffix else 5 if order == 16 else 7, "sample", side, peers)
    if not suffix:
        theirs, liquid = ours.liquid(sos, noise)
        assert_same(outputs, theirs, 1e-3)
        yield Race(f"liquid_order{order}", None, "sample", side, [liquid])


def channels_race(ours, suffix):
    den, frames = butterworth(4), np.random.default_rng(2).normal(size=(BLOCK // 64, 64))
    sos, rows = ours.sections(den), np.ascontiguousarray(frames.T)
    outputs, side = ours.filter(den, frames)
    assert_same(outputs.T, signal.sosfilt(sos, rows), 1e-12)
    peers = [timed(lambda: signal.sosfilt(sos, rows), BLOCK), timed(lambda: signal.sosfilt(sos, frames, 0), BLOCK)]
    return Race(f"channels{suffix}", None if suffix else 7, "sample", side, peers)


def signal_races(ours) -> Iterator[Race]:
    den, noise = butterworth(4), np.random.default_rng(3).normal(size=10 * BLOCK)
    on_noise = ours.filter(den, noise[:BLOCK])[1]
    dying = noise[:BLOCK] * np.exp(-np.arange(BLOCK) / 60)
    yield Race("decay", 0.9, "sample", ours.filter(den, dying)[1], [on_noise])
    yield Race("ten_times_the_samples", None, "sample", ours.filter(den, noise)[1], [on_noise])
    sos, once = ours.sections(den), ours.filter(den, noise[:BLOCK], seconds=0)[1]
    yield Race("one_cold_block", None, "sample", once, [timed(lambda: signal.sosfilt(sos, noise[:BLOCK]), BLOCK)])


def by_expm(den, inputs, seconds):
    """Solves each step exactly, for the line through its two samples."""
    a, b, c, _ = signal.tf2ss([den[-1]], den)
    n = len(a)
    generator = np.zeros((n + 2, n + 2))
    generator[:n, :n], generator[:n, n], generator[n, n + 1] = a, b[:, 0], 1
    state = np.append(np.linalg.solve(a, -b[:, 0]) * inputs[0], [0, 0])
    outputs = [inputs[0]]
    for step, before, after in zip(np.diff(seconds), inputs, inputs[1:], strict=False):
        state[n:] = before, (after - before) / step
        state = linalg.expm(generator * step) @ state
        outputs.append(c[0] @ state[:n])
    return np.array(outputs)


def timed_races(ours) -> Iterator[Race]:
    random = np.random.default_rng(4)
    noise, times = random.normal(size=BLOCK), np.cumsum(random.integers(7_000_000, 13_000_000, BLOCK))
    series, stamps = pd.Series(noise), pd.to_datetime(times)

    def ewm(adjust):
        return series.ewm(halflife=pd.Timedelta(seconds=1), times=stamps, adjust=adjust).mean()

    lag = np.array([1 / np.log(2), 1])
    # Unadjusted, pandas holds the newer sample over each step, where our `hold` has the older.
    assert_same(ours.filter(lag, np.append(noise[1:], 0), times, hold=True)[0][5000:], ewm(False)[5000:], 1e-9)
    peers = [timed(lambda: ewm(True), BLOCK), timed(lambda: ewm(False), BLOCK)]
    yield Race("timed_order1", 2, "sample", ours.filter(lag, noise, times)[1], peers)

    den, few = butterworth(4, 2), 500
    outputs, side = ours.filter(den, noise, times)
    assert_same(outputs[:few], by_expm(den, noise[:few], times[:few] / 1e9), 1e-10)
    peer = timed(lambda: by_expm(den, noise[:few], times[:few] / 1e9), few)
    yield Race("timed_order4", 100, "sample", side, [peer])


def design_race(ours):
    den = butterworth(4, 2)

    def theirs():
        return signal.cont2discrete(([den[-1]], den), STEP, "foh")

    def mine():
        return ours.recurrence(den)

    # SciPy has no optimum method, so each side is held to the oracle for its own.
    for method, (b, a), tolerance in (("optimum", mine(), 3e-16), ("foh", theirs()[:2], 1e-8)):
        for got, expected in zip((b, a), oracle.design([den[-1]], list(den), STEP, method), strict=True):
            assert_same(np.ravel(got), np.array(expected, float), tolerance)
    return Race("design", 0.2, "design", timed(mine, 1), [timed(theirs, 1)])


def races(build: Path) -> Iterator[Race]:
    ours = Ours(build)
    best = ours.library.UseInstructionSet(False).decode()
    print(f"instruction set: {best}")
    for suffix in ("", "_avx2") if best.startswith("AVX3") else ("",):
        ours.library.UseInstructionSet(bool(suffix))
        for order in (2, 4, 8, 16):
            yield from order_races(ours, order, suffix)
        yield channels_race(ours, suffix)
    ours.library.UseInstructionSet(False)
    yield from signal_races(ours)
    yield from timed_races(ours)
    yield design_race(ours)
