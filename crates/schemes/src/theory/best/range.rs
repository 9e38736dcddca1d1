//! The binades in which the best scale can lie.

use super::{Probe, Search, TIE, lowest};
use crate::Error;
use crate::theory::table::Interval;

impl Search<'_> {
    /// Probes at adjacent powers of two, in order. No scale outside them is better than all inside.
    pub(super) fn binades(&self) -> Result<Vec<Probe>, Error> {
        // At the scale 1 the top level is near the root mean square.
        let mut upward = vec![self.probe(1.0)?];
        let mut best = upward[0].noise;
        while let Some(&Probe { scale, .. }) = upward.last().filter(|_| best.is_finite()) {
            if self.rules_out_higher(scale, best)? {
                break;
            }
            upward.push(self.probe(2.0 * scale)?);
            best = upward[lowest(&upward)].noise;
        }

        let mut downward: Vec<Probe> = upward.pop().into_iter().collect();
        while let Some(&Probe { scale, .. }) = downward.last().filter(|_| best.is_finite()) {
            if downward.len() > 1 && self.rules_out_lower(scale, best)? {
                break;
            }
            let lower = upward.pop().map_or_else(|| self.probe(0.5 * scale), Ok)?;
            best = best.min(lower.noise);
            downward.push(lower);
        }
        downward.reverse();
        Ok(downward)
    }

    /// Whether no higher scale can beat both `best` and the scales in the binade below `scale`.
    fn rules_out_higher(&self, scale: f64, best: f64) -> Result<bool, Error> {
        // Twice a scale has only a subset of the levels, so all it can gain is the clipping.
        if self.codebook.is_closed_under_doubling && self.clipping(0.5 * scale)? <= TIE * best {
            return Ok(true);
        }
        Ok(self.error_near_zero(scale)? >= best * (1.0 - TIE))
    }

    /// Whether no lower scale can beat both `best` and the scales in the binade above `scale`.
    fn rules_out_lower(&self, scale: f64, best: f64) -> Result<bool, Error> {
        // Half a float's scale gains only among the subnormals, whose errors are tiny.
        let finest = 2.0 * scale * self.codebook.min_edge;
        if self.codebook.is_float && finest * finest <= TIE * best {
            return Ok(true);
        }
        Ok(self.clipping(scale)? >= best * (1.0 - TIE))
    }

    /// The error of what lies outside zero and all the levels. It only grows as the scale falls.
    fn clipping(&self, scale: f64) -> Result<f64, Error> {
        let levels = &self.codebook.levels;
        let (lowest, highest) = (levels[0].min(0.0), levels[levels.len() - 1].max(0.0));
        let below = Interval { origin: lowest * scale, offsets: [f64::NEG_INFINITY, 0.0] };
        let above = Interval { origin: highest * scale, offsets: [0.0, f64::INFINITY] };
        let [below, above] = [below, above].map(|side| self.table.moments(side, &self.budget));
        Ok(below?.second + above?.second)
    }

    /// A bound on the error from the levels nearest to zero. It only grows with the scale.
    fn error_near_zero(&self, scale: f64) -> Result<f64, Error> {
        let gap = self.codebook.gap_at_zero * scale;
        if gap > 0.0 {
            return Ok((gap - self.signal.sqrt()).max(0.0).powi(2));
        }
        let levels = &self.codebook.levels;
        let first = levels.partition_point(|&level| level < 0.0);
        let past = levels.partition_point(|&level| level <= 0.0);
        let [low, high] = [first, past].map(|bin| self.codebook.edges[bin] * scale);
        Ok(self.table.moments(Interval::between(low, high), &self.budget)?.second)
    }
}
