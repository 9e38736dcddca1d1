//! A vector in units of its deviations, and the cells in which its draws fall.

use fp_distributions::{GaussianVector, Point, Wide};
use nalgebra::{DMatrix, DVector};
use quantize::Quantizer;
use rand::distr::Open01;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

pub(super) type Random = Xoshiro256PlusPlus;

pub(super) fn seeded(seed: u64) -> Random {
    Random::seed_from_u64(seed)
}

pub(super) struct Model<'a> {
    pub(super) quantizer: &'a Quantizer,
    deviations: Vec<f64>,
    /// The Cholesky factor of the correlations.
    factor: DMatrix<f64>,
    /// Θ, their inverse.
    pub(super) precision: DMatrix<f64>,
    pub(super) ln_determinant: f64,
    pub(super) granular: [Point; 2],
    /// For each tail, the bin that it joins, unless it has a symbol of its own.
    outer_bins: [Option<[Point; 2]>; 2],
}

/// From one component of a draw to the ends of an interval around it, in deviations.
pub(super) type Side = [f64; 2];

impl<'a> Model<'a> {
    pub(super) fn new(quantizer: &'a Quantizer, vector: &GaussianVector) -> Option<Self> {
        let deviations = vector.deviations().to_vec();
        let size = deviations.len();
        let cholesky = DMatrix::from_fn(size, size, |i, j| vector.correlation(i, j).unwrap_or(0.0))
            .cholesky()?;
        let granular = quantizer.granular_ends()?;

        let overflowed = [f64::MIN, f64::MAX].map(|x| quantizer.round(x).unwrap_or(f64::NAN));
        let has_one_nan = overflowed.iter().all(|x| x.is_nan())
            && quantizer.format().is_some_and(|f| !f.has_negative_zero());
        // Past 40 deviations no draw ever lands.
        if has_one_nan && deviations.iter().any(|&sigma| granular[1] < (40.0 * sigma).into()) {
            return None;
        }
        let runs = [quantizer.runs().next()?, quantizer.runs().last()?];
        let outermost =
            [[0, 1].map(|k| runs[0].edge(k)), [1, 0].map(|k| runs[1].edge(runs[1].count() - k))];
        Some(Self {
            quantizer,
            deviations,
            precision: cholesky.inverse(),
            factor: cholesky.unpack(),
            ln_determinant: vector.ln_correlation_determinant(),
            granular,
            outer_bins: [0, 1].map(|side| overflowed[side].is_finite().then_some(outermost[side])),
        })
    }

    pub(super) fn dimension(&self) -> usize {
        self.deviations.len()
    }

    /// A draw, and the independent standard Gaussians that it is made of.
    pub(super) fn draw(&self, random: &mut Random) -> [DVector<f64>; 2] {
        let noise = DVector::from_fn(self.dimension(), |_, _| xsf::ndtri(random.sample(Open01)));
        [&self.factor * &noise, noise]
    }

    /// The value of `component` in its own units.
    pub(super) fn place(&self, component: usize, z: f64) -> Point {
        (Wide::from(z) * self.deviations[component]).into()
    }

    pub(super) fn in_deviations(&self, component: usize, length: Wide) -> Wide {
        length / self.deviations[component].into()
    }

    /// The interval of the symbol that `z` gets, and its bin if it lies in U.
    pub(super) fn sides(&self, component: usize, z: f64) -> (Side, Option<Side>) {
        let x = self.place(component, z);
        let bin = self.quantizer.bin_holding(x);
        let [mut low, mut high] = bin.unwrap_or([self.granular[1], self.granular[0]]);
        match self.outer_bins[0] {
            Some([_, top]) if x < top => (low, high) = (f64::NEG_INFINITY.into(), top),
            None if x < self.granular[0] => low = f64::NEG_INFINITY.into(),
            _ => {}
        }
        match self.outer_bins[1] {
            Some([bottom, _]) if x >= bottom => (low, high) = (bottom, f64::INFINITY.into()),
            None if x >= self.granular[1] => high = f64::INFINITY.into(),
            _ => {}
        }
        let offset = |end: Point| {
            if end.is_finite() {
                self.in_deviations(component, end - x).to_f64()
            } else {
                end.to_f64()
            }
        };
        ([low, high].map(offset), bin.map(|edges| edges.map(offset)))
    }

    /// ln of the width of the bin that holds `z`, in deviations. It is finite where the width is not.
    pub(super) fn ln_width(&self, component: usize, z: f64) -> Option<f64> {
        let run = self.quantizer.run_holding(self.place(component, z))?;
        Some(self.in_deviations(component, run.width()).ln())
    }
}
