//! Rounds many values at once to any element, as [`Quantizer::round`] rounds one.
//!
//! The loops are compiled for AVX-512, AVX2 and any other processor.

mod float;
mod levels;

use fpformat::{Format, Overflow, Rounding};
use multiversion::multiversion;
use quantize::Quantizer;

use self::float::FloatKernel;
use self::levels::LevelTable;
use super::loss::{Batch, Gauge, Loss, Results};

/// What a NaN is given where the element has no code for it.
pub(super) const STAND_IN_FOR_NAN: u16 = 0;

/// Adding this to a small number makes the hardware round it to an integer, ties to even.
const INTEGER_SHIFTER: f64 = (3u64 << 51) as f64;

#[derive(Clone, Debug)]
pub(super) enum Rounder {
    Float(FloatKernel),
    /// From the first to the second.
    Integer(f64, f64),
    Levels(LevelTable),
    /// A format that has no kernel.
    Scalar(Format),
}

impl Rounder {
    pub(super) fn new(element: &Quantizer) -> Self {
        match element.format() {
            Some(format) => FloatKernel::new(format).map_or(Self::Scalar(format), Self::Float),
            None if element.is_integer() => {
                let half = (element.level_count() / 2) as f64;
                Self::Integer(-half, half - 1.0)
            }
            None => Self::Levels(LevelTable::new(element)),
        }
    }

    /// Gives each of `values` its level, and the low 16 bits of its code. A NaN's level means nothing.
    pub(super) fn round(&self, values: &[f64], codes: &mut [u16], levels: &mut [f64]) {
        round_dispatched(self, values, codes, levels);
    }

    /// Gives each value of `batch`, once divided by its scale, its code.
    pub(super) fn cast(&self, gauge: Gauge, batch: Batch, out: &mut Results) -> Loss {
        cast_dispatched(self, gauge, batch, out)
    }

    #[inline(always)]
    fn drive<L: Loop>(&self, task: L) -> L::Output {
        match *self {
            Self::Float(kernel) if L::MAY_HAVE_NANS => task.run(
                #[inline(always)]
                move |x| kernel.round(x),
            ),
            Self::Float(kernel) => task.run(
                #[inline(always)]
                move |x| kernel.round_number(x),
            ),
            Self::Integer(lowest, highest) => task.run(
                #[inline(always)]
                move |x| {
                    let raised = if x > lowest { x } else { lowest };
                    let sum = INTEGER_SHIFTER + if raised < highest { raised } else { highest };
                    (sum.to_bits() - (INTEGER_SHIFTER + lowest).to_bits(), sum - INTEGER_SHIFTER)
                },
            ),
            Self::Levels(ref table) => table.drive(task),
            Self::Scalar(format) => task.run(|x| {
                let code = format.encode(x, Rounding::Nearest, Overflow::Saturate);
                code.map_or((STAND_IN_FOR_NAN.into(), 0.0), |code| (code, format.decode(code)))
            }),
        }
    }
}

#[multiversion(targets("x86_64+avx512f+avx512bw+avx512dq+avx512vl", "x86_64+avx2"))]
fn round_dispatched(rounder: &Rounder, values: &[f64], codes: &mut [u16], levels: &mut [f64]) {
    rounder.drive(Round { values, codes, levels });
}

#[multiversion(targets("x86_64+avx512f+avx512bw+avx512dq+avx512vl", "x86_64+avx2"))]
fn cast_dispatched(rounder: &Rounder, gauge: Gauge, batch: Batch, out: &mut Results) -> Loss {
    if gauge.is_tame {
        rounder.drive(CastBatch::<true> { gauge, batch, out })
    } else {
        rounder.drive(CastBatch::<false> { gauge, batch, out })
    }
}

/// A loop that is compiled once for each way of rounding.
trait Loop {
    type Output;
    const MAY_HAVE_NANS: bool = true;

    /// `round` gives a value's code and level.
    fn run(self, round: impl Fn(f64) -> (u64, f64)) -> Self::Output;
}

