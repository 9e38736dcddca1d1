"""From SciPy's distributions to specs or, where we have no such family, to functions to call."""

import math
import sys
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

# They show a table where the mass lies. Few, as a quantile may take a search over integrals.
_PROBABILITIES = np.array([0.001, 0.02, 0.1, 0.25, 0.4, 0.5, 0.6, 0.75, 0.9, 0.98, 0.999])

# The spec of each SciPy family that is one of ours, from its shapes, location and scale.
_FAMILIES: dict[str, Callable[..., str]] = {
    "norm": lambda loc, scale: f"normal:mu={loc},sigma={scale}",
    "uniform": lambda loc, scale: f"uniform:a={loc},b={loc + scale}",
    "laplace": lambda loc, scale: f"laplace:mu={loc},b={scale}",
    "logistic": lambda loc, scale: f"logistic:mu={loc},s={scale}",
    "t": lambda nu, loc, scale: f"t:nu={nu},mu={loc},scale={scale}",
    "cauchy": lambda loc, scale: f"t:nu=1,mu={loc},scale={scale}",
    "gennorm": lambda shape, loc, scale: f"gennorm:shape={shape},mu={loc},scale={scale}",
    "gamma": lambda shape, loc, scale: f"gamma:shape={shape},scale={scale},shift={loc}",
    "expon": lambda loc, scale: f"gamma:shape=1,scale={scale},shift={loc}",
    "chi2": lambda k, loc, scale: (
        f"chi2:k={k},shift={loc}"
        if scale == 1
        else f"gamma:shape={k / 2},scale={2 * scale},shift={loc}"
    ),
    "weibull_min": lambda shape, loc, scale: f"weibull:shape={shape},scale={scale},shift={loc}",
    "lognorm": lambda sigma, loc, scale: (
        f"lognormal:mu={math.log(scale)},sigma={sigma},shift={loc}"
    ),
    "pareto": lambda alpha, loc, scale: f"pareto:alpha={alpha},xm={scale},shift={loc}",
    "beta": lambda a, b, loc, scale: f"beta:alpha={a},beta={b},scale={scale},shift={loc}",
    "halfnorm": lambda loc, scale: f"normal:mu={loc},sigma={scale},min={loc}",
    "truncnorm": lambda a, b, loc, scale: (
        f"normal:mu={loc},sigma={scale},min={loc + a * scale},max={loc + b * scale}"
    ),
}


class Called(NamedTuple):
    """A density that the compiled half puts into a table."""

    name: str
    support: tuple[float, float]
    known: list[tuple[float, float]]
    ln_pdf: Callable[[Floats], Floats]


def is_distribution(value: object) -> bool:
    """Whether `value` is meant as one, be it continuous or not."""
    return any(hasattr(value, name) for name in ("logpdf", "logpmf"))


def distribution(dist: Any) -> str | Called:
    if isinstance(dist, str):
        return dist
    # Whoever has one of SciPy's objects has imported it.
    stats = sys.modules.get("scipy.stats")
    if stats is None or not is_distribution(dist):
        raise TypeError(
            f'{dist!r} is not a distribution; give a spec such as "normal:sigma=0.02", or a '
            "SciPy one such as scipy.stats.norm(scale=0.02)"
        )
    if _is_discrete(dist, stats):
        raise ValueError(
            f"{_name(dist)} is discrete, and has no density to quantize; give a continuous "
            "distribution, or measure() a sample of it"
        )
    if isinstance(dist, stats.rv_continuous):
        if dist.shapes:
            raise TypeError(f"{dist.name} needs {dist.shapes}; give them as in {dist.name}(...)")
        # One of SciPy's own names stands for a whole family, unlike a histogram or a subclass.
        if dist.name in dir(stats) and getattr(stats, dist.name) is dist:
            raise TypeError(f"{dist.name} is a family; give a frozen one, as in {dist.name}()")
        dist = dist()
    if isinstance(getattr(dist, "dist", None), stats.rv_continuous):
        return _frozen(dist, stats)
    if type(dist) is type(stats.multivariate_normal()):
        if np.any(dist.mean):
            raise ValueError(f"the mean is {dist.mean}; a multivariate_normal must have mean zero")
        return f"mvnormal:cov={np.asarray(dist.cov, dtype=float).tolist()}"
    if not all(hasattr(dist, name) for name in ("icdf", "cdf", "support")):
        raise TypeError(
            f"{_name(dist)} is not a scalar distribution; of vectors, give a multivariate_normal"
        )
    return _newer_spec(dist, stats) or _called(dist, _name(dist), dist.icdf)


