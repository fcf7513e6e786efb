"""Each export, compiled and run against the engine."""

import os
import re
import subprocess

import numpy as np
import pytest
from running import Export, engine, error_of, leadlag

SLOW = "--lowpass 1 --order 4 --rate 8000"
PID = "--pid 2,5,0.5,0.01 --rate 1000"
FILTERS = [
    "--tf '(2s+1)/(0.5s+1)' --dt 0.1",
    "--lowpass 5 --order 5 --rate 100",
    "--bandpass 5,20 --order 3 --family elliptic --rate 100",
    "--highpass 2 --notch 50 --harmonics 3 --rate 400",
    "--lead-lag 0.2,0.05 --rate 100 --method fit",
    "--tf 'exp(-0.04s)/(s+1)' --dt 0.1",
    "--b 0.25,0.5,0.25 --rate 1",
    "--tf -3 --dt 1",
]
WITH_INTEGRALS = [
    PID,
    "--tf 1/s --dt 0.01",
    "--tf '(s+1)/(s^2(0.1s+1))' --dt 0.01",
    "--tf '1/(s(s+1))' --dt 0.01 --method fit",
]
WITH_DIRECT_TERMS = [
    "--pid 0.3,5,0,0 --dt 0.01 --method backward-euler",
    "--tf '(s+2)/(s(0.05s+1))' --dt 0.01",
    "--tf '(s^2+2s+1)/s^2' --dt 0.01",
    "--lead-lag 0.5,2 --dt 0.1",
    "--lowpass 2 --order 4 --family elliptic --rate 100",
    "--notch 5 --rate 100",
]
WITH_OCTAVE = pytest.mark.skipif(os.environ.get("LEADLAG_EXPORTS") != "--full", reason="Octave is for --full")


