"""Carries the C++ driver's bytes through grpcio. The driver does all the rest: splitting, resuming and retrying."""

import math
import os
import queue
import time
from threading import TIMEOUT_MAX, Event, Thread
from typing import Any

import grpc

Headers = list[tuple[str, str]]
# A response, or a failure's code, message and details.
Answer = bytes | tuple[int, str, bytes]

# A forked child shares these with its parent. Freeing them would end the parent's calls.
_inherited: list[object] = []


def _lost(message: str) -> Answer:
    return grpc.StatusCode.UNAVAILABLE.value[0], message, b""


class Server:
    def __init__(self, stop: Event, address: str, pems: list[bytes], arguments: list[tuple[str, object]]) -> None:
        self._stop, self._address, self._arguments = stop, address, arguments
        self._credentials = grpc.ssl_channel_credentials(*(pem or None for pem in pems)) if pems else None
        self._awaited: Any = None
        self.has_answered = False

    def dial(self) -> Any:
        """A new channel each time, since an old one would wait out a backoff of its own."""
        if self._credentials is None:
            return grpc.insecure_channel(self._address, self._arguments)
        return grpc.secure_channel(self._address, self._credentials, self._arguments)

    def ask(self, method: str, request: bytes, timeout: float, headers: Headers) -> Answer:
        with self.dial() as channel:
            call = channel.unary_unary(method).future(request, timeout, headers)
            return self.wait(call, call.result)

    def start(self, method: str, headers: Headers, timeout: float) -> "Call":
        return Call(self, method, headers, timeout)

    def wait(self, call: Any, take: Any) -> Answer:
        """Returns what `take` gives, unless `cancel` ends the call first."""
        self._awaited = call
        try:
            self.pause(0)
            response = bytes(take())
        except StopIteration:
            return _lost("the stream ended with no answer")
        except grpc.FutureCancelledError:
            raise InterruptedError from None
        except grpc.RpcError:
            self.pause(0)
            details = dict(call.trailing_metadata() or ()).get("grpc-status-details-bin", b"")
            return call.code().value[0], call.details() or "", details
        self.has_answered = True
        return response

    def pause(self, seconds: float) -> None:
        if self._stop.wait(seconds) if seconds else self._stop.is_set():
            raise InterruptedError

    def cancel(self) -> None:
        if self._awaited is not None:
            self._awaited.cancel()


class Alarm:
    """Cancels a stream whose answer is late. grpcio has deadlines only for whole calls."""

    def __init__(self, responses: Any, seconds: float) -> None:
        self.seconds, self.deadline, self.has_rung = seconds, math.inf, False
        self.ended = Event()
        if seconds < TIMEOUT_MAX:
            Thread(target=self._watch, args=[responses], name="leadlag-timeout", daemon=True).start()

    def _watch(self, responses: Any) -> None:
        # A wait that begins during this sleep ends after it, so nothing needs to wake this thread.
        while not self.ended.wait(min(self.deadline - time.monotonic(), self.seconds)):
            if time.monotonic() >= self.deadline:
                self.has_rung = True
                responses.cancel()
                return


class Call:
    def __init__(self, server: Server, method: str, headers: Headers, timeout: float) -> None:
        self._requests: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._server, self._process = server, os.getpid()
        self._channel = server.dial()
        self._responses = self._channel.stream_stream(method)(iter(self._requests.get, None), metadata=headers)
        self._alarm = Alarm(self._responses, timeout)

    def _is_inherited(self) -> bool:
        return os.getpid() != self._process

    def write(self, request: bytes) -> None:
        self._requests.put(request)

    def read(self) -> Answer:
        if self._is_inherited():
            return _lost("the stream belongs to the process that this one was forked from")
        alarm = self._alarm
        alarm.deadline = time.monotonic() + alarm.seconds
        try:
            answer = self._server.wait(self._responses, self._responses.__next__)
        finally:
            alarm.deadline = math.inf
        if alarm.has_rung and not isinstance(answer, bytes):
            return _lost(f"no answer came within {alarm.seconds:g} s")
        return answer

    def close(self) -> None:
        """Waits for the server to let go of the session."""
        self._requests.put(None)
        self.read()

    def cancel(self) -> None:
        if not self._is_inherited():
            self._requests.put(None)
            self._responses.cancel()
            self._channel.close()

    def __del__(self) -> None:
        if self._is_inherited():
            _inherited.extend([self._channel, self._responses])
        elif hasattr(self, "_alarm"):
            # These two threads would otherwise wait for good, and keep the call open.
            self._requests.put(None)
            self._alarm.ended.set()
