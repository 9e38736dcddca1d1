//! What a cast loses.

use std::ops::AddAssign;

/// So many values are rounded at a time, so that the steps meet in the first-level cache.
pub(super) const BATCH: usize = 512;

/// Independent sums, which fill some vectors.
const LANES: usize = 16;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Loss {
    /// The sum of the squared errors, in the gauge's unit.
    pub(super) noise: f64,
    pub(super) clipped: u64,
    pub(super) flushed: u64,
}

impl AddAssign for Loss {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        self.noise += other.noise;
        self.clipped += other.clipped;
        self.flushed += other.flushed;
    }
}

impl Loss {
    pub(super) fn times(self, count: u64) -> Self {
        Self {
            noise: self.noise * count as f64,
            clipped: self.clipped * count,
            flushed: self.flushed * count,
        }
    }
}

/// How losses are measured.
#[derive(Clone, Copy, Debug)]
pub(super) struct Gauge {
    /// What errors are multiplied by before they are squared.
    pub(super) unit: f64,
    /// A scaled value outside these is clipped.
    pub(super) limits: [f64; 2],
    /// Whether all values are finite, and all errors so far inside binary64 that their squares are too.
    pub(super) is_tame: bool,
}

/// Up to a [`BATCH`] of values, each with its scale.
#[derive(Clone, Copy)]
pub(super) struct Batch<'a> {
    pub(super) values: &'a [f64],
    pub(super) scales: &'a [f64],
}

/// What becomes of a batch.
pub(super) struct Results {
    /// Narrowing the codes here would cost a fifth of the loop.
    pub(super) codes: [u64; BATCH],
    squares: [f64; BATCH],
}

impl Results {
    pub(super) fn new() -> Self {
        Self { codes: [0; BATCH], squares: [0.0; BATCH] }
    }
}

impl Gauge {
    /// The loss of one value. What is not finite loses nothing.
    #[inline(always)]
    pub(super) fn of_one(self, x: f64, scale: f64, quotient: f64, level: f64) -> Loss {
        let is_finite = x.abs() < f64::INFINITY;
        // At the top of binary64, a level times a scale may overflow.
        let restored = level * scale;
        let restored = if restored < f64::MAX { restored } else { f64::MAX };
        let restored = if restored > f64::MIN { restored } else { f64::MIN };
        let error = x * self.unit - restored * self.unit;
        Loss {
            noise: if is_finite { error * error } else { 0.0 },
            clipped: u64::from(
                is_finite & ((quotient < self.limits[0]) | (quotient > self.limits[1])),
            ),
            flushed: u64::from(is_finite & (x != 0.0) & (level == 0.0)),
        }
    }

    /// As [`Self::of_one`], in a third of the steps, if the gauge [`is_tame`](Self::is_tame). The
    /// noise still lacks the unit, and what is flushed is left for the counts of the codes to show.
    #[inline(always)]
    fn of_tame(self, x: f64, scale: f64, quotient: f64, level: f64) -> Loss {
        let error = x - level * scale;
        Loss {
            noise: error * error,
            clipped: u64::from((quotient < self.limits[0]) | (quotient > self.limits[1])),
            flushed: 0,
        }
    }

    /// Divides each value of `batch` by its scale, gives it the code from `round`, and adds up the loss.
    #[inline(always)]
    pub(super) fn cast<const IS_TAME: bool>(
        self,
        batch: Batch,
        out: &mut Results,
        round: impl Fn(f64) -> (u64, f64),
    ) -> Loss {
        let (Batch { values, scales }, Results { codes, squares }) = (batch, out);
        let mut total = Loss::default();
        for (((&x, &scale), code), square) in
            values.iter().zip(scales).zip(codes).zip(&mut *squares)
        {
            let quotient = x / scale;
            let level;
            (*code, level) = round(quotient);
            let loss = if IS_TAME {
                self.of_tame(x, scale, quotient, level)
            } else {
                self.of_one(x, scale, quotient, level)
            };
            *square = loss.noise;
            total.clipped += loss.clipped;
            total.flushed += loss.flushed;
        }
        // A compiler may not reorder a sum of floats, so this one is laid out in lanes by hand.
        let (rows, rest) = squares[..values.len()].as_chunks::<LANES>();
        let lanes =
            rows.iter().fold([0.0; LANES], |sums, row| std::array::from_fn(|k| sums[k] + row[k]));
        let noise: f64 = lanes.iter().chain(rest).sum();
        Loss { noise: if IS_TAME { noise * self.unit * self.unit } else { noise }, ..total }
    }
}
