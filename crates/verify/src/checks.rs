//! What is checked.

mod bounds;
mod closed_forms;
mod divergence;
mod errata;
mod exact;
mod random;
mod ratios;

use crate::check::Job;

pub(crate) fn all(thorough: bool) -> Vec<Job> {
    let groups = [closed_forms::jobs, bounds::jobs, exact::jobs, ratios::jobs, errata::jobs];
    let random = thorough.then(random::jobs);
    groups.into_iter().flat_map(|jobs| jobs()).chain(random.into_iter().flatten()).collect()
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_family_has_its_closed_form_and_its_exact_entropy_checked() {
        let names: Vec<String> = super::all(false).into_iter().map(|job| job.name).collect();
        for row in fpentropy::table(None).unwrap() {
            let family = row.distribution.split_inclusive(':').next().unwrap();
            let has = |group: &str, format: &str| {
                names.iter().any(|name| {
                    name.starts_with(&format!("{group} {family}")) && name.ends_with(format)
                })
            };
            assert!(has("table I", ""), "{family}");
            for format in ["p=3", "float16", "float32", "float64"] {
                assert!(row.dimension > 1 || has("exact", format), "{family} {format}");
            }
        }
    }
}
