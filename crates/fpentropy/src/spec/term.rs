//! One family with the parameters given so far: a whole spec, or a part of a mixture.

use std::fmt::Write;

use fp_distributions::{GaussianVector, Mixed};
use fp_numerics::shortest;

use super::families::{EDITS, FAMILIES, Family};
use super::keys::{Key, assignments, completed, key, position, split_name};
use super::number::whole;
use super::words::{folded, unknown};
use crate::Error;

pub(super) const VECTOR: &str = "mvnormal";

const VECTOR_KEYS: [Key; 3] =
    [key(&["d", "dimension"], None), key(&["rho", "ρ"], None), key(&["sigma", "σ"], Some(1.0))];

pub(super) fn is_vector(name: &str) -> bool {
    [VECTOR, "mvn", "multivariatenormal"].contains(&&*folded(name))
}

#[derive(Clone, Debug)]
pub(super) struct Term {
    /// `None` for the Gaussian vector.
    family: Option<&'static Family>,
    keys: Vec<Key>,
    given: Vec<Option<f64>>,
}

/// What a term describes.
pub(super) enum Built {
    Scalar(Mixed),
    Vector(GaussianVector),
}

fn family_named(name: &str) -> Result<&'static Family, Error> {
    let typed = folded(name);
    FAMILIES.iter().find(|family| family.names.iter().any(|n| folded(n) == typed)).ok_or_else(
        || {
            let spellings =
                FAMILIES.iter().flat_map(|f| f.names.iter().map(|&name| (name, f.names[0])));
            let names: Vec<&str> = FAMILIES.iter().map(|family| family.names[0]).collect();
            let choices = format!("Choose from {}, {VECTOR}.", names.join(", "));
            unknown("distribution", name, spellings.chain([(VECTOR, VECTOR)]), &choices)
        },
    )
}

/// The family's keys and the edits. A uniform's `a` and `b` may also be spelt `min` and `max`, which
/// truncate only beside a shift or beside the key that they would stand for.
fn keys_of(family: &Family, words: &[String]) -> Vec<Key> {
    let is_edit = |name: &str| EDITS.iter().any(|edit| edit.names[0] == name);
    let has = |name: &str| words.iter().any(|word| word == name);
    let is_doubled = |key: &Key| {
        let [as_edit, as_own] = [true, false]
            .map(|edit| key.names.iter().any(|name| is_edit(name) == edit && has(name)));
        as_edit && as_own
    };
    let mut keys: Vec<Key> = family.keys.iter().chain(family.edits()).copied().collect();
    if has("shift") || family.keys.iter().any(is_doubled) {
        for key in &mut keys[..family.keys.len()] {
            key.names = &key.names
                [..key.names.iter().position(|name| is_edit(name)).unwrap_or(key.names.len())];
        }
    }
    keys
}

impl Term {
    /// `varied` is a key that is still to be given.
    pub(super) fn parse(spec: &str, varied: Option<&str>) -> Result<Self, Error> {
        let (name, rest) = split_name(spec)?;
        if is_vector(name) {
            return Ok(Self {
                family: None,
                keys: VECTOR_KEYS.into(),
                given: assignments(VECTOR, &VECTOR_KEYS, rest)?,
            });
        }
        let family = family_named(name)?;
        let words = rest.split(',').filter_map(|item| Some(item.split_once('=')?.0));
        let keys = keys_of(family, &words.chain(varied).map(folded).collect::<Vec<_>>());
        Ok(Self { family: Some(family), given: assignments(family.names[0], &keys, rest)?, keys })
    }

    fn name(&self) -> &'static str {
        self.family.map_or(VECTOR, |family| family.names[0])
    }

    /// The place and the canonical name of the parameter `word`.
    pub(super) fn key(&self, word: &str) -> Result<(usize, &'static str), Error> {
        let index = position(self.name(), &self.keys, word)?;
        Ok((index, self.keys[index].names[0]))
    }

    pub(super) fn gives(&self, index: usize) -> bool {
        self.given[index].is_some()
    }

    pub(super) fn set(&mut self, index: usize, value: f64) {
        self.given[index] = Some(value);
    }

    /// The canonical name, and what it describes.
    pub(super) fn build(&self) -> Result<(String, Built), Error> {
        let Some(family) = self.family else {
            let values = completed(VECTOR, &self.keys, &self.given).map_err(|error| {
                Error::argument(format_args!(
                    "{error}, or a covariance as cov=[[1,0.9],[0.9,1]] or cov=@FILE.npy"
                ))
            })?;
            let dimension =
                whole("mvnormal: d", values[0], 1, GaussianVector::MAX_DIMENSION as i64)?;
            let vector = GaussianVector::autoregressive(dimension as usize, values[1], values[2])?;
            return Ok((self.canonical(&values), Built::Vector(vector)));
        };
        let values = completed(self.name(), &self.keys, &self.given)?;
        let built = (family.build)(&values).map_err(|error| self.blame(&error))?;
        Ok((self.canonical(&values), Built::Scalar(built)))
    }

    /// A family may be built as another, whose name the user never typed.
    fn blame(&self, error: &fp_distributions::Error) -> Error {
        let fp_distributions::Error::Parameter { name, value, allowed, .. } = error else {
            return Error::from(error.clone()).about(self.name());
        };
        let has_min = self.keys[0].names.contains(&"min");
        let remark = if has_min && *name == "b" { " (min and max stand for a and b)" } else { "" };
        let name = if *name == "factor" { "scale" } else { name };
        Error::argument(format!("{}: {name} = {value:?} is out of range", self.name()))
            .with_remedy(format!("it must be {allowed}{remark}"))
    }

    fn canonical(&self, values: &[f64]) -> String {
        let mut name = self.name().to_owned();
        let shown = self
            .keys
            .iter()
            .zip(values)
            .filter(|(key, value)| !key.is_optional || key.default != Some(**value));
        for (index, (key, value)) in shown.enumerate() {
            let separator = if index == 0 { ':' } else { ',' };
            _ = write!(name, "{separator}{}={}", key.names[0], shortest(value + 0.0));
        }
        name
    }
}
