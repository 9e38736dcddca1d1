"""A cast by the library that deploys it, on the CPU. Prints its least time and the SQNRs as JSON.

The job is the least that gives an SQNR: read, quantize, dequantize and subtract. It finds no
entropy, and the libraries run eagerly, without `torch.compile`.

usage: torch_casts.py mxfp4|nvfp4|nf4 FILE
"""

import json
import sys
import time
from typing import Any

import torch
from bitsandbytes.functional import dequantize_4bit, quantize_4bit
from safetensors.torch import load_file
from torchao.prototype.mx_formats.mx_tensor import MXTensor
from torchao.prototype.mx_formats.nvfp4_tensor import NVFP4Tensor, per_tensor_amax_to_scale


def mxfp4(tensor: Any) -> Any:
    return MXTensor.to_mx(tensor, torch.float4_e2m1fn_x2, 32).dequantize(torch.float32)


def nvfp4(tensor: Any) -> Any:
    outer = per_tensor_amax_to_scale(tensor.abs().max())
    return NVFP4Tensor.to_nvfp4(tensor, per_tensor_scale=outer).dequantize(torch.float32)


def nf4(tensor: Any) -> Any:
    return dequantize_4bit(*quantize_4bit(tensor, blocksize=64, quant_type="nf4"))


def main(scheme: str, path: str) -> None:
    cast = {"mxfp4": mxfp4, "nvfp4": nvfp4, "nf4": nf4}[scheme]

    def sqnr_db(tensor: Any) -> float:
        noise = (cast(tensor) - tensor).square().sum()
        return float(10 * torch.log10(tensor.square().sum() / noise))

    times = []
    for _ in range(3):
        start = time.perf_counter()
        answer = [sqnr_db(tensor) for _, tensor in sorted(load_file(path).items())]
        times.append(time.perf_counter() - start)
    json.dump({"seconds": min(times), "answer": answer}, sys.stdout)


if __name__ == "__main__":
    main(*sys.argv[1:])
