"""Any continuous SciPy distribution."""

import fpentropy
import ml_dtypes
import numpy as np
import pytest
from scipy import special, stats

LEVELS = np.arange(127, dtype=np.uint8).view(ml_dtypes.float8_e4m3fn).astype(float)
MIDPOINTS = (LEVELS[1:] + LEVELS[:-1]) / 2
EDGES = np.concatenate([-MIDPOINTS[::-1], [0], MIDPOINTS])


class Parabola(stats.rv_continuous):
    def _pdf(self, x):
        return 0.75 * (1 - x * x)

    def _cdf(self, x):
        return 0.5 + 0.75 * (x - x**3 / 3)


@pytest.mark.parametrize(
    "dist",
    [
        stats.gumbel_r(loc=-3, scale=0.1),
        stats.triang(0.3, loc=-1, scale=7),
        stats.dgamma(0.7),
        stats.levy(),
        stats.arcsine(),
        stats.beta(2, 3, loc=-1, scale=5),
        stats.truncnorm(40, 41, loc=-40),
        stats.rv_histogram(([1, 0, 3, 2], [-1, 0.1, 0.7, 2, 9]), density=False),
        # Its name is that of a family of ours, and its density is not.
        Parabola(a=-1, b=1, name="norm"),
        stats.Normal(mu=1, sigma=2),
        stats.Mixture([stats.Normal(), stats.Uniform(a=3, b=4)], weights=[0.9, 0.1]),
        stats.Mixture([stats.Normal(), 2 * stats.make_distribution(stats.laplace)() + 5]),
        stats.make_distribution(stats.fisk)(c=3),
    ],
    ids=lambda dist: type(getattr(dist, "dist", dist)).__name__,
)
def test_the_entropy_is_that_of_enumeration(dist):
    masses = np.diff(np.concatenate([[0], dist.cdf(EDGES), [1]]))
    listed = special.entr(np.maximum(masses, 0)).sum() / np.log(2)
    record = fpentropy.entropy(dist, "e4m3")
    # The subtractions above lose 1e-11.
    assert abs(record.exact - listed) <= record.error_estimate + 1e-11 < 1e-6


def test_a_called_density_agrees_with_our_family_in_wide_formats():
    called, own = stats.make_distribution(stats.t)(df=4.0), stats.t(4)
    for found, expected in zip(
        *(fpentropy.sweep(d, "ideal:E=8", "p=3..53", points=3) for d in (called, own)), strict=True
    ):
        assert abs(found.exact - expected.exact) <= found.error_estimate < 1e-10
    assert fpentropy.bounds(called, "e4m3").kl == pytest.approx(
        fpentropy.bounds(own, "e4m3").kl, rel=1e-6
    )


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
def test_what_the_object_raises_reaches_the_caller(error):
    class Failing(Parabola):
        def _logpdf(self, x):
            raise error

    with pytest.raises(error):
        fpentropy.entropy(Failing(a=-1, b=1), "e4m3")


def test_an_inconsistent_object_is_refused():
    class Doubled(Parabola):
        def _pdf(self, x):
            return 2 * super()._pdf(x)

    class Level(Parabola):
        def _pdf(self, x):
            return np.full_like(x, 0.5)

    for dist, words in [(Doubled, "integrates to 2.0"), (Level, "its distribution function")]:
        with pytest.raises(ValueError, match=words):
            fpentropy.entropy(dist(a=-1, b=1), "e4m3")
