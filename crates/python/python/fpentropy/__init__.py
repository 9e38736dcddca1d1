"""How many bits of information a floating-point number carries.

`entropy`, `bounds` and `sweep` work from a distribution; `measure` and `scan` work from values.
Specs are those of the command line, and results have the names of its JSON keys.

>>> round(entropy("normal", "bf16").exact, 10)
10.4644254724

Bad input raises ValueError, TypeError or OSError. Long calls release the GIL and stop on Ctrl-C.
"""

from ._api import bounds, entropy, measure, quantize, scan, sweep
from ._core import VERSION as _VERSION
from ._records import (
    BoundsRecord,
    CastRecord,
    CastTotal,
    EntropyRecord,
    FitRecord,
    ScanReport,
    SkippedRecord,
    SweepRecord,
    TensorRecord,
    TotalRecord,
)

__version__: str = _VERSION

__all__ = [
    "BoundsRecord",
    "CastRecord",
    "CastTotal",
    "EntropyRecord",
    "FitRecord",
    "ScanReport",
    "SkippedRecord",
    "SweepRecord",
    "TensorRecord",
    "TotalRecord",
    "bounds",
    "entropy",
    "measure",
    "quantize",
    "scan",
    "sweep",
]
