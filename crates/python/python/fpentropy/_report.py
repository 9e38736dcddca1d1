"""The records of arrays and checkpoints. Entropies are in bits per element."""

import importlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from . import _core, _html
from ._base import _Record
from ._flat import flat_rows
from ._results import Plot

# What a notebook's table of a scan leaves to the records, so that it fits the page.
_DETAILS = (
    *("count", "stored_bytes", "sign_entropy", "exponent_entropy", "mantissa_entropy"),
    *("effective_precision", "zeros", "nans", "infinities", "mean", "deviation", "side_bytes"),
    *("dequantized", "fit_distribution", "fit_mu", "fit_scale"),
)
_CAST_DETAILS = ("scale", "scale_bits", "scale_rate", "clipped", "flushed", "predicted", "rmse")


@dataclass(frozen=True, kw_only=True)
class FitRecord(_Record):
    """The likeliest distribution, with its spec and its exact entropy in the values' format."""

    family: str
    distribution: str
    mu: float
    scale: float
    nu: float | None
    entropy: float


@dataclass(frozen=True, kw_only=True)
class CastRecord(_Record):
    """A tensor after a cast.

    Attributes:
        entropy: Of the element codes.
        scale_bits, scale_rate: What the scales cost per element, packed and entropy-coded.
        rmse: The root mean square error.
        sqnr_db: Signal over quantization noise; infinite if nothing is lost.
        clipped, flushed: How many values passed the outermost level, and how many became zero.
        predicted: The entropy of the tensor's Gaussian, or its fit, after the same cast. It is
            exact unless the scan's total for this cast is `predicted_sampled`.
    """

    format: str
    scale: str
    entropy: float
    method: str
    undersampled: bool
    scale_bits: float
    sqnr_db: float | None
    clipped: int
    flushed: int
    predicted: float | None
    scale_rate: float = 0.0
    rmse: float | None = None


@dataclass(frozen=True, kw_only=True)
class TensorRecord(_Record):
    """What one tensor holds, in bits per element.

    Attributes:
        method: "counted", or "estimated" where the bit patterns are too many to count.
        undersampled: Whether it was counted with over 5% of the elements seen only once.
        effective_precision: The most significand bits that any finite value uses.
        value_format: The coarsest format that holds every finite value.
        mean, deviation: Of the finite values.
        predicted: The exact entropy of a Gaussian with those, in `value_format`.
        packing: How quantized weights are packed, such as "nvfp4". The figures are of their codes.
        side_bytes: The part of `stored_bytes` that holds their scales, zero points and tables.
        unsettled: Whether values repeat in a way that leaves an estimated entropy in doubt.
        dequantized: Whether the casts are of the values of quantized weights, not of their codes.
    """

    name: str
    dtype: str
    shape: tuple[int, ...]
    count: int
    stored_bytes: int
    entropy: float
    method: str
    undersampled: bool
    sign_entropy: float | None
    exponent_entropy: float | None
    mantissa_entropy: float | None
    effective_precision: int
    value_format: str | None
    zeros: int
    nans: int
    infinities: int
    mean: float | None
    deviation: float | None
    predicted: float | None
    fit: FitRecord | None
    casts: tuple[CastRecord, ...]
    packing: str | None = None
    side_bytes: int = 0
    unsettled: bool = False
    dequantized: bool = False

    @classmethod
    def _of(cls, fields: dict[str, Any]) -> "TensorRecord":
        fields["shape"] = tuple(fields["shape"])
        fields["fit"] = fields["fit"] and FitRecord(**fields["fit"])
        fields["casts"] = tuple(CastRecord(**cast) for cast in fields["casts"])
        return cls(**fields)


@dataclass(frozen=True, kw_only=True)
class SkippedRecord(_Record):
    """A tensor of a type that is not measured."""

    name: str
    dtype: str
    shape: tuple[int, ...]
    stored_bytes: int = 0


@dataclass(frozen=True, kw_only=True)
class CastTotal(_Record):
    """All the measured tensors after a cast. `entropy_bytes` includes the scales."""

    format: str
    scale: str
    entropy: float
    scale_bits: float
    clipped: int
    flushed: int
    entropy_bytes: float
    scale_rate: float = 0.0
    sqnr_db: float | None = None
    worst_tensor: str | None = None
    predicted_sampled: bool = False


