//! How two tensors of one shape differ.

mod delta;

use std::f64::consts::LOG10_E;
use std::ops::Range;

use fp_distributions::Wide;
use fp_schemes::Shape;
use multiversion::multiversion;
use quantize::Progress;

use self::delta::{DeltaCounts, DeltaHistogram};
use crate::census::check_dtype;
use crate::matrix::{Loaded, Matrix, View};
use crate::moments::{sum_over_pairs, unit_near};
use crate::source::element_count;
use crate::stream::Watch;
use crate::windows::Windows;
use crate::{Error, Source};

/// A sum of squares in this range has not overflowed, and any term that underflowed is far below its
/// last digit.
const SAFE_SUMS: Range<f64> = 1e-250..f64::INFINITY;

/// What has changed from a base tensor with values x to another with values y.
///
/// ```
/// use fp_empirical::{Difference, Values};
///
/// let (base, other) = (Values::of_f32(&[3.0, 4.0]), Values::of_f32(&[3.0, 4.5]));
/// let difference = Difference::new(&base, &other, &())?;
/// assert_eq!((difference.changed, difference.max_error), (1, Some(0.5)));
/// assert!((difference.sqnr_db.unwrap() - 20.0).abs() < 1e-12);
/// # Ok::<(), fp_empirical::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Difference {
    /// The number of places where the values differ. Two NaNs are equal, and so are −0 and +0.
    pub changed: u64,
    /// The number of places where x is finite, and y is NaN or infinite.
    pub new_nonfinite: u64,
    /// The root mean square of x − y, over the places where both are finite, if there are any.
    pub rmse: Option<f64>,
    /// The largest |x − y| there.
    pub max_error: Option<f64>,
    /// 10 log₁₀(Σ x² / Σ (x − y)²) there. Infinite if they are equal, and `None` if x is all zero.
    pub sqnr_db: Option<f64>,
    /// The bits for each element that an ideal coder needs for y when it has x, if both have the
    /// same float type. It codes how many values of the type y lies from x, given the exponent of x.
    pub delta_entropy: Option<f64>,
}

impl Difference {
    /// Reads both tensors once, on all threads if they are large.
    ///
    /// # Errors
    /// If their shapes differ, a source fails or is of a type that cannot be measured, or `progress`
    /// asks for a stop.
    pub fn new(
        base: &dyn Source,
        other: &dyn Source,
        progress: &dyn Progress,
    ) -> Result<Self, Error> {
        if base.shape() != other.shape() {
            return Err(Error::DifferentShapes {
                base: base.shape().to_vec(),
                other: other.shape().to_vec(),
            });
        }
        check_dtype(base.dtype())?;
        check_dtype(other.dtype())?;
        if element_count(base.shape()) == 0 {
            progress.advance(1.0);
            return Ok(Self::default());
        }

        let pair = Pair::new(base, other)?;
        let format = base.dtype().format().filter(|_| base.dtype() == other.dtype());
        let sum_span = |span: Range<u64>| {
            let (mut sums, mut histogram) = (Sums::NONE, format.map(DeltaHistogram::new));
            pair.read_span(span, |base, other| {
                sums = sums.merge(Sums::new(&base.values, &other.values));
                if let Some(histogram) = &mut histogram {
                    histogram.add(&base.codes, &other.codes);
                }
            })?;
            Ok((sums, histogram.map(DeltaHistogram::into_counts)))
        };
        let merge = |first: (Sums, Option<DeltaCounts>), second: (Sums, Option<DeltaCounts>)| {
            (first.0.merge(second.0), first.1.zip(second.1).map(|(a, b)| a.merge(&b)))
        };
        let (sums, deltas) =
            Watch { progress, share: 1.0 }.fold(pair.windows.count(), sum_span, merge)?;

        let has_finite = sums.finite > 0;
        Ok(Self {
            changed: sums.changed,
            new_nonfinite: sums.new_nonfinite,
            rmse: has_finite.then(|| root(sums.noise / Wide::from(sums.finite as f64))),
            max_error: has_finite.then_some(sums.max_error),
            sqnr_db: sums
                .signal
                .is_positive()
                .then(|| 10.0 * LOG10_E * (sums.signal.ln() - sums.noise.ln())),
            delta_entropy: deltas.map(|deltas| deltas.entropy()),
        })
    }
}

/// The square root of a number that may lie beyond the range of binary64.
fn root(square: Wide) -> f64 {
    if !square.is_positive() {
        return 0.0;
    }
    let half = square.exponent() / 2;
    Wide::new(square.times_power_of_two(-2 * half).to_f64().sqrt(), half).to_f64()
}

/// Two tensors that are read in the same windows.
struct Pair<'a> {
    /// The windows suit the tensor that is the harder to read: the transposed one, if just one is.
    windows: Windows<'a>,
    follower: Matrix<'a>,
    is_base_leading: bool,
}

impl<'a> Pair<'a> {
    fn new(base: &'a dyn Source, other: &'a dyn Source) -> Result<Self, Error> {
        let mut matrices = [base, other].map(Matrix::flat);
        // Tensors that are stored in the same order can be read in that order, whatever it is.
        if base.is_column_major() != other.is_column_major() {
            let shape = Shape::of_tensor(base.shape()).map_err(Error::Scheme)?;
            matrices = matrices.map(|matrix| matrix.reshaped(shape, View::AS_STORED));
        }
        let [base, other] = matrices;
        let is_base_leading = !other.is_transposed();
        let (leader, follower) = if is_base_leading { (base, other) } else { (other, base) };
        Ok(Self { windows: Windows::new(leader), follower, is_base_leading })
    }

