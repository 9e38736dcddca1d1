"""Schemes side by side, on a distribution or on weights."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

from . import _core
from ._arrays import raw_bytes
from ._compared import CompareRecord, SchemeRecord
from ._options import Distribution, Format, Options, Range, is_path, options, paths_of
from ._progress import Listener, Progress, listening
from ._results import Records, Table, WeightsReport, weights_report
from ._scipy import distribution, is_distribution
from ._specs import format_specs
from ._state_dict import state_of, tensors_of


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
    progress: Progress = False,
) -> Records[Any]:
    """What each scheme costs and what it loses: a list with a record for each, in order.

    A distribution gives `CompareRecord`s, which are exact or marked as sampled. Weights give a
    `WeightsReport`, a list of `WeightsRecord`s, which are measured.

    Args:
        source: A distribution, as for `entropy`. Or weights: an array, a tensor, a state dict, a
            PyTorch module, or paths as for `scan`. Of a model, only the unquantized float tensors
            with two or more axes are cast.
        formats: Schemes such as "q4_k" or "uint4@32/f16+zero", formats, or the line-ups "4bit",
            "gguf" and "all". By default the usual ten.
        bits: In place of `formats`: the integers and every float of this width, each under its
            best scale.
        shape: The matrix that a distribution's draws fill; by default 4096 x 4096.
        vary, points, linear: A range of a parameter of the distribution, as for `sweep`.
        tensor, exclude, dtype, progress: As for `scan`.
    """
    if formats is not None and not (formats := format_specs(formats)):
        raise ValueError("formats is empty; give a scheme, or None for the usual ten")
    given = options(formats=formats, bits=bits, shape=shape, vary=vary, points=points)
    given |= options(linear=linear, tensor=tensor, exclude=exclude, dtype=dtype)
    with listening(progress) as listener:
        if _core.is_distribution(source) if isinstance(source, str) else is_distribution(source):
            return _of_distribution(source, given, listener)
        return _of_weights(source, given, listener)


def schemes(specs: Format | Iterable[Format] = ()) -> Table[SchemeRecord]:
    """The parts and the size of each of `specs`, or of all the schemes that have a name."""
    return Table(SchemeRecord(**row) for row in _core.schemes(format_specs(specs)))


def _of_distribution(
    source: Distribution, given: Options, listener: Listener | None
) -> Records[CompareRecord]:
    dist = distribution(source)
    rows = [CompareRecord(**row) for row in _core.compare(dist, given, listener)]
    # Only a spec can have an axis.
    draw = partial(_core.plot_comparison, dist if isinstance(dist, str) else "", given)
    return Records._of(rows, draw)


def _of_weights(source: Any, given: Options, listener: Listener | None) -> WeightsReport:
    if isinstance(source, (Iterator, set, frozenset)):
        source = list(source)
    if is_path(source) or (isinstance(source, (list, tuple)) and all(map(is_path, source))):
        return weights_report(_core.compare_files(paths_of(source), given, listener))
    if (state := state_of(source)) is not None:
        if "dtype" in given:
            raise ValueError("dtype= is for files and single arrays; leave it out for a state dict")
        found = tensors_of(state)
        fields = _core.compare_tensors(found.read, found.unread, given, listener)
        return weights_report(fields, found.notes)
    if not (hasattr(source, "shape") or isinstance(source, (list, tuple))):
        raise TypeError(
            f"{source!r:.60} cannot be compared; give a distribution, an array, a state dict or "
            "paths"
        )
    array = raw_bytes(source, given.get("dtype"))
    return weights_report(_core.compare_tensors([("array", array)], [], given, listener))
