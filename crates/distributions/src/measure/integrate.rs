//! Integrals against a density.
//!
//! The interval is cut at zero and at every landmark. Each piece is walked from its ends, by
//! distance where that varies little and by the logarithm of distance where it varies much, so
//! poles, narrow peaks and heavy tails all become smooth. A panel is accepted when two Gauss rules
//! agree and the higher one reproduces the panel's mass: a rule that misses a peak cannot.

use std::f64::consts::LN_2;

use fp_numerics::gauss::{ORDERS, integral_rule};

use super::{Edge, Measure};
use crate::{Distribution, Error, Point, Wide};

/// A panel with this share of the interval's mass is left out: a hundredth of a rounding error.
const NEGLIGIBLE_SHARE: f64 = 1e-18;

/// Below this a mass is so near the subnormals that its products lose digits.
const MIN_MASS: f64 = 1e-305;

/// Ends an integral whose rules never agree, within a fraction of a second.
const MAX_PANELS: usize = 20_000;

/// A stride of more binades than this would soon overflow the exponent of a `Wide`.
const LONGEST_STRIDE: i64 = 1 << 56;

/// A panel whose ends are this many binades apart is walked by the logarithm of distance.
const LOGARITHMIC_BINADES: i64 = 2;

/// ∫ f·`g` from `low` to `high`, for `g` smooth except at zero. Either end may be infinite.
///
/// ```
/// use fp_distributions::{Gamma, expectation};
///
/// let mean = expectation(&Gamma::new(0.1, 3.0)?, 0.0, f64::INFINITY, |x| x)?;
/// assert!((mean - 0.3).abs() < 1e-14);
/// # Ok::<(), fp_distributions::Error>(())
/// ```
///
/// The outermost 1e-18 of the mass is left out, so `g` must not draw its mean from there.
///
/// # Errors
/// If the quadrature does not converge, or an end is NaN.
pub fn expectation(
    distribution: &dyn Distribution,
    low: f64,
    high: f64,
    g: impl Fn(f64) -> f64,
) -> Result<f64, Error> {
    if low.is_nan() || high.is_nan() {
        return Err(Error::Inaccurate);
    }
    let term = |sample: &Sample| [g(sample.at.to_f64_off_anchor())];
    Ok(Measure::new(distribution).integrate(low.into(), high.into(), term)?.values[0])
}

/// A place where [`Measure::integrate`] wants its integrand. The density there is positive.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    at: Point,
    ln_density: f64,
    unit: i64,
}

impl Sample {
    /// The place x.
    #[inline]
    pub fn at(&self) -> Point {
        self.at
    }

    /// ln(f(x)·2^`unit`).
    #[inline]
    pub fn ln_density(&self, unit: i64) -> f64 {
        self.ln_density + (unit - self.unit) as f64 * LN_2
    }

    /// ln(f(x)·|x|), which does not depend on the scale.
    #[inline]
    pub fn ln_density_of_log(&self) -> f64 {
        self.ln_density + self.at.to_wide().times_power_of_two(-self.unit).ln()
    }
}

/// What [`Measure::integrate`] finds.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Integral<const K: usize> {
    /// ∫ f, by the same rules.
    pub mass: f64,
    /// ∫ f·g, for each component of g.
    pub values: [f64; K],
}

impl<const K: usize> Integral<K> {
    const ZERO: Self = Self { mass: 0.0, values: [0.0; K] };
}

