//! A density that is costly to call, as a table of polynomials.

mod fit;
mod piece;
mod reach;

use self::piece::Piece;
use crate::turns::with_turns;
use crate::{Cumulative, Distribution, Error, Landmark, LandmarkKind, Point};

/// A table follows a density to this share at best: some hundreds of roundings.
const BEST_ACCURACY: f64 = 1e-13;

/// The errors that can be seen are multiplied by this, for those that cannot.
const SAFETY: f64 = 4.0;

/// A density and a distribution function that differ by more than this do not belong together.
const WORST_MISMATCH: f64 = 1e-5;

/// A density that was asked for its values in a few large batches, and is never asked again.
///
/// Use it where a call is slow, or must be made on one thread, as in an interpreter. Jumps, kinks
/// and poles are found by bisection. Beyond a tail of 1e-60 the density continues as a power law.
/// [`Distribution::relative_error`] says how well the table could follow it.
///
/// ```
/// use fp_distributions::{Error, Tabulated};
///
/// let triangle = |xs: &[f64]| Ok::<_, Error>(xs.iter().map(|x| (1.0 - x.abs()).ln()).collect());
/// let table = Tabulated::new([-1.0, 1.0], &[(-0.5, 0.125), (0.5, 0.875)], triangle)?;
/// assert!((table.sf(0.9) - 0.005).abs() < 1e-14);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
pub struct Tabulated {
    /// They tile the whole line.
    pieces: Vec<Piece>,
    /// The mass below each piece, and the mass above it.
    outside: Vec<[f64; 2]>,
    landmarks: Vec<Landmark>,
    accuracy: f64,
}

impl Tabulated {
    /// The table of the density that `ln_pdf` gives at each of some places inside `support`.
    ///
    /// `known` holds some places x with P(X ≤ x). They show where the mass lies, and check the table.
    ///
    /// # Errors
    /// Whatever `ln_pdf` fails with. Also [`Error::Inconsistent`] unless there are two known places,
    /// the density can be followed, and its integrals match 1 and those places to 1e-5.
    pub fn new<E: From<Error>>(
        support: [f64; 2],
        known: &[(f64, f64)],
        mut ln_pdf: impl FnMut(&[f64]) -> Result<Vec<f64>, E>,
    ) -> Result<Self, E> {
        let mut ln_densities_at = |places: &[f64]| -> Result<Vec<f64>, E> {
            let ln_densities = ln_pdf(places)?;
            if ln_densities.len() != places.len() {
                let (found, wanted) = (ln_densities.len(), places.len());
                return Err(Error::Inconsistent(format!(
                    "gives {found} values for {wanted} places"
                ))
                .into());
            }
            // A formula that overflows far out, or a density below zero, gives NaN. The mass is checked.
            Ok(ln_densities
                .into_iter()
                .map(|ln_density| if ln_density.is_nan() { f64::NEG_INFINITY } else { ln_density })
                .collect())
        };
        let reach = reach::find(support, known, &mut ln_densities_at)?;
        let mut pieces = reach.with_tails(fit::pieces(&reach.cuts, &mut ln_densities_at)?);

        let total: f64 = pieces.iter().map(Piece::mass).sum();
        if !(..=WORST_MISMATCH).contains(&(total - 1.0).abs()) {
            return Err(Error::Inconsistent(format!("integrates to {total:.7}, not 1")).into());
        }
        pieces.iter_mut().for_each(|piece| piece.divide(total));
        let mut table =
            Self { outside: masses_outside(&pieces), pieces, landmarks: Vec::new(), accuracy: 0.0 };

        let misfit: f64 = table.pieces.iter().map(|piece| piece.mass() * piece.error()).sum();
        let mismatch = table.mismatch(known)?.max((total - 1.0).abs());
        table.accuracy = BEST_ACCURACY.max(SAFETY * (misfit + mismatch));
        table.landmarks = with_turns(
            &table,
            table.breaks(),
            table.pieces.iter().flat_map(Piece::probes).collect(),
        );
        Ok(table)
    }

    /// The most by which the table's distribution function differs from a `known` value.
    fn mismatch(&self, known: &[(f64, f64)]) -> Result<f64, Error> {
        let mut most = 0.0f64;
        for &(x, given) in known.iter().filter(|(x, given)| x.is_finite() && given.is_finite()) {
            let found = self.cumulative(x.into()).cdf();
            if (found - given).abs() > WORST_MISMATCH {
                return Err(Error::Inconsistent(format!(
                    "integrates to {found:.7} up to {x:?}, where its distribution function is {given:.7}"
                )));
            }
            most = most.max((found - given).abs());
        }
        Ok(most)
    }

    /// Where two pieces do not meet smoothly.
    fn breaks(&self) -> Vec<Landmark> {
        let rough = self
            .pieces
            .windows(2)
            .filter(|pair| !pair[0].runs_into(&pair[1], self.accuracy / SAFETY));
        rough.map(|pair| Landmark::new(pair[1].low(), LandmarkKind::Break)).collect()
    }

    fn index_of(&self, x: Point) -> usize {
        self.pieces[1..].partition_point(|piece| x >= piece.low().into())
    }
}

fn masses_outside(pieces: &[Piece]) -> Vec<[f64; 2]> {
    let mut outside = vec![[0.0; 2]; pieces.len()];
    for (up, down) in (1..pieces.len()).zip((1..pieces.len()).rev()) {
        outside[up][0] = outside[up - 1][0] + pieces[up - 1].mass();
        outside[down - 1][1] = outside[down][1] + pieces[down].mass();
    }
    outside
}

impl Distribution for Tabulated {
    fn ln_density(&self, x: Point, unit: i64) -> f64 {
        self.pieces[self.index_of(x)].ln_density(x, unit)
    }

    fn cumulative(&self, x: Point) -> Cumulative {
        let index = self.index_of(x);
        let (piece, [below, above]) = (&self.pieces[index], self.outside[index]);
        if below < above {
            Cumulative::below(below + piece.mass_beside(x, false))
        } else {
            Cumulative::above(above + piece.mass_beside(x, true))
        }
    }

    fn landmarks(&self) -> Vec<Landmark> {
        self.landmarks.clone()
    }

    fn relative_error(&self) -> f64 {
        self.accuracy
    }
}

impl std::fmt::Debug for Tabulated {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("Tabulated");
        fields
            .field("pieces", &self.pieces.len())
            .field("accuracy", &self.accuracy)
            .finish_non_exhaustive()
    }
}
