//! The whole measurement of one tensor.

use fp_schemes::Theory;
use fpformat::{Dtype, Fields, Format};
use quantize::{Progress, Quantizer};

use crate::cast::{Subject, measure_all};
use crate::census::{Census, Codes};
use crate::predict::{Predictor, divided, entropy_of, gaussian, levels_of};
use crate::sample::Sampler;
use crate::stream::{Stored, Stream, Watch};
use crate::{Cast, CastMeasurement, Counts, Dominance, Error, Fit, Method, Source};

/// How many elements of a tensor that is not counted a fit sees. They give a Gaussian's scale to
/// 1/√(2n), which is 0.002 bit of its entropy.
const FIT_SAMPLE: u64 = 1 << 18;

/// What to measure. The crate's front page has an example.
#[derive(Clone, Debug, Default)]
pub struct Meter {
    casts: Vec<Cast>,
    fit: bool,
}

/// What a tensor holds. Entropies are in bits per element.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Measurement {
    /// The number of elements.
    pub count: u64,
    /// The entropy of an element's bit pattern.
    pub entropy: f64,
    /// How that was found.
    pub method: Method,
    /// Whether it was counted with more than 5% of the elements seen only once.
    pub undersampled: bool,
    /// Whether it was estimated, and values repeat in a way that leaves the estimate in doubt.
    pub unsettled: bool,
    /// The entropy of the sign bit, where the type has one apart from the magnitude.
    pub sign_entropy: Option<f64>,
    /// The entropy of the exponent field, where the type has one.
    pub exponent_entropy: Option<f64>,
    /// The entropy of the mantissa field, where the type has one.
    pub mantissa_entropy: Option<f64>,
    /// The most significand bits that any finite value uses.
    pub effective_precision: u32,
    /// The coarsest float format that holds every finite value. `None` for other types.
    pub value_format: Option<Format>,
    /// The number of zeros of either sign.
    pub zeros: u64,
    /// The number of NaNs.
    pub nans: u64,
    /// The number of infinities.
    pub infinities: u64,
    /// The mean of the finite values, if there are any.
    pub mean: Option<f64>,
    /// Their standard deviation.
    pub deviation: Option<f64>,
    /// The exact entropy of a Gaussian with that mean and deviation, in `value_format` or on the
    /// integers. `None` for E8M0, and for fewer than three distinct finite values.
    pub predicted: Option<f64>,
    /// The likeliest distribution, if it was asked for and there is a prediction.
    pub fit: Option<Fit>,
    /// One for each cast, in order.
    pub casts: Vec<CastMeasurement>,
    /// The part that the largest values have in the power. Only [`Meter::compare`] gives it, for a
    /// tensor that it casts.
    pub dominance: Option<Dominance>,
}

#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Scan,
    Comparison,
}

impl Meter {
    /// A meter with no cast and no fit.
    pub fn new() -> Self {
        Self::default()
    }

    /// Also measures the values after `cast`.
    #[must_use]
    pub fn with_cast(mut self, cast: Cast) -> Self {
        self.casts.push(cast);
        self
    }

    /// The same with no cast.
    #[must_use]
    pub fn without_casts(self) -> Self {
        Self { casts: Vec::new(), ..self }
    }

    /// Whether to fit a distribution.
    #[must_use]
    pub fn with_fit(self, fit: bool) -> Self {
        Self { fit, ..self }
    }

    /// The casts, in order.
    pub fn casts(&self) -> &[Cast] {
        &self.casts
    }

    /// Measures `source`, on all threads if it is large.
    ///
    /// # Errors
    /// If the source fails, or its type is wider than 16 bits and neither float32 nor float64,
    /// or an element has bits beyond those of its type.
    pub fn measure(&self, source: &dyn Source) -> Result<Measurement, Error> {
        self.measure_watched(source, &())
    }

    /// As [`Self::measure`], under the eyes of `progress`.
    ///
    /// # Errors
    /// As [`Self::measure`], and if `progress` asks for a stop.
    pub fn measure_watched(
        &self,
        source: &dyn Source,
        progress: &dyn Progress,
    ) -> Result<Measurement, Error> {
        self.run(source, progress, Purpose::Scan)
    }

    /// As [`Self::measure_watched`], for a choice among the casts. Each also gets a predicted SQNR,
    /// and a constant or a mask, which nobody would cast, gets none of them.
    ///
    /// # Errors
    /// As [`Self::measure_watched`].
    pub fn compare(
        &self,
        source: &dyn Source,
        progress: &dyn Progress,
    ) -> Result<Measurement, Error> {
        self.run(source, progress, Purpose::Comparison)
    }

