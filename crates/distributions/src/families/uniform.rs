use crate::error::Check;
use crate::{Cumulative, Distribution, Error, Family, Landmark, LandmarkKind, Point, Wide};

/// The uniform distribution on (a, b).
#[derive(Clone, Copy, Debug)]
pub struct Uniform {
    a: f64,
    b: f64,
    width: Wide,
}

impl Uniform {
    /// The uniform distribution from `a` to `b`.
    ///
    /// # Errors
    /// Unless both are finite and `a` < `b`.
    pub fn new(a: f64, b: f64) -> Result<Self, Error> {
        let check = Check("uniform");
        check.finite("a", a)?;
        check.finite("b", b)?;
        check.that("b", b, a < b, || format!("greater than a = {a:?}"))?;
        Ok(Self { a, b, width: Wide::from(b) - a.into() })
    }
}

impl Distribution for Uniform {
    fn ln_density(&self, x: Point, unit: i64) -> f64 {
        let inside = x >= self.a.into() && x <= self.b.into();
        if inside { -self.width.times_power_of_two(-unit).ln() } else { f64::NEG_INFINITY }
    }

    fn ln_densities(&self, x: Point, _span: Wide, unit: i64, _steps: &[f64], out: &mut [f64]) {
        out.fill(self.ln_density(x, unit));
    }

    fn cumulative(&self, x: Point) -> Cumulative {
        let share = |from: f64| ((x - from.into()) / self.width).to_f64();
        match (share(self.a), -share(self.b)) {
            (below, above) if self.is_symmetric() && below.min(above) > 0.25 => {
                Cumulative::past_median(share(0.0))
            }
            (below, above) => Cumulative::tail(above < below, below.min(above).max(0.0)),
        }
    }

    fn landmarks(&self) -> Vec<Landmark> {
        [self.a, self.b].map(|end| Landmark::new(end, LandmarkKind::Break)).to_vec()
    }

    fn ln_ratio(&self, _x: Point, _step: Wide) -> Option<f64> {
        Some(0.0)
    }

    fn is_symmetric(&self) -> bool {
        self.a == -self.b
    }

    fn family(&self) -> Option<Family> {
        Some(Family::Uniform { a: self.a, b: self.b })
    }
}
