//! A triangular density, and its variance by quadrature.
#![allow(clippy::print_stdout)]

use fp_distributions::{Density, Error, expectation};

struct Triangle;

impl Density for Triangle {
    fn ln_pdf(&self, x: f64) -> f64 {
        (1.0 - x.abs()).max(0.0).ln()
    }

    fn cdf(&self, x: f64) -> f64 {
        let tail = 0.5 * (1.0 - x.abs()).max(0.0).powi(2);
        if x < 0.0 { tail } else { 1.0 - tail }
    }

    fn sf(&self, x: f64) -> f64 {
        self.cdf(-x)
    }

    fn corners(&self) -> Vec<f64> {
        vec![-1.0, 0.0, 1.0]
    }
}

fn main() -> Result<(), Error> {
    println!("variance {}", expectation(&Triangle, -1.0, 1.0, |x| x * x)?);
    Ok(())
}
