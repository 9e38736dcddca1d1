"""Weights in any of the forms that a caller may have them."""

from collections.abc import Iterator
from typing import Any

from ._arrays import raw_bytes
from ._options import Options, is_path, paths_of
from ._state_dict import Weights, state_of, tensors_of


def weights_of(source: Any, given: Options) -> Weights:
    """From paths, a model in memory or a single array."""
    if isinstance(source, (Iterator, set, frozenset)):
        source = list(source)
    if is_path(source) or (isinstance(source, (list, tuple)) and all(map(is_path, source))):
        return Weights(paths=paths_of(source))
    if (state := state_of(source)) is not None:
        if "dtype" in given:
            raise ValueError("dtype= is for files and single arrays; leave it out for a state dict")
        return tensors_of(state)
    if not (hasattr(source, "shape") or isinstance(source, (list, tuple))):
        raise TypeError(
            f"{source!r:.60} cannot be compared; give a distribution, an array, a state dict or "
            "paths"
        )
    return Weights(read=[("array", raw_bytes(source, given.get("dtype")))])