@dataclass(frozen=True, kw_only=True)
class TotalRecord(_Record):
    """All the measured tensors.

    Attributes:
        entropy_bytes: The size that an ideal coder reaches.
        skipped_bytes, skipped_share: What the skipped tensors take, which no other figure includes.
    """

    count: int
    entropy: float
    casts: tuple[CastTotal, ...]
    stored_bytes: int
    entropy_bytes: float
    skipped_bytes: int = 0
    skipped_share: float = 0.0


@dataclass(frozen=True, kw_only=True, repr=False)
class ScanReport(_Record):
    """What a scan finds. Iterating gives its tensors, and `report[name]` gives one.

    Attributes:
        findings: The positions of the notes that follow from the figures, which `merge` makes anew.
    """

    tensors: list[TensorRecord]
    skipped: list[SkippedRecord]
    total: TotalRecord
    notes: list[str]
    findings: list[int] | None = field(default=None, compare=False)

    @classmethod
    def _of(cls, fields: dict[str, Any]) -> "ScanReport":
        total = fields["total"]
        total["casts"] = tuple(CastTotal(**cast) for cast in total["casts"])
        return cls(
            tensors=[TensorRecord._of(tensor) for tensor in fields["tensors"]],
            skipped=[SkippedRecord(**t | {"shape": tuple(t["shape"])}) for t in fields["skipped"]],
            total=TotalRecord(**total),
            notes=fields["notes"],
            findings=fields.get("findings"),
        )

    def to_dict(self) -> dict[str, Any]:
        """The fields, under the keys of the command line's JSON."""
        fields = super().to_dict()
        if self.findings is None:
            del fields["findings"]
        return fields

    def _fields(self) -> dict[str, Any]:
        """As `to_dict`, without its deep copy of every value."""
        tensors = [
            vars(t) | {"fit": t.fit and vars(t.fit), "casts": [vars(cast) for cast in t.casts]}
            for t in self.tensors
        ]
        skipped = [vars(tensor) for tensor in self.skipped]
        return vars(self) | {"tensors": tensors, "skipped": skipped, "total": self.total.to_dict()}

    def to_frame(self) -> Any:
        """A `pandas.DataFrame` with a row for each tensor and flat columns.

        Those of the fit start with `fit_`, and those of the casts with `cast1_`, `cast2_`, ...
        """
        return importlib.import_module("pandas").DataFrame(flat_rows(self.tensors))

    def plot(self) -> Plot:
        """Measured against predicted entropy, as stored and after each cast."""
        return Plot(_core.plot_scan(self._fields()))

    def _repr_html_(self) -> str:
        numbers = range(1, len(self.total.casts) + 1)
        hidden = {*_DETAILS, *(f"cast{n}_{key}" for n in numbers for key in _CAST_DETAILS)}
        total = self.total
        is_estimated = any(tensor.method == "estimated" for tensor in self.tensors)
        lines = [
            f"Total: {total.count:,} weights in {len(self.tensors):,} tensor(s), with "
            f"{'an estimated ' if is_estimated else ''}{total.entropy:.3f} bits each."
        ]
        if self.skipped:
            lines.append(
                f"It leaves out {len(self.skipped):,} skipped tensor(s), "
                f"{100 * total.skipped_share:.3g}% of the bytes."
            )
        casts = _html.table(total.casts) if total.casts else ""
        return (
            _html.table(self.tensors, hidden=hidden) + _html.paragraphs(lines + self.notes) + casts
        )

    def __iter__(self) -> Iterator[TensorRecord]:
        return iter(self.tensors)

    def __len__(self) -> int:
        return len(self.tensors)

    def __getitem__(self, name: str) -> TensorRecord:
        for tensor in self.tensors:
            if tensor.name == name:
                return tensor
        raise KeyError(name)

    def __repr__(self) -> str:
        counts = f"{len(self.tensors)} tensors, {len(self.skipped)} skipped"
        return f"ScanReport({counts}, total={self.total}, notes={self.notes})"
