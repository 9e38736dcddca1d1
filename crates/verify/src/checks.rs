//! What is checked.

mod bounds;
mod closed_forms;
mod design;
mod distortion;
mod divergence;
mod errata;
mod exact;
mod fields;
mod pairs;
mod point_masses;
mod random;
mod ratios;
mod schemes;
mod triples;

use crate::check::Job;

pub(crate) fn all(thorough: bool) -> Vec<Job> {
    let mut groups = vec![
        closed_forms::jobs(),
        bounds::jobs(),
        divergence::jobs(),
        exact::jobs(),
        distortion::jobs(),
        point_masses::jobs(),
        fields::jobs(),
        schemes::jobs(),
        design::jobs(),
        pairs::jobs(),
        triples::jobs(),
        ratios::jobs(),
        errata::jobs(),
    ];
    if thorough {
        groups.push(divergence::thorough_jobs());
        groups.push(schemes::thorough_jobs());
        groups.push(pairs::thorough_jobs());
        groups.push(random::jobs());
    }
    groups.into_iter().flatten().collect()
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
