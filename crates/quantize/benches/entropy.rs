//! The fast sum in three formats, and plain enumeration beside it. Each checks its answer.
#![allow(missing_docs, reason = "criterion's macros define a public function")]

use std::cell::LazyCell;
use std::time::Instant;

use criterion::{Criterion, criterion_group, criterion_main};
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
}

fn enumeration(criterion: &mut Criterion) {
    let normal = Normal::new(0.0, 1.0).unwrap();
    let enumerate = |(format, expected): (Format, f64)| {
        let found = Quantizer::float(format).entropy_by_enumeration(&normal).unwrap();
        assert!((found - expected).abs() < 1e-11);
    };
    criterion.bench_function("enumeration/bfloat16", |bench| bench.iter(|| enumerate(EXPECTED[0])));

    // One run of float32 takes minutes, so it stands for all of criterion's samples.
    let once = LazyCell::new(|| {
        let start = Instant::now();
        enumerate(EXPECTED[1]);
        start.elapsed()
    });
    criterion.bench_function("enumeration/float32", |bench| {
        bench.iter_custom(|runs| once.mul_f64(runs as f64));
    });
}

criterion_group!(benches, gaussian, enumeration);
criterion_main!(benches);
