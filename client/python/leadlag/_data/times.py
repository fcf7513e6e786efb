"""NumPy's times and numbers as whole nanoseconds, and back."""

import datetime
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from leadlag import _core
from leadlag._frames import NO_TIME, Times

_MOST_NS = np.iinfo(np.int64).max


def in_nanoseconds(values: NDArray[Any], unit: str | None) -> tuple[Times, Callable[[Times], NDArray[Any]]]:
    if values.dtype.kind in "OUS":
        values = _parsed(values)
    if values.dtype.kind in "mM":
        if unit is not None:
            raise ValueError("time_unit= has no effect on times that are not numbers")
        return _of_calendar(values)
    if values.dtype.kind not in "iuf":
        raise ValueError(f"times must be dates, durations or numbers, but are of type {values.dtype}")
    unit_ns = _core.unit_ns(unit or "s")
    if unit_ns is None:
        raise ValueError(f"time_unit= is {unit!r}, but must be ns, us, ms, s, min, h or d")
    advice = f"which is too far from 0 in {unit or 'seconds'}; give their unit, such as time_unit='ms'"
    if values.dtype.kind == "f":
        return _of_floats(values, unit_ns, advice), lambda times: _in_unit(times, unit_ns)
    if abs(furthest := _furthest(values)) > _MOST_NS // unit_ns:
        raise ValueError(f"a time is {furthest}, {advice}")
    whole = np.require(values, np.int64, ["C", "A"])

    def clock(times: Times) -> NDArray[Any]:
        counts = _whole_units(times, unit_ns)
        return _in_unit(times, unit_ns) if counts is None else counts

    return whole if unit_ns == 1 else whole * unit_ns, clock


def _whole_units(times: Times, unit_ns: int) -> Times | None:
    """Returns None if any time is not a whole number of the unit."""
    if unit_ns == 1:
        return times
    # NumPy divides far faster than it finds a remainder.
    counts = times // unit_ns
    return counts if np.array_equal(counts * unit_ns, times) else None


def _parsed(values: NDArray[Any]) -> NDArray[Any]:
    first = next((value for value in values if value is not None), None)
    if isinstance(first, int | float):
        return values.astype(np.float64)
    if isinstance(first, str) and "-" not in first[1:]:
        # NumPy would take "10" as a year.
        raise ValueError(f"a time is the text {first!r}; parse the times first")
    if isinstance(first, datetime.datetime) and first.tzinfo is not None:
        values = np.array([value and value.astimezone(datetime.UTC).replace(tzinfo=None) for value in values])
    try:
        return values.astype("m8[us]" if isinstance(first, datetime.timedelta) else "M8")
    except (TypeError, ValueError) as error:
        raise ValueError(f"the times are not in ISO 8601, so parse them first: {error}") from None


def _furthest(values: NDArray[Any]) -> Any:
    return max(values.min().item(), values.max().item(), key=abs) if values.size else 0


def _in_unit(times: Times, unit_ns: int) -> NDArray[Any]:
    if abs(_furthest(times)) < 2**53:
        return times / unit_ns
    whole = times // unit_ns
    part = times - whole * unit_ns
    return np.asarray(np.where(np.abs(times) < 2**53, times / unit_ns, whole + part / unit_ns))


def _of_calendar(values: NDArray[Any]) -> tuple[Times, Callable[[Times], NDArray[Any]]]:
    kind, unit = values.dtype.kind, np.datetime_data(values.dtype)[0]
    unit = {"Y": "D", "M": "D", "ps": "ns", "fs": "ns", "as": "ns", "generic": "ns"}.get(unit, unit)
    unit_ns = int(np.timedelta64(1, unit) / np.timedelta64(1, "ns"))  # type: ignore[call-overload]
    times = np.ascontiguousarray(values, f"{kind}8[{unit}]").view(np.int64)
    if unit_ns > 1:
        has_gaps = times.size and times.min() == NO_TIME
        if abs(furthest := _furthest(times[times != NO_TIME] if has_gaps else times)) > _MOST_NS // unit_ns:
            shown = np.array(furthest).view(f"{kind}8[{unit}]")
            raise ValueError(f"a time is {shown}, but must be within 292 years of 1970, or of 0")
        times = np.where(times == NO_TIME, NO_TIME, times * unit_ns) if has_gaps else times * unit_ns

    def clock(points: Times) -> NDArray[Any]:
        counts = _whole_units(points, unit_ns)
        return points.view(f"{kind}8[ns]") if counts is None else counts.view(f"{kind}8[{unit}]")

    return times, clock


def _of_floats(values: NDArray[Any], unit_ns: int, advice: str) -> Times:
    is_known = np.isfinite(values)
    has_gaps = not is_known.all()
    known = np.asarray(np.where(is_known, values, 0) if has_gaps else values, np.float64)
    if abs(furthest := _furthest(known)) >= _MOST_NS // unit_ns:
        raise ValueError(f"a time is {furthest}, {advice}")
    # To the last decimal place that a double holds, so that 1700000000.1 is the time that it reads as.
    grain = 10 ** max(0, math.ceil(math.log10(max(math.ulp(furthest) * unit_ns, 1))))
    # The work is done in place, since a new array costs more than the arithmetic.
    part = np.trunc(known)
    times = part.astype(np.int64)
    times *= unit_ns
    np.subtract(known, part, out=part)
    part *= unit_ns / grain
    grains = np.rint(part, out=part).astype(np.int64)
    grains *= grain
    times += grains
    return np.where(is_known, times, NO_TIME) if has_gaps else times
