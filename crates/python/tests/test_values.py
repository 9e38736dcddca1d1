import pickle
import tracemalloc

import fpentropy
import ml_dtypes
import numpy as np
import pandas as pd
import pytest
from safetensors.numpy import save_file
from scipy import stats

# The types that end in "fnu" have no sign. They hold scales, and values are not rounded to them.
FLOATS = [
    getattr(ml_dtypes, name)
    for name in dir(ml_dtypes)
    if name.startswith(("float", "bfloat")) and not name.endswith("fnu")
] + [np.float16]
WEIGHTS = np.random.default_rng(1).standard_t(4, (300, 70)).astype(np.float32)


def counted(array):
    codes = np.ascontiguousarray(array).view(f"u{array.itemsize}")
    return stats.entropy(np.unique(codes, return_counts=True)[1], base=2)


@pytest.mark.parametrize("dtype", FLOATS, ids=lambda dtype: dtype.__name__)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_rounding_equals_ml_dtypes(dtype):
    """Every value, every midpoint, their float32 neighbours, and the way into overflow."""
    codes = np.arange(2 ** ml_dtypes.finfo(dtype).bits, dtype=f"u{np.dtype(dtype).itemsize}")
    values = codes.view(dtype).astype(np.float64)
    values = np.unique(values[np.isfinite(values)])
    past = 2 * values[-1] - values[-2]
    values = np.concatenate([[-np.inf, -past], values, [past, np.inf]])
    places = np.concatenate([values, (values[1:] + values[:-1]) / 2, [-0.0]]).astype(np.float32)
    sides = [np.nextafter(places, np.float32(side)) for side in (-np.inf, np.inf)]
    inputs = np.concatenate([places, *sides])

    expected = inputs.astype(dtype).astype(np.float64)
    found = fpentropy.quantize(inputs, dtype, overflow="nonfinite")
    np.testing.assert_array_equal(found, expected)
    is_number = ~np.isnan(expected)
    np.testing.assert_array_equal(np.signbit(found[is_number]), np.signbit(expected[is_number]))


@pytest.mark.parametrize("dtype", [*FLOATS, ml_dtypes.float8_e8m0fnu, np.int8])
def test_narrow_arrays_are_counted_in_memory_and_in_files(dtype, tmp_path):
    array = WEIGHTS.astype(dtype)
    assert fpentropy.measure(array).entropy == pytest.approx(counted(array), abs=1e-12)
    np.save(tmp_path / "w.npy", array)
    assert fpentropy.scan(tmp_path / "w.npy", dtype=dtype)["w"] == fpentropy.measure(
        array, name="w"
    )


@pytest.mark.parametrize(
    "view",
    [WEIGHTS.T, WEIGHTS[::2, ::-3], WEIGHTS.astype(">f4"), np.broadcast_to(WEIGHTS[0], (9, 70))],
)
def test_the_layout_does_not_change_the_counts(view):
    plain = np.array(view, dtype=np.float32, order="C")
    found, expected = (fpentropy.measure(a, casts="fp4", scale="mx") for a in (view, plain))
    assert found.shape == view.shape
    assert found.casts[0].entropy == expected.casts[0].entropy
    assert found.casts[0].sqnr_db == pytest.approx(expected.casts[0].sqnr_db, abs=1e-10)


@pytest.mark.parametrize("order", "CF")
def test_a_contiguous_array_is_not_copied(order):
    array = np.ones((2000, 2000), np.float32, order=order)
    array.flags.writeable = False
    tracemalloc.start()
    fpentropy.measure(array)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < array.nbytes / 100


def test_scalars_empties_lists_masks_and_raw_codes_are_measured():
    assert fpentropy.measure(np.float16(2)).shape == ()
    assert fpentropy.measure(np.zeros((0, 3))).count == 0
    assert fpentropy.measure([1.0, 2.0]).entropy == 1
    assert fpentropy.measure(np.ma.masked_equal([1.0, 2.0, 9.0], 9)).count == 2
    half = WEIGHTS.astype(np.float16)
    assert fpentropy.measure(half.view(np.uint16), dtype="f16") == fpentropy.measure(half)


def test_a_scan_pickles_and_makes_a_frame(tmp_path):
    tensors = {"a.weight": WEIGHTS, "a.bias": WEIGHTS[0], "ids": np.arange(3)}
    save_file(tensors, tmp_path / "model.safetensors")
    report = fpentropy.scan(tmp_path, casts=[ml_dtypes.bfloat16], fit=True)
    expected = counted(WEIGHTS.astype(ml_dtypes.bfloat16))
    assert report["a.weight"].casts[0].entropy == pytest.approx(expected, abs=1e-12)
    assert report["a.weight"].fit.family == "t"
    assert [skipped.name for skipped in report.skipped] == ["ids"]
    assert pickle.loads(pickle.dumps(report)) == report
    assert list(pd.DataFrame(report)["count"]) == [70, 21_000]
    assert "2 tensors, 1 skipped" in repr(report)
    assert fpentropy.scan(tmp_path, tensor="*.bias").total.count == 70


def test_bad_values_and_files_are_explained(tmp_path):
    (tmp_path / "cut.npy").write_bytes(b"\x93NUMPY\x01\x00\xff\x00{")
    with pytest.raises(FileNotFoundError, match="absent"):
        fpentropy.scan(tmp_path / "absent")
    with pytest.raises(ValueError, match=r"cut\.npy.*truncated"):
        fpentropy.scan(tmp_path / "cut.npy")
    with pytest.raises(TypeError, match="int64"):
        fpentropy.measure(np.arange(3, dtype=np.int64))
    with pytest.raises(ValueError, match="casts="):
        fpentropy.measure(WEIGHTS, dtype="bf16")
    with pytest.raises(ValueError, match="no NaN"):
        fpentropy.quantize([np.nan], "fp4")


def test_both_codes_of_a_packed_byte_count():
    codes = np.random.default_rng(0).integers(0, 16, (40, 64), dtype=np.uint8) // 3
    packed = codes[:, ::2] | codes[:, 1::2] << 4
    expected = fpentropy.measure(codes, dtype="float4_e2m1fn", casts="int3@5/f16")
    for array in (packed, np.asfortranarray(packed)):
        found = fpentropy.measure(array, dtype="float4_e2m1fn_x2", casts="int3@5/f16")
        assert (found.shape, found.stored_bytes) == (codes.shape, packed.nbytes)
        assert (found.entropy, found.casts) == (expected.entropy, expected.casts)
    with pytest.raises(ValueError, match="float4_e2m1fn_x2"):
        fpentropy.measure(packed, dtype="float4_e2m1fn")


def test_several_paths_make_one_report(tmp_path):
    for name in "abc":
        np.save(tmp_path / f"{name}.npy", np.ones(4, np.int64 if name == "c" else np.float32))
    report = fpentropy.scan(sorted(tmp_path.iterdir()), exclude="b")
    assert [tensor.name for tensor in report] == ["a"]
    assert (report.total.skipped_bytes, report.total.skipped_share) == (32, 32 / 48)
