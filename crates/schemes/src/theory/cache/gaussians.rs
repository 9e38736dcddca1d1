//! Exact figures that nearly centred Gaussians share.
//!
//! A float32 scale follows the absmax so closely that the figures of N(μ, σ²) depend on t = μ/σ
//! alone. They are smooth in t, so a few values of it fix them all.

use std::collections::HashMap;
use std::f64::consts::PI;
use std::sync::{Mutex, PoisonError};

use fp_distributions::{Family, Normal};
use fpformat::Format;
use quantize::Quantizer;

use super::Prediction;
use crate::rule::Choice;
use crate::scale::ScaleRounding;
use crate::scheme::{Grouping, level_range};
use crate::{Scheme, Shape, Theory};

/// The greatest |t| that is interpolated. Nearly all weight matrices lie within it.
const MAX_MEAN_OVER_SIGMA: f64 = 1.0 / 32.0;

/// Each Chebyshev node cuts the error of the interpolation 14-fold or more, so ten leave about 1e-12.
/// The rate comes from the density of an absmax a·σ, whose factor cosh(a·t) is zero at t = iπ/2a. No
/// tensor has an a much above 7.
const NODES: usize = 10;

/// With wider elements, the rounding of the scale itself would show in the ninth digit.
const MAX_ELEMENT_BITS: u32 = 8;

/// All but a negligible share of the absmaxes lie within this factor of σ, on either side.
const ABSMAX_REACH: f64 = 1e16;

/// The entropy and the SQNR at each of the [`nodes`]. `None` if the theory has none.
type Curve = Option<[[f64; 2]; NODES]>;

/// The curve of one scheme in each shape.
#[derive(Debug, Default)]
pub(super) struct GaussianCurves(Mutex<HashMap<Shape, Curve>>);

impl GaussianCurves {
    /// `None` unless `family` is a nearly centred Gaussian whose figures in `scheme` depend on t alone.
    pub(super) fn predict(
        &self,
        scheme: &Scheme,
        grouping: &Grouping,
        family: Family,
        shape: Shape,
    ) -> Option<Prediction> {
        let Family::Normal { mu, sigma } = family else { return None };
        let applies = |sigma| depends_on_t_alone(scheme, grouping, sigma);
        if !((mu / sigma).abs() <= MAX_MEAN_OVER_SIGMA && applies(sigma) && applies(1.0)) {
            return None;
        }
        let curves = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        // The theory uses the thread pool, so no lock is held. Two threads may find one curve twice.
        let known = curves().get(&shape).copied();
        let curve = known.unwrap_or_else(|| {
            let curve = curve(scheme, shape);
            *curves().entry(shape).or_insert(curve)
        })?;
        let [entropy, sqnr_db] = interpolate(&curve, mu / sigma);
        Some(Prediction { entropy, sqnr_db: Some(sqnr_db) })
    }
}

fn depends_on_t_alone(scheme: &Scheme, grouping: &Grouping, sigma: f64) -> bool {
    let Choice::Absmax(ScaleRounding::Float { format, target }) = grouping.choice else {
        return false;
    };
    let (element, scale) = (scheme.element(), sigma / target);
    // Another target can put the absmax on a tie, which the rounding of the scale then decides.
    target == scheme.top_level()
        && element.bits() <= MAX_ELEMENT_BITS
        && format.precision() >= Format::FLOAT32.precision()
        && (format.smallest_normal() * ABSMAX_REACH..format.largest() / ABSMAX_REACH)
            .contains(&scale)
}

/// Whether the figures are even in t. The lowest integer has no mirror image, but is never reached.
fn is_symmetric(element: &Quantizer) -> bool {
    element.format().is_some() || (element.is_integer() && level_range(element)[0] < 0.0)
}

/// Chebyshev's nodes in t, which lie in pairs about zero.
fn nodes() -> [f64; NODES] {
    std::array::from_fn(|k| MAX_MEAN_OVER_SIGMA * (PI * (k as f64 + 0.5) / NODES as f64).cos())
}

