"""What does the work: the core in this process, or a server. Both are behind the same native classes."""

import functools
import os
from pathlib import Path
from threading import Event
from typing import Any

import numpy as np

from leadlag import _core
from leadlag._errors import Complaint
from leadlag._frames import Frames, Outputs
from leadlag._keywords import Texts
from leadlag.v1 import filter_pb2, system_pb2

_compile = functools.lru_cache(maxsize=64)(_core.Compiled)


def _block_of(frames: Frames) -> "_core.Block":
    outputs = frames.samples if frames.is_ours else np.empty_like(frames.samples)
    # The native side would write to a copy of any other array.
    assert outputs.flags.c_contiguous
    return frames.keys[0], frames.samples, outputs, frames.times, frames.until


def _outputs_of(block: "_core.Block", answer: "_core.Answer", has_grid: bool) -> Outputs:
    (_, _, outputs, _, until), (marks, points) = block, answer
    if not has_grid and until is None:
        return Outputs(outputs, marks)
    times, samples = points or (np.empty(0, np.int64), np.empty(0))
    return Outputs(samples.reshape(-1, outputs.shape[1]), marks, times)


def complaint_in(warning: system_pb2.Warning) -> Complaint:
    return _core.complaint_in(warning.SerializeToString())


def _warnings_of(messages: list[bytes]) -> list[system_pb2.Warning]:
    return [system_pb2.Warning.FromString(message) for message in messages]


class Session:
    """All that `native` does between its ``begin`` and ``end`` is kept or taken back as one."""

    def __init__(self, native: _core.Session, has_grid: bool) -> None:
        self.native, self._has_grid, self.process = native, has_grid, os.getpid()

    @property
    def info(self) -> filter_pb2.FilterInfo:
        return filter_pb2.FilterInfo.FromString(self.native.info())

    def run_blocks(self, series: list[Frames]) -> list[Outputs]:
        blocks = [_block_of(frames) for frames in series]
        answers = self.native.run_blocks(blocks)
        return [_outputs_of(block, answer, self._has_grid) for block, answer in zip(blocks, answers, strict=True)]

    def run_rows(self, rows: Frames) -> Outputs:
        assert rows.numbers is not None
        block = _block_of(rows) if rows.keys else _block_of(Frames(rows.samples))
        return _outputs_of(block, self.native.run_rows(rows.keys, rows.numbers, block), has_grid=False)

    def take_warnings(self) -> list[system_pb2.Warning]:
        return _warnings_of(self.native.take_warnings())


class Service:
    def __init__(self, texts: Texts) -> None:
        if "token" in texts and "server" not in texts:
            raise ValueError("token= has no effect without server=")
        for name in texts.keys() & {"tls_ca", "tls_cert", "tls_key"} if "server" in texts else ():
            # A file that cannot be read raises Python's own OSError.
            Path(str(texts[name])).open("rb").close()
        # Set from another thread, it ends a session's work with InterruptedError.
        self.stop = Event()
        self._server: Any = None
        self.native = _core.Service(texts, _compile, self.stop, self._dial)

    def _dial(self, *settings: Any) -> Any:
        # gRPC takes a while to import.
        from leadlag._grpc import Server

        self._server = Server(self.stop, *settings)
        return self._server

    def check(self, config: filter_pb2.FilterConfig, is_zero_phase: bool) -> filter_pb2.FilterInfo:
        return filter_pb2.FilterInfo.FromString(self.native.check(config.SerializeToString(), is_zero_phase))

    def open(self, request: filter_pb2.Open) -> Session:
        return Session(self.native.open(request.SerializeToString()), request.config.HasField("every_seconds"))

    def run_two_ways(
        self, config: filter_pb2.FilterConfig, warnings: list[system_pb2.Warning], series: list[Frames]
    ) -> list[Outputs]:
        """Adds to `warnings`."""
        blocks, has_grid = [_block_of(frames) for frames in series], config.HasField("every_seconds")
        answers, messages = self.native.run_two_ways(config.SerializeToString(), blocks)
        warnings += _warnings_of(messages)
        return [_outputs_of(block, answer, has_grid) for block, answer in zip(blocks, answers, strict=True)]

    def interrupt(self) -> None:
        self.stop.set()
        if self._server is not None:
            self._server.cancel()
