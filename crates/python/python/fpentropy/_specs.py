"""From SciPy's distributions and the array libraries' dtypes to specs."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

_FAMILIES = (
    "norm, uniform, gamma, expon, chi2, laplace, logistic, weibull_min, lognorm, pareto, beta, t, "
    "cauchy or multivariate_normal"
)


def is_from_torch(value: object) -> bool:
    return any(base.__module__.partition(".")[0] == "torch" for base in type(value).__mro__)


def format_spec(format: Any) -> str:
    if isinstance(format, str):
        return format
    if is_from_torch(format):
        return str(format).removesuffix("_x2")
    # NumPy would take None for float64, and a number or an array for its type.
    if not isinstance(format, (type, np.dtype)):
        raise TypeError(f'{format!r} is not a format; give a spec such as "bf16", or a dtype')
    return str(np.dtype(format).name)


def format_specs(formats: Any) -> list[str]:
    """Takes one format or several."""
    is_several = isinstance(formats, Iterable) and not isinstance(formats, (str, type, np.dtype))
    return [format_spec(format) for format in (formats if is_several else [formats])]


def distribution_spec(dist: Any) -> str:
    if isinstance(dist, str):
        return dist
    if type(dist).__name__ == "multivariate_normal_frozen":
        if np.any(dist.mean):
            raise ValueError(f"the mean is {dist.mean}; a multivariate_normal must have mean zero")
        return f"mvnormal:cov={np.asarray(dist.cov, dtype=float).tolist()}"
    if not all(hasattr(dist, name) for name in ("dist", "args", "kwds")):
        raise TypeError(
            f'{dist!r} is not a distribution; give a spec such as "normal:sigma=0.02", or a '
            "frozen one such as scipy.stats.norm(scale=0.02)"
        )
    names = [*(dist.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = {"loc": 0, "scale": 1, **dict(zip(names, dist.args, strict=False)), **dist.kwds}
    if any(np.ndim(value) for value in given.values()):
        raise ValueError(f"{dist.dist.name} has arrays for parameters; give one distribution")
    *shapes, loc, scale = (float(given[name]) for name in names)
    return _scalar_spec(dist.dist.name, shapes, loc, scale)


def _scalar_spec(name: str, shapes: list[float], loc: float, scale: float) -> str:
    if not scale > 0:
        raise ValueError(f"{name}: scale = {scale} is out of range; it must be positive")
    located = {
        "norm": f"normal:mu={loc},sigma={scale}",
        "uniform": f"uniform:a={loc},b={loc + scale}",
        "laplace": f"laplace:mu={loc},b={scale}",
        "logistic": f"logistic:mu={loc},s={scale}",
        "t": f"t:nu={{}},mu={loc},scale={scale}",
        "cauchy": f"t:nu=1,mu={loc},scale={scale}",
    }
    from_zero = {
        "gamma": f"gamma:shape={{}},scale={scale}",
        "expon": f"gamma:shape=1,scale={scale}",
        "chi2": "chi2:k={}",
        "weibull_min": f"weibull:shape={{}},scale={scale}",
        "lognorm": f"lognormal:mu={math.log(scale)},sigma={{}}",
        "pareto": f"pareto:alpha={{}},xm={scale}",
        "beta": "beta:alpha={},beta={}",
    }
    if name in located:
        return located[name].format(*shapes)
    if name not in from_zero:
        raise ValueError(f"scipy.stats.{name} is not one of the families; use {_FAMILIES}")
    if loc != 0:
        raise ValueError(f"{name}: loc = {loc} is not supported; this family must have loc = 0")
    if name == "chi2" and scale != 1:
        return f"gamma:shape={shapes[0] / 2},scale={2 * scale}"
    if name == "beta" and scale != 1:
        raise ValueError(f"beta: scale = {scale} is not supported; it must be 1")
    return from_zero[name].format(*shapes)
