//! Point masses beside a density: a ReLU's output, pruned weights, a clipped signal.

use crate::error::Check;
use crate::{Cumulative, Distribution, Error, Landmark, Measure, Mixture, Point, Truncated, Wide};

/// A mixed distribution: point masses, a density, or both.
///
/// It is not a [`Distribution`], so nothing that needs a density can be asked of it. Its masses are
/// [`Wide`], because one that underflows can still hold most of a squared error.
///
/// ```
/// use fp_distributions::{Laplace, Mixed, Normal};
///
/// let relu = Mixed::from_density(Box::new(Normal::new(0.0, 1.0)?)).clipped(0.0, f64::INFINITY)?;
/// assert_eq!(relu.points(), [(0.0, 0.5.into())]);
///
/// let kept = Mixed::from_density(Box::new(Laplace::new(0.0, 0.02)?));
/// let pruned = Mixed::mixture(vec![(3.0, Mixed::point(0.0)?), (1.0, kept)])?;
/// assert_eq!(pruned.points(), [(0.0, 0.75.into())]);
/// # Ok::<(), fp_distributions::Error>(())
/// ```
pub struct Mixed {
    points: Vec<(f64, Wide)>,
    density: Option<(Box<dyn Distribution>, Wide)>,
}

impl Mixed {
    /// All the mass at `at`. A zero of either sign is +0.
    ///
    /// # Errors
    /// If `at` is not finite.
    pub fn point(at: f64) -> Result<Self, Error> {
        Check("point").finite("at", at)?;
        Ok(Self::new(vec![(at, 1.0.into())], None))
    }

    /// All the mass in `density`.
    pub fn from_density(density: Box<dyn Distribution>) -> Self {
        Self::new(Vec::new(), Some((density, 1.0.into())))
    }

    /// A mixture of `parts`, each with its weight. The weights need not add up to 1.
    ///
    /// # Errors
    /// If there is no part, or a weight is not positive and finite.
    pub fn mixture(parts: Vec<(f64, Self)>) -> Result<Self, Error> {
        let check = Check("mixture");
        parts.iter().try_for_each(|(weight, _)| check.positive("weight", *weight))?;
        let total: f64 = parts.iter().map(|(weight, _)| weight).sum();
        check.positive("total weight", total.abs())?;

        let (mut points, mut densities) = (Vec::new(), Vec::new());
        for (weight, part) in parts {
            let weighted = |(at, mass): (f64, Wide)| (at, mass * weight / total.into());
            points.extend(part.points.into_iter().map(weighted));
            densities.extend(part.density.map(|(density, mass)| (density, mass * weight)));
        }
        let density = mix(densities)?.map(|(density, mass)| (density, mass / total.into()));
        Ok(Self::new(points, density))
    }

    /// The distribution of X clamped to the range from `clip_min` to `clip_max`: the mass beyond
    /// each end moves onto it. An infinite end clips nothing.
    ///
    /// # Errors
    /// Unless the range holds a finite value, or if the masses cannot be had to full accuracy.
    pub fn clipped(self, clip_min: f64, clip_max: f64) -> Result<Self, Error> {
        let check = Check("clipped");
        check.that("clip_min", clip_min, clip_min < f64::INFINITY, || "finite".to_owned())?;
        check.that("clip_max", clip_max, clip_max > f64::NEG_INFINITY, || "finite".to_owned())?;
        check.that("clip_max", clip_max, clip_max >= clip_min, || {
            format!("at least clip_min = {clip_min:?}")
        })?;

        let clamped = |(at, mass): (f64, Wide)| (at.clamp(clip_min, clip_max), mass);
        let mut points: Vec<_> = self.points.into_iter().map(clamped).collect();
        let Some((density, weight)) = self.density else { return Ok(Self::new(points, None)) };
        if clip_min == f64::NEG_INFINITY && clip_max == f64::INFINITY {
            return Ok(Self::new(points, Some((density, weight))));
        }

        let measure = Measure::new(&*density);
        let below = wide_mass(&measure, f64::NEG_INFINITY, clip_min)?;
        let within = wide_mass(&measure, clip_min, clip_max)?;
        let above = wide_mass(&measure, clip_max, f64::INFINITY)?;
        points.extend([(clip_min, weight * below), (clip_max, weight * above)]);
        let density: Option<(Box<dyn Distribution>, Wide)> = if !within.is_positive() {
            None
        } else if below.is_positive() || above.is_positive() {
            Some((Box::new(Truncated::new(Boxed(density), clip_min, clip_max)?), weight * within))
        } else {
            Some((density, weight))
        };
        Ok(Self::new(points, density))
    }

