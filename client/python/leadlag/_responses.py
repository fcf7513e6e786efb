"""The parts of an analysis."""

from dataclasses import dataclass, field

from leadlag._frames import Floats


@dataclass(frozen=True, eq=False)
class Responses:
    """The first three are at an analysis' ``frequencies``, and the last two at its ``times``."""

    magnitude: Floats
    phase_degrees: Floats
    group_delay_seconds: Floats
    step: Floats
    impulse: Floats


@dataclass(frozen=True, eq=False)
class Score:
    """How far a method is from H(s): in ``|H_discrete - H|``, or with ``by="gain"`` in decibels.

    ``prewarp`` is as for that keyword. ``errors`` has one for each of the analysis' ``frequencies``.
    """

    method: str
    prewarp: float | str | None
    worst_error: float
    worst_frequency: float
    stability: str
    errors: Floats = field(repr=False)
