//! The joint entropy of a correlated Gaussian pair.
//!
//! H(X, Y) = Σ p·(−log p + H(Y | X's symbol)), and the inner entropy is that of a scalar.

use fp_distributions::{Distribution, GaussianPair, Measure, Mixture};

use crate::entropy::{EntropySums, bits};
use crate::summation::{Bin, Summand, surprise};
use crate::tails::{Interval, TailSymbol};
use crate::{Entropy, Error, Progress, Quantizer};

/// A row with less mass than this adds nothing, and Y given it would be a ratio of subnormals.
const MIN_ROW_MASS: f64 = 1e-200;

/// A Gaussian pair with both components under one quantizer.
struct Quantized<'a> {
    quantizer: &'a Quantizer,
    pair: &'a GaussianPair,
}

/// All of Y, for one symbol of X.
struct Row {
    mass: f64,
    entropy: f64,
    /// The part of the mass in which Y is outside U.
    overflow: f64,
}

impl Quantizer {
    pub(crate) fn pair_entropy(
        &self,
        pair: &GaussianPair,
        progress: &dyn Progress,
    ) -> Result<Entropy, Error> {
        let Some(region) = self.granular_ends() else { return Ok(Entropy::SINGLE_LEVEL) };
        let quantized = Quantized { quantizer: self, pair };
        let sum = self.sum_rows(pair, &quantized, progress)?;
        let [mut exact, granular, ln_width, inner_error] = sum.values;

        let (mut first_outside, mut both_outside) = (0.0, 0.0);
        for symbol in self.tail_symbols() {
            let (tail, added_entropy) = quantized.tail_row(&symbol)?;
            exact += added_entropy;
            first_outside += tail.mass;
            both_outside += tail.overflow;
        }
        // A stray mass of X is spread over the cells, whose logarithm is twice that of the bins.
        let first = Measure::new(pair.first());
        let error = 2.0 * self.error_of(&sum, first_outside, first.accuracy())? + inner_error;

        // −∫ f ln f over U², by the chain rule.
        let [differential] = pair.integrate_rectangle(region, region, |x, slice| {
            [slice.entropy - slice.mass * x.ln_density(0)]
        })?;
        let second_outside = self.clipping(&Measure::new(pair.swapped().first())).outside;
        let underflow = self.underflow_ends().map(|[low, high]| {
            let second = pair.second_given(low, high);
            first.mass_between(low, high) * Measure::new(&second).mass_between(low, high)
        });
        let overflow = first_outside + second_outside - both_outside;
        Ok(Entropy {
            exact: bits(exact).max(0.0),
            error_estimate: bits(error),
            granular: Some(bits(granular)),
            clipping_term: Some(bits(exact - granular)),
            binned: Some(bits(differential - ln_width)),
            underflow_probability: underflow,
            overflow_probability: Some(overflow.clamp(0.0, 1.0)),
        })
    }
}

impl Quantized<'_> {
    /// The row of the values of X outside U that become `symbol`, and what they add to H.
    fn tail_row(&self, symbol: &TailSymbol) -> Result<(Row, f64), Error> {
        let tail = self.row(symbol.tails())?;
        let added_entropy = match *symbol {
            TailSymbol::Clipped { bin, tail } => {
                let [below, above] = if bin[0] < tail[0] { [bin, tail] } else { [tail, bin] };
                self.row(&[[below[0], above[1]]])?.entropy - self.row(&[bin])?.entropy
            }
            TailSymbol::Own(_) | TailSymbol::Shared(_) => tail.entropy,
        };
        Ok((tail, added_entropy))
    }

    /// The row of the symbol that X takes on `intervals`.
    fn row(&self, intervals: &[Interval]) -> Result<Row, Error> {
        let first = Measure::new(self.pair.first());
        let mut mass = 0.0;
        let mut parts: Vec<(f64, Box<dyn Distribution>)> = Vec::new();
        for &[low, high] in intervals {
            let weight = first.mass_between(low, high);
            mass += weight;
            if weight > MIN_ROW_MASS {
                parts.push((weight, Box::new(self.pair.second_given(low, high))));
            }
        }
        let second = match parts.len() {
            0 => return Ok(Row { mass, entropy: 0.0, overflow: 0.0 }),
            1 => parts.remove(0).1,
            _ => Box::new(Mixture::new(parts)?),
        };
        let sums = self.quantizer.entropy_sums(&Measure::new(&*second))?;
        Ok(Row { mass, entropy: row_entropy(mass, &sums), overflow: mass * sums.outside })
    }
}

fn row_entropy(mass: f64, second: &EntropySums) -> f64 {
    surprise(mass) + mass * (second.granular + second.clipping)
}

/// A row's part in H, H_U, Σ p ln Δ and the error.
impl Summand<4> for Quantized<'_> {
    fn terms(&self, bin: &Bin) -> Result<[f64; 4], Error> {
        let (mass, [low, high]) = (bin.mass(), bin.edges());
        let sums =
            self.quantizer.entropy_sums(&Measure::new(&self.pair.second_given(low, high)))?;
        Ok([
            row_entropy(mass, &sums),
            surprise(mass) * sums.inside + mass * sums.granular,
            mass * (bin.ln_width() * sums.inside + sums.ln_width),
            mass * sums.error,
        ])
    }

    fn tolerance(&self, mass: f64, _sums: &[f64; 4]) -> [f64; 4] {
        // Ten times the tolerance of the inner sums, whose error is noise to this one. ln Δ can be
        // twenty times −ln p, and an estimate of an error needs no accuracy.
        let allowed = 2e-11 * mass + 1e-14;
        [allowed, allowed, 20.0 * allowed, f64::INFINITY]
    }

    fn is_symmetric(&self) -> bool {
        true
    }
}