    fn new(mut points: Vec<(f64, Wide)>, density: Option<(Box<dyn Distribution>, Wide)>) -> Self {
        points.retain(|(_, mass)| mass.is_positive());
        // Adding zero turns −0 into 0.
        points.iter_mut().for_each(|(at, _)| *at += 0.0);
        points.sort_by(|a, b| a.0.total_cmp(&b.0));
        points.dedup_by(|next, kept| {
            let is_same = next.0 == kept.0;
            if is_same {
                kept.1 = kept.1 + next.1;
            }
            is_same
        });
        Self { points, density }
    }

    /// The place and the mass of each point, in increasing order of place. No place is repeated.
    pub fn points(&self) -> &[(f64, Wide)] {
        &self.points
    }

    /// The distribution of X given that it is at none of the points, and the chance of that.
    pub fn density(&self) -> Option<(&dyn Distribution, Wide)> {
        self.density.as_ref().map(|(density, mass)| (&**density, *mass))
    }

    /// The density, if it holds all the mass.
    ///
    /// # Errors
    /// Gives `self` back if it has a point.
    pub fn into_density(self) -> Result<Box<dyn Distribution>, Self> {
        match self.density {
            Some((density, _)) if self.points.is_empty() => Ok(density),
            _ => Err(self),
        }
    }

    /// E X², which is infinite where there is no variance.
    ///
    /// # Errors
    /// As [`Measure::mean_square`].
    pub fn mean_square(&self) -> Result<Wide, Error> {
        let of_density = match self.density() {
            Some((density, mass)) => Measure::new(density).mean_square()? * mass,
            None => Wide::ZERO,
        };
        Ok(self.points.iter().fold(of_density, |sum, &(at, mass)| sum + mass * at * at))
    }
}

/// A density with its mass.
type Weighted = (Box<dyn Distribution>, Wide);

/// The mixture of `densities`, with their total mass.
fn mix(mut densities: Vec<Weighted>) -> Result<Option<Weighted>, Error> {
    if densities.len() < 2 {
        return Ok(densities.pop());
    }
    let total = densities.iter().fold(Wide::ZERO, |sum, (_, mass)| sum + *mass);
    let share =
        |(density, mass): Weighted| (mass.times_power_of_two(-total.exponent()).to_f64(), density);
    // A share that underflows is lost in every sum with the others.
    let parts = densities.into_iter().map(share).filter(|(share, _)| *share > 0.0);
    Ok(Some((Box::new(Mixture::new(parts.collect())?), total)))
}

/// The mass between two places, also where it is below the range of `f64`.
fn wide_mass(measure: &Measure, low: f64, high: f64) -> Result<Wide, Error> {
    if low >= high {
        return Ok(Wide::ZERO);
    }
    match measure.mass_between(low.into(), high.into()) {
        mass if mass.is_normal() => Ok(mass.into()),
        mass if mass.is_finite() => measure.mass_by_descent(low.into(), high.into()),
        _ => Err(Error::Inaccurate),
    }
}

/// A boxed distribution, with the methods that [`Truncated`] calls.
struct Boxed(Box<dyn Distribution>);

impl Distribution for Boxed {
    fn ln_density(&self, x: Point, unit: i64) -> f64 {
        self.0.ln_density(x, unit)
    }

    fn cumulative(&self, x: Point) -> Cumulative {
        self.0.cumulative(x)
    }

    fn landmarks(&self) -> Vec<Landmark> {
        self.0.landmarks()
    }

    fn ln_ratio(&self, x: Point, step: Wide) -> Option<f64> {
        self.0.ln_ratio(x, step)
    }

    fn is_symmetric(&self) -> bool {
        self.0.is_symmetric()
    }

    fn relative_error(&self) -> f64 {
        self.0.relative_error()
    }
}

impl std::fmt::Debug for Mixed {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let density = self.density().map(|(density, mass)| (density.family(), mass));
        f.debug_struct("Mixed").field("points", &self.points).field("density", &density).finish()
    }
}
