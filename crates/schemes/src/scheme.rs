//! A scaled format as data.

use std::fmt;

use fpformat::{Format, Overflow, Rounding};
use quantize::Quantizer;

use crate::scale::short_name;
use crate::{Error, Group, Scale, ScaleList, Shape};

/// Element levels, the groups of elements that share a scale, and how that scale is stored.
///
/// A value x is stored as the element nearest to x/s, saturating, and is dequantized as s times that.
#[derive(Clone, Debug, PartialEq)]
pub struct Scheme {
    element: Quantizer,
    scaling: Scaling,
    name: Option<&'static str>,
}

/// What the values are divided by.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Scaling {
    None,
    /// The one unrounded scale that gives the least error.
    Best,
    Grouped(Group, Scale),
}

impl Scheme {
    /// `element` with no scale.
    ///
    /// # Errors
    /// Unless it rounds to nearest and saturates.
    pub fn plain(element: impl Into<Quantizer>) -> Result<Self, Error> {
        Self::new(element.into(), Scaling::None)
    }

    /// `element` under the one unrounded scale that gives the least error.
    ///
    /// # Errors
    /// As [`Self::plain`], and if its only level is zero.
    pub fn best(element: impl Into<Quantizer>) -> Result<Self, Error> {
        Self::new(element.into(), Scaling::Best)
    }

    /// `element` under a `scale` for each `group`.
    ///
    /// # Errors
    /// As [`Self::best`], and unless a group has 1 to 2⁴⁸ elements.
    pub fn grouped(
        element: impl Into<Quantizer>,
        group: Group,
        scale: Scale,
    ) -> Result<Self, Error> {
        if let Some(Err(error)) = group.own_shape() {
            return Err(Error::Input(format!("group {group}: {error}")));
        }
        Self::new(element.into(), Scaling::Grouped(group, scale))
    }

    fn new(element: Quantizer, scaling: Scaling) -> Result<Self, Error> {
        let refuse = |reason: &str| Err(Error::Input(reason.to_owned()));
        if (element.rounding(), element.overflow()) != (Rounding::Nearest, Overflow::Saturate) {
            return refuse("a scheme rounds to nearest and saturates; give elements that do");
        }
        let scheme = Self { element, scaling, name: None };
        if scaling != Scaling::None && scheme.top_level() == 0.0 {
            return refuse("values cannot be scaled to the one level 0; list another");
        }
        Ok(scheme)
    }

    pub(crate) fn with_name(self, name: &'static str) -> Self {
        Self { name: Some(name), ..self }
    }

    pub(crate) fn scaling(&self) -> Scaling {
        self.scaling
    }

    /// The levels of an element.
    pub fn element(&self) -> &Quantizer {
        &self.element
    }

    /// The groups and their kind of scale, unless the scheme is plain or [best](Self::best).
    pub fn grouping(&self) -> Option<(Group, Scale)> {
        match self.scaling {
            Scaling::Grouped(group, scale) => Some((group, scale)),
            Scaling::None | Scaling::Best => None,
        }
    }

    /// Whether this was built by [`Self::plain`].
    pub fn is_plain(&self) -> bool {
        self.scaling == Scaling::None
    }

    /// T, to which a group's absmax is scaled: the largest positive level, or the largest
    /// magnitude where none is positive.
    #[doc(alias = "qmax")]
    pub fn top_level(&self) -> f64 {
        let [lowest, highest] = self.level_range();
        if highest > 0.0 { highest } else { lowest.abs() }
    }

    /// The lowest level and the highest.
    pub(crate) fn level_range(&self) -> [f64; 2] {
        [0, self.element.level_count() - 1].map(|index| self.element.level(index).unwrap_or(0.0))
    }

    /// The bits of the one scale that a whole tensor has, beside those of its groups.
    pub fn outer_scale_bits(&self) -> u32 {
        match self.scaling {
            Scaling::Best => Format::FLOAT64.bits(),
            Scaling::Grouped(_, scale) => scale.outer_bits(),
            Scaling::None => 0,
        }
    }

    /// What a tensor of `shape` stores for its groups. The outer scale is not among these.
    pub fn scale_lists(&self, shape: Shape) -> Vec<ScaleList> {
        let list = |(group, scale): (Group, Scale)| ScaleList {
            count: group.count(shape),
            bits: scale.bits(),
        };
        self.grouping().map(list).into_iter().collect()
    }

    /// The bits of all the scales in a tensor of `shape`.
    pub fn scale_bits(&self, shape: Shape) -> u64 {
        let of_lists =
            self.scale_lists(shape).into_iter().map(|list| list.count * u64::from(list.bits));
        of_lists.sum::<u64>() + u64::from(self.outer_scale_bits())
    }

    /// The packed size of an element with its share of the scales, as
    /// [`Theory::figures`](crate::Theory::figures) counts it.
    pub fn bits(&self, shape: Option<Shape>) -> f64 {
        let of_scale = self.grouping().map_or(0, |(_, scale)| scale.bits());
        f64::from(self.element.bits()) + self.share_of_scales(of_scale.into(), shape)
    }

    /// What the scales cost for each element, if the scale of one group takes `bits`.
    pub(crate) fn share_of_scales(&self, bits: f64, shape: Option<Shape>) -> f64 {
        let Some((group, _)) = self.grouping() else { return 0.0 };
        let tiled = group.tiling(shape);
        let outer = f64::from(self.outer_scale_bits()) / shape.unwrap_or_default().count() as f64;
        bits * group.count(tiled) as f64 / tiled.count() as f64 + outer
    }

    /// How the scale is chosen, for people. It calls the absmax a and the top level T.
    pub fn scale_in_words(&self) -> String {
        match self.scaling {
            Scaling::None => "none".to_owned(),
            Scaling::Best => "the one that gives the least error, unrounded".to_owned(),
            Scaling::Grouped(_, scale) => scale.formula(),
        }
    }

    /// The scheme as `ELEMENT[@GROUP[/SCALE]]`, even if it has a name.
    pub fn definition(&self) -> String {
        let element = self.element.format().map_or_else(|| self.element.to_string(), short_name);
        match self.scaling {
            Scaling::None => self.element.to_string(),
            Scaling::Best => format!("{element}@best"),
            Scaling::Grouped(group, Scale::Float(Format::FLOAT32)) => format!("{element}@{group}"),
            Scaling::Grouped(group, scale) => format!("{element}@{group}/{scale}"),
        }
    }
}

/// Its name, or else its [definition](Scheme::definition).
impl fmt::Display for Scheme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name {
            Some(name) => f.pad(name),
            None => f.pad(&self.definition()),
        }
    }
}
