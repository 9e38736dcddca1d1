//! All the casts of one tensor.

use std::f64::consts::LOG10_E;
use std::sync::OnceLock;

use fp_distributions::Wide;

use super::best::Clusters;
use super::job::Job;
use super::loss::Loss;
use super::pass::Pass;
use super::rounder::STAND_IN_FOR_NAN;
use super::{Cast, CastMeasurement};
use crate::census::{Census, Codes};
use crate::predict::{Outlook, Predictor};
use crate::stream::{Stored, Stream, Watch};
use crate::{Counts, Error, Method, Source};

/// A tensor whose census has been taken.
pub(crate) struct Subject<'a> {
    pub(super) source: &'a dyn Source,
    pub(super) census: &'a Census,
    /// What the search for a best scale needs. All such casts share it.
    pub(super) clusters: OnceLock<Clusters>,
}

impl<'a> Subject<'a> {
    pub(crate) fn new(source: &'a dyn Source, census: &'a Census) -> Self {
        Self { source, census, clusters: OnceLock::new() }
    }
}

/// What the values became.
struct Outcome {
    codes: Codes,
    scale_codes: Counts,
    loss: Loss,
}

/// The measurement of each of `casts`. `watch` has the share of one.
pub(crate) fn measure_all(
    casts: &[Cast],
    subject: &Subject,
    predictor: Option<&Predictor>,
    watch: Watch,
) -> Result<Vec<CastMeasurement>, Error> {
    if Stored(subject.source).count() == 0 {
        watch.progress.advance(watch.share * casts.len() as f64);
        return Ok(vec![OF_NOTHING; casts.len()]);
    }
    let jobs: Vec<Job> =
        casts.iter().map(|cast| Job::new(cast, subject, watch)).collect::<Result<_, _>>()?;
    let (mut outcomes, mut unread) = (Vec::new(), Vec::new());
    for (number, job) in jobs.iter().enumerate() {
        match subject.census.codes.counts() {
            Some(counts) if job.group.is_none() => {
                outcomes.push((number, of_counts(job, counts, subject)));
                watch.progress.advance(watch.share);
            }
            _ => unread.push((number, job)),
        }
    }
    while !unread.is_empty() {
        let pass = Pass::taking(&mut unread, subject, watch)?;
        let tallies = pass.run(Watch { share: watch.share * pass.len() as f64, ..watch })?;
        for (position, (number, mut tally)) in tallies.into_iter().enumerate() {
            if jobs[number].gauge.is_tame {
                tally.loss.flushed = flushed(&tally.codes, &jobs[number], subject);
            }
            let codes = if jobs[number].is_wide() {
                Census::of(&pass.levels(position), watch.unplanned())?.codes
            } else {
                Codes::Counted(with_nans_apart(tally.codes, &jobs[number], subject))
            };
            outcomes.push((
                number,
                Outcome { codes, scale_codes: tally.scale_codes, loss: tally.loss },
            ));
        }
    }
    outcomes.sort_by_key(|&(number, _)| number);
    let outcomes = outcomes.into_iter().map(|(_, outcome)| outcome);
    Ok(jobs
        .iter()
        .zip(outcomes)
        .map(|(job, outcome)| summary(job, &outcome, subject, predictor))
        .collect())
}

const OF_NOTHING: CastMeasurement = CastMeasurement {
    entropy: 0.0,
    method: Method::Counted,
    undersampled: false,
    scale_bits: 0.0,
    scale_rate: 0.0,
    sqnr_db: None,
    rmse: None,
    clipped: 0,
    flushed: 0,
    predicted: None,
    predicted_sqnr_db: None,
};

/// Under one scale a counted tensor need not be read again.
fn of_counts(job: &Job, counts: &Counts, subject: &Subject) -> Outcome {
    let (dtype, scale) = (subject.source.dtype(), job.top_scale);
    let values: Vec<f64> = counts.iter().map(|(code, _)| dtype.decode(code)).collect();
    let quotients: Vec<f64> = values.iter().map(|x| x / scale).collect();
    let (mut codes, mut levels) = (vec![0; values.len()], vec![0.0; values.len()]);
    job.cast.rounder.round(&quotients, &mut codes, &mut levels);

    let (mut loss, mut symbols) = (Loss::default(), Vec::with_capacity(values.len()));
    for (k, (_, count)) in counts.iter().enumerate() {
        loss += job.gauge.of_one(values[k], scale, quotients[k], levels[k]).times(count);
        let symbol =
            if job.is_wide() { job.wide_symbol(values[k], levels[k]) } else { codes[k].into() };
        symbols.push((symbol, count));
    }
    let symbols = Counts::of_weighted(symbols);
    let symbols = if job.is_wide() { symbols } else { with_nans_apart(symbols, job, subject) };
    Outcome { codes: Codes::Counted(symbols), scale_codes: Counts::default(), loss }
}

