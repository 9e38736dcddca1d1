//! Masses and integrals under a density, between places finer than `f64`.
//!
//! F(b) − F(a) loses as many bits as the interval is narrow, so it serves only wide intervals.
//! Narrow ones integrate the density, and the difference is kept as a check.

mod descent;
mod integrate;

use fp_numerics::gauss::{ORDERS, integral_rule};
pub use integrate::{Integral, Sample, expectation};

use crate::{Cumulative, Distribution, Landmark, LandmarkKind, Point, Wide};

/// A difference of the distribution function may lose this factor, ten bits, before quadrature
/// takes over. The errors of neighbouring bins then cancel in pairs, as they share an edge.
const TOLERABLE_CANCELLATION: f64 = 1024.0;

/// The higher of two rules that agree to nine digits is good to all sixteen.
const RULES_AGREE: f64 = 1e-9;

/// The most nodes at which the density is asked for in one call, so that they fit on the stack.
const BATCH: usize = 32;

/// P(`low` < X < `high`), without cancellation on narrow intervals. Either end may be infinite.
/// NaN if an end is NaN.
pub fn probability(distribution: &dyn Distribution, low: f64, high: f64) -> f64 {
    if low >= high {
        return 0.0;
    }
    if low.is_nan() || high.is_nan() {
        return f64::NAN;
    }
    Measure::new(distribution).mass_between(low.into(), high.into())
}

/// A distribution with its landmarks found, ready to give many masses and integrals.
///
/// ```
/// use fp_distributions::{Measure, Normal, Point, Wide};
///
/// let normal = Normal::new(0.0, 1.0)?;
/// let (low, width) = (Point::from(1.0), Wide::new(1.0, -100));
/// let mass = Measure::new(&normal).mass_between(low, low + width);
/// assert!((mass / (normal.pdf(1.0) * width.to_f64()) - 1.0).abs() < 1e-14);
/// # Ok::<(), fp_distributions::Error>(())
/// ```
#[derive(Clone)]
pub struct Measure<'a> {
    distribution: &'a dyn Distribution,
    landmarks: Vec<Landmark>,
    accuracy: f64,
}

/// A place with the distribution function there, so that two intervals that meet pay for it once.
#[derive(Clone, Copy, Debug)]
pub struct Edge {
    at: Point,
    cumulative: Cumulative,
}

impl Edge {
    /// The place.
    #[inline]
    pub fn at(&self) -> &Point {
        &self.at
    }

    pub(crate) fn cumulative(self) -> Cumulative {
        self.cumulative
    }

    /// The mass up to a higher edge, by subtraction alone. [`Measure::difference_error`] bounds
    /// its error. NaN if the distribution function is.
    #[inline]
    pub fn difference_to(&self, high: &Self) -> f64 {
        if self.cumulative.is_nan() || high.cumulative.is_nan() {
            return f64::NAN;
        }
        self.cumulative.mass_to(high.cumulative)
    }
}

impl<'a> Measure<'a> {
    /// Prepares `distribution`. For a [`Density`](crate::Density) this searches for its peaks.
    pub fn new(distribution: &'a dyn Distribution) -> Self {
        let (landmarks, accuracy) = (distribution.landmarks(), distribution.relative_error());
        Self { distribution, landmarks, accuracy }
    }

