"""From Python's values to the text of the library's options. Only their types are checked here."""

import operator
import os
from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

from ._specs import dtype_spec, format_specs

Options: TypeAlias = dict[str, Any]

# SciPy and PyTorch are optional, so their classes cannot be named here.
Distribution: TypeAlias = Any
Format: TypeAlias = Any
Path: TypeAlias = str | os.PathLike[str]
Range: TypeAlias = str | tuple[str, float, float]


def options(**arguments: Any) -> Options:
    """The options for some arguments of a public function. None leaves one out."""
    converted = {}
    for name, value in arguments.items():
        key, convert = _CONVERSIONS[name]
        if value is not None:
            converted[key] = convert(name, value)
    return converted


def is_path(value: object) -> bool:
    return isinstance(value, (str, bytes, os.PathLike))


def paths_of(path: Any) -> list[str]:
    """Takes one path or several."""
    is_several = isinstance(path, Iterable) and not is_path(path)
    return [os.fsdecode(each) for each in (path if is_several else [path])]


def _text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise TypeError(f"{name} is {value!r}; give a string")
    return value


def _texts(name: str, value: Any) -> list[str]:
    is_several = isinstance(value, Iterable) and not isinstance(value, str)
    return [_text(name, each) for each in (value if is_several else [value])]


def _whole(name: str, value: Any) -> int:
    if not hasattr(value, "__index__"):
        raise TypeError(f"{name} is {value!r}; give a whole number")
    if abs(operator.index(value)) >= 2**63:
        raise ValueError(f"{name} = {value} is out of range; use a far smaller number")
    return operator.index(value)


def _number(name: str, value: Any) -> str:
    if isinstance(value, str):
        return value
    if not hasattr(value, "__float__"):
        raise TypeError(f"{name} is {value!r}; give a number")
    return repr(float(value))


def _range(name: str, value: Any) -> str:
    if isinstance(value, (tuple, list)) and len(value) == 3:
        return f"{value[0]}={float(value[1])!r}..{float(value[2])!r}"
    if not isinstance(value, str):
        raise TypeError(f'{name} is {value!r}; give "KEY=LO..HI" or (key, low, high)')
    return value


def _shape(name: str, value: Any) -> str:
    if isinstance(value, (tuple, list)) and len(value) == 2:
        return "x".join(str(_whole(name, side)) for side in value)
    if not isinstance(value, str):
        raise TypeError(f'{name} is {value!r}; give (rows, columns) or "ROWSxCOLUMNS"')
    return value


def _scale(name: str, value: Any) -> str | None:
    """The default is "none", which must not count as a scale given beside a scheme."""
    return None if _text(name, value) == "none" else str(value)


_CONVERSIONS: dict[str, tuple[str, Callable[[str, Any], object]]] = {
    "formats": ("formats", lambda _, value: format_specs(value)),
    "rounding": ("rounding", _text),
    "overflow": ("overflow", _text),
    "vary": ("vary", _range),
    "points": ("points", _whole),
    "linear": ("linear", lambda _, value: bool(value)),
    "bits": ("bits", _whole),
    "levels": ("levels", _whole),
    "shape": ("shape", _shape),
    "casts": ("casts", lambda _, value: format_specs(value)),
    "scale": ("scale", _scale),
    "fields": ("fields", lambda _, value: bool(value)),
    "fit": ("fit", lambda _, value: bool(value)),
    "dequantize": ("dequantize", lambda _, value: bool(value)),
    "tensor": ("tensors", _texts),
    "exclude": ("excluded", _texts),
    "keep": ("kept", _texts),
    "transpose": ("transposed", _texts),
    "fill": ("fill", _number),
    "raw": ("raw", lambda _, value: dtype_spec(value)),
    "dtype": ("dtype", lambda _, value: dtype_spec(value)),
}