fn curve(scheme: &Scheme, shape: Shape) -> Curve {
    let mut curve = [[0.0; 2]; NODES];
    for (k, node) in nodes().into_iter().enumerate() {
        if node < 0.0 && is_symmetric(scheme.element()) {
            curve[k] = curve[NODES - 1 - k];
            continue;
        }
        let normal = Normal::new(node, 1.0).ok()?;
        let figures = Theory::new(&normal).figures(scheme, Some(shape)).ok()?;
        // A group of one element loses only the rounding of its scale, which does depend on σ.
        let sqnr_db = figures.distortion.sqnr_db().filter(|_| shape.count() > 1)?;
        curve[k] = [figures.entropy, sqnr_db];
    }
    Some(curve)
}

/// The polynomials through `curve`, at t = `place`, by Lagrange's formula.
fn interpolate(curve: &[[f64; 2]; NODES], place: f64) -> [f64; 2] {
    let nodes = nodes();
    let basis = |own: usize| -> f64 {
        let others = (0..NODES).filter(|&other| other != own);
        others.map(|other| (place - nodes[other]) / (nodes[own] - nodes[other])).product()
    };
    [0, 1].map(|figure| (0..NODES).map(|k| basis(k) * curve[k][figure]).sum())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::strategies::seeded;
    use crate::{Group, PredictionCache, Scale, named_elements};

    fn elements() -> Vec<Quantizer> {
        let floats = [Format::FLOAT4_E2M1FN, Format::FLOAT8_E4M3FN, Format::FLOAT8_E5M2FNUZ];
        let integers =
            [Quantizer::integer(2), Quantizer::integer(8), Quantizer::unsigned_integer(4)];
        let own = floats.map(Quantizer::from).into_iter().chain(integers.map(Result::unwrap));
        own.chain(named_elements()).collect()
    }

    proptest! {
        #![proptest_config(seeded(60))]

        #[test]
        fn a_shared_prediction_is_that_of_the_theory(
            element in prop::sample::select(elements()),
            group in prop::sample::select(vec![Group::Block(1), Group::Block(32), Group::Row, Group::Tensor]),
            format in prop::sample::select(vec![Format::FLOAT32, Format::FLOAT64, Format::FLOAT16]),
            (offset, twos, rows, columns) in (-1.2..1.2f64, -140.0..20.0f64, 1..100_000u64, 1..20_000u64),
        ) {
            let scheme = Scheme::grouped(element, group, Scale::Float(format)).unwrap();
            let (sigma, shape) = (twos.exp2(), Shape::new(rows, columns).unwrap());
            let mu = offset * MAX_MEAN_OVER_SIGMA * sigma;
            let normal = Normal::new(mu, sigma).unwrap();
            let theory = Theory::new(&normal);
            let shared = PredictionCache::new(scheme.clone()).predict(Family::Normal { mu, sigma }, &theory, shape);
            match theory.figures(&scheme, Some(shape)).map(Prediction::from) {
                Ok(own) => {
                    let shared = shared.unwrap();
                    prop_assert!((shared.entropy - own.entropy).abs() < 1e-9, "{shared:?} {own:?}");
                    prop_assert!((shared.sqnr_db.unwrap() - own.sqnr_db.unwrap()).abs() < 1e-9, "{shared:?} {own:?}");
                }
                Err(error) => prop_assert_eq!(shared, Err(error)),
            }
        }
    }

    #[test]
    fn the_usual_schemes_with_many_levels_share_a_curve() {
        let scheme = Scheme::grouped(
            Quantizer::integer(8).unwrap(),
            Group::Row,
            Scale::Float(Format::FLOAT32),
        )
        .unwrap();
        let (curves, shape) = (GaussianCurves::default(), Shape::new(1, 576).unwrap());
        for (mu, sigma) in [(1e-4, 0.02), (-0.003, 0.4)] {
            let family = Family::Normal { mu, sigma };
            assert!(curves.predict(&scheme, scheme.as_grouped().unwrap(), family, shape).is_some());
        }
        assert_eq!(curves.0.lock().unwrap().len(), 1);
    }
}