    /// Gives `visit` the elements of the base and of the other in each window of `span`.
    fn read_span(
        &self,
        span: Range<u64>,
        mut visit: impl FnMut(&Loaded, &Loaded),
    ) -> Result<(), Error> {
        let (mut leading, mut following) = (Loaded::default(), Loaded::default());
        for number in span {
            let window = self.windows.read(number, &mut leading)?;
            self.follower.read(&window, &mut following)?;
            if self.is_base_leading {
                visit(&leading, &following)
            } else {
                visit(&following, &leading)
            }
        }
        Ok(())
    }
}

/// Counts and sums over some places. The last three are over those where both values are finite.
#[derive(Clone, Copy)]
struct Sums {
    changed: u64,
    new_nonfinite: u64,
    finite: u64,
    max_error: f64,
    signal: Wide,
    noise: Wide,
}

impl Sums {
    const NONE: Self = Self {
        changed: 0,
        new_nonfinite: 0,
        finite: 0,
        max_error: 0.0,
        signal: Wide::ZERO,
        noise: Wide::ZERO,
    };

    fn new(base: &[f64], other: &[f64]) -> Self {
        ordinary_sums(base, other).unwrap_or_else(|| sums_dispatched(base, other))
    }

    fn merge(self, other: Self) -> Self {
        Self {
            changed: self.changed + other.changed,
            new_nonfinite: self.new_nonfinite + other.new_nonfinite,
            finite: self.finite + other.finite,
            max_error: self.max_error.max(other.max_error),
            signal: self.signal + other.signal,
            noise: self.noise + other.noise,
        }
    }
}

/// The sums in a third of the steps. `None` unless all values are finite, and of such sizes that
/// they can be squared with no scaling.
#[multiversion(targets("x86_64+avx512f+avx512bw+avx512dq+avx512vl", "x86_64+avx2"))]
fn ordinary_sums(base: &[f64], other: &[f64]) -> Option<Sums> {
    let signal = sum_over_pairs(base, other, |x, _| x * x);
    let noise = sum_over_pairs(base, other, |x, y| (x - y) * (x - y));
    let (mut changed, mut error_bits) = (0, 0);
    for (&x, &y) in base.iter().zip(other) {
        changed += u64::from(x != y);
        error_bits = error_bits.max((x - y).abs().to_bits() as i64);
    }
    let is_safe = SAFE_SUMS.contains(&signal) && (changed == 0 || SAFE_SUMS.contains(&noise));
    is_safe.then(|| Sums {
        changed,
        new_nonfinite: 0,
        finite: base.len() as u64,
        max_error: f64::from_bits(error_bits as u64),
        signal: signal.into(),
        noise: noise.into(),
    })
}

#[multiversion(targets("x86_64+avx512f+avx512bw+avx512dq+avx512vl", "x86_64+avx2"))]
fn sums_dispatched(base: &[f64], other: &[f64]) -> Sums {
    let is_finite = |x: f64| x.abs() < f64::INFINITY;
    // Magnitudes are in the order of their bits, and a maximum of integers is vectorised.
    let (mut sums, mut absmax_bits, mut error_bits) = (Sums::NONE, 0, 0);
    for (&x, &y) in base.iter().zip(other) {
        let are_finite = is_finite(x) & is_finite(y);
        sums.changed += u64::from((x != y) & !(x.is_nan() & y.is_nan()));
        sums.new_nonfinite += u64::from(is_finite(x) & !is_finite(y));
        sums.finite += u64::from(are_finite);
        absmax_bits = absmax_bits.max(if are_finite { x.abs().to_bits() as i64 } else { 0 });
        error_bits = error_bits.max(if are_finite { (x - y).abs().to_bits() as i64 } else { 0 });
    }
    let [absmax, max_error] = [absmax_bits, error_bits].map(|bits| f64::from_bits(bits as u64));

    // Near the ends of binary64 a difference can overflow, where that of the halves cannot.
    let shrink = if max_error.is_finite() { 1.0 } else { 0.5 };
    let signal = sum_of_squares(base, other, absmax, |x, _| x);
    let noise =
        sum_of_squares(base, other, max_error.min(f64::MAX), |x, y| x * shrink - y * shrink);
    Sums { max_error, signal, noise: noise * (shrink * shrink).recip(), ..sums }
}

/// Σ `term`² over the places where both values are finite. No term there is larger than `bound`.
#[inline(always)]
fn sum_of_squares(base: &[f64], other: &[f64], bound: f64, term: impl Fn(f64, f64) -> f64) -> Wide {
    let unit = unit_near(bound, 0);
    let square = |x: f64, y: f64| {
        let are_finite = (x.abs() < f64::INFINITY) & (y.abs() < f64::INFINITY);
        if are_finite { (term(x, y) * unit).powi(2) } else { 0.0 }
    };
    let sum = sum_over_pairs(base, other, square);
    Wide::from(sum) / (Wide::from(unit) * Wide::from(unit))
}
