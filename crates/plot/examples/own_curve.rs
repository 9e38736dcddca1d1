//! Prints the SVG of the entropy of Student's t in FP4, as its tails grow lighter.

use std::io::Write;

use fpentropy_plot::{Figure, Panel, Series, Stroke};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut points = Vec::new();
    for nu in 1..=30 {
        let record = fpentropy::entropy(&format!("t:nu={nu}"), "fp4")?;
        points.extend(record.exact.map(|bits| (f64::from(nu), bits)));
    }
    let curve = Series::new("FP4", Stroke::Solid, points).coloured(0);
    let panel = Panel::new("Student's t").labelled("nu", "entropy (bits)").with(curve);
    Ok(std::io::stdout().write_all(Figure::from(panel).to_svg()?.as_bytes())?)
}
