//! A density built from others by scaling, shifting, truncating and mixing them.

use super::law::Law;
use super::{Real, real, sum};

/// `weight` times the density of `factor`·X + `shift`, between two `ends` and zero elsewhere.
pub(crate) struct Part {
    pub(super) law: Law,
    /// It may be negative.
    pub(super) factor: Real,
    pub(super) shift: Real,
    pub(super) ends: [Real; 2],
    pub(super) weight: Real,
}

impl Part {
    fn original(&self, x: &Real) -> Real {
        real(x - &self.shift) / &self.factor
    }

    /// The weighted mass at or below `x`.
    pub(super) fn below(&self, x: &Real) -> Real {
        let [low, high] = &self.ends;
        if x <= low {
            return real(0);
        }
        let [start, end] = [low, if x < high { x } else { high }];
        (self.law.below(&self.original(end)) - self.law.below(&self.original(start))).abs()
            * &self.weight
    }

    pub(super) fn mass(&self) -> Real {
        self.below(&self.ends[1])
    }

    fn density(&self, x: &Real) -> Real {
        if *x <= self.ends[0] || *x >= self.ends[1] {
            return real(0);
        }
        self.law.ln_density(&self.original(x)).exp() * &self.weight / &*self.factor.as_abs()
    }

    fn corners(&self) -> impl Iterator<Item = Real> {
        let moved = self.law.corners.iter().map(|corner| real(corner * &self.factor) + &self.shift);
        let inside = moved.filter(|x| *x > self.ends[0] && *x < self.ends[1]);
        inside.chain(self.ends.iter().filter(|end| end.is_finite()).cloned())
    }
}

impl Law {
    /// The sum of `parts`, scaled to a mass of 1.
    pub(super) fn mixture(mut parts: Vec<Part>) -> Self {
        let total = sum(parts.iter().map(Part::mass));
        parts.iter_mut().for_each(|part| part.weight /= &total);
        let mut corners: Vec<Real> = parts.iter().flat_map(Part::corners).collect();
        corners.sort_by(Real::total_cmp);
        corners.dedup();
        Self { corners, parts, ..Self::new(super::law::Family::Mixture) }
    }
}

pub(super) fn below(parts: &[Part], x: &Real) -> Real {
    sum(parts.iter().map(|part| part.below(x)))
}

pub(super) fn ln_density(parts: &[Part], x: &Real) -> Real {
    sum(parts.iter().map(|part| part.density(x))).ln()
}
