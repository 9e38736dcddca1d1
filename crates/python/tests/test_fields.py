import pickle

import fpentropy
import ml_dtypes
import numpy as np
import pytest

KEYS = ("sign_entropy", "exponent_entropy", "mantissa_entropy")


@pytest.mark.parametrize("clip_min", [-np.inf, 0.0])
def test_the_fields_of_a_distribution_are_those_measured_on_its_draws(clip_min):
    draws = np.maximum(np.random.default_rng(0).normal(0, 0.02, 1 << 20), clip_min)
    measured = fpentropy.measure(draws.astype(ml_dtypes.bfloat16))
    spec = "normal:sigma=0.02" + (",clip_min=0" if clip_min == 0 else "")
    exact = fpentropy.entropy(spec, "bf16", fields=True)
    # A surprisal deviates by under 4 bits, so the standard error is under 0.004.
    for key in KEYS:
        assert getattr(exact, key) == pytest.approx(getattr(measured, key), abs=0.015)


def test_a_record_that_was_pickled_without_fields_loads():
    record = fpentropy.entropy("normal", "bf16")
    for key in KEYS:
        del vars(record)[key]
    assert pickle.loads(pickle.dumps(record)) == fpentropy.entropy("normal", "bf16")


@pytest.mark.parametrize("function", [fpentropy.entropy, fpentropy.bounds])
def test_no_format_stands_for_the_usual_ones(function):
    records = function("normal")
    assert len(records) == 7
    assert function("normal", "bf16") in records


def test_unscaled_integers_have_a_note():
    bare, scaled = fpentropy.compare("normal", ["int4", "int4@32/f16"])
    assert scaled.format in bare.note
    assert scaled.note is None
