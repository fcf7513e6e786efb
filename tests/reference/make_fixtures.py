"""Writes the expected values in tests/data that come from the oracle and from SciPy.

Run from this folder, with mpmath and SciPy installed. It takes several minutes.
"""

import json
import random
from pathlib import Path
from typing import Any

import mpmath as mp
import numpy as np
import oracle
from scipy import signal

DATA = Path(__file__).parent.parent / "data"
Case = dict[str, Any]


def from_roots(*roots: complex) -> list[float]:
    return [float(c) for c in np.real(np.poly(roots))]


def butterworth(order: int, hz: float, kind: str = "low") -> tuple[list[float], list[float]]:
    num, den = signal.butter(order, 2 * np.pi * hz, kind, analog=True)
    return list(num), list(den)


HARD_SYSTEMS = {
    "Butterworth 32": (*butterworth(32, 0.02), 1),
    "Butterworth 12 at a millionth of the rate": (*butterworth(12, 1e-6), 1),
    "high-pass 8": (*butterworth(8, 0.001, "high"), 1),
    "repeated pair": ([1], from_roots(*[-1 + 2j, -1 - 2j] * 4), 0.05),
    "nearly repeated": ([1], from_roots(*[-0.1] * 7), 0.1),
    "triple integrator": ([1], [1, 0, 0, 0], 0.01),
    "PID": ([0.52, 2.05, 5], [0.01, 1, 0], 0.001),
    "cancelling": ([1, 3, 2], [1, 6, 11, 6], 0.1),
    "all poles too fast": ([1e12], from_roots(-1e3, -1e4, -1e5), 1),
    "aliased resonance": ([1e4], [1, 0.1, 1e4], 0.1),
    "tiny pole": ([1], [1, 1, 1e-90], 0.1),
    "slowly growing": ([1, 1], from_roots(0.001, -2, -3), 0.01),
}

TIMED_SYSTEMS = {
    "lag": ([1], [0.05, 1]),
    "lead-lag": ([2, 1], [0.5, 1]),
    "integrator": ([1], [1, 0]),
    "PID": ([0.52, 2.05, 5], [0.01, 1, 0]),
    "oscillator": ([1], [1, 0, 30]),
    "double integrator with a lag": ([1, 1], [1, 2, 0, 0]),
    "nearly equal poles": ([1e3], from_roots(-10, -10 - 1e-6, -10 + 1e-6)),
    "stiff": ([1e9], from_roots(-0.01, -1, -1e4, -1e7)),
    "high-pass 5": butterworth(5, 1, "high"),
    "six-fold pole": ([1e6], from_roots(*[-10] * 6)),
    "Butterworth 7": butterworth(7, 2),
    "Butterworth 8": butterworth(8, 5),
    "Butterworth 12": butterworth(12, 5),
}


def exact_designs() -> list[Case]:
    """Each design case and each hard system, with coefficients to 130 digits."""
    cases = json.loads((DATA / "design_cases.json").read_text())
    for name, (num, den, step) in HARD_SYSTEMS.items():
        methods = ("optimum",) if len(den) > 13 else ("optimum", "zoh", "foh", "matched", "tustin")
        cases += [{"name": name, "num": num, "den": den, "step_seconds": step, "method": m} for m in methods]
    for case in cases:
        b, a = oracle.design(case["num"], case["den"], case["step_seconds"], case["method"])
        case["b"], case["a"] = ([mp.nstr(c, 130) for c in p] for p in (b, a))
    return cases


def timed_runs() -> list[Case]:
    """Jitter, with steps from a nanosecond to three years among it."""
    dice = random.Random(4)
    cases = []
    for name, (num, den) in TIMED_SYSTEMS.items():
        steps = [dice.randint(7_000_000, 13_000_000) for _ in range(40)]
        steps[10:13] = [1, 2, 1500]
        steps[20] = 3_000_000_007
        # With an integrator, what follows a longer gap would be lost beside it.
        steps[33] = 10**17 + 12345 if den[-1] != 0 else 10**10
        times = [1_700_000_000 * 10**9 + sum(steps[:i]) for i in range(len(steps) + 1)]
        samples = [round(dice.gauss(1, 1), 3) for _ in times]
        for interpolation in ("linear", "hold", "cubic"):
            outputs = oracle.run_timed(num, den, times, samples, interpolation, steady=den[-1] != 0)
            cases.append(
                {"name": name, "num": num, "den": den, "interpolation": interpolation}
                | {"times_ns": times, "samples": samples, "outputs": outputs}
            )
    return cases


def classic_filters() -> list[Case]:
    """SciPy's analogue prototypes, with edges at 3 Hz, or at 3 and 7 Hz."""
    cases = []
    for shape in ("lowpass", "highpass", "bandpass", "bandstop"):
        edges = 2 * np.pi * (np.array([3, 7]) if shape.startswith("band") else 3)
        for order in (1, 4, 5):
            designs = {
                "butterworth": signal.butter(order, edges, shape, analog=True),
                "chebyshev1": signal.cheby1(order, 1, edges, shape, analog=True),
                "chebyshev2": signal.cheby2(order, 40, edges, shape, analog=True),
            } | {
                f"bessel-{norm}": signal.bessel(order, edges, shape, analog=True, norm=norm)
                for norm in ("mag", "phase", "delay")
            }
            cases += [
                {"name": family, "shape": shape, "order": order, "num": list(num), "den": list(den)}
                for family, (num, den) in designs.items()
            ]
    return cases


def main() -> None:
    for make in (classic_filters, timed_runs, exact_designs):
        lines = ",\n".join(json.dumps(case) for case in make())
        (DATA / f"{make.__name__}.json").write_text(f"[\n{lines}\n]\n")


if __name__ == "__main__":
    main()