    /// What is measured.
    #[inline]
    pub fn distribution(&self) -> &'a dyn Distribution {
        self.distribution
    }

    /// The distribution's [relative error](Distribution::relative_error).
    #[inline]
    pub fn accuracy(&self) -> f64 {
        self.accuracy
    }

    /// Every landmark, in order.
    pub fn landmarks(&self) -> &[Landmark] {
        &self.landmarks
    }

    /// The landmarks strictly between two places.
    #[inline]
    pub fn landmarks_within(&self, low: Point, high: Point) -> impl Iterator<Item = &Landmark> {
        self.landmarks.iter().filter(move |mark| mark.at > low && mark.at < high)
    }

    /// Whether the density has no kink, jump or pole strictly between two places.
    #[inline]
    pub fn is_smooth_within(&self, low: Point, high: Point) -> bool {
        let mut corners = self.landmarks.iter().filter(|mark| mark.kind != LandmarkKind::Turn);
        !corners.any(|mark| mark.at > low && mark.at < high)
    }

    /// The edge at `at`, which may be infinite.
    #[inline]
    pub fn edge(&self, at: Point) -> Edge {
        let cumulative = if at.is_finite() {
            self.distribution.cumulative(at)
        } else {
            Cumulative::tail(at.to_wide().is_positive(), 0.0)
        };
        Edge { at, cumulative }
    }

    /// A bound on the error of [`Edge::difference_to`].
    #[inline]
    pub fn difference_error(&self, low: &Edge, high: &Edge) -> f64 {
        self.accuracy * low.cumulative.size_to(high.cumulative)
    }

    /// [`Self::mass`], between two places.
    pub fn mass_between(&self, low: Point, high: Point) -> f64 {
        self.mass(&self.edge(low), &self.edge(high))
    }

    /// The mass between two edges, however near each other they are.
    #[inline]
    pub fn mass(&self, low: &Edge, high: &Edge) -> f64 {
        let difference = low.difference_to(high);
        if TOLERABLE_CANCELLATION * difference < low.cumulative.size_to(high.cumulative) {
            self.narrow_mass(low, high, difference).unwrap_or(difference)
        } else {
            difference
        }
    }

    /// The mass by quadrature, if the rules converge on something that `difference` allows.
    fn narrow_mass(&self, low: &Edge, high: &Edge, difference: f64) -> Option<f64> {
        let width = high.at - low.at;
        if !(width.is_finite() && width.is_positive() && self.is_smooth_within(low.at, high.at)) {
            return None;
        }
        let centre = low.at + width.times_power_of_two(-1);
        let mut previous = f64::NAN;
        for &order in ORDERS {
            let mass = self.mass_by_rule(centre, width, order);
            if (mass - previous).abs() <= RULES_AGREE * mass {
                let is_plausible = (mass - difference).abs() <= self.difference_error(low, high);
                return is_plausible.then_some(mass);
            }
            previous = mass;
        }
        None
    }

    /// The mass of the interval of `width` about `centre`, by the Gauss rule of `order`.
    fn mass_by_rule(&self, centre: Point, width: Wide, order: usize) -> f64 {
        let mut mass = [0.0];
        self.masses_by_rule(centre, width, order, &[0.0], &mut mass);
        mass[0]
    }

    /// Fills `masses` with those of the interval of `width` about `centre`, once it is moved by
    /// each of `shifts` times its width. They come from the Gauss rule of `order` and are not
    /// checked, so the density must be smooth across them all.
    #[inline]
    pub fn masses_by_rule(
        &self,
        centre: Point,
        width: Wide,
        order: usize,
        shifts: &[f64],
        masses: &mut [f64],
    ) {
        let (rule, unit) = (integral_rule(order), width.exponent());
        let length = width.times_power_of_two(-unit).to_f64();
        let (mut steps, mut ln_densities) = ([0.0; BATCH], [0.0; BATCH]);
        let per_batch = BATCH / rule.len();
        for (shifts, masses) in shifts.chunks(per_batch).zip(masses.chunks_mut(per_batch)) {
            let count = shifts.len() * rule.len();
            for (steps, shift) in steps.chunks_exact_mut(rule.len()).zip(shifts) {
                steps.iter_mut().zip(rule).for_each(|(step, &(node, _))| *step = shift + node);
            }
            let (steps, ln_densities) = (&steps[..count], &mut ln_densities[..count]);
            self.distribution.ln_densities(centre, width, unit, steps, ln_densities);
            for (ln_densities, mass) in ln_densities.chunks_exact(rule.len()).zip(masses) {
                let terms = ln_densities
                    .iter()
                    .zip(rule)
                    .map(|(ln_density, (_, weight))| weight * ln_density.exp());
                *mass = length * terms.sum::<f64>();
            }
        }
    }

    /// An upper bound on the mass between two edges, if it shows that mass to be at most `limit`.
    #[inline]
    pub fn mass_if_below(&self, low: &Edge, high: &Edge, limit: f64) -> Option<f64> {
        let (difference, error) = (low.difference_to(high), self.difference_error(low, high));
        let bound = if difference + error <= limit {
            difference + error
        } else if difference - error <= limit {
            self.height_times_width(low.at, high.at)
        } else {
            f64::INFINITY
        };
        (bound <= limit).then_some(bound)
    }

    /// The density is monotone between landmarks, so it is highest beside one or at an end.
    fn height_times_width(&self, low: Point, high: Point) -> f64 {
        let width = high - low;
        if !(width.is_finite() && self.is_smooth_within(low, high)) {
            return f64::INFINITY;
        }
        let turns = self.landmarks_within(low, high).map(|mark| mark.at);
        let places = [low.beside(width), high.beside(-width)].into_iter().chain(turns);
        // The unit exceeds the width.
        places.map(|x| self.distribution.ln_density(x, width.exponent() + 1).exp()).sum()
    }
}

impl std::fmt::Debug for Measure<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("Measure");
        fields.field("landmarks", &self.landmarks).field("accuracy", &self.accuracy);
        fields.finish_non_exhaustive()
    }
}
