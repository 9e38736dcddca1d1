//! A family or a mixture, such as `0.9*normal+0.1*normal:sigma=10`, that may still lack a parameter.

use std::sync::Arc;

use fp_distributions::Mixed;
use fp_numerics::shortest;

use super::covariance;
use super::distribution::{DistributionSpec, Model};
use super::number::parse_number;
use super::term::{Built, Term, is_vector};
use super::words::quoted;
use crate::Error;
use crate::text::significant;

/// Weights that were written to nine digits add up to 1 within this.
const WEIGHTS_AGREE: f64 = 1e-8;

/// Every value of a mixture costs one of each part, and the search for its peaks their square.
const MAX_PARTS: usize = 64;

const FORM: &str = "write a mixture as 0.9*normal+0.1*laplace:b=3";

#[derive(Clone, Debug)]
pub(crate) struct Template {
    /// Each with its weight.
    terms: Vec<(f64, Term)>,
}

/// Where a parameter goes: a term, and a place in it.
pub(crate) type Slot = (usize, usize);

/// `spec` cut at each plus sign that is not part of a number.
fn summands(spec: &str) -> Vec<&str> {
    let is_operator = |&(at, _): &(usize, &str)| {
        let before = spec[..at].trim_end();
        let mantissa = spec[..at].strip_suffix(['e', 'E']).unwrap_or_default();
        !(before.is_empty()
            || before.ends_with(['=', '^', '(', '*'])
            || mantissa.ends_with(|c: char| c.is_ascii_digit() || c == '.'))
    };
    let (mut parts, mut start) = (Vec::new(), 0);
    for (at, _) in spec.match_indices('+').filter(is_operator) {
        parts.push(&spec[start..at]);
        start = at + 1;
    }
    parts.push(&spec[start..]);
    parts
}

/// The text of a part's weight, if it has one, and of the rest. `**` is a power.
fn split_weight(part: &str) -> (Option<&str>, &str) {
    let head = part.split(':').next().unwrap_or_default();
    head.rfind(['*', '×'])
        .map_or((None, part), |at| (Some(&part[..at]), part[at..].trim_start_matches(['*', '×'])))
}

impl Template {
    /// `varied` is a key that is still to be given.
    pub(crate) fn parse(spec: &str, varied: Option<&str>) -> Result<Self, Error> {
        if spec
            .split_once(':')
            .is_some_and(|(name, rest)| is_vector(name) && covariance::is_given(rest))
        {
            return Err(Error::argument("a covariance has no parameter to vary")
                .with_remedy("vary p or E, or rho in mvnormal:d=16"));
        }
        let parts = summands(spec);
        if parts.len() > MAX_PARTS {
            return Err(Error::argument(format!(
                "a mixture of {} parts is past the limit of {MAX_PARTS}",
                parts.len()
            ))
            .with_remedy("merge some"));
        }
        let mut terms = Vec::new();
        for &part in &parts {
            let (weight, rest) = split_weight(part);
            let weight = match weight {
                Some(text) => parse_number("weight", text)?,
                None if parts.len() == 1 => 1.0,
                None => {
                    return Err(Error::argument(format!(
                        "the part {} has no weight",
                        quoted(part)
                    ))
                    .with_remedy(FORM));
                }
            };
            if !(weight > 0.0 && weight.is_finite()) {
                return Err(Error::argument(format!("weight = {weight} is out of range"))
                    .with_remedy("it must be positive"));
            }
            terms.push((weight, Term::parse(rest, varied)?));
        }
        let total: f64 = terms.iter().map(|(weight, _)| weight).sum();
        if (total - 1.0).abs() > WEIGHTS_AGREE {
            return Err(Error::argument(format!(
                "the weights add up to {}",
                significant(total, 10)
            ))
            .with_remedy("make them add up to 1"));
        }
        Ok(Self { terms })
    }

    /// The canonical name of the parameter `word`, and where it goes: to the only part that has it,
    /// or else to each part that leaves it out.
    pub(crate) fn key(&self, word: &str) -> Result<(&'static str, Vec<Slot>), Error> {
        let found = self
            .terms
            .iter()
            .enumerate()
            .filter_map(|(term, (_, own))| Some((term, own.key(word).ok()?)));
        let mut found: Vec<(usize, (usize, &'static str))> = found.collect();
        if found.is_empty() {
            self.terms[0].1.key(word)?;
        }
        if found.len() > 1 {
            found.retain(|&(term, (index, _))| !self.terms[term].1.gives(index));
        }
        let &(_, (_, key)) = found.first().ok_or_else(|| {
            Error::argument(format!("several parts give {}", quoted(word)))
                .with_remedy("leave it out of those in which it varies")
        })?;
        Ok((key, found.into_iter().map(|(term, (index, _))| (term, index)).collect()))
    }

    pub(crate) fn with(&self, slots: &[Slot], value: f64) -> Self {
        let mut filled = self.clone();
        slots.iter().for_each(|&(term, index)| filled.terms[term].1.set(index, value));
        filled
    }

    pub(crate) fn build(&self) -> Result<DistributionSpec, Error> {
        if let [(_, only)] = &self.terms[..] {
            let (name, built) = only.build()?;
            let model = match built {
                Built::Scalar(scalar) => scalar.into(),
                Built::Vector(vector) => Model::Vector(Arc::new(vector)),
            };
            return Ok(DistributionSpec { name, model });
        }
        let (mut names, mut parts) = (Vec::new(), Vec::new());
        for (weight, term) in &self.terms {
            let (name, Built::Scalar(scalar)) = term.build()? else {
                return Err(
                    Error::argument("mvnormal cannot be part of a mixture").with_remedy(FORM)
                );
            };
            names.push(format!("{}*{name}", shortest(*weight)));
            parts.push((*weight, scalar));
        }
        Ok(DistributionSpec { name: names.join(" + "), model: Mixed::mixture(parts)?.into() })
    }
}
