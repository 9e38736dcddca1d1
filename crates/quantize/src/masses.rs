//! A mixed distribution as one quantizer sees it: each point mass is with the symbol that it rounds to.

use fp_distributions::{Measure, Mixed, Point};
use fp_numerics::search::first_index;
use fpformat::Format;

use crate::Quantizer;
use crate::tails::{Interval, OverflowSymbol, TailSymbol};

/// A bin, as the index of its run and its index in that run.
pub(crate) type BinIndex = (usize, u64);

/// Where the quantizer's own rounding sends a value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Destination {
    Bin(BinIndex),
    /// The symbol of the lower tail (0) or of the upper one (1).
    Tail(usize),
    /// +0 under rounding up. Nothing but zero itself becomes +0 then, so that symbol has no bin.
    LoneZero,
}

/// A bin that holds point masses.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PointBin {
    pub(crate) index: BinIndex,
    pub(crate) edges: Interval,
    /// That of its points alone.
    pub(crate) mass: f64,
}

/// What the summation takes in place of a density. The quantizer has two levels or more.
pub(crate) struct Masses<'a> {
    /// The density, if it has any mass.
    pub(crate) measure: Option<Measure<'a>>,
    /// The mass of the density.
    pub(crate) weight: f64,
    /// In order, and each bin once.
    pub(crate) bins: Vec<PointBin>,
    /// The mass of the points below U, and of those above it.
    pub(crate) tails: [f64; 2],
    /// The mass at [`Destination::LoneZero`].
    pub(crate) lone_zero: f64,
}

impl<'a> Masses<'a> {
    pub(crate) fn new(quantizer: &Quantizer, mixed: &'a Mixed) -> Self {
        let density = mixed.density().filter(|(_, weight)| weight.to_f64() > 0.0);
        let mut masses = Self {
            measure: density.map(|(density, _)| Measure::new(density)),
            weight: density.map_or(0.0, |(_, weight)| weight.to_f64()),
            bins: Vec::new(),
            tails: [0.0; 2],
            lone_zero: 0.0,
        };
        // Rounding is monotone, so the points of one bin follow each other.
        for &(at, mass) in mixed.points() {
            let mass = mass.to_f64();
            match (quantizer.destination(at), masses.bins.last_mut()) {
                (Destination::Bin(index), Some(last)) if last.index == index => last.mass += mass,
                (Destination::Bin(index), _) => {
                    let run = quantizer.run(index.0);
                    let edges = [run.edge(index.1), run.edge(index.1 + 1)];
                    masses.bins.push(PointBin { index, edges, mass });
                }
                (Destination::Tail(side), _) => masses.tails[side] += mass,
                (Destination::LoneZero, _) => masses.lone_zero += mass,
            }
        }
        masses
    }

    /// What the density alone puts in an interval.
    pub(crate) fn of_density(&self, [low, high]: Interval) -> f64 {
        self.measure.as_ref().map_or(0.0, |measure| self.weight * measure.mass_between(low, high))
    }

    /// The whole mass of the bin with these `edges`.
    fn of_bin(&self, edges: Interval) -> f64 {
        let points = self.bins.iter().find(|bin| bin.edges == edges);
        self.of_density(edges) + points.map_or(0.0, |bin| bin.mass)
    }

    /// The mass of one of [`Quantizer::tail_symbols`], in U and outside it. Either may be zero.
    pub(crate) fn of_tail_symbol(&self, symbol: &TailSymbol) -> OverflowSymbol {
        let of_tail =
            |&tail: &Interval| self.of_density(tail) + self.tails[usize::from(tail[0].is_finite())];
        let inside =
            if let TailSymbol::Clipped { bin, .. } = symbol { self.of_bin(*bin) } else { 0.0 };
        OverflowSymbol { inside, outside: symbol.tails().iter().map(of_tail).sum() }
    }
}

impl Quantizer {
    /// Where the finite value `x` goes. There must be two levels or more.
    pub(crate) fn destination(&self, x: f64) -> Destination {
        let [low, high] = [0, self.run_count()].map(|index| self.start_of_run(index));
        let is_within = (low..=high).contains(&x.into());
        let Some(bin) = self.bin_of(x).filter(|_| is_within) else {
            return Destination::Tail(usize::from(Point::from(x) >= high));
        };
        let is_negative_zero = self.format().is_some_and(Format::has_negative_zero)
            && self.level_of(bin) == Point::ZERO
            && self.run(bin.0).edge(bin.1) < Point::ZERO;
        if x == 0.0 && is_negative_zero { Destination::LoneZero } else { Destination::Bin(bin) }
    }

    /// The bin of the level that the finite value `x` rounds to. `None` if `x` overflows to an
    /// infinity or a NaN. There must be two levels or more.
    pub(crate) fn bin_of(&self, x: f64) -> Option<BinIndex> {
        let rounded = Point::from(self.round(x).filter(|rounded| rounded.is_finite())?);
        // The two differ only if x is on an edge, where the rounding breaks the tie.
        let lower = self.first_bin(|top| top >= x.into());
        let upper = self.first_bin(|top| top > x.into());
        let distance = |bin| (self.level_of(bin) - rounded).abs();
        Some(if distance(lower) < distance(upper) { lower } else { upper })
    }

    /// The first bin whose upper edge `is_past` something, or else the last bin.
    fn first_bin(&self, is_past: impl Fn(Point) -> bool) -> BinIndex {
        let last_run = self.run_count() as u64 - 1;
        let index = first_index(last_run, |i| is_past(self.start_of_run(i as usize + 1))) as usize;
        let run = self.run(index);
        (index, first_index(run.count() - 1, |i| is_past(run.edge(i + 1))))
    }

    /// The exact level of a bin.
    pub(crate) fn level_of(&self, (run, index): BinIndex) -> Point {
        self.run(run).level(index)
    }
}
