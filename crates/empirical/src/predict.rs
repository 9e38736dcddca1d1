//! What the theory gives a tensor, as stored and after a cast.

use fp_distributions::{Distribution, Family, Laplace, Logistic, Normal, StudentT};
use fp_schemes::{Shape, Theory};
use fpformat::{Dtype, Format, Rounding};
use quantize::Quantizer;

use crate::census::{Census, Codes, holds};
use crate::moments::Moments;
use crate::{Cast, Counts};

/// The formats whose values are often stored in a wider type.
const NARROWER_FORMATS: [Format; 5] = [
    Format::FLOAT8_E5M2,
    Format::FLOAT8_E4M3FN,
    Format::BFLOAT16,
    Format::FLOAT16,
    Format::FLOAT32,
];

/// It takes this many distinct codes to conclude that the low mantissa bits are unused. By chance,
/// all of them would have a clear last bit once in 2³².
const MIN_DISTINCT: usize = 32;

impl Census {
    /// Whether a density can stand for the values. Constants and masks have fewer than three.
    pub(crate) fn is_varied(&self, dtype: Dtype) -> bool {
        let Some(counts) = self.codes.counts() else { return self.survey.moments.count >= 3 };
        let values = counts.iter().map(|(code, _)| dtype.decode(code));
        let nonzero = values.filter(|x| x.is_finite() && *x != 0.0).take(3).count();
        nonzero + usize::from(self.survey.zeros > 0) >= 3
    }

    /// The coarsest format that holds every finite value of a tensor stored in `stored`.
    pub(crate) fn value_format(&self, stored: Format) -> Format {
        let precision = self.survey.precision;
        if precision == stored.precision() || precision == 0 {
            return stored;
        }
        // Of a tensor that is not counted, the leading bits show the range well enough.
        let (codes, carried) = match &self.codes {
            Codes::Counted(counts) => (counts, &NARROWER_FORMATS[..]),
            Codes::Sampled(evidence) => (&evidence.leading_codes(), &[Format::FLOAT32][..]),
        };
        let fits = |format: &Format| {
            (precision..stored.precision()).contains(&format.precision())
                && holds(*format, codes.iter().map(|(code, _)| stored.decode(code)))
        };
        let shortened = self.shortened(stored, codes);
        let candidates = carried.iter().copied().chain(shortened).filter(fits).chain([stored]);

        // The coarsest has the widest step at the root mean square. Ties go to the earliest.
        let Moments { mean, deviation, absmax, .. } = self.survey.moments;
        let typical = mean.hypot(deviation).min(absmax);
        let step =
            |format: &Format| format.bins(Rounding::TowardZero).width_at(typical).unwrap_or(0.0);
        candidates.min_by(|a, b| step(b).total_cmp(&step(a))).unwrap_or(stored)
    }

    /// `stored` without the low mantissa bits that none of its `codes` uses, unless by accident.
    fn shortened(&self, stored: Format, codes: &Counts) -> Option<Format> {
        // Subnormals have few significant bits because they lack the high ones, not the low.
        if stored.bits() < 16
            || codes.distinct() < MIN_DISTINCT
            || self.survey.has_subnormals(codes, stored, 0)
        {
            return None;
        }
        Format::ieee(stored.exponent_bits(), self.survey.precision).ok()
    }
}

/// The levels of `dtype`, as a Gaussian might fill them.
pub(crate) fn levels_of(dtype: Dtype) -> Option<Quantizer> {
    match dtype {
        Dtype::Float(format) => Some(format.into()),
        Dtype::I8 => Quantizer::grid(-128.0, 127.0, 256).ok(),
        Dtype::U8 => Quantizer::grid(0.0, 255.0, 256).ok(),
        _ => None,
    }
}

/// The Gaussian with `moments`.
pub(crate) fn gaussian(moments: Moments) -> Family {
    Family::Normal { mu: moments.mean, sigma: moments.deviation }
}

/// A member of one of the families that are fitted, divided by `scale`.
pub(crate) fn divided(family: Family, scale: f64) -> Option<Box<dyn Distribution>> {
    Some(match family {
        Family::Normal { mu, sigma } => Box::new(Normal::new(mu / scale, sigma / scale).ok()?),
        Family::Laplace { mu, b } => Box::new(Laplace::new(mu / scale, b / scale).ok()?),
        Family::Logistic { mu, s } => Box::new(Logistic::new(mu / scale, s / scale).ok()?),
        Family::StudentT { nu, mu, scale: own } => {
            Box::new(StudentT::new(nu, mu / scale, own / scale).ok()?)
        }
        _ => return None,
    })
}

/// The exact entropy of a member of `family`, divided by `scale` and quantized.
pub(crate) fn entropy_of(quantizer: &Quantizer, family: Family, scale: f64) -> Option<f64> {
    quantizer.exact_entropy(&*divided(family, scale)?).ok()
}

/// The distribution that stands for a tensor.
pub(crate) struct Predictor<'a> {
    pub(crate) family: Family,
    pub(crate) theory: Theory<'a>,
    /// Its entropy in the format that the values use.
    pub(crate) own_entropy: f64,
    pub(crate) wants_sqnr: bool,
}

/// What is predicted of a cast.
#[derive(Default)]
pub(crate) struct Prediction {
    pub(crate) entropy: Option<f64>,
    pub(crate) sqnr_db: Option<f64>,
}

impl Predictor<'_> {
    /// For `cast` in a tensor of `shape`. If the tensor has a `uniform_scale`, the entropy is the
    /// one under that very scale. Which scale an element has adds at most `scale_choice_bits` to the
    /// entropy of its code.
    pub(crate) fn predict(
        &self,
        cast: &Cast,
        shape: Shape,
        uniform_scale: Option<f64>,
        scale_choice_bits: f64,
    ) -> Prediction {
        let scheme = cast.scheme();
        // The cache first works out several Gaussians, which pays only over the tensors of a model.
        // A scan is often of one array, so it uses the cache only for samples.
        let figures = if self.wants_sqnr || (scheme.is_sampled() && uniform_scale.is_none()) {
            cast.predictions().predict(self.family, &self.theory, shape).ok()
        } else if uniform_scale.is_none() {
            self.theory.figures(scheme, Some(shape)).ok().map(Into::into)
        } else {
            None
        };
        let entropy = match uniform_scale {
            Some(scale) => entropy_of(scheme.element(), self.family, scale),
            None => figures.map(|figures| figures.entropy),
        };
        Prediction {
            // A wider format adds no bits.
            entropy: entropy.map(|entropy| entropy.min(self.own_entropy + scale_choice_bits)),
            sqnr_db: figures.filter(|_| self.wants_sqnr).and_then(|figures| figures.sqnr_db),
        }
    }
}
