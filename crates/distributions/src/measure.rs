//! The mass of an interval.
//!
//! F(b) − F(a) loses as many bits as the interval is narrow, so it serves only wide intervals.
//! Narrow ones integrate the density, and the difference is kept as a check.

use crate::numeric::gauss::{ORDERS, integral_rule};
use crate::{Cumulative, Distribution, Landmark, LandmarkKind, Point, Wide};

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

/// A distribution with its landmarks, ready to measure intervals.
pub struct Measure<'a> {
    /// What is measured.
    pub distribution: &'a dyn Distribution,
    landmarks: Vec<Landmark>,
    accuracy: f64,
}

/// The end of an interval, with the distribution function there.
#[derive(Clone, Copy, Debug)]
pub struct Edge {
    /// The place.
    pub at: Point,
    cumulative: Cumulative,
}

impl Edge {
    /// The mass up to a higher edge, by subtraction. NaN if the distribution function is.
    #[inline]
    pub fn difference_to(&self, high: &Self) -> f64 {
        if self.cumulative.is_nan() || high.cumulative.is_nan() {
            return f64::NAN;
        }
        self.cumulative.mass_to(high.cumulative)
    }
}

impl<'a> Measure<'a> {
    /// Prepares `distribution`.
    pub fn new(distribution: &'a dyn Distribution) -> Self {
        let (landmarks, accuracy) = (distribution.landmarks(), distribution.relative_error());
        Self { distribution, landmarks, accuracy }
    }

    /// The distribution's relative error.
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
        let cumulative = match at.is_finite() {
            true => self.distribution.cumulative(at),
            false => Cumulative::tail(at.to_wide().is_positive(), 0.0),
        };
        Edge { at, cumulative }
    }

    /// A bound on the error of [`Edge::difference_to`].
    #[inline]
    pub fn noise(&self, low: &Edge, high: &Edge) -> f64 {
        self.accuracy * low.cumulative.size_to(high.cumulative)
    }

    /// [`Self::mass`], between two places.
    pub fn mass_between(&self, low: Point, high: Point) -> f64 {
        self.mass(&self.edge(low), &self.edge(high))
    }

    /// The mass between two edges.
    #[inline]
    pub fn mass(&self, low: &Edge, high: &Edge) -> f64 {
        let difference = low.difference_to(high);
        if 1024.0 * difference < low.cumulative.size_to(high.cumulative) {
            self.narrow_mass(low, high, difference).unwrap_or(difference)
        } else {
            difference
        }
    }

    fn narrow_mass(&self, low: &Edge, high: &Edge, difference: f64) -> Option<f64> {
        let width = high.at - low.at;
        (width.is_finite() && width.is_positive() && self.is_smooth_within(low.at, high.at))
            .then_some(())?;
        let centre = low.at + width.times_power_of_two(-1);
        let mut previous = f64::NAN;
        let mut estimates = ORDERS.iter().map(|&order| self.gauss_mass(centre, width, order));
        // The higher of two rules that agree to nine digits is good to all sixteen.
        let mass =
            estimates.find(|&m| (m - std::mem::replace(&mut previous, m)).abs() <= 1e-9 * m)?;
        ((mass - difference).abs() <= self.noise(low, high)).then_some(mass)
    }

    /// The mass of the interval of `width` about `centre`, by the Gauss rule of `order`.
    pub(crate) fn gauss_mass(&self, centre: Point, width: Wide, order: usize) -> f64 {
        let mut mass = [0.0];
        self.gauss_masses(centre, width, order, &mut mass);
        mass[0]
    }

    /// Replaces each of `shifts` by the mass of that interval once moved by so many widths. The
    /// density is smooth across them all, and they take at most 64 nodes together.
    #[inline]
    pub fn gauss_masses(&self, centre: Point, width: Wide, order: usize, shifts: &mut [f64]) {
        let (rule, unit) = (integral_rule(order), width.exponent());
        let places = &mut [0.0; 64][..shifts.len() * order];
        for (places, shift) in places.chunks_exact_mut(order).zip(&*shifts) {
            places.iter_mut().zip(rule).for_each(|(place, &(node, _))| *place = shift + node);
        }
        self.distribution.ln_densities(centre, width, unit, places);
        let length = width.times_power_of_two(-unit).to_f64();
        for (levels, mass) in places.chunks_exact(order).zip(shifts) {
            *mass = length
                * levels.iter().zip(rule).map(|(level, (_, w))| w * level.exp()).sum::<f64>();
        }
    }

    /// An upper bound on the mass between two edges, if it shows that mass to be at most `limit`.
    #[inline]
    pub fn mass_if_below(&self, low: &Edge, high: &Edge, limit: f64) -> Option<f64> {
        let (difference, noise) = (low.difference_to(high), self.noise(low, high));
        let bound = if difference + noise <= limit {
            difference + noise
        } else if difference - noise <= limit {
            self.height_times_width(low.at, high.at)
        } else {
            f64::INFINITY
        };
        (bound <= limit).then_some(bound)
    }

    /// The density is monotone between landmarks, so it is highest beside one or at an end.
    fn height_times_width(&self, low: Point, high: Point) -> f64 {
        let width = high - low;
        let mut inside = self.landmarks_within(low, high);
        if !width.is_finite() || inside.any(|mark| mark.kind != LandmarkKind::Turn) {
            return f64::INFINITY;
        }
        let turns = self.landmarks_within(low, high).map(|mark| mark.at);
        let places = [low.beside(width), high.beside(-width)].into_iter().chain(turns);
        // The unit exceeds the width.
        places.map(|x| self.distribution.ln_density(x, width.exponent() + 1).exp()).sum()
    }
}
