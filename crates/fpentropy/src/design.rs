//! The best levels for a distribution.

use fp_distributions::Distribution;
use fp_schemes::{Scheme, Theory};
use quantize::Progress;
use serde::{Deserialize, Serialize};

use crate::compare::TIE_DB;
use crate::spec::Model;
use crate::{CompareRecord, Comparison, DistributionSpec, Error, parse_scheme};

/// The steps of [`DesignRecord::density`]: one for every two or three pixels of a plot.
const DENSITY_STEPS: u32 = 240;

/// That density reaches this share of the levels' span beyond each end.
const DENSITY_MARGIN: f64 = 0.1;

/// A search for the levels with the least squared error.
///
/// ```
/// use fpentropy::{Design, parse_scheme};
///
/// let normal = "normal".parse()?;
/// let max = Design::lloyd_max(4).run(&normal, &())?;
/// assert!(max.unique && (max.figures.mse - 0.1175).abs() < 1e-4);
///
/// let tuned = Design::from_scheme(parse_scheme("nf4@64+signed")?).run(&normal, &())?;
/// assert!(tuned.gain_db > 0.5 && parse_scheme(&tuned.figures.format).is_ok());
/// # Ok::<(), fpentropy::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Design(Start);

#[derive(Clone, Debug)]
enum Start {
    Count(u64),
    Scheme(Box<Scheme>),
}

/// Designed levels, with their figures.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DesignRecord {
    /// What a comparison gives for the result. Its `format` is a spec that holds the levels.
    #[serde(flatten)]
    pub figures: CompareRecord,
    /// The levels, in increasing order.
    pub levels: Vec<f64>,
    /// How far the SQNR lies above that of `start`.
    pub gain_db: f64,
    /// The spec of the scheme that the search began with.
    pub start: String,
    /// Whether the optimum is known to be the only one. If not, it may be local.
    pub unique: bool,
    /// Why it is the only one or may be local, and whether any levels go unused.
    pub note: String,
}

impl Design {
    /// The Lloyd–Max quantizer of `count` levels, with no scale.
    pub fn lloyd_max(count: u64) -> Self {
        Self(Start::Count(count))
    }

    /// The best levels under the scaling of `scheme`, starting from its own. A level of zero stays,
    /// and so do those that set the scale.
    pub fn from_scheme(scheme: Scheme) -> Self {
        Self(Start::Scheme(Box::new(scheme)))
    }

    /// The levels for `spec`.
    ///
    /// # Errors
    /// If the distribution is a vector or lacks a density or a variance, the levels are too many, the scheme is
    /// sampled, the result cannot be had to full accuracy, or `progress` asks for a stop.
    pub fn run(
        &self,
        spec: &DistributionSpec,
        progress: &dyn Progress,
    ) -> Result<DesignRecord, Error> {
        let theory = Theory::new(density_of(spec)?);
        let design = match &self.0 {
            Start::Count(count) => theory
                .lloyd_max(*count, progress)
                .map_err(|error| Error::from(error).about(format_args!("{:.80}", spec.name))),
            Start::Scheme(scheme) => theory.design(scheme, progress).map_err(|error| {
                Error::from(error).about(format_args!("{:.80} in {scheme:.60}", spec.name))
            }),
        }?;
        let (element, note) = (design.scheme.element().clone(), self.note(&design));
        let mut records =
            Comparison::new(vec![design.scheme, design.start])?.of_distribution(spec, progress)?;
        let (start, figures) = (records.remove(1), records.remove(0));
        let gain_db = figures.sqnr_db.zip(start.sqnr_db).map(|(after, before)| after - before);
        let gain_db = gain_db.filter(|&gain| gain > -TIE_DB).ok_or(quantize::Error::Inaccurate)?;
        Ok(DesignRecord {
            figures: CompareRecord { frontier: true, ..figures },
            levels: (0..).map_while(|index| element.level(index)).collect(),
            gain_db: gain_db.max(0.0),
            start: start.format,
            unique: design.is_unique,
            note,
        })
    }

    fn note(&self, design: &fp_schemes::Design) -> String {
        let optimum = match (&self.0, design.is_unique) {
            (Start::Count(1), _) => "The optimum is unique: the best single level is the mean.",
            (_, true) => "The optimum is unique, as the density is log-concave.",
            (Start::Count(_), false) => {
                "The optimum may be local, as the density is not known to be log-concave. It is \
                 the best from several starts."
            }
            (Start::Scheme(_), false) => {
                "The optimum may be local: it is the one that the scheme's own levels lead to. A \
                 level of zero stays, and so does any that sets the scale."
            }
        };
        match design.unused_levels {
            0 => optimum.to_owned(),
            unused => format!("{optimum} Next to no values reach {unused} of the free levels."),
        }
    }
}

impl DesignRecord {
    /// The density that the levels meet, as points of a curve that spans them: that of `spec`, or
    /// under a scale that of a value over its scale. Each point is the mean over a short step.
    ///
    /// # Errors
    /// As [`Design::run`], and if the record's `format` is not a spec.
    pub fn density(&self, spec: &DistributionSpec) -> Result<Vec<(f64, f64)>, Error> {
        let scheme = parse_scheme(&self.figures.format)?;
        let element = scheme.element();
        let [low, high] =
            [0, element.level_count() - 1].map(|index| element.level(index).unwrap_or(0.0));
        // A few levels span little of the density, and the error tells how far it reaches past them.
        let spread = if scheme.is_plain() { 3.0 * self.figures.mse.sqrt() } else { 0.0 };
        let margin = (DENSITY_MARGIN * (high - low)).max(spread);
        let step = (high - low + 2.0 * margin) / f64::from(DENSITY_STEPS);
        let edges: Vec<f64> =
            (0..=DENSITY_STEPS).map(|index| low - margin + step * f64::from(index)).collect();
        let masses = Theory::new(density_of(spec)?).scaled_histogram(&scheme, &edges)?;
        Ok(edges.iter().zip(masses).map(|(edge, mass)| (edge + 0.5 * step, mass / step)).collect())
    }
}

fn density_of(spec: &DistributionSpec) -> Result<&dyn Distribution, Error> {
    match &spec.model {
        Model::Scalar(distribution) => Ok(&**distribution),
        Model::Mixed(_) => Err(spec.lacks_density("a design needs")),
        Model::Vector(_) => Err(Error::argument(format!(
            "{:.60} is a vector, and levels are designed for a scalar",
            spec.name
        ))
        .with_remedy("give one component, such as normal:sigma=1")),
    }
}
