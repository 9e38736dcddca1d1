"""An array as its bytes, without a copy where it is contiguous."""

import sys
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._specs import is_from_torch


class Array(NamedTuple):
    """What the compiled half reads in place."""

    bytes: NDArray[np.uint8]
    dtype: str
    shape: tuple[int, ...]
    column_major: bool


def raw_bytes(array: Any, dtype: str | None) -> Array:
    """`dtype` is the type of codes that are held as integers."""
    if is_from_torch(array):
        _check_plain(array)
        # NumPy has no view of PyTorch's narrow floats.
        stored = _element_type(str(array.dtype), array.is_floating_point(), dtype)
        flat = array.detach().cpu().resolve_neg().contiguous().reshape(-1)
        data = flat.view(sys.modules["torch"].uint8).numpy()
        return Array(data, stored, tuple(array.shape), False)

    array = array.compressed() if isinstance(array, np.ma.MaskedArray) else np.asarray(array)
    is_raw = array.dtype.kind in "iu" or array.dtype.name.startswith("void")
    stored = _element_type(array.dtype.name, not is_raw, dtype)
    if not array.dtype.isnative:
        array = array.astype(array.dtype.newbyteorder("="))
    # The two codes of a byte are neighbours along the last axis, so that one must vary fastest.
    is_transposed = array.flags.f_contiguous and not array.flags.c_contiguous
    column_major = is_transposed and _core.dtype_name(stored) != _core.PAIRS
    data = array.ravel("F" if column_major else "C").view(np.uint8)
    return Array(data, stored, array.shape, column_major)


def real_values(values: Any) -> NDArray[np.float64]:
    """`values` as float64, which holds those of every narrower float exactly."""
    if is_from_torch(values):
        _check_plain(values)
        if values.is_floating_point():
            values = values.detach().cpu().resolve_neg().double()
    given = np.asarray(values)
    if not np.can_cast(given.dtype, np.float64):
        raise TypeError(f"values of {given.dtype} cannot be rounded; give real numbers")
    return given.astype(np.float64, copy=False)


def check_in_memory(tensor: Any, subject: str) -> None:
    """Refuses a PyTorch tensor whose elements do not lie one after another in memory."""
    if not is_from_torch(tensor):
        return
    if tensor.is_meta:
        remedy = "load its weights"
    elif tensor.is_nested:
        remedy = "give what its unbind() returns"
    elif tensor.layout != sys.modules["torch"].strided:
        remedy = "call to_dense() on it"
    else:
        return
    raise ValueError(f"{subject} has no elements in plain memory; {remedy}")


def _check_plain(tensor: Any) -> None:
    check_in_memory(tensor, "the tensor")
    if tensor.is_quantized:
        raise TypeError(
            f"the tensor is quantized to {tensor.dtype}; call dequantize() on it for its values, "
            "or int_repr() for its codes"
        )


def _element_type(name: str, has_values: bool, given: str | None) -> str:
    own = _core.dtype_name(name)
    if given is not None and not has_values:
        return given
    if own is None:
        raise TypeError(
            f"an array of {name} cannot be measured; give floats, int8 or uint8, or name the "
            "format of raw codes with dtype="
        )
    if given is not None and _core.dtype_name(given) not in (own, own.removesuffix("_x2")):
        raise ValueError(
            f"the array holds {own}, not raw codes; to convert it, use casts={given!r}"
        )
    return own