impl Measure<'_> {
    /// The integrals of f·`g` between two places, for `g` smooth except at zero and at the
    /// landmarks. Either end may be infinite. As in [`expectation`], the outermost 1e-18 of the
    /// interval's mass is left out.
    ///
    /// # Errors
    /// If the quadrature does not converge.
    pub fn integrate<const K: usize>(
        &self,
        low: Point,
        high: Point,
        g: impl Fn(&Sample) -> [f64; K],
    ) -> Result<Integral<K>, Error> {
        if low >= high {
            return Ok(Integral::ZERO);
        }
        let edges = self.edges_of_pieces(low, high);
        let whole_mass = edges.windows(2).map(|pair| self.rough_mass(&pair[0], &pair[1])).sum();
        let mut walk = Walk { measure: self, g, whole_mass, panels: 0, total: Integral::ZERO };
        for pair in edges.windows(2) {
            walk.piece(pair[0], pair[1])?;
        }
        Ok(walk.total)
    }

    /// The two ends, with zero and the landmarks between them.
    fn edges_of_pieces(&self, low: Point, high: Point) -> Vec<Edge> {
        let mut cuts: Vec<Point> = self.landmarks_within(low, high).map(|mark| mark.at).collect();
        if low < Point::ZERO && high > Point::ZERO {
            cuts.insert(cuts.partition_point(|&cut| cut < Point::ZERO), Point::ZERO);
        }
        cuts.insert(0, low);
        cuts.push(high);
        cuts.dedup();
        cuts.into_iter().map(|cut| self.edge(cut)).collect()
    }

    /// The order of magnitude of a mass, even where subtraction cannot resolve it.
    fn rough_mass(&self, low: &Edge, high: &Edge) -> f64 {
        let (difference, width) = (low.difference_to(high), high.at - low.at);
        if difference > self.difference_error(low, high) || !width.is_finite() {
            return difference;
        }
        self.mass_by_rule(low.at + width * 0.5, width, 2)
    }
}

/// The way inward from one end of a piece.
#[derive(Clone, Copy)]
struct Ray {
    origin: Point,
    direction: f64,
}

impl Ray {
    fn at(self, distance: Wide) -> Point {
        self.origin + distance * self.direction
    }

    /// The distance at which to split a panel. One that touches the origin or infinity sheds
    /// `stride` binades.
    fn cut_between(self, near: Wide, far: Wide, stride: i64) -> Wide {
        match (near.is_positive(), far.is_finite()) {
            (false, false) if self.origin == Point::ZERO => Wide::from(1.0),
            (false, false) => self.origin.to_wide().abs(),
            (false, true) => far.times_power_of_two(-stride),
            (true, false) => near.times_power_of_two(stride),
            (true, true) => match far.exponent() - near.exponent() {
                ..LOGARITHMIC_BINADES => (near + far) * 0.5,
                binades => near.times_power_of_two(binades / 2),
            },
        }
    }
}

/// An end of a panel.
#[derive(Clone, Copy)]
struct Stop {
    distance: Wide,
    edge: Edge,
}

struct Walk<'a, G, const K: usize> {
    measure: &'a Measure<'a>,
    g: G,
    /// About the mass of the whole interval. Tolerances are relative to it.
    whole_mass: f64,
    panels: usize,
    total: Integral<K>,
}

