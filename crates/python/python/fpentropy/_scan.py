"""The functions that work from checkpoints."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from . import _core
from ._notes import announce
from ._options import Format, Options, Path, options, paths_of
from ._progress import Listener, Progress, listening
from ._report import ScanReport
from ._weights import weights_of


@dataclass(frozen=True, kw_only=True)
class Part:
    """One file's share of a checkpoint, from `parts`. `scan` takes it in place of a path.

    Attributes:
        path: The file whose elements it reads.
        checkpoint: The paths of the whole, whose headers it reads too.
        dtype, raw: As they were given to `parts`.
    """

    path: str
    checkpoint: tuple[str, ...]
    dtype: str | None
    raw: str | None = None


def scan(
    path: Any,
    *,
    casts: Format | Iterable[Format] = (),
    scale: str = "none",
    fit: bool = False,
    dtype: Format | None = None,
    tensor: str | Iterable[str] = (),
    exclude: str | Iterable[str] = (),
    dequantize: bool = False,
    transpose: str | Iterable[str] = (),
    fill: float | None = None,
    raw: Format | None = None,
    progress: Progress = False,
) -> ScanReport:
    """`measure` for every tensor of a checkpoint, which is streamed and not loaded.

    Args:
        path: A safetensors, PyTorch, GGUF, npy, npz or text file, a folder, an index, or several.
            Or one of the `parts`. Or a state dict, a DataFrame or nested tuples in memory.
        dtype: The format of arrays that NumPy saved as raw bytes.
        tensor: Globs. Only the tensors whose whole name matches one are measured.
        exclude: Globs of tensors to leave out.
        dequantize: Whether a cast of quantized weights is of their values, and not of their codes.
        transpose: Globs of the tensors whose last two axes are swapped before they are grouped. By
            default those are GPT-2's Conv1D weights, and "" matches none.
        raw: The type of the values in files that have no header, such as "f32".

    The other arguments are those of `measure`.
    """
    given = options(casts=casts, scale=scale, fit=fit, dtype=dtype, tensor=tensor, exclude=exclude)
    given |= options(dequantize=dequantize, transpose=transpose, fill=fill, raw=raw)
    with listening(progress) as listener:
        if isinstance(path, Part):
            # The notes of a part reach the reader once, when the parts are merged.
            return ScanReport._of(_scan_part(path, given, listener))
        weights = weights_of(path, given, "scanned")
        if weights.paths is not None:
            report = ScanReport._of(_core.scan(weights.paths, None, given, listener))
        else:
            report = ScanReport._of(_core.measure(weights, given, listener))
            report.notes.extend(weights.notes)
    announce(report.notes)
    return report


def _scan_part(part: Part, given: Options, listener: Listener | None) -> dict[str, Any]:
    # These types decide which files hold tensors that can be read.
    for name, own in [("dtype", part.dtype), ("raw", part.raw)]:
        if given.setdefault(name, own) != own:
            raise ValueError(
                f"{name}={given[name]!r} is not that of the part; give it to parts() instead"
            )
    return _core.scan(list(part.checkpoint), part.path, given, listener)


def parts(
    path: Path | Iterable[Path], *, dtype: Format | None = None, raw: Format | None = None
) -> list[Part]:
    """The files of a checkpoint, as parts that separate processes or machines can `scan`.

    The arguments are those of `scan`. Only headers are read.
    """
    given = options(dtype=dtype, raw=raw)
    # A worker has a working directory of its own. What is no path may be a cached model's name.
    paths = [
        os.path.join(os.getcwd(), each) if os.path.lexists(each) else each
        for each in paths_of(path)
    ]
    types = {name: given.get(name) for name in ("dtype", "raw")}
    return [
        Part(path=os.fspath(file), checkpoint=tuple(paths), **types)
        for file in _core.parts(paths, given)
    ]


def merge(reports: Iterable[ScanReport]) -> ScanReport:
    """One report from those of separate tensors, in any order.

    From the scans of all the `parts` it gives the report of a single scan, to the last bit. Reports
    with different casts, or with a tensor in common, are refused.
    """
    fields = []
    for report in reports:
        if not isinstance(report, ScanReport):
            raise TypeError(f"{report!r:.60} is not a ScanReport; give a list of what scan returns")
        fields.append(report._fields())
    merged = ScanReport._of(_core.merge(fields))
    announce(merged.notes)
    return merged
