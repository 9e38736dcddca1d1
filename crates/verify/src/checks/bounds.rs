//! Tables II and III.

use super::divergence::compare;
use crate::budget::{DIVERGENCE, EXACT, FORMULA, LEDGER};
use crate::check::{Check, Job};
use crate::reference::entropy::{identity, smoothing};
use crate::reference::law::Family::{self, *};
use crate::reference::law::Law;
use crate::reference::levels::Levels::{self, Grid, Ideal};
use crate::reference::levels::SMALL;
use crate::reference::{divergence, real, table};

pub(super) fn jobs() -> Vec<Job> {
    let fp4 = SMALL[5];
    let second = [
        (Normal(0.3, 1.0), Grid(4.0, 17)),
        (Logistic(0.0, 0.5), Grid(6.0, 12)),
        (Laplace(0.2, 1.0), Grid(3.0, 7)),
        (Normal(0.0, 1.0), Ideal(3, 2)),
        (Student(3.0, 0.0, 2.0), fp4),
        (Pareto(2.0, 0.3), Ideal(3, 3)),
        (Beta(0.5, 0.7), Ideal(3, 2)),
    ];
    let float = [
        (Normal(0.0, 1.0), Ideal(4, 3)),
        (Gamma(2.0, 3.0), Ideal(3, 4)),
        (Student(2.0, 0.0, 1.0), Ideal(2, 2)),
    ];
    let uniform = [(Normal(0.0, 1.0), 14.0, 57), (Uniform(-1.2, 2.0), 3.0, 13)];
    let second = second.map(|(family, levels)| table_two(family, levels)).into_iter();
    let third = float.map(|(family, levels)| float_row(family, levels)).into_iter();
    second
        .chain(third)
        .chain(uniform.map(|(family, max, count)| uniform_row(family, max, count)))
        .collect()
}

/// The identity (Kostina's on a grid, the paper's otherwise) and the bounds on D.
pub(super) fn table_two(family: Family, levels: Levels) -> Job {
    Job::new(format!("table II {family} in {levels}"), move || {
        let (law, ours) =
            (Law::new(family), fpentropy::bounds(&family.to_string(), &levels.to_string())?);
        let (terms, bounds) = (identity(&law, levels)?, divergence::by_search(&law, levels)?);
        let mut checks = vec![
            Check::equal("H_U = H̃ + D", &terms.granular, &real(&terms.binned + &terms.kl), FORMULA),
            Check::at_most("lower ≤ D", &bounds.lower, &terms.kl),
            // The two are equal for a flat density, and the search for R = 1 has ten digits.
            Check::at_most("D ≤ upper", &terms.kl, &real(&bounds.upper * (1.0 + 1e-10))),
            Check::ours("H_U", ours.granular, &terms.granular, LEDGER),
            Check::ours("H̃", ours.binned, &terms.binned, LEDGER),
        ];
        checks.extend(compare(&ours, &bounds));
        if matches!(levels, Grid(..)) {
            let kostina = divergence::kostina(&law, levels);
            checks.push(Check::at_most("D ≤ Kostina", &terms.kl, &kostina));
            checks.push(Check::ours("Kostina", ours.kl_upper_kostina, &kostina, DIVERGENCE));
        }
        Ok(checks)
    })
}

fn float_row(family: Family, levels: Levels) -> Job {
    Job::new(format!("table III {family} in {levels}"), move || {
        let (law, ours) =
            (Law::new(family), fpentropy::bounds(&family.to_string(), &levels.to_string())?);
        let (terms, smoothed) = (identity(&law, levels)?, smoothing(&law, levels)?);
        let bound = smoothed.outer.clone().abs() + 0.5 + terms.kl;
        Ok(vec![
            Check::at_most("|H − H̃s| ≤ ½ + ε + D", &(terms.exact - smoothed.smooth).abs(), &bound),
            Check::ours("ε", ours.epsilon, &smoothed.outer.abs(), LEDGER),
            Check::ours("½ + ε + D", ours.bound, &bound, DIVERGENCE),
        ])
    })
}

/// The grid holds all the mass that 30 digits can see.
fn uniform_row(family: Family, max: f64, count: u64) -> Job {
    let levels = Grid(max, count);
    Job::new(format!("table III {family} in {levels}"), move || {
        let (law, ours) =
            (Law::new(family), fpentropy::entropy(&family.to_string(), &levels.to_string())?);
        let (terms, [differential, _]) = (identity(&law, levels)?, table::moments(&law)?);
        let row = (real(count - 1) / (2.0 * max)).log2() + differential + terms.kl;
        Ok(vec![
            Check::equal("H = log(1/Δ) + h + D", &terms.exact, &row, FORMULA),
            Check::ours("H", ours.exact, &row, EXACT),
        ])
    })
}
