"""One column, of any library, as times or keys."""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from leadlag import _core
from leadlag._data.times import in_nanoseconds
from leadlag._frames import Indexes, Times

# As in the command line's keys.
_KEY_PART_SEPARATOR = "\x1f"

# Gives times back in the form that they came in.
Clock = Callable[[Times], Any]


def _library_of(column: Any) -> Any:
    if (pandas := sys.modules.get("pandas")) and isinstance(column, pandas.Series | pandas.Index):
        from leadlag._data import of_pandas

        return of_pandas
    if (polars := sys.modules.get("polars")) and isinstance(column, polars.Series):
        from leadlag._data import of_polars

        return of_polars
    return None


def times_of(column: Any, unit: str | None, count: int) -> tuple[Times, Clock]:
    library = _library_of(column)
    values, restore = library.plain_times(column) if library else (np.atleast_1d(column), lambda times: times)
    _check_length("time", values, count)
    times, clock = in_nanoseconds(values, unit)
    return times, lambda points: restore(clock(points))


def keys_of(columns: list[Any], count: int) -> tuple[list[str], Indexes]:
    """The distinct keys, and each row's place among them."""
    keys, numbers = _key_parts(columns[0], count)
    for column in columns[1:]:
        parts, more = _key_parts(column, count)
        pairs, inverse = _core.factorize_integers(numbers.astype(np.int64) * len(parts) + more)
        keys = [keys[pair // len(parts)] + _KEY_PART_SEPARATOR + parts[pair % len(parts)] for pair in pairs.tolist()]
        keys, numbers = _distinct(keys, inverse)
    return keys, numbers


def _key_parts(column: Any, count: int) -> tuple[list[str], Indexes]:
    numbers: NDArray[Any]
    library = _library_of(column)
    integers = library.plain_integers(column) if library else column
    if isinstance(integers, np.ndarray) and integers.dtype.kind in "iu" and integers.ndim == 1:
        distinct, numbers = _core.factorize_integers(np.require(integers, np.int64, ["C", "A"]))
        labels = distinct.astype(integers.dtype).tolist()
    elif library:
        labels, numbers = library.factorize(column)
    elif isinstance(column, np.ndarray) and column.dtype.kind != "O":
        values, numbers = np.unique(column, return_inverse=True)
        labels = values.tolist()
    else:
        labels, numbers = _core.factorize(column)
    _check_length("key", numbers, count)
    return _distinct([text_of(label) for label in labels], numbers)


def _distinct(keys: list[str], numbers: NDArray[Any]) -> tuple[list[str], Indexes]:
    places: dict[str, int] = {}
    renumbered = [places.setdefault(key, len(places)) for key in keys]
    if len(places) < len(keys):
        numbers = np.array(renumbered)[numbers]
    return list(places), np.ascontiguousarray(numbers, np.uint32)


def text_of(label: object) -> str:
    """A gap in a column of whole numbers makes floats of them, which must not change their keys."""
    if isinstance(label, float | np.floating):
        return "" if np.isnan(label) else str(int(label)) if label.is_integer() else str(label)
    if isinstance(label, bytes):
        return label.decode(errors="backslashreplace")
    text = "" if label is None else str(label)
    return text if text.isascii() else text.encode(errors="backslashreplace").decode()


def _check_length(name: str, values: NDArray[Any], count: int) -> None:
    if values.shape != (count,):
        raise ValueError(f"{name}= has the shape {values.shape}, but the data have {count} frames")
