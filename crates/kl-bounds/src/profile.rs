//! Theorem 1 in a single bin.

use fp_distributions::{Distribution, Measure, Point};
use quantize::{Error, Quantizer};

use crate::divergence::{Divergence, RawDivergence, terms};
use crate::shape::{MIN_MASS, Shape, has_pole};

/// The density ratio R = f/g in one bin, and that bin's share of D and of its bounds.
///
/// The crate's front page has an example.
pub struct BinProfile<'a> {
    edges: (f64, f64),
    mass: f64,
    shape: Shape<'a>,
    peak_ratio: f64,
    best_ratio: f64,
    share: Divergence,
}

impl<'a> BinProfile<'a> {
    /// The bin that holds `x`. `None` outside the granular region, or if the bin has no mass.
    ///
    /// # Errors
    /// If an integral does not converge.
    pub fn at(
        quantizer: &Quantizer,
        distribution: &'a dyn Distribution,
        x: f64,
    ) -> Result<Option<Self>, Error> {
        let bin = quantizer.bin_holding(x.into());
        bin.map_or(Ok(None), |bin| Self::new(&Measure::new(distribution), bin))
    }

    /// Every bin that has mass, from the lowest. They are found as they are asked for.
    pub fn all(
        quantizer: &'a Quantizer,
        distribution: &'a dyn Distribution,
    ) -> impl Iterator<Item = Result<Self, Error>> {
        let measure = std::rc::Rc::new(Measure::new(distribution));
        quantizer.runs().flat_map(move |run| {
            let measure = measure.clone();
            let has_mass = measure.mass_between(run.edge(0), run.edge(run.count())) > 0.0;
            let bins = 0..if has_mass { run.count() } else { 0 };
            bins.filter_map(move |i| {
                Self::new(&measure, [run.edge(i), run.edge(i + 1)]).transpose()
            })
        })
    }

    fn new(measure: &Measure<'a>, [low, high]: [Point; 2]) -> Result<Option<Self>, Error> {
        let mass = measure.mass_between(low, high);
        if mass < MIN_MASS {
            return Ok(None);
        }
        let shape = Shape::new(measure, [low, high], mass)?;
        let (bounds, pole) = (shape.bounds(measure)?, has_pole(measure, low, high));
        let terms = terms(mass, shape.divergence, &bounds);
        Ok(Some(Self {
            edges: (low.to_f64(), high.to_f64()),
            mass,
            peak_ratio: if pole { f64::INFINITY } else { bounds.top.exp() },
            best_ratio: bounds.best.exp(),
            share: RawDivergence::new(terms, pole, measure.accuracy(), mass).in_order()?,
            shape,
        }))
    }

    /// The edges, rounded to binary64.
    pub fn edges(&self) -> (f64, f64) {
        self.edges
    }

    /// The probability of the bin.
    pub fn mass(&self) -> f64 {
        self.mass
    }

    /// Λ, the supremum of R. Infinite at a pole.
    pub fn peak_ratio(&self) -> f64 {
        self.peak_ratio
    }

    /// The λ that gives the lower bound.
    pub fn best_ratio(&self) -> f64 {
        self.best_ratio
    }

    /// L(λ), the share of the bin in which R ≥ `ratio`.
    pub fn superlevel_width(&self, ratio: f64) -> f64 {
        match ratio {
            ..=0.0 => 1.0,
            f64::INFINITY => 0.0,
            _ if ratio.is_nan() => ratio,
            _ => self.shape.superlevel_width(ratio.ln()),
        }
    }

    /// What this bin adds to D and to each bound but Kostina's.
    pub fn share(&self) -> Divergence {
        self.share
    }
}

impl std::fmt::Debug for BinProfile<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("BinProfile");
        fields.field("edges", &self.edges).field("mass", &self.mass).field("share", &self.share);
        fields.finish_non_exhaustive()
    }
}
