"""Analyses."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from leadlag import _core
from leadlag._design import method_of, stability_of
from leadlag._frames import Floats
from leadlag._keywords import texts_of
from leadlag._responses import Responses, Score
from leadlag._service import Service
from leadlag.v1 import design_pb2

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Analysis:
    """A recurrence beside its H(s).

    ``ranking`` has the methods that can take the system, best first over ``band``. Frequencies are in Hz and times in
    seconds. ``response`` is the service's whole answer.
    """

    method: str
    dt: float
    band: tuple[float, float]
    ranking: list[Score]
    frequencies: Floats = field(repr=False)
    times: Floats = field(repr=False)
    discrete: Responses = field(repr=False)
    continuous: Responses = field(repr=False)
    response: design_pb2.AnalyzeResponse = field(repr=False)

    def plot(self, figure: "Figure | None" = None) -> "Figure":
        """Draws the gain, the phase, the step response and each method's error, by default on a new pyplot figure.

        >>> len(leadlag.analyze(lowpass=5, rate=100).plot().axes)
        4
        """
        from leadlag._plot import draw

        return draw(self.response, self.method, self.discrete, self.continuous, self.ranking, figure)


def analyze(system: object = None, **keywords: Any) -> Analysis:
    """Compares a recurrence with its H(s), and ranks the methods. The system and the step are as for `design`.

    >>> [score.method for score in leadlag.analyze(lowpass=5, order=4, rate=100).ranking[:2]]
    ['fit', 'optimum']
    """
    texts = texts_of(system, keywords, ["system", "sampling", "analysis", "server"])
    response = design_pb2.AnalyzeResponse.FromString(Service(texts).native.analyze(_core.analyze_request(texts)))
    return Analysis(
        method=method_of(response),
        dt=response.step_seconds,
        band=(response.band.low_hz, response.band.high_hz),
        ranking=[_score(score) for score in response.ranking if not score.refusal],
        frequencies=np.array(response.frequencies_hz),
        times=np.array(response.times_seconds),
        discrete=_responses(response.discrete),
        continuous=_responses(response.continuous),
        response=response,
    )


def _responses(message: design_pb2.Responses) -> Responses:
    return Responses(**{name: np.array(getattr(message, name)) for name in Responses.__annotations__})


def _score(score: design_pb2.MethodScore) -> Score:
    by_gain = score.HasField("worst_gain_error_db")
    return Score(
        method=method_of(score),
        prewarp="edges" if score.prewarp_edges else score.prewarp_hz or None,
        worst_error=score.worst_gain_error_db if by_gain else score.worst_error,
        worst_frequency=score.worst_gain_frequency_hz if by_gain else score.worst_frequency_hz,
        stability=stability_of(score),
        errors=np.array(score.gain_errors_db if by_gain else score.errors),
    )
