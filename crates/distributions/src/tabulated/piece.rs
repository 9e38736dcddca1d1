//! One interval of a table.

use std::f64::consts::LN_2;

use fp_numerics::gauss::{MAX_ORDER, integral_rule};

use crate::{Point, Wide};

/// The coefficients of a polynomial.
pub(super) const TERMS: usize = 20;

/// Slopes of ln f that differ by less than this across a piece are one slope: differentiating
/// magnifies a polynomial's error some hundreds of times, and a noisy density has more.
const SAME_SLOPE: f64 = 1e-6;

#[derive(Clone, Debug)]
pub(super) struct Piece {
    ends: [f64; 2],
    form: Form,
    mass: f64,
    /// The error in ln f.
    error: f64,
}

#[derive(Clone, Debug)]
pub(super) enum Form {
    Empty,
    /// ln f as a Chebyshev series.
    Series([f64; TERMS]),
    /// ln f is `ln_density` at the finite end. From there f falls as the distance from `centre` to
    /// the power −1 − `index`.
    Tail {
        centre: f64,
        ln_density: f64,
        index: f64,
    },
}

impl Piece {
    pub(super) fn new(ends: [f64; 2], form: Form, error: f64) -> Self {
        let piece = Self { ends, form, mass: 0.0, error };
        let is_upper = ends[0].is_finite();
        Self { mass: piece.mass_beside(ends[usize::from(!is_upper)].into(), is_upper), ..piece }
    }

    pub(super) fn low(&self) -> f64 {
        self.ends[0]
    }

    pub(super) fn mass(&self) -> f64 {
        self.mass
    }

    pub(super) fn error(&self) -> f64 {
        self.error
    }

    pub(super) fn is_empty(&self) -> bool {
        matches!(self.form, Form::Empty)
    }

    pub(super) fn divide(&mut self, total: f64) {
        self.mass /= total;
        if let Form::Series([ln_density, ..]) | Form::Tail { ln_density, .. } = &mut self.form {
            *ln_density -= total.ln();
        }
    }

    fn width(&self) -> Wide {
        Point::from(self.ends[1]) - self.ends[0].into()
    }

    /// From −1 at the lower end to 1 at the upper.
    fn coordinate(&self, x: Point) -> f64 {
        2.0 * ((x - self.ends[0].into()) / self.width()).to_f64() - 1.0
    }

    /// ln of the distance of `x` from a tail's `centre`, over that of the tail's start.
    fn ln_stretch(&self, x: Point, centre: f64) -> f64 {
        let start = Point::from(self.ends[usize::from(!self.ends[0].is_finite())]);
        ((x - centre.into()) / (start - centre.into())).ln()
    }

    pub(super) fn ln_density(&self, x: Point, unit: i64) -> f64 {
        let ln_density = match self.form {
            Form::Empty => f64::NEG_INFINITY,
            Form::Series(ref terms) => series(terms, self.coordinate(x)),
            Form::Tail { centre, ln_density, index } => {
                ln_density - (1.0 + index) * self.ln_stretch(x, centre)
            }
        };
        ln_density + unit as f64 * LN_2
    }

    /// Its mass above `x` if `is_upper`, and else below. A tail is asked for its own side only.
    pub(super) fn mass_beside(&self, x: Point, is_upper: bool) -> f64 {
        match self.form {
            Form::Empty => 0.0,
            Form::Series(ref terms) => {
                let length =
                    if is_upper { Point::from(self.ends[1]) - x } else { x - self.ends[0].into() };
                let (share, side) =
                    ((length / self.width()).to_f64(), if is_upper { 1.0 } else { -1.0 });
                let term = |&(node, weight): &(f64, f64)| {
                    weight
                        * (series(terms, side * (1.0 - share * (1.0 + 2.0 * node))) - terms[0])
                            .exp()
                };
                (Wide::exp(terms[0])
                    * length
                    * integral_rule(MAX_ORDER).iter().map(term).sum::<f64>())
                .to_f64()
            }
            Form::Tail { centre, index, .. } => {
                (self.ln_density(x, 0) + (x - centre.into()).ln()).exp() / index
            }
        }
    }

    /// Whether the density and its slope pass into the `next` piece with no more than a `jump`.
    pub(super) fn runs_into(&self, next: &Self, jump: f64) -> bool {
        let (Form::Series(own), Form::Series(others)) = (&self.form, &next.form) else {
            return self.is_empty() && next.is_empty();
        };
        let narrower = if self.width() < next.width() { self.width() } else { next.width() };
        // The derivative of Tₖ is k² at 1, and alternates in sign at −1.
        let slope = |terms: &[f64; TERMS], side: f64, width: Wide| {
            let sum: f64 = (1..)
                .zip(&terms[1..])
                .map(|(k, term)| term * f64::from(k * k) * side.powi(k + 1))
                .sum();
            sum * (narrower / width).to_f64()
        };
        let ln_densities = [series(own, 1.0), series(others, -1.0)];
        let bend = slope(own, 1.0, self.width()) - slope(others, -1.0, next.width());
        (ln_densities[0] - ln_densities[1]).abs()
            <= jump + 16.0 * f64::EPSILON * ln_densities[0].abs()
            && bend.abs() <= SAME_SLOPE
    }

    /// Places at which to look for peaks and troughs.
    pub(super) fn probes(&self) -> impl Iterator<Item = Point> {
        let count = if matches!(self.form, Form::Series(_)) { 8 } else { 0 };
        (0..count).map(move |k| {
            (Point::from(self.ends[0]) + self.width() * (f64::from(k) / f64::from(count))).rebased()
        })
    }
}

/// Σ termₖ·Tₖ(u), by Clenshaw's recurrence.
fn series(terms: &[f64; TERMS], u: f64) -> f64 {
    let step = |(next, after): (f64, f64), term: &f64| (2.0 * u * next - after + term, next);
    let (next, after) = terms[1..].iter().rev().fold((0.0, 0.0), step);
    terms[0] + (u * next - after)
}
