"""diff takes weights in every form, and its report behaves like a scan's."""

import json
import pickle
import subprocess
import sys

import fpentropy
import ml_dtypes
import numpy as np
import pytest
from safetensors.numpy import save_file

BASE = np.random.default_rng(0).normal(0, 0.02, (64, 96)).astype(np.float32)
OTHER = BASE.astype(np.float16)


def test_arrays_state_dicts_and_paths_give_the_same_figures(tmp_path):
    save_file({"w": BASE}, tmp_path / "base.safetensors")
    np.save(tmp_path / "other.npy", np.asfortranarray(OTHER))
    error = BASE.astype(float) - OTHER
    pairs = [
        (BASE, OTHER),
        ({"layer": {"w": BASE}}, {"layer.w": OTHER}),
        (tmp_path / "base.safetensors", {"w": OTHER}),
        (str(tmp_path / "base.safetensors"), tmp_path / "other.npy"),
    ]
    for base, other in pairs:
        (record,) = fpentropy.diff(base, other)
        assert (record.bits, record.max_error) == (16, np.abs(error).max())
        assert record.rmse == pytest.approx(np.sqrt(np.mean(error**2)), rel=1e-12)


def test_the_report_has_the_keys_of_the_command(tmp_path):
    paths = [tmp_path / "base.safetensors", tmp_path / "other.safetensors"]
    save_file({"<w>": BASE, "steps": np.arange(3)}, paths[0])
    save_file({"<w>": OTHER}, paths[1])
    shares = []
    report = fpentropy.diff(*paths, progress=shares.append)
    command = [sys.executable, "-m", "fpentropy", "diff", *paths, "--json"]
    assert report.to_dict() == json.loads(subprocess.run(command, capture_output=True).stdout)
    assert (report.unmatched[0].name, report.unmatched[0].side, shares[-1]) == ("steps", "base", 1)

    assert pickle.loads(pickle.dumps(report)) == report
    assert report.to_frame()["name"].tolist() == ["<w>"]
    for text in (report._repr_html_(), report.plot().svg):
        assert "&lt;w&gt;" in text
        assert "<w>" not in text


def test_what_cannot_be_compared_is_refused():
    with pytest.raises(ValueError, match=r"its shape is \[64, 96\], and \[96, 64\] in other"):
        fpentropy.diff(BASE, BASE.T)
    with pytest.raises(TypeError, match="cannot be compared"):
        fpentropy.diff(BASE, 3)


def test_narrow_floats_are_cast_on_request():
    narrow = (100 * BASE).astype(ml_dtypes.float8_e4m3fn)
    with pytest.raises(ValueError, match="give dequantize=True"):
        fpentropy.compare(narrow, "nf4")
    (record,) = fpentropy.compare(narrow, "nf4", dequantize=True)
    (widened,) = fpentropy.compare(narrow.astype(np.float32), "nf4")
    assert record.sqnr_db == pytest.approx(widened.sqnr_db, abs=1e-9)
