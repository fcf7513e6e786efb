"""polars' Series and DataFrames."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from leadlag._frames import Floats, Rows


def plain_times(column: pl.Series) -> tuple[NDArray[Any], Callable[[Any], Any]]:
    """As NumPy's, in UTC, and the way back."""
    if column.dtype == pl.String:
        column = _parsed(column)
    if column.dtype == pl.Time:
        column = column.cast(pl.Duration("ns"))
    zone = getattr(column.dtype, "time_zone", None)
    if zone is None:
        return column.to_numpy(), _series_of
    return column.to_numpy(), lambda times: _series_of(times).dt.replace_time_zone("UTC").dt.convert_time_zone(zone)


def _series_of(times: NDArray[Any]) -> pl.Series:
    """polars would copy dates, and look through them for NaT, which a grid never has."""
    unit: Any = np.datetime_data(times.dtype)[0] if times.dtype.kind == "M" else None
    return pl.Series(times.view(np.int64)).cast(pl.Datetime(unit)) if unit in ("ms", "us", "ns") else pl.Series(times)


def _parsed(column: pl.Series) -> pl.Series:
    """Only ISO 8601, since 01/02/2024 could be either of two days."""
    first = next(iter(column.drop_nulls()), "")
    try:
        if re.match(r"\d{4}-\d\d-\d\d", first):
            return column.str.to_datetime(time_unit="ns")
    except pl.exceptions.PolarsError:
        pass
    raise ValueError(f"the times, such as {first!r}, are not all in ISO 8601; parse them first, with str.to_datetime")


def plain_integers(column: pl.Series) -> NDArray[Any] | None:
    """As NumPy's, if it has only whole numbers that NumPy can hold."""
    fits = column.dtype.is_integer() and "128" not in str(column.dtype)
    return column.to_numpy() if fits and not column.null_count() else None


def factorize(column: pl.Series) -> tuple[list[Any], NDArray[Any]]:
    distinct = column.unique(maintain_order=True).to_frame("label").with_row_index("number")
    numbers = column.to_frame("label").join(distinct, "label", "left", nulls_equal=True, maintain_order="left")
    return distinct["label"].to_list(), numbers["number"].to_numpy()


class PolarsTable:
    def __init__(self, data: pl.Series | pl.DataFrame | pl.LazyFrame) -> None:
        if isinstance(data, pl.LazyFrame):
            raise TypeError("a LazyFrame has no values yet; collect() it first")
        self.is_series = isinstance(data, pl.Series)
        self._frame = data.to_frame() if isinstance(data, pl.Series) else data
        self.names: list[Any] = self._frame.columns

    def __len__(self) -> int:
        return len(self._frame)

    def find(self, name: Any) -> Any:
        return self._frame[name] if name in self.names and not self.is_series else None

    def own_times(self, is_needed: bool) -> None:
        """It has no index."""

    def is_numeric(self, name: Any) -> bool:
        return self._frame.schema[name].is_numeric()

    def is_time(self, name: Any) -> bool:
        return self._frame.schema[name].is_temporal() and not self.is_series

    def first(self, name: Any) -> Any:
        return self._frame.get_column(name)[0]

    def samples(self, name: Any) -> Floats:
        column = self._frame.get_column(name)
        if not column.dtype.is_numeric() and column.dtype not in (pl.Boolean, pl.Null):
            raise ValueError(f"the values of {name!r} must be numbers, but are of type {column.dtype}")
        return column.cast(pl.Float64).to_numpy()

    def move_to_grid(self, rows: Callable[[], Rows], time: Any, times: Any, filtered: list[Any]) -> None:
        """A Series has no place for times, and so becomes a frame."""
        if time is None and "time" in self.names:
            raise ValueError("the grid's times would replace the column 'time'; give time= as a column's name")
        name, points = time or "time", pl.Series(times)
        kept = [each for each in self.names if each != name and each not in filtered]
        taken = self._frame[kept][rows()].to_dict() if kept else {}
        # The times stand in for the filtered columns, which are about to be replaced.
        self._frame = pl.DataFrame({each: taken.get(each, points) for each in [*self.names, name]})
        self.is_series = False

    def with_outputs(self, outputs: dict[Any, tuple[Any, Floats]]) -> Any:
        columns = [pl.Series(name, np.ascontiguousarray(values), nan_to_null=True) for name, values in outputs.values()]
        return columns[0] if self.is_series else self._frame.with_columns(columns)