/// The values that have the code of a zero, less those that were zero to begin with.
fn flushed(codes: &Counts, job: &Job, subject: &Subject) -> u64 {
    let element = job.cast.target();
    if element.round(0.0) != Some(0.0) {
        return 0;
    }
    let mut zero_codes = [0; 2];
    job.cast.rounder.round(&[0.0, -0.0], &mut zero_codes, &mut [0.0; 2]);
    let at_zero = codes.iter().filter(|&(code, _)| zero_codes.contains(&(code as u16)));
    at_zero.map(|(_, count)| count).sum::<u64>().saturating_sub(subject.census.survey.zeros)
}

/// Where the element has no code for a NaN, those that took another's get a symbol of their own.
fn with_nans_apart(codes: Counts, job: &Job, subject: &Subject) -> Counts {
    let nans = subject.census.survey.nans;
    if nans == 0 || job.cast.target().round(f64::NAN).is_some() {
        return codes;
    }
    let without = codes.iter().map(|(code, count)| {
        (code, if code == STAND_IN_FOR_NAN.into() { count.saturating_sub(nans) } else { count })
    });
    Counts::of_weighted(without.chain([(u64::MAX, nans)]))
}

fn summary(
    job: &Job,
    outcome: &Outcome,
    subject: &Subject,
    predictor: Option<&Predictor>,
) -> CastMeasurement {
    let Outcome { codes, scale_codes, loss } = outcome;
    let (scheme, moments, count) =
        (&job.cast.scheme, subject.census.survey.moments, job.shape.count() as f64);
    let groups = scheme.grouping().map_or(1, |(group, _)| group.count(job.shape));
    let scale_bits = scheme.scale_bits(job.shape) as f64;
    let (coded_bits, distinct_scales) = match scheme.grouping() {
        Some((_, scale)) if scale.is_coded() => {
            let outer = f64::from(scheme.outer_scale_bits());
            (groups as f64 * scale_codes.entropy() + outer, scale_codes.distinct().max(1) as u64)
        }
        _ => (scale_bits, groups),
    };

    // A code is a function of the value and its scale, so it holds no more than the two together.
    // An estimate cannot see that in codes with more bits than the values had.
    let of_scale = (distinct_scales as f64).log2();
    let entropy = match codes.method() {
        Method::Counted => codes.entropy(),
        _ => codes.entropy().min(subject.census.codes.entropy() + of_scale),
    };
    let only_scale = job.group.is_none().then_some(job.top_scale);
    let outlook = predictor.map_or_else(Outlook::default, |predictor| {
        predictor.outlook(scheme, job.shape, only_scale, of_scale)
    });

    let signal = Wide::from(moments.mean.hypot(moments.deviation)) * job.gauge.unit;
    let mean_noise = loss.noise / moments.count as f64;
    let ln_ratio = 2.0 * signal.ln() + (moments.count as f64).ln() - loss.noise.ln();
    // When all is flushed, rounding in the two sums would leave a ratio of ±1e-15 dB.
    let is_all_flushed =
        loss.flushed + subject.census.survey.zeros == moments.count && loss.flushed > 0;
    CastMeasurement {
        entropy,
        method: codes.method(),
        undersampled: codes.is_undersampled(),
        scale_bits: scale_bits / count,
        scale_rate: coded_bits / count,
        sqnr_db: signal.is_positive().then_some(if is_all_flushed {
            0.0
        } else {
            10.0 * LOG10_E * ln_ratio
        }),
        rmse: (moments.count > 0).then(|| mean_noise.sqrt() / job.gauge.unit),
        clipped: loss.clipped,
        flushed: loss.flushed,
        predicted: outlook.entropy,
        predicted_sqnr_db: outlook.sqnr_db,
    }
}
