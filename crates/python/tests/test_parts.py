"""A scan in parts gives the report of a single one."""

import json
import runpy
from pathlib import Path

import fpentropy
import numpy as np
import pytest
from distributed import Client
from safetensors.numpy import save_file

RANDOM = np.random.default_rng(2)


def weights(*shape):
    return (0.02 * RANDOM.standard_t(5, shape)).astype(np.float32)


@pytest.fixture
def model(tmp_path):
    """Names interleave across the shards, and packed weights lie apart from their scales."""
    shards = [
        {"layer.10.w": weights(64, 96), "layer.1.w": weights(300, 70), "ids": np.arange(5)},
        {"layer.2.w": weights(40, 64), "exact": np.ones((4, 16), np.float32), "at": np.arange(3)},
        {"only.ids": np.arange(7)},
        {"mlp.w_blocks": RANDOM.integers(0, 256, (8, 2, 16), np.uint8)},
        {"mlp.w_scales": RANDOM.integers(120, 130, (8, 2), np.uint8), "faint": weights(9) / 1e9},
    ]
    files = {}
    for number, shard in enumerate(shards, 1):
        name = f"model-{number:05}-of-{len(shards):05}.safetensors"
        save_file(shard, tmp_path / name)
        files |= dict.fromkeys(shard, name)
    (tmp_path / "model.safetensors.index.json").write_text(json.dumps({"weight_map": files}))
    return tmp_path


def test_two_dask_workers_give_the_report_of_a_single_scan(model):
    scan_on = runpy.run_path(Path(__file__).parents[1] / "examples/dask_scan.py")["scan_on"]
    with Client(n_workers=2, threads_per_worker=1, dashboard_address=None) as client:
        assert len(client.nthreads()) == 2
        report = scan_on(client, str(model))
    assert report == fpentropy.scan(model, casts="nvfp4")
    assert report["mlp.w_blocks"].packing == "mxfp4"
    assert len(report.skipped) == 3


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"casts": ["fp4", "bf16", "grid:min=-1,max=1,count=9"], "fit": True},
        {"casts": "e4m3", "scale": "tensor", "tensor": "layer.1*"},
        {"casts": ["nf4", "int4@best"], "exclude": "ids"},
    ],
)
def test_the_order_and_the_grouping_of_parts_do_not_matter(model, options):
    reports = [fpentropy.scan(part, **options) for part in fpentropy.parts(model)]
    assert len(reports) == 4
    merged = fpentropy.merge([fpentropy.merge(reports[:1:-1]), *reports[:2]])
    assert merged == fpentropy.scan(model, **options)


def test_a_checkpoint_with_nothing_to_read_is_still_one_part(tmp_path):
    save_file({"ids": np.arange(4)}, tmp_path / "model.safetensors")
    merged = fpentropy.merge(map(fpentropy.scan, fpentropy.parts(tmp_path)))
    assert merged == fpentropy.scan(tmp_path)


def test_what_would_give_a_wrong_total_is_refused(model):
    first, second, *_ = fpentropy.parts(model)
    with pytest.raises(ValueError, match="count twice"):
        fpentropy.merge([fpentropy.scan(first)] * 2)
    with pytest.raises(ValueError, match="different casts"):
        fpentropy.merge([fpentropy.scan(first), fpentropy.scan(second, casts="bf16")])
    with pytest.raises(ValueError, match="nothing to merge"):
        fpentropy.merge([])
    with pytest.raises(ValueError, match=r"give it to parts\(\)"):
        fpentropy.scan(first, dtype="bf16")
    with pytest.raises(TypeError, match="not a ScanReport"):
        fpentropy.merge(fpentropy.scan(first))


@pytest.mark.parametrize("has_positions", [True, False])
def test_reports_merge_whatever_the_words_of_their_notes(model, has_positions):
    reports = [fpentropy.scan(part, casts="fp4") for part in fpentropy.parts(model)]
    assert any(report.findings for report in reports)
    for report in reports:
        for position in report.findings:
            report.notes[position] = "an older wording"
        if not has_positions:
            # A pickle from before the field existed opens without it.
            del vars(report)["findings"]
    assert fpentropy.merge(reports) == fpentropy.scan(model, casts="fp4")


def test_a_cached_model_has_parts(tmp_path, monkeypatch):
    snapshot = tmp_path / "models--owner--model/snapshots/abc"
    snapshot.mkdir(parents=True)
    (snapshot.parents[1] / "blobs").mkdir()
    np.save(snapshot / "w.npy", np.arange(12.0))
    monkeypatch.setenv("HF_HUB_CACHE", str(tmp_path))
    (part,) = fpentropy.parts("owner/model")
    assert fpentropy.scan(part)["w"].count == 12
