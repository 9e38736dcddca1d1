"""The columns of a pandas Series or DataFrame. pandas is optional, so it is never imported."""

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core


def is_frame(value: object) -> bool:
    return isinstance(value, getattr(sys.modules.get("pandas"), "DataFrame", ()))


def is_series(value: object) -> bool:
    return isinstance(value, getattr(sys.modules.get("pandas"), "Series", ()))


def series_name(series: Any) -> str:
    return "" if series.name is None else str(series.name)


def column_values(series: Any) -> NDArray[Any] | None:
    """The numbers of a column, with NaN where one is missing. None if it holds anything else."""
    series = series.infer_objects()
    if isinstance(series.dtype, np.dtype) and _core.dtype_name(series.dtype.name):
        return np.asarray(series)
    if series.dtype.kind not in "iuf":
        return None
    is_single = getattr(series.dtype, "numpy_dtype", None) == np.float32
    values = series.to_numpy(dtype=np.float32 if is_single else np.float64, na_value=np.nan)
    if series.dtype.kind != "f" and (np.abs(values) >= 2.0**53).any():
        raise ValueError(
            f"the column {series_name(series)!r} has integers that float64 may not hold; leave "
            "it out, or convert it with astype(float)"
        )
    return np.asarray(values)


def numeric_columns(frame: Any) -> tuple[dict[str, NDArray[Any]], list[str]]:
    """The numbers of each column by name, and the note on those that hold none."""
    columns: dict[str, NDArray[Any]] = {}
    others: list[str] = []
    for label, series in frame.items():
        if (name := str(label)) in columns:
            raise ValueError(f"two columns are called {name!r}; give each its own name")
        if (values := column_values(series)) is None:
            others.append(repr(name))
        else:
            columns[name] = values
    if not columns:
        raise TypeError("no column holds numbers; convert one with pandas.to_numeric")
    note = f"columns that are left out, as they do not hold numbers: {', '.join(others)}"
    return columns, [note] if others else []
