//! The table that `entropy --fields` adds.

use std::io::{self, Write};

use fpentropy::{EntropyRecord, Quantizer};

use super::entropy::exact;
use super::short;
use crate::grid::{Grid, paragraph};

const HEADINGS: [&str; 6] = [
    "format",
    "sign\n(bits)",
    "exponent\n(bits)",
    "mantissa\n(bits)",
    "sum\n(bits)",
    "exponent coded\n(bits)",
];

/// Each of `records` is that of the quantizer in the same place.
pub(crate) fn fields(
    out: &mut dyn Write,
    records: &[EntropyRecord],
    quantizers: &[Quantizer],
) -> io::Result<()> {
    let mut grid = Grid::new(HEADINGS);
    for (r, quantizer) in records.iter().zip(quantizers) {
        let fields = [r.sign_entropy, r.exponent_entropy, r.mantissa_entropy];
        // The sign and the mantissa together take p bits.
        let uncoded = quantizer.format().map(|format| f64::from(format.precision()));
        let totals = [fields.into_iter().sum(), [r.exponent_entropy, uncoded].into_iter().sum()];
        let cells = fields.into_iter().chain(totals).map(|bits| exact(bits, r.error_estimate));
        grid.row([short(&r.format)].into_iter().chain(cells));
    }
    paragraph(out, "\nEntropy of each field\n")?;
    grid.write(out)?;
    paragraph(
        out,
        "\nSum: the least size if each field is coded apart. Exponent coded: the least size if the \
         sign and the mantissa are stored as they are.",
    )
}
