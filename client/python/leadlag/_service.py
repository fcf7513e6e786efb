"""What does the work: the core in this process, or a server."""

from threading import Event
from typing import Protocol

from leadlag import _core
from leadlag._frames import Frames, Outputs
from leadlag._keywords import Texts
from leadlag._local import LocalService
from leadlag.v1 import design_pb2, filter_pb2, system_pb2


class Session(Protocol):
    """All that it does between `begin` and `end` is kept or taken back as one."""

    @property
    def info(self) -> filter_pb2.FilterInfo: ...
    def begin(self) -> None: ...
    def end(self, keep: bool) -> None: ...
    def run_blocks(self, blocks: list[Frames]) -> list[Outputs]:
        """Each is of one series."""

    def run_rows(self, rows: Frames) -> Outputs:
        """With no grid, at an API level of 2 or more."""

    def take_warnings(self) -> list[system_pb2.Warning]: ...
    def retune(self, config: filter_pb2.FilterConfig) -> None: ...
    def series_keys(self) -> list[str]: ...
    def states(self, keys: list[str]) -> dict[str, bytes]: ...
    def restore(self, states: dict[str, bytes]) -> None: ...
    def drop(self, keys: list[str]) -> None: ...
    def close(self) -> None: ...


class Service(Protocol):
    # Set from another thread, it ends a session's work with InterruptedError.
    stop: Event

    def design(self, request: design_pb2.DesignRequest) -> design_pb2.DesignResponse: ...
    def analyze(self, request: design_pb2.AnalyzeRequest) -> design_pb2.AnalyzeResponse: ...
    def export(self, request: design_pb2.ExportRequest) -> design_pb2.ExportResponse: ...

    def check(self, config: filter_pb2.FilterConfig) -> filter_pb2.FilterInfo: ...
    def open(self, request: filter_pb2.Open) -> Session: ...
    def interrupt(self) -> None: ...


def service_of(texts: Texts) -> Service:
    settings = _core.server_settings(texts)
    if "server" in texts:
        # gRPC takes a while to import.
        from leadlag._remote.service import RemoteService

        return RemoteService(texts, *settings)
    if "token" in texts:
        raise ValueError("token= has no effect without server=")
    return LocalService()
