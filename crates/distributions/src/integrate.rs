//! Integrals against a density.
//!
//! The interval is cut at zero and at every landmark. Each piece is walked from its ends, by
//! distance where that varies little and by the logarithm of distance where it varies much, so
//! poles, narrow peaks and heavy tails all become smooth. A panel is accepted when two Gauss rules
//! agree and the higher one reproduces the panel's mass: a rule that misses a peak cannot.

use std::f64::consts::LN_2;

use crate::measure::{Edge, Measure};
use crate::numeric::gauss::{ORDERS, integral_rule};
use crate::{Distribution, Error, Point, Wide};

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
    Ok(Measure::new(distribution).integrate(low.into(), high.into(), term)?.1[0])
}

/// A place where the integrand is wanted. The density there is positive.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    /// The place.
    pub at: Point,
    ln_density: f64,
    unit: i64,
}

impl Sample {
    /// ln(f(x)·2^`unit`).
    pub fn ln_density(&self, unit: i64) -> f64 {
        self.ln_density + (unit - self.unit) as f64 * LN_2
    }

    /// ln(f(x)·|x|), which does not depend on the scale.
    pub fn ln_density_of_log(&self) -> f64 {
        self.ln_density + self.at.to_wide().times_power_of_two(-self.unit).ln()
    }
}

const MAX_PANELS: usize = 20_000;

impl Measure<'_> {
    /// The mass between two places, and the integrals of f·`g` there.
    pub fn integrate<const K: usize>(
        &self,
        low: Point,
        high: Point,
        g: impl Fn(&Sample) -> [f64; K],
    ) -> Result<(f64, [f64; K]), Error> {
        if low >= high {
            return Ok((0.0, [0.0; K]));
        }
        let mut cuts: Vec<Point> = self.landmarks_within(low, high).map(|mark| mark.at).collect();
        if low < Point::ZERO && high > Point::ZERO {
            cuts.insert(cuts.partition_point(|&cut| cut < Point::ZERO), Point::ZERO);
        }
        cuts.insert(0, low);
        cuts.push(high);
        cuts.dedup();
        let edges: Vec<Edge> = cuts.into_iter().map(|cut| self.edge(cut)).collect();
        let scale = edges.windows(2).map(|pair| self.rough_mass(&pair[0], &pair[1])).sum();

        let mut walk = Walk { measure: self, g, scale, panels: 0, mass: 0.0, sums: [0.0; K] };
        for pair in edges.windows(2) {
            let (low, high) = (pair[0], pair[1]);
            let half = (high.at - low.at) * 0.5;
            let middle = half.is_finite().then(|| self.edge(low.at + half));
            for (start, end, direction) in [(low, high, 1.0), (high, low, -1.0)] {
                if start.at.is_finite() {
                    let ray = Ray { origin: start.at, direction };
                    walk.panel(ray, (Wide::ZERO, start), (half, middle.unwrap_or(end)), 1)?;
                }
            }
        }
        Ok((walk.mass, walk.sums))
    }

    /// The order of magnitude of a mass, even where subtraction cannot resolve it.
    fn rough_mass(&self, low: &Edge, high: &Edge) -> f64 {
        let (difference, width) = (low.difference_to(high), high.at - low.at);
        if difference > self.noise(low, high) || !width.is_finite() {
            return difference;
        }
        self.gauss_mass(low.at + width * 0.5, width, 2)
    }
}

#[derive(Clone, Copy)]
struct Ray {
    origin: Point,
    direction: f64,
}

impl Ray {
    fn at(self, distance: Wide) -> Point {
        self.origin + distance * self.direction
    }
}

/// A distance along a ray, with the edge there.
type Stop = (Wide, Edge);

struct Walk<'a, G, const K: usize> {
    measure: &'a Measure<'a>,
    g: G,
    /// About the mass of the whole interval. Tolerances are relative to it.
    scale: f64,
    panels: usize,
    mass: f64,
    sums: [f64; K],
}

