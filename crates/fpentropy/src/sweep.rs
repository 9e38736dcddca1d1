//! The entropy along one parameter.

use fpformat::{Overflow, Rounding};
use quantize::{Portion, Progress, Quantizer};
use rayon::prelude::*;

use crate::range::{self, Range, Spacing};
use crate::spec::{Model, folded, parse_format_with, quoted};
use crate::{DistributionSpec, Error, SweepRecord, Variation, parse_format};

/// The entropy in some formats as one parameter varies.
///
/// ```
/// let rows = fpentropy::Sweep::new("normal", &["ideal:E=8"], "p=1..12")?.run(&())?;
/// assert_eq!((rows.len(), &*rows[2].format), (12, "ideal:E=8,p=3"));
/// # Ok::<(), fpentropy::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sweep {
    axis: Axis,
    range: Range,
    rounding: Rounding,
    overflow: Overflow,
}

#[derive(Clone, Debug)]
enum Axis {
    /// A parameter of the distribution.
    Parameter(Variation, Vec<Quantizer>),
    /// p or E of each format's spec.
    Format(DistributionSpec, Vec<String>),
}

fn key_of_formats(word: &str) -> Option<&'static str> {
    match &*folded(word) {
        "p" | "precision" => Some("p"),
        "e" | "exponent" => Some("E"),
        _ => None,
    }
}

impl Sweep {
    /// `vary` is `KEY=LO..HI`. The key is a parameter of `distribution`, or `p` or `E` of the
    /// `formats`, and their specs may leave it out.
    ///
    /// # Errors
    /// If a spec or the range is not understood, or an end of the range is not allowed.
    pub fn new(distribution: &str, formats: &[impl AsRef<str>], vary: &str) -> Result<Self, Error> {
        if key_of_formats(range::split(vary)?.0).is_some() {
            return Self::of_formats(distribution.parse()?, formats, vary);
        }
        let variation = Variation::new(distribution, vary)?;
        let quantizers =
            formats.iter().map(|spec| parse_format(spec.as_ref())).collect::<Result<_, _>>()?;
        Self::along(variation.range, Axis::Parameter(variation, quantizers))
    }

    /// As [`Self::new`], for a `distribution` that has no spec. The key must be `p` or `E`.
    ///
    /// # Errors
    /// As [`Self::new`].
    pub fn of_formats(
        distribution: DistributionSpec,
        formats: &[impl AsRef<str>],
        vary: &str,
    ) -> Result<Self, Error> {
        let (word, ends) = range::split(vary)?;
        let key = key_of_formats(word).ok_or_else(|| {
            Error::argument(format!(
                "{distribution:.60} is not one of the families, so it has no {}",
                quoted(word)
            ))
            .with_remedy("vary p or E")
        })?;
        let specs: Vec<String> = formats.iter().map(|spec| spec.as_ref().to_owned()).collect();
        let check = |end| {
            specs.iter().try_for_each(|spec| parse_format_with(spec, Some((key, end))).map(drop))
        };
        Self::along(
            Range::new(key, ends, Spacing::Whole, check)?,
            Axis::Format(distribution, specs),
        )
    }

    fn along(range: Range, axis: Axis) -> Result<Self, Error> {
        let (rounding, overflow) = Default::default();
        let sweep = Self { axis, range, rounding, overflow };
        if sweep.format_count() == 0 {
            return Err(Error::argument("a sweep needs a format").with_remedy("give at least one"));
        }
        Ok(sweep)
    }

    /// How many points to take: by default 100, or every whole number for `p` and `E`.
    #[must_use]
    pub fn points(mut self, points: u64) -> Self {
        self.range.points = points;
        self
    }

    /// Whether to space the points evenly. By default their logarithms are.
    #[must_use]
    pub fn linear(mut self, linear: bool) -> Self {
        self.range.set_linear(linear);
        self
    }

    /// How the formats round.
    #[must_use]
    pub fn rounding(self, rounding: Rounding) -> Self {
        Self { rounding, ..self }
    }

    /// How the formats overflow.
    #[must_use]
    pub fn overflow(self, overflow: Overflow) -> Self {
        Self { overflow, ..self }
    }

    /// The canonical name of what is varied.
    pub fn key(&self) -> &'static str {
        self.range.key
    }

    /// Whether the points are evenly spaced, as those of `p` and `E` always are.
    pub fn is_linear(&self) -> bool {
        self.range.is_linear()
    }

    fn format_count(&self) -> usize {
        match &self.axis {
            Axis::Parameter(.., quantizers) => quantizers.len(),
            Axis::Format(_, specs) => specs.len(),
        }
    }

    /// The points, in increasing order.
    ///
    /// # Errors
    /// If there are none or too many, or a logarithmic range does not keep one sign.
    pub fn values(&self) -> Result<Vec<f64>, Error> {
        self.range.values(self.format_count())
    }

    /// One record for each format and point, with each format's points together.
    ///
    /// # Errors
    /// As [`Self::values`] and [`DistributionSpec::entropy`].
    pub fn run(&self, progress: &dyn Progress) -> Result<Vec<SweepRecord>, Error> {
        let values = self.values()?;
        let prepare = |quantizer: Quantizer| {
            let name = quantizer.to_string();
            (quantizer.with_rounding(self.rounding).with_overflow(self.overflow), name)
        };
        let with_moments = |spec: DistributionSpec| Ok((spec.density_moments()?, spec));
        let (formats, specs): (Vec<_>, Vec<_>) = match &self.axis {
            Axis::Parameter(variation, quantizers) => {
                let spec = |&value: &f64| match progress.should_stop() {
                    true => Err(quantize::Error::Stopped.into()),
                    false => variation.at(value).and_then(with_moments),
                };
                let specs = values.par_iter().map(spec).collect::<Result<_, Error>>()?;
                (quantizers.iter().cloned().map(prepare).collect(), specs)
            }
            Axis::Format(spec, formats) => {
                let each =
                    formats.iter().flat_map(|spec| values.iter().map(move |&value| (spec, value)));
                let formats = each.map(|(spec, value)| {
                    parse_format_with(spec, Some((self.key(), value))).map(prepare)
                });
                (formats.collect::<Result<_, _>>()?, vec![with_moments(spec.clone())?])
            }
        };
        let rows = formats.len() * specs.len();
        let part = Portion::new(progress, (rows as f64).recip());
        let record = |row: usize| {
            if progress.should_stop() {
                return Err(quantize::Error::Stopped.into());
            }
            let ((quantizer, name), (moments, spec)) =
                (&formats[row / specs.len()], &specs[row % specs.len()]);
            let basis = spec.basis(quantizer, name.clone(), *moments, &part)?;
            if !matches!(spec.model, Model::Vector(_)) {
                part.advance(1.0);
            }
            Ok(SweepRecord { value: values[row % values.len()], ..SweepRecord::of(basis) })
        };
        (0..rows).into_par_iter().map(record).collect()
    }
}
