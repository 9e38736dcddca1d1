//! Theorem 4 for two correlated Gaussians.

use super::exact::within_estimate;
use crate::check::Job;
use crate::reference::levels::Levels::{self, Grid, Ideal};
use crate::reference::levels::SMALL;
use crate::reference::pair::joint_entropy;

/// The first variance, the covariance and the second variance, with a format.
type Case = ([f64; 3], Levels);

const E4M3: Levels = SMALL[0];
const FP6: Levels = SMALL[4];
const FP4: Levels = SMALL[5];

const CASES: [Case; 8] = [
    ([1.0, 0.9, 1.0], Ideal(4, 3)),
    ([0.25, -0.9, 9.0], E4M3),
    ([1.0, 0.5, 2.0], Grid(3.0, 15)),
    // A correlation of −0.99, so that the ridge is narrower than the outer cells.
    ([4.0, -0.99, 0.25], Ideal(3, 2)),
    // Clipping: the components overflow 16% and 48% of the time, and then 1% and 50%.
    ([25.0, 40.0, 100.0], FP4),
    ([9.0, -21.0, 121.0], Ideal(2, 3)),
    // Nearly all of one component underflows.
    ([1e-4, 0.04, 25.0], FP6),
    // Runs that are long enough for our Gauss rule for sums.
    ([2.0, -1.0, 3.0], Ideal(1, 7)),
];

const COSTLY_CASES: [Case; 3] =
    [([1.0, 0.999, 1.0], FP4), ([1.0, 1.9, 4.0], Ideal(3, 5)), ([2.0, 0.7, 3.0], Ideal(1, 9))];

pub(super) fn jobs() -> Vec<Job> {
    CASES.into_iter().map(job).collect()
}

pub(super) fn thorough_jobs() -> Vec<Job> {
    let in_small_formats = SMALL.map(|levels| ([0.3, 1.5, 20.0], levels));
    COSTLY_CASES.into_iter().chain(in_small_formats).map(job).collect()
}

fn job((covariance @ [xx, xy, yy], levels): Case) -> Job {
    let spec = format!("mvnormal:cov=[[{xx:?},{xy:?}],[{xy:?},{yy:?}]]");
    Job::new(format!("pair {spec} in {levels}"), move || {
        let ours = fpentropy::entropy(&spec, &levels.to_string())?;
        Ok(vec![within_estimate("Mehler's series", &ours, &joint_entropy(covariance, levels))])
    })
}
