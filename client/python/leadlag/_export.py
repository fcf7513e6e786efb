"""Designs as code."""

from typing import Any

from leadlag import _core
from leadlag._errors import warn
from leadlag._keywords import texts_of
from leadlag._service import Service, complaint_in
from leadlag.v1 import design_pb2

_TARGETS = ("c", "cmsis", "python", "matlab")


def export(system: object = None, *, to: str, **keywords: Any) -> str:
    """Gives the filter as code for ``"c"``, ``"cmsis"``, ``"python"`` or ``"matlab"``.

    The system and its step are as for `design`. ``name``, ``precision`` and ``limits`` are as on the command line.

    >>> "float smooth_step(smooth_state *state, float x)" in leadlag.export(lag=2, dt=0.1, to="c", name="smooth")
    True
    """
    return told(compute_export(system, to, keywords))


def compute_export(system: object, to: str, keywords: dict[str, Any]) -> design_pb2.ExportResponse:
    if to not in _TARGETS:
        raise ValueError(f"to= is {to!r}, but must be one of {', '.join(_TARGETS)}")
    texts = texts_of(system, keywords | {"to": to}, ["system", "sampling", "export", "server"])
    return design_pb2.ExportResponse.FromString(Service(texts).native.export(_core.export_request(texts)))


def told(response: design_pb2.ExportResponse) -> str:
    for warning in response.warnings:
        warn(complaint_in(warning))
    return response.code
