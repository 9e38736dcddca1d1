"""The public functions."""

import operator
import os
from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import raw_bytes
from ._records import BoundsRecord, EntropyRecord, ScanReport, SweepRecord, TensorRecord
from ._scipy import distribution
from ._specs import dtype_spec, format_spec, format_specs

# SciPy and PyTorch are optional, so their classes cannot be named here.
Distribution: TypeAlias = Any
Format: TypeAlias = Any
Path: TypeAlias = str | os.PathLike[str]


def entropy(
    dist: Distribution, format: Format, *, rounding: str = "nearest", overflow: str = "saturate"
) -> EntropyRecord:
    """The exact entropy of `dist` in `format`, beside the paper's two approximations.

    Args:
        dist: A spec such as "normal:sigma=0.02", or any continuous `scipy.stats` distribution.
        format: A spec such as "bf16" or "ideal:E=4,p=3", or a NumPy, ml_dtypes or PyTorch dtype.
        rounding: "nearest", "toward-zero", "down" or "up".
        overflow: "saturate", or "nonfinite" to overflow to infinity or NaN.
    """
    record = _core.entropy(distribution(dist), format_spec(format), (rounding, overflow))
    return EntropyRecord(**record)


def bounds(dist: Distribution, format: Format) -> BoundsRecord:
    """The entropy with the ledger of the closed form's error, and the bounds on it.

    The arguments are those of `entropy`.
    """
    return BoundsRecord(**_core.bounds(distribution(dist), format_spec(format)))


def sweep(
    dist: Distribution,
    format: Format | Iterable[Format],
    vary: str | tuple[str, float, float],
    *,
    points: int | None = None,
    linear: bool = False,
    rounding: str = "nearest",
    overflow: str = "saturate",
) -> list[SweepRecord]:
    """The entropy in one or more formats as a parameter varies, format by format.

    Args:
        vary: "sigma=1e-3..1e3" or ("sigma", 1e-3, 1e3). The key is a parameter of `dist`, or "p"
            or "E" of the formats.
        points: How many: by default 100, or every whole p or E.
        linear: Whether to space the points evenly, and not their logarithms.

    The other arguments are those of `entropy`.
    """
    if isinstance(vary, (tuple, list)) and len(vary) == 3:
        vary = f"{vary[0]}={float(vary[1])!r}..{float(vary[2])!r}"
    if not isinstance(vary, str):
        raise TypeError(f'vary is {vary!r}; give "KEY=LO..HI" or (key, low, high)')
    if points is not None and not 0 <= operator.index(points) < 2**64:
        raise ValueError(f"points = {points} is out of range; use 1 to 1000000")
    axis, modes = (vary, points, bool(linear)), (rounding, overflow)
    rows = _core.sweep(distribution(dist), format_specs(format), axis, modes)
    return [SweepRecord(**row) for row in rows]


def _options(
    casts: Format | Iterable[Format], scale: str, fit: bool, dtype: Format | None
) -> tuple[list[str], str, bool, str | None]:
    formats = format_specs(casts)
    if not formats and scale in ("tensor", "mx"):
        raise ValueError(f'scale="{scale}" needs a cast; add one such as casts="e4m3"')
    return formats, scale, bool(fit), dtype_spec(dtype)


def measure(
    array: ArrayLike,
    *,
    casts: Format | Iterable[Format] = (),
    scale: str = "none",
    fit: bool = False,
    dtype: Format | None = None,
    name: str = "",
) -> TensorRecord:
    """The entropy of the elements of `array`, as stored and after casts.

    A contiguous array is not copied, so other threads must not write to it meanwhile.

    Args:
        array: A NumPy array or PyTorch tensor of floats (ml_dtypes' too), int8 or uint8.
        casts: Formats to measure the values in as well, after a saturating cast.
        scale: What a cast divides by: "none", "tensor", or "mx" for OCP microscaling.
        fit: Whether to fit the likeliest of normal, Laplace, logistic and Student t.
        dtype: The format of the codes in an array of integers or raw bytes, or
            "float4_e2m1fn_x2" for two in each byte.
        name: The result's name.
    """
    options = _options(casts, scale, fit, dtype)
    return TensorRecord._of(_core.measure(name, raw_bytes(array, options[3]), options))


def scan(
    path: Path | Iterable[Path],
    *,
    casts: Format | Iterable[Format] = (),
    scale: str = "none",
    fit: bool = False,
    dtype: Format | None = None,
    tensor: str | Iterable[str] = (),
    exclude: str | Iterable[str] = (),
) -> ScanReport:
    """`measure` for every tensor of a checkpoint, which is streamed and not loaded.

    Args:
        path: A safetensors, PyTorch, GGUF, npy or npz file, a folder, an index, or several.
        dtype: The format of arrays that NumPy saved as raw bytes.
        tensor: Globs. Only the tensors whose whole name matches one are measured.
        exclude: Globs of tensors to leave out.

    The other arguments are those of `measure`.
    """
    paths = [path] if isinstance(path, (str, bytes, os.PathLike)) else path
    wanted, excluded = (
        [each] if isinstance(each, str) else list(each) for each in (tensor, exclude)
    )
    options = _options(casts, scale, fit, dtype)
    return ScanReport._of(
        _core.scan([os.fsdecode(each) for each in paths], (wanted, excluded), options)
    )


def quantize(
    values: ArrayLike, format: Format, *, rounding: str = "nearest", overflow: str = "saturate"
) -> NDArray[np.float64]:
    """`values` rounded to `format`, as float64. The other arguments are those of `entropy`."""
    given = np.asarray(values)
    if not np.can_cast(given.dtype, np.float64):
        raise TypeError(f"values of {given.dtype} cannot be rounded; give real numbers")
    array = given.astype(np.float64, copy=False)
    flat = np.require(array.ravel(), requirements=["C", "A"])
    return _core.quantize(flat, format_spec(format), (rounding, overflow)).reshape(array.shape)
