//! The order of D and its bounds as they are summed, before anything puts them in order.

#[path = "../../../distributions/tests/strategies/mod.rs"]
mod strategies;

use fp_distributions::{Distribution, Gamma, GaussianVector, Measure, Normal, StudentT, Uniform};
use proptest::prelude::*;
use quantize::Quantizer;
use quantize::fpformat::Format;
use strategies::{seeded, shapes};

use super::*;
use crate::{pair, scalar};

fn raw(format: Format, distribution: &dyn Distribution) -> RawDivergence {
    scalar::raw_divergence(&format.into(), &Measure::new(distribution)).unwrap().unwrap()
}

/// The most by which one of the four inequalities fails, beyond `relative` of its larger side.
fn crossing(raw: &RawDivergence, relative: f64) -> f64 {
    let excesses = raw.inequalities().map(|(less, more)| less - more * (1.0 + relative));
    excesses.into_iter().fold(f64::NEG_INFINITY, f64::max)
}

#[test]
fn a_smooth_density_is_well_inside_every_bound() {
    let smooth: [&dyn Distribution; 3] = [
        &Normal::new(0.0, 1.0).unwrap(),
        &Gamma::new(3.0, 1.0).unwrap(),
        &StudentT::new(4.0, 0.5, 2.0).unwrap(),
    ];
    for distribution in smooth {
        for format in Format::standard() {
            assert!(crossing(&raw(format, distribution), -0.1) < 0.0, "{format}");
        }
    }
}

/// R is Λ on a share 1/Λ of the bin, so D, the upper bound and the one-peak bound are all ln Λ.
#[test]
fn a_bound_that_is_attained_is_crossed_by_rounding_alone() {
    for width in [0.1, 1e-3, 1e-9] {
        let found = raw(Format::FLOAT4_E2M1FN, &Uniform::new(0.0, width).unwrap()).values;
        for value in [found.kl, found.upper, found.one_peak] {
            assert!((value / (0.25 / width).log2() - 1.0).abs() < 1e-9, "{width} {found:?}");
        }
    }
}

#[test]
fn a_small_crossing_is_closed_and_a_larger_one_is_an_error() {
    let with = |terms| RawDivergence::new(terms, false, 0.0, 0.0).in_order();
    let closed = with([1.0, 1.0 + 1e-7, 1.0 - 1e-7, 1.0 - 2e-7, 1.0 - 2e-7]).unwrap();
    assert_eq!([closed.lower, closed.upper, closed.one_peak, closed.feasibility], [closed.kl; 4]);
    for (index, change) in [(1, 1e-6), (2, -1e-6), (3, -1e-6), (4, -1e-6), (0, f64::NAN)] {
        let mut terms = [1.0; 5];
        terms[index] += change;
        assert_eq!(with(terms), Err(Error::Inaccurate), "{index}");
    }
}

#[test]
fn a_coarse_density_may_cross_by_its_own_error() {
    let with = |mass| RawDivergence::new([1e-6, 0.0, 0.0, 0.0, 0.0], false, 1e-7, mass).in_order();
    assert!(with(1.0).is_ok() && with(1e-3).is_err());
}

proptest! {
    #![proptest_config(seeded(300))]

    /// A fifth of what `in_order` lets pass, and no more than rounding where D is tiny.
    #[test]
    fn the_bounds_cross_by_no_more_than_their_accuracy(
        shape in shapes(), e in 0..=6u32, p in 1..=24u32, twos in -40.0..40.0f64,
    ) {
        let raw = raw(Format::ideal(e, p).unwrap(), &*shape.at(twos.exp2()));
        prop_assert!(crossing(&raw, 1e-7) <= 1e-15, "{:?}", raw.values);
    }
}

proptest! {
    #![proptest_config(seeded(20))]

    #[test]
    fn the_bounds_of_a_pair_do_not_cross(twos in -3.0..3.0f64, rho in -0.99..0.99f64, p in 1..=3u32) {
        let (quantizer, a) = (Quantizer::float(Format::ideal(3, p).unwrap()), twos.exp2());
        let vector = GaussianVector::new(&[[a * a, rho * a], [rho * a, 1.0]]).unwrap();
        let entropy = quantizer.joint_entropy(&vector, &()).unwrap();
        let raw = pair::raw_divergence(&quantizer, vector.as_pair().unwrap(), &entropy, &()).unwrap();
        prop_assert!(crossing(&raw, 0.0) < 0.0, "{:?}", raw.values);
    }
}
