//! Sums of one's own.

#[path = "../examples/collision_entropy.rs"]
#[allow(dead_code, reason = "its main is the example's")]
mod example;
#[path = "../../distributions/tests/strategies/mod.rs"]
mod strategies;

use fp_distributions::{Measure, Normal, probability};
use fpformat::{Format, Overflow, Rounding};
use proptest::prelude::*;
use quantize::Quantizer;
use strategies::{seeded, shapes};

proptest! {
    #![proptest_config(seeded(30))]

    /// The scales reach both ends of the range, so that underflow and clipping count.
    #[test]
    fn the_collision_entropy_equals_enumeration(shape in shapes(), twos in -135.0..128.0f64) {
        let (format, distribution) = (Format::BFLOAT16, shape.at(twos.exp2()));
        let values: Vec<f64> = (0..format.value_count()).map_while(|i| format.value(i)).collect();
        let inner = values.windows(2).map(|pair| pair[0].midpoint(pair[1]));
        let edges: Vec<f64> = [-f64::INFINITY].into_iter().chain(inner).chain([f64::INFINITY]).collect();
        let masses = edges.windows(2).map(|bin| probability(&*distribution, bin[0], bin[1]));
        let listed = -masses.map(|mass| mass * mass).sum::<f64>().log2();
        let fast = example::collision_entropy(format, &*distribution).unwrap();
        prop_assert!((fast - listed).abs() < 1e-11, "{fast} {listed}");
    }
}

#[test]
fn levels_are_listed_in_order() {
    let all = |quantizer: Quantizer| (0..).map_while(|i| quantizer.level(i)).collect::<Vec<_>>();
    assert_eq!(all(Quantizer::grid(-1.0, 2.0, 4).unwrap()), [-1.0, 0.0, 1.0, 2.0]);
    assert_eq!(all(Quantizer::levels(vec![3.0, -0.5, 1.0]).unwrap()), [-0.5, 1.0, 3.0]);
    assert_eq!(all(Format::FLOAT4_E2M1FN.into())[8..], [0.0, 0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 6.0]);
}

/// Each tail must go to the symbol that `round` gives its values.
#[test]
fn tails_go_where_rounding_sends_them() {
    let normal = Normal::new(2e4, 1e5).unwrap();
    let measure = Measure::new(&normal);
    let modes = [Rounding::Nearest, Rounding::TowardZero, Rounding::Down, Rounding::Up]
        .into_iter()
        .flat_map(|rounding| [(rounding, Overflow::Saturate), (rounding, Overflow::NonFinite)]);
    for (rounding, overflow) in modes {
        for format in Format::standard().filter(|format| format.largest() < 1e5) {
            let quantizer =
                Quantizer::float(format).with_rounding(rounding).with_overflow(overflow);
            let codes = [-1e9, 1e9].map(|x| format.encode(x, rounding, overflow).unwrap());
            let has_bin = [-1e9, 1e9].map(|x| quantizer.round(x).unwrap().is_finite());
            let (low, high) = quantizer.granular_region().unwrap();
            let tails = [normal.cdf(low), normal.sf(high)];
            let mut expected: Vec<(bool, f64)> = has_bin.into_iter().zip(tails).collect();
            if codes[0] == codes[1] {
                expected = vec![(false, tails[0] + tails[1])];
            }
            let found: Vec<_> = quantizer.overflow_symbols(&measure).collect();
            assert_eq!(found.len(), expected.len(), "{format} {rounding:?} {overflow:?}");
            for (symbol, (has_bin, tail)) in found.iter().zip(expected) {
                assert_eq!(symbol.inside > 0.0, has_bin, "{format} {rounding:?} {overflow:?}");
                assert!((symbol.outside - tail).abs() < 1e-15);
            }
        }
    }
}

/// The masses are right long before this term is, so only the default tolerance can get it right.
#[test]
fn the_default_tolerance_follows_a_term_that_is_rougher_than_the_density() {
    struct Ripple;
    impl quantize::summation::Summand<1> for Ripple {
        fn terms(&self, bin: &quantize::summation::Bin) -> Result<[f64; 1], quantize::Error> {
            Ok([bin.mass() * (2.0 + (40.0 * bin.edges()[0].to_f64()).sin())])
        }
    }
    let uniform = fp_distributions::Uniform::new(1.0, 2.0).unwrap();
    let sum = Quantizer::float(Format::FLOAT64).sum(&Measure::new(&uniform), &Ripple).unwrap();
    let exact = 2.0 + (40f64.cos() - 80f64.cos()) / 40.0;
    assert!((sum.values[0] - exact).abs() < 1e-11, "{sum:?} {exact}");
}
