//! The entropy of Gaussian weights in every standard format.
#![allow(clippy::print_stdout)]

use quantize::fp_distributions::Normal;
use quantize::fpformat::Format;
use quantize::{Error, Quantizer};

fn main() -> Result<(), Error> {
    let weights = Normal::new(0.0, 0.02)?;
    for format in Format::standard() {
        let entropy = Quantizer::float(format).entropy(&weights)?;
        println!("{format:<20} {:>9.6} of {} bits", entropy.exact, format.bits());
    }
    Ok(())
}
