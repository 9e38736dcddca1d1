//! The entropy along one parameter.

use fp_numerics::shortest;
use fpformat::{Overflow, Rounding};
use quantize::{Portion, Progress, Quantizer};
use rayon::prelude::*;

use crate::spec::{Model, Template, folded, parse_format_with, parse_number, power, quoted};
use crate::{DistributionSpec, Error, SweepRecord, parse_format};

const MOST_ROWS: u64 = 1_000_000;
const USUAL_POINTS: u64 = 100;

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
    key: &'static str,
    ends: [f64; 2],
    points: Option<u64>,
    linear: bool,
    rounding: Rounding,
    overflow: Overflow,
}

#[derive(Clone, Debug)]
enum Axis {
    /// The parameter at an index of the distribution.
    Parameter(Template, usize, Vec<Quantizer>),
    /// p or E of each format's spec.
    Format(DistributionSpec, Vec<String>),
}

impl Sweep {
    /// `vary` is `KEY=LO..HI`. The key is a parameter of `distribution`, or `p` or `E` of the
    /// `formats`, and their specs may leave it out.
    ///
    /// # Errors
    /// If a spec or the range is not understood, or an end of the range is not allowed.
    pub fn new(distribution: &str, formats: &[impl AsRef<str>], vary: &str) -> Result<Self, Error> {
        let parts =
            vary.split_once('=').and_then(|(key, range)| Some((key, range.split_once("..")?)));
        let (word, (low, high)) = parts.filter(|_| !vary.contains("...")).ok_or_else(|| {
            let vary = quoted(vary);
            Error::argument(format_args!(
                "{vary} is not KEY=LO..HI; write it as in sigma=1e-3..1e3"
            ))
        })?;
        if formats.is_empty() {
            return Err(Error::argument("a sweep needs a format; give at least one"));
        }
        let formats = formats.iter().map(AsRef::as_ref);
        let of_formats = |key| -> Result<_, Error> {
            Ok((
                key,
                Axis::Format(distribution.parse()?, formats.clone().map(Into::into).collect()),
            ))
        };
        let (key, axis) = match &*folded(word) {
            "p" | "precision" => of_formats("p")?,
            "e" | "exponent" => of_formats("E")?,
            _ => {
                let template = Template::parse(distribution)?;
                let (index, key) = template.key(word)?;
                let quantizers = formats.map(parse_format).collect::<Result<_, _>>()?;
                (key, Axis::Parameter(template, index, quantizers))
            }
        };
        let ends = [parse_number(key, low)?, parse_number(key, high.trim().trim_end_matches(','))?];
        for end in ends {
            match &axis {
                Axis::Parameter(template, index, _) => {
                    drop(template.clone().with(*index, end).build()?)
                }
                Axis::Format(_, specs) => {
                    specs
                        .iter()
                        .try_for_each(|spec| parse_format_with(spec, Some((key, end))).map(drop))?;
                }
            }
        }
        if ends[0] > ends[1] {
            let [low, high] = ends.map(shortest);
            return Err(Error::argument(format_args!(
                "{key}={low}..{high} runs backwards; write {key}={high}..{low}"
            )));
        }
        let (rounding, overflow) = Default::default();
        Ok(Self { axis, key, ends, points: None, linear: false, rounding, overflow })
    }

    /// How many points to take: by default 100, or every whole number for `p` and `E`.
    #[must_use]
    pub fn points(self, points: u64) -> Self {
        Self { points: Some(points), ..self }
    }

    /// Whether to space the points evenly. By default their logarithms are.
    #[must_use]
    pub fn linear(self, linear: bool) -> Self {
        Self { linear, ..self }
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
        self.key
    }

    /// Whether the points are evenly spaced, as those of `p` and `E` always are.
    pub fn is_linear(&self) -> bool {
        self.linear || matches!(self.axis, Axis::Format(..))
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
        let ([low, high], is_whole) = (self.ends, matches!(self.axis, Axis::Format(..)));
        let points = self.points.unwrap_or(USUAL_POINTS);
        let (formats, most) = (self.format_count(), MOST_ROWS / self.format_count() as u64);
        if !(1..=most).contains(&points) {
            return Err(Error::argument(format_args!(
                "points = {points} is out of range; a sweep has at most {MOST_ROWS} rows, so with \
                 {formats} format(s) use 1 to {most}"
            )));
        }
        if !self.is_linear() && low <= 0.0 && high >= 0.0 {
            let (key, [low, high]) = (self.key, self.ends.map(shortest));
            return Err(Error::argument(format_args!(
                "{key}={low}..{high} holds zero, so it cannot be log-spaced; add --linear"
            )));
        }
        // In the base of its ends, a range passes exactly through the powers between them.
        let is_binary = self.ends.iter().all(|end| end.to_bits() << 12 == 0);
        let (base, log): (f64, fn(f64) -> f64) =
            if is_binary { (2.0, f64::log2) } else { (10.0, f64::log10) };
        let last = (points - 1) as f64;
        let blend = |[a, b]: [f64; 2], k: f64| match (a * (last - k) + b * k) / last {
            exact if exact.is_finite() => exact,
            _ => a * (1.0 - k / last) + b * (k / last),
        };
        let point = |k: f64| match k {
            0.0 => low,
            _ if k == last => high,
            _ if is_whole => blend(self.ends, k).round(),
            _ if self.linear => blend(self.ends, k),
            _ => power(base, blend(self.ends.map(|end| log(end.abs())), k)).copysign(low),
        };
        let mut values: Vec<f64> = (0..points).map(|k| point(k as f64).clamp(low, high)).collect();
        if is_whole {
            values.dedup();
        }
        Ok(values)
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
        let with_moments = |spec: DistributionSpec| Ok((spec.log_moments()?, spec));
        let (formats, specs): (Vec<_>, Vec<_>) = match &self.axis {
            Axis::Parameter(template, index, quantizers) => {
                let spec = |&value: &f64| match progress.should_stop() {
                    true => Err(quantize::Error::Stopped.into()),
                    false => template.clone().with(*index, value).build().and_then(with_moments),
                };
                let specs = values.par_iter().map(spec).collect::<Result<_, Error>>()?;
                (quantizers.iter().cloned().map(prepare).collect(), specs)
            }
            Axis::Format(spec, formats) => {
                let each =
                    formats.iter().flat_map(|spec| values.iter().map(move |&value| (spec, value)));
                let formats = each.map(|(spec, value)| {
                    parse_format_with(spec, Some((self.key, value))).map(prepare)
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
            let basis = spec.basis(quantizer, name.clone(), Some(*moments), &part)?;
            if matches!(spec.model, Model::Scalar(_)) {
                part.advance(1.0);
            }
            Ok(SweepRecord { value: values[row % values.len()], ..SweepRecord::of(basis) })
        };
        (0..rows).into_par_iter().map(record).collect()
    }
}
