"""The classic filters, notches and given recurrences against SciPy's."""

import itertools
import json
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy import signal

FAMILIES = ["butter", "bessel", "cheby1", "cheby2", "ellip"]
EDGES = [[0.001], [0.01], [0.05], [0.15], [0.3], [0.45]]
BANDS = [[0.001, 0.002], [0.001, 0.45], [0.048, 0.052], [0.04, 0.09], [0.1, 0.3], [0.4, 0.45]]
SHAPES = {"lowpass": EDGES, "highpass": EDGES, "bandpass": BANDS, "bandstop": BANDS}
NOISE = np.random.default_rng(1).standard_normal(3000)


def leadlag(*words, text=""):
    return subprocess.run(["leadlag", *map(str, words)], input=text, capture_output=True, text=True, check=True).stdout


def listed(numbers):
    return ",".join(map(str, np.ravel(numbers)))


def filtered(*flags):
    return np.array(leadlag("filter", "--start", "rest", *flags, text="\n".join(map(str, NOISE))).split(), float)


class Classic:
    """One classic filter at a rate of 1."""

    def __init__(self, family, shape, order, edges):
        self.flags = [f"--{shape}", listed(edges), "--family", family, "--order", order, "--dt", 1]
        form = {"rp": 1, "rs": 40, "btype": shape, "ftype": family.replace("bessel", "bessel_mag"), "output": "zpk"}
        self.analogue = signal.iirfilter(order, 2 * np.pi * np.squeeze(edges), analog=True, **form)
        self.digital = signal.iirfilter(order, np.squeeze(edges), fs=1, **form)
        roots = np.concatenate([*self.analogue[:2], np.log(self.digital[1].astype(complex))])
        near = np.abs(roots.imag)[:, None] + np.outer(roots.real + 1e-3 * (roots.real == 0), np.linspace(-6, 6, 121))
        w = np.concatenate([np.linspace(0, np.pi, 4001), np.geomspace(1e-6, np.pi, 2000), near.ravel()])
        self.w = w[(w >= 0) & (w <= np.pi)]

    def design(self, *flags):
        design = json.loads(leadlag("design", "--json", *self.flags, *flags))
        delay = np.exp(-1j * self.w.astype(np.longdouble))
        response = 1
        for row in design["sections"]:
            top, bottom = ([row.get(name + k, 0) for k in "210"] for name in "ba")
            response = response * np.polyval(top, delay) / np.polyval(bottom, delay)
        return design, response

    def gap_from_scipy(self, response):
        return np.abs(response - signal.freqz_zpk(*self.digital, self.w)[1]).max()

    def is_sound(self, response):
        wanted = np.abs(signal.freqs_zpk(*self.analogue, self.w)[1])
        gain, wanted = np.abs(response) / wanted.max(), wanted / wanted.max()
        faults = (gain > wanted + 0.1) | ((wanted >= 0.5) & (gain < wanted - 0.1)) | ((wanted <= 0.01) & (gain > 0.02))
        return not faults.any()


@pytest.mark.parametrize(("family", "shape"), list(itertools.product(FAMILIES, SHAPES)))
def test_every_default_is_sound_or_is_scipys(family, shape):
    for order, edges in itertools.product(range(1, 9), SHAPES[shape]):
        classic = Classic(family, shape, order, edges)
        design, response = classic.design()
        if design["method"] == "METHOD_OPTIMUM":
            assert classic.is_sound(response), classic.flags
            _, response = classic.design("--method", "tustin", "--prewarp", "edges")
        assert classic.gap_from_scipy(response) < 1e-9, classic.flags


def test_the_pinned_defaults_are_optimum_just_where_it_is_sound():
    for case in json.loads((Path(__file__).parent.parent / "data/default_methods.json").read_text()):
        classic = Classic(case["family"], case["shape"], case["order"], case["edges"])
        assert classic.is_sound(classic.design("--method", "optimum")[1]) == (case["default"] == "optimum"), case


@pytest.mark.parametrize(("hz", "q"), [(0.5, 2), (50, 30), (60, 5), (450, 100)])
def test_a_notch_with_prewarped_edges_is_iirnotch(hz, q):
    ours = filtered("--notch", hz, "--q", q, "--rate", 1000, "--method", "tustin", "--prewarp", "edges")
    np.testing.assert_allclose(ours, signal.lfilter(*signal.iirnotch(hz, q, fs=1000), NOISE), rtol=0, atol=1e-11)


def test_filters_in_series_are_scipys_in_turn():
    sos = [
        *signal.ellip(5, 0.1, 80, 0.5, "highpass", fs=500, output="sos"),
        *signal.ellip(5, 0.1, 80, 140, fs=500, output="sos"),
        *(np.concatenate(signal.iirnotch(hz, 30, fs=500)) for hz in (50, 100, 150)),
    ]
    flags = "--highpass 0.5 --lowpass 140 --notch 50 --harmonics 3 --rate 500 --prewarp edges --order 5"
    ours = filtered(*flags.split(), "--family", "elliptic", "--ripple", 0.1, "--attenuation", 80)
    np.testing.assert_allclose(ours, signal.sosfilt(sos, NOISE), rtol=0, atol=1e-9)


def test_a_given_recurrence_runs_as_in_scipy():
    b, a = signal.cheby1(4, 1, 0.3)
    taps = signal.firwin(33, 0.2)
    sos = signal.ellip(6, 1, 60, [0.1, 0.2], "bandpass", output="sos")
    for flags, expected in [
        (["--b", listed(3 * b), "--a", listed(3 * a)], signal.lfilter(b, a, NOISE)),
        (["--b", listed(taps)], signal.lfilter(taps, 1, NOISE)),
        (["--sos", listed(sos)], signal.sosfilt(sos, NOISE)),
    ]:
        np.testing.assert_allclose(filtered(*flags), expected, rtol=0, atol=1e-12)
