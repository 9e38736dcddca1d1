//! What a user writes after a command, checked once for the command line and for Python.

use std::path::Path;

use fpformat::{Overflow, Rounding};
use quantize::Quantizer;
use serde::Deserialize;
use tensor_files::{Checkpoint, RawType};

use crate::spec::{parse_casts, parse_number, parse_shape};
use crate::{
    Comparison, Design, DistributionSpec, Error, Scan, Sweep, Variation, parse_dtype, parse_format,
    parse_overflow, parse_raw_type, parse_rounding, parse_scheme, parse_schemes, phrase, setting,
};

const USUAL_FORMATS: [&str; 7] = ["fp4", "e4m3", "e5m2", "bf16", "f16", "f32", "f64"];

/// The format that is varied on weights if none is given: float32, with fewer bits kept.
const FLOAT32_RANGE: &str = "ieee:E=8,p=24";

/// The options of a command, as text. Each method builds a job from those that the command has.
/// Its errors name an option by its [`setting`].
///
/// ```
/// let mut options = fpentropy::Options::default();
/// options.bits = Some(4);
/// assert_eq!(options.comparison_of_distribution()?.schemes().len(), 4);
/// options.formats.push("mxfp4".into());
/// assert!(options.comparison_of_distribution().is_err());
/// # Ok::<(), fpentropy::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Options {
    /// `--format`: formats, or the schemes of a comparison.
    pub formats: Vec<String>,
    /// `--rounding`.
    pub rounding: Option<String>,
    /// `--overflow`.
    pub overflow: Option<String>,
    /// `--vary`, as `KEY=LO..HI`.
    pub vary: Option<String>,
    /// `--points`.
    pub points: Option<i64>,
    /// `--linear`.
    pub linear: bool,
    /// `--bits`.
    pub bits: Option<i64>,
    /// `--levels`.
    pub levels: Option<i64>,
    /// `--shape`, as `ROWSxCOLUMNS`.
    pub shape: Option<String>,
    /// `--as`.
    pub casts: Vec<String>,
    /// `--scale`.
    pub scale: Option<String>,
    /// `--fit`.
    pub fit: bool,
    /// `--tensor`.
    pub tensors: Vec<String>,
    /// `--exclude`.
    pub excluded: Vec<String>,
    /// `--dtype`.
    pub dtype: Option<String>,
    /// Whether to cast the values of weights that are already quantized.
    pub dequantize: bool,
    /// Globs of the tensors that a comparison leaves as stored.
    pub kept: Vec<String>,
    /// Globs of the tensors whose last two axes are swapped before they are grouped.
    pub transposed: Vec<String>,
    /// The value that marks missing data.
    pub fill: Option<String>,
    /// The type of the values in a file that has no header.
    pub raw: Option<String>,
    /// Whether to give the entropies of the sign, the exponent and the mantissa too.
    pub fields: bool,
}

impl Options {
    /// Each of the formats, with the modes of rounding and overflow.
    ///
    /// # Errors
    /// If a spec or a mode is not understood.
    pub fn quantizers(&self) -> Result<Vec<Quantizer>, Error> {
        let (rounding, overflow) = self.modes()?;
        let quantizer =
            |spec: &String| Ok(parse_format(spec)?.with_rounding(rounding).with_overflow(overflow));
        self.formats.iter().map(quantizer).collect()
    }

    /// As [`Self::quantizers`], but no formats stand for the usual floats, from FP4 to float64.
    ///
    /// # Errors
    /// As [`Self::quantizers`].
    pub fn quantizers_or_usual(&self) -> Result<Vec<Quantizer>, Error> {
        if !self.formats.is_empty() {
            return self.quantizers();
        }
        Self { formats: USUAL_FORMATS.map(String::from).into(), ..self.clone() }.quantizers()
    }

    /// The sweep of the spec `distribution`.
    ///
    /// # Errors
    /// As [`Sweep::new`], and if a mode or the number of points is bad.
    pub fn sweep(&self, distribution: &str) -> Result<Sweep, Error> {
        self.spaced(Sweep::new(distribution, &self.formats, self.range()?)?)
    }

    /// As [`Self::sweep`], for a `distribution` that has no spec.
    ///
    /// # Errors
    /// As [`Self::sweep`] and [`Sweep::of_formats`].
    pub fn sweep_of_formats(&self, distribution: DistributionSpec) -> Result<Sweep, Error> {
        self.spaced(Sweep::of_formats(distribution, &self.formats, self.range()?)?)
    }

