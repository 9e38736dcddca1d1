from pathlib import Path

import ml_dtypes
import nbformat
import numpy as np
from nbclient import NotebookClient
from safetensors.numpy import save_file


def test_the_tour_runs_on_a_small_model_in_the_place_of_the_real_one(tmp_path, monkeypatch):
    snapshot = tmp_path / "models--HuggingFaceTB--SmolLM2-135M/snapshots/abc"
    snapshot.mkdir(parents=True)
    (snapshot.parents[1] / "refs").mkdir()
    (snapshot.parents[1] / "refs/main").write_text("abc")
    layers = 0.02 * np.random.default_rng(0).standard_t(6, (3, 64, 256))
    weights = {f"layers.{i}.weight": w.astype(ml_dtypes.bfloat16) for i, w in enumerate(layers)}
    save_file(weights, snapshot / "model.safetensors")
    monkeypatch.setenv("HF_HUB_CACHE", str(tmp_path))

    notebook = nbformat.read(Path(__file__).parents[1] / "examples/tour.ipynb", as_version=4)
    NotebookClient(notebook, timeout=300).execute(cwd=tmp_path)

    shown = [out.get("data", {}) for cell in notebook.cells for out in cell.get("outputs", [])]
    assert sum("image/svg+xml" in data for data in shown) == 2
    tensors, frontier = (data["text/html"] for data in shown if "text/html" in data)
    assert "layers.0.weight" in tensors
    assert "q4_k" in frontier
