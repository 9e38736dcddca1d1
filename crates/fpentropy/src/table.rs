//! The paper's Table I.

use fpformat::Format;
use serde::Serialize;

use crate::{DistributionSpec, Error};

/// An example of each row, and the row's formula for H̃s − p.
const ROWS: [(&str, &str); 13] = [
    ("normal", "½ log(2πe) + ½γ log e"),
    ("uniform", "½ + log e"),
    ("uniform:a=1,b=3", "−½ + log(e(b − a)) − (b log|b| − a log|a|)/(b − a)"),
    ("gamma:shape=2", "−½ + log Γ(α) + α(1 − ψ(α)) log e, α = shape"),
    ("chi2:k=3", "as gamma, with α = k/2"),
    ("laplace", "½ + (1 + γ) log e"),
    ("logistic", "−½ + (2 + γ) log e − log(π/2)"),
    ("weibull:shape=1", "−½ + (1 + γ) log e − log shape"),
    ("lognormal", "−½ + ½ log(2πe) + log σ"),
    ("pareto:alpha=1", "−½ + log e − log α"),
    ("beta:alpha=2,beta=5", "−½ + log B(α, β) + ((α+β−1)ψ(α+β) − αψ(α) − (β−1)ψ(β)) log e"),
    ("t:nu=5", "−½ + log B(ν/2, ½) + ½((ν+1)ψ((ν+1)/2) − νψ(ν/2) − ψ(½)) log e"),
    ("mvnormal:cov=[[1,0.9],[0.9,1]]", "d × normal + ½ log(det Σ / Π Σᵢᵢ)"),
];

/// One closed form, with its value for an example. Entropies are in bits.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TableRow {
    /// The canonical name of the example.
    pub distribution: String,
    /// The formula for `offset`. Logarithms are base 2, and γ is Euler's constant.
    pub formula: &'static str,
    /// d, the number of components.
    pub dimension: usize,
    /// h(X).
    pub differential_entropy: f64,
    /// E log|X|, summed over the components.
    pub mean_log_magnitude: f64,
    /// H̃s − d·p.
    pub offset: f64,
    /// p, if one was given.
    pub precision: Option<u32>,
    /// H̃s at that precision.
    pub smooth: Option<f64>,
}

/// The twelve rows of Table I and the appendix's uniform on (a, b), at `precision` if it is given.
///
/// # Errors
/// Unless the precision is from 1 to 53.
pub fn table(precision: Option<u32>) -> Result<Vec<TableRow>, Error> {
    precision.map(|precision| Format::ideal(0, precision)).transpose()?;
    let row = |&(example, formula): &(&str, &'static str)| {
        let spec: DistributionSpec = example.parse()?;
        let moments = spec.log_moments()?;
        Ok(TableRow {
            distribution: spec.name,
            formula,
            dimension: moments.dimension,
            differential_entropy: moments.differential_entropy,
            mean_log_magnitude: moments.mean_log_magnitude,
            offset: moments.smooth_entropy(0),
            precision,
            smooth: precision.map(|precision| moments.smooth_entropy(precision)),
        })
    };
    ROWS.iter().map(row).collect()
}