    /// The scan.
    ///
    /// # Errors
    /// If a cast, a glob or the type is not understood.
    pub fn scan(&self) -> Result<Scan, Error> {
        let casts = parse_casts(&self.casts, self.scale.as_deref())?;
        let mut scan = casts
            .into_iter()
            .fold(Scan::new().fit(self.fit).dequantize(self.dequantize), Scan::cast);
        for pattern in &self.tensors {
            scan = scan.tensor(pattern)?;
        }
        for pattern in &self.excluded {
            scan = scan.exclude(pattern)?;
        }
        for pattern in &self.transposed {
            scan = scan.transpose(pattern)?;
        }
        if let Some(fill) = &self.fill {
            scan = scan.fill(parse_number("the fill value", fill)?);
        }
        Ok(match (&self.dtype, &self.raw) {
            (None, None) => scan,
            (Some(dtype), None) => scan.raw_type(parse_raw_type(dtype)?),
            (None, Some(raw)) => scan.raw_type(RawType::Bare(parse_dtype(raw)?)),
            (Some(_), Some(_)) => {
                let cause = phrase![setting::DTYPE, " and ", setting::RAW, " both give the type"];
                return Err(Error::conflict(cause).with_remedy("give one"));
            }
        })
    }

    /// Whether a comparison takes `source` for a distribution, and not for a path.
    ///
    /// What parses as a distribution is one. So is what names no file or cached model and is not
    /// written like a path: its mistake is then best explained as one in a distribution.
    pub fn is_distribution(source: &Path) -> bool {
        let text = source.to_string_lossy();
        let has_ending = source
            .extension()
            .is_some_and(|ending| ending.to_string_lossy().chars().all(char::is_alphabetic));
        let is_like_path =
            !text.contains('=') && (has_ending || text.contains(std::path::is_separator));
        if Checkpoint::exists(source) {
            text.parse::<DistributionSpec>().is_ok()
        } else {
            !is_like_path
        }
    }

    /// The comparison, for a distribution.
    ///
    /// # Errors
    /// If a scheme or the shape is bad, options conflict, or one is for weights.
    pub fn comparison_of_distribution(&self) -> Result<Comparison, Error> {
        if !(self.tensors.is_empty() && self.excluded.is_empty() && self.dtype.is_none()) {
            return Err(Error::conflict(phrase![
                setting::TENSORS,
                ", ",
                setting::EXCLUDED,
                " and ",
                setting::DTYPE,
                " are for files, and none has this name"
            ])
            .with_remedy("leave them out for a distribution"));
        }
        let for_files = [
            (setting::DEQUANTIZE, self.dequantize),
            (setting::KEPT, !self.kept.is_empty()),
            (setting::TRANSPOSED, !self.transposed.is_empty()),
            (setting::FILL, self.fill.is_some()),
            (setting::RAW, self.raw.is_some()),
        ];
        if let Some((setting, _)) = for_files.into_iter().find(|&(_, is_given)| is_given) {
            let cause = phrase![setting, " is for files, and none has this name"];
            return Err(Error::conflict(cause).with_remedy("leave it out for a distribution"));
        }
        let comparison = self.comparison()?;
        Ok(match &self.shape {
            Some(shape) => comparison.shape(parse_shape(shape)?),
            None => comparison,
        })
    }

    /// The spec `distribution` along the range, if there is one.
    ///
    /// # Errors
    /// As [`Variation::new`], and if the number of points is bad.
    pub fn variation(&self, distribution: &str) -> Result<Option<Variation>, Error> {
        let Some(vary) = &self.vary else { return Ok(None) };
        let variation = Variation::new(distribution, vary)?.linear(self.linear);
        Ok(Some(self.point_count()?.into_iter().fold(variation, Variation::points)))
    }

