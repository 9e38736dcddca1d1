//! The groups of one size whose absmax lies between two quantiles, and what casts of them show.

use std::f64::consts::LOG2_E;

use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use super::draws::GroupDraws;
use super::quantiles::Quantiles;
use crate::codec::{SortedValues, Window, WindowValues, Workspace};
use crate::theory::codebook::surprise;
use crate::{Codec, Error, Shape};

/// A batch has about this many elements. Its groups are spread evenly over the stratum, so it is an
/// estimate by itself, and the batches' scatter gives the standard error.
const BATCH_ELEMENTS: usize = 1 << 12;

/// A batch of large groups still has this many.
const MIN_BATCH_GROUPS: usize = 2;

/// The correction of a counted entropy is of first order, and leaves a bias that grows as its square.
/// Where codes far outnumber the draws, it stops at 0.72 bit, and this then allows for 2 bits more.
const BIAS_PER_SQUARED_CORRECTION: f64 = 4.0;

/// What all strata share.
pub(super) struct Sampler<'a> {
    /// It takes each row for one group, or for one super-block.
    pub(super) codec: &'a Codec,
    pub(super) quantiles: &'a Quantiles,
    /// The population's unit, in the distribution's own units.
    pub(super) unit: f64,
}

pub(super) struct Stratum {
    rng: StdRng,
    draws: GroupDraws,
    /// The chances of a larger absmax at its lower end and at its upper end.
    chances: [f64; 2],
    /// The share of the tensor's elements that are in groups of this size.
    size_share: f64,
    /// The mean squared error of each batch.
    batch_noise: Vec<f64>,
    /// How often each code occurs: first among the elements, then in each scale list. A list that is
    /// not entropy-coded has no counts.
    counts: Vec<CodeCounts>,
}

#[derive(Clone, Default)]
struct CodeCounts {
    /// For each code, how many entries it stands for.
    weights: Vec<f64>,
    /// How many entries were drawn.
    drawn: u64,
}

impl CodeCounts {
    fn add(&mut self, code: u64, weight: f64) {
        if self.weights.len() <= code as usize {
            self.weights.resize(code as usize + 1, 0.0);
        }
        self.weights[code as usize] += weight;
        self.drawn += 1;
    }
}

impl Stratum {
    /// Its `number` seeds its draws, so they stay the same whatever the other strata take.
    pub(super) fn new(number: u64, draws: GroupDraws, chances: [f64; 2], size_share: f64) -> Self {
        let rng = StdRng::seed_from_u64(number);
        Self { rng, draws, chances, size_share, batch_noise: Vec::new(), counts: Vec::new() }
    }

    /// The chance that an element lies in such a group.
    pub(super) fn weight(&self) -> f64 {
        self.size_share * (self.chances[0] - self.chances[1])
    }

    fn batch_groups(&self) -> usize {
        (BATCH_ELEMENTS / self.draws.drawn).max(MIN_BATCH_GROUPS)
    }

    /// The number of elements that so many `batches` draw.
    pub(super) fn draws_for(&self, batches: usize) -> u64 {
        (batches as u64).saturating_mul((self.batch_groups() * self.draws.drawn) as u64)
    }

    /// Its part of the mean squared error, with the standard error of that.
    pub(super) fn noise(&self) -> (f64, f64) {
        let count = self.batch_noise.len() as f64;
        let parts = || self.batch_noise.iter().map(|noise| self.weight() * noise);
        let mean = parts().sum::<f64>() / count;
        let variance = parts().map(|part| (part - mean).powi(2)).sum::<f64>() / (count - 1.0);
        (mean, (variance / count).sqrt())
    }

    /// Draws and casts batches until there are `batches` of them.
    pub(super) fn grow_to(&mut self, batches: usize, sampler: &Sampler) -> Result<(), Error> {
        let shape = Shape::new(self.batch_groups() as u64, self.draws.drawn as u64)?;
        let (mut values, mut workspace) = (Vec::new(), Workspace::default());
        while self.batch_noise.len() < batches {
            values.clear();
            for group in 0..self.batch_groups() {
                let share = (group as f64 + self.rng.random::<f64>()) / self.batch_groups() as f64;
                let chance = self.chances[1] + share * (self.chances[0] - self.chances[1]);
                self.draws.draw(sampler.quantiles, chance, &mut self.rng, &mut values);
            }
            // A point at zero is +0, and adding zero turns −0 into that.
            values.iter_mut().for_each(|x| *x = *x * sampler.unit + 0.0);
            self.cast(&values, shape, sampler, &mut workspace)?;
        }
        Ok(())
    }

