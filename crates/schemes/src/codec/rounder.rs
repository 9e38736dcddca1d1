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
use super::batch::Batch;

/// 1.5·2⁵². The last place of a sum with it is 1, so adding it to a small number makes the hardware
/// round that to an integer, ties to even. The integer then stands in the sum's low bits.
const INTEGER_SHIFTER: f64 = (3u64 << 51) as f64;

/// The kernel that rounds to one kind of element.
#[derive(Clone, Debug)]
pub(super) enum Rounder {
    Float(FloatKernel),
    Integer {
        lowest: f64,
        highest: f64,
    },
    Levels(LevelTable),
    /// A format that has no kernel, and is rounded one value at a time.
    Scalar(Format),
}

/// A loop that is compiled once for each kernel, so that the rounding is inlined and vectorised.
pub(super) trait RoundingLoop {
    type Output;

    /// `round` gives a value's code and level.
    fn run(self, round: impl Fn(f64) -> (u64, f64)) -> Self::Output;
}

impl Rounder {
    pub(super) fn new(element: &Quantizer) -> Self {
        match element.format() {
            Some(format) => Self::for_format(format),
            None if element.is_integer() => {
                let lowest = element.level(0).unwrap_or(0.0);
                Self::Integer { lowest, highest: lowest + (element.level_count() - 1) as f64 }
            }
            None => Self::Levels(LevelTable::new(element)),
        }
    }

    pub(super) fn for_format(format: Format) -> Self {
        FloatKernel::new(format).map_or(Self::Scalar(format), Self::Float)
    }

    /// Replaces each of `values` by its level, and fills `codes`. A NaN's level means nothing.
    pub(super) fn round(&self, values: &mut [f64], codes: &mut [u64]) {
        round_dispatched(self, values, codes);
    }

    /// Runs `task` with this kernel.
    #[inline(always)]
    pub(super) fn drive<L: RoundingLoop>(&self, task: L) -> L::Output {
        match *self {
            Self::Float(kernel) => task.run(
                #[inline(always)]
                move |x| kernel.round(x),
            ),
            Self::Integer { lowest, highest } => task.run(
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
                code.map_or((Batch::STAND_IN_FOR_NAN, 0.0), |code| (code, format.decode(code)))
            }),
        }
    }
}

#[multiversion(targets("x86_64+avx512f+avx512bw+avx512dq+avx512vl", "x86_64+avx2"))]
fn round_dispatched(rounder: &Rounder, values: &mut [f64], codes: &mut [u64]) {
    rounder.drive(RoundInPlace { values, codes });
}

struct RoundInPlace<'a> {
    values: &'a mut [f64],
    codes: &'a mut [u64],
}

impl RoundingLoop for RoundInPlace<'_> {
    type Output = ();

    #[inline(always)]
    fn run(self, round: impl Fn(f64) -> (u64, f64)) {
        for (x, code) in self.values.iter_mut().zip(self.codes) {
            (*code, *x) = round(*x);
        }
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
        formats.map(Quantizer::from).chain(others).chain(crate::named_elements()).collect()
    }

    #[test]
    fn vector_and_portable_loops_equal_the_scalar_rounding() {
        for element in elements() {
            let (rounder, values) = (Rounder::new(&element), hard_cases(&element));
            let portably: fn(&Rounder, &mut [f64], &mut [u64]) =
                |rounder, values, codes| rounder.drive(RoundInPlace { values, codes });
            for round in [round_dispatched, portably] {
                let (mut codes, mut levels) = (vec![0; values.len()], values.clone());
                round(&rounder, &mut levels, &mut codes);
                for ((&x, code), level) in values.iter().zip(codes).zip(levels) {
                    assert!(x.is_nan() || element.round(x) == Some(level), "{element} {x:e}");
                    match element.format() {
                        Some(format) => {
                            let expected = format.encode(x, Rounding::Nearest, Overflow::Saturate);
                            assert_eq!(
                                code,
                                expected.unwrap_or(Batch::STAND_IN_FOR_NAN),
                                "{element} {x:e}"
                            );
                        }
                        None if x.is_nan() => assert_eq!(code, Batch::STAND_IN_FOR_NAN),
                        None => {
                            assert_eq!(element.level(code), Some(level), "{element} {x:e}")
                        }
                    }
                }
            }
        }
    }
}