    /// The comparison, for weights. [`Self::scan`] chooses their tensors.
    ///
    /// # Errors
    /// If a scheme is bad, options conflict, or one is for a distribution.
    pub fn comparison_of_weights(&self) -> Result<Comparison, Error> {
        if self.shape.is_some() {
            let cause = phrase![
                setting::SHAPE,
                " and ",
                setting::VARY,
                " of a parameter are for a distribution"
            ];
            let remedy = phrase!["leave out ", setting::SHAPE, " for weights"];
            return Err(Error::conflict(cause).with_remedy(remedy));
        }
        let comparison = match &self.vary {
            None => self.comparison()?,
            Some(_) if self.bits.is_some() || self.points.is_some() || self.linear => {
                let others =
                    phrase![setting::BITS, ", ", setting::POINTS, " and ", setting::LINEAR];
                let cause = phrase![
                    "on weights, ",
                    setting::VARY,
                    " takes every whole p or E of the formats"
                ];
                return Err(Error::conflict(cause).with_remedy(phrase!["leave out ", others]));
            }
            Some(vary) if self.formats.is_empty() => Comparison::varying(&[FLOAT32_RANGE], vary)?,
            Some(vary) => Comparison::varying(&self.formats, vary)?,
        };
        self.kept.iter().try_fold(comparison, |comparison, pattern| comparison.keep(pattern))
    }

    fn comparison(&self) -> Result<Comparison, Error> {
        if self.vary.is_none() && (self.points.is_some() || self.linear) {
            let cause = phrase![setting::POINTS, " and ", setting::LINEAR, " space a range"];
            let remedy = phrase!["give one with ", setting::VARY, ", or leave them out"];
            return Err(Error::missing_setting(cause).with_remedy(remedy));
        }
        match (self.bits, &self.formats[..]) {
            (None, []) => Ok(Comparison::usual()),
            (None, specs) => Comparison::new(parse_schemes(specs)?),
            (Some(bits), []) => {
                Comparison::of_bits(bits.try_into().map_err(|_| Comparison::bad_bits(bits))?)
            }
            (Some(_), _) => Err(Error::conflict(phrase![
                setting::BITS,
                " and ",
                setting::FORMATS,
                " both choose the schemes"
            ])
            .with_remedy("give one")),
        }
    }

    /// The design, from a number of levels or from one scheme.
    ///
    /// # Errors
    /// Unless just one of those is given, and it is understood and in range.
    pub fn design(&self) -> Result<Design, Error> {
        let max_levels = fp_schemes::Design::MAX_LEVELS;
        match (self.levels, &self.formats[..]) {
            (Some(count), []) => match u64::try_from(count) {
                Ok(count) if (1..=max_levels).contains(&count) => Ok(Design::lloyd_max(count)),
                _ => Err(Error::argument(format!("levels = {count} is out of range"))
                    .with_remedy(format!("use 1 to {max_levels}"))),
            },
            (None, [spec]) => Ok(Design::from_scheme(parse_scheme(spec)?)),
            (None, []) => {
                Err(Error::missing_setting("a design needs a number of levels or a scheme")
                    .with_remedy(phrase![
                        "give ",
                        setting::LEVELS,
                        " or ",
                        "a scheme such as nf4@64+signed"
                    ]))
            }
            (None, specs) => Err(Error::conflict(format!(
                "a design starts from one scheme, not {}",
                specs.len()
            ))
            .with_remedy("give one")),
            (Some(_), _) => Err(Error::conflict(phrase![
                setting::LEVELS,
                " and the scheme both set the number of levels"
            ])
            .with_remedy("give one")),
        }
    }

    /// The modes of rounding and overflow, or their defaults.
    ///
    /// # Errors
    /// If one is not understood.
    pub fn modes(&self) -> Result<(Rounding, Overflow), Error> {
        let rounding = self.rounding.as_deref().map(parse_rounding).transpose()?;
        let overflow = self.overflow.as_deref().map(parse_overflow).transpose()?;
        Ok((rounding.unwrap_or_default(), overflow.unwrap_or_default()))
    }

    fn range(&self) -> Result<&str, Error> {
        self.vary.as_deref().ok_or_else(|| {
            Error::missing_setting("a sweep needs a range")
                .with_remedy(phrase!["give ", setting::VARY])
        })
    }

    fn point_count(&self) -> Result<Option<u64>, Error> {
        let count = |points: i64| {
            u64::try_from(points).map_err(|_| {
                Error::argument(format!("points = {points} is out of range"))
                    .with_remedy("use 1 or more")
            })
        };
        self.points.map(count).transpose()
    }

    fn spaced(&self, sweep: Sweep) -> Result<Sweep, Error> {
        let (rounding, overflow) = self.modes()?;
        let sweep = sweep.linear(self.linear).rounding(rounding).overflow(overflow);
        Ok(self.point_count()?.into_iter().fold(sweep, Sweep::points))
    }
}
