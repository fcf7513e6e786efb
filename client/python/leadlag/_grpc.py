"""Carries the C++ driver's bytes through grpcio. The driver does all the rest: splitting, resuming and retrying."""

import queue
from threading import Event
from typing import Any

import grpc

Headers = list[tuple[str, str]]
# A response, or a failure's code, message and details.
Answer = bytes | tuple[int, str, bytes]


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

    def start(self, method: str, headers: Headers) -> "Call":
        return Call(self, method, headers)

    def wait(self, call: Any, take: Any) -> Answer:
        """Returns what `take` gives, unless `cancel` ends the call first."""
        self._awaited = call
        try:
            self.pause(0)
            response = bytes(take())
        except StopIteration:
            return grpc.StatusCode.UNAVAILABLE.value[0], "the stream ended with no answer", b""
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


class Call:
    def __init__(self, server: Server, method: str, headers: Headers) -> None:
        self._requests: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._server, self._channel = server, server.dial()
        self._responses = self._channel.stream_stream(method)(iter(self._requests.get, None), metadata=headers)

    def write(self, request: bytes) -> None:
        self._requests.put(request)

    def read(self) -> Answer:
        return self._server.wait(self._responses, self._responses.__next__)

    def close(self) -> None:
        """Waits for the server to let go of the session."""
        self._requests.put(None)
        self.read()

    def cancel(self) -> None:
        self._requests.put(None)
        self._responses.cancel()
        self._channel.close()

    def __del__(self) -> None:
        # gRPC's thread would otherwise wait for another request for good, and keep the call open.
        self._requests.put(None)
