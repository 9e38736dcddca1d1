//! What the axes say.

use fpentropy_plot::{Figure, Panel, Series, Stroke};

#[test]
fn ticks_are_written_as_people_write_numbers() {
    let curve = Series::new("curve", Stroke::Solid, vec![(1e-6, -0.5), (1e6, 2.5)]);
    let svg = Figure::from(Panel::new("").logarithmic(true, false).with(curve)).to_svg().unwrap();
    for tick in ["10⁻⁶", "10⁴", "−0.5", "1.5"] {
        assert!(svg.lines().any(|line| line == tick), "{tick}");
    }
}
