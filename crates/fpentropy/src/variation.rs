//! A distribution with one parameter that varies.

use crate::range::{self, Range, Spacing};
use crate::spec::{Slot, Template};
use crate::{DistributionSpec, Error};

/// A distribution along a range of one of its parameters, for [`Comparison::along`](crate::Comparison::along).
#[derive(Clone, Debug)]
pub struct Variation {
    template: Template,
    slots: Vec<Slot>,
    pub(crate) range: Range,
}

impl Variation {
    /// `vary` is `KEY=LO..HI`. The key is a parameter of `distribution`, whose spec may leave it out.
    /// In a mixture it goes to the only part that has it, or else to each part that leaves it out.
    ///
    /// # Errors
    /// If the spec or the range is not understood, or an end of the range is not allowed.
    pub fn new(distribution: &str, vary: &str) -> Result<Self, Error> {
        let (word, ends) = range::split(vary)?;
        let template = Template::parse(distribution, Some(word))?;
        let (key, slots) = template.key(word)?;
        let check = |end| template.with(&slots, end).build().map(drop);
        let spacing = if key == "d" { Spacing::Whole } else { Spacing::Logarithmic };
        let range = Range::new(key, ends, spacing, check)?;
        Ok(Self { template, slots, range })
    }

    /// How many points to take: by default 100.
    #[must_use]
    pub fn points(mut self, points: u64) -> Self {
        self.range.points = points;
        self
    }

    /// Whether to space the points evenly. By default their logarithms are.
    #[must_use]
    pub fn linear(mut self, linear: bool) -> Self {
        self.range.set_linear(linear);
        self
    }

    /// The canonical name of what is varied.
    pub fn key(&self) -> &'static str {
        self.range.key
    }

    /// Whether the points are evenly spaced.
    pub fn is_linear(&self) -> bool {
        self.range.is_linear()
    }

    pub(crate) fn at(&self, value: f64) -> Result<DistributionSpec, Error> {
        self.template.with(&self.slots, value).build()
    }
}