def signal(count, steps=6):
    """Noise on some steps. Floats hold it exactly."""
    chance = np.random.default_rng(1)
    levels = np.repeat(chance.uniform(-1, 1, steps), -(-count // steps))[:count]
    return (levels + chance.normal(0, 0.1, count)).astype(np.float32).astype(float)


@pytest.mark.parametrize("precision", ["float", "double"])
@pytest.mark.parametrize("target", ["c", "cmsis", "python", pytest.param("matlab", marks=WITH_OCTAVE)])
@pytest.mark.parametrize("flags", FILTERS)
def test_runs_as_the_engine_does_and_as_well_as_it_says(flags, target, precision):
    export, x = Export(flags, target, precision), signal(3000)
    error = error_of(export.run(x), engine(flags, x))
    assert error < (1e-4 if precision == "float" else 1e-12)
    # The stated error is measured on another signal, whose roundings fall differently.
    assert error <= 1.5 * export.error
    assert "this export" not in export.said


@pytest.mark.parametrize(
    ("flags", "count"),
    [
        (SLOW, 200_000),
        ("--highpass 0.1 --order 4 --rate 8000", 400_000),
        ("--lead-lag 100,10 --rate 8000", 600_000),
        ("--lag 10min --rate 1000", 1_500_000),
        ("--notch 1 --q 30 --rate 8000", 400_000),
        (PID, 400_000),
    ],
)
def test_slow_filters_stay_accurate_in_float(flags, count):
    export, x = Export(flags, "c", "float"), signal(count, steps=3)
    exact = engine(flags, x)
    assert export.error < 1e-5
    for compiler in ("gcc -std=c99 -O2", "gcc -Ofast -march=native", "clang-16 -Ofast"):
        assert error_of(export.run(x, compiler=compiler), exact) < 1e-5


@pytest.mark.parametrize(
    "compiler", ["gcc -std=c99", "g++ -std=c++11 -O2", "clang-16 -std=c99 -O2", "clang++-16 -xc++"]
)
@pytest.mark.parametrize(
    "flags",
    [FILTERS[1], FILTERS[-1], "--delay 3 --dt 1", "--tf 2 --dt 1 --limits :1", f"{PID} --delay 7ms --limits -1:2"],
)
def test_c_is_clean_and_settles_where_it_is_told(flags, compiler):
    x = signal(500)
    for precision, bound in (("float", 1e-4), ("double", 1e-11)):
        y = Export(flags, "c", precision).run(x, start=3, compiler=compiler)
        assert error_of(y, engine(flags, x, start=3)) < bound


@pytest.mark.parametrize("limits", ["", "--limits -0.2:0.5", "--limits 0:"])
@pytest.mark.parametrize(
    "flags", [*FILTERS[:3], *WITH_INTEGRALS, *WITH_DIRECT_TERMS, "--lowpass 1 --order 4 --rate 300 --delay 0.1"]
)
def test_c_has_the_engines_integrals_and_limits(flags, limits):
    x = signal(6000)
    exact = engine(f"{flags} {limits}", x)
    assert error_of(Export(f"{flags} {limits}", "c", "double").run(x), exact) < 1e-9
    assert error_of(Export(f"{flags} {limits}", "c", "float").run(x), exact) < 1e-3


@pytest.mark.parametrize("precision", ["float", "double"])
def test_a_limited_controller_never_drives_the_wrong_way(precision):
    pid = Export("--pid 10,0.01,0,0 --dt 1 --limits 0:100", "c", precision)
    np.testing.assert_allclose(pid.run(np.array([2, 2, 2, -30, 2, 2])), [20.01, 20.03, 20.05, 0, 19.91, 19.93], 1e-6)
    assert pid.run(np.array([-8, -7, -6, -5])).tolist() == [0] * 4
    assert pid.run(np.array([50, 45, 40, 35, 30])).tolist() == [100] * 5
    lead_lag = Export("--lead-lag 0.5,2 --dt 0.1 --limits -1:1", "c", precision)
    np.testing.assert_allclose(lead_lag.run(np.array([0, 0, 5, 0])), [0, 0, 1, 0.178], atol=1e-3)


@pytest.mark.parametrize("flags", [SLOW, "--tf '1/(s(0.1s+1)^3)' --rate 2000", "--tf '1/(s^2+0.1s+1)' --rate 2000"])
def test_slow_filters_in_float_leave_their_limits(flags):
    flags, x = f"{flags} --limits -0.3:0.4", np.repeat([1.0, -1, 0.25, 2, 0], 30_000)
    assert error_of(Export(flags, "c", "float").run(x), engine(flags, x)) < 1e-3


@pytest.mark.parametrize("target", ["python", pytest.param("matlab", marks=WITH_OCTAVE)])
@pytest.mark.parametrize("count", [5, 300])
def test_sections_keep_a_dead_time(target, count):
    flags, x = "--tf 'exp(-1.25s)/(s+1)' --dt 0.1", signal(count)
    np.testing.assert_allclose(Export(flags, target, "double").run(x), engine(flags, x), rtol=0, atol=1e-14)


@pytest.mark.parametrize(
    ("flags", "fault"), [(SLOW, "off by"), ("--lowpass 0.05 --rate 8000", "unstable"), (PID, "off by")]
)
def test_a_spoilt_export_says_so_and_its_advice_works(flags, fault):
    export, x = Export(flags, "cmsis", "float"), signal(400_000, steps=2)
    exact = engine(flags, x)
    assert not error_of(export.run(x), exact) < 1e-3
    assert f"this export is {fault}" in export.said
    assert f"// WARNING  in float, this export is {fault}" in export.code
    assert "use --export c --precision float" in export.said and "or --precision double" in export.said
    for cure in (Export(flags, "c", "float"), Export(flags, "cmsis", "double")):
        assert error_of(cure.run(x), exact) < 1e-3


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--export cmsis --delay 2", "dead time of 2 whole steps; use --export c"),
        ("--export python --limits 0:1", "limits; use --export c"),
        ("--export c --limits 1:0", "low end"),
        ("--export c --limits 0:1e39", "--precision double"),
        ("--export c --gain 1e40", "--precision double"),
        ("--export c --name 2nd", "identifier"),
        ("--export c --name 'a;b'", "identifier"),
        ("--export c --name ''", "identifier"),
        ("--export c --explain", "not both"),
        ("--export rust", "cmsis"),
        ("--precision float", "without --export"),
    ],
)
def test_what_cannot_be_expressed_is_refused(flags, cause):
    result = leadlag(f"design --lag 2 --dt 1 {flags}")
    assert (result.returncode, result.stdout) == (2, "")
    assert cause in result.stderr


@pytest.mark.parametrize("target", ["c", "cmsis", "python", "matlab"])
@pytest.mark.parametrize(
    "system", ["--tf '  2 s + 1\n  -------\n  0.5 s + 1\n'", "--poles -1±2j", "--tf '1/(2*s**2+s+1)'"]
)
def test_the_comment_holds_and_its_command_makes_the_same_text(system, target):
    code = leadlag(f"design {system} --dt 100ms --export {target}").stdout
    topics = [line.split()[1] for line in code.splitlines()[:3]]
    assert topics == ["H(s)", "step", "method"] and code.isascii()
    command = re.search(r"made by  (.*)", code)[1]
    assert subprocess.run(["bash", "-c", command], capture_output=True, text=True, check=True).stdout == code


def test_an_unstable_filter_keeps_its_warning():
    export = Export("--tf '1/(s-1)' --dt 0.01", "c", "float")
    assert "// WARNING  the filter is unstable" in export.code
    assert error_of(export.run(np.ones(1000)), np.expm1(0.01 * np.arange(1000) + 0.005)) < 1e-4
