"""Writes the checkpoints that the benchmarks scan.

usage: checkpoints.py layers|single TIMES OUT     random float32 weights, TIMES the usual size
       checkpoints.py matrices|tiny COUNT OUT     COUNT tensors of 4096 x 4096, or of 64
       checkpoints.py bfloat16 FILE OUT           a copy of FILE in bfloat16
"""

import json
import math
import sys
from pathlib import Path

import ml_dtypes
import numpy as np
from safetensors.numpy import load_file, save_file

Shapes = dict[str, list[int]]


def layers(times: int) -> Shapes:
    """The shapes of GPT-2's weights."""
    sides = {"attn": (768, 2304), "proj": (768, 768), "up": (768, 3072), "down": (3072, 768)}
    shapes = {f"embedding.{i}": [50257, 768] for i in range(times)}
    for layer in range(12 * times):
        for name, (rows, columns) in sides.items():
            shapes[f"h.{layer}.{name}.weight"] = [rows, columns]
            shapes[f"h.{layer}.{name}.bias"] = [columns]
        shapes |= {f"h.{layer}.norm.{i}": [768] for i in range(4)}
    return shapes


def write(shapes: Shapes, out: Path) -> None:
    """In pieces, so that the file need not fit in memory."""
    header, count = {}, 0
    for name, shape in shapes.items():
        start, count = count, count + math.prod(shape)
        header[name] = {"dtype": "F32", "shape": shape, "data_offsets": [4 * start, 4 * count]}
    text = json.dumps(header).encode()
    text += b" " * (-len(text) % 8)
    random = np.random.default_rng(1)
    with out.open("wb") as file:
        file.write(len(text).to_bytes(8, "little") + text)
        for done in range(0, count, 1 << 24):
            size = min(1 << 24, count - done)
            file.write((0.02 * random.standard_normal(size, dtype=np.float32)).tobytes())


def main(recipe: str, argument: str, out: str) -> None:
    if recipe == "bfloat16":
        wide = {name: t for name, t in load_file(argument).items() if t.dtype == np.float32}
        save_file({name: t.astype(ml_dtypes.bfloat16) for name, t in wide.items()}, out)
    elif recipe == "layers":
        write(layers(int(argument)), Path(out))
    elif recipe == "single":
        write({"weight": [30_500 * int(argument), 4096]}, Path(out))
    else:
        shape = {"matrices": [4096, 4096], "tiny": [64]}[recipe]
        write({f"t.{i}": shape for i in range(int(argument))}, Path(out))


if __name__ == "__main__":
    main(*sys.argv[1:])