    /// Casts one batch, and keeps its error and its codes.
    fn cast(
        &mut self,
        values: &[f64],
        shape: Shape,
        sampler: &Sampler,
        workspace: &mut Workspace,
    ) -> Result<(), Error> {
        let absmax = values.iter().fold(0.0, |absmax: f64, x| absmax.max(x.abs()));
        let sorted = || Ok::<_, Error>(SortedValues::new(values.iter().map(|&x| (x, 1))));
        let codec = sampler.codec.for_tensor(shape, absmax, sorted)?;
        let lists = codec.scheme().scale_lists(shape);
        self.counts.resize(1 + lists.len(), CodeCounts::default());

        let (mut noise, per_unit) = (0.0, sampler.unit.recip());
        let weights: Vec<f64> =
            (0..self.draws.drawn).map(|position| self.draws.weight(position)).collect();
        let mut weights = weights.iter().cycle();
        codec.quantize_window(
            &WindowValues::new(&Window::whole(shape), values),
            workspace,
            |batch| {
                for ((k, x), &weight) in batch.values.iter().enumerate().zip(&mut weights) {
                    noise += weight * ((x - batch.dequantized[k]) * per_unit).powi(2);
                    self.counts[0].add(batch.codes[k], weight);
                }
            },
        );
        self.batch_noise.push(noise / (shape.rows() as f64 * self.draws.size as f64));

        for ((list, codes), counts) in
            lists.iter().zip(workspace.scale_codes()).zip(&mut self.counts[1..])
        {
            codes.iter().filter(|_| list.is_coded()).for_each(|&code| counts.add(code, 1.0));
        }
        Ok(())
    }

    /// What one count stands for, among all the entries of its list in the tensor.
    fn weight_of_a_count(&self) -> f64 {
        self.weight()
            / ((self.batch_noise.len() * self.batch_groups()) as f64 * self.draws.size as f64)
    }
}

/// An entropy that is estimated from counts.
#[derive(Clone, Copy)]
pub(super) struct Entropy {
    pub(super) bits: f64,
    /// About how far it may still fall short, because rare codes were not drawn.
    pub(super) bias: f64,
}

/// The entropy of an element's code, and then that of an entry in each scale list.
pub(super) fn entropies(strata: &[Stratum]) -> Vec<Entropy> {
    let entropy = |list: usize| {
        let codes = strata.iter().map(|stratum| stratum.counts[list].weights.len()).max();
        let (mut masses, mut squared_weights) =
            (vec![0.0; codes.unwrap_or(0)], vec![0.0; codes.unwrap_or(0)]);
        for stratum in strata {
            let CodeCounts { weights, drawn } = &stratum.counts[list];
            let of_a_count = stratum.weight_of_a_count();
            let of_a_draw = of_a_count * weights.iter().sum::<f64>() / *drawn as f64;
            for (code, weight) in weights.iter().enumerate() {
                masses[code] += weight * of_a_count;
                squared_weights[code] += weight * of_a_count * of_a_draw;
            }
        }
        let total: f64 = masses.iter().sum();
        let seen = || masses.iter().zip(&squared_weights).filter(|(mass, _)| **mass > 0.0);
        // Counting falls short by Σ Var(p̂)/2p nats: the correction of Miller and Madow, for
        // weighted draws.
        let shortfall = |(mass, squared): (&f64, &f64)| {
            0.5 * LOG2_E * squared / mass / total * (1.0 - mass / total)
        };
        let correction: f64 = seen().map(shortfall).sum();
        let counted: f64 = seen().map(|(mass, _)| surprise(mass / total)).sum();
        Entropy {
            bits: counted + correction,
            bias: BIAS_PER_SQUARED_CORRECTION * correction * correction,
        }
    };
    (0..strata[0].counts.len()).map(entropy).collect()
}
