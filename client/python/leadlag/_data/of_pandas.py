"""pandas' Series and DataFrames."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from leadlag import _core
from leadlag._data.numbers import numbers_of
from leadlag._frames import Floats, Rows


def _is_time(dtype: Any) -> bool:
    return dtype.kind in "mM" or isinstance(dtype, pd.PeriodDtype)


def _is_number(dtype: Any) -> bool:
    return dtype.kind in "iufc"


def plain_times(column: Any) -> tuple[NDArray[Any], Callable[[Any], Any]]:
    """As NumPy's, in UTC, and the way back."""
    index = pd.Index(column)
    if _is_number(index.dtype):
        return index.to_numpy(np.float64, na_value=np.nan) if index.hasnans else np.array(index.array), pd.Index
    if index.dtype.kind == "m":
        return pd.TimedeltaIndex(index).to_numpy(), pd.Index
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    index = pd.DatetimeIndex(index) if index.dtype.kind == "M" else _parsed(index)
    if index.tz is None:
        return index.to_numpy(), pd.Index
    return index.tz_convert(None).to_numpy(), lambda times: pd.DatetimeIndex(times, tz="UTC").tz_convert(index.tz)


def _parsed(index: Any) -> Any:
    """Only ISO 8601, since 01/02/2024 could be either of two days."""
    first = next(iter(index.dropna()), "-")
    for utc in (False, True) if not isinstance(first, str) or "-" in first else ():
        try:
            return pd.DatetimeIndex(pd.to_datetime(index, format="ISO8601", utc=utc))
        except (TypeError, ValueError):
            continue
    raise ValueError(
        f"the times, such as {first!r}, are not all in ISO 8601; parse them first, with pandas.to_datetime"
    )


def plain_integers(column: Any) -> NDArray[Any] | None:
    """As NumPy's, if it has only whole numbers."""
    return column.to_numpy() if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iu" else None


def factorize(column: Any) -> tuple[list[Any], NDArray[Any]]:
    if column.dtype == object or getattr(column.dtype, "storage", None) == "python":
        labels, numbers = _core.factorize(np.asarray(column.array))
        gaps = pd.isna(np.fromiter(labels, object, len(labels)))
        return [None if is_gap else label for label, is_gap in zip(labels, gaps, strict=True)], numbers
    numbers, distinct = pd.factorize(column)
    labels = list(distinct)
    if numbers.size and numbers.min() < 0:
        return [*labels, None], np.where(numbers < 0, len(labels), numbers)
    return labels, numbers


class PandasTable:
    def __init__(self, data: Any) -> None:
        self._data = data
        self.is_series = isinstance(data, pd.Series)
        self.names = [0 if data.name is None else data.name] if self.is_series else list(data.columns)
        if len(set(self.names)) < len(self.names):
            raise ValueError(f"the columns {self.names} do not all have names of their own")

    def __len__(self) -> int:
        return len(self._data)

    def _column(self, name: Any) -> Any:
        return self._data if self.is_series else self._data[name]

    def find(self, name: Any) -> Any:
        if not self.is_series and name in self.names:
            return self._data[name]
        index = self._data.index
        return index.get_level_values(name) if name is not None and name in index.names else None

    def own_times(self, is_needed: bool) -> Any:
        """Whole numbers are more likely to count rows."""
        index = self._data.index
        levels = [index.get_level_values(level) for level in range(index.nlevels)]
        if is_needed and index.nlevels == 1:
            return index if index.dtype.kind in "fO" else None
        times = [level for level in levels if _is_time(level.dtype)]
        return times[0] if len(times) == 1 else None

    def is_numeric(self, name: Any) -> bool:
        column = self._column(name)
        if column.dtype == object:
            kinds = ("floating", "integer", "mixed-integer-float", "decimal")
            return pd.api.types.infer_dtype(column) in kinds
        return _is_number(column.dtype)

    def is_time(self, name: Any) -> bool:
        return not self.is_series and _is_time(self._column(name).dtype)

    def first(self, name: Any) -> Any:
        return self._column(name).iloc[0]

    def samples(self, name: Any) -> Floats:
        column = self._column(name)
        if isinstance(column.dtype, np.dtype) and column.dtype != object:
            values = column.to_numpy()
        else:
            values = column.to_numpy(np.float64 if column.dtype.kind in "biuf" else object, na_value=np.nan)
        return numbers_of(values, f"the values of {name!r}").astype(np.float64, copy=False)

    def move_to_grid(self, rows: Callable[[], Rows], time: Any, times: Any, filtered: list[Any]) -> None:
        is_column, index = not self.is_series and time in self.names, self._data.index
        keeps_index = index.names != [None] if is_column else index.nlevels > 1
        keeps_any = keeps_index or any(name != time and name not in filtered for name in self.names)
        # If every value is about to be replaced, any row will do.
        data = self._data = self._data.take(rows() if keeps_any else np.zeros(len(times), np.intp))
        if is_column:
            data[time] = times
            if data.index.names == [None]:
                data.index = pd.RangeIndex(len(data))
        elif data.index.nlevels == 1:
            data.index = pd.Index(times, name=time)
        else:
            levels = [data.index.get_level_values(level) for level in range(data.index.nlevels)]
            is_time = [level.name == time and (time is not None or _is_time(level.dtype)) for level in levels]
            levels = [pd.Index(times, name=time) if it else level for level, it in zip(levels, is_time, strict=True)]
            data.index = pd.MultiIndex.from_arrays(levels if any(is_time) else [*levels, times])

    def with_outputs(self, outputs: dict[Any, tuple[Any, Floats]]) -> Any:
        result = self._data.copy(deep=False)
        for name, (new_name, values) in outputs.items():
            like = self._column(name)
            is_nullable = not isinstance(like.dtype, np.dtype)
            values = np.ascontiguousarray(values)
            kept = pd.arrays.FloatingArray(values, np.isnan(values)) if is_nullable else values
            column = pd.Series(kept, like.index, name=like.name, copy=False)
            if self.is_series:
                column.attrs = dict(like.attrs)
                return column
            result[new_name] = column
        return result
