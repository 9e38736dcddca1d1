"""The records of schemes. Sizes are in bits per element unless they are called bytes."""

from dataclasses import dataclass

from ._base import _Record


@dataclass(frozen=True, kw_only=True)
class SchemeRecord(_Record):
    """A scheme, with each part as it is written.

    Attributes:
        format, definition: Its canonical name, and ELEMENT[@GROUP[/SCALE][+RULE]].
        bits: The packed size, scales included. Rows and tensors are those of 4096 x 4096.
        rule: How the scale is chosen, such as "+signed". None for the default, from the absmax.
    """

    format: str
    definition: str
    bits: float
    element: str
    group: str | None
    scale: str | None
    rule: str | None = None


@dataclass(frozen=True, kw_only=True)
class CompareRecord(_Record):
    """One scheme under one distribution. Its figures are exact unless they are `sampled`.

    Attributes:
        bits: The packed size, scales included.
        entropy, scale_rate, rate: The entropy-coded size of the elements, the scales, and both.
        mse, sqnr_db: The mean squared error, and the signal over it. With no variance they are
            infinite and None.
        shannon_gap: How far `rate` lies above Shannon's lower bound at this error. It needs a
            density, so it is None where there is mass at a point.
        frontier: Whether no other scheme beats this one in packed size and error.
        scale: The scale of a scheme `@best`.
        value: The value of what is varied, if anything is.
        sampled, standard_error_db: Whether the figures come from seeded draws, and the standard
            error of `sqnr_db` if so.
        note: Why the figures may not be those that were meant, and what to try.
    """

    distribution: str
    format: str
    bits: float
    entropy: float
    scale_rate: float
    rate: float
    mse: float
    sqnr_db: float | None
    shannon_gap: float | None
    frontier: bool
    scale: float | None
    value: float | None
    sampled: bool = False
    standard_error_db: float | None = None
    note: str | None = None


@dataclass(frozen=True, kw_only=True)
class WeightsRecord(_Record):
    """One scheme on some weights. The fields that `CompareRecord` also has are measured here.

    Attributes:
        count: The number of elements that are cast.
        sqnr_db: From the mean of each tensor's noise over its signal. Infinite if nothing is lost.
        packed_bytes, coded_bytes: The whole model, with what stays as stored.
        worst_tensor, worst_sqnr_db: The tensor with the lowest SQNR, unless nothing is lost.
        predicted_sqnr_db: `sqnr_db` for each tensor's Gaussian.
        predicted_sampled: Whether that prediction is sampled, and not exact.
        rmse, max_error: The root mean square error and the largest, over all the finite values
            that are cast, in their own units.
        value: The value of what is varied, if anything is.
    """

    format: str
    count: int
    bits: float
    entropy: float
    scale_rate: float
    rate: float
    sqnr_db: float | None
    frontier: bool
    packed_bytes: float
    coded_bytes: float
    worst_tensor: str | None
    worst_sqnr_db: float | None
    predicted_sqnr_db: float | None
    predicted_sampled: bool = False
    rmse: float | None = None
    max_error: float | None = None
    value: float | None = None
