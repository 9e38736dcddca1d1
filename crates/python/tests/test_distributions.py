import doctest
import math
import multiprocessing
import os
import pickle
import signal
import sys
import threading
from pathlib import Path

import fpentropy
import ml_dtypes
import numpy as np
import pandas as pd
import pytest
from scipy import stats


def test_the_documented_examples_are_true():
    root = Path(__file__).parents[3]
    for page in ("crates/python/README.md", "docs/python.md", "docs/design.md"):
        result = doctest.testfile(str(root / page), module_relative=False, encoding="utf-8")
        assert result.attempted > 0
        assert result.failed == 0
    assert doctest.testmod(fpentropy) == (0, 1)


@pytest.mark.parametrize(
    "frozen",
    [
        stats.norm(0.5, 2),
        stats.uniform(loc=-1, scale=3),
        stats.gamma(2.5, scale=0.4),
        stats.expon(scale=3),
        stats.chi2(df=3),
        stats.chi2(3, 0, 0.5),
        stats.laplace(1, 0.5),
        stats.logistic(scale=2),
        stats.weibull_min(1.5, scale=2),
        stats.lognorm(0.7, scale=3),
        stats.pareto(b=1.5, scale=0.3),
        stats.beta(2, b=5),
        stats.t(3, 1, np.float32(0.5)),
        stats.cauchy(),
    ],
    ids=lambda frozen: frozen.dist.name,
)
def test_a_scipy_distribution_gives_the_entropy_of_its_own_cdf(frozen):
    levels = np.linspace(-4, 8, 49)
    masses = np.diff(frozen.cdf([-np.inf, *(levels[1:] + levels[:-1]) / 2, np.inf]))
    found = fpentropy.entropy(frozen, "grid:min=-4,max=8,count=49").exact
    assert found == pytest.approx(stats.entropy(masses, base=2), abs=1e-11)


def test_a_scipy_vector_is_understood():
    frozen = stats.multivariate_normal(cov=[[1, 0.9], [0.9, 1]])
    spec = "mvnormal:cov=[[1,0.9],[0.9,1]]"
    assert fpentropy.entropy(frozen, "fp4") == fpentropy.entropy(spec, "fp4")


@pytest.mark.parametrize(
    ("dtype", "name"),
    [
        (np.float16, "float16"),
        (np.dtype(">f4"), "float32"),
        (float, "float64"),
        (ml_dtypes.bfloat16, "bfloat16"),
        (ml_dtypes.float8_e4m3, "float8_e4m3"),
    ],
)
def test_a_dtype_is_a_format(dtype, name):
    assert fpentropy.entropy("normal", dtype).format == name
    assert fpentropy.sweep("normal", dtype, "sigma=1..2", points=1)[0].format == name


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda: fpentropy.entropy("nromal", "bf16"), ValueError, "Did you mean normal"),
        (lambda: fpentropy.entropy("normal", np.int32), ValueError, "int32"),
        (lambda: fpentropy.entropy("normal", None), TypeError, "not a format"),
        (lambda: fpentropy.entropy(stats.norm, "bf16"), TypeError, "frozen"),
        (lambda: fpentropy.entropy(stats.t, "bf16"), TypeError, "needs df"),
        (lambda: fpentropy.sweep(stats.gumbel_r(), "fp4", "mu=1..2"), ValueError, "p or E"),
        (lambda: fpentropy.entropy(stats.poisson(2), "bf16"), ValueError, "poisson is discrete"),
        (lambda: fpentropy.entropy(stats.dirichlet([1, 2]), "bf16"), TypeError, "scalar"),
        (lambda: fpentropy.entropy(stats.norm([0, 1]), "bf16"), ValueError, "arrays"),
        (lambda: fpentropy.entropy("normal", "bf16", rounding="odd"), ValueError, "nearest"),
        (lambda: fpentropy.sweep("normal", [], "mu=1..2"), ValueError, "needs a format"),
        (lambda: fpentropy.sweep("normal", "fp4", "mu=1..2", points=-1), ValueError, "points"),
        (lambda: fpentropy.sweep("normal", "fp4", 3), TypeError, "vary"),
    ],
)
def test_bad_input_is_explained(call, error, words):
    with pytest.raises(error, match=words):
        call()


def test_results_pickle_print_and_make_frames():
    record = fpentropy.bounds("chi2:k=1", "e4m3")
    assert record.kl_upper_one_peak == math.inf
    assert record.kl_upper_kostina is None
    assert pickle.loads(pickle.dumps(record)) == record
    assert f"kl={record.kl}" in repr(record)

    frame = pd.DataFrame(fpentropy.sweep("normal", ["fp4", "fp8"], ("sigma", 1, 4), points=3))
    assert list(frame.value) == [1, 2, 4] * 2
    assert frame.exact[4] == fpentropy.entropy("normal:sigma=2", "fp8").exact


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_stops_a_long_call_that_has_released_the_gil():
    """The job would take an hour, and the timer's thread cannot run unless the GIL is free."""
    # A shell starts a background job with SIGINT ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        fpentropy.sweep("gamma:shape=0.001", "f64", "scale=1..2", points=1_000_000)


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_forked_worker_can_call_after_its_parent():
    arguments = ("normal", "bf16", "sigma=1..2")
    expected = fpentropy.sweep(*arguments)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(fpentropy.sweep, arguments).get(timeout=120) == expected
