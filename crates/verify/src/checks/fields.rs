//! The entropies of the sign, the exponent and the mantissa.

use fpentropy::{DistributionSpec, parse_format};

use super::exact::FAMILIES;
use crate::budget::{Budget, EXACT};
use crate::check::{Check, Job};
use crate::reference::fields::entropies;
use crate::reference::law::Family::{self, *};
use crate::reference::levels::{BFLOAT16, FLOAT32, FLOAT64, Levels, SMALL};

/// Many binades at once, with a kink or with jumps among them.
const WIDE: [(Family, Levels); 4] = [
    (Normal(0.0, 0.02), FLOAT64),
    (Normal(0.0, 0.02), FLOAT32),
    (Laplace(0.3, 2.0), FLOAT64),
    (Uniform(-0.1, 7.3), FLOAT64),
];

pub(super) fn jobs() -> Vec<Job> {
    let ideal = [(0, 5), (4, 3), (7, 1)].map(|(e, p)| Levels::Ideal(e, p));
    let formats = [&ideal[..], &SMALL, &[BFLOAT16]].concat();
    let pairs =
        FAMILIES.into_iter().flat_map(|family| formats.iter().map(move |&levels| (family, levels)));
    pairs.chain(WIDE).map(|(family, levels)| job(family, levels)).collect()
}

fn job(family: Family, levels: Levels) -> Job {
    Job::new(format!("fields of {family} in {levels}"), move || {
        let spec: DistributionSpec = family.to_string().parse()?;
        let ours = spec.entropy_with_fields(&parse_format(&levels.to_string())?, &())?;
        let limit = ours.error_estimate.map_or(0.0, |estimate| estimate.min(EXACT.limit));
        let found = [
            ("sign", ours.sign_entropy),
            ("exponent", ours.exponent_entropy),
            ("mantissa", ours.mantissa_entropy),
        ];
        let check = |((field, value), reference)| {
            Check::ours(field, value, &reference, Budget { limit, ..EXACT })
        };
        Ok(found.into_iter().zip(entropies(family, levels)?).map(check).collect())
    })
}
