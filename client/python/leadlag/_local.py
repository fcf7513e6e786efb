"""The service in this process."""

import functools
from threading import Event

import numpy as np

from leadlag import _core
from leadlag._frames import Floats, Frames, Outputs
from leadlag.v1 import design_pb2, filter_pb2, system_pb2

_compile = functools.lru_cache(maxsize=64)(_core.Compiled)


def _compiled(config: filter_pb2.FilterConfig) -> _core.Compiled:
    return _compile(config.filter.SerializeToString(), bool(config.derivative_channels))


def _room_for(frames: Frames) -> Floats:
    return frames.samples if frames.is_ours else np.empty_like(frames.samples)


class LocalSession:
    def __init__(self, config: filter_pb2.FilterConfig, stop: Event) -> None:
        self._session = _core.Session(_compiled(config), config.SerializeToString())
        self._has_grid = config.HasField("every_seconds")
        self._stop = stop

    @property
    def info(self) -> filter_pb2.FilterInfo:
        return filter_pb2.FilterInfo.FromString(self._session.info())

    def begin(self) -> None:
        self._session.begin()

    def end(self, keep: bool) -> None:
        self._session.end(keep)

    def run_blocks(self, blocks: list[Frames]) -> list[Outputs]:
        return [self._run_block(block) for block in blocks]

    def _run_block(self, block: Frames) -> Outputs:
        if self._stop.is_set():
            raise InterruptedError
        outputs = _room_for(block)
        marks, points = self._session.run_block(
            block.keys[0], block.samples, outputs, block.times, block.until, self._stop
        )
        if not self._has_grid and block.until is None:
            return Outputs(outputs, marks)
        times, samples = points or (np.empty(0, np.int64), np.empty(0))
        return Outputs(samples.reshape(-1, outputs.shape[1]), marks, times)

    def run_rows(self, rows: Frames) -> Outputs:
        assert rows.numbers is not None
        outputs = _room_for(rows)
        return Outputs(
            outputs, self._session.run_rows(rows.keys, rows.numbers, rows.samples, outputs, rows.times, self._stop)
        )

    def take_warnings(self) -> list[system_pb2.Warning]:
        return [system_pb2.Warning.FromString(warning) for warning in self._session.take_warnings()]

    def retune(self, config: filter_pb2.FilterConfig) -> None:
        self._session.retune(_compiled(config))

    def series_keys(self) -> list[str]:
        return self._session.keys()

    def states(self, keys: list[str]) -> dict[str, bytes]:
        return {key: self._session.state(key) for key in keys}

    def restore(self, states: dict[str, bytes]) -> None:
        for key, state in states.items():
            self._session.restore(key, state)

    def drop(self, keys: list[str]) -> None:
        self._session.drop(keys)

    def close(self) -> None:
        """It holds nothing but memory."""


class LocalService:
    def __init__(self) -> None:
        self.stop = Event()

    def design(self, request: design_pb2.DesignRequest) -> design_pb2.DesignResponse:
        return design_pb2.DesignResponse.FromString(_core.design(request.SerializeToString()))

    def analyze(self, request: design_pb2.AnalyzeRequest) -> design_pb2.AnalyzeResponse:
        return design_pb2.AnalyzeResponse.FromString(_core.analyze(request.SerializeToString()))

    def export(self, request: design_pb2.ExportRequest) -> design_pb2.ExportResponse:
        return design_pb2.ExportResponse.FromString(_core.export(request.SerializeToString()))

    def check(self, config: filter_pb2.FilterConfig) -> filter_pb2.FilterInfo:
        return LocalSession(config, self.stop).info

    def open(self, request: filter_pb2.Open) -> LocalSession:
        return LocalSession(request.config, self.stop)

    def interrupt(self) -> None:
        self.stop.set()
