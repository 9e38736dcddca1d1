//! Branch-free rounding of whole blocks, compiled for AVX-512, AVX2 and any other processor.
//!
//! Adding a power of two whose last place is the target's step makes the hardware round to that
//! step, ties to even. The low bits of the sum then hold the significand.

use std::ops::Add;

use fpformat::{Format, Overflow, Rounding};
use multiversion::multiversion;

use super::tiles::{BLOCK, Tile};

const EXPONENT: u64 = 0x7FF << 52;

/// What a cast loses.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Loss {
    /// The sum of the squared errors, in the job's unit.
    pub(super) noise: f64,
    pub(super) clipped: u64,
    pub(super) flushed: u64,
}

impl Add for Loss {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            noise: self.noise + other.noise,
            clipped: self.clipped + other.clipped,
            flushed: self.flushed + other.flushed,
        }
    }
}

/// A format's constants.
#[derive(Clone, Copy, Debug)]
pub(super) struct Kernel {
    largest: f64,
    /// The bits of the smallest normal value.
    floor: u64,
    /// 53 − p.
    dropped: u64,
    sign: u64,
    /// The code of a negative value that rounds to zero.
    negative_zero: u64,
    /// The codes of a NaN whose sign is clear and set.
    nans: [u64; 2],
    code_bits: u32,
}

impl Kernel {
    /// `None` for wide formats, those at the edge of binary64, and those whose ties are not even.
    pub(super) fn new(format: Format) -> Option<Self> {
        let code = |x: f64| format.encode(x, Rounding::Nearest, Overflow::Saturate);
        let (bits, dropped) = (format.bits(), 53 - format.precision());
        let in_range =
            format.min_exponent() >= -1022 && format.max_exponent() + dropped as i32 <= 1023;
        if bits > 16 || format.precision() <= 1 || format.is_ideal() || !in_range {
            return None;
        }
        Some(Self {
            largest: format.largest(),
            floor: format.smallest_normal().to_bits(),
            dropped: dropped.into(),
            sign: 1 << (bits - 1),
            negative_zero: code(-0.0)?,
            nans: [1.0, -1.0].map(|sign| code(f64::NAN.copysign(sign)).unwrap_or(1 << bits)),
            code_bits: bits + u32::from(!format.has_nan()),
        })
    }

    /// The width of the codes, with room for a NaN where the format has none.
    pub(super) fn code_bits(&self) -> u32 {
        self.code_bits
    }

    /// The code of `x`, and the magnitude of its value.
    #[inline(always)]
    fn encode(&self, x: f64) -> (u16, f64) {
        let size = if x.abs() < self.largest { x.abs() } else { self.largest };
        let binade = (size.to_bits() & EXPONENT).max(self.floor);
        let shifter = f64::from_bits(binade + (self.dropped << 52));
        let sum = size + shifter;
        let unsigned =
            (sum.to_bits() - shifter.to_bits()) + ((binade - self.floor) >> self.dropped);
        let negative = if unsigned == 0 { self.negative_zero } else { unsigned | self.sign };
        let [positive, negative] = if x.is_nan() { self.nans } else { [unsigned, negative] };
        (if x.is_sign_negative() { negative } else { positive } as u16, sum - shifter)
    }

    /// Fills `codes` from `tile`. A value is clipped if it passes the largest by the factor `slack`.
    pub(super) fn round(
        &self,
        tile: &Tile,
        unit: f64,
        slack: f64,
        codes: &mut [[u16; BLOCK]],
    ) -> Loss {
        round_dispatched(*self, &tile.blocks, &tile.scales, [unit, slack], codes)
    }
}

#[multiversion(targets("x86_64+avx512f+avx512bw+avx512dq+avx512vl", "x86_64+avx2"))]
fn round_dispatched(
    kernel: Kernel,
    blocks: &[[f64; BLOCK]],
    scales: &[f64],
    factors: [f64; 2],
    codes: &mut [[u16; BLOCK]],
) -> Loss {
    round_blocks(kernel, blocks, scales, factors, codes)
}

