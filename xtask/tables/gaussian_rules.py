"""Prints the tables of crates/quantize/src/summation/gaussian/rules.rs.

usage: gaussian_rules.py
"""

from collections.abc import Callable, Iterator
from itertools import count

from mpmath import mp, mpf

mp.dps = 60

# Pairs of a node and its weight.
Rule = list[tuple[mpf, mpf]]

HALVING_NODES = 6
ORDERS = range(2, 15)

# The error allowed in the sums over one binade: about an ulp of 1.
TOLERANCE = mpf("2e-16")

# The means that are tried, in units of the standard deviation.
MEANS = mp.linspace(-1, 1, 41)


def gauss_rule(moment: Callable[[int], mpf], order: int) -> Rule:
    """The Gauss rule of a measure, from its moments (Golub and Welsch). Nodes are in order."""
    gram = mp.matrix([[moment(i + j) for j in range(order)] for i in range(order)])
    shifted = mp.matrix([[moment(i + j + 1) for j in range(order)] for i in range(order)])
    # Its rows are the orthonormal polynomials. In their basis, multiplying by t is `jacobi`.
    basis = mp.inverse(mp.cholesky(gram))
    jacobi = basis * shifted * basis.T
    nodes, vectors = mp.eigsy(jacobi)
    return [(nodes[i], moment(0) * vectors[0, i] ** 2) for i in range(order)]


def halvings() -> Rule:
    """The rule for the sum of F(2^-j) over j >= 0, where F(0) = 0. Nodes decrease.

    That sum is the integral of F(t)/t under the measure that has the mass t at each t = 2^-j.
    """
    rule = gauss_rule(lambda k: 1 / (1 - mpf(2) ** -(k + 1)), HALVING_NODES)
    return [(node, weight / node) for node, weight in reversed(rule)]


def binade_error(rule: Rule, power: mpf, mean: mpf) -> mpf:
    """The larger error of a rule on [0, 1] in the integrals of f and f ln f over one binade.

    Here f is the unit Gaussian about `mean`, and the binade is [power, 2 power]. The integrals are
    the limits of the sums over its bins as the precision grows.
    """
    low, high = power - mean, 2 * power - mean
    mass = mp.ncdf(high) - mp.ncdf(low)
    second_moment = mass + low * mp.npdf(low) - high * mp.npdf(high)
    ln_peak = -mp.log(2 * mp.pi) / 2
    mass_error, log_error = mass, ln_peak * mass - second_moment / 2
    for node, weight in rule:
        ln_density = ln_peak - (low + node * power) ** 2 / 2
        term = weight * power * mp.exp(ln_density)
        mass_error -= term
        log_error -= term * ln_density
    return max(abs(mass_error), abs(log_error))


def two_digit_decimals() -> Iterator[mpf]:
    """0.0010, 0.0011, ..., 0.0099, 0.010, and so on without end."""
    return (digits * mpf(10) ** exponent for exponent in count(-4) for digits in range(10, 100))


def reach_of_order() -> Iterator[mpf]:
    """For each order, the last power of two digits before its error first passes the tolerance."""
    powers = two_digit_decimals()
    reach, power = next(powers), next(powers)
    for order in ORDERS:
        legendre = gauss_rule(lambda k: mpf(1) / (k + 1), order)
        while all(binade_error(legendre, power, mean) <= TOLERANCE for mean in MEANS):
            reach, power = power, next(powers)
        yield reach


if __name__ == "__main__":
    print("HALVINGS =", [(float(node), float(weight)) for node, weight in halvings()])
    print("REACH_OF_ORDER =", [float(reach) for reach in reach_of_order()])
