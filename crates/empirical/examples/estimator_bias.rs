//! The bias and the scatter of the entropy estimate, for float32 sources whose entropy is known.
#![allow(clippy::print_stdout)]

#[path = "../tests/draws/mod.rs"]
mod draws;

use fp_empirical::{Meter, Values};

const SEEDS: u64 = 20;

fn main() -> Result<(), fp_empirical::Error> {
    let sizes = [384, 4096, 100_000, 4_000_000];
    println!("| source | {} |", sizes.map(|size| size.to_string()).join(" | "));
    for (name, value, entropy) in draws::sources() {
        print!("| {name} |");
        for size in sizes {
            let error = |seed| {
                let weights = draws::weights(size, seed, value);
                Ok(Meter::new().measure(&Values::of_f32(&weights))?.entropy - entropy)
            };
            let errors: Vec<f64> = (0..SEEDS).map(error).collect::<Result<_, _>>()?;
            let bias = errors.iter().sum::<f64>() / SEEDS as f64;
            let variance = errors.iter().map(|e| (e - bias).powi(2)).sum::<f64>() / SEEDS as f64;
            print!(" {bias:+.3} ± {:.3} |", variance.sqrt());
        }
        println!();
    }
    Ok(())
}
