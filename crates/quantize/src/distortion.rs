//! The squared error of a quantized variable, and the figures that follow from it.

use std::f64::consts::{E, LOG2_E, LOG10_E, TAU};

use fp_distributions::Wide;

/// What quantization loses, beside what there was. Both are held with a wide exponent, so their
/// ratio is right at any scale.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Distortion {
    signal: Wide,
    noise: Wide,
}

impl Distortion {
    /// From E X² and E(X − X̂)².
    pub fn new(signal: Wide, noise: Wide) -> Self {
        Self { signal, noise }
    }

    /// E(X − X̂)², clipping included, rounded to binary64. Infinite where X has no variance, or
    /// may overflow to an infinity or a NaN.
    pub fn mse(&self) -> f64 {
        self.noise.to_f64()
    }

    /// 10 log₁₀(E X² / mse). `None` where the error is infinite, and infinite where there is none.
    pub fn sqnr_db(&self) -> Option<f64> {
        if self.noise == Wide::ZERO {
            return Some(f64::INFINITY);
        }
        // Adding zero turns −0 into 0.
        self.noise.is_finite().then(|| 10.0 * LOG10_E * (self.signal / self.noise).ln() + 0.0)
    }

    /// How many bits `rate` lies above Shannon's lower bound at this error, h(X) − ½ log(2πe·mse).
    /// `differential_entropy` is h(X) in bits. `None` where the error is infinite.
    pub fn shannon_gap(&self, rate: f64, differential_entropy: f64) -> Option<f64> {
        let bound = differential_entropy - 0.5 * LOG2_E * (self.noise * (TAU * E)).ln();
        self.noise.is_finite().then_some(rate - bound)
    }
}
