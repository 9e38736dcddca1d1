"""Schemes side by side, on a distribution or on weights."""

from collections.abc import Iterable
from functools import partial
from typing import Any

from . import _core
from ._compared import CompareRecord, SchemeRecord
from ._frames import is_frame
from ._notes import announce
from ._options import Distribution, Format, Options, Range, options
from ._progress import Listener, Progress, listening
from ._results import Records, Table, weights_report
from ._scipy import distribution, is_distribution
from ._specs import format_specs
from ._weights import weights_of


def compare(
    source: Any,
    formats: Format | Iterable[Format] | None = None,
    *,
    bits: int | None = None,
    shape: str | tuple[int, int] | None = None,
    vary: Range | None = None,
    points: int | None = None,
    linear: bool = False,
    tensor: str | Iterable[str] = (),
    exclude: str | Iterable[str] = (),
    dtype: Format | None = None,
    dequantize: bool = False,
    keep: str | Iterable[str] = (),
    transpose: str | Iterable[str] = (),
    fill: float | None = None,
    raw: Format | None = None,
    progress: Progress = False,
) -> Records[Any]:
    """What each scheme costs and what it loses: a list with a record for each, in order.

    A distribution gives `CompareRecord`s, which are exact or marked as sampled. Weights give a
    `WeightsReport`, a list of `WeightsRecord`s, which are measured.

    Args:
        source: A distribution, as for `entropy`. Or weights: an array, a tensor, a state dict, a
            PyTorch module, nested tuples such as a KV cache, a pandas Series or DataFrame, or paths
            as for `scan`. The unquantized float tensors with two or more axes are cast or, where
            there is none, those with one.
        formats: Schemes such as "q4_k" or "uint4@32/f16+zero", formats, or the line-ups "4bit",
            "gguf" and "all". By default the usual ten.
        bits: In place of `formats`: the integers and every float of this width, each under its
            best scale.
        shape: The matrix that a distribution's draws fill; by default 4096 x 4096.
        vary, points, linear: A range of a parameter of the distribution, as for `sweep`. On
            weights, `vary` is a range of "p" or "E" of the formats, which are float32's by default.
        keep: Globs of the tensors that stay as stored, and still count in the sizes.
        tensor, exclude, dtype, dequantize, transpose, fill, raw, progress: As for `scan`.
    """
    if formats is not None and not (formats := format_specs(formats)):
        raise ValueError("formats is empty; give a scheme, or None for the usual ten")
    given = options(formats=formats, bits=bits, shape=shape, vary=vary, points=points)
    given |= options(linear=linear, tensor=tensor, exclude=exclude, dtype=dtype)
    given |= options(dequantize=dequantize, keep=keep, transpose=transpose, fill=fill, raw=raw)
    with listening(progress) as listener:
        if _is_distribution(source):
            return _of_distribution(source, given, listener)
        weights = weights_of(source, given)
        report = weights_report(_core.compare_weights(weights, given, listener), weights.notes)
    announce(report.notes)
    return report


def schemes(specs: Format | Iterable[Format] = ()) -> Table[SchemeRecord]:
    """The parts and the size of each of `specs`, or of all the schemes that have a name."""
    return Table(SchemeRecord(**row) for row in _core.schemes(format_specs(specs)))


def _is_distribution(source: Any) -> bool:
    if isinstance(source, str):
        return _core.is_distribution(source)
    # A table has an attribute for each column, and one may be called logpdf.
    return not is_frame(source) and is_distribution(source)


def _of_distribution(
    source: Distribution, given: Options, listener: Listener | None
) -> Records[CompareRecord]:
    dist = distribution(source)
    rows = [CompareRecord(**row) for row in _core.compare(dist, given, listener)]
    # Only a spec can have an axis.
    draw = partial(_core.plot_comparison, dist if isinstance(dist, str) else "", given)
    return Records._of(rows, draw)
