//! All the casts of one tensor, with as few reads of it as they allow.

use std::sync::OnceLock;

use fp_schemes::codec::{Batch, SortedValues, Window, WindowValues, Workspace};

use super::clusters::sorted_values;
use super::job::Job;
use super::loss::{Loss, error, is_flushed};
use super::pass::{CastCounts, Pass};
use super::summary::{EMPTY, Outcome};
use super::wide::WideSymbols;
use super::{Cast, CastMeasurement};
use crate::census::{Census, Codes};
use crate::predict::Predictor;
use crate::stream::{Stored, Stream, Watch};
use crate::{Counts, Error, Source};

/// A tensor whose census has been taken.
pub(crate) struct Subject<'a> {
    pub(super) source: &'a dyn Source,
    pub(super) census: &'a Census,
    sorted: OnceLock<SortedValues>,
}

impl<'a> Subject<'a> {
    pub(crate) fn new(source: &'a dyn Source, census: &'a Census) -> Self {
        Self { source, census, sorted: OnceLock::new() }
    }

    /// What the search for a best scale needs. It is found once, for all the casts that ask.
    pub(super) fn sorted_values(&self, watch: Watch) -> Result<&SortedValues, Error> {
        if let Some(sorted) = self.sorted.get() {
            return Ok(sorted);
        }
        let sorted = sorted_values(self.source, self.census, watch.unplanned())?;
        Ok(self.sorted.get_or_init(|| sorted))
    }
}

/// The measurement of each of `casts`. `watch` has the share of the progress that one cast takes.
pub(crate) fn measure_all(
    casts: &[Cast],
    subject: &Subject,
    predictor: Option<&Predictor>,
    watch: Watch,
) -> Result<Vec<CastMeasurement>, Error> {
    let mut measurements = vec![EMPTY; casts.len()];
    if Stored(subject.source).count() == 0 {
        watch.progress.advance(watch.share * casts.len() as f64);
        return Ok(measurements);
    }

    let mut pending = Vec::new();
    for (position, cast) in casts.iter().enumerate() {
        let job = Job::new(position, cast, subject, watch)?;
        match subject.census.codes.counts() {
            Some(counts) if job.codec.uniform_scale().is_some() => {
                let outcome = cast_counts(&job, counts, subject);
                measurements[position] = outcome.summary(&job, subject, predictor);
                watch.progress.advance(watch.share);
            }
            _ => pending.push(job),
        }
    }
    while !pending.is_empty() {
        let pass = Pass::take_from(&mut pending, subject, watch)?;
        let all_counts =
            pass.count(Watch { share: watch.share * pass.jobs.len() as f64, ..watch })?;
        for (job, CastCounts { codes, scale_codes, loss }) in pass.jobs.iter().zip(all_counts) {
            let codes = if job.is_wide() {
                Census::of(&WideSymbols { windows: &pass.windows, job }, watch.unplanned())?.codes
            } else {
                Codes::Counted(with_nans_apart(codes, job, subject))
            };
            let outcome = Outcome { codes, scale_codes, loss };
            measurements[job.position] = outcome.summary(job, subject, predictor);
        }
    }
    Ok(measurements)
}

/// Under a uniform scale a counted tensor need not be read again: each distinct value is quantized
/// once, and weighs as much as its count.
fn cast_counts(job: &Job, counts: &Counts, subject: &Subject) -> Outcome {
    let dtype = subject.source.dtype();
    let values: Vec<f64> = counts.iter().map(|(code, _)| dtype.decode(code)).collect();
    let mut weights = counts.iter().map(|(_, count)| count);

    let (mut loss, mut symbols) = (Loss::default(), Vec::with_capacity(values.len()));
    let row = Window::new(0..1, 0..values.len() as u64);
    job.codec.quantize_window(
        &WindowValues::new(&row, &values),
        &mut Workspace::default(),
        |batch| {
            for ((k, &x), count) in batch.values.iter().enumerate().zip(&mut weights) {
                loss += Loss {
                    noise: job.gauge.squared_error(x, batch.dequantized[k]) * count as f64,
                    max_error: error(x, batch.dequantized[k]),
                    clipped: u64::from(job.codec.clips(x)) * count,
                    flushed: u64::from(is_flushed(x, batch.dequantized[k])) * count,
                };
                let symbol = if job.is_wide() {
                    job.wide_symbol(x, batch.levels[k])
                } else {
                    batch.codes[k]
                };
                symbols.push((symbol, count));
            }
        },
    );
    let symbols = Counts::of_weighted(symbols);
    let symbols = if job.is_wide() { symbols } else { with_nans_apart(symbols, job, subject) };
    let lists = job.codec.scheme().scale_lists(job.codec.shape()).len();
    Outcome { codes: Codes::Counted(symbols), scale_codes: vec![Counts::default(); lists], loss }
}

/// Where the element has no code for a NaN, NaNs have been counted under a stand-in. This gives them
/// a symbol of their own.
fn with_nans_apart(codes: Counts, job: &Job, subject: &Subject) -> Counts {
    let nans = subject.census.survey.nans;
    if nans == 0 || job.codec.scheme().element().round(f64::NAN).is_some() {
        return codes;
    }
    let without_nans = codes.iter().map(|(code, count)| {
        (code, if code == Batch::STAND_IN_FOR_NAN { count.saturating_sub(nans) } else { count })
    });
    Counts::of_weighted(without_nans.chain([(u64::MAX, nans)]))
}
