"""The records of distributions.

Entropies are in bits, and a quantity that does not apply is None.
"""

from dataclasses import dataclass

from ._base import _Record

# Pickles of version 0.1 look for the records of a scan in this module.
from ._report import (  # noqa: F401
    CastRecord,
    CastTotal,
    FitRecord,
    ScanReport,
    SkippedRecord,
    TensorRecord,
    TotalRecord,
)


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
        sign_entropy, exponent_entropy, mantissa_entropy: The entropy of each field of a float,
            from `entropy` with `fields=True`.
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
    sign_entropy: float | None = None
    exponent_entropy: float | None = None
    mantissa_entropy: float | None = None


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
