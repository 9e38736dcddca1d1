//! A scheme's exact entropy and error under a density.
//!
//! A scheme asks for the mass and the error of each bin under each scale: up to millions of small
//! integrals. So the density is first put into a table of polynomials, in units near its own size,
//! and all else works on that table in plain binary64.

mod absmax;
mod best;
mod budget;
mod cells;
mod codebook;
mod grouped;
mod scale_sum;
mod table;

use std::sync::OnceLock;

use fp_distributions::{Distribution, Measure};
use quantize::Distortion;

use self::absmax::AbsmaxLaw;
use self::codebook::{Codebook, surprise};
use self::table::Table;
use crate::{Error, Group, Scale, Scheme, Shape};

/// What a scheme costs and loses. Sizes are in bits per element.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Figures {
    /// The packed size, scales included.
    pub bits: f64,
    /// The entropy of an element's code.
    pub entropy: f64,
    /// The entropy of the scales' codes, or their full size if they are not
    /// [coded](Scale::is_coded).
    pub scale_rate: f64,
    /// The squared error.
    pub distortion: Distortion,
    /// The scale of a [best](Scheme::best) scheme.
    pub scale: Option<f64>,
}

impl Figures {
    /// The entropy-coded size, scales included.
    pub fn rate(&self) -> f64 {
        self.entropy + self.scale_rate
    }
}

/// A distribution, ready to give the figures of many schemes. The crate's front page has an example.
pub struct Theory<'a> {
    distribution: &'a dyn Distribution,
    table: OnceLock<Result<Table<'a>, Error>>,
}

impl<'a> Theory<'a> {
    /// For independent draws from `distribution`.
    pub fn new(distribution: &'a dyn Distribution) -> Self {
        Self { distribution, table: OnceLock::new() }
    }

    /// The figures of `scheme`, on all threads, in a tensor of `shape`.
    ///
    /// Without a shape, blocks and tiles are whole, and rows and tensors are those of
    /// [`Shape::default`]. A two-level scale is taken with an unbounded exponent and an outer scale
    /// of 1. A best scale is free.
    ///
    /// # Errors
    /// If a scaled scheme has more than 65,536 levels, a best scale is asked of a density with no
    /// variance, or the figures cannot be had to full accuracy within some seconds.
    pub fn figures(&self, scheme: &Scheme, shape: Option<Shape>) -> Result<Figures, Error> {
        let (element, bits) = (scheme.element(), scheme.bits(shape));
        if let Some((group, scale)) = scheme.grouping() {
            return self.grouped(scheme, group, scale, shape);
        }
        if scheme.is_plain() {
            let entropy = element.exact_entropy(self.distribution)?;
            let distortion = element.distortion(self.distribution)?;
            return Ok(Figures { bits, entropy, scale_rate: 0.0, distortion, scale: None });
        }
        let (codebook, table) = (Codebook::new(scheme)?, self.table()?);
        let best = best::find(table, &codebook)?;
        let distortion = table.distortion(best.noise);
        Ok(Figures {
            bits,
            entropy: best.entropy,
            scale_rate: 0.0,
            distortion,
            scale: Some(best.scale),
        })
    }

    fn grouped(
        &self,
        scheme: &Scheme,
        group: Group,
        scale: Scale,
        shape: Option<Shape>,
    ) -> Result<Figures, Error> {
        let (codebook, table) = (Codebook::new(scheme)?, self.table()?);
        let absmax = AbsmaxLaw::new(&group.sizes(group.tiling(shape)));
        let sums = grouped::sum(table, &codebook, &absmax, scale.rounding(scheme.top_level()))?;
        let of_scale = if scale.is_coded() { sums.scale_entropy } else { scale.bits().into() };
        Ok(Figures {
            bits: scheme.bits(shape),
            entropy: sums.masses.iter().copied().map(surprise).sum(),
            scale_rate: scheme.share_of_scales(of_scale, shape),
            distortion: table.distortion(sums.noise),
            scale: None,
        })
    }

    fn table(&self) -> Result<&Table<'a>, Error> {
        let table = self.table.get_or_init(|| Table::new(Measure::new(self.distribution)));
        table.as_ref().map_err(Clone::clone)
    }
}

impl std::fmt::Debug for Theory<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Theory").finish_non_exhaustive()
    }
}
