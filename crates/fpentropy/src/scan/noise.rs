//! The SQNR of many tensors together.

/// Tensors below this have lost over a tenth of their signal.
pub(super) const POOR_DB: f64 = 10.0;

/// −10 log₁₀ of the mean of noise over signal, from each tensor's count and SQNR. Unlike the ratio
/// of the two totals, it does not let one loud tensor hide the rest.
pub(crate) fn combined_db(tensors: impl Iterator<Item = (u64, f64)> + Clone) -> Option<f64> {
    let worst = tensors.clone().map(|(_, db)| db).reduce(f64::min)?;
    if worst.is_infinite() {
        return Some(worst);
    }
    // Ratios are taken to the worst, so that none leaves the range of binary64.
    let count: f64 = tensors.clone().map(|(count, _)| count as f64).sum();
    let sum: f64 = tensors.map(|(count, db)| count as f64 * 10f64.powf((worst - db) / 10.0)).sum();
    Some(worst - 10.0 * (sum / count).log10())
}

/// The name and the SQNR of the first tensor that suffers most, unless none loses anything.
pub(crate) fn worst<'a>(tensors: impl Iterator<Item = (&'a str, f64)>) -> Option<(&'a str, f64)> {
    tensors.filter(|&(_, db)| db < f64::INFINITY).min_by(|a, b| a.1.total_cmp(&b.1))
}
