"""The tensors of a model that is in memory."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from . import _core
from ._arrays import Array, check_in_memory, raw_bytes
from ._specs import is_from_torch


@dataclass
class Weights:
    """The paths of a checkpoint, or else the tensors of a model in memory.

    Attributes:
        read: The tensors that can be measured, with their names.
        unread: The names and bytes of those of other types.
    """

    paths: list[str] | None = None
    read: list[tuple[str, Array]] = field(default_factory=list)
    unread: list[tuple[str, int]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def state_of(source: Any) -> Mapping[Any, Any] | None:
    """The tensors of a model by name, unless `source` is a single array."""
    if hasattr(source, "state_dict"):
        source = source.state_dict()
    if _is_cache(source):
        source = tuple(source)
    if isinstance(source, (list, tuple)):
        # As from a module's named_parameters(), and from its parameters().
        if all(isinstance(item, tuple) and item and isinstance(item[0], str) for item in source):
            if len(named := dict(source)) < len(source):
                raise ValueError("two tensors have the same name; give each its own")
            return named
        if holds_tensors(source) and not _is_matrix(source):
            return dict(enumerate(source))
    return source if isinstance(source, Mapping) else None


def holds_tensors(value: Any) -> bool:
    """Whether `value` is a KV cache, or a list or tuple with a tensor in it at any depth."""
    if not isinstance(value, (list, tuple)):
        return _is_cache(value)
    # A long list of numbers is known by its first.
    if value and isinstance(value[0], (int, float, np.generic)):
        return False
    return any(len(getattr(item, "shape", ())) >= 1 or holds_tensors(item) for item in value)


def _is_cache(value: Any) -> bool:
    """Whether `value` is a cache of transformers, which gives the keys and values of each layer."""
    return isinstance(value, Iterable) and type(value).__module__ == "transformers.cache_utils"


def _is_matrix(source: Any) -> bool:
    """Whether `source` holds only vectors of one length, which are then the rows of one array."""
    shapes = {tuple(getattr(leaf, "shape", ())) for _, leaf in _leaves(source, "")}
    return len(shapes) == 1 and len(shapes.pop()) == 1


def tensors_of(state: Mapping[Any, Any]) -> Weights:
    """Tied weights count once, under their first name, as they do in a file."""
    found, places = Weights(), set()
    tied: list[str] = []
    others: list[str] = []
    quantized: list[str] = []
    # Every value is kept until the end, so that no other can come to lie at its address.
    for name, value in list(_leaves(state, "")):
        if not (hasattr(value, "dtype") and hasattr(value, "shape")):
            others.append(name)
            continue
        check_in_memory(value, f"the tensor {name!r}")
        if (place := _place(value)) in places:
            tied.append(name)
        else:
            places.add(place)
            _add(found, name, value)
        if is_from_torch(value) and value.is_quantized:
            quantized.append(name)
    for names, what in [(tied, "tied tensor(s) count once"), (others, "value(s) are not tensors")]:
        if names:
            found.notes.append(f"{len(names)} {what}, and are left out, such as {names[0]!r}")
    if quantized:
        found.notes.append(
            f"{len(quantized)} tensor(s) that PyTorch has quantized are not measured, such as "
            f"{quantized[0]!r}; call dequantize() on them"
        )
    return found


def _leaves(value: Any, name: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, (Mapping, list, tuple)):
        for key, inner in value.items() if isinstance(value, Mapping) else enumerate(value):
            yield from _leaves(inner, f"{name}.{key}" if name else str(key))
    elif _is_cache(value):
        yield from _leaves(tuple(value), name)
    elif value is not None:
        yield name, value


def _place(tensor: Any) -> object:
    """The same for two views of the same elements. A tensor with no elements is like no other."""
    if 0 in tensor.shape:
        return object()
    if is_from_torch(tensor):
        address, strides = (tensor.device, tensor.data_ptr()), tensor.stride()
    elif isinstance(tensor, np.ndarray):
        address, strides = ("numpy", tensor.ctypes.data), tensor.strides
    else:
        return id(tensor)
    return address, tuple(tensor.shape), strides, str(tensor.dtype)


def _add(found: Weights, name: str, tensor: Any) -> None:
    if not is_from_torch(tensor):
        tensor = np.asanyarray(tensor)
    if _core.dtype_name(str(tensor.dtype) if is_from_torch(tensor) else tensor.dtype.name):
        found.read.append((name, raw_bytes(tensor, None)))
    else:
        found.unread.append((name, tensor.nbytes))
