"""Data as a notebook holds it, the arguments for data that is not clean, and their notes."""

import logging
import pickle

import fpentropy
import ml_dtypes
import numpy as np
import pandas as pd
import pytest

RNG = np.random.default_rng(0)
MATRIX = RNG.normal(0, 0.02, (64, 96)).astype(np.float32)
FRAME = pd.DataFrame(
    {
        "station": ["north", "south"] * 100,
        "kelvin": RNG.normal(288, 5, 200),
        "gusts": pd.array([3, None, 7, 12] * 50, dtype="Int64"),
    }
)


def test_a_frame_gives_the_figures_of_its_csv_file(tmp_path):
    FRAME.to_csv(tmp_path / "weather.csv", index=False)
    from_file = fpentropy.compare(tmp_path / "weather.csv", "uint8@64+min")
    from_frame = fpentropy.compare(FRAME, "uint8@64+min")
    assert from_frame.cast_tensors == 2
    assert from_frame[0].rmse == pytest.approx(from_file[0].rmse, rel=1e-12)
    assert any("'station'" in note for note in from_frame.notes)
    assert [(t.name, t.nans) for t in fpentropy.scan(FRAME)] == [("gusts", 50), ("kelvin", 0)]


def test_measure_takes_a_series_and_a_frame():
    record = fpentropy.measure(FRAME["gusts"])
    assert (record.name, record.nans, record.entropy) == ("gusts", 50, 2.0)
    assert fpentropy.measure(FRAME).shape == (200, 2)
    with pytest.raises(TypeError, match="to_numeric"):
        fpentropy.measure(FRAME["station"])
    with pytest.raises(ValueError, match="float64 may not hold"):
        fpentropy.measure(pd.Series([2**53 + 1]))


def test_a_kv_cache_is_taken_whole_or_tensor_by_tensor():
    stack = RNG.normal(size=(2, 2, 3, 8, 32)).astype(ml_dtypes.bfloat16)
    cache = tuple((np.asfortranarray(keys), values) for keys, values in stack)
    assert fpentropy.measure(cache, casts="mxfp4") == fpentropy.measure(stack, casts="mxfp4")
    assert [tensor.name for tensor in fpentropy.scan(cache)] == ["0.0", "0.1", "1.0", "1.1"]
    assert fpentropy.compare(cache, "mxfp4").cast_tensors == 4
    ragged = (cache[0], (stack[1, 0, :, :4], stack[1, 1, :, :4]))
    assert fpentropy.measure(ragged).shape == (72, 32)


@pytest.mark.parametrize("scheme", ["int4@tensor", "mxfp4", "nvfp4", "q4_k", "mlx4", "fp4"])
def test_masked_values_stay_and_set_no_scale(scheme):
    mask = RNG.random(MATRIX.shape) < 0.1
    results = [
        fpentropy.quantize(np.ma.array(np.where(mask, hidden, MATRIX), mask=mask), scheme)
        for hidden in (1e30, -5.0)
    ]
    assert (results[0].mask == mask).all()
    assert (results[0].compressed() == results[1].compressed()).all()
    assert (results[1].data[mask] == -5).all()
    assert np.abs(results[0] - MATRIX).max() < (0.1 if scheme == "fp4" else 0.02)


def test_a_note_reaches_the_reader_and_names_the_argument(caplog):
    gappy = np.where(RNG.random(MATRIX.shape) < 0.2, np.float32(-9999), MATRIX)
    with caplog.at_level(logging.WARNING, "fpentropy"):
        fpentropy.compare(gappy, "int8@tensor")
    assert "fill=-9999" in caplog.text
    (record,) = fpentropy.compare(gappy, "int8@tensor", fill=-9999)
    assert record.max_error < np.abs(MATRIX).max() / 127
    assert fpentropy.measure(gappy, fill=-9999).nans == (gappy == -9999).sum()


def test_keep_transpose_and_raw_are_arguments(tmp_path):
    state = {"head": MATRIX * 2, "w": MATRIX}
    report = fpentropy.compare(state, "q4_0", keep="head", transpose="w")
    assert report[0].packed_bytes == MATRIX.nbytes + MATRIX.size * 4.5 / 8
    (swapped,) = fpentropy.compare(MATRIX.T.copy(), "q4_0")
    assert (report[0].max_error, report[0].entropy) == (swapped.max_error, swapped.entropy)
    assert fpentropy.measure(MATRIX, casts="q4_0", transpose=True).casts[0].rmse == report[0].rmse

    MATRIX.tofile(tmp_path / "w.dat")
    (part,) = fpentropy.parts(tmp_path / "w.dat", raw=np.float32)
    assert fpentropy.scan(part)["w"].entropy == fpentropy.measure(MATRIX).entropy


def test_the_precision_varies_on_values():
    report = pickle.loads(pickle.dumps(fpentropy.compare(MATRIX, vary=("p", 4, 8))))
    assert [record.value for record in report] == [4, 5, 6, 7, 8]
    errors = np.abs(MATRIX.astype(ml_dtypes.bfloat16).astype(float) - MATRIX)
    assert report[-1].max_error == errors.max()
    assert "own units" in report.plot().svg


def test_tensors_that_are_not_plain_get_a_remedy():
    torch = pytest.importorskip("torch")
    dense = torch.from_numpy(MATRIX)
    quantized = torch.quantize_per_tensor(dense, 0.001, 0, torch.qint8)
    odd = [
        (dense.to_sparse_csr(), "to_dense"),
        (dense.to("meta"), "load"),
        (quantized, "dequantize"),
    ]
    for tensor, remedy in odd:
        for call in (fpentropy.measure, fpentropy.compare, lambda t: fpentropy.quantize(t, "nf4")):
            with pytest.raises((TypeError, ValueError), match=remedy):
                call(tensor)
