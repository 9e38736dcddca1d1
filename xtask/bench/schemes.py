"""The ten usual schemes as one would simulate them in NumPy, in float32."""

from collections.abc import Callable
from typing import Any, NamedTuple

import ml_dtypes
import numpy as np
from numpy.typing import NDArray
from scipy.special import entr, ndtri

Array = NDArray[Any]


class Element(NamedTuple):
    top: float
    rounded: Callable[[Array], tuple[Array, Array]]
    """The codes of some values, and their levels."""


class Scheme(NamedTuple):
    element: Element
    group: int
    """The elements that share a scale, or 0 for all."""
    scales: Callable[[Array, float], Array]
    """From the groups' largest magnitudes and the top level."""


def floats(dtype: Any) -> Element:
    top = float(ml_dtypes.finfo(dtype).max)

    def rounded(values: Array) -> tuple[Array, Array]:
        stored = np.clip(values, -top, top).astype(dtype)
        return stored.view(f"u{stored.itemsize}"), stored.astype(np.float32)

    return Element(top, rounded)


def integers(bits: int) -> Element:
    half = 2 ** (bits - 1)

    def rounded(values: Array) -> tuple[Array, Array]:
        levels = np.clip(np.rint(values), -half, half - 1)
        return levels.astype(np.int8).view(np.uint8), levels

    return Element(half - 1, rounded)


def normal_float() -> Element:
    """Quantiles of a Gaussian, as the QLoRA paper constructs them."""
    outermost = 1 - (1 / 30 + 1 / 32) / 2
    below, above = (ndtri(np.linspace(0.5, outermost, count)) for count in (8, 9))
    levels = (np.concatenate([-below[:0:-1], above]) / above[-1]).astype(np.float32)

    def rounded(values: Array) -> tuple[Array, Array]:
        codes = np.searchsorted((levels[1:] + levels[:-1]) / 2, values)
        return codes, levels[codes]

    return Element(1.0, rounded)


def unscaled(largest: Array, _top: float) -> Array:
    return np.ones_like(largest)


def in_float32(largest: Array, top: float) -> Array:
    return largest / top


def in_float16(largest: Array, top: float) -> Array:
    return (largest / top).astype(np.float16).astype(np.float32)


def power_of_two(largest: Array, top: float) -> Array:
    return np.asarray(np.ldexp(np.float32(1), np.frexp(largest)[1] - np.frexp(top)[1]))


def two_level(largest: Array, top: float) -> Array:
    outer = largest.max() / top / 448
    stored = (largest / top / outer).astype(ml_dtypes.float8_e4m3fn)
    return np.asarray(stored.astype(np.float32) * outer)


E4M3 = floats(ml_dtypes.float8_e4m3fn)
FP4 = floats(ml_dtypes.float4_e2m1fn)
USUAL = [
    Scheme(floats(ml_dtypes.bfloat16), 0, unscaled),
    Scheme(E4M3, 0, in_float32),
    Scheme(integers(8), 4096, in_float32),
    Scheme(E4M3, 32, power_of_two),
    Scheme(integers(8), 32, power_of_two),
    Scheme(floats(ml_dtypes.float6_e2m3fn), 32, power_of_two),
    Scheme(integers(4), 128, in_float16),
    Scheme(normal_float(), 64, in_float32),
    Scheme(FP4, 16, two_level),
    Scheme(FP4, 32, power_of_two),
]


def simulate(draws: Array, scheme: Scheme) -> dict[str, float]:
    groups = draws.reshape(-1, scheme.group or draws.size)
    scales = scheme.scales(np.abs(groups).max(axis=1, keepdims=True), scheme.element.top)
    codes, levels = scheme.element.rounded(groups / scales)
    errors = groups - levels * scales
    signal, noise = (np.square(x).sum(dtype=np.float64) for x in (groups, errors))
    return {
        "entropy": float(entr(np.bincount(codes.ravel()) / codes.size).sum() / np.log(2)),
        "sqnr_db": float(10 * np.log10(signal / noise)),
    }
