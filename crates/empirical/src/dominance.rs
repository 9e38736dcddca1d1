//! Whether a few values hold most of a tensor's power, Σ x². An SQNR then describes those alone.

use std::ops::Range;

use crate::census::{Census, Codes};
use crate::matrix::Matrix;
use crate::stream::Watch;
use crate::windows::Windows;
use crate::{Error, Source};

/// The outliers are this share of the finite values.
const OUTLIER_SHARE: f64 = 1e-3;

/// A value that occurs less often than this may do so by chance.
const MIN_REPEATS: u64 = 3;

/// The part that a tensor's largest values have in its power, the sum of the squares.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Dominance {
    /// The share of the power in the thousandth of the values that are largest in magnitude. In a
    /// tensor that is not counted, it is found from their leading 16 bits.
    pub outlier_share: f64,
    /// The value of largest magnitude with its count, if it repeats and holds most of the power.
    pub repeated_extreme: Option<(f64, u64)>,
}

impl Dominance {
    pub(crate) fn new(source: &dyn Source, census: &Census, watch: Watch) -> Result<Self, Error> {
        let codes = match &census.codes {
            Codes::Counted(counts) => counts,
            Codes::Sampled(evidence) => &evidence.leading_codes(),
        };
        let decoded = codes.iter().map(|(code, count)| (source.dtype().decode(code), count));
        let mut values: Vec<(f64, u64)> =
            decoded.filter(|(x, _)| x.is_finite() && *x != 0.0).collect();
        values.sort_by(|a, b| b.0.abs().total_cmp(&a.0.abs()));
        let Some(&(extreme, extreme_count)) = values.first() else { return Ok(Self::default()) };

        // Powers are in units of the extreme value's, so that none overflows.
        let power_of_largest = |mut count: f64| {
            let take = |&(x, own): &(f64, u64)| {
                let taken = count.min(own as f64);
                count -= taken;
                taken * (x / extreme).powi(2)
            };
            values.iter().map(take).sum::<f64>()
        };
        let (moments, power) = (census.survey.moments, power_of_largest(f64::INFINITY));
        let is_dominant =
            |&(_, count): &(f64, u64)| count >= MIN_REPEATS && count as f64 > 0.5 * power;
        let mut repeated_extreme = Some((extreme, extreme_count)).filter(is_dominant);
        if repeated_extreme.is_some() && census.codes.counts().is_none() {
            // Those values share their leading bits. Only another read shows whether they are equal.
            let exact = moments.absmax.copysign(extreme);
            repeated_extreme =
                Some((exact, count_equal(source, exact, watch)?)).filter(is_dominant);
        }
        let outlier_share = power_of_largest(OUTLIER_SHARE * moments.count as f64) / power;
        Ok(Self { outlier_share, repeated_extreme })
    }
}

fn count_equal(source: &dyn Source, wanted: f64, watch: Watch) -> Result<u64, Error> {
    let windows = Windows::new(Matrix::flat(source));
    let count_span = |span: Range<u64>| {
        let mut count = 0;
        windows.read_span(span, |_, values| {
            count += values.iter().filter(|&&x| x == wanted).count() as u64
        })?;
        Ok(count)
    };
    watch.unplanned().fold(windows.count(), count_span, |first, second| first + second)
}
