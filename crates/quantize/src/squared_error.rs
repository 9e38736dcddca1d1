//! E(X − X̂)², by the summation that gives the entropy.
//!
//! Under heavy tails the error comes from bins that hold next to no mass. So a range of bins is
//! dropped for its share of the error, which needs the size of the answer beforehand.

mod faint;

use fp_distributions::{Distribution, Measure, Point, Wide};
use fp_numerics::search::first_index;

use crate::run::Run;
use crate::summation::{Bin, Summand};
use crate::tails::TailSymbol;
use crate::{Distortion, Error, Quantizer};

/// A range of bins with this share of the error is left out.
const NEGLIGIBLE_SHARE: f64 = 1e-17;

/// Two rules for a segment agree to this share of its error. The higher one is kept.
const SEGMENT_AGREES: f64 = 1e-11;

/// A thousand segments of little error may each be off by this share of the whole.
const SEGMENT_FLOOR: f64 = 1e-15;

/// A guess this many times too large still leaves the result eleven digits.
const WORST_GUESS: f64 = 100.0;

/// Each pass lowers a guess by up to [`NEGLIGIBLE_SHARE`], and these many cross the squares of
/// all binary64 values.
const MAX_PASSES: usize = 80;

impl Quantizer {
    /// The squared error of `distribution` once quantized, clipping included.
    ///
    /// ```
    /// use quantize::{Quantizer, fp_distributions::Normal, fpformat::Format};
    ///
    /// let distortion = Quantizer::float(Format::FLOAT64).distortion(&Normal::new(0.0, 1.0)?)?;
    /// assert!((distortion.mse() / 2.230_418_058_638_985e-33 - 1.0).abs() < 1e-11);
    /// # Ok::<(), quantize::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the sum cannot be had to the accuracy of the density.
    pub fn distortion(&self, distribution: &dyn Distribution) -> Result<Distortion, Error> {
        let measure = Measure::new(distribution);
        let signal = measure.mean_square()?;
        let noise = if signal.is_finite() { self.squared_error(&measure)? } else { signal };
        Ok(Distortion::new(signal, noise))
    }

    pub(crate) fn squared_error(&self, measure: &Measure) -> Result<Wide, Error> {
        if self.level_count() == 1 {
            let [low, high] = [f64::NEG_INFINITY, f64::INFINITY].map(Point::from);
            return Ok(measure.squared_distance(low, high, self.level(0).unwrap_or(0.0).into())?);
        }
        let clipping = self.clipping_error(measure)?;
        if !clipping.is_finite() {
            return Ok(clipping);
        }
        let guess = clipping + self.error_at_median(measure)?;
        let mut total = self.add_runs(measure, &[], clipping, guess)?;
        let faint = faint::runs(self, measure, total);
        if !faint.is_empty() {
            let apart = clipping + faint::error(&faint, measure, total)?;
            total = self.add_runs(measure, &faint, apart, apart + total)?;
        }
        if total.is_finite() { Ok(total) } else { Err(Error::Inaccurate) }
    }

    /// `known` plus the error of all runs but the `faint` ones, from a `guess` at that sum.
    fn add_runs(
        &self,
        measure: &Measure,
        faint: &[Run],
        known: Wide,
        mut guess: Wide,
    ) -> Result<Wide, Error> {
        for _ in 0..MAX_PASSES {
            let [share] = self.sum(measure, &SquaredError { measure, faint, guess })?.values;
            let total = known + guess * share;
            if total * WORST_GUESS >= guess {
                return Ok(total);
            }
            guess = total + guess * NEGLIGIBLE_SHARE;
        }
        Err(Error::Inaccurate)
    }

    /// The error from outside U.
    fn clipping_error(&self, measure: &Measure) -> Result<Wide, Error> {
        let mut total = Wide::ZERO;
        for symbol in self.tail_symbols() {
            for &[low, high] in symbol.tails() {
                let run = self.run(if low.is_finite() { self.run_count() - 1 } else { 0 });
                let outermost = run.edge(if low.is_finite() { run.count() - 1 } else { 0 });
                let error = measure.squared_distance(low, high, outermost + run.level_offset())?;
                let is_clipped = matches!(symbol, TailSymbol::Clipped { .. });
                if !is_clipped && can_reach(measure, low, high) {
                    return Ok(f64::INFINITY.into());
                }
                total = total + error;
            }
        }
        Ok(total)
    }

    /// The mean error within the bin of the median: about the size of the error inside U.
    fn error_at_median(&self, measure: &Measure) -> Result<Wide, Error> {
        let is_past = |x: Point| measure.distribution().cumulative(x).cdf() >= 0.5;
        let last = self.run_count() as u64 - 1;
        let run =
            self.run(first_index(last, |i| is_past(self.start_of_run(i as usize + 1))) as usize);
        let index = first_index(run.count() - 1, |i| is_past(run.edge(i + 1)));
        let (low, high) = (run.edge(index), run.edge(index + 1));
        let error = measure.squared_distance(low, high, low + run.level_offset())?;
        let mass = measure.mass_between(low, high);
        Ok(if mass > 0.0 && error.is_positive() {
            error / mass.into()
        } else {
            run.width() * run.width()
        })
    }
}

/// Whether the support reaches into a tail, however little mass it has there.
fn can_reach(measure: &Measure, low: Point, high: Point) -> bool {
    let (edge, outward) = if low.is_finite() { (low, 1.0) } else { (high, -1.0) };
    let level = measure.distribution().ln_density(edge.beside(outward.into()), 0);
    level > f64::NEG_INFINITY || measure.mass_between(low, high) > 0.0
}

/// A bin's error, as a share of a guess at the whole.
struct SquaredError<'a> {
    measure: &'a Measure<'a>,
    /// The runs that are added up elsewhere.
    faint: &'a [Run<'a>],
    guess: Wide,
}

impl Summand<1> for SquaredError<'_> {
    fn terms(&self, bin: &Bin) -> Result<[f64; 1], Error> {
        let low = bin.edges()[0].rebased();
        let (high, level) = (low + bin.width(), low + bin.level_offset());
        if faint::holds(self.faint, low + bin.width() * 0.5) {
            return Ok([0.0]);
        }
        Ok([(self.measure.squared_distance(low, high, level)? / self.guess).to_f64()])
    }

    fn tolerance(&self, _mass: f64, [sum]: &[f64; 1]) -> [f64; 1] {
        // Far out, the noise in a density is some tens of times its declared accuracy.
        [SEGMENT_AGREES.max(100.0 * self.measure.accuracy()) * sum + SEGMENT_FLOOR]
    }

    /// No value in a range of bins is further from its level than the range is long.
    fn negligible_mass(&self, low: Point, high: Point) -> f64 {
        let span = high - low;
        (self.guess / (span * span) * NEGLIGIBLE_SHARE).to_f64().clamp(f64::MIN_POSITIVE, 1.0)
    }

    fn is_symmetric(&self) -> bool {
        true
    }
}
