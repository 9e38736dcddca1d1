"""How many bits a floating-point number carries, and which format to keep it in.

`entropy`, `bounds` and `sweep` work from a distribution, and `measure` and `scan` from values.
`compare` takes either, and gives what each scheme costs and loses. `design` finds the best levels
for a distribution. `diff` gives what changed from one model to another. Specs are those of the
command line, and results have the names of its JSON keys.

>>> round(entropy("normal", "bf16").exact, 10)
10.4644254724

Bad input raises ValueError, TypeError or OSError. Long calls release the GIL and stop on Ctrl-C.
"""

from ._api import bounds, entropy, measure, quantize, sweep
from ._compare import compare, schemes
from ._compared import CompareRecord, SchemeRecord, WeightsRecord
from ._core import VERSION as _VERSION
from ._design import DesignRecord, design
from ._diff import DiffRecord, DiffReport, DiffTotal, UnmatchedRecord, diff
from ._records import BoundsRecord, EntropyRecord, SweepRecord
from ._report import (
    CastRecord,
    CastTotal,
    FitRecord,
    ScanReport,
    SkippedRecord,
    TensorRecord,
    TotalRecord,
)
from ._results import Plot, Records, Table, WeightsReport
from ._scan import Part, merge, parts, scan

__version__: str = _VERSION

__all__ = [
    "BoundsRecord",
    "CastRecord",
    "CastTotal",
    "CompareRecord",
    "DesignRecord",
    "DiffRecord",
    "DiffReport",
    "DiffTotal",
    "EntropyRecord",
    "FitRecord",
    "Part",
    "Plot",
    "Records",
    "ScanReport",
    "SchemeRecord",
    "SkippedRecord",
    "SweepRecord",
    "Table",
    "TensorRecord",
    "TotalRecord",
    "UnmatchedRecord",
    "WeightsRecord",
    "WeightsReport",
    "bounds",
    "compare",
    "design",
    "diff",
    "entropy",
    "measure",
    "merge",
    "parts",
    "quantize",
    "scan",
    "schemes",
    "sweep",
]
