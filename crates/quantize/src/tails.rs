//! What becomes of the mass outside the granular region.

use fp_distributions::Point;
use fpformat::{Overflow, Rounding};

use crate::Quantizer;

/// An interval of the line.
pub(crate) type Interval = [Point; 2];

/// A symbol that receives mass from outside U.
pub(crate) enum TailSymbol {
    /// The outermost bin, which also takes its tail.
    Clipped { bin: Interval, tail: Interval },
    /// An infinity or a NaN for one tail.
    Own(Interval),
    /// The one NaN that takes both tails.
    Shared([Interval; 2]),
}

impl Quantizer {
    /// The symbols of the two tails. There must be two levels or more.
    pub(crate) fn tail_symbols(&self) -> impl Iterator<Item = TailSymbol> {
        let (first, last) = (self.run(0), self.run(self.run_count() - 1));
        let bins =
            [[first.edge(0), first.edge(1)], [last.edge(last.count - 1), last.edge(last.count)]];
        let tails = [[f64::NEG_INFINITY.into(), bins[0][0]], [bins[1][1], f64::INFINITY.into()]];

        let format = self.format().filter(|format| {
            self.overflow() == Overflow::NonFinite && (format.has_infinity() || format.has_nan())
        });
        // A value that is rounded toward zero saturates all the same.
        let escapes = [Rounding::Down, Rounding::Up].map(|outward| {
            format.is_some() && [Rounding::Nearest, outward].contains(&self.rounding())
        });
        let one_code = format.is_some_and(|f| !f.has_infinity() && !f.has_negative_zero());
        let symbol = |side: usize| match escapes[side] {
            true => TailSymbol::Own(tails[side]),
            false => TailSymbol::Clipped { bin: bins[side], tail: tails[side] },
        };
        let symbols = match one_code && escapes == [true; 2] {
            true => [Some(TailSymbol::Shared(tails)), None],
            false => [Some(symbol(0)), Some(symbol(1))],
        };
        symbols.into_iter().flatten()
    }
}
