"""Designed levels, from Python."""

import fpentropy
import numpy as np
import pytest


def test_the_result_is_a_spec_that_compare_and_quantize_take() -> None:
    (record,) = fpentropy.design("normal", "nf4@64+signed")
    after, before = fpentropy.compare("normal", [record.format, record.start])
    assert after.mse == record.mse
    assert record.gain_db == pytest.approx(10 * np.log10(before.mse / after.mse))

    values = np.random.default_rng(1).standard_normal((1024, 1024))
    measured = np.mean((fpentropy.quantize(values, record.format) - values) ** 2)
    # A million draws give the error to about 0.2%, and the start's is a tenth higher.
    assert measured == pytest.approx(record.mse, rel=0.01)


def test_lloyd_max_levels_are_plotted_over_the_density() -> None:
    result = fpentropy.design("laplace", levels=2)
    assert result[0].levels == pytest.approx([-1, 1])
    assert result[0].unique
    assert "designed levels" in result.plot().svg


def test_bad_requests_name_the_remedy() -> None:
    with pytest.raises(ValueError, match="give levels="):
        fpentropy.design("normal")
    with pytest.raises(ValueError, match="give one"):
        fpentropy.design("normal", "nf4", levels=16)
    with pytest.raises(ValueError, match="use 1 to 4096"):
        fpentropy.design("normal", levels=0)
    with pytest.raises(ValueError, match="variance"):
        fpentropy.design("cauchy", levels=16)
