//! A scheme's figures under a distribution with point masses.

use std::sync::OnceLock;

use fp_distributions::{Measure, Mixed};

use super::sampled::{Population, Quantiles};
use super::table::Table;
use super::{Figures, sampled_figures};
use crate::scheme::Scaling;
use crate::{Error, Scheme, Shape};

/// As [`Theory`](crate::Theory), for a distribution that may have point masses.
///
/// ```
/// use fp_distributions::{Mixed, Normal};
/// use fp_schemes::{MixedTheory, Scheme};
///
/// let relu = Mixed::from_density(Box::new(Normal::new(0.0, 1.0)?)).clipped(0.0, f64::INFINITY)?;
/// let figures = MixedTheory::new(&relu).figures(&Scheme::from_name("mxfp4").unwrap(), None)?;
/// assert!(figures.sampled && (figures.distortion.sqnr_db().unwrap() - 18.58).abs() < 0.04);
/// # Ok::<(), fp_schemes::Error>(())
/// ```
pub struct MixedTheory<'a> {
    mixed: &'a Mixed,
    table: OnceLock<Result<Option<Table<'a>>, Error>>,
    quantiles: OnceLock<Result<Quantiles, Error>>,
}

impl<'a> MixedTheory<'a> {
    /// For independent draws from `mixed`.
    pub fn new(mixed: &'a Mixed) -> Self {
        Self { mixed, table: OnceLock::new(), quantiles: OnceLock::new() }
    }

    /// The figures of `scheme` in a tensor of `shape`. They are exact for elements with no scale.
    /// Every grouped scheme is sampled, because the exact method needs an absmax that has a density.
    ///
    /// # Errors
    /// As [`Theory::figures`](crate::Theory::figures), and for a [best](Scheme::best) scale.
    pub fn figures(&self, scheme: &Scheme, shape: Option<Shape>) -> Result<Figures, Error> {
        match scheme.scaling() {
            Scaling::None => {
                let entropy = scheme.element().mixed_entropy(self.mixed)?.exact;
                let distortion = scheme.element().mixed_distortion(self.mixed)?;
                Ok(Figures::exact(scheme.bits(shape), entropy, distortion))
            }
            Scaling::Best => Err(Error::BestNeedsDensity),
            Scaling::Grouped(grouping) => {
                let population = Population::from_mixed(self.mixed, self.table()?)?;
                sampled_figures(&population, &self.quantiles, scheme, grouping, shape)
            }
        }
    }

    fn table(&self) -> Result<Option<&Table<'a>>, Error> {
        let table = self.table.get_or_init(|| {
            self.mixed.density().map(|(density, _)| Table::new(Measure::new(density))).transpose()
        });
        table.as_ref().map(Option::as_ref).map_err(Clone::clone)
    }
}

impl std::fmt::Debug for MixedTheory<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("MixedTheory").field("mixed", self.mixed).finish_non_exhaustive()
    }
}
