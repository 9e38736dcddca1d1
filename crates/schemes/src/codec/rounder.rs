//! Rounds many values at once to any element, as [`Quantizer::round`] rounds one.

mod float;
mod levels;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};
use fpformat::{Format, Overflow, Rounding};
use quantize::Quantizer;

use self::float::FloatKernel;
use self::levels::{BucketTable, Thresholds};
use super::batch::Batch;
use super::vector::{Floats, LANES, Words, for_each_vector};

/// 1.5·2⁵². The last place of a sum with it is 1, so adding it to a small number makes the hardware
/// round that to an integer, ties to even. The integer then stands in the sum's low bits.
const INTEGER_SHIFTER: f64 = (3u64 << 51) as f64;

/// Rounds to one kind of element.
#[derive(Clone, Debug)]
pub(super) struct Rounder {
    kernel: Kernel,
    /// The codes of a NaN whose sign is clear and set.
    nans: [u64; 2],
}

#[derive(Clone, Debug)]
enum Kernel {
    Float(FloatKernel),
    Integer { lowest: f64, highest: f64 },
    Buckets(BucketTable),
    Scalar(ScalarKernel),
}

/// What has no vector code, and is rounded one value at a time.
#[derive(Clone, Debug)]
enum ScalarKernel {
    Format(Format),
    Uneven(Thresholds),
}

/// What a vector of values is rounded to.
#[derive(Clone, Copy)]
pub(super) struct Rounded<S: Simd> {
    pub(super) code: Words<S>,
    pub(super) level: Floats<S>,
}

/// A loop that is compiled once for each kernel and each set of instructions.
pub(super) trait RoundingLoop {
    type Output;

    /// `round` must be given no NaN. [`Rounder::round_any`] sees to that.
    fn run<S: Simd>(self, simd: S, round: impl Fn(Floats<S>) -> Rounded<S>) -> Self::Output;
}

impl Rounder {
    pub(super) fn new(element: &Quantizer) -> Self {
        let kernel = match element.format() {
            Some(format) => return Self::for_format(format),
            None if element.is_integer() => {
                let lowest = element.level(0).unwrap_or(0.0);
                Kernel::Integer { lowest, highest: lowest + (element.level_count() - 1) as f64 }
            }
            None => {
                let list = Thresholds::new(element);
                let buckets = BucketTable::new(&list);
                buckets.map_or(Kernel::Scalar(ScalarKernel::Uneven(list)), Kernel::Buckets)
            }
        };
        Self { kernel, nans: [Batch::STAND_IN_FOR_NAN; 2] }
    }

    pub(super) fn for_format(format: Format) -> Self {
        let scalar = Kernel::Scalar(ScalarKernel::Format(format));
        Self {
            kernel: FloatKernel::new(format).map_or(scalar, Kernel::Float),
            nans: [1.0, -1.0].map(|sign| encode(format, f64::NAN.copysign(sign))),
        }
    }

    /// Replaces each of `values` by its level, and fills `codes`. A NaN's level means nothing.
    pub(super) fn round(&self, values: &mut [f64], codes: &mut [u64]) {
        self.drive(RoundInPlace { rounder: self, values, codes });
    }

    /// Runs `task` with this kernel, in the widest instructions that the processor has.
    pub(super) fn drive<L: RoundingLoop>(&self, task: L) -> L::Output {
        self.drive_at(Level::new(), task)
    }

    fn drive_at<L: RoundingLoop>(&self, level: Level, task: L) -> L::Output {
        dispatch!(level, simd => self.run(simd, task))
    }

    #[inline(always)]
    fn run<S: Simd, L: RoundingLoop>(&self, simd: S, task: L) -> L::Output {
        match self.kernel {
            Kernel::Float(kernel) => task.run(
                simd,
                #[inline(always)]
                move |x| kernel.round(x),
            ),
            Kernel::Integer { lowest, highest } => task.run(
                simd,
                #[inline(always)]
                move |x| {
                    let sum = x.max(lowest).min(highest) + INTEGER_SHIFTER;
                    let code = sum.to_bits() - (INTEGER_SHIFTER + lowest).to_bits();
                    Rounded { code, level: sum - INTEGER_SHIFTER }
                },
            ),
            Kernel::Buckets(ref table) => task.run(simd, table.kernel(simd)),
            Kernel::Scalar(ref kernel) => task.run(
                simd,
                #[inline(always)]
                move |x| {
                    let (codes, levels) = kernel.round(*x);
                    Rounded { code: codes.simd_into(simd), level: levels.simd_into(simd) }
                },
            ),
        }
    }

    /// What this rounder's kernel `round` gives for `x`, which may hold NaNs.
    #[inline(always)]
    pub(super) fn round_any<S: Simd>(
        &self,
        round: &impl Fn(Floats<S>) -> Rounded<S>,
        x: Floats<S>,
    ) -> Rounded<S> {
        let (simd, is_nan) = (x.simd, x.is_nan());
        let Rounded { code, level } = round(is_nan.select(Floats::splat(simd, 0.0), x));
        let (clear, set) = (Words::splat(simd, self.nans[0]), Words::splat(simd, self.nans[1]));
        Rounded { code: is_nan.select(x.is_sign_negative().select(set, clear), code), level }
    }
}

impl ScalarKernel {
    #[inline(never)]
    fn round(&self, values: [f64; LANES]) -> ([u64; LANES], [f64; LANES]) {
        let rounded = values.map(|x| match *self {
            Self::Format(format) => {
                let code = encode(format, x);
                (code, format.decode(code))
            }
            Self::Uneven(ref list) => list.round(x),
        });
        (rounded.map(|(code, _)| code), rounded.map(|(_, level)| level))
    }
}

fn encode(format: Format, x: f64) -> u64 {
    format.encode(x, Rounding::Nearest, Overflow::Saturate).unwrap_or(Batch::STAND_IN_FOR_NAN)
}

struct RoundInPlace<'a> {
    rounder: &'a Rounder,
    values: &'a mut [f64],
    codes: &'a mut [u64],
}

impl RoundingLoop for RoundInPlace<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S, round: impl Fn(Floats<S>) -> Rounded<S>) {
        let mut levels = vec![0.0; self.values.len() + LANES];
        for_each_vector(
            simd,
            self.values,
            self.codes,
            #[inline(always)]
            |at, x, _| {
                let Rounded { code, level } = self.rounder.round_any(&round, x);
                level.store_slice(&mut levels[at..at + LANES]);
                code
            },
        );
        self.values.copy_from_slice(&levels[..self.values.len()]);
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
            for instructions in [Level::new(), Level::baseline()] {
                let (mut codes, mut levels) = (vec![0; values.len()], values.clone());
                let task =
                    RoundInPlace { rounder: &rounder, values: &mut levels, codes: &mut codes };
                rounder.drive_at(instructions, task);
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
