//! Detects that the values of a binade lie on a lattice: evenly spaced points, such as decimals.
//!
//! Unless the spacing is a power of two, the low bits of such values look random, though the higher
//! bits fix them.

use std::f64::consts::LOG2_10;

use fpformat::Format;

/// Aligned codes with their counts, in order.
type Binade = [(u64, u64)];

/// A lattice shows if this many gaps between codes are below 1.5 times the smallest gap. Gaps between
/// sparse random codes are exponential, and k others are that small with a chance of 3⁻ᵏ: here 1e-9.
const MIN_NEAR_GAPS: u32 = 20;

/// Values are taken for decimals if the chance that all look so by accident is below 2⁻²⁰.
const MIN_EVIDENCE_BITS: f64 = 20.0;

/// 10²² is the last power of ten that binary64 holds exactly.
const MAX_DECIMALS: i32 = 22;

/// log₂ of the lattice's spacing in aligned codes, or 0 if none shows. Decimals are looked for only
/// if there is a `format` to decode the codes in.
pub(super) fn log_spacing(binade: &Binade, format: Option<Format>) -> f64 {
    from_gaps(binade).max(format.map_or(0.0, |format| from_decimals(binade, format)))
}

/// [`log_spacing`] for any lattice, if enough codes are neighbours on it. Rounding makes the gaps
/// between neighbours uneven, so their mean is taken.
fn from_gaps(binade: &Binade) -> f64 {
    if binade.len() <= MIN_NEAR_GAPS as usize {
        return 0.0;
    }
    let gaps = binade.windows(2).map(|pair| pair[1].0 - pair[0].0);
    let min_gap = gaps.clone().min().unwrap_or(0);
    let near = gaps.filter(|gap| gap - min_gap < min_gap.div_ceil(2));
    let (count, sum) = near.fold((0u32, 0.0), |(count, sum), gap| (count + 1, sum + gap as f64));
    if count >= MIN_NEAR_GAPS { (sum / f64::from(count)).log2() } else { 0.0 }
}

/// [`log_spacing`] for values that were once written with few decimals, however far apart they lie.
fn from_decimals(binade: &Binade, format: Format) -> f64 {
    let alignment = 64 - format.bits();
    let exponent_field = format.fields(binade[0].0 >> alignment).exponent.max(1) as i32;
    let log_ulp = f64::from(exponent_field - format.bias() + 1 - format.precision() as i32);
    let all_have = |decimals: i32| {
        let power = 10f64.powi(decimals);
        binade.iter().map(|&(code, _)| format.decode(code >> alignment)).all(|x| {
            let decimal = (x * power).round() / power;
            x == if format.bits() == 64 { decimal } else { (decimal as f32).into() }
        })
    };

    // log₂(10^−decimals / ulp) for the fewest decimals that give every value. The search starts
    // from the most decimals, where ordinary values fail at once.
    let mut log_ulps_apart = 0.0;
    // Points less than two ulps apart leave no whole bit unused.
    let max_decimals = (((-1.0 - log_ulp) / LOG2_10) as i32).min(MAX_DECIMALS);
    for decimals in (1..=max_decimals).rev() {
        if !all_have(decimals) {
            break;
        }
        log_ulps_apart = -f64::from(decimals) * LOG2_10 - log_ulp;
    }
    // An ordinary value lies on the lattice with a chance of 2^−log_ulps_apart.
    let evidence = log_ulps_apart * binade.len() as f64;
    if evidence >= MIN_EVIDENCE_BITS { log_ulps_apart + f64::from(alignment) } else { 0.0 }
}
