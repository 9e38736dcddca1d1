//! From what was counted in a cast to its figures.

use std::f64::consts::LOG10_E;

use fp_distributions::Wide;

use super::job::Job;
use super::loss::Loss;
use super::{CastMeasurement, Subject};
use crate::census::Codes;
use crate::predict::{Prediction, Predictor};
use crate::survey::Survey;
use crate::{Counts, Method};

/// The figures of a tensor with no elements.
pub(super) const EMPTY: CastMeasurement = CastMeasurement {
    entropy: 0.0,
    method: Method::Counted,
    undersampled: false,
    scale_bits: 0.0,
    scale_rate: 0.0,
    sqnr_db: None,
    rmse: None,
    max_error: None,
    clipped: 0,
    flushed: 0,
    predicted: None,
    predicted_sqnr_db: None,
};

/// What the values of a tensor became in one cast.
pub(super) struct Outcome {
    pub(super) codes: Codes,
    /// For each of the scheme's scale lists. They are empty under a uniform scale.
    pub(super) scale_codes: Vec<Counts>,
    pub(super) loss: Loss,
}

impl Outcome {
    pub(super) fn summary(
        &self,
        job: &Job,
        subject: &Subject,
        predictor: Option<&Predictor>,
    ) -> CastMeasurement {
        let (scheme, shape) = (job.codec.scheme(), job.codec.shape());
        let (survey, count) = (subject.census.survey, shape.count() as f64);

        // A code is a function of the value and its scale, so it holds no more than the two together.
        // An estimate cannot see that in codes with more bits than the values had.
        let scale_choice_bits = self.scale_choice_bits(job);
        let entropy = match self.codes.method() {
            Method::Counted => self.codes.entropy(),
            Method::Estimated => {
                self.codes.entropy().min(subject.census.codes.entropy() + scale_choice_bits)
            }
        };
        let prediction = predictor.map_or_else(Prediction::default, |predictor| {
            predictor.predict(job.cast, shape, job.codec.uniform_scale(), scale_choice_bits)
        });
        let finite = survey.moments.count;
        CastMeasurement {
            entropy,
            method: self.codes.method(),
            undersampled: self.codes.is_undersampled(),
            scale_bits: scheme.scale_bits(shape) as f64 / count,
            scale_rate: self.coded_scale_bits(job) / count,
            sqnr_db: self.sqnr_db(job, survey),
            rmse: (finite > 0).then(|| (self.loss.noise / finite as f64).sqrt() / job.gauge.unit),
            max_error: (finite > 0).then_some(self.loss.max_error),
            clipped: self.loss.clipped,
            flushed: self.loss.flushed,
            predicted: prediction.entropy,
            predicted_sqnr_db: prediction.sqnr_db,
        }
    }

    /// The size of all the scales, where each list that is narrow enough is entropy-coded.
    fn coded_scale_bits(&self, job: &Job) -> f64 {
        let scheme = job.codec.scheme();
        let lists = scheme.scale_lists(job.codec.shape()).into_iter().zip(&self.scale_codes);
        let of_lists = lists.map(|(list, counts)| {
            list.count as f64 * if list.is_coded() { counts.entropy() } else { list.bits.into() }
        });
        of_lists.sum::<f64>() + f64::from(scheme.outer_scale_bits())
    }

    /// A bound on the bits that tell which scale an element has: the log of how many there can be.
    fn scale_choice_bits(&self, job: &Job) -> f64 {
        let lists = job.codec.scheme().scale_lists(job.codec.shape());
        let distinct = lists.iter().zip(&self.scale_codes).map(|(list, counts)| {
            if list.is_coded() { counts.distinct().max(1) as f64 } else { list.count as f64 }
        });
        distinct.product::<f64>().log2()
    }

    fn sqnr_db(&self, job: &Job, survey: Survey) -> Option<f64> {
        let Survey { moments, zeros, .. } = survey;
        let root_mean_square = Wide::from(moments.mean.hypot(moments.deviation)) * job.gauge.unit;
        if !root_mean_square.is_positive() {
            return None;
        }
        // When all is flushed, rounding in the two sums would leave a ratio of ±1e-15 dB.
        if self.loss.flushed > 0 && self.loss.flushed + zeros == moments.count {
            return Some(0.0);
        }
        let ln_signal = 2.0 * root_mean_square.ln() + (moments.count as f64).ln();
        Some(10.0 * LOG10_E * (ln_signal - self.loss.noise.ln()))
    }
}
