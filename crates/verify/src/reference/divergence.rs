//! The bounds on D in Table II, bin by bin and by plain searches. All in bits.

use anyhow::Result;

use super::entropy::masses;
use super::law::Law;
use super::levels::Levels;
use super::quadrature::integrate;
use super::{Real, bits, real, sum};

pub(crate) struct Bounds {
    pub(crate) lower: Real,
    /// By its equal, ∫ f log R over the set where R ≥ 1.
    pub(crate) upper: Real,
    /// From the slope at the ends of each monotone piece, so only for a log-concave density.
    pub(crate) kostina: Real,
}

/// A stretch of a bin over which the density falls.
struct Slope {
    peak: Real,
    /// From the peak to the other end.
    reach: Real,
}

/// Searches run over the log of a share of a slope, down to this.
const DEEPEST: f64 = -160.0;

impl Slope {
    fn at(&self, depth: f64) -> Real {
        real(depth).exp() * &self.reach + &self.peak
    }

    /// The log of the share of the slope on which ln f is at least `height`.
    fn depth(&self, law: &Law, height: &Real) -> Option<f64> {
        let is_above = |depth: f64| law.ln_density(&self.at(depth)) >= *height;
        let halve = |[deep, shallow]: [f64; 2], _| match deep.midpoint(shallow) {
            middle if is_above(middle) => [middle, shallow],
            middle => [deep, middle],
        };
        is_above(DEEPEST).then(|| (0..44).fold([DEEPEST, 0.0], halve)[0])
    }
}

/// The greatest value of `f` from 0 to `end`: the best of a scan, refined by golden sections.
fn greatest(f: impl Fn(f64) -> f64, end: f64) -> f64 {
    const SCAN: u32 = 24;
    // The scan is denser near zero, as `end` is far beyond the maximum at a pole.
    let place = |k: u32| end * (f64::from(k.min(SCAN)) / f64::from(SCAN)).powi(2);
    let scanned = (1..=SCAN).map(|k| (k, f(place(k))));
    let (best, mut most) = scanned.fold((1, 0.0), |a, b| if b.1 > a.1 { b } else { a });
    let [mut low, mut high] = [place(best - 1), place(best + 1)];
    let golden = |from: f64, to: f64| from + 0.381_966_011_250_105 * (to - from);
    let mut inner = (golden(low, high), f(golden(low, high)));
    for _ in 0..40 {
        let trial = (golden(high, low), f(golden(high, low)));
        most = most.max(inner.1).max(trial.1);
        if trial.1 > inner.1 {
            (low, inner) = (inner.0, trial);
        } else {
            (high, low) = (low, trial.0);
        }
    }
    most
}

pub(crate) fn bounds(law: &Law, levels: Levels) -> Result<Bounds> {
    let [mut lower, mut upper, mut kostina] = [0; 3].map(real);
    for run in levels.runs() {
        for (index, mass) in (0..).zip(masses(law, &run, 0..run.count)).filter(|bin| bin.1 > 1e-24)
        {
            let slope = |ends: &[Real]| {
                let length = real(&ends[1] - &ends[0]);
                let [left, right] = [(&ends[0], length.clone()), (&ends[1], -length)]
                    .map(|(peak, reach)| Slope { peak: peak.clone(), reach });
                let is_falling =
                    law.ln_density(&left.at(DEEPEST)) >= law.ln_density(&right.at(DEEPEST));
                if is_falling { left } else { right }
            };
            let slopes: Vec<Slope> =
                law.cuts(&run.edge(index), &run.edge(index + 1)).windows(2).map(slope).collect();
            let ln_mean = real(&mass / &run.width).ln();

            // (λ ln λ − λ + 1)·L(λ), at λ = e^level.
            let bound = |level: f64| {
                let height = real(&ln_mean + level);
                let lengths = slopes
                    .iter()
                    .filter_map(|s| Some(real(s.depth(law, &height)?).exp() * &*s.reach.as_abs()));
                ((real(level).exp() * (real(level) - 1u32) + 1u32) * sum(lengths) / &run.width)
                    .to_f64()
            };
            let tops =
                slopes.iter().map(|slope| (law.ln_density(&slope.at(DEEPEST)) - &ln_mean).to_f64());
            lower += mass.clone() * greatest(bound, tops.fold(0.0, f64::max));

            let mut steepest = real(0);
            for slope in &slopes {
                if let Some(depth) = slope.depth(law, &ln_mean) {
                    let mut ends = [slope.peak.clone(), slope.at(depth)];
                    ends.sort_by(Real::total_cmp);
                    let [share] =
                        integrate(law, ends.each_ref(), 1e-26, |_, ln_f| [real(ln_f - &ln_mean)])?;
                    upper += share;
                }
                let step = real(&slope.reach >> 80);
                let ends = [law.slope(&slope.peak, &step), law.slope(&slope.at(0.0), &-step)];
                steepest = ends.into_iter().fold(steepest, |most, slope| most.max(&slope.abs()));
            }
            kostina += steepest * &run.width * mass;
        }
    }
    Ok(Bounds { lower: bits(lower), upper: bits(upper), kostina: bits(kostina) })
}
