//! The searches of llama.cpp's K and IQ4 types, as data. `codec/search.rs` carries them out.

use quantize::Quantizer;

use crate::catalog::Element;
use crate::{Group, Scale};

/// How one of llama.cpp's types searches for the scale of a block. Each target gives trial codes,
/// weighted least squares fits a scale to those, and the fit with the least error wins.
#[derive(Debug, PartialEq)]
pub struct Search {
    pub(crate) element: Element,
    /// The number of elements that share a scale.
    pub(crate) block: u64,
    pub(crate) scale: Scale,
    pub(crate) weight: Weight,
    pub(crate) norm: Norm,
    /// The levels that the block's extreme element is scaled to, in the order of the trials.
    pub(crate) targets: &'static [Targets],
}

/// How much the error of an element x counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Weight {
    /// |x|.
    Magnitude,
    /// x².
    Square,
    /// |x| plus the root mean square of the block.
    MagnitudePlusRms,
}

/// The power of the error that a search lowers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Norm {
    Absolute,
    Squared,
}

/// Evenly spaced targets.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Targets {
    pub(crate) first: f32,
    pub(crate) step: f32,
    pub(crate) count: u8,
}

impl Search {
    pub(crate) fn targets(&self) -> impl Iterator<Item = f32> {
        let spaced = |&Targets { first, step, count }: &Targets| {
            (0..count).map(move |index| first + step * f32::from(index))
        };
        self.targets.iter().flat_map(spaced)
    }

    /// Whether an offset is fitted beside the scale, as it is for unsigned elements.
    pub(crate) fn has_offset(&self) -> bool {
        matches!(self.element, Element::Unsigned(_))
    }

    /// Whether this is the search of a scheme with these parts.
    pub(crate) fn suits(&self, element: &Quantizer, group: Group, scale: Scale) -> bool {
        (Group::Block(self.block), self.scale) == (group, scale) && self.element.build() == *element
    }

    pub(crate) fn in_words(&self) -> String {
        let offset = if self.has_offset() { " of a scale and an offset" } else { "" };
        match self.targets().count() {
            1 => format!("a fit{offset} by weighted least squares"),
            trials => format!("the best of {trials} fits{offset} by weighted least squares"),
        }
    }
}
