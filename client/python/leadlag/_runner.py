"""What `Filter` and its asyncio form share. Whatever a method does stands only once `commit` is called."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from leadlag import _core, _doubts
from leadlag._data import Layout, Source, read
from leadlag._data.arrays import Points, moment_of
from leadlag._errors import Complaint, warn
from leadlag._frames import NO_TIME, Frames, MarkLists, Outputs, Rows, moved
from leadlag._keywords import Texts, retuned, texts_of
from leadlag._series import by_series
from leadlag._service import Service, Session, complaint_in
from leadlag.v1 import filter_pb2, system_pb2

States = bytes | Mapping[str, bytes]


@dataclass
class Standing:
    texts: Texts
    config: filter_pb2.FilterConfig
    has_nominal_step: bool
    # The first data give the channels, and until then there is no session and states wait here.
    channels: list[str] | None = None
    session: Session | None = None
    waiting: dict[str, bytes] = field(default_factory=dict)
    marks: MarkLists = field(default_factory=dict)
    # By kind.
    warnings: dict[object, str] = field(default_factory=dict)


def take_keywords(system: object, keywords: dict[str, Any]) -> tuple[Texts, Layout, States | None]:
    keywords = dict(keywords)
    layout = Layout(**{name: keywords.pop(name) for name in Layout.__annotations__ if name in keywords})
    state = keywords.pop("state", None)
    groups = ["system", "sampling", "stages", "series", "server"]
    texts = texts_of(system, keywords, groups, [*Layout.__annotations__, "state"])
    if "session" in texts and "server" not in texts:
        raise ValueError("session= has no effect without server=")
    for name in texts.keys() & {"session", "zero_phase"} if state is not None else ():
        raise ValueError(f"give state= or {name}=, not both")
    return texts, layout, state


def _open_of(texts: Texts, channels: list[str] | None) -> tuple[filter_pb2.Open, bool]:
    request, has_nominal_step = _core.open_request(texts, channels)
    return filter_pb2.Open.FromString(request), has_nominal_step


class Runner:
    def __init__(self, texts: Texts, layout: Layout) -> None:
        request, has_nominal_step = _open_of(texts, None)
        self.service, self.layout = Service(texts), layout
        self.kept = Standing(texts, request.config, has_nominal_step)
        self._now = replace(self.kept)
        self._untold: list[Complaint] = []

    def commit(self) -> None:
        # Where warnings are errors, one fails the call.
        for complaint in self._untold:
            warn(complaint)
        if self._now.session is not None:
            self._now.session.native.end(True)
        self.kept, self._untold = replace(self._now), []

    def roll_back(self) -> None:
        session, self._now, self._untold = self._now.session, replace(self.kept), []
        self.service.stop.clear()
        if session is not None:
            session.native.end(False)
            if session is not self.kept.session:
                session.native.close()

    def check(self) -> None:
        """All that can be checked with no data."""
        config = filter_pb2.FilterConfig()
        config.CopyFrom(self._now.config)
        config.ClearField("start")
        config.ClearField("series_idle_seconds")
        self._tell(self.service.check(config, "zero_phase" in self._now.texts).warnings)

    def read(self, data: Any, layout: Layout) -> Source:
        source = read(data, layout, needs_times=not self._now.config.filter.WhichOneof("sampling"))
        for doubt in source.doubts:
            self._doubt(doubt, doubt)
        return source

    def filter(self, data: Any, layout: dict[str, Any]) -> Any:
        for name in layout.keys() - Layout.__annotations__.keys():
            raise TypeError(f"a block takes no keyword {name!r}, but only {', '.join(Layout.__annotations__)}")
        source = self.read(data, replace(self.layout, **layout) if layout else self.layout)
        self._check_channels(source)
        return source.rebuild(self.run(source.frames, source.channels))

    def run(self, frames: Frames, channels: list[str], is_whole: bool = False) -> Outputs:
        """A whole recording may be newest first."""
        spec = self._now.config.filter
        step = 1 / spec.rate_hz if spec.rate_hz else spec.step_seconds
        rows = self._rows_to_take(frames, is_whole, needs_times=not step)
        taken = frames if rows is None else frames.take(rows)
        if step and taken.times is not None:
            self._doubt("step", None if self._now.has_nominal_step else _doubts.of_step(taken, step))
            taken = replace(taken, times=None)
        outputs = self._run_taken(taken, channels)
        if outputs.marks:
            self._doubt(None, _doubts.of_marks(outputs.marks, len(taken), len(channels)))
        if is_whole and len(taken) and outputs.times is not None and not len(outputs.times):
            self._doubt(None, "no series spans a point of the grid, so there are none; shorten every=")
        if rows is not None:
            outputs = _put_back(outputs, rows, frames)
        self._now.marks = outputs.marks
        return outputs

    def _rows_to_take(self, frames: Frames, is_whole: bool, needs_times: bool) -> Rows | None:
        times, rows = frames.times, None
        if times is None or not len(times):
            return None
        if needs_times and times.min() == NO_TIME:
            rows = np.flatnonzero(times != NO_TIME)
            self._doubt(None, f"{len(times) - len(rows)} of {len(times)} frames have no time, and so no output")
            times = times[rows]
        if is_whole and len(times) > 1 and times[0] > times[-1]:
            falls, rises = (times[1:] < times[:-1]).sum(), (times[1:] > times[:-1]).sum()
            if falls > 9 * rises:
                return (np.arange(len(times)) if rows is None else rows)[::-1]
        return rows

    def _run_taken(self, frames: Frames, channels: list[str]) -> Outputs:
        if "zero_phase" in self._now.texts:
            config, warnings = _open_of(self._now.texts, channels)[0].config, list[system_pb2.Warning]()
            outputs = by_series(frames, partial(self.service.run_two_ways, config, warnings))
            self._tell(warnings)
            return outputs
        session = self._session(channels)
        as_rows = frames.numbers is not None and "every" not in self._now.texts and session.info.api_level >= 2
        outputs = session.run_rows(frames) if as_rows else by_series(frames, session.run_blocks)
        self._tell(session.take_warnings())
        return outputs

    def until(self, time: Any, key: str) -> Points:
        until, clock = moment_of(time, self.layout.time_unit)
        if self._now.channels is None:
            raise ValueError("until() needs the filter to have had samples, which give it its channels")
        frames = Frames(np.empty((0, len(self._now.channels))), True, np.empty(0, np.int64), [key], until=until)
        [outputs] = self._session(self._now.channels).run_blocks([frames])
        assert outputs.times is not None
        return Points(clock(outputs.times), outputs.samples[:, 0] if frames.samples.shape[1] == 1 else outputs.samples)

    def retune(self, system: object, keywords: dict[str, Any]) -> None:
        now = self._now
        texts = retuned(now.texts, system, keywords)
        request, has_nominal_step = _open_of(texts, now.channels)
        if now.channels is None and (now.waiting or "session" in texts):
            raise ValueError("the saved states are of the old filter; give it data, even none, before a retune")
        session = None if now.channels is None else self._session(now.channels)
        now.texts, now.config, now.has_nominal_step, now.warnings = texts, request.config, has_nominal_step, {}
        if session is None:
            self.check()
        else:
            session.native.retune(request.config.SerializeToString())
            self._tell(session.info.warnings)

    def states(self) -> dict[str, bytes]:
        if self._now.channels is None and "session" not in self._now.texts:
            return dict(self._now.waiting)
        session = self._session(self._now.channels).native
        keys = sorted(session.keys())
        return dict(zip(keys, session.states(keys), strict=True))

    def restore(self, states: States) -> None:
        each = dict(states) if isinstance(states, Mapping) else {"": states}
        for key, state in each.items():
            if not isinstance(key, str) or not isinstance(state, bytes | bytearray | memoryview) or not len(state):
                raise TypeError("a state is the bytes of Filter.state, or a dict as Filter.states; not a file's name")
        each = {key: bytes(state) for key, state in each.items()}
        if self._now.channels is None:
            self._now.waiting = self._now.waiting | each
        else:
            self._session(self._now.channels).native.restore(each)

    def reset(self, keys: tuple[str, ...]) -> None:
        if self._now.channels is None and "session" not in self._now.texts:
            self._now.waiting = {key: state for key, state in self._now.waiting.items() if keys and key not in keys}
        else:
            session = self._session(self._now.channels).native
            session.drop(list(keys) or session.keys())

    def resume(self, channels: list[str] | None, states: dict[str, bytes]) -> None:
        """As it was pickled. No server is reached until there is work for it."""
        self._now.channels, self._now.waiting = channels, states

    def forget_channels(self) -> None:
        self.close()
        self._now.session = self._now.channels = None

    def close(self) -> None:
        if self._now.session is not None:
            self._now.session.native.close()

    def _session(self, channels: list[str] | None) -> Session:
        now = self._now
        if now.session is not None:
            if now.session.process != os.getpid():
                self._leave_parent(now.session)
            now.session.native.begin()
            return now.session
        if channels is None:
            raise ValueError("the session opens with the first data, even none, which give it its channels")
        request = _open_of(now.texts, channels)[0]
        now.session, now.channels = self.service.open(request), channels
        now.session.native.begin()
        self._tell(now.session.info.warnings)
        now.session.native.restore(now.waiting)
        now.waiting = {}
        return now.session

    def _leave_parent(self, session: Session) -> None:
        """After a fork, gives up the parent's stream, so that the next work opens another."""
        if "session" in self._now.texts:
            raise RuntimeError(
                "this filter's named session belongs to the process that this one was forked from; "
                "make the Filter after the fork, with a name for each process"
            )
        session.native.begin()
        session.native.end(False)
        session.process = os.getpid()

    def _check_channels(self, source: Source) -> None:
        known = self._now.channels
        if known is None or known == source.channels:
            return
        if len(known) != len(source.channels):
            advice = "" if source.has_names else "; is axis= the one that time runs along?"
            raise ValueError(
                f"these data have {len(source.channels)} channels, but the filter has {len(known)}{advice}"
            )
        if source.has_names:
            raise ValueError(f"these data have the columns {source.channels}, but the filter's are {known}")

    def _tell(self, warnings: Iterable[system_pb2.Warning]) -> None:
        for warning in warnings:
            # The others are about rounded coefficients, which the engine does not use.
            if warning.kind >= system_pb2.WARNING_KIND_UNSTABLE and warning.kind not in self._now.warnings:
                self._doubt(warning.kind, *complaint_in(warning))

    def _doubt(
        self, kind: object, message: str | None, reason: str = "", field: str = "", cures: Iterable[Any] = ()
    ) -> None:
        """One with a kind is told once."""
        if message is None or kind in self._now.warnings:
            return
        self._untold.append((message, reason, field, list(cures)))
        if kind is not None:
            self._now.warnings = self._now.warnings | {kind: message}


def _put_back(outputs: Outputs, rows: Rows, frames: Frames) -> Outputs:
    marks = moved(outputs.marks, rows, frames.samples.shape[1])
    if outputs.times is None or outputs.rows is None:
        samples = np.full_like(frames.samples, np.nan)
        samples[rows] = outputs.samples
        return Outputs(samples, marks)
    way = -1 if len(rows) and rows[0] > rows[-1] else 1
    taken_rows = outputs.rows
    return Outputs(outputs.samples[::way], marks, outputs.times[::way], lambda: rows[taken_rows()][::way])
