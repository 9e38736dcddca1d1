//! The determinant of a correlation matrix and the diagonal of its inverse.
//!
//! The Cholesky factorisation goes in panels, which lets matrix products do most of the work.

use nalgebra::{DMatrix, DMatrixView};

/// Below this, rounding would show in the ninth digit of a pivot's logarithm.
const MIN_PIVOT: f64 = 1e-7;

/// The rows factorised at a time. Their square stays in the cache.
const PANEL: usize = 256;

pub(super) struct Factored {
    pub(super) ln_determinant: f64,
    /// The diagonal of the inverse.
    pub(super) precisions: Vec<f64>,
}

/// `None` unless every pivot is safely positive.
pub(super) fn factorise(mut rest: DMatrix<f64>) -> Option<Factored> {
    let size = rest.nrows();
    let (mut lower, mut ln_determinant) = (DMatrix::zeros(size, size), 0.0);
    while !rest.is_empty() {
        let panel = rest.nrows().min(PANEL);
        let (done, below) = (size - rest.nrows(), rest.nrows() - panel);
        let factor = rest.view((0, 0), (panel, panel)).into_owned().cholesky()?;
        if factor.l_dirty().diagonal().min().powi(2) <= MIN_PIVOT {
            return None;
        }
        ln_determinant += factor.ln_determinant();
        let coupling = factor.l().solve_lower_triangular(&rest.view((0, panel), (panel, below)))?;
        let column = coupling.transpose();
        lower.view_mut((done, done), (panel, panel)).copy_from(&factor.l());
        lower.view_mut((done + panel, done), (below, panel)).copy_from(&column);
        rest = rest.view((panel, panel), (below, below)).into_owned();
        rest.gemm(-1.0, &column, &coupling, 1.0);
    }
    // The inverse is WᵀW, for W the inverse of the factor.
    let inverse = inverse_of(lower.as_view())?;
    Some(Factored {
        ln_determinant,
        precisions: inverse.column_iter().map(|column| column.norm_squared()).collect(),
    })
}

/// Of a lower triangular matrix, by halves.
fn inverse_of(lower: DMatrixView<f64>) -> Option<DMatrix<f64>> {
    let size = lower.nrows();
    if size <= PANEL {
        return lower.solve_lower_triangular(&DMatrix::identity(size, size));
    }
    let (half, rest) = (size / 2, size - size / 2);
    let first = inverse_of(lower.view((0, 0), (half, half)))?;
    let second = inverse_of(lower.view((half, half), (rest, rest)))?;
    let mut inverse = DMatrix::zeros(size, size);
    let carried = lower.view((half, 0), (rest, half)) * &first;
    inverse.view_mut((half, 0), (rest, half)).gemm(-1.0, &second, &carried, 0.0);
    inverse.view_mut((0, 0), (half, half)).copy_from(&first);
    inverse.view_mut((half, half), (rest, rest)).copy_from(&second);
    Some(inverse)
}
