//! The last row of Table I: a centred Gaussian vector.

use anyhow::{Result, ensure};

use super::law::{Family, Law};
use super::{Real, bits, pi, real, sum, table};

/// The determinant and the inverse, by Gauss–Jordan elimination.
fn invert(matrix: &[Vec<f64>]) -> (Real, Vec<Vec<Real>>) {
    let size = matrix.len();
    let augmented = |(i, row): (usize, &Vec<f64>)| {
        row.iter().map(|&x| real(x)).chain((0..size).map(|j| real(u32::from(i == j)))).collect()
    };
    let (mut rows, mut determinant): (Vec<Vec<Real>>, _) =
        (matrix.iter().enumerate().map(augmented).collect(), real(1));
    for k in 0..size {
        determinant *= &rows[k][k];
        let pivot: Vec<Real> = rows[k].iter().map(|x| real(x / &rows[k][k])).collect();
        for row in &mut rows {
            let factor = row[k].clone();
            row.iter_mut().zip(&pivot).for_each(|(x, y)| *x -= real(&factor * y));
        }
        rows[k] = pivot;
    }
    (determinant, rows.into_iter().map(|mut row| row.split_off(size)).collect())
}

/// H̃s − d·p in bits, as printed. The product of the eigenvalues is the determinant.
pub(crate) fn formula(covariance: &[Vec<f64>]) -> Option<Real> {
    let ln_variances = sum(covariance.iter().enumerate().map(|(i, row)| real(row[i]).ln()));
    let each = table::formula(Family::Normal(0.0, 1.0))?;
    Some(each * covariance.len() as u32 + bits(invert(covariance).0.ln() - ln_variances) / 2u32)
}

/// The same from its definition. The trapezoid rule over the whole space gives h: for a Gaussian
/// its error is e^(−2π²/`step`²), with the step in units of the narrowest principal axis.
pub(crate) fn by_quadrature(covariance: &[Vec<f64>], step: f64) -> Result<Real> {
    let (size, (determinant, inverse)) = (covariance.len(), invert(covariance));
    let steps: Vec<f64> = (0..size).map(|i| covariance[i][i].sqrt() * step).collect();
    let ln_peak = -((pi() * 2u32).ln() * size as u32 + determinant.ln()) / 2u32;
    let volume = steps.iter().fold(real(1), |volume, &step| volume * step);

    let reach = (13.5 / step) as i64;
    let side = 2 * reach + 1;
    let (mut mass, mut differential) = (real(0), real(0));
    for index in 0..side.pow(size as u32) {
        let x: Vec<Real> =
            (0..size).map(|i| real(index / side.pow(i as u32) % side - reach) * steps[i]).collect();
        let row = |(row, own): (&Vec<Real>, &Real)| {
            sum(row.iter().zip(&x).map(|(a, b)| real(a * b))) * own
        };
        let exponent = sum(inverse.iter().zip(&x).map(row)) / 2u32;
        if exponent < 90 {
            let ln_density = &ln_peak - exponent;
            let share = ln_density.clone().exp() * &volume;
            differential -= ln_density * &share;
            mass += share;
        }
    }
    ensure!((mass - 1u32).abs() < 1e-32, "the reference's step is too coarse");

    let [_, standard_log] = table::moments(&Law::new(Family::Normal(0.0, 1.0)))?;
    let mean_logs = (0..size).map(|i| bits(real(covariance[i][i]).ln()) / 2u32 + &standard_log);
    Ok(bits(differential) - sum(mean_logs) - 0.5 * size as f64)
}
