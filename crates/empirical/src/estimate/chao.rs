//! The entropy estimator of Chao, Wang and Jost (2013), for a source that a sample covers in part.
//!
//! The counts f₁ and f₂ of the values seen once and twice, singles and doubles, show how much of
//! the source is unseen. The estimator takes the rare values to be equally likely. Under a density
//! only neighbouring values are, so its term for the unseen is found for each stretch of the codes.

use std::f64::consts::LOG2_E;

use crate::Counts;

/// A stretch ends after this many doubles, which give its number of values to 1/√24, or a fifth.
/// Longer stretches would have less noise, and would follow the density less closely.
const DOUBLES_PER_STRETCH: u64 = 24;

/// The rare values in a range of adjacent codes.
#[derive(Clone, Copy, Default)]
struct Stretch {
    singles: u64,
    doubles: u64,
}

/// The entropy of the source of `sample`, in bits: the mean surprise, −ln p, of its elements.
pub(super) fn entropy(sample: &Counts) -> f64 {
    let unseen: f64 = stretches(sample)
        .into_iter()
        .filter(|stretch| stretch.singles > 0)
        .map(Stretch::excess_surprise)
        .sum();
    (seen_surprise(sample) + unseen) / sample.total() as f64 * LOG2_E
}

/// The estimator's first term, summed over the elements, in nats. A value that is seen k times among
/// n has the surprise ψ(n) − ψ(k), where ψ is the digamma function.
fn seen_surprise(sample: &Counts) -> f64 {
    let digamma = |count: f64| count.ln() - fp_numerics::special::digamma_gap(count);
    // Most values are singles, so ψ(1) is computed once.
    let (psi_total, psi_one) = (digamma(sample.total() as f64), digamma(1.0));
    let surprise =
        |count: u64| psi_total - if count == 1 { psi_one } else { digamma(count as f64) };
    sample.iter().map(|(_, count)| count as f64 * surprise(count)).sum()
}

/// Cuts the codes, in order, into stretches of [`DOUBLES_PER_STRETCH`] doubles. What is left over
/// joins the last stretch.
fn stretches(sample: &Counts) -> Vec<Stretch> {
    let (mut stretches, mut open) = (Vec::new(), Stretch::default());
    for (_, count) in sample.iter() {
        open.singles += u64::from(count == 1);
        open.doubles += u64::from(count == 2);
        if open.doubles == DOUBLES_PER_STRETCH {
            stretches.push(std::mem::take(&mut open));
        }
    }
    let last = stretches.pop().unwrap_or_default();
    stretches.push(Stretch {
        singles: last.singles + open.singles,
        doubles: last.doubles + open.doubles,
    });
    stretches
}

impl Stretch {
    /// The estimator's second term: the surprise of the singles beyond ψ(n) − ψ(1), in nats.
    ///
    /// Each rare value is expected a = 2f₂/f₁ times. For a large sample the term is f₁·eᵃ·E₁(a),
    /// where E₁ is the exponential integral. There must be a single.
    fn excess_surprise(self) -> f64 {
        let singles = self.singles as f64;
        // With no doubles E₁ would be infinite. With fewer than 48, eᵃ stays in range.
        let a = 2.0 * self.doubles.max(1) as f64 / singles;
        singles * (a.exp() * xsf::exp1(a))
    }
}
