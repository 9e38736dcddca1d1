"""`compare`, and schemes in `quantize`."""

import pickle

import fpentropy
import ml_dtypes
import numpy as np
import pytest
from safetensors.numpy import save_file
from scipy import stats

WEIGHTS = np.random.default_rng(3).standard_t(4, (150, 520)).astype(np.float32)


def test_a_spec_and_scipys_objects_agree():
    class Bell(stats.rv_continuous):
        def _pdf(self, x):
            return stats.norm.pdf(x)

        def _cdf(self, x):
            return stats.norm.cdf(x)

    expected = fpentropy.compare("normal", ["mxfp4", ml_dtypes.bfloat16])
    assert [record.format for record in expected] == ["mxfp4", "bfloat16"]
    assert fpentropy.compare(stats.norm(), ["mxfp4", "bf16"]) == expected
    (tabulated,) = fpentropy.compare(Bell(), "mxfp4")
    assert tabulated.sqnr_db == pytest.approx(expected[0].sqnr_db, abs=1e-8)


def test_bits_shapes_and_ranges_are_reached():
    assert len(fpentropy.compare("laplace")) == 10
    assert all(record.scale > 0 for record in fpentropy.compare("laplace", bits=4))
    assert fpentropy.compare("normal", "int8@row/f16", shape=(3, 16))[0].bits == 9
    along = fpentropy.compare("t", "nf4", vary=("nu", 3, 5), points=3, linear=True)
    assert [record.value for record in along] == [3, 4, 5]
    assert pickle.loads(pickle.dumps(along)).plot().svg == along.plot().svg


def test_a_state_dict_gives_what_its_file_does(tmp_path):
    state = {"a.w": WEIGHTS, "a.b": WEIGHTS[0].copy(), "b.w": WEIGHTS[:9] ** 3, "i": np.arange(9)}
    save_file(state, tmp_path / "model.safetensors")
    nested = {"a": {"w": WEIGHTS, "b": state["a.b"]}, "b.w": state["b.w"], "i": state["i"]}
    for choice in ({}, {"exclude": ["b.*", "i"]}):
        stored = fpentropy.compare(tmp_path, **choice)
        loaded = fpentropy.compare(nested | {"tied": WEIGHTS[:], "epoch": 3}, **choice)
        assert [r.to_dict() for r in loaded] == [pytest.approx(r.to_dict()) for r in stored]
        assert (loaded.stored_bytes, loaded.kept_tensors) == (
            stored.stored_bytes,
            stored.kept_tensors,
        )
        assert ["'tied'" in loaded.notes[0], "'epoch'" in loaded.notes[1]] == [True, True]
    paths = [str(tmp_path), [tmp_path / "model.safetensors"], tmp_path.glob("*.safetensors")]
    assert [fpentropy.compare(each, "nf4")[0].count for each in paths] == [159 * 520] * 3


def test_lists_of_tensors_are_models_and_lists_of_numbers_are_arrays():
    tensors = {"0": WEIGHTS, "1": WEIGHTS[:7] * 3, "2": WEIGHTS[0] + 1}
    expected = fpentropy.compare(tensors, "nvfp4")
    assert fpentropy.compare(iter(tensors.items()), "nvfp4") == expected
    assert fpentropy.compare(list(tensors.values()), "nvfp4") == expected
    assert fpentropy.compare(WEIGHTS[:2].tolist(), "nvfp4").cast_tensors == 1


def test_quantize_follows_the_mx_specification():
    blocks = WEIGHTS[:, :512].reshape(-1, 32).astype(np.float64)
    scales = 2 ** (np.floor(np.log2(np.abs(blocks).max(axis=1, keepdims=True))) - 2)
    levels = np.clip(blocks / scales, -6, 6).astype(ml_dtypes.float4_e2m1fn).astype(np.float64)
    found = fpentropy.quantize(WEIGHTS[:, :512], "mxfp4")
    np.testing.assert_array_equal(found, (levels * scales).reshape(150, 512))


@pytest.mark.parametrize(
    "scheme",
    ["nvfp4", "nf4", "int8@row", "e4m3@128x128", "e4m3@tensor", "int4@best", "f32@7/mx", "fp4"],
)
@pytest.mark.parametrize(
    "array", [WEIGHTS, WEIGHTS.T, WEIGHTS.reshape(2, -1), WEIGHTS.reshape(10, 15, 520), WEIGHTS[0]]
)
def test_quantize_loses_what_compare_measures(scheme, array):
    array = array.astype(np.float64) * 1.1
    error = fpentropy.quantize(array, scheme) - array
    sqnr_db = 10 * np.log10(np.sum(array**2) / np.sum(error**2))
    assert fpentropy.compare(array, scheme)[0].sqnr_db == pytest.approx(sqnr_db, abs=1e-6)


