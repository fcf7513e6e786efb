"""Takes the frames of many series apart, and puts their outputs together."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from leadlag import _core
from leadlag._frames import Frames, Indexes, Outputs, Rows, Times, merged, moved


def by_series(frames: Frames, run: Callable[[list[Frames]], list[Outputs]]) -> Outputs:
    """`run` is given a block for each series."""
    if frames.numbers is None or not len(frames):
        [outputs] = run(
            [Frames(frames.samples, frames.is_ours, frames.times)] if frames.numbers is not None else [frames]
        )
        if outputs.times is not None:
            points = replace(outputs)
            outputs.rows = lambda: _frames_about(frames.times, points)[0]
        return outputs
    order, ends = _core.group_rows(frames.numbers, len(frames.keys))
    groups = [(key, rows) for key, rows in zip(frames.keys, np.split(order, ends[:-1]), strict=True) if len(rows)]
    times, places = frames.times, [rows for _, rows in groups]
    parts = run(
        [
            Frames(frames.samples.take(rows, 0), True, None if times is None else times.take(rows), [key])
            for key, rows in groups
        ]
    )
    channels = frames.samples.shape[1]
    marks = merged([moved(part.marks, rows, channels) for part, rows in zip(parts, places, strict=True)])
    if times is not None and parts[0].times is not None:
        return replace(_in_order_of_rows(times, parts, places), marks=marks)
    outputs = Outputs(np.empty_like(frames.samples), marks)
    for part, rows in zip(parts, places, strict=True):
        outputs.samples[rows] = part.samples
    return outputs


def _in_order_of_rows(times: Times, parts: list[Outputs], places: list[Indexes]) -> Outputs:
    """As on a stream, each point comes with the frame that reaches it. This empties `parts`, to save memory."""
    about = [rows[np.stack(_frames_about(times.take(rows), part))] for rows, part in zip(places, parts, strict=True)]
    before, after = np.concatenate(about, axis=1)
    del about
    order = _core.group_rows(after, len(times))[0]
    samples = np.concatenate([part.samples for part in parts])
    point_times = np.concatenate([part.times for part in parts if part.times is not None])
    parts.clear()
    samples, point_times, before = samples[order], point_times[order], before[order]
    return Outputs(samples, times=point_times, rows=lambda: before)


def _frames_about(frame_times: Times | None, points: Outputs) -> tuple[Rows, Rows]:
    """For each point, the last frame at or before it (or else the first of all), and the first at or after it."""
    assert frame_times is not None
    assert points.times is not None
    taken = np.delete(np.arange(len(frame_times)), points.marks.get("late_frames", []))
    # Times rise from one reset of the clock to the next, and so do the points among them.
    runs = np.split(taken, np.searchsorted(taken, points.marks.get("clock_reset_frames", [])))
    before, after, left = [np.empty(0, np.intp)], [np.empty(0, np.intp)], points.times
    for run in filter(len, runs):
        times = frame_times[run]
        is_beyond = left > times[-1]
        is_beyond[1:] |= left[1:] <= left[:-1]
        own, left = np.split(left, [is_beyond.argmax() if is_beyond.any() and run is not runs[-1] else len(left)])
        before.append(run[np.maximum(np.searchsorted(times, own, "right") - 1, 0)])
        after.append(run[np.minimum(np.searchsorted(times, own), len(run) - 1)])
    return np.concatenate(before), np.concatenate(after)