impl<G: Fn(&Sample) -> [f64; K], const K: usize> Walk<'_, G, K> {
    /// Adds a piece, from each finite end to its middle.
    fn piece(&mut self, low: Edge, high: Edge) -> Result<(), Error> {
        let half = (high.at - low.at) * 0.5;
        let middle = half.is_finite().then(|| self.measure.edge(low.at + half));
        for (start, end, direction) in [(low, high, 1.0), (high, low, -1.0)] {
            if start.at.is_finite() {
                let near = Stop { distance: Wide::ZERO, edge: start };
                let far = Stop { distance: half, edge: middle.unwrap_or(end) };
                self.panel(Ray { origin: start.at, direction }, near, far, 1)?;
            }
        }
        Ok(())
    }

    /// Adds a panel, whole or in two parts. The stride doubles while a part is left that touches
    /// the origin or infinity, so any number of binades is crossed in few steps.
    fn panel(&mut self, ray: Ray, near: Stop, far: Stop, stride: i64) -> Result<(), Error> {
        let (low, high) = if ray.direction > 0.0 { (near, far) } else { (far, near) };
        let mass = low.edge.difference_to(&high.edge);
        let mass_error = self.measure.difference_error(&low.edge, &high.edge);
        if mass + mass_error <= NEGLIGIBLE_SHARE * self.whole_mass + MIN_MASS {
            return Ok(());
        }
        if far.distance.is_finite()
            && let Some(found) = self.settle(ray, [near.distance, far.distance], mass, mass_error)
        {
            self.total.mass += found.mass;
            self.total.values = std::array::from_fn(|k| self.total.values[k] + found.values[k]);
            return Ok(());
        }

        let distance = ray.cut_between(near.distance, far.distance, stride);
        let is_inside = near.distance < distance && distance < far.distance;
        self.panels += 1;
        if self.panels > MAX_PANELS || stride > LONGEST_STRIDE || !is_inside {
            return Err(Error::Inaccurate);
        }
        let middle = Stop { distance, edge: self.measure.edge(ray.at(distance)) };
        let is_bounded = near.distance.is_positive() && far.distance.is_finite();
        let stride = if is_bounded { 1 } else { 2 * stride };
        self.panel(ray, near, middle, stride)?;
        self.panel(ray, middle, far, stride)
    }

    /// The first rule that agrees with the one before it and with the panel's `mass`.
    fn settle(&self, ray: Ray, ends: [Wide; 2], mass: f64, mass_error: f64) -> Option<Integral<K>> {
        // A density of e^−k carries k times the rounding error of its exponent. The declared
        // accuracy covers k up to about 16.
        let depth = 1.0 + self.whole_mass.max(MIN_MASS).ln().abs() / 16.0;
        let relative = self.measure.accuracy() * depth;
        // A panel of little mass needs few digits. Some fifty of them share one allowance.
        let floor = 0.02 * relative * self.whole_mass + MIN_MASS;

        let mut previous = Integral { mass: f64::NAN, values: [f64::NAN; K] };
        for &order in &ORDERS[1..] {
            let (found, sizes) = self.estimate(ray, ends, order);
            let mass_missed = (found.mass - mass).abs() - mass_error - floor - relative * mass;
            let allowed = |k: usize| relative * sizes[k] + floor * (sizes[k] / found.mass).max(1.0);
            let agree = (0..K).all(|k| (found.values[k] - previous.values[k]).abs() <= allowed(k))
                && (found.mass - previous.mass).abs() <= floor + relative * found.mass;
            if agree && mass_missed <= 0.0 {
                return Some(found);
            }
            // With under two digits at order 4, order 16 will not have fourteen.
            if order >= 4 && mass_missed > 0.02 * mass {
                break;
            }
            previous = found;
        }
        None
    }

    /// One rule's integrals, and those of the magnitudes.
    fn estimate(&self, ray: Ray, [near, far]: [Wide; 2], order: usize) -> (Integral<K>, [f64; K]) {
        let is_logarithmic =
            near.is_positive() && far.exponent() - near.exponent() >= LOGARITHMIC_BINADES;
        let ln_span = if is_logarithmic { (far / near).ln() } else { 0.0 };
        let (mut found, mut sizes) = (Integral::ZERO, [0.0; K]);
        for &(node, weight) in integral_rule(order) {
            let (distance, length) = if is_logarithmic {
                let distance = near * Wide::exp((node + 0.5) * ln_span);
                (distance, distance * ln_span)
            } else {
                (near + (far - near) * (node + 0.5), far - near)
            };
            let (at, unit) = (ray.at(distance), length.exponent());
            let ln_density = self.measure.distribution.ln_density(at, unit);
            let share = weight * length.times_power_of_two(-unit).to_f64() * ln_density.exp();
            if share == 0.0 {
                continue;
            }
            found.mass += share;
            for (k, value) in (self.g)(&Sample { at, ln_density, unit }).into_iter().enumerate() {
                found.values[k] += share * value;
                sizes[k] += share * value.abs();
            }
        }
        (found, sizes)
    }
}
