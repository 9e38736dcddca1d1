//! A distribution with one parameter that varies.

use crate::range::{self, Range, Spacing};
use crate::spec::Template;
use crate::{DistributionSpec, Error};

/// A distribution along a range of one of its parameters, for [`Comparison::along`](crate::Comparison::along).
#[derive(Clone, Debug)]
pub struct Variation {
    template: Template,
    /// The parameter's place in the template.
    index: usize,
    pub(crate) range: Range,
}

impl Variation {
    /// `vary` is `KEY=LO..HI`. The key is a parameter of `distribution`, whose spec may leave it out.
    ///
    /// # Errors
    /// If the spec or the range is not understood, or an end of the range is not allowed.
    pub fn new(distribution: &str, vary: &str) -> Result<Self, Error> {
        let (word, ends) = range::split(vary)?;
        let template = Template::parse(distribution)?;
        let (index, key) = template.key(word)?;
        let check = |end| template.clone().with(index, end).build().map(drop);
        let range = Range::new(key, ends, Spacing::Logarithmic, check)?;
        Ok(Self { template, index, range })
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
        self.template.clone().with(self.index, value).build()
    }
}
