"""Draws an analysis with Matplotlib."""

import numpy as np

from leadlag._responses import Responses, Score
from leadlag.v1.design_pb2 import AnalyzeResponse

try:
    from matplotlib.figure import Figure
except ImportError as error:
    raise ImportError("plot() needs Matplotlib: pip install matplotlib") from error

# The bottom of a notch is far below anything of interest.
_DEPTH_DB = 140


def draw(
    response: AnalyzeResponse,
    method: str,
    discrete: Responses,
    continuous: Responses,
    ranking: list[Score],
    figure: Figure | None,
) -> Figure:
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=(11, 7), layout="constrained")
    (gain, phase), (step, errors) = figure.subplots(2, 2)
    hertz = response.frequencies_hz
    chosen = _colour(response.method) + "-"
    for label, line, responses in (("H(s)", "k--", continuous), (method, chosen, discrete)):
        if responses.magnitude.size:
            decibels = 20 * np.log10(np.maximum(responses.magnitude, np.finfo(float).tiny))
            peak = decibels.max(initial=-np.inf, where=np.isfinite(decibels))
            gain.semilogx(hertz, np.maximum(decibels, peak - _DEPTH_DB), line, label=label)
            phase.semilogx(hertz, responses.phase_degrees, line)
        if responses.step.size:
            step.plot(response.times_seconds, responses.step, line)
    gain.set(title="Magnitude", xlabel="frequency (Hz)", ylabel="gain (dB)")
    gain.legend()
    phase.set(title="Phase", xlabel="frequency (Hz)", ylabel="phase (degrees)")
    step.set(title="Step response", xlabel="time (s)", ylabel="output")
    scored = [score for score in response.ranking if not score.refusal]
    for score, message in zip(ranking, scored, strict=True):
        shown = np.where(score.errors > 0, score.errors, np.nan)
        errors.loglog(hertz, shown, color=_colour(message.method), label=_label(score))
    if ranking:
        by_gain = response.ranking[0].HasField("worst_gain_error_db")
        ylabel = "error in gain (dB)" if by_gain else "|H_discrete - H|"
        errors.set(title="Error by method, best first", xlabel="frequency (Hz)", ylabel=ylabel)
        errors.axvspan(response.band.low_hz, response.band.high_hz, alpha=0.08)
        errors.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
    else:
        errors.remove()
    return figure


def _colour(method: int) -> str:
    """A method keeps it whatever its rank."""
    return f"C{(method + 9) % 10}"


def _label(score: Score) -> str:
    if score.prewarp is None:
        return score.method
    return f"{score.method}, " + ("edges" if score.prewarp == "edges" else f"{score.prewarp:.4g} Hz")
