"""Designs."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from leadlag import _core
from leadlag._errors import warn
from leadlag._frames import Floats
from leadlag._keywords import texts_of
from leadlag._service import Service, complaint_in
from leadlag.v1 import design_pb2, system_pb2


@dataclass(frozen=True, eq=False)
class Design:
    """The recurrence ``y[n] = b[0] x[n] + b[1] x[n-1] + ... - a[1] y[n-1] - ...``, as for ``lfilter``.

    ``sos`` is the same filter, as for ``sosfilt``. It leaves out the ``delay_steps`` whole steps of a dead time, as the
    ``poles`` and ``zeros`` do. ``dt`` is the step, and ``response`` is the service's whole answer.
    """

    b: Floats
    a: Floats
    sos: Floats
    poles: NDArray[np.complex128]
    zeros: NDArray[np.complex128]
    dc_gain: float
    stability: str
    method: str
    dt: float
    delay_steps: int
    warnings: list[str]
    response: design_pb2.DesignResponse = field(repr=False)


def design(system: object = None, **keywords: Any) -> Design:
    """Gives the recurrence for a system and a step.

    The system is an expression in s, ``(num, den)``, ``(zeros, poles, gain)``, ``(A, B, C, D)``, or an object from
    SciPy or python-control; or keywords such as ``lowpass=5`` give it. ``dt`` or ``rate`` gives the step.

    >>> d = leadlag.design("(2s+1)/(0.5s+1)", dt=0.1)
    >>> d.b.round(4).tolist(), d.a.round(4).tolist(), d.method
    ([3.719, -3.5378], [1.0, -0.8187], 'optimum')
    """
    return told(compute_design(system, keywords))


def compute_design(system: object, keywords: dict[str, Any]) -> Design:
    texts = texts_of(system, keywords, ["system", "sampling", "design", "server"])
    response = design_pb2.DesignResponse.FromString(Service(texts).native.design(_core.design_request(texts)))
    return Design(
        b=np.array(response.b),
        a=np.array(response.a),
        sos=np.array([[row.b0, row.b1, row.b2, row.a0, row.a1, row.a2] for row in response.sections]).reshape(-1, 6),
        poles=_roots(response.poles),
        zeros=_roots(response.zeros),
        dc_gain=response.dc_gain,
        stability=stability_of(response),
        method=method_of(response),
        dt=response.step_seconds,
        delay_steps=response.delay_steps,
        warnings=[complaint_in(warning)[0] for warning in response.warnings],
        response=response,
    )


def told(result: Design) -> Design:
    for warning in result.response.warnings:
        warn(complaint_in(warning))
    return result


def _roots(roots: Iterable[system_pb2.Complex]) -> NDArray[np.complex128]:
    return np.array([complex(root.real, root.imag) for root in roots], np.complex128)


def stability_of(message: design_pb2.DesignResponse | design_pb2.MethodScore) -> str:
    return _word(design_pb2, "Stability", message.stability)


def method_of(message: design_pb2.DesignResponse | design_pb2.AnalyzeResponse | design_pb2.MethodScore) -> str:
    """As for `method=`, where there is one."""
    if message.parts:
        return "each part's default"
    return _word(system_pb2, "Method", message.method) if message.method else "as given"


def _word(module: Any, enum: str, number: int) -> str:
    value = module.DESCRIPTOR.enum_types_by_name[enum].values_by_number.get(number)
    return f"{enum.lower()} {number}" if value is None else str(value.name).partition("_")[2].lower().replace("_", "-")
