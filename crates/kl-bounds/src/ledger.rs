//! The terms that lie between H̃ and H̃s, each by quadrature of its own definition.

use std::f64::consts::{LN_2, LOG2_E};

use fp_distributions::{GaussianPair, Measure, Point, Sample, Slice, Wide};
use quantize::{Error, Quantizer};

/// Runs with less mass than this change no term by more than rounding does.
const NEGLIGIBLE: f64 = 1e-19;

/// In bits.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ledger {
    /// s.
    pub(crate) smoothing: f64,
    /// u.
    pub(crate) underflow: f64,
    /// o.
    pub(crate) overflow: f64,
    /// ∫ f log(fΔs) over S, the other part of the printed ε.
    pub(crate) over_small: Option<f64>,
}

type Interval = [Point; 2];

/// What the ledger needs to know of a float format.
pub(crate) struct Regions<'a> {
    quantizer: &'a Quantizer,
    /// ln(Δs/|x|).
    ln_factor: f64,
    granular: Interval,
    small: Interval,
}

impl<'a> Regions<'a> {
    /// `None` unless `quantizer` is a float format, as only those have a Δs.
    pub(crate) fn new(quantizer: &'a Quantizer) -> Option<Self> {
        let ln_factor = (0.5 - f64::from(quantizer.format()?.precision())) * LN_2;
        let (granular, small) = (quantizer.granular_ends()?, quantizer.underflow_ends()?);
        Some(Self { quantizer, ln_factor, granular, small })
    }

    fn tails(&self) -> [Interval; 2] {
        [[f64::NEG_INFINITY.into(), self.granular[0]], [self.granular[1], f64::INFINITY.into()]]
    }

    /// ln(Δs(x)/`width`).
    fn ln_width_ratio(&self, x: &Sample, width: Wide) -> f64 {
        (x.at().to_wide() / width).ln() + self.ln_factor
    }

    /// s and u in nats, given the integral of f ln(Δs/Δ) over a run of each width.
    fn width_terms(
        &self,
        measure: &Measure,
        of_run: impl Fn(Interval, Wide) -> Result<f64, Error>,
    ) -> Result<[f64; 2], Error> {
        let mut terms = [0.0; 2];
        let mut low = measure.edge(self.granular[0]);
        for run in self.quantizer.runs() {
            let high = measure.edge(run.edge(run.count()));
            if measure.mass_if_below(&low, &high, NEGLIGIBLE).is_none() {
                terms[usize::from(run.is_underflow())] +=
                    of_run([*low.at(), *high.at()], run.width())?;
            }
            low = high;
        }
        Ok(terms)
    }

    pub(crate) fn scalar(&self, measure: &Measure) -> Result<Ledger, Error> {
        let [smoothing, underflow] = self.width_terms(measure, |[low, high], width| {
            Ok(measure.integrate(low, high, |x| [self.ln_width_ratio(x, width)])?.values[0])
        })?;
        let over = |[low, high]: Interval| -> Result<f64, Error> {
            Ok(measure.integrate(low, high, |x| [x.ln_density_of_log() + self.ln_factor])?.values
                [0])
        };
        let [below, above] = self.tails();
        Ok(Ledger::from_nats([
            smoothing,
            underflow,
            over(below)? + over(above)?,
            over(self.small)?,
        ]))
    }

    /// Every region is the same with X and Y exchanged, so each order of the pair gives the terms
    /// of its first component and half of those in ln f.
    pub(crate) fn pair(&self, pair: &GaussianPair) -> Result<Ledger, Error> {
        let mut totals = [0.0; 4];
        for pair in [*pair, pair.swapped()] {
            let [smoothing, underflow] =
                self.width_terms(&Measure::new(pair.first()), |run, width| {
                    let term =
                        |x: &Sample, slice: Slice| [slice.mass * self.ln_width_ratio(x, width)];
                    Ok(pair.integrate_rectangle(run, self.granular, term)?[0])
                })?;
            let over = |x: Interval, y: Interval| -> Result<f64, Error> {
                let term = |x: &Sample, slice: Slice| {
                    let own = 0.5 * x.ln_density(0) + self.ln_width_ratio(x, 1.0.into());
                    [slice.mass * own - 0.5 * slice.entropy]
                };
                Ok(pair.integrate_rectangle(x, y, term)?[0])
            };
            let mut overflow = 0.0;
            let line = [f64::NEG_INFINITY, f64::INFINITY].map(Point::from);
            for tail in self.tails() {
                overflow += over(tail, line)? + over(self.granular, tail)?;
            }
            let terms = [smoothing, underflow, overflow, over(self.small, self.small)?];
            totals = std::array::from_fn(|k| totals[k] + terms[k]);
        }
        Ok(Ledger::from_nats(totals))
    }
}

impl Ledger {
    fn from_nats(terms: [f64; 4]) -> Self {
        let [smoothing, underflow, overflow, over_small] = terms.map(|nats| nats * LOG2_E + 0.0);
        Self { smoothing, underflow, overflow, over_small: Some(over_small) }
    }
}