def test_quantize_keeps_nans_empties_and_scalars():
    found = fpentropy.quantize([np.nan, np.inf, 448, -1], "e4m3@tensor")
    np.testing.assert_array_equal(found, [np.nan, 448, 448, -1])
    assert fpentropy.quantize(np.zeros((0, 3)), "mxfp4").shape == (0, 3)
    assert fpentropy.quantize(5.1, "mxfp4") == 6


def test_schemes_are_described():
    assert "nvfp4" in [scheme.format for scheme in fpentropy.schemes()]
    assert fpentropy.schemes("mxfp4")[0].bits == 4.25


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: fpentropy.compare("nromal"), ValueError, "Did you mean normal"),
        (lambda: fpentropy.compare("absent.gguf"), FileNotFoundError, "absent"),
        (lambda: fpentropy.compare(None), TypeError, "cannot be compared"),
        (lambda: fpentropy.compare({}), ValueError, "nothing to cast"),
        (lambda: fpentropy.compare({"w": WEIGHTS}, exclude="x"), ValueError, "no tensor matches"),
        (lambda: fpentropy.compare("normal", []), ValueError, "formats is empty"),
        (lambda: fpentropy.compare("normal", bits=-1), ValueError, "bits = -1.*2 to 16"),
        (lambda: fpentropy.compare("normal", bits=4.5), TypeError, "bits is 4.5"),
        (lambda: fpentropy.compare("normal", "fp4", bits=4), ValueError, "bits= and formats="),
        (lambda: fpentropy.compare("normal", points=4), ValueError, "points= .* vary="),
        (lambda: fpentropy.compare("normal", tensor="w"), ValueError, "tensor=, exclude="),
        (lambda: fpentropy.compare("normal", vary="mu=0..1"), ValueError, "add linear=True"),
        (lambda: fpentropy.compare(stats.gumbel_r(), vary="mu=1..2"), ValueError, "no parameter"),
        (lambda: fpentropy.compare(WEIGHTS, shape=(2, 2)), ValueError, "shape= and vary="),
        (lambda: fpentropy.compare("t:nu=2", "nf4").plot(), ValueError, "no SQNR to draw$"),
        (lambda: fpentropy.measure(WEIGHTS, scale="mx"), ValueError, 'scale="mx".*casts="e4m3"'),
        (lambda: fpentropy.measure(WEIGHTS, casts="nf4", scale="mx"), ValueError, "out scale="),
        (lambda: fpentropy.quantize([np.nan], "mxfp4"), ValueError, "no NaN"),
        (lambda: fpentropy.quantize([1], "mxfp4", rounding="up"), ValueError, "out rounding="),
        (lambda: fpentropy.quantize([1], "fp4@0"), ValueError, "group"),
        (lambda: fpentropy.quantize([1], "fp4", rounding="odd"), ValueError, "nearest"),
    ],
)
def test_bad_input_is_explained_without_flags(call, error, words):
    with pytest.raises(error, match=words) as raised:
        call()
    assert "--" not in str(raised.value)


def test_line_ups_and_rules_reach_every_function():
    records = fpentropy.compare("normal:sigma=0.02", ["q4_0", "Q4_K"])
    assert [(r.sampled, round(r.sqnr_db, 1)) for r in records] == [(False, 21.3), (True, 22.9)]
    assert records[0].standard_error_db is None
    assert records[1].standard_error_db <= 0.01
    assert [scheme.rule for scheme in fpentropy.schemes("4bit")][:3] == ["+to=7.5", "+zero", None]

    assert fpentropy.quantize([10.0, 11.1, 13.0], "uint2@3+min").tolist() == [10.0, 11.0, 13.0]
    weights = np.random.default_rng(0).normal(0, 0.02, (8, 300))
    for cast in fpentropy.measure(weights, casts="gguf").casts:
        error = weights - fpentropy.quantize(weights, cast.format)
        assert np.sqrt(np.mean(error**2)) == pytest.approx(cast.rmse, rel=1e-12)
