"""The best levels for a distribution."""

from dataclasses import dataclass
from functools import partial

from . import _core
from ._compared import CompareRecord
from ._options import Distribution, Format, options
from ._results import Records
from ._scipy import distribution
from ._specs import format_spec


@dataclass(frozen=True, kw_only=True)
class DesignRecord(CompareRecord):
    """A `CompareRecord` of designed levels. `compare`, `scan` and `quantize` take its `format`.

    Attributes:
        levels: The levels, in increasing order.
        gain_db, start: How far the SQNR lies above that of the scheme that the search began with,
            and the spec of that scheme.
        unique, note: Whether the optimum is known to be the only one, and why or why not.
    """

    levels: list[float]
    gain_db: float
    start: str
    unique: bool
    note: str


def design(
    dist: Distribution, format: Format | None = None, *, levels: int | None = None
) -> Records[DesignRecord]:
    """The levels with the least squared error: a list of one record, which has a `plot`.

    >>> [round(level, 4) for level in design("normal", levels=4)[0].levels]
    [-1.5104, -0.4528, 0.4528, 1.5104]

    Args:
        dist: A distribution, as for `entropy`. It must have a variance.
        format: A scheme such as "nf4@64+signed". Its levels are moved, and its scaling is kept.
        levels: In place of `format`: the number of levels of a Lloyd-Max quantizer.
    """
    given = options(formats=None if format is None else format_spec(format), levels=levels)
    source = distribution(dist)
    record = DesignRecord(**_core.design(source, given))
    return Records._of([record], partial(_core.plot_design, source))
