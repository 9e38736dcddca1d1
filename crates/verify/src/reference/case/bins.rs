//! From a canonical spec to the bins of a format, and the bin that a value is rounded into.

use anyhow::{Context, Result, bail};
use rug::float::Special;

use super::Spec;
use crate::reference::fields::code_of;
use crate::reference::levels::{BFLOAT16, FLOAT16, FLOAT32, FLOAT64, Levels, Run, SMALL, named};
use crate::reference::{Real, real};

/// A grid's step is rounded to 256 bits, so a value this many binades of a bin from an edge is on it.
/// No float64 comes so near without lying on the edge, unless it is as small as that itself.
const TIE_BITS: u32 = 190;

/// The named formats that the other checks do not use.
const OTHERS: [Levels; 10] = [
    named("tf32", 11, 127, 3.4011621342146535e38, true),
    named("float8_e4m3", 4, 7, 240.0, true),
    named("float8_e4m3b11fnuz", 4, 11, 30.0, false),
    named("float8_e5m2fnuz", 3, 16, 57344.0, false),
    named("float6_e2m3fn", 4, 1, 7.5, true),
    named("binary8p1", 1, 64, 4.611686018427388e18, false),
    named("binary8p2", 2, 32, 2147483648.0, false),
    named("binary8p4", 4, 8, 224.0, false),
    named("binary8p5", 5, 4, 15.0, false),
    named("binary8p6", 6, 2, 3.875, false),
];

/// Which bin takes a value on the edge between two.
#[derive(Clone, Copy)]
enum Tie {
    EvenCode,
    AwayFromZero,
    /// The lowest of the integers is even.
    EvenIndex,
    Up,
}

pub(super) struct Bins {
    pub(super) runs: Vec<Run>,
    tie: Tie,
}

impl Bins {
    pub(super) fn parse(canonical: &str, listed: impl FnOnce() -> Vec<f64>) -> Result<Self> {
        let spec = Spec::new(canonical);
        let from = |levels: Levels, tie| Ok(Self { runs: levels.runs(), tie });
        let wide = [FLOAT64, FLOAT32, FLOAT16, BFLOAT16];
        let mut known = wide.into_iter().chain(SMALL).chain(OTHERS);
        if let Some(levels) = known.find(|levels| levels.to_string() == canonical) {
            return from(levels, Tie::EvenCode);
        }
        if let Some(bits) = canonical.strip_prefix("int") {
            return from(Levels::Integer(bits.parse()?), Tie::EvenIndex);
        }
        if let Some(bits) = canonical.strip_prefix("uint") {
            return from(Levels::Unsigned(bits.parse()?), Tie::EvenIndex);
        }
        match spec.name {
            "ideal" => {
                from(Levels::Ideal(spec.get("E")? as u32, spec.get("p")? as u32), Tie::AwayFromZero)
            }
            "ieee" | "finite" => from(custom_float(&spec)?, Tie::EvenCode),
            "grid" => {
                let (min, count) = (spec.get("min")?, spec.get("count")? as u64);
                let width = (real(spec.get("max")?) - min) / (count - 1).max(1);
                let start = min - real(&width / 2u32);
                Ok(Self { runs: vec![Run { start, width, count }], tie: Tie::Up })
            }
            "levels" | "nf4" | "iq4" => {
                Ok(Self { runs: between_midpoints(&listed())?, tie: Tie::Up })
            }
            name => bail!("it has no format named {name}"),
        }
    }

    pub(super) fn count(&self) -> u64 {
        self.runs.iter().map(|run| run.count).sum()
    }

    /// The lower edge of the bin at `index`, which is below the count.
    fn edge(&self, mut index: u64) -> Real {
        let mut run = 0;
        while index >= self.runs[run].count {
            (index, run) = (index - self.runs[run].count, run + 1);
        }
        self.runs[run].edge(index)
    }

    pub(super) fn edges_with_tails(&self, index: u64) -> [Real; 2] {
        [
            if index == 0 { real(Special::NegInfinity) } else { self.edge(index) },
            if index + 1 == self.count() { real(Special::Infinity) } else { self.edge(index + 1) },
        ]
    }

    /// The bin that `x` is rounded into. Zero is +0.
    pub(super) fn index_of(&self, x: f64) -> u64 {
        // The edges of floats and of the integers are exact, and those of a grid are not.
        let slack = match (self.tie, &self.runs[..]) {
            (Tie::Up, [only]) => real(&only.width >> TIE_BITS),
            _ => real(0),
        };
        let (mut bin, mut past, reach) = (0, self.count(), slack + x);
        while past - bin > 1 {
            let middle = bin.midpoint(past);
            if self.edge(middle) <= reach { bin = middle } else { past = middle }
        }
        let goes_down = match self.tie {
            Tie::EvenCode => code_of(bin, self.count()).1 % 2 == 1,
            Tie::AwayFromZero => x < 0.0,
            Tie::EvenIndex => bin % 2 == 1,
            Tie::Up => false,
        };
        bin - u64::from(bin > 0 && goes_down && self.edge(bin) == x)
    }
}

/// `ieee` spends its top exponent on the infinities and NaN, and `finite` does not.
fn custom_float(spec: &Spec) -> Result<Levels> {
    let (exponents, precision) = (1i32 << spec.get("E")? as u32, spec.get("p")? as u32);
    let bias = spec.optional("bias")?.map_or(exponents / 2 - 1, |bias| bias as i32);
    let top = exponents - 1 - i32::from(spec.name == "ieee") - bias;
    let largest = (2u32 - (real(2) >> precision)) << top;
    Ok(named("a custom float", precision, bias, largest.to_f64(), true))
}

/// One run for each of `levels`, which are in order. The outer bins are centred on their levels.
fn between_midpoints(levels: &[f64]) -> Result<Vec<Run>> {
    let (first, last) = levels.first().zip(levels.last()).context("it needs a level")?;
    let inner: Vec<Real> = levels.windows(2).map(|two| (real(two[0]) + two[1]) / 2u32).collect();
    let mirror =
        |level: f64, edge: Option<&Real>| edge.map_or(real(level), |e| real(level) * 2 - e);
    let ends = [mirror(*first, inner.first()), mirror(*last, inner.last())];
    let edges: Vec<&Real> = [&ends[0]].into_iter().chain(&inner).chain([&ends[1]]).collect();
    Ok(edges.windows(2).map(|two| Run::between(two[0], two[1])).collect())
}
