"""NumPy's arrays, and whatever it can make one of."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from leadlag._data.columns import Clock, keys_of, text_of, times_of
from leadlag._data.numbers import numbers_of, without
from leadlag._data.source import Layout, Source, refuse_unused
from leadlag._frames import NO_TIME, Floats, Frames, Outputs

_FEW_FRAMES = 32


class Points(NamedTuple):
    """Outputs at times of their own, which are in the form of those that were given. With keys, each one's key."""

    times: Any
    samples: Floats
    keys: NDArray[Any] | None = None


def moment_of(time: Any, unit: str | None) -> tuple[int, Clock]:
    times, clock = times_of(time.to_numpy() if hasattr(time, "to_numpy") else time, unit, 1)
    if times[0] == NO_TIME:
        raise ValueError(f"{time} is not a time")
    return int(times[0]), clock


def read_array(data: Any, layout: Layout, needs_times: bool) -> Source:
    refuse_unused(layout, ["columns", "exclude", "append"], "on an array")
    given = numbers_of(data, "the data")
    axis = -1 if layout.axis is None else layout.axis
    along = given if given.ndim == 1 and axis in (0, -1) else np.moveaxis(np.atleast_1d(given), axis, 0)
    count, others = len(along), along.shape[1:]
    # With no channels there is nothing to filter, but the keywords are still checked.
    channels = math.prod(others)
    samples = (
        np.require(along, np.float64, ["C", "A", "E"]).reshape(count, channels) if channels else np.zeros((count, 1))
    )
    if layout.missing is not None:
        samples = without(samples, layout.missing)
    frames = Frames(samples, is_ours=not np.may_share_memory(samples, given) and samples.flags.writeable)

    clock: Clock = np.asarray
    if layout.time is not None:
        frames.times, clock = times_of(layout.time, layout.time_unit, count)
    elif needs_times:
        raise ValueError("an array has no times; give its step with dt= or rate=, or its times with time=")
    else:
        refuse_unused(layout, ["time_unit"], "without time=")
    if layout.key is not None and np.isscalar(layout.key):
        frames.keys = [text_of(layout.key)]
    elif layout.key is not None:
        frames.keys, frames.numbers = keys_of([layout.key], count)

    def rebuild(outputs: Outputs) -> Any:
        shaped = outputs.samples[:, :channels].reshape(len(outputs.samples), *others)
        shaped = np.moveaxis(shaped, 0, axis) if others else shaped
        if outputs.times is None:
            return shaped if given.ndim else shaped.item()
        keys = None if frames.numbers is None or outputs.rows is None else np.asarray(layout.key)[outputs.rows()]
        return Points(clock(outputs.times), shaped, keys)

    source = Source(frames, [str(channel) for channel in range(channels or 1)], rebuild)
    if layout.axis is None and 0 < count < min(channels, _FEW_FRAMES):
        source.doubts.append(
            "the array's last axis is short, but is taken as time; give axis=0, or axis=-1 if that is what you mean"
        )
    return source
