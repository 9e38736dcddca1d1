//! The fast sum in three formats, and plain enumeration beside it. Each checks its answer.
#![allow(missing_docs, reason = "criterion's macros define a public function")]

use std::time::Duration;

use criterion::{Criterion, SamplingMode, criterion_group, criterion_main};
use quantize::Quantizer;
use quantize::fp_distributions::Normal;
use quantize::fpformat::Format;

/// The entropy of N(0, 1), from mpmath at 50 digits.
const EXPECTED: [(Format, f64); 3] = [
    (Format::BFLOAT16, 10.464_425_472_421_054),
    (Format::FLOAT32, 26.463_733_990_788_523),
    (Format::FLOAT64, 55.463_733_980_233_21),
];

fn gaussian(criterion: &mut Criterion) {
    let normal = Normal::new(0.0, 1.0).unwrap();
    for (format, expected) in EXPECTED {
        let quantizer = Quantizer::float(format);
        criterion.bench_function(&format!("sum/{format}"), |bench| {
            bench.iter(|| {
                assert!((quantizer.entropy(&normal).unwrap().exact - expected).abs() < 1e-11)
            });
        });
    }

    let mut group = criterion.benchmark_group("enumeration");
    group.sampling_mode(SamplingMode::Flat).sample_size(10).warm_up_time(Duration::from_millis(1));
    for (format, expected) in &EXPECTED[..2] {
        let quantizer = Quantizer::float(*format);
        group.bench_function(format.to_string(), |bench| {
            bench.iter(|| {
                assert!(
                    (quantizer.entropy_by_enumeration(&normal).unwrap() - expected).abs() < 1e-11
                )
            });
        });
    }
}

criterion_group!(benches, gaussian);
criterion_main!(benches);
