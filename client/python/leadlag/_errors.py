"""The service's statuses as exceptions, and its warnings as Python's."""

import inspect
import warnings
from collections.abc import Sequence
from typing import TypeVar

UNKNOWN, INVALID_ARGUMENT, DEADLINE_EXCEEDED, PERMISSION_DENIED = 2, 3, 4, 7
RESOURCE_EXHAUSTED, FAILED_PRECONDITION, UNAVAILABLE, UNAUTHENTICATED = 8, 9, 14, 16

# The message, the reason, the keyword at fault, and the cures.
Complaint = tuple[str, str, str, list[dict[str, object]]]
E = TypeVar("E", bound=Exception)

_BUILT_IN: dict[int, type[Exception]] = {
    INVALID_ARGUMENT: ValueError,
    RESOURCE_EXHAUSTED: ValueError,
    FAILED_PRECONDITION: ValueError,
    DEADLINE_EXCEEDED: TimeoutError,
    PERMISSION_DENIED: PermissionError,
    UNAUTHENTICATED: PermissionError,
    UNAVAILABLE: ConnectionError,
}


class FilterWarning(UserWarning):
    """The outputs may not be what was meant.

    ``reason`` names its kind, and ``field`` the keyword at fault or to change. Each of the ``cures`` is a dict of
    keywords that removes the warning, in which None takes a keyword away. Errors from the core or a server have the
    same three attributes.
    """

    reason = field = ""
    cures: Sequence[dict[str, object]] = ()


class ServiceError(RuntimeError):
    """A server's failure that is none of Python's own kinds, such as a session that another stream has.

    ``code`` is the number of its gRPC status.
    """

    def __init__(self, message: str, code: int = UNKNOWN) -> None:
        super().__init__(message)
        self.code = code


def _described(error: E, complaint: Complaint) -> E:
    vars(error).update(zip(("reason", "field", "cures"), complaint[1:], strict=True))
    return error


def error_of(code: int, complaint: Complaint) -> Exception:
    message = complaint[0]
    return _described(_BUILT_IN[code](message) if code in _BUILT_IN else ServiceError(message, code), complaint)


def warn(complaint: Complaint) -> None:
    """From the line that called this package."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("leadlag."):
        frame, level = frame.f_back, level + 1
    warnings.warn(_described(FilterWarning(complaint[0]), complaint), stacklevel=level)
