use crate::error::Check;
use crate::turns::{quantile_probes, with_turns};
use crate::{Cumulative, Distribution, Error, Landmark, Point, Wide};

/// A weighted mixture: f = Σ wₖ fₖ / Σ wₖ. The crate's front page has an example.
pub struct Mixture {
    parts: Vec<Part>,
    landmarks: Vec<Landmark>,
}

struct Part {
    weight: f64,
    distribution: Box<dyn Distribution>,
}

impl Mixture {
    /// A mixture of `parts`, each with its weight. The weights need not add up to 1.
    ///
    /// # Errors
    /// If there is no part, or a weight is not positive and finite.
    pub fn new(parts: Vec<(f64, Box<dyn Distribution>)>) -> Result<Self, Error> {
        let check = Check("mixture");
        parts.iter().try_for_each(|(weight, _)| check.positive("weight", *weight))?;
        let total: f64 = parts.iter().map(|(weight, _)| weight).sum();
        check.positive("total weight", total.abs())?;

        let known = parts.iter().flat_map(|(_, part)| part.landmarks()).collect();
        let probes = parts.iter().flat_map(|(_, part)| quantile_probes(&**part)).collect();
        let parts =
            parts.into_iter().map(|(w, distribution)| Part { weight: w / total, distribution });
        let mut mixture = Self { parts: parts.collect(), landmarks: Vec::new() };
        mixture.landmarks = with_turns(&mixture, known, probes);
        Ok(mixture)
    }
}

impl Part {
    fn ln_share(&self, x: Point, unit: i64) -> f64 {
        self.weight.ln() + self.distribution.ln_density(x, unit)
    }

    /// What this part adds to the mixture's density over `step`, as a share of that density at
    /// `x`, whose logarithm in `unit` is `ln_total`.
    fn relative_change(&self, x: Point, step: Wide, unit: i64, ln_total: f64) -> Option<f64> {
        let ln_share = self.ln_share(x, unit) - ln_total;
        if ln_share == f64::NEG_INFINITY {
            // A part too narrow to register at x may still rule at the far end. It is tried just
            // short of there, where its support may begin; a share of e⁻⁷⁰⁰ is as good as none.
            let far = self.ln_share(x + step * (1.0 - 1e-15), unit);
            return (far < ln_total - 700.0).then_some(0.0);
        }
        let ln_growth = self.distribution.ln_ratio(x, step)?;
        if ln_growth < 1.0 {
            return Some(ln_share.exp() * ln_growth.exp_m1());
        }
        // A long climb from a tiny share would be the difference of two large logarithms.
        let ln_reached = if ln_growth < 30.0 {
            ln_share + ln_growth
        } else {
            self.ln_share(x + step, unit) - ln_total
        };
        Some(ln_reached.exp() - ln_share.exp())
    }
}

impl Distribution for Mixture {
    fn ln_density(&self, x: Point, unit: i64) -> f64 {
        let shares = self.parts.iter().map(|part| part.ln_share(x, unit));
        let present = shares.filter(|&share| share != f64::NEG_INFINITY);
        present.reduce(xsf::logaddexp).unwrap_or(f64::NEG_INFINITY)
    }

    fn cumulative(&self, x: Point) -> Cumulative {
        Cumulative::mix(self.parts.iter().map(|p| (p.weight, p.distribution.cumulative(x))))
    }

    fn landmarks(&self) -> Vec<Landmark> {
        self.landmarks.clone()
    }

    fn ln_ratio(&self, x: Point, step: Wide) -> Option<f64> {
        let unit = step.exponent();
        let ln_total = self.ln_density(x, unit);
        let mut change = 0.0;
        for part in &self.parts {
            change += part.relative_change(x, step, unit, ln_total)?;
        }
        Some(change.ln_1p())
    }

    fn is_symmetric(&self) -> bool {
        self.parts.iter().all(|part| part.distribution.is_symmetric())
    }

    fn relative_error(&self) -> f64 {
        self.parts.iter().map(|part| part.distribution.relative_error()).fold(0.0, f64::max)
    }
}

impl std::fmt::Debug for Mixture {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let parts = self.parts.iter().map(|part| (part.weight, part.distribution.family()));
        f.debug_list().entries(parts).finish()
    }
}
