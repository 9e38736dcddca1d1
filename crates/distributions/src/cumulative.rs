//! A value of the distribution function that keeps its digits in the tails and at the median.

/// F(x), held as a small part measured from 0, ½ or 1.
///
/// Two values measured from the same mark subtract without losing digits to it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cumulative {
    mark: f64,
    rest: f64,
    /// What the rounding error of `rest` is proportional to.
    size: f64,
}

impl Cumulative {
    /// From P(X ≤ x).
    #[inline]
    pub fn below(probability: f64) -> Self {
        Self::measured_from(0.0, probability)
    }

    /// From P(X > x).
    #[inline]
    pub fn above(probability: f64) -> Self {
        Self::measured_from(1.0, -probability)
    }

    /// From P(X ≤ x) − ½.
    #[inline]
    pub fn past_median(excess: f64) -> Self {
        Self::measured_from(0.5, excess)
    }

    /// From the mass beyond x: above it if `upper`, else below.
    #[inline]
    pub(crate) fn tail(upper: bool, probability: f64) -> Self {
        if upper { Self::above(probability) } else { Self::below(probability) }
    }

    #[inline]
    fn measured_from(mark: f64, rest: f64) -> Self {
        // A tail of e^−k inherits k times the rounding error of its exponent. The declared
        // accuracy covers some 16 binades of that.
        let binades_down = 1023 - (rest.abs().to_bits() >> 52) as i32;
        Self { mark, rest, size: rest.abs() * (1.0 + f64::from(binades_down) / 16.0) }
    }

    /// P(X ≤ x).
    pub fn cdf(self) -> f64 {
        self.mark + self.rest
    }

    /// P(X > x).
    pub fn sf(self) -> f64 {
        (1.0 - self.mark) - self.rest
    }

    /// The mass between this place and a higher one.
    #[inline]
    pub(crate) fn mass_to(self, high: Self) -> f64 {
        ((high.mark - self.mark) + (high.rest - self.rest)).max(0.0)
    }

    /// What the rounding error of [`Self::mass_to`] is proportional to.
    #[inline]
    pub(crate) fn size_to(self, high: Self) -> f64 {
        // Across two marks the sum is itself rounded, by 4e-16 at most: a fiftieth of the
        // families' accuracy.
        self.size + high.size + if self.mark == high.mark { 0.0 } else { 0.02 }
    }

    /// The value for −X at −x.
    pub(crate) fn mirrored(self) -> Self {
        Self { mark: 1.0 - self.mark, rest: -self.rest, size: self.size }
    }

    /// From the value for |X| at x, that for a symmetric X.
    pub(crate) fn unfolded(self) -> Self {
        Self { mark: 0.5 + 0.5 * self.mark, rest: 0.5 * self.rest, size: 0.5 * self.size }
    }

    /// The value given that X lies between two others, which have `mass` between them.
    pub(crate) fn given(self, [low, high]: [Self; 2], mass: f64) -> Self {
        let (below, above) = (low.mass_to(self), self.mass_to(high));
        if self.is_nan() {
            self
        } else if below < above {
            Self { mark: 0.0, rest: below / mass, size: low.size_to(self) / mass }
        } else {
            Self { mark: 1.0, rest: -above / mass, size: self.size_to(high) / mass }
        }
    }

    /// The same value, known no better than a value of magnitude `size` is.
    pub(crate) fn with_floor(self, size: f64) -> Self {
        Self { size: self.size + size, ..self }
    }

    /// The weighted mean of several values.
    pub(crate) fn mix(parts: impl Iterator<Item = (f64, Self)>) -> Self {
        let [total, mark, rest, size] = parts.fold([0.0; 4], |sums, (weight, part)| {
            let terms = [1.0, part.mark, part.rest, part.size];
            std::array::from_fn(|k| sums[k] + weight * terms[k])
        });
        Self { mark: mark / total, rest: rest / total, size: size / total }
    }

    pub(crate) fn is_nan(self) -> bool {
        self.rest.is_nan()
    }
}
