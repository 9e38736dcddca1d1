//! What becomes of the mass outside the granular region.

use fp_distributions::{Measure, Point};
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

impl TailSymbol {
    /// The parts of the line outside U that it takes.
    pub(crate) fn tails(&self) -> &[Interval] {
        match self {
            Self::Clipped { tail, .. } | Self::Own(tail) => std::slice::from_ref(tail),
            Self::Shared(tails) => tails,
        }
    }
}

/// A symbol that receives mass from outside U: an outermost level, an infinity or a NaN.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct OverflowSymbol {
    /// The mass of its bin in U, which a sum over the bins has seen. Zero if it has no bin.
    pub inside: f64,
    /// The mass that it receives from outside U. It is positive.
    pub outside: f64,
}

impl Quantizer {
    /// The symbols, two at most, that receive mass from outside U. A single level takes it all.
    pub fn overflow_symbols(&self, measure: &Measure) -> impl Iterator<Item = OverflowSymbol> {
        let mass = |&[low, high]: &Interval| measure.mass_between(low, high);
        let weigh = move |symbol: TailSymbol| {
            let outside: f64 = symbol.tails().iter().map(mass).sum();
            if outside == 0.0 {
                return None;
            }
            let inside =
                if let TailSymbol::Clipped { bin, .. } = &symbol { mass(bin) } else { 0.0 };
            Some(OverflowSymbol { inside, outside })
        };
        let (only_level, tails) = match self.level_count() {
            1 => (Some(OverflowSymbol { inside: 0.0, outside: 1.0 }), None),
            _ => (None, Some(self.tail_symbols())),
        };
        only_level.into_iter().chain(tails.into_iter().flatten().filter_map(weigh))
    }

    /// The symbols of the two tails. There must be two levels or more.
    pub(crate) fn tail_symbols(&self) -> impl Iterator<Item = TailSymbol> {
        let (first, last) = (self.run(0), self.run(self.run_count() - 1));
        let bins = [
            [first.edge(0), first.edge(1)],
            [last.edge(last.count() - 1), last.edge(last.count())],
        ];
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
