//! One component of a Gaussian pair, given an interval of the other.

mod strategies;

use fp_distributions::{Distribution, GaussianVector, Measure};
use fp_numerics::quadrature::{Tolerance, integrate};
use proptest::prelude::*;
use strategies::seeded;

proptest! {
    #![proptest_config(seeded(400))]

    /// The distribution function is a quadrature over X and the density is a closed form, so they
    /// share nothing. The interval of Y lies up to eleven spreads beyond the range of its mean.
    #[test]
    fn masses_are_within_their_stated_error(
        nines in 0.0..5.0f64, is_negative: bool, low in -7.0..7.0f64, twos in -30.0..2.0f64,
        along in 0.0..1.0f64, spreads in -11.0..11.0f64, length in 0.01..3.0f64,
    ) {
        let rho = (1.0 - 0.99 * 10f64.powf(-nines)) * if is_negative { -1.0 } else { 1.0 };
        let vector = GaussianVector::new(&[[1.0, 3.0 * rho], [3.0 * rho, 9.0]]).unwrap();
        let pair = vector.as_pair().unwrap();
        let second = pair.second_given(low.into(), (low + twos.exp2()).into());

        let spread = pair.spread().to_f64();
        let from = pair.slope().to_f64() * (low + along * twos.exp2()) + spreads * spread;
        let to = from + length * spread;
        let start = fp_numerics::Point::from(from);
        let density = |step: f64| [second.ln_density(start + step.into(), 0).exp()];
        let tolerance = Tolerance::relative(second.relative_error()).starting_at_order(7);
        let [expected] = integrate(density, &[0.0, to - from], tolerance).unwrap();

        let measure = Measure::new(&second);
        let [from, to] = [start, start + (to - from).into()].map(|y| measure.edge(y));
        let allowed = measure.difference_error(&from, &to) + measure.accuracy() * expected;
        let error = (from.difference_to(&to) - expected).abs();
        prop_assert!(error <= allowed, "{error:e} of {expected:e}, allowed {allowed:e}");
    }
}
