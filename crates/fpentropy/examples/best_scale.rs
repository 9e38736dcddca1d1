//! Finds the deviation at which a Gaussian fills FP4 best.

use std::io::Write;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let rows = fpentropy::Sweep::new("normal", &["fp4"], "sigma=0.1..100")?.points(1000).run(&())?;
    let entropies = rows.iter().filter_map(|row| Some((row.value, row.exact?)));
    let (sigma, bits) = entropies.max_by(|a, b| a.1.total_cmp(&b.1)).ok_or("no rows")?;
    writeln!(std::io::stdout(), "sigma = {sigma:.3} gives {bits:.4} of 4 bits")?;
    Ok(())
}
