//! How heavy tails add to the bits in a bfloat16.
#![allow(clippy::print_stdout)]

use closed_forms::fp_distributions::StudentT;
use closed_forms::{Error, LogMoments};

fn main() -> Result<(), Error> {
    for nu in [1.0, 3.0, 10.0, 1e9] {
        let bits = LogMoments::of(&StudentT::new(nu, 0.0, 1.0)?)?.smooth_entropy(8);
        println!("Student t, nu = {nu:e}: {bits:.6} bits");
    }
    Ok(())
}
