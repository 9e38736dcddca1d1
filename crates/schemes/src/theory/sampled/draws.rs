//! Draws of whole groups whose absmax lies in a stratum.

use rand::RngExt;
use rand::rngs::StdRng;

use super::quantiles::{Cut, Quantiles};

/// How the groups of one size are drawn.
#[derive(Clone, Copy, Debug)]
pub(super) struct GroupDraws {
    /// The elements in a group.
    pub(super) size: u64,
    /// How many of them are drawn. If they are fewer, the first two are the group's minimum and
    /// maximum, and the others stand for all the rest.
    pub(super) drawn: usize,
}

impl GroupDraws {
    /// The chance that one element exceeds the magnitude which the absmax exceeds with `chance`. The
    /// absmax has the law Gⁿ, so this is 1 − (1 − `chance`)^(1/n).
    pub(super) fn element_chance(self, chance: f64) -> f64 {
        chance_for_one(chance, self.size)
    }

    /// How many of the group's elements the drawn one at `position` stands for.
    pub(super) fn weight(self, position: usize) -> f64 {
        if self.is_whole() || position < 2 {
            1.0
        } else {
            (self.size - 2) as f64 / (self.drawn - 2) as f64
        }
    }

    fn is_whole(self) -> bool {
        self.drawn as u64 == self.size
    }

    /// Appends to `values` a group whose absmax is exceeded with `chance`.
    pub(super) fn draw(
        self,
        quantiles: &Quantiles,
        chance: f64,
        rng: &mut StdRng,
        values: &mut Vec<f64>,
    ) {
        let ([mut low, mut high], positive_share) =
            quantiles.with_mass_beyond(self.element_chance(chance));
        let is_positive = rng.random::<f64>() < positive_share;
        let first = values.len();
        values.push(if is_positive { high.at } else { low.at });
        if !self.is_whole() {
            // The opposite extreme is the outermost of the n − 1 other draws.
            let share = chance_for_one(rng.random(), self.size - 1);
            let outside = share * mass_between(low, high);
            if is_positive {
                low = quantiles.with_mass_below(low.below + outside);
            } else {
                high = quantiles.with_mass_above(high.above + outside);
            }
            values.push(if is_positive { low.at } else { high.at });
        }
        let mass = mass_between(low, high);
        while values.len() < first + self.drawn {
            let x = quantiles.with_mass_below(low.below + rng.random::<f64>() * mass).at;
            values.push(x.max(low.at).min(high.at));
        }
        if self.is_whole() {
            // A super-block may end in a short block, so the place of its extreme element matters.
            values.swap(first, first + rng.random_range(0..self.drawn));
        }
    }
}

/// The chance for each of `draws` independent events, such that some of them happens with `chance`.
fn chance_for_one(chance: f64, draws: u64) -> f64 {
    -((-chance).ln_1p() / draws as f64).exp_m1()
}

fn mass_between(low: Cut, high: Cut) -> f64 {
    high.below - low.below
}

#[cfg(test)]
mod tests {
    use fp_distributions::{Measure, Normal};
    use rand::SeedableRng;

    use super::*;
    use crate::theory::sampled::Population;
    use crate::theory::table::Table;

    #[test]
    fn the_extreme_element_of_a_whole_group_takes_every_place() {
        let normal = Normal::new(0.0, 1.0).unwrap();
        let table = Table::new(Measure::new(&normal)).unwrap();
        let quantiles = Quantiles::new(&Population::from_table(&table)).unwrap();
        let (mut rng, mut is_taken) = (StdRng::seed_from_u64(1), [false; 4]);
        for _ in 0..100 {
            let mut values = Vec::new();
            GroupDraws { size: 4, drawn: 4 }.draw(&quantiles, 0.5, &mut rng, &mut values);
            let place = (0..4).max_by(|&a, &b| values[a].abs().total_cmp(&values[b].abs()));
            is_taken[place.unwrap()] = true;
        }
        assert_eq!(is_taken, [true; 4]);
    }
}
