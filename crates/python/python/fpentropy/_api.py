"""The functions that work from a distribution or an array."""

from collections.abc import Iterable
from functools import partial
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core
from ._arrays import real_values
from ._notes import announce
from ._options import Distribution, Format, Range, options
from ._progress import Progress, listening
from ._records import BoundsRecord, EntropyRecord, SweepRecord
from ._report import TensorRecord
from ._results import Records, Table
from ._scipy import distribution
from ._weights import as_one_tensor

# None is no default, because NumPy reads it as float64 and so it is refused as a format.
_USUAL: Format = ...


@overload
def entropy(
    dist: Distribution, *, fields: bool = ..., rounding: str = ..., overflow: str = ...
) -> Table[EntropyRecord]: ...
@overload
def entropy(
    dist: Distribution,
    format: Format,
    *,
    fields: bool = ...,
    rounding: str = ...,
    overflow: str = ...,
) -> EntropyRecord: ...
def entropy(
    dist: Distribution,
    format: Format = _USUAL,
    *,
    fields: bool = False,
    rounding: str = "nearest",
    overflow: str = "saturate",
) -> EntropyRecord | Table[EntropyRecord]:
    """The exact entropy of `dist` in `format`, beside the paper's two approximations.

    Args:
        dist: A spec such as "normal:sigma=0.02", or any continuous `scipy.stats` distribution.
        format: A spec such as "bf16" or "ideal:E=4,p=3", or a NumPy, ml_dtypes or PyTorch dtype.
            Without it the result is a list, with a record for each of the usual floats.
        fields: Whether to give the entropies of the sign, the exponent and the mantissa too.
        rounding: "nearest", "toward-zero", "down" or "up".
        overflow: "saturate", or "nonfinite" to overflow to infinity or NaN.
    """
    formats = [] if format is _USUAL else [format]
    given = options(formats=formats, fields=fields, rounding=rounding, overflow=overflow)
    records = Table(EntropyRecord(**row) for row in _core.entropy(distribution(dist), given))
    return records[0] if formats else records


@overload
def bounds(dist: Distribution) -> Table[BoundsRecord]: ...
@overload
def bounds(dist: Distribution, format: Format) -> BoundsRecord: ...
def bounds(dist: Distribution, format: Format = _USUAL) -> BoundsRecord | Table[BoundsRecord]:
    """The entropy with the ledger of the closed form's error, and the bounds on it.

    The arguments are those of `entropy`.
    """
    formats = [] if format is _USUAL else [format]
    rows = _core.bounds(distribution(dist), options(formats=formats))
    records = Table(BoundsRecord(**row) for row in rows)
    return records[0] if formats else records


def sweep(
    dist: Distribution,
    format: Format | Iterable[Format],
    vary: Range,
    *,
    points: int | None = None,
    linear: bool = False,
    rounding: str = "nearest",
    overflow: str = "saturate",
    progress: Progress = False,
) -> Records[SweepRecord]:
    """The entropy in one or more formats as a parameter varies, format by format.

    Args:
        vary: "sigma=1e-3..1e3" or ("sigma", 1e-3, 1e3). The key is a parameter of `dist`, or "p"
            or "E" of the formats.
        points: How many: by default 100, or every whole p or E.
        linear: Whether to space the points evenly, and not their logarithms.
        progress: True for a bar on stderr, or a function to call with the share that is done.

    The other arguments are those of `entropy`.
    """
    given = options(formats=format, vary=vary, points=points, linear=linear)
    given |= options(rounding=rounding, overflow=overflow)
    dist = distribution(dist)
    with listening(progress) as listener:
        rows = [SweepRecord(**row) for row in _core.sweep(dist, given, listener)]
    # With no spec only the formats can vary, and any distribution then gives the same axis.
    draw = partial(_core.plot_sweep, dist if isinstance(dist, str) else "normal", given)
    return Records._of(rows, draw)


def measure(
    array: Any,
    *,
    casts: Format | Iterable[Format] = (),
    scale: str = "none",
    fit: bool = False,
    dtype: Format | None = None,
    fill: float | None = None,
    transpose: bool = False,
    name: str = "",
    progress: Progress = False,
) -> TensorRecord:
    """The entropy of the elements of `array`, as stored and after casts.

    A contiguous array is not copied, so other threads must not write to it meanwhile.

    Args:
        array: A NumPy array or PyTorch tensor of floats (ml_dtypes' too), int8 or uint8. Or a
            pandas Series or DataFrame, or nested tuples of tensors such as a KV cache, which are
            measured as one tensor; `scan` measures each column or tensor.
        casts: Schemes or formats to measure the values in as well, such as "nvfp4" or "e4m3".
        scale: What a cast to a format divides by: "none", "tensor", or "mx" for OCP microscaling.
        fit: Whether to fit the likeliest of normal, Laplace, logistic and Student t.
        dtype: The format of the codes in an array of integers or raw bytes, or
            "float4_e2m1fn_x2" for two in each byte.
        fill: The value that marks missing data, which is read as NaN.
        transpose: Whether to swap the last two axes before a cast makes its groups.
        name: The result's name.
        progress: As for `sweep`.
    """
    given = options(casts=casts, scale=scale, fit=fit, dtype=dtype, fill=fill)
    given |= options(transpose="*" if transpose else None)
    tensor = as_one_tensor(array, name, given)
    with listening(progress) as listener:
        report = _core.measure(tensor, given, listener)
    announce(tensor.notes + report["notes"])
    return TensorRecord._of(report["tensors"][0])


def quantize(
    values: ArrayLike, format: Format, *, rounding: str = "nearest", overflow: str = "saturate"
) -> NDArray[np.float64]:
    """`values` rounded to `format`, as float64.

    `format` may be a scheme such as "mxfp4". Its groups are then those of `measure`, and each value
    is quantized and dequantized. The other arguments are those of `entropy`.

    A masked array keeps its mask. Its masked values stay as they are, and set no scale.
    """
    array = real_values(values)
    if isinstance(values, np.ma.MaskedArray):
        # An infinity sets no scale, and every format can round it, which is not so for NaN.
        mask = np.ma.getmaskarray(values)
        hidden = np.where(mask, np.inf, array)
        rounded = quantize(hidden, format, rounding=rounding, overflow=overflow)
        data = np.where(mask, array, rounded)
        return np.ma.MaskedArray(data, mask.copy(), fill_value=float(values.fill_value))
    flat = np.require(array.ravel(), requirements=["C", "A"])
    given = options(formats=[format], rounding=rounding, overflow=overflow)
    return _core.quantize(flat, array.shape, given).reshape(array.shape)
