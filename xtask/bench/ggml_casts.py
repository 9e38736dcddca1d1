"""A cast by ggml's own quantizer, on all cores. Prints its least time and the SQNRs as JSON.

Only the quantizing is timed. ggml is loaded from llama.cpp's shared library, libggml-base.

usage: ggml_casts.py q4_k|iq4_xs FILE LIBRARY
"""

import ctypes
import json
import os
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import NDArray
from safetensors.numpy import load_file

# The number of each type in ggml.h, and the function that dequantizes it.
TYPES = {"q4_k": (12, "dequantize_row_q4_K"), "iq4_xs": (23, "dequantize_row_iq4_xs")}


def address(array: NDArray[np.generic]) -> ctypes.c_void_p:
    return ctypes.c_void_p(array.ctypes.data)


def quantize(ggml: ctypes.CDLL, number: int, matrix: NDArray[np.float32]) -> NDArray[np.uint8]:
    rows, columns = matrix.shape
    # No type takes more bytes than float32.
    blocks = np.empty(matrix.nbytes, np.uint8)

    def quantize_row(row: int) -> None:
        start, count, length = (ctypes.c_int64(n) for n in (row * columns, 1, columns))
        ggml.ggml_quantize_chunk(
            number, address(matrix), address(blocks), start, count, length, None
        )

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(quantize_row, range(rows)))
    return blocks


def main(scheme: str, path: str, library: str) -> None:
    ggml, (number, dequantizer) = ctypes.CDLL(library), TYPES[scheme]
    matrices = [matrix for _, matrix in sorted(load_file(path).items())]
    times = []
    for _ in range(3):
        start = time.perf_counter()
        quantized = [quantize(ggml, number, matrix) for matrix in matrices]
        times.append(time.perf_counter() - start)

    answer = []
    for matrix, blocks in zip(matrices, quantized, strict=True):
        values = np.empty_like(matrix)
        getattr(ggml, dequantizer)(address(blocks), address(values), ctypes.c_int64(matrix.size))
        signal, noise = (np.square(x, dtype=np.float64).sum() for x in (matrix, values - matrix))
        answer.append(10 * np.log10(signal / noise))
    json.dump({"seconds": min(times), "answer": answer}, sys.stdout)


if __name__ == "__main__":
    main(*sys.argv[1:])
