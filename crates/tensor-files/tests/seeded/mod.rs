//! Property tests that try the same cases on every run.
//!
//! This stands apart from `made`, which the fuzz targets share and which must not need proptest.

use proptest::test_runner::{Config, RngSeed};

pub(crate) fn config(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
