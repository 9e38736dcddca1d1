"""What has changed from one set of weights to another. Entropies are in bits per element."""

import importlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from . import _core, _html
from ._base import _Record
from ._notes import announce
from ._options import Format, options
from ._progress import Progress, listening
from ._results import Plot
from ._weights import weights_of

# What a notebook's table leaves to the records, so that it fits the page.
_DETAILS = ("base_dtype", "rmse", "new_nonfinite", "stored_bytes", "side_bytes")


@dataclass(frozen=True, kw_only=True)
class DiffRecord(_Record):
    """One tensor on both sides.

    Attributes:
        name, base_dtype: In the base.
        dtype, packing, bits: How the other stores it. The bits include its scales.
        changed: The number of places where the values differ. Two NaNs are equal.
        rmse, max_error, sqnr_db: Over the places where both values are finite.
        entropy, estimated: The entropy of the other's codes, and whether that is an estimate.
        delta_entropy: What an ideal coder needs for the other when it has the base, if both are of
            one plain float type.
        new_nonfinite: The number of finite values that have become NaN or infinite.
        stored_bytes, side_bytes: The other's size, and the part of it that holds scales.
    """

    name: str
    count: int
    base_dtype: str
    dtype: str
    packing: str | None
    bits: float
    changed: int
    rmse: float | None
    max_error: float | None
    sqnr_db: float | None
    entropy: float
    delta_entropy: float | None
    estimated: bool
    new_nonfinite: int
    stored_bytes: int
    side_bytes: int


@dataclass(frozen=True, kw_only=True)
class UnmatchedRecord(_Record):
    """A tensor that is not compared. Its `side` is "base" or "other"."""

    name: str
    side: str
    stored_bytes: int
    reason: str


@dataclass(frozen=True, kw_only=True)
class DiffTotal(_Record):
    """The matched tensors together.

    Attributes:
        sqnr_db: From the mean of each tensor's noise over its signal.
        stored_bytes, entropy_bytes: The other's size, as stored and after ideal entropy coding.
        delta_bytes: Its size for an ideal coder that has the base. A tensor with no
            `delta_entropy` counts as in `entropy_bytes`.
    """

    count: int
    changed: int
    bits: float
    sqnr_db: float | None
    worst_tensor: str | None
    stored_bytes: int
    entropy_bytes: float
    delta_bytes: float | None


@dataclass(frozen=True, kw_only=True, repr=False)
class DiffReport(_Record):
    """What `diff` finds. Iterating gives its tensors, and `report[name]` gives one."""

    tensors: list[DiffRecord]
    unmatched: list[UnmatchedRecord]
    total: DiffTotal
    notes: list[str]

    def to_frame(self) -> Any:
        """A `pandas.DataFrame` with a row for each matched tensor."""
        return importlib.import_module("pandas").DataFrame(self.tensors)

    def plot(self) -> Plot:
        """The SQNR of each tensor, with the worst ones named."""
        return Plot(_core.plot_diff(self.to_dict()))

    def _repr_html_(self) -> str:
        tables = _html.table(self.tensors, hidden=_DETAILS) + _html.table([self.total])
        return tables + _html.paragraphs(self.notes)

    def __iter__(self) -> Iterator[DiffRecord]:
        return iter(self.tensors)

    def __len__(self) -> int:
        return len(self.tensors)

    def __getitem__(self, name: str) -> DiffRecord:
        for tensor in self.tensors:
            if tensor.name == name:
                return tensor
        raise KeyError(name)

    def __repr__(self) -> str:
        counts = f"{len(self.tensors)} tensors, {len(self.unmatched)} unmatched"
        return f"DiffReport({counts}, total={self.total}, notes={self.notes})"


def diff(
    base: Any,
    other: Any,
    *,
    tensor: str | Iterable[str] = (),
    exclude: str | Iterable[str] = (),
    dtype: Format | None = None,
    raw: Format | None = None,
    progress: Progress = False,
) -> DiffReport:
    """What a quantization or a fine-tune changed, tensor by tensor.

    Args:
        base, other: Each is an array, a tensor, a state dict, a PyTorch module, or paths as for
            `scan`. Quantized weights in files are dequantized, and match the weight that they stand
            for.
        tensor, exclude, dtype, raw, progress: As for `scan`.
    """
    given = options(tensor=tensor, exclude=exclude, dtype=dtype, raw=raw)
    sides = {"base": weights_of(base, given), "other": weights_of(other, given)}
    with listening(progress) as listener:
        fields = _core.diff(sides["base"], sides["other"], given, listener)
    own_notes = [f"{name}: {note}" for name, side in sides.items() for note in side.notes]
    announce(own_notes + fields["notes"])
    return DiffReport(
        tensors=[DiffRecord(**record) for record in fields["tensors"]],
        unmatched=[UnmatchedRecord(**record) for record in fields["unmatched"]],
        total=DiffTotal(**fields["total"]),
        notes=own_notes + fields["notes"],
    )
