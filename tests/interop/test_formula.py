"""g = S M A^-1 B M^-1, multiplied out in exact fractions from the matrices that --explain prints."""

import json
import subprocess
from fractions import Fraction

import numpy as np
import pytest


def exact(matrix):
    return np.array([Fraction(entry) for entry in matrix["entries"]]).reshape(matrix["rows"], matrix["columns"])


def inverse(matrix):
    size = len(matrix)
    work = np.hstack([matrix, np.eye(size, dtype=object) * Fraction(1)])
    # Neither a triangular A nor the Vandermonde M needs pivoting.
    for i in range(size):
        work[i] /= work[i, i]
        for j in set(range(size)) - {i}:
            work[j] -= work[j, i] * work[i]
    return work[:, size:]


# Whole coefficients and binary steps leave M, A and B exact, so that only S and g are rounded.
@pytest.mark.parametrize(
    ("system", "step"),
    [
        ("3", "1"),
        ("(4s+2)/(s+2)", "0.125"),
        ("(3s+5)/((s+1)(s+2))", "0.5"),
        ("(200s^2+30s+1)/(12s^2+8s+1)", "1"),
        ("s^3/(s^3+2s^2+2s+1)", "0.25"),
        ("(s-7)/((s^2+4)(s-1)(s+3))", "0.5"),
        ("(s^2+9)/((s+1)^4(s^2+s+5))", "1"),
    ],
)
def test_the_matrices_multiply_out_to_g_and_b(system, step):
    command = ["leadlag", "design", "--tf", system, "--dt", step, "--explain", "--json"]
    design = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    s, m, a, b = (exact(design["working"][name]) for name in "smab")
    rest = m @ inverse(a) @ b @ inverse(m)
    g = (s @ rest)[0]
    rounding = (abs(s) @ abs(rest))[0] / 2**51
    assert max(rounding) < 1e-9 * max(abs(g)), "the bound would let anything through"
    assert list(s[0]) == design["a"][::-1]
    for printed in (design["working"]["g"], design["b"][::-1]):
        assert all(abs(np.array([Fraction(entry) for entry in printed]) - g) <= rounding)
