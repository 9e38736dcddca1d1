//! Cuts the line into panels: at zero and the landmarks, then in halves until a polynomial fits.

use fp_distributions::{Edge, Wide};

use super::NEGLIGIBLE;
use super::panel::{Body, Moments, Panel, Polynomial, SAMPLES};
use super::units::Units;
use crate::Error;

/// The polynomials reach from 2⁻⁴⁴⁰ to 2⁴⁴⁰ at most, so that a square, and the mass of a tail with
/// a variance, stay well inside binary64.
const REACH_BINADES: i64 = 440;

/// A panel this narrow beside its distance from zero spans only some hundreds of binary64 values.
const SLIVER: f64 = 1.0 / (1u64 << 44) as f64;

/// Two tails and a pole over the whole reach need a fifth of this. More means a noisy density.
const MAX_PANELS: usize = 1 << 16;

pub(super) fn panels(units: &Units) -> Result<Vec<Panel>, Error> {
    let reach = reach(units);
    let marks = units.measure.landmarks().iter().map(|mark| units.coordinate(mark.at));
    let mut cuts: Vec<f64> =
        marks.filter(|at| at.abs() < reach).chain([-reach, 0.0, reach]).collect();
    cuts.sort_by(|a, b| b.total_cmp(a));
    cuts.dedup();

    let end = |at: f64| End { at, edge: units.measure.edge(units.place(at, 0.0)) };
    let mut pending: Vec<End> = cuts.into_iter().map(end).collect();
    let mut panels = vec![tail(units, f64::NEG_INFINITY, -reach)?];
    while let [.., high, low] = pending[..] {
        if panels.len() > MAX_PANELS {
            return Err(quantize::Error::Inaccurate.into());
        }
        match between(units, &low, &high)? {
            Some(panel) => {
                panels.push(panel);
                pending.pop();
            }
            None => pending.insert(pending.len() - 1, end(low.at.midpoint(high.at))),
        }
    }
    panels.push(tail(units, reach, f64::INFINITY)?);
    Ok(panels)
}

#[derive(Clone, Copy)]
struct End {
    at: f64,
    edge: Edge,
}

/// The mass that may be left out at a distance from zero.
fn negligible_mass(units: &Units, distance: f64) -> f64 {
    if units.signal.is_finite() { NEGLIGIBLE / distance.max(1.0).powi(2) } else { NEGLIGIBLE }
}

/// The power of two beyond which nothing counts, or the greatest allowed.
fn reach(units: &Units) -> f64 {
    let mut reach = 1.0;
    for distance in (0..REACH_BINADES).map(|binade| Wide::new(1.0, binade).to_f64()) {
        let beyond = units.beyond(distance, 0.0);
        if beyond == 0.0 {
            break;
        }
        if beyond > negligible_mass(units, distance) {
            reach = 2.0 * distance;
        }
    }
    reach
}

fn tail(units: &Units, low: f64, high: f64) -> Result<Panel, Error> {
    let mass = units.measure.mass_between(units.place(low, 0.0), units.place(high, 0.0));
    if mass <= negligible_mass(units, low.abs().min(high.abs())) {
        return Ok(Panel { low, high, body: Body::Empty, whole: Moments::ZERO });
    }
    opaque(units, low, high)
}

fn opaque(units: &Units, low: f64, high: f64) -> Result<Panel, Error> {
    let panel = Panel { low, high, body: Body::Opaque, whole: Moments::ZERO };
    let ends = [low, high].map(|end| units.place(end, 0.0));
    Ok(Panel { whole: units.moments(ends, units.place(panel.anchor(), 0.0))?, ..panel })
}

/// The panel between two ends, unless it must be halved.
fn between(units: &Units, from: &End, to: &End) -> Result<Option<Panel>, Error> {
    let (low, high) = (from.at, to.at);
    let furthest = low.abs().max(high.abs());
    if units.measure.mass_if_below(&from.edge, &to.edge, negligible_mass(units, furthest)).is_some()
    {
        return Ok(Some(Panel { low, high, body: Body::Empty, whole: Moments::ZERO }));
    }
    if high - low < SLIVER * furthest || Wide::from(furthest).exponent() < -REACH_BINADES {
        return opaque(units, low, high).map(Some);
    }
    Ok(fit(units, from, to))
}

/// The polynomial between two ends, if it converges and has the mass that the distribution function
/// gives. One that misses a peak cannot.
fn fit(units: &Units, from: &End, to: &End) -> Option<Panel> {
    let (low, width) = (from.at, to.at - from.at);
    let (middle, half) = (units.place(low, 0.5 * width), units.length(0.5 * width));
    let mut ln_densities = [0.0; SAMPLES];
    let distribution = units.measure.distribution();
    distribution.ln_densities(
        middle,
        half,
        half.exponent(),
        Polynomial::sample_points(),
        &mut ln_densities,
    );
    let width_in_unit = 2.0 * half.times_power_of_two(-half.exponent()).to_f64();
    let samples = ln_densities.map(|ln_density| ln_density.exp() * width_in_unit);

    // A density of e^−k inherits k times the rounding of its exponent. The accuracy covers 16.
    let highest = ln_densities.into_iter().fold(f64::NEG_INFINITY, f64::max);
    let share = units.accuracy() * (1.0 + highest.abs() / 16.0);
    let polynomial = Polynomial::through(&samples, width, share)?;
    let whole = polynomial.moments(width, 0.5 * width, 0.5 * width);
    let allowed = units.measure.difference_error(&from.edge, &to.edge) + share * whole.mass;
    let has_its_mass = (whole.mass - from.edge.difference_to(&to.edge)).abs() <= allowed;
    has_its_mass.then_some(Panel { low, high: to.at, body: Body::Polynomial(polynomial), whole })
}
