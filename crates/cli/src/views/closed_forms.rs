use std::io::{self, Write};

use fpentropy::TableRow;

use crate::grid::{Grid, paragraph};

pub(crate) fn closed_forms(out: &mut dyn Write, rows: &[TableRow]) -> io::Result<()> {
    let mut grid = Grid::new(["distribution", "H̃s (bits)", "H̃s − p, for any scale"]).wordy(2);
    for row in rows {
        let factor = if row.dimension == 1 { String::new() } else { row.dimension.to_string() };
        let sign = if row.offset < 0.0 { '−' } else { '+' };
        let general = || format!("{factor}p {sign} {:.6}", row.offset.abs());
        let value = row.smooth.map_or_else(general, |bits| format!("{bits:.6}"));
        grid.row([&*row.distribution, &value, row.formula]);
    }
    let at = rows[0].precision.map(|precision| format!(" at p = {precision}")).unwrap_or_default();
    paragraph(out, &format!("The closed form H̃s = p − ½ + h(X) − E log|X|{at} (Table I)\n"))?;
    grid.write(out)?;
    paragraph(out, "\nLogarithms are base 2, γ is Euler's constant and ψ is the digamma function.")
}
