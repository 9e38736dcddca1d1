//! One interval of the table, and the moments of its parts.

use std::f64::consts::PI;
use std::ops::AddAssign;
use std::sync::LazyLock;

use fp_numerics::gauss::integral_rule;

/// The coefficients of a polynomial. Twelve follow a fall of 1.5 nats to thirteen digits.
const TERMS: usize = 12;

/// The density is sampled at four places more, and the four terms that this adds must vanish.
pub(super) const SAMPLES: usize = TERMS + 4;

/// A Gauss rule of this order is exact for a polynomial times a square, and fills whole vectors.
const NODES: usize = 8;

/// ∫ f, ∫ f·(x − c) and ∫ f·(x − c)² over an interval, for some centre c.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Moments {
    pub(crate) mass: f64,
    pub(crate) first: f64,
    pub(crate) second: f64,
}

impl Moments {
    pub(crate) const ZERO: Self = Self { mass: 0.0, first: 0.0, second: 0.0 };

    /// The moments of the density times `weight`.
    pub(crate) fn times(self, weight: f64) -> Self {
        Self { mass: weight * self.mass, first: weight * self.first, second: weight * self.second }
    }

    /// The moments about a centre that is lower by `distance`.
    #[inline]
    pub(crate) fn about_lower(self, distance: f64) -> Self {
        let first = self.first + distance * self.mass;
        Self { mass: self.mass, first, second: self.second + distance * (self.first + first) }
    }
}

impl AddAssign for Moments {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.mass += other.mass;
        self.first += other.first;
        self.second += other.second;
    }
}

pub(super) struct Panel {
    pub(super) low: f64,
    pub(super) high: f64,
    pub(super) body: Body,
    /// The moments of all of it, about its [anchor](Self::anchor).
    pub(super) whole: Moments,
}

pub(super) enum Body {
    /// Nothing that counts.
    Empty,
    Polynomial(Polynomial),
    /// What no polynomial follows: the last sliver at a pole, or a far tail. Its parts are asked of
    /// the distribution.
    Opaque,
}

impl Panel {
    pub(super) fn width(&self) -> f64 {
        self.high - self.low
    }

    /// A finite end.
    #[inline]
    pub(super) fn anchor(&self) -> f64 {
        if self.low.is_finite() { self.low } else { self.high }
    }
}

/// The density times the panel's width, in powers of u. That runs from −1 to 1 across the panel.
pub(super) struct Polynomial {
    coefficients: [f64; TERMS],
    inverse_width: f64,
}

/// Tₖ at each of the Chebyshev points, for each k.
static CHEBYSHEV: LazyLock<[[f64; SAMPLES]; SAMPLES]> = LazyLock::new(|| {
    let angle = |k: usize, point: usize| PI * (k * (2 * point + 1)) as f64 / (2 * SAMPLES) as f64;
    std::array::from_fn(|k| std::array::from_fn(|point| angle(k, point).cos()))
});

/// The nodes and the weights.
static RULE: LazyLock<[[f64; NODES]; 2]> = LazyLock::new(|| {
    let rule = integral_rule(NODES);
    [std::array::from_fn(|k| rule[k].0), std::array::from_fn(|k| rule[k].1)]
});

impl Polynomial {
    /// The values of u at which to sample.
    pub(super) fn sample_points() -> &'static [f64; SAMPLES] {
        &CHEBYSHEV[1]
    }

    /// The polynomial through `samples`, if its series has fallen to `share` of their mean.
    pub(super) fn through(samples: &[f64; SAMPLES], width: f64, share: f64) -> Option<Self> {
        let term = |k: usize| {
            let sum: f64 = CHEBYSHEV[k].iter().zip(samples).map(|(basis, y)| basis * y).sum();
            sum / if k == 0 { SAMPLES as f64 } else { SAMPLES as f64 / 2.0 }
        };
        let allowed = share * term(0);
        if !(TERMS..SAMPLES).all(|k| term(k).abs() <= allowed) {
            return None;
        }
        // Tₖ₊₁ = 2u·Tₖ − Tₖ₋₁, from T₋₁ = u and T₀ = 1.
        let [mut coefficients, mut previous, mut current] = [[0.0; TERMS]; 3];
        (previous[1], current[0]) = (1.0, 1.0);
        for weight in (0..TERMS).map(term) {
            coefficients =
                std::array::from_fn(|power| coefficients[power] + weight * current[power]);
            let raised = |power: usize| if power == 0 { 0.0 } else { 2.0 * current[power - 1] };
            (previous, current) =
                (current, std::array::from_fn(|power| raised(power) - previous[power]));
        }
        Some(Self { coefficients, inverse_width: width.recip() })
    }

    /// The density at the distance `from_low` above the panel's lower end.
    pub(super) fn density(&self, from_low: f64) -> f64 {
        let place = 2.0 * from_low * self.inverse_width - 1.0;
        self.coefficients.iter().rev().fold(0.0, |sum, coefficient| sum * place + coefficient)
            * self.inverse_width
    }

    /// The moments of a part of `width`, whose middle lies `from_low` above the panel's lower end
    /// and `from_centre` above the centre of the moments.
    #[inline(always)]
    pub(super) fn moments(&self, width: f64, from_low: f64, from_centre: f64) -> Moments {
        let [nodes, weights] = &*RULE;
        let (share, middle) =
            (width * self.inverse_width, 2.0 * from_low * self.inverse_width - 1.0);
        let places = nodes.map(|node| middle + 2.0 * share * node);
        // The even and the odd powers go by Horner's rule side by side, which halves the wait.
        let (squares, mut even, mut odd) = (places.map(|u| u * u), [0.0; NODES], [0.0; NODES]);
        for [of_even, of_odd] in self.coefficients.as_chunks().0.iter().rev() {
            even = std::array::from_fn(|k| even[k] * squares[k] + of_even);
            odd = std::array::from_fn(|k| odd[k] * squares[k] + of_odd);
        }
        let values: [f64; NODES] = std::array::from_fn(|k| even[k] + odd[k] * places[k]);
        let mut about_middle = Moments::ZERO;
        for k in 0..NODES {
            let mass = weights[k] * values[k];
            about_middle +=
                Moments { mass, first: mass * nodes[k], second: mass * nodes[k] * nodes[k] };
        }
        let Moments { mass, first, second } = about_middle;
        let scaled = Moments {
            mass: share * mass,
            first: share * first * width,
            second: share * second * width * width,
        };
        scaled.about_lower(from_centre)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whether_a_series_has_converged_does_not_depend_on_the_height_of_the_density() {
        for height in [1e-12, 1.0, 1e12] {
            let converges = |fall: f64| {
                let samples = Polynomial::sample_points().map(|u| height * (fall * u).exp());
                Polynomial::through(&samples, 1.0, 1e-13).is_some()
            };
            assert_eq!([0.5, 4.0].map(converges), [true, false], "{height}");
        }
    }
}
