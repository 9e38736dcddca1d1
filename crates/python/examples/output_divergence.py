"""How well the error in a language model's weights predicts the change in its output.

Each scheme is applied to every matrix of the model. The change is the KL divergence of the next
token's distribution from the original's, on text that the original model writes itself.

    pip install torch transformers scipy matplotlib
    python output_divergence.py HuggingFaceTB/SmolLM2-135M --plot divergence.svg
"""

import argparse
import itertools
from typing import Any, NamedTuple

import fpentropy
import matplotlib.pyplot as plt
import torch
from matplotlib.transforms import Bbox
from scipy.stats import spearmanr
from transformers import AutoModelForCausalLM

SCHEMES = ["4bit", "gguf", "int4@128/f16", "mxfp6"]
TEXTS, TOKENS = 16, 128

# Where a name may stand: its offset from its point, and which of its ends lies there.
LABEL_PLACES = [((6, -3), "left"), ((-6, -3), "right"), ((0, 6), "center"), ((0, -13), "center")]


class Row(NamedTuple):
    scheme: str
    bits: float
    sqnr_db: float
    divergence: float


def log_chances(model: Any, texts: torch.Tensor) -> torch.Tensor:
    """The log of each token's chance to come next, at each place of `texts`."""
    return torch.log_softmax(model(texts).logits, dim=-1)


def measure(name: str) -> list[Row]:
    torch.set_grad_enabled(False)
    torch.manual_seed(0)
    model: Any = AutoModelForCausalLM.from_pretrained(name, dtype=torch.float32)
    starts = torch.full((TEXTS, 1), model.config.bos_token_id)
    sampling = {"do_sample": True, "top_k": 0, "min_length": TOKENS, "max_length": TOKENS}
    texts = model.generate(starts, attention_mask=torch.ones_like(starts), **sampling)
    original = log_chances(model, texts)
    # Tied weights are listed once, so an embedding that is also the head is quantized once.
    matrices = {key: value for key, value in model.named_parameters() if value.dim() == 2}
    weights = {key: value.clone() for key, value in matrices.items()}

    rows = []
    for record in fpentropy.compare(weights, SCHEMES):
        for key, matrix in matrices.items():
            matrix.copy_(torch.from_numpy(fpentropy.quantize(weights[key], record.format)))
        divergence = (original.exp() * (original - log_chances(model, texts))).sum(dim=-1).mean()
        rows.append(Row(record.format, record.bits, record.sqnr_db, divergence.item()))
        print("{:<13} {:.2f} bits {:6.2f} dB {:8.4f} nats".format(*rows[-1]), flush=True)
    return rows


def summarize(rows: list[Row]) -> None:
    agreement = spearmanr([row.sqnr_db for row in rows], [-row.divergence for row in rows])
    pairs = list(itertools.combinations(sorted(rows, key=lambda row: row.sqnr_db), 2))
    swapped = [(low, high) for low, high in pairs if low.divergence < high.divergence]
    print(f"Spearman {agreement.statistic:.3f}; {len(swapped)} of {len(pairs)} pairs are swapped")
    for low, high in swapped:
        print(f"  {low.scheme} beats {high.scheme}, {high.sqnr_db - low.sqnr_db:.2f} dB behind it")


def name_points(panel: Any, shown: list[Row], named: list[Row]) -> None:
    """Writes each name on the first side of its point where it covers no point or other name."""
    pixels = panel.transData.transform([(row.sqnr_db, row.divergence) for row in shown])
    taken = [Bbox([pixel - 4, pixel + 4]) for pixel in pixels]
    for row in named:
        label = panel.annotate(
            row.scheme, (row.sqnr_db, row.divergence), (0, 0), textcoords="offset points", size=9
        )
        for offset, alignment in LABEL_PLACES:
            label.set(position=offset, horizontalalignment=alignment)
            if not label.get_window_extent().count_overlaps(taken):
                break
        taken.append(label.get_window_extent())


def draw(rows: list[Row], title: str, path: str) -> None:
    """All the schemes, and beside them the four-bit ones, which lie close together."""
    plt.rcParams["svg.fonttype"] = "none"
    figure, (whole, enlarged) = plt.subplots(1, 2, figsize=(11, 4.6), layout="constrained")
    four_bit = [row for row in rows if 4 <= row.bits < 5]
    for panel, shown in [(whole, rows), (enlarged, four_bit)]:
        panel.semilogy([row.sqnr_db for row in shown], [row.divergence for row in shown], "o")
        panel.set(xlabel="SQNR of the weights (dB)", ylabel="KL divergence (nats per token)")
        panel.margins(0.12)
    whole.set(title=title)
    enlarged.set(title="Four-bit schemes")
    figure.draw_without_rendering()
    name_points(whole, rows, [row for row in rows if row not in four_bit])
    name_points(enlarged, four_bit, four_bit)
    figure.savefig(path, metadata={"Date": None})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="SQNR against the divergence of a model's output.")
    parser.add_argument("model", help="a name on the Hugging Face hub, or a folder")
    parser.add_argument("--plot", metavar="FILE.svg")
    arguments = parser.parse_args()
    measured = measure(arguments.model)
    summarize(measured)
    if arguments.plot:
        draw(measured, arguments.model, arguments.plot)