struct Round<'a> {
    values: &'a [f64],
    codes: &'a mut [u16],
    levels: &'a mut [f64],
}

impl Loop for Round<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self, round: impl Fn(f64) -> (u64, f64)) {
        for ((&x, code), level) in self.values.iter().zip(self.codes).zip(self.levels) {
            let rounded = round(x);
            (*code, *level) = (rounded.0 as u16, rounded.1);
        }
    }
}

struct CastBatch<'a, const IS_TAME: bool> {
    gauge: Gauge,
    batch: Batch<'a>,
    out: &'a mut Results,
}

impl<const IS_TAME: bool> Loop for CastBatch<'_, IS_TAME> {
    type Output = Loss;
    const MAY_HAVE_NANS: bool = !IS_TAME;

    #[inline(always)]
    fn run(self, round: impl Fn(f64) -> (u64, f64)) -> Loss {
        self.gauge.cast::<IS_TAME>(self.batch, self.out, round)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Up to 4,096 values, their midpoints and the neighbours of each, with the extremes of binary64.
    fn hard_cases(element: &Quantizer) -> Vec<f64> {
        let step = if element.format().is_some_and(|format| format.bits() <= 16) {
            1
        } else {
            element.level_count() / 4096 + 1
        };
        let indices = (0..element.level_count()).step_by(step as usize);
        let level = |index: u64| element.level(index.min(element.level_count() - 1)).unwrap();
        let places =
            indices.flat_map(|index| [level(index), level(index).midpoint(level(index + 1))]);
        let extremes = [f64::NAN, f64::INFINITY, f64::MAX, 1e-320, 0.0, 1.04 * level(u64::MAX)];
        let places = places.chain(extremes.into_iter().flat_map(|x| [x, -x]));
        places.flat_map(|x| [x.next_down(), x, x.next_up()]).collect()
    }

    fn elements() -> Vec<Quantizer> {
        let custom = (2..=9)
            .flat_map(|e| (1..=7).flat_map(move |p| [Format::ieee(e, p), Format::finite(e, p)]));
        let formats = Format::standard().chain(custom.flatten()).chain(Format::ideal(3, 3));
        let others = [
            Quantizer::grid(-127.0, 127.0, 255),
            Quantizer::grid(-1.0, 0.7, 65_536),
            Quantizer::grid(f64::MIN, f64::MAX, 5),
            Quantizer::levels(vec![3.0]),
            Quantizer::levels(vec![-1.0, 1.0]),
            Quantizer::levels(vec![-1e9, 0.0, 1e-9, 2e-9, 3e-9, 0.1]),
        ];
        let others = others.into_iter().chain((2..=16).map(Quantizer::integer)).map(Result::unwrap);
        formats.map(Quantizer::from).chain(others).chain(fp_schemes::named_elements()).collect()
    }

    #[test]
    fn vector_and_portable_loops_equal_the_scalar_rounding() {
        for element in elements() {
            let (rounder, values) = (Rounder::new(&element), hard_cases(&element));
            let portably: fn(&Rounder, &[f64], &mut [u16], &mut [f64]) =
                |rounder, values, codes, levels| rounder.drive(Round { values, codes, levels });
            for round in [round_dispatched, portably] {
                let (mut codes, mut levels) = (vec![0; values.len()], vec![0.0; values.len()]);
                round(&rounder, &values, &mut codes, &mut levels);
                for ((&x, code), level) in values.iter().zip(codes).zip(levels) {
                    assert!(x.is_nan() || element.round(x) == Some(level), "{element} {x:e}");
                    match element.format() {
                        Some(format) => {
                            let expected = format.encode(x, Rounding::Nearest, Overflow::Saturate);
                            assert_eq!(
                                code,
                                expected.map_or(STAND_IN_FOR_NAN, |code| code as u16),
                                "{element} {x:e}"
                            );
                        }
                        None if x.is_nan() => assert_eq!(code, STAND_IN_FOR_NAN),
                        None => {
                            assert_eq!(element.level(code.into()), Some(level), "{element} {x:e}")
                        }
                    }
                }
            }
        }
    }
}
