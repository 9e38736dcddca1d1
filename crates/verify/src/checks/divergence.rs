//! D and its bounds, up to the greatest precision at which they are promised a relative accuracy.

use fpentropy::BoundsRecord;

use crate::budget::DIVERGENCE;
use crate::check::Check;
use crate::reference::divergence::Divergence;

/// An infinite reference is met only by an infinite value.
pub(super) fn compare(ours: &BoundsRecord, reference: &Divergence) -> Vec<Check> {
    vec![
        Check::ours("D", ours.kl, &reference.kl, DIVERGENCE),
        Check::ours("lower", ours.kl_lower, &reference.lower, DIVERGENCE),
        Check::ours("upper", ours.kl_upper, &reference.upper, DIVERGENCE),
        Check::ours("one peak", ours.kl_upper_one_peak, &reference.one_peak, DIVERGENCE),
        Check::ours("feasibility", ours.kl_upper_feasibility, &reference.feasibility, DIVERGENCE),
    ]
}
