"""Which of a table's columns are its times, its keys and its samples."""

import re
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from leadlag._data.columns import Clock, keys_of, text_of, times_of
from leadlag._data.numbers import without
from leadlag._data.source import Layout, Source, refuse_unused
from leadlag._frames import Floats, Frames, Outputs, Rows

_TIME_NAME = re.compile(r"(t|ts|date|datetime|(time|timestamp|epoch|elapsed)([ _(\[].*)?)", re.IGNORECASE)


class Table(Protocol):
    """A Series is a table of one column."""

    is_series: bool
    names: list[Any]

    def __len__(self) -> int: ...
    def find(self, name: Any) -> Any:
        """The column or the index's level, or None."""

    def own_times(self, is_needed: bool) -> Any:
        """The index, if it is of times; or None."""

    def is_numeric(self, name: Any) -> bool: ...
    def is_time(self, name: Any) -> bool: ...
    def first(self, name: Any) -> Any: ...
    def samples(self, name: Any) -> Floats: ...
    def move_to_grid(self, rows: Callable[[], Rows], time: Any, times: Any, filtered: list[Any]) -> None:
        """`time` names where they go, if anything does. The `filtered` columns need not keep their values."""

    def with_outputs(self, outputs: dict[Any, tuple[Any, Floats]]) -> Any:
        """By the name of its input, the name and the values of each."""


def _is_name(value: Any) -> bool:
    return bool(np.isscalar(value)) or isinstance(value, tuple)


def _names(table: Table, value: Any) -> list[Any]:
    if value is None:
        return []
    return [value] if np.isscalar(value) or (isinstance(value, tuple) and value in table.names) else list(value)


def _column(table: Table, keyword: str, name: Any) -> Any:
    if (column := table.find(name)) is None:
        raise ValueError(f"{keyword}= names {name!r}, but the columns are {table.names}")
    return column


def _time_of(table: Table, layout: Layout, needs_times: bool) -> tuple[Any, Any]:
    """Its name, if it has one, and its column."""
    if layout.time is not None:
        if _is_name(layout.time):
            return layout.time, _column(table, "time", layout.time)
        name = getattr(layout.time, "name", None)
        return None if name is None or table.find(name) is None else name, layout.time
    if (index := table.own_times(is_needed=False)) is not None:
        return index.name, index
    columns = [name for name in table.names if table.is_time(name)]
    if needs_times and not columns and not table.is_series:
        columns = [name for name in table.names if _TIME_NAME.fullmatch(str(name)) and not table.is_numeric(name)]
    if len(columns) == 1:
        return columns[0], table.find(columns[0])
    if needs_times and not columns and (index := table.own_times(is_needed=True)) is not None:
        return index.name, index
    if needs_times:
        which = f"any of {columns} could be the times" if columns else "there is no index or column of times"
        raise ValueError(f"{which}; give them with time=, or the step with dt= or rate=")
    refuse_unused(layout, ["time_unit"], "without time=")
    return None, None


def _take_keys(table: Table, key: Any, frames: Frames) -> list[Any]:
    """Returns the names of their columns."""
    if table.is_series and np.isscalar(key) and table.find(key) is None:
        frames.keys = [text_of(key)]
        return []
    if _is_name(key) or (isinstance(key, list) and all(table.find(name) is not None for name in key)):
        names = _names(table, key)
    elif isinstance(key, list) and len(key) != len(frames):
        names = key
    else:
        frames.keys, frames.numbers = keys_of([key], len(frames))
        return [key.name] if hasattr(key, "name") and not table.is_series else []
    if names:
        frames.keys, frames.numbers = keys_of([_column(table, "key", name) for name in names], len(frames))
    return names


def _chosen(table: Table, layout: Layout, taken: list[Any]) -> list[Any]:
    if table.is_series:
        refuse_unused(layout, ["columns", "exclude", "append"], "on a Series")
        return table.names
    if layout.columns is not None and layout.exclude is not None:
        raise ValueError("give columns= or exclude=, not both")
    wanted, excluded = _names(table, layout.columns), _names(table, layout.exclude)
    for name in wanted + excluded:
        if name not in table.names:
            raise ValueError(f"{'columns' if wanted else 'exclude'}= names {name!r}, but the columns are {table.names}")
        if name in wanted and name in taken:
            raise ValueError(f"columns= names {name!r}, which is the time or a key")
    if layout.columns is None:
        wanted = [name for name in table.names if table.is_numeric(name) and name not in excluded + taken]
    if not wanted:
        raise ValueError(f"none of the columns {table.names} is left to filter; they must be numeric")
    # In the table's order, as the command line has its channels.
    return [name for name in table.names if name in wanted]


def _doubts_of(table: Table, chosen: dict[Any, Floats], others: list[Any]) -> list[str]:
    """For columns that were chosen by their types."""
    doubts = [
        f"the column {name!r} looks like times, but is filtered; give time=, exclude= or columns="
        for name, values in chosen.items()
        if _TIME_NAME.fullmatch(str(name))
        and len(values) > 1
        and values[0] < values[-1]
        and (np.diff(values) >= 0).all()
    ]
    return doubts + [
        f"the column {name!r} has numbers as text, and is not filtered; convert it, or give exclude= or columns="
        for name in others
        if len(table) and isinstance(first := table.first(name), str) and re.fullmatch(r" *-?\d*[.,]\d+ *", first)
    ]


def read_table(table: Table, layout: Layout, needs_times: bool) -> Source:
    if layout.axis not in (None, 0) and not (table.is_series and layout.axis == -1):
        raise ValueError("time runs down a table's rows; leave out axis=")
    time, time_column = _time_of(table, layout, needs_times)
    frames = Frames(np.empty((len(table), 0)))
    clock: Clock = np.asarray
    if time_column is not None:
        frames.times, clock = times_of(time_column, layout.time_unit, len(frames))
    keys = [] if layout.key is None else _take_keys(table, layout.key, frames)
    names = _chosen(table, layout, [time, *keys])
    columns = [table.samples(name) for name in names]
    frames.is_ours = len(columns) > 1
    frames.samples = (
        np.stack(columns, axis=1) if frames.is_ours else np.require(columns[0], requirements=["C", "A"])[:, None]
    )
    if layout.missing is not None:
        frames.samples, frames.is_ours = without(frames.samples, layout.missing), True
    new_names = [f"{name}_filtered" for name in names] if layout.append else names
    for name in set(new_names).intersection(table.names) if layout.append else ():
        raise ValueError(f"append= would replace the column {name!r}; rename it")

    def rebuild(outputs: Outputs) -> Any:
        if outputs.times is not None and outputs.rows is not None:
            if layout.append:
                raise ValueError("give every= or append=, not both")
            table.move_to_grid(outputs.rows, time, clock(outputs.times), names)
        return table.with_outputs(dict(zip(names, zip(new_names, outputs.samples.T, strict=True), strict=True)))

    source = Source(frames, [str(name) for name in names], rebuild, has_names=not table.is_series)
    if source.has_names and layout.columns is None:
        known = [time, *keys, *names, *_names(table, layout.exclude)]
        others = [name for name in table.names if name not in known]
        source.doubts = _doubts_of(table, dict(zip(names, columns, strict=True)), others)
    return source