impl<G: Fn(&Sample) -> [f64; K], const K: usize> Walk<'_, G, K> {
    /// Adds one panel. One that touches the origin or infinity sheds `stride` binades when split.
    fn panel(&mut self, ray: Ray, near: Stop, far: Stop, stride: i64) -> Result<(), Error> {
        let (low, high) = if ray.direction > 0.0 { (near.1, far.1) } else { (far.1, near.1) };
        let (mass, noise) = (low.difference_to(&high), self.measure.noise(&low, &high));
        if mass + noise <= 1e-18 * self.scale + 1e-305 {
            return Ok(());
        }
        if far.0.is_finite() && self.accept(ray, near.0, far.0, mass, noise) {
            return Ok(());
        }
        let cut = match (near.0.is_positive(), far.0.is_finite()) {
            (false, false) if ray.origin == Point::ZERO => Wide::from(1.0),
            (false, false) => ray.origin.to_wide().abs(),
            (false, true) => far.0.times_power_of_two(-stride),
            (true, false) => near.0.times_power_of_two(stride),
            (true, true) => match far.0.exponent() - near.0.exponent() {
                ..2 => (near.0 + far.0) * 0.5,
                binades => near.0.times_power_of_two(binades / 2),
            },
        };
        self.panels += 1;
        if self.panels > MAX_PANELS || stride > 1 << 56 || !(near.0 < cut && cut < far.0) {
            return Err(Error::Inaccurate);
        }
        let middle = (cut, self.measure.edge(ray.at(cut)));
        let stride = if near.0.is_positive() && far.0.is_finite() { 1 } else { 2 * stride };
        self.panel(ray, near, middle, stride)?;
        self.panel(ray, middle, far, stride)
    }

    fn accept(&mut self, ray: Ray, near: Wide, far: Wide, mass: f64, noise: f64) -> bool {
        // A density of e^−k carries k times the rounding error of its exponent.
        let depth = 1.0 + self.scale.max(1e-305).ln().abs() / 16.0;
        let relative = self.measure.accuracy() * depth;
        // Many panels of little mass each take this much, where `g` may be large.
        let floor = 0.02 * relative * self.scale + 1e-305;
        let mut previous = (f64::NAN, [f64::NAN; K]);
        for &order in &ORDERS[1..] {
            let (found, sums, sizes) = self.apply_rule(ray, near, far, order);
            let missed = (found - mass).abs() - noise - floor - relative * mass;
            let allowed = |k: usize| relative * sizes[k] + floor * (sizes[k] / found).max(1.0);
            let agree = (0..K).all(|k| (sums[k] - previous.1[k]).abs() <= allowed(k));
            if agree && missed <= 0.0 && (found - previous.0).abs() <= floor + relative * found {
                self.mass += found;
                self.sums = std::array::from_fn(|k| self.sums[k] + sums[k]);
                return true;
            }
            if order >= 4 && missed > 0.02 * mass {
                break;
            }
            previous = (found, sums);
        }
        false
    }

    /// One rule's mass, integrals, and integrals of the magnitudes.
    fn apply_rule(
        &self,
        ray: Ray,
        near: Wide,
        far: Wide,
        order: usize,
    ) -> (f64, [f64; K], [f64; K]) {
        let logarithmic = near.is_positive() && far.exponent() - near.exponent() >= 2;
        let ln_span = if logarithmic { (far / near).ln() } else { 0.0 };
        let (mut mass, mut sums, mut sizes) = (0.0, [0.0; K], [0.0; K]);
        for &(node, weight) in integral_rule(order) {
            let (distance, length) = if logarithmic {
                let distance = near * Wide::exp((node + 0.5) * ln_span);
                (distance, distance * ln_span)
            } else {
                (near + (far - near) * (node + 0.5), far - near)
            };
            let (at, unit) = (ray.at(distance), length.exponent());
            let ln_density = self.measure.distribution.ln_density(at, unit);
            let share = weight * length.times_power_of_two(-unit).to_f64() * ln_density.exp();
            if share != 0.0 {
                mass += share;
                for (k, value) in (self.g)(&Sample { at, ln_density, unit }).into_iter().enumerate()
                {
                    sums[k] += share * value;
                    sizes[k] += share * value.abs();
                }
            }
        }
        (mass, sums, sizes)
    }
}
