//! The integral over a slope beyond its head, by steps in the log of the distance d from the origin.
//!
//! Over ln d a power-law tail is an exponential, which a few wide panels of quadrature cover. Where
//! the integrand is negligible the march jumps ahead. It cannot simply stop there, as a wider part
//! of a mixture may yet make the integrand grow again. Strides and jumps are lengths in ln d.

use std::f64::consts::LN_2;

use fp_numerics::quadrature::integrate;

use super::head::Head;
use super::slope::{FEATURE_BINADES, Slope};
use crate::{Error, Wide};

/// The integrand is negligible below e⁻⁴² = 6e-19 of the integral so far, which is 1/400 of ε.
const LN_NEGLIGIBLE: f64 = -42.0;

/// The integrand f·d·(x − c)² grows no faster than this power of d, because f only falls.
const MAX_GROWTH: f64 = 3.0;

/// The log of the integrand may change by this much across a panel: a rule of order 16 follows it.
const MAX_CHANGE: f64 = 8.0;

/// A jump this long crosses every distance within 2^±[`FEATURE_BINADES`].
const JUMP_PAST_ALL_FEATURES: f64 = 2.0 * FEATURE_BINADES as f64 * LN_2;

/// The march gives up after this many steps. A tail of x^−(3 + δ) takes about 100/δ.
const MAX_STEPS: usize = 1 << 20;

/// A stride this short is lost in the rounding of a distance.
const MIN_STRIDE: f64 = 1e-14;

/// A place that the march reaches.
#[derive(Clone, Copy)]
struct Position {
    distance: Wide,
    ln_integrand: f64,
}

impl Position {
    fn new(slope: &Slope, distance: Wide) -> Self {
        Self { distance, ln_integrand: slope.ln_integrand(distance) }
    }

    /// The position at which ln d is greater by `stride`.
    fn advanced(self, slope: &Slope, stride: f64) -> Self {
        Self::new(slope, self.distance * Wide::exp(stride))
    }
}

/// The integral over the whole `slope`: that over its `head`, plus the rest.
///
/// Each step jumps, adds a panel and doubles the stride, or halves a stride that is too long.
pub(super) fn integrate_rest(slope: &Slope, head: Head) -> Result<Wide, Error> {
    let (mut here, mut total) = (Position::new(slope, head.length), head.integral);
    let mut stride = 1.0f64;
    for _ in 0..MAX_STEPS {
        let remaining = (slope.length / here.distance).ln();
        // Even at its fastest growth, the integrand stays negligible this far ahead.
        let safe_jump = (total.ln() + LN_NEGLIGIBLE - here.ln_integrand) / MAX_GROWTH;
        if is_finished(here, remaining, safe_jump) {
            return Ok(total);
        }
        // A shorter jump would gain less than the first stride does.
        if safe_jump > 1.0 {
            here = here.advanced(slope, safe_jump);
            continue;
        }

        stride = stride.min(remaining);
        let (next, is_last) = (here.advanced(slope, stride), stride == remaining);
        // The integrand may vanish at the slope's end, so the last stride is judged at its middle.
        // If the integrand holds up that far, the rule's nodes cannot miss where its weight lies.
        let probe = if is_last { here.advanced(slope, 0.5 * stride) } else { next };
        if (probe.ln_integrand - here.ln_integrand).abs() <= MAX_CHANGE {
            total = total + integrate_panel(slope, here, stride)?;
            if is_last {
                return Ok(total);
            }
            (here, stride) = (next, 2.0 * stride);
        } else if stride > MIN_STRIDE {
            stride *= 0.5;
        } else {
            break;
        }
    }
    Err(Error::Inaccurate)
}

/// Whether the `remaining` part of the slope adds nothing, given that the integrand is negligible
/// for `safe_jump` beyond `here`.
fn is_finished(here: Position, remaining: f64, safe_jump: f64) -> bool {
    // Past all features, no other part of a mixture can set in to raise the integrand again.
    let is_past_all_features = safe_jump > 0.0 && here.distance.exponent() > FEATURE_BINADES;
    let jumps_to_the_end = safe_jump >= remaining.min(JUMP_PAST_ALL_FEATURES);
    is_past_all_features || jumps_to_the_end || remaining <= MIN_STRIDE
}

/// The integral over one `stride` from `start`. The integrand is divided by its value at the start,
/// so that quadrature can work in `f64`.
fn integrate_panel(slope: &Slope, start: Position, stride: f64) -> Result<Wide, Error> {
    let scaled =
        |step: f64| [(start.advanced(slope, step).ln_integrand - start.ln_integrand).exp()];
    // ln f and 3 ln d may nearly cancel in the log of the integrand, but their rounding errors stay.
    let exponent = start.ln_integrand.abs() + MAX_GROWTH * (start.distance.ln().abs() + stride);
    // Strides grow until the integrand changes by several nats, which lower orders do not follow.
    let tolerance = slope.tolerance(exponent).starting_at_order(7);
    let [integral] = integrate(scaled, &[0.0, stride], tolerance).ok_or(Error::Inaccurate)?;
    Ok(Wide::exp(start.ln_integrand) * integral)
}
