//! Random distributions for the property tests of every crate that takes one.
#![allow(dead_code, reason = "each test crate uses a part")]

use fp_distributions::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

pub(crate) fn seeded(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(1);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

/// A member of one of the eleven families, with unit scale.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    family: u8,
    shapes: [f64; 2],
    /// In units of the scale.
    location: f64,
}

/// The families as Table I has them: no location but the uniform's.
pub(crate) fn centred() -> impl Strategy<Value = Shape> {
    let shape = || prop_oneof![4 => (-4.0..6.0f64).prop_map(f64::exp2), 1 => Just(1.0)];
    (0..11u8, [shape(), shape()]).prop_map(|(family, shapes)| Shape {
        family,
        shapes,
        location: 0.0,
    })
}

/// The same, half of them moved up to a thousand scales from zero.
pub(crate) fn shapes() -> impl Strategy<Value = Shape> {
    let moved = (-1.0..1.0f64, 0.0..10.0f64).prop_map(|(share, twos)| share * twos.exp2());
    (centred(), prop_oneof![Just(0.0), moved])
        .prop_map(|(shape, location)| Shape { location, ..shape })
}

impl Shape {
    /// The distribution of `scale` times the variable.
    pub(crate) fn at(self, scale: f64) -> Box<dyn Distribution> {
        let Self { family, shapes: [a, b], location } = self;
        let mu = location * scale;
        match family {
            0 => Box::new(Normal::new(mu, scale).unwrap()),
            1 => Box::new(Uniform::new(mu - scale, mu + scale).unwrap()),
            2 => Box::new(Gamma::new(a, scale).unwrap()),
            3 => Box::new(Scaled::new(Gamma::chi_squared(a).unwrap(), scale).unwrap()),
            4 => Box::new(Laplace::new(mu, scale).unwrap()),
            5 => Box::new(Logistic::new(mu, scale).unwrap()),
            6 => Box::new(Weibull::new(a, scale).unwrap()),
            7 => Box::new(Scaled::new(LogNormal::new(0.0, a.recip()).unwrap(), scale).unwrap()),
            8 => Box::new(Pareto::new(a, scale).unwrap()),
            9 => Box::new(Scaled::new(Beta::new(a, b).unwrap(), scale).unwrap()),
            _ => Box::new(StudentT::new(a, mu, scale).unwrap()),
        }
    }
}

/// Two or three shapes, each with a weight and the log₂ of a relative scale.
pub(crate) fn parts() -> impl Strategy<Value = Vec<(f64, Shape, f64)>> {
    prop::collection::vec((0.01..1.0f64, shapes(), -6.0..6.0f64), 2..=3)
}

pub(crate) fn mixture(parts: &[(f64, Shape, f64)], scale: f64) -> Mixture {
    let parts = parts.iter().map(|&(weight, shape, twos)| (weight, shape.at(scale * twos.exp2())));
    Mixture::new(parts.collect()).unwrap()
}