    fn run(
        &self,
        source: &dyn Source,
        progress: &dyn Progress,
        purpose: Purpose,
    ) -> Result<Measurement, Error> {
        let (stream, dtype) = (Stored(source), source.dtype());
        let watch = Watch { progress, share: ((1 + self.casts.len()) as f64).recip() };
        let census = Census::of(&stream, watch)?;
        let (survey, moments) = (census.survey, census.survey.moments);
        let value_format = dtype.format().map(|stored| census.value_format(stored));
        let levels = levels_of(value_format.map_or(dtype, Dtype::Float));
        let levels = levels.filter(|_| census.is_varied(dtype));
        let fit = match &levels {
            Some(levels) if self.fit => fit(&stream, &census, levels, watch)?,
            _ => None,
        };
        let predicted =
            levels.as_ref().and_then(|levels| entropy_of(levels, gaussian(moments), 1.0));
        let model = fit
            .map(|fit| (fit.family, fit.entropy))
            .or(predicted.map(|own| (gaussian(moments), own)));
        let distribution = model.and_then(|(family, _)| divided(family, 1.0));
        let predictor =
            model.zip(distribution.as_deref()).map(|((family, own_entropy), distribution)| {
                let wants_sqnr = purpose == Purpose::Comparison;
                Predictor { family, theory: Theory::new(distribution), own_entropy, wants_sqnr }
            });
        let casts = if purpose == Purpose::Comparison && levels.is_none() {
            progress.advance(1.0 - watch.share);
            Vec::new()
        } else {
            measure_all(&self.casts, &Subject::new(source, &census), predictor.as_ref(), watch)?
        };
        let wants_dominance = purpose == Purpose::Comparison && !casts.is_empty();
        let dominance =
            wants_dominance.then(|| Dominance::new(source, &census, watch)).transpose()?;
        let [sign_entropy, exponent_entropy, mantissa_entropy] =
            field_entropies(dtype, &census.codes);
        Ok(Measurement {
            count: stream.count(),
            entropy: census.codes.entropy(),
            method: census.codes.method(),
            undersampled: census.codes.is_undersampled(),
            unsettled: matches!(&census.codes, Codes::Sampled(evidence) if evidence.is_unsettled()),
            sign_entropy,
            exponent_entropy,
            mantissa_entropy,
            effective_precision: survey.precision,
            value_format,
            zeros: survey.zeros,
            nans: survey.nans,
            infinities: survey.infinities,
            mean: (moments.count > 0).then_some(moments.mean),
            deviation: (moments.count > 0).then_some(moments.deviation),
            predicted,
            fit,
            casts,
            dominance,
        })
    }
}

/// Of the sign, the exponent and the mantissa.
fn field_entropies(dtype: Dtype, codes: &Codes) -> [Option<f64>; 3] {
    let Some(format) = dtype.format() else {
        return [None, (dtype == Dtype::E8M0).then(|| codes.entropy()), None];
    };
    let of_field = |counts: &Counts, field: fn(Fields) -> u64| {
        counts.map(|code| field(format.fields(code))).entropy()
    };
    let (leading, mantissa) = match codes {
        Codes::Counted(counts) => (counts, of_field(counts, |fields| fields.mantissa)),
        Codes::Sampled(evidence) => {
            (&evidence.leading_codes(), evidence.mantissa_entropy().min(evidence.entropy()))
        }
    };
    let sign = of_field(leading, |fields| fields.negative.into());
    [sign, of_field(leading, |fields| fields.exponent.into()), mantissa].map(Some)
}

fn fit(
    stream: &Stored,
    census: &Census,
    levels: &Quantizer,
    watch: Watch,
) -> Result<Option<Fit>, Error> {
    let (dtype, survey) = (stream.dtype(), census.survey);
    let nonzero = stream.count() - survey.zeros;
    let larger;
    let (codes, alignment, elements_per_draw) = match &census.codes {
        Codes::Counted(counts) => (counts, 0, 1.0),
        Codes::Sampled(evidence) => {
            let mut sample = evidence.sample();
            if sample.total() < nonzero.min(FIT_SAMPLE) {
                larger = Sampler::new(FIT_SAMPLE, nonzero).pass(stream, watch)?;
                sample = &larger;
            }
            (sample, 64 - dtype.bits(), nonzero as f64 / sample.total() as f64)
        }
    };
    let values = codes.iter().map(|(code, count)| (dtype.decode(code >> alignment), count as f64));
    let mut values: Vec<_> = values.filter(|(x, _)| x.is_finite() && *x != 0.0).collect();
    // A sample holds no zeros, so they join at the rate at which the others were drawn.
    if survey.zeros > 0 {
        values.push((0.0, survey.zeros as f64 / elements_per_draw));
    }
    let draws = survey.moments.count as f64 / elements_per_draw;
    Ok(Fit::of(values, draws, survey.moments, levels))
}
