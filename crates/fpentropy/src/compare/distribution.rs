//! A comparison under a distribution, where a figure is exact unless it is marked as sampled.

use fp_schemes::{Figures, MixedTheory, Scheme, Shape, Theory};
use quantize::{Portion, Progress};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::unscaled::unscaled_note;
use super::{Comparison, frontier};
use crate::spec::Model;
use crate::{DistributionSpec, Error, Variation};

/// One scheme under one distribution. Sizes are in bits per element.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CompareRecord {
    /// The canonical name of the distribution.
    pub distribution: String,
    /// The canonical name of the scheme.
    pub format: String,
    /// The packed size, scales included.
    pub bits: f64,
    /// The entropy of an element's code.
    pub entropy: f64,
    /// The entropy of the scales' codes, or their full size if they are wider than 16 bits.
    pub scale_rate: f64,
    /// The entropy-coded size: the sum of those two.
    pub rate: f64,
    /// E(X − X̂)², rounded to binary64. Infinite where X has no variance.
    pub mse: f64,
    /// 10 log₁₀(E X² / mse). `None` where X has no variance, and infinite where nothing is lost.
    pub sqnr_db: Option<f64>,
    /// How far `rate` lies above Shannon's lower bound at this error. `None` where X has no variance,
    /// or has mass at a point.
    pub shannon_gap: Option<f64>,
    /// Whether no other scheme beats this one in packed size and error.
    pub frontier: bool,
    /// The scale of a scheme `@best`.
    pub scale: Option<f64>,
    /// The value of what is varied, if anything is.
    pub value: Option<f64>,
    /// Whether the figures come from seeded draws. The coded sizes are then good to about 0.01 bit.
    #[serde(default)]
    pub sampled: bool,
    /// The standard error of a sampled `sqnr_db`, which is at most 0.01 dB.
    #[serde(default)]
    pub standard_error_db: Option<f64>,
    /// Why the figures may not be those that were meant, and what to try.
    #[serde(default)]
    pub note: Option<String>,
}

/// The theory of a scalar, with or without point masses.
enum AnyTheory<'a> {
    Density(Theory<'a>),
    Mixed(MixedTheory<'a>),
}

impl AnyTheory<'_> {
    fn figures(&self, scheme: &Scheme, shape: Option<Shape>) -> Result<Figures, fp_schemes::Error> {
        match self {
            Self::Density(theory) => theory.figures(scheme, shape),
            Self::Mixed(theory) => theory.figures(scheme, shape),
        }
    }
}

impl Comparison {
    /// One record for each scheme.
    ///
    /// # Errors
    /// If the distribution is a vector, a scheme passes a limit or cannot be had to full accuracy,
    /// or `progress` asks for a stop.
    pub fn of_distribution(
        &self,
        spec: &DistributionSpec,
        progress: &dyn Progress,
    ) -> Result<Vec<CompareRecord>, Error> {
        let theory = match &spec.model {
            Model::Scalar(distribution) => AnyTheory::Density(Theory::new(&**distribution)),
            Model::Mixed(mixed) => AnyTheory::Mixed(MixedTheory::new(mixed)),
            Model::Vector(_) => {
                return Err(Error::argument(format!(
                    "{:.60} is a vector, and a scheme's elements are independent draws",
                    spec.name
                ))
                .with_remedy("compare one component, such as normal:sigma=1"));
            }
        };
        let differential_entropy =
            spec.density_moments()?.map(|moments| moments.differential_entropy);
        let record = |scheme: &Scheme| {
            if progress.should_stop() {
                return Err(quantize::Error::Stopped.into());
            }
            let (format, figures) = (scheme.to_string(), theory.figures(scheme, self.shape));
            let figures = figures.map_err(|error| {
                Error::from(error).about(format_args!("{:.80} in {format:.60}", spec.name))
            })?;
            progress.advance((self.schemes.len() as f64).recip());
            Ok(CompareRecord {
                distribution: spec.name.clone(),
                format,
                bits: figures.bits,
                entropy: figures.entropy,
                scale_rate: figures.scale_rate,
                rate: figures.rate(),
                mse: figures.distortion.mse(),
                sqnr_db: figures.distortion.sqnr_db(),
                shannon_gap: differential_entropy
                    .and_then(|entropy| figures.distortion.shannon_gap(figures.rate(), entropy)),
                frontier: false,
                scale: figures.scale,
                value: None,
                sampled: figures.sampled,
                standard_error_db: figures.standard_error_db,
                note: unscaled_note(scheme).map(|note| note.to_string()),
            })
        };
        let mut records: Vec<CompareRecord> =
            self.schemes.par_iter().map(record).collect::<Result<_, Error>>()?;
        let points: Vec<_> = records.iter().map(|record| (record.bits, record.sqnr_db)).collect();
        records
            .iter_mut()
            .zip(frontier(&points))
            .for_each(|(record, is_on)| record.frontier = is_on);
        Ok(records)
    }

    /// One record for each scheme and point of `variation`, with each scheme's points together.
    ///
    /// # Errors
    /// As [`Self::of_distribution`], and if there are no points or too many, or a logarithmic range
    /// does not keep one sign.
    pub fn along(
        &self,
        variation: &Variation,
        progress: &dyn Progress,
    ) -> Result<Vec<CompareRecord>, Error> {
        let values = variation.range.values(self.schemes.len())?;
        let part = Portion::new(progress, (values.len() as f64).recip());
        let at = |&value: &f64| self.of_distribution(&variation.at(value)?, &part);
        let points: Vec<Vec<CompareRecord>> =
            values.par_iter().map(at).collect::<Result<_, _>>()?;
        let of_scheme = |index: usize| {
            let records = points.iter().zip(&values);
            records.map(move |(records, &value)| CompareRecord {
                value: Some(value),
                ..records[index].clone()
            })
        };
        Ok((0..self.schemes.len()).flat_map(of_scheme).collect())
    }
}
