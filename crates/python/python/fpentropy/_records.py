"""The results. Entropies are in bits, and a quantity that does not apply is None.

Fields are keyword-only, so that more can be added.
"""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, kw_only=True)
class _Record:
    def to_dict(self) -> dict[str, Any]:
        """The fields, under the keys of the command line's JSON."""
        return dataclasses.asdict(self)


@dataclass(frozen=True, kw_only=True)
class EntropyRecord(_Record):
    """The entropy of one distribution in one format.

    Attributes:
        distribution, format: Their canonical specs.
        exact: H, the entropy of the stored symbol.
        error_estimate: The numerical error in `exact`, on the high side.
        binned: The paper's approximation from the true bin widths.
        smooth: The paper's closed form.
        underflow_probability: The chance of a magnitude below the smallest normal value.
        overflow_probability: The chance of a value more than half a step past the largest.
        note: Why quantities are None or sampled, if any are.
        entropy_lower, entropy_upper: For a vector, H is proven to lie between these.
        entropy_estimate, standard_error: A seeded estimate of H, where it is not exact.
        sampled: Whether D, its bounds, and what depends on underflow or overflow are sampled.
    """

    distribution: str
    format: str
    exact: float | None
    error_estimate: float | None
    binned: float | None
    smooth: float | None
    underflow_probability: float | None
    overflow_probability: float | None
    note: str | None
    entropy_lower: float | None = None
    entropy_upper: float | None = None
    entropy_estimate: float | None = None
    standard_error: float | None = None
    sampled: bool = False


@dataclass(frozen=True, kw_only=True)
class SweepRecord(EntropyRecord):
    """An `EntropyRecord` at one `value` of what is varied."""

    value: float


@dataclass(frozen=True, kw_only=True)
class BoundsRecord(EntropyRecord):
    """An `EntropyRecord` with the ledger: `exact` is `smooth` plus `kl` plus the four terms.

    Attributes:
        dimension: The number of components.
        granular: The entropy with the outer bins cut half a step past the outermost values.
        kl: D, the divergence of the density from its average over each bin.
        kl_lower, kl_upper: Theorem 1's bounds on D.
        kl_upper_one_peak, kl_upper_feasibility: Looser ones, infinite at a pole.
        kl_upper_kostina: Kostina's, for grids.
        epsilon, bound: As the paper prints them. This bound on |exact - smooth| can fail.
        epsilon_corrected, bound_corrected: The ones that always hold.
    """

    dimension: int
    granular: float | None
    kl: float | None
    kl_lower: float | None
    kl_upper: float | None
    kl_upper_one_peak: float | None
    kl_upper_feasibility: float | None
    kl_upper_kostina: float | None
    smoothing_term: float | None
    underflow_term: float | None
    overflow_term: float | None
    clipping_term: float | None
    epsilon: float | None
    epsilon_corrected: float | None
    bound: float | None
    bound_corrected: float | None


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
        predicted: The exact entropy of the tensor's Gaussian, or its fit, after the same cast.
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
    """What a scan finds. Iterating gives its tensors, and `report[name]` gives one."""

    tensors: list[TensorRecord]
    skipped: list[SkippedRecord]
    total: TotalRecord
    notes: list[str]

    @classmethod
    def _of(cls, fields: dict[str, Any]) -> "ScanReport":
        total = fields["total"]
        total["casts"] = tuple(CastTotal(**cast) for cast in total["casts"])
        return cls(
            tensors=[TensorRecord._of(tensor) for tensor in fields["tensors"]],
            skipped=[SkippedRecord(**t | {"shape": tuple(t["shape"])}) for t in fields["skipped"]],
            total=TotalRecord(**total),
            notes=fields["notes"],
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
