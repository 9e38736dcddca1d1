//! A scaled format as data.

use std::fmt;

use fpformat::{Format, Overflow, Rounding};
use quantize::Quantizer;

use crate::rule::{Anchor, Choice, ExactRule};
use crate::scale::{SUPER_BLOCK, short_name};
use crate::{Error, Group, Rule, Scale, ScaleList, Shape};

/// Element levels, the groups of elements that share a scale, and how that scale is chosen and stored.
///
/// A value x is stored as the element nearest to x/s, saturating, and is dequantized as s times that.
/// Some [rules](Rule) add an offset or a zero point.
#[derive(Clone, Debug, PartialEq)]
pub struct Scheme {
    element: Quantizer,
    scaling: Scaling,
    name: Option<&'static str>,
}

/// What the values are divided by.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Scaling {
    None,
    /// The one unrounded scale that gives the least error.
    Best,
    Grouped(Grouping),
}

/// A scale for each group.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Grouping {
    pub(crate) group: Group,
    pub(crate) scale: Scale,
    pub(crate) rule: Rule,
    /// What the rule comes to, with these elements and this scale.
    pub(crate) choice: Choice,
}

impl Grouping {
    /// The fewest elements whose scales depend on no others: a group, or a super-block of groups.
    pub(crate) fn unit(&self) -> Group {
        if matches!(self.scale, Scale::Nested { .. }) {
            Group::Block(SUPER_BLOCK)
        } else {
            self.group
        }
    }
}

impl Scheme {
    /// `element` with no scale.
    ///
    /// # Errors
    /// Unless it rounds to nearest and saturates.
    pub fn plain(element: impl Into<Quantizer>) -> Result<Self, Error> {
        let element = element.into();
        if (element.rounding(), element.overflow()) != (Rounding::Nearest, Overflow::Saturate) {
            let reason = "a scheme rounds to nearest and saturates; give elements that do";
            return Err(Error::Input(reason.to_owned()));
        }
        Ok(Self { element, scaling: Scaling::None, name: None })
    }

    /// `element` under the one unrounded scale that gives the least error.
    ///
    /// # Errors
    /// As [`Self::plain`], and if its only level is zero.
    pub fn best(element: impl Into<Quantizer>) -> Result<Self, Error> {
        Ok(Self { scaling: Scaling::Best, ..Self::scalable(element.into())? })
    }

    /// `element` under a `scale` for each `group`, which takes the group's absmax to the top level.
    ///
    /// # Errors
    /// As [`Self::best`], unless a group has 1 to 2⁴⁸ elements, and if the scale does not suit the
    /// elements.
    pub fn grouped(
        element: impl Into<Quantizer>,
        group: Group,
        scale: Scale,
    ) -> Result<Self, Error> {
        Self::with_rule(element, group, scale, Rule::Absmax)
    }

    /// As [`Self::grouped`], where `rule` chooses the scale.
    ///
    /// ```
    /// use fp_schemes::quantize::{Quantizer, fpformat::Format};
    /// use fp_schemes::{Group, Rule, Scale, Scheme};
    ///
    /// let (element, scale) = (Quantizer::unsigned_integer(4)?, Scale::Float(Format::FLOAT16));
    /// let scheme = Scheme::with_rule(element, Group::Block(32), scale, Rule::Zero)?;
    /// assert_eq!((scheme.to_string().as_str(), scheme.bits(None)), ("uint4@32/f16+zero", 4.625));
    /// # Ok::<(), fp_schemes::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`Self::grouped`], and if the rule has no meaning with the rest.
    pub fn with_rule(
        element: impl Into<Quantizer>,
        group: Group,
        scale: Scale,
        rule: Rule,
    ) -> Result<Self, Error> {
        if let Some(Err(error)) = group.own_shape() {
            return Err(Error::Input(format!("group {group}: {error}")));
        }
        let scheme = Self::scalable(element.into())?;
        let choice = rule.choice(&scheme.element, group, scale)?;
        Ok(Self { scaling: Scaling::Grouped(Grouping { group, scale, rule, choice }), ..scheme })
    }

    /// The plain scheme of an `element` that values can be scaled to.
    fn scalable(element: Quantizer) -> Result<Self, Error> {
        let scheme = Self::plain(element)?;
        if scheme.top_level() == 0.0 {
            let reason = "values cannot be scaled to the one level 0; list another";
            return Err(Error::Input(reason.to_owned()));
        }
        Ok(scheme)
    }

    pub(crate) fn with_name(self, name: &'static str) -> Self {
        Self { name: Some(name), ..self }
    }

    pub(crate) fn scaling(&self) -> &Scaling {
        &self.scaling
    }

    pub(crate) fn as_grouped(&self) -> Option<&Grouping> {
        match &self.scaling {
            Scaling::Grouped(grouping) => Some(grouping),
            Scaling::None | Scaling::Best => None,
        }
    }

    /// The levels of an element.
    pub fn element(&self) -> &Quantizer {
        &self.element
    }

    /// The groups and their kind of scale, unless the scheme is plain or [best](Self::best).
    pub fn grouping(&self) -> Option<(Group, Scale)> {
        self.as_grouped().map(|grouping| (grouping.group, grouping.scale))
    }

