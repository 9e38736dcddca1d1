//! A distribution given that it lies in an interval.
//!
//! Where the interval holds a fair share of the mass, differences of the distribution function serve.
//! Far in a tail they underflow, and in a narrow interval they cancel. There the density is taken
//! relative to its highest point, and integrated.

use std::f64::consts::LN_2;

use crate::{Cumulative, Distribution, Edge, Error, Landmark, LandmarkKind, Measure, Point, Wide};

/// The mass of the interval may carry this many times the distribution's own relative error.
const TOLERABLE_LOSS: f64 = 8.0;

/// The distribution of X given `min` < X < `max`.
///
/// ```
/// use fp_distributions::{Normal, Truncated};
///
/// // A thousand deviations out, the tail is all but exponential.
/// let tail = Truncated::new(Normal::new(0.0, 1.0)?, 1000.0, f64::INFINITY)?;
/// assert!((tail.pdf(1000.0_f64.next_up()) - 1000.001).abs() < 1e-6);
/// # Ok::<(), fp_distributions::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Truncated<D> {
    inner: D,
    ends: [Point; 2],
    landmarks: Vec<Landmark>,
    method: Method,
    /// What the inner density, or its ratio to the summit's, integrates to over the interval.
    total: Wide,
    accuracy: f64,
}

#[derive(Clone, Debug)]
enum Method {
    Differences([Edge; 2]),
    /// With the summit, and the places where the inner density jumps.
    Quadrature(Point, Vec<Point>),
}

impl<D: Distribution> Truncated<D> {
    /// `inner` between `min` and `max`. Either may be infinite.
    ///
    /// # Errors
    /// Unless `inner` has mass between them.
    pub fn new(inner: D, min: f64, max: f64) -> Result<Self, Error> {
        let no_mass = || Error::Truncation { min, max };
        if min.partial_cmp(&max) != Some(std::cmp::Ordering::Less) {
            return Err(no_mass());
        }
        let (measure, ends) = (Measure::new(&inner), [min, max].map(Point::from));
        let edges = ends.map(|end| measure.edge(end));
        let mass = edges[0].difference_to(&edges[1]);
        let (accuracy, error) =
            (measure.accuracy(), measure.difference_error(&edges[0], &edges[1]) / mass);
        let landmarks = landmarks_of(&measure, ends);

        let has_pole = landmarks
            .iter()
            .any(|mark| matches!(mark.kind, LandmarkKind::PoleAbove | LandmarkKind::PoleBelow));
        if mass.is_normal() && (error <= TOLERABLE_LOSS * accuracy || has_pole) {
            let (method, accuracy) = (Method::Differences(edges), accuracy + error);
            return Ok(Self { inner, ends, landmarks, method, total: mass.into(), accuracy });
        }
        let summit = summit(&inner, &landmarks, ends).filter(|_| !has_pole).ok_or_else(no_mass)?;
        let jumps = measure
            .landmarks()
            .iter()
            .filter(|mark| !matches!(mark.kind, LandmarkKind::Turn | LandmarkKind::Kink));
        let method = Method::Quadrature(summit, jumps.map(|mark| mark.at).collect());
        let mut truncated = Self {
            inner,
            ends,
            landmarks,
            method,
            total: 1.0.into(),
            accuracy: TOLERABLE_LOSS * accuracy,
        };
        // The first round finds the size, in which the second loses no digits to a large logarithm.
        for _ in 0..2 {
            let found = Measure::new(&truncated).mass_by_descent(ends[0], ends[1])?;
            truncated.total = truncated.total * found;
            if !(found.is_positive() && found.is_finite()) {
                return Err(no_mass());
            }
        }
        Ok(truncated)
    }

    fn holds(&self, x: Point) -> bool {
        x >= self.ends[0] && x <= self.ends[1]
    }

    /// ln(f(x)·2^`unit` / f(`summit`)).
    fn ln_relative(&self, x: Point, unit: i64, summit: Point, jumps: &[Point]) -> f64 {
        let step = x - summit;
        // A step from the summit cannot resolve what lies just beside the end of a support.
        let is_clear =
            |&jump: &Point| (jump > summit) == (jump > x) && (x - jump).abs() > step.abs() * 0.5;
        match self
            .inner
            .ln_ratio(summit, step)
            .filter(|ratio| ratio.is_finite() && jumps.iter().all(is_clear))
        {
            Some(ratio) => ratio + unit as f64 * LN_2,
            None => {
                let own = self.total.exponent();
                self.inner.ln_density(x, unit + own) - self.inner.ln_density(summit, own)
            }
        }
    }
}

/// Those inside the interval, with a break at each finite end that has no pole facing inward.
fn landmarks_of(measure: &Measure, [low, high]: [Point; 2]) -> Vec<Landmark> {
    let at_end = |at: Point, pole: LandmarkKind| {
        let is_pole = measure.landmarks().contains(&Landmark::new(at, pole));
        at.is_finite().then(|| Landmark::new(at, if is_pole { pole } else { LandmarkKind::Break }))
    };
    let inner = measure.landmarks_within(low, high).copied();
    at_end(low, LandmarkKind::PoleAbove)
        .into_iter()
        .chain(inner)
        .chain(at_end(high, LandmarkKind::PoleBelow))
        .collect()
}

/// Where the density is highest, which is at or beside a landmark. `None` if it is zero there.
fn summit(
    inner: &dyn Distribution,
    landmarks: &[Landmark],
    [low, high]: [Point; 2],
) -> Option<Point> {
    let sides =
        landmarks.iter().flat_map(|mark| [-1.0, 1.0].map(|side| mark.at.beside(side.into())));
    let ln_densities = sides.filter(|&x| x > low && x < high).map(|x| (x, inner.ln_density(x, 0)));
    ln_densities
        .filter(|(_, ln_density)| ln_density.is_finite())
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .map(|(x, _)| x)
}

impl<D: Distribution> Distribution for Truncated<D> {
    fn ln_density(&self, x: Point, unit: i64) -> f64 {
        if !self.holds(x) {
            return f64::NEG_INFINITY;
        }
        let twos = self.total.exponent();
        let ln_density = match &self.method {
            Method::Differences(_) => self.inner.ln_density(x, unit - twos),
            Method::Quadrature(summit, jumps) => self.ln_relative(x, unit - twos, *summit, jumps),
        };
        ln_density - self.total.times_power_of_two(-twos).ln()
    }

    fn cumulative(&self, x: Point) -> Cumulative {
        let [low, high] = self.ends;
        if x <= low || x >= high {
            return Cumulative::tail(x >= high, 0.0);
        }
        if let Method::Differences(edges) = &self.method {
            return self
                .inner
                .cumulative(x)
                .given(edges.map(Edge::cumulative), self.total.to_f64());
        }
        let measure = Measure::new(self);
        let mass = |low, high| measure.mass_by_descent(low, high).map_or(f64::NAN, Wide::to_f64);
        let above = mass(x, high);
        if above > 0.5 { Cumulative::below(mass(low, x)) } else { Cumulative::above(above) }
    }

    fn landmarks(&self) -> Vec<Landmark> {
        self.landmarks.clone()
    }

    fn ln_ratio(&self, x: Point, step: Wide) -> Option<f64> {
        self.inner.ln_ratio(x, step)
    }

    fn is_log_concave(&self) -> bool {
        self.inner.is_log_concave()
    }

    fn is_symmetric(&self) -> bool {
        self.inner.is_symmetric() && self.ends[0] == -self.ends[1]
    }

    fn relative_error(&self) -> f64 {
        self.accuracy
    }
}
