"""Values of any kind as real numbers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from leadlag._frames import Floats


def numbers_of(values: Any, what: str) -> NDArray[Any]:
    """Real, with NaN where there is none, and not copied if they are so already."""
    if isinstance(values, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(values), np.nan, numbers_of(values.data, what))
    array = np.asarray(values)
    if array.dtype.kind in "biuf":
        return array
    if array.dtype.kind == "c":
        raise ValueError(f"{what} are complex; filter their real and imaginary parts as two channels")
    if array.dtype.kind == "O" and not any(isinstance(value, str | bytes) for value in array.flat):
        try:
            return array.astype(np.float64)
        except (TypeError, ValueError) as error:
            raise ValueError(f"{what} must be numbers: {error}") from None
    raise ValueError(f"{what} must be numbers, but are of type {array.dtype}")


def without(samples: Floats, missing: Any) -> Floats:
    return np.where(np.isin(samples, numbers_of(missing, "the values of missing=")), np.nan, samples)