#[inline(always)]
fn round_blocks(
    kernel: Kernel,
    blocks: &[[f64; BLOCK]],
    scales: &[f64],
    [unit, slack]: [f64; 2],
    codes: &mut [[u16; BLOCK]],
) -> Loss {
    let limit = kernel.largest * slack;
    let (mut noise, mut clipped, mut flushed) = ([0.0; BLOCK], [0u64; BLOCK], [0u64; BLOCK]);
    for ((block, &scale), codes) in blocks.iter().zip(scales).zip(codes) {
        for k in 0..BLOCK {
            let (size, scaled) = (block[k].abs(), block[k] / scale);
            let rounded;
            (codes[k], rounded) = kernel.encode(scaled);
            let (is_finite, error) = (size < f64::INFINITY, (size - rounded * scale) * unit);
            noise[k] += if is_finite { error * error } else { 0.0 };
            clipped[k] += u64::from(is_finite & (scaled.abs() > limit));
            flushed[k] += u64::from((size > 0.0) & (rounded == 0.0));
        }
    }
    Loss { noise: noise.iter().sum(), clipped: clipped.iter().sum(), flushed: flushed.iter().sum() }
}

/// The OCP scale of each block for a target whose top level is `largest`.
#[multiversion(targets("x86_64+avx512f+avx512bw+avx512dq+avx512vl", "x86_64+avx2"))]
pub(super) fn block_scales(blocks: &[[f64; BLOCK]], largest: f64, scales: &mut [f64]) {
    let top = i64::from(libm::ilogb(largest));
    for (block, scale) in blocks.iter().zip(scales) {
        // Otherwise the compiler vectorises across blocks, with slow gathers.
        let block = std::hint::black_box(block);
        // Adding one to the exponent field makes what is not finite negative.
        let raised = block.iter().map(|x| ((x.to_bits() & EXPONENT) + (1 << 52)) as i64);
        let field = (raised.fold(0, i64::max) >> 52) - 1;
        let exponent = if field <= 0 { -127 } else { (field - 1023 - top).clamp(-127, 127) };
        *scale = f64::from_bits(((exponent + 1023) as u64) << 52);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Every value, every midpoint and the neighbours of each, with the extremes of binary64.
    fn hard_cases(format: Format) -> Vec<[f64; BLOCK]> {
        let values: Vec<f64> = (0..).map_while(|index| format.value(index)).collect();
        let midpoints = values.windows(2).map(|pair| pair[0].midpoint(pair[1]));
        let extremes = [f64::NAN, f64::INFINITY, f64::MAX, 1e-320, 1.04 * format.largest()];
        let places =
            midpoints.chain(values.clone()).chain(extremes.into_iter().flat_map(|x| [x, -x]));
        let mut cases: Vec<f64> = places.flat_map(|x| [x.next_down(), x, x.next_up()]).collect();
        cases.resize(cases.len().next_multiple_of(BLOCK), 0.0);
        cases.as_chunks().0.to_vec()
    }

    #[test]
    fn vector_and_portable_codes_equal_the_scalar_rounding() {
        let custom = (2..=9).flat_map(|e| (2..=7).map(move |p| Format::ieee(e, p).unwrap()));
        let served = Format::standard().chain(custom).filter_map(|f| Some((f, Kernel::new(f)?)));
        let served: Vec<_> = served.collect();
        assert_eq!(served.len(), 18 + 48);
        for (format, kernel) in served {
            let blocks = hard_cases(format);
            let scales = vec![1.0; blocks.len()];
            for round in [round_dispatched, round_blocks] {
                let mut codes = vec![[0; BLOCK]; blocks.len()];
                round(kernel, &blocks, &scales, [1.0; 2], &mut codes);
                for (&x, &code) in blocks.as_flattened().iter().zip(codes.as_flattened()) {
                    let expected = format.encode(x, Rounding::Nearest, Overflow::Saturate);
                    assert_eq!(
                        u64::from(code),
                        expected.unwrap_or(1 << format.bits()),
                        "{format} {x:e}"
                    );
                }
            }
        }
    }
}
