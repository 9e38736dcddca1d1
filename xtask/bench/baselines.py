"""Each benchmark job as one would write it in NumPy. Prints its least time and its answer as JSON.

usage: baselines.py appendix | float32 | line-up | fields FILE | e4m3 FILE | mxfp4 FILE
"""

import io
import json
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

import ml_dtypes
import numpy as np
from numpy.typing import NDArray
from safetensors import safe_open
from schemes import USUAL, simulate
from scipy.special import entr, ndtr

Array = NDArray[Any]


def appendix() -> list[float]:
    """The Gaussian over 500 deviations, in each format with p = 1..8 and E = 0..7."""
    sigmas = np.logspace(-25, 25, 500)
    rows = []
    for p in range(1, 9):
        for e in range(8):
            exponents = np.arange(2**e) + 1 - 2.0 ** (e - 1)
            values = np.outer(2.0**exponents, 1 + np.arange(2 ** (p - 1)) / 2 ** (p - 1)).ravel()
            values = np.concatenate([-values[::-1], values])
            edges = np.concatenate([[-np.inf], (values[1:] + values[:-1]) / 2, [np.inf]])
            masses = np.diff(ndtr(edges / sigmas[:, None]), axis=1)
            rows.append(entr(np.maximum(masses, 0)).sum(axis=1) / np.log(2))
    entropies = np.concatenate(rows)
    np.savetxt(io.StringIO(), np.column_stack([np.tile(sigmas, 64), entropies]), delimiter=",")
    return [float(x) for x in entropies]


def float32() -> float:
    """N(0, 1), over the positive binades that hold more than 1e-12 of the mass."""
    total = 0.0
    significands = 1 + (np.arange(2**23 + 1) - 0.5) / 2**23
    significands[0] = 1 - 2.0**-25
    for exponent in range(-40, 3):
        edges = significands * 2.0**exponent
        masses = np.diff(ndtr(edges)) if exponent < 0 else -np.diff(ndtr(-edges))
        total += 2 * entr(np.maximum(masses, 0)).sum()
    return float(total / np.log(2))


def line_up() -> list[dict[str, float]]:
    draws = np.random.default_rng(0).standard_normal((4096, 4096), np.float32)
    return [simulate(draws, scheme) for scheme in USUAL]


def entropy(codes: Array) -> float:
    return float(entr(np.bincount(codes.ravel()) / codes.size).sum() / np.log(2))


def tensors(path: str) -> Iterator[tuple[str, Array]]:
    with safe_open(path, "numpy") as file:
        for name in file.keys():  # noqa: SIM118 (the file is not iterable)
            tensor = file.get_tensor(name)
            if tensor.dtype in (np.float32, ml_dtypes.bfloat16):
                yield name, tensor


def fields(tensor: Array) -> dict[str, Any]:
    """Of float32's mantissa only the top seven bits are counted, which is all a sample supports."""
    wide = tensor.dtype == np.float32
    top = tensor.view(np.uint32) >> 16 if wide else tensor.view(np.uint16)
    return {
        "sign_entropy": entropy(top >> 15),
        "exponent_entropy": entropy(top >> 7 & 0xFF),
        "mantissa_entropy": entropy(top & 0x7F),
    }


def cast(values: Array, scale: Any, dtype: Any) -> tuple[Array, float | None]:
    """The codes and the SQNR."""
    largest = float(ml_dtypes.finfo(dtype).max)
    scaled = np.clip(values / scale, -largest, largest)
    # ml_dtypes goes through float32, which rounds twice. The few values that could mind are nudged.
    narrow = scaled.astype(np.float32)
    doubtful = np.flatnonzero(narrow.view(np.uint32) & 0x7FFFF == 0)
    flat, exact = narrow.ravel(), scaled.ravel()[doubtful]
    away = np.where(exact == flat[doubtful], exact, np.copysign(np.inf, exact - flat[doubtful]))
    flat[doubtful] = np.nextafter(flat[doubtful], away.astype(np.float32))
    rounded = narrow.astype(dtype)
    error = (values - rounded.astype(np.float64) * scale).ravel()
    signal, noise = float(np.vdot(values, values)), float(error @ error)
    return rounded.view(np.uint8), 10 * np.log10(signal / noise) if noise > 0 else None


def e4m3(tensor: Array) -> dict[str, Any]:
    values = tensor.astype(np.float64)
    codes, sqnr = cast(values, np.abs(values).max() / 448 or 1.0, ml_dtypes.float8_e4m3fn)
    return {"casts": [{"entropy": entropy(codes), "sqnr_db": sqnr}]}


def mxfp4(tensor: Array) -> dict[str, Any]:
    length = tensor.shape[-1]
    rows = tensor.reshape(-1, length).astype(np.float64)
    blocks = (np.pad(rows, [(0, 0), (0, -length % 32)]) if length % 32 else rows).reshape(-1, 32)
    largest = np.abs(blocks).max(axis=1, keepdims=True)
    exponent = np.where(largest > 0, np.frexp(largest)[1] - 3, -127).clip(-127, 127)
    codes, sqnr = cast(blocks, 2.0**exponent, ml_dtypes.float4_e2m1fn)
    codes = codes.reshape(len(rows), -1)[:, :length]
    return {"casts": [{"entropy": entropy(codes), "sqnr_db": sqnr}]}


def main(job: str, path: str = "") -> None:
    per_tensor = {"fields": fields, "e4m3": e4m3, "mxfp4": mxfp4}
    whole: dict[str, Callable[[], Any]] = {
        "appendix": appendix,
        "float32": float32,
        "line-up": line_up,
    }
    work = whole.get(job, lambda: {name: per_tensor[job](t) for name, t in tensors(path)})
    times = []
    for _ in range(3):
        start = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
    json.dump({"seconds": min(times), "answer": answer}, sys.stdout)


if __name__ == "__main__":
    main(*sys.argv[1:])
