from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Array
from ._scipy import Called

_Modes = tuple[str, str]
_Options = tuple[list[str], str, bool, str | None]

VERSION: str
PAIRS: str

def entropy(dist: str | Called, format: str, modes: _Modes, /) -> dict[str, Any]: ...
def bounds(dist: str | Called, format: str, /) -> dict[str, Any]: ...
def sweep(
    dist: str | Called, formats: list[str], axis: tuple[str, int | None, bool], modes: _Modes, /
) -> list[dict[str, Any]]: ...
def scan(
    paths: list[str], globs: tuple[list[str], list[str]], options: _Options, /
) -> dict[str, Any]: ...
def measure(name: str, array: Array, options: _Options, /) -> dict[str, Any]: ...
def quantize(values: NDArray[np.float64], format: str, modes: _Modes, /) -> NDArray[np.float64]: ...
def dtype_name(name: str, /) -> str | None: ...
