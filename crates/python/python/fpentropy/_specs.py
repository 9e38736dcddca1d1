"""From the array libraries' dtypes to specs."""

from collections.abc import Iterable
from typing import Any

import numpy as np


def is_from_torch(value: object) -> bool:
    return any(base.__module__.partition(".")[0] == "torch" for base in type(value).__mro__)


def format_spec(format: Any) -> str:
    if isinstance(format, str):
        return format
    if is_from_torch(format):
        return str(format).removesuffix("_x2")
    # NumPy would take None for float64, and a number or an array for its type.
    if not isinstance(format, (type, np.dtype)):
        raise TypeError(f'{format!r} is not a format; give a spec such as "bf16", or a dtype')
    return str(np.dtype(format).name)


def dtype_spec(dtype: Any) -> str | None:
    """As `format_spec`, but a type of pairs stays one."""
    return None if dtype is None else str(dtype) if is_from_torch(dtype) else format_spec(dtype)


def format_specs(formats: Any) -> list[str]:
    """Takes one format or several."""
    is_several = isinstance(formats, Iterable) and not isinstance(formats, (str, type, np.dtype))
    return [format_spec(format) for format in (formats if is_several else [formats])]
