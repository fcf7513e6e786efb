"""Samples on their way into and out of a session."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Times = NDArray[np.int64]
Indexes = NDArray[np.uint32]
Rows = NDArray[np.integer[Any]]
# By their names in BlockOutput; those that are empty may be left out.
MarkLists = dict[str, Indexes]

NO_TIME = np.iinfo(np.int64).min


def _nowhere() -> Indexes:
    return np.empty(0, np.uint32)


@dataclass(frozen=True, eq=False)
class Marks:
    """Where a call's input was not as it should be.

    Frames count along the input's axis or rows. A sample's index is its frame times the number of channels, plus its
    channel. With a dead time, ``delayed_blank_samples`` says where the output is NaN for an earlier input.
    ``dip_samples`` are a counter's small falls, and ``replacing_frames`` are held readings that repeat a time.
    ``left_out_frames`` are blank rows that a grid bridged.
    """

    missing_samples: Indexes = field(default_factory=_nowhere)
    overflowed_samples: Indexes = field(default_factory=_nowhere)
    out_of_range_samples: Indexes = field(default_factory=_nowhere)
    spike_samples: Indexes = field(default_factory=_nowhere)
    delayed_blank_samples: Indexes = field(default_factory=_nowhere)
    late_frames: Indexes = field(default_factory=_nowhere)
    clock_reset_frames: Indexes = field(default_factory=_nowhere)
    restarted_frames: Indexes = field(default_factory=_nowhere)
    dip_samples: Indexes = field(default_factory=_nowhere)
    replacing_frames: Indexes = field(default_factory=_nowhere)
    left_out_frames: Indexes = field(default_factory=_nowhere)


@dataclass
class Frames:
    """`samples` has a row for each frame. With `numbers`, which are indexes into `keys`, they are of many series."""

    samples: Floats
    # They are a copy, which the outputs may replace.
    is_ours: bool = False
    times: Times | None = None
    keys: list[str] = field(default_factory=lambda: [""])
    numbers: Indexes | None = None
    until: int | None = None

    def __len__(self) -> int:
        return len(self.samples)

    def take(self, rows: Rows) -> "Frames":
        times, numbers = self.times, self.numbers
        return replace(
            self,
            samples=self.samples[rows],
            is_ours=True,
            times=None if times is None else times[rows],
            numbers=None if numbers is None else numbers[rows],
        )


@dataclass
class Outputs:
    """One for each frame or, with `times`, for each point; `rows` then finds the last frame at or before each."""

    samples: Floats
    marks: MarkLists = field(default_factory=dict)
    times: Times | None = None
    rows: Callable[[], Rows] | None = None


def moved(marks: MarkLists, rows: Rows | int, channels: int) -> MarkLists:
    """Of frames that were taken from these rows, or from this one on."""

    def move(indexes: NDArray[Any], width: int) -> Indexes:
        placed = indexes + rows * width if isinstance(rows, int) else rows[indexes // width] * width + indexes % width
        return np.sort(placed).astype(np.uint32)

    return {name: move(indexes, channels if name.endswith("samples") else 1) for name, indexes in marks.items()}


def merged(parts: list[MarkLists]) -> MarkLists:
    names = {name for part in parts for name in part}
    return {name: np.sort(np.concatenate([part[name] for part in parts if name in part])) for name in names}
