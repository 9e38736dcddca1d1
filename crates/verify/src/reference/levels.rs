//! Formats and grids, from their definitions, as runs of bins under rounding to nearest.

use super::{Real, real};

/// `count` bins of one `width` from `start`.
#[derive(Clone)]
pub(crate) struct Run {
    pub(crate) start: Real,
    pub(crate) width: Real,
    pub(crate) count: u64,
}

impl Run {
    pub(crate) fn edge(&self, index: u64) -> Real {
        real(&self.width * index) + &self.start
    }

    pub(super) fn between(start: &Real, end: &Real) -> Self {
        Self { start: start.clone(), width: real(end - start), count: 1 }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Levels {
    /// The paper's format, with E and p.
    Ideal(u32, u32),
    Named(Named),
    /// From −max to max, with a count.
    Grid(f64, u64),
    /// Two's complement, with its bits.
    Integer(u32),
    /// From zero up, with its bits.
    Unsigned(u32),
    /// The sixteen levels of llama.cpp's IQ4 types.
    Iq4,
}

const IQ4: [i32; 16] = [-127, -104, -83, -65, -49, -35, -22, -10, 1, 13, 25, 38, 53, 69, 89, 113];

/// A real format.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Named {
    name: &'static str,
    precision: u32,
    bias: i32,
    largest: f64,
    has_two_zeros: bool,
}

pub(super) const fn named(
    name: &'static str,
    precision: u32,
    bias: i32,
    largest: f64,
    has_two_zeros: bool,
) -> Levels {
    Levels::Named(Named { name, precision, bias, largest, has_two_zeros })
}

pub(crate) const FLOAT64: Levels = named("float64", 53, 1023, f64::MAX, true);
pub(crate) const FLOAT32: Levels = named("float32", 24, 127, f32::MAX as f64, true);
pub(crate) const FLOAT16: Levels = named("float16", 11, 15, 65504.0, true);
pub(crate) const BFLOAT16: Levels = named("bfloat16", 8, 127, 3.3895313892515355e38, true);
pub(crate) const SMALL: [Levels; 8] = [
    named("float8_e4m3fn", 4, 7, 448.0, true),
    named("float8_e5m2", 3, 15, 57344.0, true),
    named("float8_e4m3fnuz", 4, 8, 240.0, false),
    named("float8_e3m4", 5, 3, 15.5, true),
    named("float6_e3m2fn", 3, 3, 28.0, true),
    named("float4_e2m1fn", 2, 1, 6.0, true),
    named("binary8p3", 3, 16, 49152.0, false),
    named("binary8p7", 7, 1, 1.96875, false),
];

impl std::fmt::Display for Levels {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Ideal(e, p) => write!(f, "ideal:E={e},p={p}"),
            Self::Named(named) => f.write_str(named.name),
            Self::Grid(max, count) => write!(f, "grid:min=-{max},max={max},count={count}"),
            Self::Integer(bits) => write!(f, "int{bits}"),
            Self::Unsigned(bits) => write!(f, "uint{bits}"),
            Self::Iq4 => f.write_str("iq4"),
        }
    }
}

impl Levels {
    /// p and the smallest normal value. `None` for a grid.
    pub(crate) fn float(self) -> Option<(u32, Real)> {
        match self {
            Self::Ideal(0, p) => Some((p, real(2).sqrt())),
            Self::Ideal(e, p) => Some((p, real(1) << (1 - (1i32 << (e - 1))))),
            Self::Named(Named { precision, bias, .. }) => Some((precision, real(1) << (1 - bias))),
            Self::Grid(..) | Self::Integer(_) | Self::Unsigned(_) | Self::Iq4 => None,
        }
    }

    /// Every level, in order. Where there are two zeros, both are listed.
    pub(crate) fn values(self) -> Vec<Real> {
        if let Self::Iq4 = self {
            return IQ4.map(real).to_vec();
        }
        let Some((precision, least)) = self.float() else {
            let run = &self.runs()[0];
            return (0..run.count).map(|index| run.edge(index) + real(&run.width / 2u32)).collect();
        };
        let per_binade = 1u32 << (precision - 1);
        let value = |steps: u32, binade: u32| real(&least * steps) << binade >> (precision - 1);
        let normals = (0..)
            .flat_map(|binade| (per_binade..2 * per_binade).map(move |steps| value(steps, binade)));
        let (positive, skipped): (Vec<Real>, _) = match self {
            Self::Named(Named { largest, has_two_zeros, .. }) => {
                let subnormals = (0..per_binade).map(|steps| value(steps, 0));
                (
                    subnormals.chain(normals.take_while(|value| *value <= largest)).collect(),
                    usize::from(!has_two_zeros),
                )
            }
            Self::Ideal(e, _) => (normals.take((per_binade as usize) << e).collect(), 0),
            _ => unreachable!("only formats have a precision"),
        };
        positive[skipped..]
            .iter()
            .rev()
            .map(|value| -value.clone())
            .chain(positive.clone())
            .collect()
    }

    /// The bins of the granular region, in order.
    pub(crate) fn runs(self) -> Vec<Run> {
        let (positive, has_two_zeros) = match (self, self.float()) {
            (Self::Grid(max, count), _) => {
                let width = real(max) * 2u32 / (count - 1);
                return vec![Run { start: -real(&width / 2u32) - max, width, count }];
            }
            (Self::Integer(bits), _) => {
                return vec![Run {
                    start: -(real(1) << (bits - 1)) - 0.5,
                    width: real(1),
                    count: 1 << bits,
                }];
            }
            (Self::Unsigned(bits), _) => {
                return vec![Run { start: real(-0.5), width: real(1), count: 1 << bits }];
            }
            (Self::Iq4, _) => unreachable!("iq4 is checked only through its values"),
            (Self::Ideal(e, _), Some((p, least))) => {
                let largest = (least.clone() << (1i32 << e)) * (1u32 - (real(1) >> p));
                (positive_runs(p, least, &largest, false), true)
            }
            (Self::Named(named), Some((p, least))) => {
                (positive_runs(p, least, &real(named.largest), true), named.has_two_zeros)
            }
            _ => unreachable!("every format has a precision"),
        };
        let mirror = |run: &Run| Run { start: -run.edge(run.count), ..run.clone() };
        let mut runs: Vec<Run> = positive.iter().rev().map(mirror).collect();
        if has_two_zeros {
            runs.push(positive[0].clone());
        } else if let Some(zero) = runs.last_mut() {
            zero.width *= 2;
        }
        runs.extend_from_slice(&positive[1..]);
        runs
    }
}

/// Each binade gives the bin of its first value, then the bins of the others.
fn positive_runs(precision: u32, least: Real, largest: &Real, has_subnormals: bool) -> Vec<Run> {
    let per_binade = 1u64 << (precision - 1);
    let step = |first: &Real| real(first / per_binade);
    let subnormals = has_subnormals.then(|| (real(0), step(&least)));
    let firsts = std::iter::successors(Some(least), |first| Some(real(first * 2u32)));
    let normals =
        firsts.take_while(|first| first <= largest).map(|first| (first.clone(), step(&first)));

    let (mut runs, mut reached) = (Vec::new(), real(0));
    for (first, width) in subnormals.into_iter().chain(normals) {
        let start = real(&width / 2u32) + &first;
        let count = ((real(largest - &first) / &width).to_f64().round() as u64).min(per_binade - 1);
        runs.push(Run::between(&reached, &start));
        let rest = Run { start, width, count };
        reached = rest.edge(count);
        runs.extend((count > 0).then_some(rest));
    }
    runs
}
