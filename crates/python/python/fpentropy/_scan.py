"""The functions that work from checkpoints."""

import os
from collections.abc import Iterable
from dataclasses import dataclass

from . import _core
from ._options import Format, Path, options, paths_of
from ._progress import Progress, listening
from ._report import ScanReport


@dataclass(frozen=True, kw_only=True)
class Part:
    """One file's share of a checkpoint, from `parts`. `scan` takes it in place of a path.

    Attributes:
        path: The file whose elements it reads.
        checkpoint: The paths of the whole, whose headers it reads too.
        dtype: As it was given to `parts`.
    """

    path: str
    checkpoint: tuple[str, ...]
    dtype: str | None


def scan(
    path: Path | Iterable[Path] | Part,
    *,
    casts: Format | Iterable[Format] = (),
    scale: str = "none",
    fit: bool = False,
    dtype: Format | None = None,
    tensor: str | Iterable[str] = (),
    exclude: str | Iterable[str] = (),
    dequantize: bool = False,
    progress: Progress = False,
) -> ScanReport:
    """`measure` for every tensor of a checkpoint, which is streamed and not loaded.

    Args:
        path: A safetensors, PyTorch, GGUF, npy or npz file, a folder, an index, or several. Or one
            of the `parts`.
        dtype: The format of arrays that NumPy saved as raw bytes.
        tensor: Globs. Only the tensors whose whole name matches one are measured.
        exclude: Globs of tensors to leave out.
        dequantize: Whether a cast of quantized weights is of their values, and not of their codes.

    The other arguments are those of `measure`.
    """
    given = options(casts=casts, scale=scale, fit=fit, dtype=dtype, tensor=tensor, exclude=exclude)
    given |= options(dequantize=dequantize)
    if isinstance(path, Part):
        # The type decides which files hold tensors that can be read.
        if given.setdefault("dtype", path.dtype) != path.dtype:
            raise ValueError(f"dtype={dtype!r} is not that of the part; give it to parts() instead")
        paths, part = list(path.checkpoint), path.path
    else:
        paths, part = paths_of(path), None
    with listening(progress) as listener:
        return ScanReport._of(_core.scan(paths, part, given, listener))


def parts(path: Path | Iterable[Path], *, dtype: Format | None = None) -> list[Part]:
    """The files of a checkpoint, as parts that separate processes or machines can `scan`.

    The arguments are those of `scan`. Only headers are read.
    """
    given = options(dtype=dtype)
    # A worker has a working directory of its own.
    paths = [os.path.join(os.getcwd(), each) for each in paths_of(path)]
    return [
        Part(path=os.fspath(file), checkpoint=tuple(paths), dtype=given.get("dtype"))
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
    return ScanReport._of(_core.merge(fields))
