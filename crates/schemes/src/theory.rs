//! A scheme's entropy and error under a density: exact where a scale depends on a group's extreme
//! element alone, and otherwise sampled.
//!
//! A scheme asks for the mass and the error of each bin under each scale: up to millions of small
//! integrals. So the density is first put into a table of polynomials, in units near its own size,
//! and all else works on that table in plain binary64.

mod absmax;
mod best;
mod budget;
mod cache;
mod cells;
mod codebook;
mod design;
mod grouped;
mod mixed;
mod sampled;
mod scale_sum;
mod signed;
mod table;

use std::sync::OnceLock;

use fp_distributions::{Distribution, Measure};
use quantize::Distortion;

use self::absmax::AbsmaxLaw;
pub use self::cache::{Prediction, PredictionCache};
use self::codebook::{Codebook, surprise};
pub use self::design::Design;
pub use self::mixed::MixedTheory;
use self::sampled::{Population, Quantiles};
use self::table::Table;
use crate::rule::ExactRule;
use crate::scheme::{Grouping, Scaling};
use crate::{Error, ScaleList, Scheme, Shape};

/// What a scheme costs and loses. Sizes are in bits per element.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Figures {
    /// The packed size, scales included.
    pub bits: f64,
    /// The entropy of an element's code.
    pub entropy: f64,
    /// The entropy of the scales' codes, or their full size if they are not
    /// [coded](crate::Scale::is_coded).
    pub scale_rate: f64,
    /// The squared error.
    pub distortion: Distortion,
    /// The scale of a [best](Scheme::best) scheme.
    pub scale: Option<f64>,
    /// Whether the figures come from seeded draws. The entropies are then good to about 0.01 bit.
    pub sampled: bool,
    /// The standard error of a sampled SQNR, which is at most 0.01 dB.
    pub standard_error_db: Option<f64>,
}

impl Figures {
    /// Those of a scheme whose scales cost nothing.
    fn exact(bits: f64, entropy: f64, distortion: Distortion) -> Self {
        Self {
            bits,
            entropy,
            scale_rate: 0.0,
            distortion,
            scale: None,
            sampled: false,
            standard_error_db: None,
        }
    }

    /// The entropy-coded size, scales included.
    pub fn rate(&self) -> f64 {
        self.entropy + self.scale_rate
    }
}

/// A distribution, ready to give the figures of many schemes. The crate's front page has an example.
pub struct Theory<'a> {
    distribution: &'a dyn Distribution,
    table: OnceLock<Result<Table<'a>, Error>>,
    quantiles: OnceLock<Result<Quantiles, Error>>,
}

impl<'a> Theory<'a> {
    /// For independent draws from `distribution`.
    pub fn new(distribution: &'a dyn Distribution) -> Self {
        Self { distribution, table: OnceLock::new(), quantiles: OnceLock::new() }
    }

    /// The figures of `scheme` in a tensor of `shape`. They are exact unless the scheme
    /// [is sampled](Scheme::is_sampled), and the same on any number of threads.
    ///
    /// Without a shape, blocks and tiles are whole, and rows and tensors are those of
    /// [`Shape::default`]. A two-level scale is taken with an unbounded exponent and an outer scale
    /// of 1. A best scale is free.
    ///
    /// # Errors
    /// If a scaled scheme has more than 65,536 levels, a best scale is asked of a density with no
    /// variance, or the figures cannot be had to full accuracy within some seconds.
    pub fn figures(&self, scheme: &Scheme, shape: Option<Shape>) -> Result<Figures, Error> {
        match scheme.scaling() {
            Scaling::None => {
                let entropy = scheme.element().exact_entropy(self.distribution)?;
                let distortion = scheme.element().distortion(self.distribution)?;
                Ok(Figures::exact(scheme.bits(shape), entropy, distortion))
            }
            Scaling::Best => {
                let (codebook, table) = (Codebook::new(scheme)?, self.table()?);
                let best = best::find(table, &codebook)?;
                let figures =
                    Figures::exact(scheme.bits(shape), best.entropy, table.distortion(best.noise));
                Ok(Figures { scale: Some(best.scale), ..figures })
            }
            Scaling::Grouped(grouping) => match ExactRule::new(&grouping.choice) {
                Some(rule) => self.summed(scheme, grouping, rule, shape),
                None => self.sampled(scheme, grouping, shape),
            },
        }
    }

    fn summed(
        &self,
        scheme: &Scheme,
        grouping: &Grouping,
        rule: ExactRule,
        shape: Option<Shape>,
    ) -> Result<Figures, Error> {
        let (codebook, table) = (Codebook::new(scheme)?, self.table()?);
        let absmax = AbsmaxLaw::new(&grouping.group.sizes(grouping.group.tiling(shape)));
        let sums = grouped::sum(table, &codebook, &absmax, rule)?;
        let entropy = sums.masses.iter().copied().map(surprise).sum();
        Ok(Figures {
            scale_rate: scale_rate(scheme, shape, &[sums.scale_entropy]),
            ..Figures::exact(scheme.bits(shape), entropy, table.distortion(sums.noise))
        })
    }

    fn sampled(
        &self,
        scheme: &Scheme,
        grouping: &Grouping,
        shape: Option<Shape>,
    ) -> Result<Figures, Error> {
        let population = Population::from_table(self.table()?);
        sampled_figures(&population, &self.quantiles, scheme, grouping, shape)
    }

    fn table(&self) -> Result<&Table<'a>, Error> {
        let table = self.table.get_or_init(|| Table::new(Measure::new(self.distribution)));
        table.as_ref().map_err(Clone::clone)
    }
}

/// The figures of `scheme` from draws. The `quantiles` of the `population` are found on first use.
fn sampled_figures(
    population: &Population,
    quantiles: &OnceLock<Result<Quantiles, Error>>,
    scheme: &Scheme,
    grouping: &Grouping,
    shape: Option<Shape>,
) -> Result<Figures, Error> {
    Codebook::check_size(scheme)?;
    let quantiles =
        quantiles.get_or_init(|| Quantiles::new(population)).as_ref().map_err(Clone::clone)?;
    let estimate =
        sampled::estimate(population, quantiles, scheme, grouping, grouping.unit().tiling(shape))?;
    Ok(Figures {
        bits: scheme.bits(shape),
        entropy: estimate.entropy,
        scale_rate: scale_rate(scheme, shape, &estimate.list_entropies),
        distortion: population.distortion(estimate.noise),
        scale: None,
        sampled: true,
        standard_error_db: population.has_variance().then_some(estimate.standard_error_db),
    })
}

/// The coded size of the scales for each element, from the entropy of an entry in each scale list.
fn scale_rate(scheme: &Scheme, shape: Option<Shape>, entropies: &[f64]) -> f64 {
    let entry_bits = |position: usize, list: ScaleList| {
        if list.is_coded() { entropies[position] } else { list.bits.into() }
    };
    scheme.share_of_scales(shape, entry_bits)
}

impl std::fmt::Debug for Theory<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Theory").finish_non_exhaustive()
    }
}