    /// How the scale of a group is chosen, if the scheme has groups.
    pub fn rule(&self) -> Option<&Rule> {
        self.as_grouped().map(|grouping| &grouping.rule)
    }

    /// Whether its figures under a density are sampled. They are exact where a scale depends on a
    /// group's extreme element alone.
    pub fn is_sampled(&self) -> bool {
        self.as_grouped().is_some_and(|grouping| ExactRule::new(&grouping.choice).is_none())
    }

    /// Whether this was built by [`Self::plain`].
    pub fn is_plain(&self) -> bool {
        self.scaling == Scaling::None
    }

    /// T, to which a group's absmax is scaled: the largest positive level, or the largest
    /// magnitude where none is positive.
    #[doc(alias = "qmax")]
    pub fn top_level(&self) -> f64 {
        top_level(&self.element)
    }

    /// The bits of the one scale that a whole tensor has, beside those of its groups.
    pub fn outer_scale_bits(&self) -> u32 {
        match &self.scaling {
            Scaling::Best => Format::FLOAT64.bits(),
            Scaling::Grouped(grouping) => grouping.scale.outer_bits(),
            Scaling::None => 0,
        }
    }

    /// What a tensor of `shape` stores for its groups: their scales, and then any offsets or zero
    /// points. A nested list is followed by that of its own scales. The outer scale is in none.
    pub fn scale_lists(&self, shape: Shape) -> Vec<ScaleList> {
        let Some(grouping) = self.as_grouped() else { return Vec::new() };
        let for_each_group = |bits| ScaleList { count: grouping.group.count(shape), bits };
        let mut scales = vec![for_each_group(grouping.scale.bits())];
        if grouping.unit() != grouping.group {
            scales.push(ScaleList {
                count: grouping.unit().count(shape),
                bits: Format::FLOAT16.bits(),
            });
        }
        let offsets = match grouping.choice {
            Choice::Absmax(_) | Choice::LeastError(_) | Choice::Signed { .. } => Vec::new(),
            Choice::Range { anchor: Anchor::ZeroPoint, .. } => {
                vec![for_each_group(self.element.bits())]
            }
            Choice::Range { anchor: Anchor::Min | Anchor::Edge, .. } => scales.clone(),
            Choice::Search(search) if search.has_offset() => scales.clone(),
            Choice::Search(_) => Vec::new(),
        };
        [scales, offsets].concat()
    }

    /// The bits of all the scales, offsets and zero points in a tensor of `shape`.
    pub fn scale_bits(&self, shape: Shape) -> u64 {
        let of_lists =
            self.scale_lists(shape).into_iter().map(|list| list.count * u64::from(list.bits));
        of_lists.sum::<u64>() + u64::from(self.outer_scale_bits())
    }

    /// The packed size of an element with its share of the scales, as
    /// [`Theory::figures`](crate::Theory::figures) counts it.
    pub fn bits(&self, shape: Option<Shape>) -> f64 {
        f64::from(self.element.bits()) + self.share_of_scales(shape, |_, list| list.bits.into())
    }

    /// What the scales cost for each element. `entry_bits` gives the cost of one entry of a list,
    /// from the list and its position.
    pub(crate) fn share_of_scales(
        &self,
        shape: Option<Shape>,
        entry_bits: impl Fn(usize, ScaleList) -> f64,
    ) -> f64 {
        let Some(grouping) = self.as_grouped() else { return 0.0 };
        let tiled = grouping.unit().tiling(shape);
        let lists = self.scale_lists(tiled).into_iter().enumerate();
        let of_lists: f64 = lists.map(|(at, list)| entry_bits(at, list) * list.count as f64).sum();
        let outer = f64::from(self.outer_scale_bits()) / shape.unwrap_or_default().count() as f64;
        of_lists / tiled.count() as f64 + outer
    }

    /// How the scale is chosen, for people. It calls the absmax a and the top level T.
    pub fn scale_in_words(&self) -> String {
        match &self.scaling {
            Scaling::None => "none".to_owned(),
            Scaling::Best => "the one that gives the least error, unrounded".to_owned(),
            Scaling::Grouped(grouping) => grouping.rule.in_words(grouping.scale),
        }
    }

    /// The scheme as `ELEMENT[@GROUP[/SCALE][+RULE]]`, even if it has a name.
    pub fn definition(&self) -> String {
        let element = self.element.format().map_or_else(|| self.element.to_string(), short_name);
        match &self.scaling {
            Scaling::None => self.element.to_string(),
            Scaling::Best => format!("{element}@best"),
            Scaling::Grouped(Grouping { group, scale, rule, .. }) => {
                let is_default = *scale == Scale::Float(Format::FLOAT32);
                let scale = if is_default { String::new() } else { format!("/{scale}") };
                format!("{element}@{group}{scale}{rule}")
            }
        }
    }
}

/// The lowest level of `element` and the highest.
pub(crate) fn level_range(element: &Quantizer) -> [f64; 2] {
    [0, element.level_count() - 1].map(|index| element.level(index).unwrap_or(0.0))
}

/// See [`Scheme::top_level`].
pub(crate) fn top_level(element: &Quantizer) -> f64 {
    let [lowest, highest] = level_range(element);
    if highest > 0.0 { highest } else { lowest.abs() }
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
