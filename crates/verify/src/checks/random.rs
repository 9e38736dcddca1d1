//! The thorough tier: the same checks at seeded random parameters.

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::{bounds, closed_forms, exact};
use crate::check::Job;
use crate::reference::law::Family::{self, *};
use crate::reference::levels::{BFLOAT16, FLOAT16, FLOAT32, FLOAT64, Levels, SMALL};
use crate::reference::table;

struct Draw(StdRng);

impl Draw {
    /// Log-uniform between two powers of ten, to three digits so that names stay short.
    fn size(&mut self, [least, most]: [f64; 2]) -> f64 {
        let size = 10f64.powf(self.0.random_range(least..most));
        format!("{size:.2e}").parse().unwrap_or(size)
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.0.random_range(0..choices.len())]
    }

    /// With shapes and scales between these powers of ten. Half of the locations are zero.
    fn family(&mut self, shapes: [f64; 2], scales: [f64; 2]) -> Family {
        let (a, b, scale) = (self.size(shapes), self.size(shapes), self.size(scales));
        let mu = self.pick(&[0.0, 0.0, 1.0, -1.0])
            * self.size([scale.log10() - 2.0, scale.log10() + 4.0])
            + 0.0;
        self.pick(&[
            Normal(mu, scale),
            Uniform(mu - scale, mu + scale),
            Gamma(a, scale),
            ChiSquared(2.0 * a),
            Laplace(mu, scale),
            Logistic(mu, scale),
            Weibull(a, scale),
            LogNormal(scale.ln().round(), a.recip().min(1e5)),
            Pareto(a, scale),
            Beta(a, b),
            Student(a, mu, scale),
        ])
    }

    fn small_format(&mut self, most_precision: u32) -> Levels {
        let ideal = Levels::Ideal(
            self.0.random_range(0..=most_precision),
            self.0.random_range(1..=most_precision),
        );
        let real = self.pick(&SMALL);
        self.pick(&[ideal, real])
    }
}

pub(super) fn jobs() -> Vec<Job> {
    let (mut draw, mut jobs) = (Draw(StdRng::seed_from_u64(1)), Vec::new());
    let extreme = std::iter::repeat_with(|| draw.family([-12.0, 15.0], [-300.0, 300.0]));
    jobs.extend(
        extreme
            .filter(|&family| table::formula(family).is_some())
            .take(5000)
            .map(closed_forms::formula_job),
    );
    jobs.extend((0..300).map(|_| closed_forms::job(draw.family([-1.3, 4.0], [-100.0, 100.0]))));
    jobs.extend(
        (0..2000).map(|_| exact::job(draw.family([-3.0, 5.0], [-6.0, 6.0]), draw.small_format(6))),
    );
    jobs.extend((0..150).map(|_| {
        exact::job(draw.family([-1.5, 4.0], [-9.0, 6.0]), draw.pick(&[FLOAT16, BFLOAT16]))
    }));
    jobs.extend((0..100).map(|_| exact::job(draw.family([-0.5, 4.0], [-44.0, 39.0]), FLOAT32)));
    jobs.extend((0..100).map(|_| exact::job(draw.family([-0.5, 4.0], [-318.0, 303.0]), FLOAT64)));
    let tiny =
        |draw: &mut Draw| Levels::Ideal(draw.0.random_range(0..=3), draw.0.random_range(1..=3));
    jobs.extend(
        (0..200).map(|_| bounds::table_two(draw.family([-0.7, 2.0], [-2.0, 1.0]), tiny(&mut draw))),
    );
    jobs
}
