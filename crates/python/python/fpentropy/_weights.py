"""Weights and data in any of the forms that a caller may have them."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from ._arrays import Array, raw_bytes
from ._frames import is_frame, is_series, numeric_columns, series_name
from ._options import Options, is_path, paths_of
from ._state_dict import Weights, holds_tensors, state_of, tensors_of


def weights_of(source: Any, given: Options, verb: str = "compared") -> Weights:
    """From paths, a model or a table in memory, or a single array, which is to be `verb`."""
    if isinstance(source, (Iterator, set, frozenset)):
        source = list(source)
    if _names_paths(source):
        return Weights(paths=paths_of(source))
    if "raw" in given:
        raise ValueError("raw= is for files; leave it out for values in memory")
    if (is_series(source) or is_frame(source)) and "dtype" not in given:
        return _columns_of(source)
    if (state := state_of(source)) is not None:
        if "dtype" in given:
            raise ValueError("dtype= is for files and single arrays; leave it out for a state dict")
        return tensors_of(state)
    if not (hasattr(source, "shape") or isinstance(source, (list, tuple))):
        raise TypeError(
            f"{source!r:.60} cannot be {verb}; give an array, a table, a state dict or paths"
        )
    return as_one_tensor(source, "array", given)


def as_one_tensor(source: Any, name: str, given: Options) -> Weights:
    """All the values of `source` as one tensor, which is called `name` if that is not empty."""
    if is_series(source) and "dtype" not in given:
        ((_, array),) = _columns_of(source).read
        return Weights(read=[(name or series_name(source), array)])
    if is_frame(source) and "dtype" not in given:
        columns, notes = numeric_columns(source)
        table = np.stack(list(columns.values()), axis=1)
        return Weights(read=[(name, raw_bytes(table, None))], notes=notes)
    if holds_tensors(source) and "dtype" not in given:
        return _joined(source, name)
    return Weights(read=[(name, raw_bytes(source, given.get("dtype")))])


def _names_paths(source: Any) -> bool:
    """Whether `source` is a path, or any collection of them."""
    if is_path(source):
        return True
    if hasattr(source, "shape"):
        # An array or a Series of text.
        is_text = getattr(getattr(source, "dtype", None), "kind", "") in ("O", "S", "U", "T")
        return is_text and len(source.shape) == 1 and all(map(is_path, source))
    is_collection = isinstance(source, Iterable) and not isinstance(source, Mapping)
    return is_collection and not hasattr(source, "state_dict") and all(map(is_path, source))


def _columns_of(table: Any) -> Weights:
    frame = table.to_frame(series_name(table) or "array") if is_series(table) else table
    columns, notes = numeric_columns(frame)
    read = [(name, raw_bytes(values, None)) for name, values in columns.items()]
    return Weights(read=read, notes=notes)


def _joined(source: Any, name: str) -> Weights:
    """Nested tensors of one type, stacked if their shapes allow it, and else row after row."""
    shape, arrays = _stacked(source)
    if len(types := sorted({array.dtype for array in arrays})) > 1:
        # NumPy finds a type that holds them all, if there is one.
        try:
            return Weights(read=[(name, raw_bytes(np.asarray(source), None))])
        except (TypeError, ValueError, RuntimeError):
            raise TypeError(
                f"the tensors hold {' and '.join(types)}; give them to scan, which measures each"
            ) from None
    notes = []
    if shape is None:
        count = sum(int(np.prod(array.shape)) for array in arrays)
        row, *others = {array.shape[-1:] for array in arrays}
        shape = (count // row[0], *row) if row and count and not others else (count,)
        notes.append(
            f"tensors of different shapes are measured as one of shape {shape}; scan measures each"
        )
    data = np.concatenate([_row_major_bytes(array) for array in arrays])
    return Weights(read=[(name, Array(data, types[0], shape, False))], notes=notes)


def _stacked(source: Any) -> tuple[tuple[int, ...] | None, list[Array]]:
    """The tensors in `source`, with the shape of their stack if they make one."""
    if hasattr(source, "shape") or not holds_tensors(source):
        array = raw_bytes(source, None)
        return array.shape, [array]
    parts = [_stacked(part) for part in source if part is not None]
    inner, *others = {shape for shape, _ in parts}
    shape = None if inner is None or others else (len(parts), *inner)
    return shape, [array for _, arrays in parts for array in arrays]


def _row_major_bytes(array: Array) -> Any:
    if not array.column_major:
        return array.bytes
    # With the bytes of an element as a last axis, the others are reversed.
    axes = len(array.shape)
    elements = array.bytes.reshape(*reversed(array.shape), -1)
    return elements.transpose(*reversed(range(axes)), axes).ravel()