def _is_discrete(dist: Any, stats: Any) -> bool:
    classes = {base.__name__ for base in type(dist).__mro__}
    return (
        isinstance(getattr(dist, "dist", dist), stats.rv_discrete)
        or "DiscreteDistribution" in classes
    )


def _name(dist: Any) -> str:
    family = getattr(dist, "dist", dist)
    if hasattr(family, "shapes"):
        # A subclass that does not name itself gets SciPy's placeholder.
        return str(type(family).__name__ if family.name == "Distribution" else family.name)
    return " ".join(str(dist).split())


def _frozen(dist: Any, stats: Any) -> str | Called:
    names = [*(dist.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0, "scale": 1, **dict(zip(names, dist.args, strict=False)), **dist.kwds}
    if any(np.ndim(value) for value in given.values()):
        raise ValueError(f"{_name(dist)} has arrays for parameters; give one distribution")
    values = [float(given[name]) for name in names]
    if not values[-1] > 0:
        raise ValueError(
            f"{_name(dist)}: scale = {values[-1]} is out of range; it must be positive"
        )
    for name, spec in _FAMILIES.items():
        # A subclass may have any density, whatever its name, and an instance may have other ends.
        own = getattr(stats, name)
        if type(dist.dist) is type(own) and _standard_support(
            dist.dist, values
        ) == _standard_support(own, values):
            return spec(*values)
    shown = ", ".join(f"{name}={value!r}" for name, value in zip(names, values, strict=True))
    return _called(dist, f"{_name(dist)}({shown})", dist.ppf)


def _standard_support(family: Any, values: list[float]) -> str:
    """As text, in which the NaNs of bad shapes are equal."""
    return str(family.support(*values[:-2]))


def _newer_spec(dist: Any, stats: Any) -> str | None:
    if type(dist) is getattr(stats, "Mixture", None):
        parts = [_newer_spec(part, stats) for part in dist.components]
        weighted = (
            f"{float(weight)}*{part}"
            for weight, part in zip(dist.weights, parts, strict=True)
            if weight > 0
        )
        return None if None in parts else "+".join(weighted)
    if np.ndim(dist.support()[0]):
        raise ValueError(f"{_name(dist)} has arrays for parameters; give one distribution")
    if hasattr(stats, "Normal") and type(dist) in (stats.Normal, type(stats.Normal())):
        return f"normal:mu={float(dist.mu)},sigma={float(dist.sigma)}"
    if type(dist) is getattr(stats, "Uniform", None):
        return f"uniform:a={float(dist.a)},b={float(dist.b)}"
    return None


def _quietly(function: Callable[[Floats], Any], values: Floats) -> Floats:
    """Far tails overflow and underflow in most formulas, and the table checks the outcome."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        return np.asarray(function(values), dtype=np.float64).reshape(-1)


def _called(dist: Any, name: str, quantile: Callable[[Floats], Any]) -> Called:
    low, high = (float(end) for end in dist.support())
    if not low < high:
        raise ValueError(f"{name} has the support ({low}, {high}); check its parameters")
    places = _quietly(quantile, _PROBABILITIES)
    known = list(zip(places.tolist(), _quietly(dist.cdf, places).tolist(), strict=True))
    return Called(name, (low, high), known, lambda places: _quietly(dist.logpdf, places))
