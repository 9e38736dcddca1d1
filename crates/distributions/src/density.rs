//! The small trait for a user's own density.

use std::f64::consts::LN_2;

use crate::turns::{quantile_probes, with_turns};
use crate::{Cumulative, Distribution, Landmark, LandmarkKind, Point};

/// A density given on `f64`. Every `Density` is a [`Distribution`].
///
/// The crate's front page has an example. Peaks and troughs are found by a search over the
/// quantiles. Features narrower than the spacing of `f64` need [`Distribution`] itself.
pub trait Density: Send + Sync {
    /// ln f(x) for finite `x`: −∞ outside the support and +∞ at a pole.
    fn ln_pdf(&self, x: f64) -> f64;

    /// P(X ≤ x) for finite `x`.
    fn cdf(&self, x: f64) -> f64;

    /// P(X > x) for finite `x`. Avoid 1 − cdf, which loses the tail.
    fn sf(&self, x: f64) -> f64;

    /// The ends of the support and every jump, kink and pole.
    fn corners(&self) -> Vec<f64> {
        Vec::new()
    }

    /// A bound on the relative error of the three functions. Results are no better than this.
    fn accuracy(&self) -> f64 {
        1e-13
    }
}

impl<D: Density> Distribution for D {
    fn ln_density(&self, x: Point, unit: i64) -> f64 {
        let x = x.to_f64_off_anchor();
        if x.is_finite() { self.ln_pdf(x) + unit as f64 * LN_2 } else { f64::NEG_INFINITY }
    }

    fn cumulative(&self, x: Point) -> Cumulative {
        let x = x.to_f64().clamp(f64::MIN, f64::MAX);
        let below = self.cdf(x);
        if below <= 0.5 { Cumulative::below(below) } else { Cumulative::above(self.sf(x)) }
    }

    fn landmarks(&self) -> Vec<Landmark> {
        let mut known = Vec::new();
        for x in self.corners().into_iter().filter(|x| x.is_finite()) {
            known.push(Landmark::new(x, LandmarkKind::Break));
            if self.ln_pdf(x) == f64::INFINITY {
                let sides = [
                    (x.next_down(), LandmarkKind::PoleBelow),
                    (x.next_up(), LandmarkKind::PoleAbove),
                ];
                let inside = sides.into_iter().filter(|side| self.ln_pdf(side.0).exp() > 0.0);
                known.extend(inside.map(|(_, kind)| Landmark::new(x, kind)));
            }
        }
        with_turns(self, known, quantile_probes(self))
    }

    fn relative_error(&self) -> f64 {
        // The functions cannot see how mass is spread between neighbouring values of `f64`.
        let probes = quantile_probes(self).into_iter().map(Point::to_f64).chain(self.corners());
        let unseen = probes.filter(|x| x.abs() < f64::MAX).map(|x| {
            let [low, high] = [x.next_down(), x.next_up()].map(|end| self.cumulative(end.into()));
            low.mass_to(high)
        });
        self.accuracy() + unseen.fold(0.0, f64::max)
    }
}
